//! Compares one statement's result with the server's own, and acts on what that shows.
//!
//! The first comparison is two plain statements, so a write may come between them. That can only make them differ,
//! and a difference proves nothing until the [inquiry](super::inquiry) has confirmed it.

use std::rc::Rc;
use std::time::{Duration, Instant};

use super::outcome::{Done, Options, Outcome, Rewrite};
use super::{Connection, Purpose, Rewriter};
use crate::algebra::{Table, bind};
use crate::audit::{Attempt, Basis, Difference, Due, Finding, LONGEST, Ledger, Reference, Schedule, Seen, Stop};
use crate::index::{self, Event, Index, Total, Wants, seconds_now};
use crate::planner::Plan;
use crate::policy::Way;
use crate::question::Question;
use crate::server::Server;
use crate::sql::scan::{self, Glance};
use crate::sql::{Statement, latin1};

/// The bytes of a wrong form that are reported.
const REPORTED: usize = 4000;

pub(super) enum Conclusion {
    Agreed {
        basis: Basis,
        has_rows: bool,
    },
    /// One of these pieces lacked a write. Unless that `is_certain`, the write may have come after the answer.
    Late {
        basis: Basis,
        pieces: Wants,
        is_certain: bool,
    },
    Wrong(Basis, Difference),
    Unclear,
}

/// The statement that is audited.
pub(super) struct Subject<'s> {
    pub sql: &'s [u8],
    pub statement: &'s Statement<'s>,
    pub tables: Vec<Rc<Table>>,
    pub options: &'s Options,
    /// The statement that gives the right result.
    pub reference: String,
    /// For each statement.
    pub limit: Duration,
}

/// What we would send for it now.
pub(super) struct Ours {
    pub rewrite: Rewrite,
    pub basis: Basis,
    /// Those of an answer.
    pub pieces: Option<Wants>,
    /// The key of the form's record, and the way that it is served.
    race: (u64, Way),
}

/// The two results, side by side.
pub(super) struct Comparison<'c> {
    pub reference: Reference<'c>,
    pub ours: Seen,
    pub finding: Finding,
}

/// The statement as written, with our order for its ties if we have one. That spares asking which rows tie.
fn as_written(statement: &Statement, tables: &[Rc<Table>]) -> String {
    let bound = bind(&statement.select, tables).ok().filter(|_| !statement.select.is_unordered());
    let ours = bound.and_then(|bound| Question::of(statement, &bound).ok()?.with_our_ties(false));
    ours.unwrap_or_else(|| statement.text.to_owned())
}

impl Ours {
    fn of(outcome: Outcome) -> Option<Self> {
        let race = (outcome.key, outcome.choice.sent.way()?);
        Some(Self { rewrite: outcome.rewrite.ok()?, basis: outcome.basis?, pieces: outcome.pieces, race })
    }

    pub fn run(&self, subject: &Subject, server: &mut Server) -> Result<Seen, Stop> {
        let (is_counted, total) = (subject.statement.select.counted, self.rewrite.total);
        let sql = latin1::decode(&self.rewrite.statement);
        let mut seen =
            Seen::run(&sql, &subject.statement.select, is_counted && total.is_none(), subject.limit, server)?;
        seen.total = seen.total.or(total.filter(|_| is_counted));
        Ok(seen)
    }

    pub fn compare<'c>(&self, subject: &'c Subject, server: &mut Server) -> Result<Comparison<'c>, Stop> {
        let ours = self.run(subject, server)?;
        let reference =
            Reference::run((subject.statement, &subject.tables), &subject.reference, subject.limit, server)?;
        Ok(Comparison { finding: reference.judge(&ours, server)?, reference, ours })
    }
}

/// The finding, whether there were rows, and the times of our statement and of the reference.
type Compared = (Finding, bool, [Duration; 2]);

