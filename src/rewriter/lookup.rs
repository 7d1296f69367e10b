//! What comes of asking the index.

use std::rc::Rc;
use std::time::Duration;

use super::outcome::{Options, Rewrite, Work};
use crate::audit::Basis;
use crate::decline::{Decline, Verdict};
use crate::index::{self, Answer, Digest, Index, Kept, Reply, Wants};
use crate::planner::Plan;
use crate::question::Table;
use crate::server::Server;
use crate::sql::scan::MARK;
use crate::sql::{Statement, latin1};

/// Says whether answers on some basis may be served for a statement.
pub type Gate<'g> = &'g dyn Fn(Basis) -> bool;

/// What the index made of a statement.
pub struct Lookup {
    pub outcome: Verdict<()>,
    /// The index may answer it, or another of its pages, some other time.
    pub may_answer: bool,
    /// It was asked for the statement's whole result.
    pub is_kept: bool,
    /// It answered, with the server standing in for a bucket.
    pub is_fetched: bool,
    /// What its answer rests on. That is set too for an answer which is held back until an audit has proved it.
    pub basis: Option<Basis>,
    pub used: Option<Wants>,
    pub lacking: Vec<Digest>,
    pub work: Vec<Work>,
    pub followed: u64,
    pub testing: Duration,
}

impl Lookup {
    pub fn declined(reason: Decline) -> Self {
        Self::of(Reply::declined(reason), false, &|_| false, |_, _| Ok(())).1
    }

    /// `accept` makes a statement to send of an answer and its lag, unless something speaks against it.
    pub fn of<T>(
        reply: Reply,
        is_kept: bool,
        gate: Gate,
        accept: impl FnOnce(Answer, Option<Duration>) -> Verdict<T>,
    ) -> (Option<T>, Self) {
        let Reply { answer, lacking, wants, used, is_renewal_due, lag, followed, testing } = reply;
        let is_fetched = answer.as_ref().is_ok_and(|answer| answer.is_fetched);
        let accepted = answer.and_then(|answer| Ok((basis_of(&answer, is_kept), accept(answer, lag)?)));
        let basis = accepted.as_ref().ok().map(|(basis, _)| *basis);
        let served = accepted.and_then(|(basis, accepted)| Decline::Cold.when(!gate(basis)).map(|()| accepted));
        let outcome = served.as_ref().map(drop).map_err(|reason| *reason);
        let work = wants
            .map(Work::Load)
            .into_iter()
            .chain(is_renewal_due.then(|| Work::Renew(used.clone().filter(|_| outcome.is_ok()))))
            .collect();
        let is_fetched = is_fetched && outcome.is_ok();
        (
            served.ok(),
            Self { outcome, may_answer: false, is_kept, is_fetched, basis, used, lacking, work, followed, testing },
        )
    }

    /// Whether no piece would bring an answer, but the statement's whole result might be kept.
    pub fn is_hopeless(&self) -> bool {
        self.outcome.is_err_and(|reason| reason.is_inherent() || reason == Decline::Collation)
    }
}

fn basis_of(answer: &Answer, is_kept: bool) -> Basis {
    match answer {
        Answer { matches: 0, .. } => Basis::Nothing,
        _ if is_kept => Basis::Kept,
        Answer { is_narrowed: true, .. } => Basis::Candidates,
        _ => Basis::Pieces,
    }
}

/// An answer to `written` as a statement to send. `lag` names the table that it lists.
pub fn rewrite_of(
    answer: &Answer,
    lag: Option<(String, Duration)>,
    written: &str,
    server: &mut Server,
    options: &Options,
) -> Verdict<Rewrite> {
    Decline::Database.when(answer.total.is_some() && !options.can_give_total)?;
    // An answer must not hide an error, or a privilege that is lacking.
    server.validate(written)?;
    if answer.needs_validating {
        server.validate(&answer.statement)?;
    }
    // `$wpdb` refuses a statement with text that its table cannot hold, so that text goes along.
    let foreign: Vec<_> = written.split(|character: char| character.is_ascii()).filter(|run| !run.is_empty()).collect();
    let marks = if foreign.is_empty() { MARK.to_owned() } else { format!("{MARK} /* {} */", foreign.join(" ")) };
    let statement = latin1::encode(&answer.statement.replacen(MARK, &marks, 1));
    Ok(Rewrite { plan: Plan::Index, statement, total: answer.total, lag })
}

/// Asks for the kept result of `sent`, which would be sent for the statement otherwise. `None` if it cannot be kept.
pub fn recall(
    statement: &Statement,
    sent: &str,
    tables: &[Rc<Table>],
    (server, memory): (&mut Server, &mut index::Memory),
    (options, gate): (&Options, Gate),
) -> Option<(Option<Rewrite>, Lookup)> {
    let kept = Kept::of(statement, sent, tables).ok()?;
    server.confirm(tables).ok()?.then_some(())?;
    let reply = Index::open(options.index.as_ref()?, memory).ok()?.recall(&kept, tables, server).ok()?;
    Some(Lookup::of(reply, true, gate, |answer, lag| {
        rewrite_of(&answer, tables.first().map(|table| table.name.clone()).zip(lag), statement.text, server, options)
    }))
}
