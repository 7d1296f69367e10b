//! Measured times overrule estimates, and pay for loads. The times of plans are made up, and trials are real.

use std::thread;
use std::time::Duration;

use fastrand::Rng;
use tempfile::TempDir;
use wp_tax_query::rewriter::{Decline, IndexSettings, Options, Outcome, Plan, Rewriter};

use crate::data;
use crate::server::Connection;
use crate::trial::{LARGE_SIZES, Misleading, PLANNING};

const LONG: Duration = Duration::from_secs(20);
const SHORT: Duration = Duration::from_micros(100);

const PAGE: &str = "SELECT SQL_CALC_FOUND_ROWS p.ID FROM wp_posts p JOIN wp_term_relationships r ON p.ID = r.object_id \
                    JOIN wp_postmeta m ON m.post_id = p.ID WHERE r.term_taxonomy_id IN (1,2) AND m.meta_key = 'price' \
                    GROUP BY p.ID ORDER BY p.menu_order DESC";

/// A worker on a site of 80 posts, whose estimates say 200,000.
struct Worker {
    rewriter: Rewriter,
    connection: Connection,
    options: Options,
    folder: TempDir,
}

impl Worker {
    fn new(name: &str) -> Self {
        let options = Options { is_adaptive: true, ..PLANNING };
        Self {
            rewriter: Rewriter::default(),
            connection: data::site(name, 80, 1),
            options,
            folder: TempDir::new().unwrap(),
        }
    }

    /// It gives up nothing, so that only the loads are in question.
    fn with_index(mut self, size: u64) -> Self {
        self.options.index =
            Some(IndexSettings { few: 0, ..IndexSettings::new(self.folder.path().join("index"), size, 0) }.into());
        self.options.is_adaptive = false;
        thread::sleep(Duration::from_secs(2));
        self
    }

    /// Does any jobs first, as a request on the command line does.
    fn send(&mut self, sql: &str, took: Duration) -> Outcome {
        let connection =
            &mut Misleading { connection: &mut self.connection, sizes: LARGE_SIZES, rng: Rng::with_seed(1) };
        let mut outcome = self.rewriter.rewrite(sql.as_bytes(), connection, &self.options);
        let done = self.rewriter.work(&outcome.jobs, connection, &self.options);
        if done.has_news {
            outcome = self.rewriter.rewrite(sql.as_bytes(), connection, &self.options);
        }
        self.rewriter.record(&outcome, took, &self.options);
        outcome
    }

    /// Whether a plan of ours is sent.
    fn plans(&mut self, sql: &str, took: Duration) -> bool {
        self.send(sql, took).rewrite.is_ok_and(|rewrite| rewrite.plan != Plan::Ties)
    }

    fn trials(&self) -> usize {
        let is_trial =
            |question: &&String| question.starts_with("SET STATEMENT") || question.contains("MAX_EXECUTION_TIME");
        self.connection.questions.iter().filter(is_trial).count()
    }
}

#[test]
fn a_slower_plan_is_dropped_and_its_pages_keep_their_ties() {
    let mut worker = Worker::new("overruled");
    let mut ids = Vec::new();
    for page in 0..6 {
        let rewrite = worker.send(&format!("{PAGE} LIMIT {}, 3", page * 3), LONG).rewrite.unwrap();
        assert_eq!(rewrite.plan == Plan::Ties, page >= 3, "page {page} is {:?}", rewrite.plan);
        ids.extend(worker.connection.run(&rewrite.statement).unwrap().rows);
    }
    assert_eq!(ids, worker.connection.run(format!("{PAGE}, p.ID DESC LIMIT 18").as_bytes()).unwrap().rows);
    assert_eq!(worker.trials(), 1);

    let outcomes = [(); 4].map(|()| worker.send(PAGE, LONG).rewrite.err());
    assert_eq!(outcomes, [None, None, None, Some(Decline::Slower)]);
}

#[test]
fn a_quick_form_soon_costs_no_question_and_keeps_its_ties() {
    let mut worker = Worker::new("left_alone");
    for page in 0..12 {
        worker.rewriter.start_request();
        worker.connection.questions.clear();
        let took = if page < 3 { LONG } else { SHORT };
        let rewrite = worker.send(&format!("{PAGE} LIMIT {page}, 1"), took).rewrite.unwrap();
        assert_eq!(
            (rewrite.plan == Plan::Ties, worker.connection.questions.is_empty()),
            (page >= 3, page >= 4),
            "{page}"
        );
    }
}

#[test]
fn a_trial_that_cannot_win_is_stopped_and_not_repeated() {
    let mut worker = Worker::new("confirmed");
    // As written, each join multiplies a post's rows.
    let joins: Vec<_> = (0..14).map(|n| format!("JOIN wp_postmeta m{n} ON m{n}.post_id = p.ID")).collect();
    let tests: Vec<_> = (0..14).map(|n| format!("m{n}.meta_key = 'k{n}'")).collect();
    let sql = format!("SELECT p.ID FROM wp_posts p {} WHERE {} GROUP BY p.ID", joins.join(" "), tests.join(" OR "));
    assert_eq!([(); 6].map(|()| worker.plans(&sql, Duration::from_millis(30))), [true; 6]);
    assert_eq!(worker.trials(), 1);
}

