//! Does the work that statements have left: loads, and trials.

use super::outcome::{Done, Job, Options, Work};
use super::{Connection, Rewriter};
use crate::index::Index;
use crate::server::Server;

impl Rewriter {
    /// Jobs that have been overtaken, or are for another database, are passed over.
    pub fn work(&mut self, jobs: &[Job], connection: &mut dyn Connection, options: &Options) -> Done {
        let mut done = Done::default();
        for job in jobs {
            let Some(identity) = connection.open().filter(|identity| identity.database == job.database) else {
                continue;
            };
            let mut server = Server::new(connection, identity, &mut self.memory, job.reliance);
            match &job.work {
                Work::Load(wants) => {
                    let index =
                        options.index.as_ref().and_then(|settings| Index::open(settings, &mut self.request).ok());
                    let attempts = index.and_then(|index| index.load(wants, &mut server).ok()).unwrap_or_default();
                    done.loaded += attempts.iter().filter(|attempt| attempt.is_ok()).count() as u64;
                    done.has_news |= !attempts.is_empty();
                }
                Work::Trial(trial) if self.history.trial(trial.plan).is_some() => {
                    let has_won = server.finishes_within(&trial.statement, trial.limit) == Ok(true);
                    self.history.note_trial(trial.plan, has_won);
                    done.has_news |= has_won;
                }
                Work::Trial(_) => {}
            }
        }
        done
    }
}
