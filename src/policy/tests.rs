//! The policy as a table, and then over many runs. No database is needed.

use std::time::Duration;

use super::record::SLOW_FOR;
use super::*;
use crate::decline::{Decline, Verdict};
use crate::index::Cover;
use crate::planner::Plan;
use crate::question::Reach;

const NOW: u32 = 1_800_000_000;

fn list() -> Way {
    Way::new(Plan::List, 50_000, false)
}

fn answer() -> Way {
    Way::new(Plan::Index, 9000, false)
}

fn ms(count: f64) -> Duration {
    Duration::from_secs_f64(count / 1000.0)
}

/// All that there is to find out about a statement. By default it is a large archive, for which the index is warm.
#[derive(Clone, Copy)]
struct World {
    known: Facts,
    reach: Verdict<Reach>,
    traits: Traits,
    unbound: Option<Decline>,
    sizes: Sizes,
    estimate: Estimate,
    answer: Verdict<Offer>,
    kept: Verdict<Offer>,
}

type Edit = fn(&mut World);

impl World {
    fn with(edit: impl FnOnce(&mut Self)) -> Self {
        let cover = Ok(Cover::Whole);
        let mut world = Self {
            known: Facts { now: NOW, has_index: true, is_adaptive: true, looks_promising: true, ..Facts::default() },
            reach: Ok(Reach::Open),
            traits: Traits { is_untouchable: false, has_open_ties: true, is_lone: false, is_near_page: false, cover },
            unbound: None,
            sizes: Sizes { is_futile: false, objects: 100_000.0 },
            estimate: Estimate { cost: 50_000.0, plan: Ok(list()), is_settled: false },
            answer: Ok(Offer { way: answer(), listed: Some(9000), is_proven: true }),
            kept: Err(Decline::Form),
        };
        edit(&mut world);
        world
    }

    /// The server is as quick as any plan, on every page.
    fn be_quick(&mut self) {
        self.traits.is_lone = true;
        self.estimate = Estimate { cost: 1999.0, plan: Err(Decline::NoGain), is_settled: true };
    }

    fn have_no_plan(&mut self) {
        self.estimate = Estimate { plan: Err(Decline::AliasUsed), is_settled: true, ..self.estimate };
    }

    /// Gives a letter for each step, and the choice.
    fn decide(&self, record: &Record) -> (String, Choice) {
        let (mut facts, mut steps) = (self.known, String::new());
        loop {
            let (letter, ()) = match next(record, &facts) {
                Step::Parse => ('P', facts.reach = Some(self.reach)),
                Step::Bind => ('B', facts.traits = Some(self.unbound.map_or(Ok(self.traits), Err))),
                Step::Measure => ('M', facts.sizes = Some(self.sizes)),
                Step::Estimate => ('E', facts.estimate = Some(self.estimate)),
                Step::AskIndex => ('I', facts.answer = Some(self.answer)),
                Step::AskKept(_) => ('K', facts.kept = Some(self.kept)),
                Step::Send(choice) => return (steps, choice),
            };
            assert!(!steps.contains(letter));
            steps.push(letter);
        }
    }

    /// The steps, what is sent, and why the index does not answer.
    fn outcome(&self, record: &Record) -> String {
        let (steps, choice) = self.decide(record);
        let sent = match choice.sent {
            Sent::AsWritten(reason) => reason.name().to_owned(),
            Sent::Ties(reason) => format!("ties({})", reason.name()),
            Sent::Plan(_) => "plan".into(),
            Sent::Answer(_) => "answer".into(),
            Sent::Kept(_) => "kept".into(),
        };
        let notes = [(choice.is_waiting, " waits"), (choice.unproven.is_some(), " unproven")];
        let notes: String = notes.iter().filter(|(is_so, _)| *is_so).map(|(_, note)| *note).collect();
        format!("{steps} {sent} {}{notes}", choice.index.err().map_or("-", Decline::name)).trim().to_owned()
    }