#[test]
fn answers_are_dropped_for_counts_of_one_size_alone() {
    let mut worker = Worker::new("overruled_count").with_index(1 << 20);
    worker.options.is_adaptive = true;
    let mut count = |terms: &str, took| {
        let sql = format!(
            "SELECT COUNT(DISTINCT ID) FROM wp_posts JOIN wp_term_relationships ON ID = object_id \
             WHERE post_type = 'post' AND term_taxonomy_id IN ({terms})"
        );
        worker.send(&sql, took).index
    };
    let (rare, common) = ("12", "1,2,3,4,5,6");
    assert_eq!(count(rare, LONG * 100), Err(Decline::Cold));
    assert_eq!([(); 4].map(|()| count(rare, LONG)), [Ok(()), Ok(()), Ok(()), Err(Decline::Slower)]);
    assert_eq!(count(common, SHORT), Ok(()));
}

#[test]
fn pieces_are_paid_for_by_real_times_alone() {
    let mut worker = Worker::new("paid").with_index(1 << 20);
    assert_eq!([(); 20].map(|()| worker.send(PAGE, SHORT).index), [Err(Decline::Cold); 20]);
    assert_eq!([LONG * 100, SHORT].map(|took| worker.send(PAGE, took).index), [Err(Decline::Cold), Ok(())]);
}

#[test]
fn a_term_whose_bucket_is_lacking_comes_from_the_server_until_that_has_paid() {
    let mut worker = Worker::new("fetched_term");
    worker.connection.execute(
        "INSERT wp_term_relationships SELECT ID, 600, 0 FROM wp_posts WHERE ID % 3 = 0; \
         INSERT wp_term_relationships SELECT a.ID * 100 + b.ID, 900, 0 FROM wp_posts a, wp_posts b",
    );
    let mut worker = worker.with_index(1 << 20);
    let count = |term: u32| {
        format!(
            "SELECT COUNT(DISTINCT ID) FROM wp_posts JOIN wp_term_relationships ON ID = object_id \
             WHERE post_type = 'post' AND term_taxonomy_id IN ({term})"
        )
    };
    assert_eq!([LONG * 100, SHORT].map(|took| worker.send(&count(1), took).index), [Err(Decline::Cold), Ok(())]);

    let reads_terms = |took| {
        worker.connection.questions.clear();
        let answer = worker.send(&count(600), took).rewrite.unwrap();
        let asked = worker.connection.questions.iter().filter(|question| question.starts_with("SELECT wtq_row"));
        let is_loaded = asked.map(|question| question.contains(" BETWEEN 512 AND 767")).reduce(|one, next| one | next);
        assert_eq!(answer.plan, Plan::Index);
        assert_eq!(
            worker.connection.run(&answer.statement).unwrap().rows,
            worker.connection.run(count(600).as_bytes()).unwrap().rows
        );
        is_loaded
    };
    assert_eq!([SHORT, LONG * 100, SHORT, SHORT].map(reads_terms), [Some(false), Some(false), Some(true), None]);

    // This term has far more rows than there are posts, so the server tests those.
    worker.connection.questions.clear();
    let answer = worker.send(&count(900), SHORT).rewrite.unwrap();
    assert!(worker.connection.questions.iter().any(|question| question.contains("FORCE INDEX (`PRIMARY`)")));
    let [ours, written] =
        [&answer.statement, count(900).as_bytes()].map(|sql| worker.connection.run(sql).unwrap().rows);
    assert_eq!((answer.plan, ours), (Plan::Index, written));
}

#[test]
fn a_piece_that_does_not_fit_waits_longer_each_time() {
    let mut worker = Worker::new("paused").with_index(1);
    let sql = "SELECT COUNT(*) FROM wp_postmeta WHERE meta_key = 'rank'";
    let mut attempts = Vec::new();
    for _ in 0..40 {
        worker.connection.questions.clear();
        worker.send(sql, LONG * 100);
        attempts.push(worker.connection.questions.iter().any(|question| question.starts_with("SELECT wtq_row")));
        thread::sleep(Duration::from_millis(200));
    }
    // After 2 and 4 seconds. The next pause is longer than what is left.
    let at: Vec<_> = (0..).zip(attempts).filter_map(|(round, is_tried)| is_tried.then_some(round)).collect();
    assert!(matches!(at[..], [1, second, third] if third - second > second - 1), "{at:?}");
    assert_eq!(worker.send(sql, LONG).index, Err(Decline::Full));
}

#[test]
fn long_values_make_a_load_dearer_and_stay_on_the_server() {
    let mut worker = Worker::new("lengthy");
    worker.connection.execute(
        "INSERT INTO wp_postmeta SELECT NULL, ID, 'long', REPEAT(SHA2(ID, 256), 4000) FROM wp_posts; \
         INSERT INTO wp_postmeta SELECT NULL, ID, 'short', LEFT(SHA2(ID, 256), 32) FROM wp_posts",
    );
    let Worker { mut rewriter, mut connection, options, folder: _folder } = worker.with_index(1 << 20);
    let mut runs_until_answered = |key: &str| {
        let sql =
            format!("SELECT COUNT(DISTINCT post_id) FROM wp_postmeta WHERE meta_key = '{key}' AND meta_value != ''");
        (1..100).find(|_| {
            let outcome = rewriter.rewrite(sql.as_bytes(), &mut connection, &options);
            rewriter.work(&outcome.jobs, &mut connection, &options);
            let took = if outcome.index == Err(Decline::Quick) { LONG } else { Duration::from_millis(2) };
            rewriter.record(&outcome, took, &options);
            outcome.index.is_ok()
        })
    };
    let [short, long] = ["short", "long"].map(|key| runs_until_answered(key).unwrap());
    assert!(long > short + 8, "{short} and {long} runs");
    let load = connection.questions.iter().rfind(|question| question.starts_with("SELECT wtq_row")).unwrap().clone();
    assert!(connection.run(load.as_bytes()).unwrap().rows.iter().flatten().flatten().all(|cell| cell.len() <= 256));
}