impl Rewriter {
    /// Does nothing unless a comparison is due for what would be sent now.
    pub(super) fn audit(&mut self, sql: &[u8], connection: &mut dyn Connection, options: &Options) -> Option<Done> {
        let (started, text, form) = (Instant::now(), latin1::decode(sql), Glance::of(sql).form);
        let settings = options.index.as_ref()?;
        let ledger = Ledger::open(settings, &connection.open()?.database).filter(Ledger::take_turn)?;
        // The total is taken from the rewrite, and no later statement asks for it.
        let options = &Options { can_give_total: true, ..options.clone() };
        let statement = Statement::read(&text, options.free_stack).ok()?;
        let mut server = self.server(connection, &statement)?;
        let tables = statement.tables.iter().map(|name| server.table(name).ok()).collect::<Option<Vec<_>>>()?;
        // In a transaction, or on another engine, a read may take locks.
        server.stamps(&tables, None).ok().filter(|_| tables.iter().all(|table| table.is_stamped))?;

        let ours = self.ours(sql, None, connection, options)?;
        let (basis, due) = (ours.basis, ledger.due(form, ours.basis)?);
        ledger.edit(form, Schedule::start).then_some(())?;
        let reference = as_written(&statement, &tables);
        let mut subject = Subject { sql, statement: &statement, tables, options, reference, limit: due.limit() };
        let (compared, is_indirect) = self.compare(&mut subject, &ours, ledger.is_too_slow(form), connection);
        let conclusion = match compared {
            Ok((Finding::Agrees, has_rows, _)) => Ok(Conclusion::Agreed { basis, has_rows }),
            Ok(_) => Ok(self.inquire(&mut subject, connection)),
            Err(stop) => Err(stop),
        };

        let spent = started.elapsed();
        ledger.edit(form, |schedule, form, now| {
            if matches!(due, Due::Sample(_)) {
                schedule.pay(form, spent, settings.audit, now);
            }
            schedule.end(form, attempt(&conclusion), spent, now);
            let record = schedule.edit(form);
            record.is_too_slow |= is_indirect;
            if let Ok((_, _, [own, _])) = compared {
                record.own_time = if basis == Basis::Plan { record.own_time } else { own };
            }
        });
        // That run as written is the way's trial too.
        if let Some((_, _, [_, written])) = compared.ok().filter(|_| !is_indirect) {
            let (key, way) = ours.race;
            self.records.update(key, Some(settings), |record| record.note_trial(way, written, false, seconds_now()));
        }
        ledger.add_time(if matches!(due, Due::Sample(_)) { Event::Sampling } else { Event::Proving }, spent);
        let done = conclusion.map(|conclusion| self.act_on(conclusion, is_indirect, &subject, &ledger, connection));
        // Time has passed, so whatever was decided before is out of date.
        Some(Done { has_news: true, ..done.unwrap_or_default() })
    }

    /// What we would send now, were the form proved. An answer comes from the pieces in `fresh`, if that is given.
    pub(super) fn ours(
        &mut self,
        sql: &[u8],
        fresh: Option<&mut index::Memory>,
        connection: &mut dyn Connection,
        options: &Options,
    ) -> Option<Ours> {
        let decision = self.decision(sql, Purpose::Audit, options);
        Ours::of(decision.make(connection, (&mut self.memory, fresh.unwrap_or(&mut self.index))))
    }

    /// Also says whether the planner's statement has become the reference, for one that is too slow as written.
    fn compare(
        &mut self,
        subject: &mut Subject,
        ours: &Ours,
        is_too_slow: bool,
        connection: &mut dyn Connection,
    ) -> (Result<Compared, Stop>, bool) {
        let mut is_indirect = is_too_slow && self.turn_to_plan(subject, ours, connection);
        loop {
            let server = self.server(connection, subject.statement).ok_or(Stop::Failed);
            let (compared, is_whole_limit) = match server {
                Ok(mut server) => {
                    let is_whole_limit = subject.limit >= server.within_own_limit(LONGEST);
                    let brief = |Comparison { reference, ours, finding }| {
                        (finding, !ours.is_empty(), [ours.took, reference.seen.took])
                    };
                    (ours.compare(subject, &mut server).map(brief), is_whole_limit)
                }
                Err(stop) => (Err(stop), false),
            };
            let is_stuck = compared == Err(Stop::TooSlow) && is_whole_limit && !is_indirect;
            if !(is_stuck && self.turn_to_plan(subject, ours, connection)) {
                return (compared, is_indirect);
            }
            is_indirect = true;
        }
    }