    /// One run, and any trial before it. The times are in milliseconds: as written, by any way of ours, and our own for
    /// looking. Gives the choice and all the time that was spent.
    fn run(&self, record: &mut Record, [written, ours, own]: [f64; 3]) -> (Choice, Duration) {
        let (now, mut spent) = (self.known.now, Duration::ZERO);
        if let Some((way, trial)) =
            self.decide(record).1.sent.way().and_then(|way| Some((way, record.trial(way, now)?)))
        {
            spent = ms(written).min(trial.limit);
            record.note_trial(way, spent, ms(written) > trial.limit, now);
        }
        let choice = self.decide(record).1;
        let times =
            [if choice.sent.way().is_some() { ours } else { written }, if choice.is_examined { own } else { 0.0 }]
                .map(ms);
        record.learn(&choice, times, now);
        (choice, spent + times[0] + times[1])
    }

    /// A letter for each of some runs: a way was sent, it was examined in vain, or it was left alone.
    fn runs(&self, record: &mut Record, count: usize, times: [f64; 3]) -> String {
        let letter = |choice: Choice| {
            if choice.sent.way().is_some() {
                'W'
            } else if choice.is_examined {
                'x'
            } else {
                '.'
            }
        };
        (0..count).map(|_| letter(self.run(record, times).0)).collect()
    }
}

/// A form that was taken to be quick, and was not.
fn slow() -> Record {
    let mut record = Record::default();
    record.learn(&Choice::as_written(Decline::NotOurs, Decline::NotOurs), [SLOW, Duration::ZERO], NOW);
    record
}

fn assert_table(record: &Record, table: &[(Edit, &str)]) {
    for (row, (edit, expected)) in table.iter().enumerate() {
        assert_eq!(World::with(edit).outcome(record), *expected, "row {row}");
    }
}

const KEPT: Offer = Offer { way: Way::KEPT, listed: None, is_proven: true };

