//! Does the work that statements have left: loads, renewals, trials and audits.

use std::time::{Duration, Instant};

use super::outcome::{Done, Job, Options, Work};
use super::{Connection, Decline, Errand, Rewriter};
use crate::index::{Attempts, Index, Store, Total, Workers, inventory, seconds_now};
use crate::server::Server;
use crate::sql::Reliance;

/// A worker looks this often whether the index needs renewing.
const LOOK_INTERVAL: Duration = Duration::from_secs(1);

impl Rewriter {
    /// A job that keeps the index warm, which any request may take on, whatever its statements.
    pub fn upkeep(&mut self, connection: &mut dyn Connection, options: &Options) -> Option<Job> {
        self.looked_at.is_none_or(|time| time.elapsed() > LOOK_INTERVAL).then_some(())?;
        self.looked_at = Some(Instant::now());
        let (index, database) =
            (Index::open(options.index.as_ref()?, &mut self.index).ok()?, connection.open()?.database);
        index.is_round_due(&database).then(|| Job { database, reliance: Reliance::default(), work: Work::Renew(None) })
    }

    /// For a web server's worker: tells the operator of its settings, as they were written.
    pub fn announce(&mut self, own: impl FnOnce() -> Vec<(String, Vec<u8>)>, options: &Options) {
        if self.announced_at.is_none_or(|time| time.elapsed() > LOOK_INTERVAL)
            && let Some(settings) = &options.index
            && let Ok(store) = Store::open(&settings.folder, settings.size)
        {
            self.announced_at = Some(Instant::now());
            if Workers::announce(own(), &store, settings) {
                inventory::discard_excluded(&store, settings);
            }
        }
    }

    /// For the operator: makes a listed piece ready, and says whether that took work.
    ///
    /// # Errors
    /// Gives the reason why a statement would lack the piece.
    pub fn warm(&mut self, id: &str, connection: &mut dyn Connection, options: &Options) -> Result<bool, Decline> {
        let (settings, started) = (options.index.as_ref().ok_or(Decline::Disabled)?, Instant::now());
        let identity = connection.open().ok_or(Decline::Database)?;
        let mut server = Server::new(connection, identity, &mut self.memory, Reliance::default());
        let outcome = Index::open(settings, &mut self.index)?.warm(id, &mut server);
        self.totals.add(Total::Loads, (outcome == Ok(true)).into());
        self.totals.add_time(Total::Loading, started.elapsed());
        outcome
    }

    /// Jobs that have been overtaken, or are for another database, are passed over.
    pub fn work(&mut self, jobs: &[Job], connection: &mut dyn Connection, options: &Options) -> Done {
        let mut done = Done::default();
        for job in jobs {
            let (errand, total) = match job.work {
                Work::Load(_) | Work::Revive(_) | Work::Renew(_) => (Errand::Question, Total::Loading),
                Work::Trial { .. } => (Errand::Trial, Total::Auditing),
                Work::Audit(_) => (Errand::Audit, Total::Auditing),
            };
            let (started, before) = (Instant::now(), connection.begin(errand));
            self.do_job(job, &mut done, connection, options);
            connection.begin(before);
            self.totals.add_time(total, if options.index.is_some() { started.elapsed() } else { Duration::ZERO });
        }
        self.totals.add(Total::Loads, done.loaded);
        done
    }

    fn do_job(&mut self, job: &Job, done: &mut Done, connection: &mut dyn Connection, options: &Options) {
        let Some(identity) = connection.open().filter(|identity| identity.database == job.database) else {
            return;
        };
        let mut server = Server::new(connection, identity, &mut self.memory, job.reliance);
        match &job.work {
            Work::Load(_) | Work::Revive(_) | Work::Renew(_) => {
                let index = options.index.as_ref().and_then(|settings| Index::open(settings, &mut self.index).ok());
                let attempts = index.map(|mut index| match &job.work {
                    Work::Load(wants) => index.load(wants, options.is_after_response, &mut server),
                    Work::Revive(lapsed) => index.revive(lapsed, &mut server),
                    _ if options.is_after_response => index.renew(None, &mut server),
                    // A statement that waits does so only for the pieces that have answered it.
                    Work::Renew(Some(own)) => index.renew(Some(own), &mut server),
                    _ => Ok(Vec::new()),
                });
                let attempts: Attempts = attempts.and_then(Result::ok).unwrap_or_default();
                done.loaded += attempts.iter().filter(|attempt| attempt.is_ok()).count() as u64;
                done.has_news |= !attempts.is_empty() && !matches!(job.work, Work::Renew(_));
            }
            &Work::Trial { key, way, ref statement, .. } => {
                // Another worker, or an audit, may have run the statement as written since.
                let settings = options.index.as_deref();
                let Some(trial) = self.records.get(key, settings).trial(way, seconds_now()) else { return };
                let took = server.time_within(statement, trial.limit);
                let (took, is_stopped) = (took.unwrap_or(trial.limit), took.is_none());
                self.records.update(key, settings, |record| record.note_trial(way, took, is_stopped, seconds_now()));
                done.has_news |= took < trial.limit;
            }
            Work::Audit(sql) => {
                let audited = self.audit(sql, connection, options).unwrap_or_default();
                done.loaded += audited.loaded;
                done.has_news |= audited.has_news;
                done.wrong.extend(audited.wrong);
            }
        }
    }
}