    /// Makes the planner's statement the reference. Says whether there is one, other than ours.
    fn turn_to_plan(&mut self, subject: &mut Subject, ours: &Ours, connection: &mut dyn Connection) -> bool {
        let planned = self.decision(subject.sql, Purpose::Plan, subject.options);
        let planned = planned.make(connection, (&mut self.memory, &mut self.index)).rewrite.ok();
        let planned = planned.filter(|rewrite| rewrite.plan != Plan::Ties && ours.basis != Basis::Plan);
        planned.map(|rewrite| subject.reference = latin1::decode(&rewrite.statement)).is_some()
    }

    fn act_on(
        &mut self,
        conclusion: Conclusion,
        is_indirect: bool,
        subject: &Subject,
        ledger: &Ledger,
        connection: &mut dyn Connection,
    ) -> Done {
        let (mut done, mut stale) = (Done::default(), None);
        let event = match conclusion {
            Conclusion::Agreed { .. } => Some(Event::Agreed),
            Conclusion::Late { pieces, is_certain, .. } => {
                stale = Some(pieces);
                is_certain.then_some(Event::Late)
            }
            Conclusion::Wrong(basis, difference) => {
                let (form, text) = (Glance::of(subject.sql).form, scan::form_text(subject.sql, REPORTED));
                done.wrong.extend(ledger.mark_wrong(form, text, basis, difference));
                Some(Event::Wrong)
            }
            Conclusion::Unclear => return done,
        };
        if let Some(event) = event {
            ledger.count(event);
            let total = if event == Event::Agreed {
                Total::Agreed
            } else if event == Event::Late {
                Total::Late
            } else {
                Total::Wrong
            };
            self.totals.add(total, 1);
            ledger.count(if is_indirect { Event::AuditedByPlan } else { Event::Audited });
        }
        let settings = subject.options.index.as_ref();
        if let Some(pieces) = &stale
            && let Some(index) = settings.and_then(|settings| Index::open(settings, &mut self.index).ok())
        {
            index.discard(pieces);
        }
        // From here on, no worker gives that result again.
        if event != Some(Event::Agreed) && settings.is_some_and(|settings| !settings.is_shadow) {
            connection.expire_queries();
        }
        done.loaded = stale.and_then(|pieces| self.reload(&pieces, subject, connection)).unwrap_or(0);
        done
    }

    fn reload(&mut self, pieces: &Wants, subject: &Subject, connection: &mut dyn Connection) -> Option<u64> {
        let identity = connection.open()?;
        let mut server = Server::new(connection, identity, &mut self.memory, subject.statement.reliance);
        let mut index = Index::open(subject.options.index.as_ref()?, &mut self.index).ok()?;
        Some(index.reload(pieces, &mut server).ok()?.iter().flatten().count() as u64)
    }

    pub(super) fn server<'s>(
        &'s mut self,
        connection: &'s mut dyn Connection,
        statement: &Statement,
    ) -> Option<Server<'s>> {
        let identity = connection.open()?;
        Some(Server::new(connection, identity, &mut self.memory, statement.reliance))
    }
}

/// What a conclusion means for the form.
fn attempt(conclusion: &Result<Conclusion, Stop>) -> Attempt {
    match conclusion {
        &Ok(Conclusion::Agreed { basis, has_rows }) => Attempt::Agreed { basis, has_rows },
        // With its pieces loaded anew, it has agreed.
        &Ok(Conclusion::Late { basis, .. }) => Attempt::Agreed { basis, has_rows: true },
        Ok(Conclusion::Wrong(..) | Conclusion::Unclear) => Attempt::Differed,
        Err(Stop::TooSlow) => Attempt::TooSlow,
        Err(Stop::Failed) => Attempt::Failed,
    }
}