#[test]
#[rustfmt::skip]
fn a_new_form_goes_by_its_words_and_the_estimates() {
    assert_table(&Record::default(), &[
        (|_| (), "PBMI answer -"),
        (|w| w.known.looks_promising = false, "not_ours not_ours"),
        (|w| w.known.was_quick = Some(Order::Servers), "no_gain quick"),
        (|w| w.known.was_quick = Some(Order::Ours), "PB ties(no_gain) quick"),
        (|w| (w.known.was_quick, w.known.is_adaptive) = (Some(Order::Servers), false), "PBMI answer -"),
        (|w| w.reach = Err(Decline::Function), "P function function"),
        (|w| w.reach = Ok(Reach::Pinned), "P not_ours not_ours"),
        (|w| w.unbound = Some(Decline::Aggregate), "PB aggregate aggregate"),
        (|w| w.traits.is_untouchable = true, "PB no_gain quick"),
        (|w| w.sizes.is_futile = true, "PBM no_gain quick"),
        (|w| w.known.has_index = false, "PBME plan disabled"),
        (|w| { w.known.has_index = false; w.be_quick() }, "PBME no_gain disabled"),
        (|w| { w.known.has_index = false; w.estimate.plan = Err(Decline::NoGain) }, "PBME ties(no_gain) disabled"),
        (|w| w.traits.cover = Ok(Cover::Partial), "PBME plan form"),
        (|w| { w.traits.cover = Ok(Cover::Partial); w.have_no_plan() }, "PBME alias_used form"),
        (|w| { w.traits.cover = Err(Decline::Engine); w.have_no_plan() }, "PBME alias_used engine"),
        (|w| w.traits.is_near_page = true, "PBME plan quick"),
        (|w| { w.traits.is_near_page = true; w.have_no_plan() }, "PBME ties(alias_used) quick"),
        (|w| { w.sizes.objects = 2999.0; w.be_quick() }, "PBME no_gain quick"),
        (|w| { w.sizes.objects = 3000.0; w.be_quick() }, "PBMI answer -"),
        (|w| w.sizes.objects = 2999.0, "PBMI answer -"),
        (|w| { w.answer = w.answer.map(|o| Offer { listed: Some(2999), ..o }); w.be_quick() }, "PBMIE no_gain quick"),
        (|w| { w.answer = w.answer.map(|o| Offer { listed: Some(3000), ..o }); w.be_quick() }, "PBMI answer -"),
        (|w| w.answer = w.answer.map(|o| Offer { listed: Some(1), ..o }), "PBMI answer -"),
        (|w| w.answer = w.answer.map(|o| Offer { is_proven: false, ..o }), "PBMIE plan cold waits unproven"),
        (|w| { w.answer = w.answer.map(|o| Offer { is_proven: false, ..o }); w.be_quick() }, "PBMIE ties(no_gain) cold waits unproven"),
        (|w| w.answer = Err(Decline::Cold), "PBMIE plan cold waits"),
        (|w| { w.answer = Err(Decline::Changing); w.have_no_plan() }, "PBMIE ties(alias_used) changing waits"),
        (|w| { w.answer = Err(Decline::Cold); w.have_no_plan(); w.traits.has_open_ties = false }, "PBMIE alias_used cold waits"),
        (|w| { w.answer = Err(Decline::Cold); w.be_quick() }, "PBMIE no_gain quick"),
        (|w| { w.answer = Err(Decline::Cold); w.be_quick(); w.estimate.cost = 2000.0 }, "PBMIE ties(no_gain) cold waits"),
        (|w| { w.answer = Err(Decline::Cold); w.traits.cover = Ok(Cover::Sought) }, "PBMIE plan cold waits"),
        (|w| { w.answer = Err(Decline::Form); w.kept = Ok(KEPT) }, "PBMIE plan form"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_slow_form_gets_a_second_look() {
    assert_table(&slow(), &[
        (|w| w.known.looks_promising = false, "PBI answer -"),
        (|w| (w.known.looks_promising, w.known.has_index) = (false, false), "not_ours disabled"),
        (|w| (w.known.looks_promising, w.known.now) = (false, NOW + SLOW_FOR), "not_ours not_ours"),
        (|w| w.reach = Ok(Reach::Priming), "P not_ours not_ours"),
        (|w| w.reach = Ok(Reach::Pinned), "PBI answer -"),
        (|w| (w.reach, w.answer) = (Ok(Reach::Pinned), Err(Decline::Cold)), "PBI not_ours cold waits"),
        (|w| { w.be_quick(); (w.sizes.is_futile, w.traits.is_near_page) = (true, true) }, "PBI answer -"),
        (|w| { w.be_quick(); w.answer = Err(Decline::Cold) }, "PBIE ties(no_gain) cold waits"),
        (|w| w.traits.is_untouchable = true, "PBK no_gain form"),
        (|w| w.traits.cover = Ok(Cover::Partial), "PBI answer -"),
        (|w| (w.traits.cover, w.answer) = (Ok(Cover::Partial), Err(Decline::Cold)), "PBIE plan cold waits"),
        (|w| (w.traits.cover, w.answer) = (Ok(Cover::Partial), Err(Decline::Changing)), "PBIE plan form waits"),
        (|w| (w.traits.cover, w.answer) = (Ok(Cover::Sought), Err(Decline::Changing)), "PBIE plan changing waits"),
        (|w| (w.unbound, w.kept) = (Some(Decline::Aggregate), Ok(KEPT)), "PBK kept -"),
        (|w| (w.unbound, w.kept) = (Some(Decline::Statistics), Ok(KEPT)), "PB statistics statistics"),
        (|w| (w.answer, w.kept) = (Err(Decline::Collation), Ok(KEPT)), "PBIEK kept -"),
        (|w| (w.answer, w.kept) = (Err(Decline::Transaction), Ok(KEPT)), "PBIE plan transaction"),
        (|w| (w.answer, w.kept) = (Err(Decline::Form), Err(Decline::Cold)), "PBIEK plan cold waits"),
        (|w| (w.answer, w.kept) = (Err(Decline::Form), Ok(Offer { is_proven: false, ..KEPT })), "PBIEK plan cold waits unproven"),
    ]);
}

#[test]
fn a_form_that_is_quick_is_left_alone_after_five_looks_until_it_is_slow() {
    let (world, record) = (World::with(|w| w.sizes.is_futile = true), &mut Record::default());
    assert_eq!(world.runs(record, 300, [1.9, 0.0, 0.01]), "xxxxx".to_owned() + &".".repeat(295));
    assert_eq!(world.outcome(record), "no_gain quick");
    assert_eq!(world.runs(record, 3, [20.0, 1.0, 1.0]), ".WW");
}

#[test]
fn a_form_that_was_held_up_once_is_examined_for_as_long_as_that_took() {
    let world = World::with(|w| (w.known.looks_promising, w.unbound) = (false, Some(Decline::Aggregate)));
    let record = &mut slow();
    assert_eq!(world.runs(record, 13, [0.1, 0.0, 2.0]), "xxxxxxxxxxx..");
    assert!(!record.is_slow(NOW));
}

#[test]
fn after_ten_runs_no_form_costs_a_twentieth_more_than_stock() {
    let worlds: [Edit; 4] = [
        |_| (),
        |w| w.known.has_index = false,
        |w| w.unbound = Some(Decline::Aggregate),
        |w| {
            w.answer = Err(Decline::Transaction);
            w.have_no_plan();
        },
    ];
    for (row, edit) in worlds.into_iter().enumerate() {
        for written in [0.2, 1.9, 2.0, 8.0, 19.0, 20.0, 200.0] {
            for (ratio, own) in [(1.0, 0.5), (1.0, 5.0), (3.0, 1.0), (0.9, 0.2 * written)] {
                let (world, record, times) =
                    (World::with(edit), &mut Record::default(), [written, ratio * written, own]);
                world.runs(record, 10, times);
                let spent: Duration = (0..3000).map(|_| world.run(record, times).1).sum();
                assert!(spent < ms(written * 3000.0 * 1.05), "world {row}, {times:?}: {spent:?}");
            }
        }
    }
}

#[test]
fn a_form_that_does_not_pay_is_still_looked_at_now_and_then() {
    let (world, record) =
        (World::with(|w| (w.known.has_index, w.unbound) = (false, Some(Decline::Values))), &mut Record::default());
    assert_eq!(world.runs(record, 14, [33.0, 0.0, 2.0]), "xxxxx.....x.x.");
    assert_eq!(world.outcome(&record.clone()).split(' ').nth(1), Some("values"));
    assert_eq!(World::with(|_| ()).runs(record, 9, [33.0, 1.0, 2.0]), "WWWWWWWWW");
}

#[test]
fn our_own_time_counts_against_a_way() {
    let world = World::with(|w| w.known.has_index = false);
    assert_eq!(world.runs(&mut Record::default(), 7, [10.0, 8.0, 2.5]), "WWWWWWW");
    assert_eq!(world.runs(&mut Record::default(), 7, [10.0, 8.0, 2.6]), "WWWxx..");
    assert_eq!(
        World::with(|w| w.known.is_adaptive = false).runs(&mut Record::default(), 7, [1.0, 8.0, 9.0]),
        "WWWWWWW"
    );
}

#[test]
fn an_answer_that_is_slower_gives_way_to_the_plan_and_then_to_our_ties() {
    let (world, record) = (World::with(|_| ()), &mut Record::default());
    let outcomes = [(); 3].map(|()| {
        world.runs(record, 3, [1.0, 2.0, 0.0]);
        world.outcome(record)
    });
    assert_eq!(outcomes, ["PBMI answer -", "PBMIE plan slower", "PBMIE ties(slower) slower"]);
    world.runs(record, 1, [1.0, 2.0, 1.0]);
    assert_eq!(world.outcome(record), "PB ties(slower) slower");
    assert_eq!(World::with(|w| w.traits.has_open_ties = false).outcome(record), "PB slower slower");
    assert_eq!(World::with(|w| w.reach = Err(Decline::Syntax)).outcome(record), "P slower slower");
}

#[test]
fn all_pages_of_a_form_get_our_order_once_one_has_had_it_and_another_was_left_alone() {
    let small = World::with(|w| w.sizes.is_futile = true);
    for (has_open_ties, sent) in [(true, "ties(no_gain)"), (false, "no_gain")] {
        let record = &mut Record::default();
        World::with(|w| w.traits.has_open_ties = has_open_ties).runs(record, 1, [50.0, 1.0, 1.0]);
        assert_eq!(small.outcome(record), "PBM no_gain quick");
        assert_eq!(small.runs(record, 5, [1.0, 0.0, 1.0]), "xxxx.");
        assert!(small.outcome(record).ends_with(&format!("{sent} quick")));
        small.runs(record, 1, [50.0, 0.0, 1.0]);
        let later = World::with(|w| (w.sizes.is_futile, w.known.now) = (true, NOW + SLOW_FOR));
        assert_eq!(later.outcome(record), format!("PBM {sent} quick"));
        let quick = World::with(|w| w.known.was_quick = Some(Order::Servers));
        assert_eq!([later, quick].map(|world| world.decide(record).1.has_our_order), [has_open_ties; 2]);
        assert_eq!(
            World { known: Facts { is_adaptive: false, ..later.known }, ..later }.outcome(record),
            "PBM no_gain quick"
        );
    }
}

#[test]
fn a_trial_is_due_after_three_runs_and_each_verdict_stands_twice_as_long() {
    let (choice, record) = (World::with(|_| ()).decide(&Record::default()).1, &mut Record::default());
    let trials = [8.0, 4.0, 100.0, 4.0, 4.0, 4.0].map(|took| {
        record.learn(&choice, [ms(took), Duration::ZERO], NOW);
        record.trial(answer(), NOW).map(|trial| (trial.limit.as_micros(), trial.is_urgent))
    });
    assert_eq!(trials, [None, None, Some((4750, false)), Some((3800, false)), Some((3800, false)), Some((3800, true))]);
    assert_eq!(record.trial(Way::new(Plan::Index, 9000, true), NOW), None);
    assert_eq!(record.trial(Way::new(Plan::Index, 4000, false), NOW), None);

    for life in [600, 1200, 2400, 4800, 9600, 19_200, 19_200] {
        record.note_trial(answer(), ms(1.0), false, NOW);
        let is_overruled = |now| World::with(|w| w.known.now = now).decide(record).1.index == Err(Decline::Slower);
        assert_eq!([NOW + life - 1, NOW + life, NOW - 20_000].map(is_overruled), [true, false, false]);
        assert!(
            record.trial(answer(), NOW).is_none()
                && record.trial(answer(), NOW + life).is_some_and(|own| !own.is_urgent)
        );
    }
}

#[test]
fn a_verdict_ends_when_its_winner_becomes_far_slower() {
    let world = World::with(|w| w.known.has_index = false);
    let record = &mut Record::default();
    assert_eq!(world.runs(record, 4, [5.0, 10.0, 0.0]) + &world.runs(record, 2, [31.0, 10.0, 0.0]), "WWWxxW");
    let record = &mut Record::default();
    assert_eq!(world.runs(record, 4, [5.0, 10.0, 0.0]) + &world.runs(record, 5, [29.0, 10.0, 0.0]), "WWWxxxxWW");
    let record = &mut Record::default();
    assert_eq!(world.runs(record, 4, [50.0, 10.0, 0.0]) + &world.runs(record, 7, [50.0, 100.0, 0.0]), "WWWWWWWWWWW");
    assert!(world.runs(record, 30, [50.0, 100.0, 0.0]).ends_with('x'));
}

#[test]
fn what_its_large_statements_save_pays_for_looking_at_the_small_ones() {
    let (large, small) = (
        World::with(|w| w.known.has_index = false),
        World::with(|w| {
            w.known.has_index = false;
            w.be_quick();
        }),
    );
    let record = &mut Record::default();
    small.runs(record, 10, [0.3, 0.0, 1.0]);
    assert_eq!(large.runs(record, 1, [500.0, 10.0, 1.0]), ".");
    for _ in 0..20 {
        assert!(small.runs(record, 100, [0.3, 0.0, 1.0]).ends_with('x'));
        assert_eq!(large.runs(record, 1, [500.0, 10.0, 1.0]), "W");
    }
    assert_eq!(small.runs(record, 6000, [0.3, 0.0, 1.0]).find('.'), Some(5001));
}

#[test]
fn a_way_that_is_sent_or_waited_for_wipes_out_the_debt_and_each_judged_run_adds_what_it_saves() {
    let futile = World::with(|w| (w.sizes.is_futile, w.known.has_index) = (true, false));
    for edit in [(|_| ()) as Edit, |w| w.answer = Err(Decline::Cold)] {
        let (record, choice) = (
            &mut Record::default(),
            World::with(|w| {
                w.have_no_plan();
                edit(w);
            })
            .decide(&Record::default())
            .1,
        );
        futile.runs(record, 6, [1.0, 0.0, 1.0]);
        record.learn(&choice, [ms(1.0), Duration::ZERO], NOW);
        assert!(record.pays());
    }
    let record = &mut Record::default();
    World::with(|w| w.known.has_index = false).runs(record, 6, [50.0, 10.0, 0.0]);
    assert_eq!(futile.runs(record, 40, [1.0, 0.0, 1.0]).find('.'), Some(31));
}

#[test]
fn waiting_is_excused_for_a_while_and_is_promised_only_where_it_helps() {
    let waiting = |cover| {
        World::with(|w| {
            w.have_no_plan();
            (w.answer, w.traits.cover) = (Err(Decline::Cold), Ok(cover));
        })
    };
    let record = &mut Record::default();
    assert_eq!(waiting(Cover::Whole).runs(record, 40, [5.0, 0.0, 2.0]).find('.'), Some(31));

    let reason = |cover, record: &Record| waiting(cover).decide(record).1.index;
    let record = &mut slow();
    World::with(|w| w.answer = Err(Decline::Transaction)).runs(record, 1, [50.0, 9.0, 1.0]);
    assert_eq!(reason(Cover::Whole, record), Err(Decline::Cold));
    World::with(|w| w.answer = Err(Decline::Form)).runs(record, 1, [50.0, 9.0, 1.0]);
    assert_eq!(reason(Cover::Whole, record), Err(Decline::Form));
    World::with(|_| ()).runs(record, 1, [50.0, 1.0, 1.0]);
    assert_eq!(reason(Cover::Partial, record), Err(Decline::Cold));
}

#[test]
fn a_form_stays_slow_while_it_is_answered_and_one_that_only_waits_never_becomes_so() {
    let (later, record) = (World::with(|w| w.known.now = NOW + SLOW_FOR - 1), &mut slow());
    later.runs(record, 1, [50.0, 1.0, 1.0]);
    assert!(record.is_slow(NOW + SLOW_FOR + 9));
    let record = &mut Record::default();
    World::with(|w| w.answer = Err(Decline::Cold)).runs(record, 1, [50.0, 50.0, 1.0]);
    World::with(|_| ()).runs(record, 1, [50.0, 50.0, 1.0]);
    assert!(!record.is_slow(NOW));
}

#[test]
fn workers_share_their_records_through_the_index_alone() {
    let folder = tempfile::TempDir::new().unwrap();
    let settings = crate::index::Settings::new(folder.path().join("index"), 1 << 20, 0);
    for (settings, is_shared) in [(Some(&settings), true), (None, false)] {
        let (mut one, mut other) = (Records::default(), Records::default());
        for key in [7, 8] {
            one.update(key, settings, |record| *record = slow());
        }
        assert_eq!([one.get(7, settings), other.get(7, settings)].map(|record| record == slow()), [true, is_shared]);
    }
    let mut records = Records::default();
    assert_eq!(records.get(7, Some(&settings)), slow());
    std::fs::remove_dir_all(&settings.folder).unwrap();
    assert_eq!(records.get(7, Some(&settings)), slow());
    records.start_request();
    assert_eq!(records.get(7, Some(&settings)), Record::default());
}
