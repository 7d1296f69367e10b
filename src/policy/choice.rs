//! The one function that chooses.
//!
//! The pages of a query must share one order for ties. So once any page of it may get ours, all of them do.
//! A statement that is not examined does not show its query, so where a form is left alone at times, that goes for the form.

use super::facts::{Estimate, Facts, Offer, Order, Traits};
use super::race::Way;
use super::record::Record;
use crate::decline::{Decline, Verdict};
use crate::index::Cover;
use crate::question::Reach;

/// A statement that is estimated at fewer microseconds than this is not worth an answer.
const WORTH_ANSWERING: f64 = 2000.0;

/// A statement whose first table, or whose matches, number fewer than this may be quick as it is.
const MAY_BE_QUICK: u32 = 3000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Parse,
    Bind,
    Measure,
    Estimate,
    AskIndex,
    /// For the whole result of what would be sent otherwise.
    AskKept(Sent),
    Send(Choice),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sent {
    AsWritten(Decline),
    /// As written, with our order for ties. The reason is why it has no plan.
    Ties(Decline),
    Plan(Way),
    Answer(Way),
    Kept(Way),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub struct Choice {
    pub sent: Sent,
    /// Whether the index answers it.
    pub index: Verdict<()>,
    /// We have spent time on it, in the hope of a gain.
    pub is_examined: bool,
    /// Its time is to be charged to the pieces that it lacks, or an audit is to prove its answer.
    pub is_waiting: bool,
    /// The index has had all the pieces that it wanted, and they were of no use.
    pub is_refused: bool,
    /// It is a page that has our order for ties.
    pub has_our_order: bool,
    /// What is held back until an audit has proved it.
    pub unproven: Option<Way>,
    /// What is not sent because it has proved slower: an answer, a plan and a kept result.
    pub displaced: [Option<Way>; 3],
}

impl Sent {
    pub fn way(self) -> Option<Way> {
        if let Self::Plan(way) | Self::Answer(way) | Self::Kept(way) = self { Some(way) } else { None }
    }
}

impl Choice {
    /// For a statement that nobody has looked into.
    pub fn as_written(reason: Decline, index: Decline) -> Self {
        Self {
            sent: Sent::AsWritten(reason),
            index: Err(index),
            is_examined: false,
            is_waiting: false,
            is_refused: false,
            has_our_order: false,
            unproven: None,
            displaced: [None; 3],
        }
    }
}

/// A fact, or the step that finds it.
type Known<T> = Result<T, Step>;

pub fn next(record: &Record, facts: &Facts) -> Step {
    let is_slow = facts.has_index && record.is_slow(facts.now);
    let chooser = Chooser { record, facts, is_slow, choice: Choice::as_written(Decline::NotOurs, Decline::NotOurs) };
    match chooser.choose() {
        Ok(choice) if facts.has_index => Step::Send(choice),
        Ok(choice) => Step::Send(Choice { index: Err(Decline::Disabled), ..choice }),
        Err(step) => step,
    }
}

/// Whether a statement with this estimate is too quick to be worth an answer. That a form is slow overrules any estimate.
pub fn is_cheap<E>(record: &Record, now: u32, estimate: impl FnOnce() -> Result<Estimate, E>) -> Result<bool, E> {
    Ok(!record.is_slow(now) && estimate()?.cost < WORTH_ANSWERING)
}

struct Chooser<'c> {
    record: &'c Record,
    facts: &'c Facts,
    /// The form gets a second look, whatever its words and the estimates say.
    is_slow: bool,
    choice: Choice,
}

impl Chooser<'_> {
    fn choose(mut self) -> Known<Choice> {
        let Self { record, facts, is_slow, .. } = self;
        if !facts.looks_promising && !is_slow {
            return Ok(self.choice);
        }
        if facts.is_adaptive && (facts.was_quick.is_some() || !record.pays()) {
            return self.leave();
        }
        self.choice.is_examined = true;
        let reach = match facts.reach.ok_or(Step::Parse)? {
            Ok(reach) if reach == Reach::Open || reach == Reach::Pinned && is_slow => reach,
            unread => return Ok(self.declined(unread.err().unwrap_or(Decline::NotOurs))),
        };
        self.choice = match facts.traits.ok_or(Step::Bind)? {
            Ok(traits) => self.among_ways(traits, reach)?,
            Err(reason) => self.declined(reason),
        };
        let is_hopeless = self.choice.index.is_err_and(|reason| reason.is_inherent() || reason == Decline::Collation);
        if is_slow && is_hopeless && !self.choice.is_waiting { self.or_kept() } else { Ok(self.choice) }
    }

    fn declined(&self, reason: Decline) -> Choice {
        Choice { sent: Sent::AsWritten(reason), index: Err(reason), ..self.choice }
    }

    /// For a form on which work has not paid. It is declined for the reasons that it had last.
    fn leave(&self) -> Known<Choice> {
        let (reason, index) =
            if self.facts.was_quick.is_some() { (Decline::NoGain, Decline::Quick) } else { self.record.reasons() };
        let choice = Choice::as_written(reason, index);
        let has_ties = (self.facts.was_quick == Some(Order::Ours) || self.record.needs_our_order())
            && self.facts.reach.ok_or(Step::Parse)?.is_ok()
            && self.facts.traits.ok_or(Step::Bind)?.is_ok_and(|traits| traits.has_open_ties);
        Ok(if has_ties { Choice { sent: Sent::Ties(reason), has_our_order: true, ..choice } } else { choice })
    }

    fn among_ways(&mut self, traits: Traits, reach: Reach) -> Known<Choice> {
        if traits.is_untouchable || !self.is_slow && self.facts.sizes.ok_or(Step::Measure)?.is_futile {
            let index = if self.is_slow { Decline::Form } else { Decline::Quick };
            let sent = self.without_plan(traits, Decline::NoGain, false);
            return Ok(Choice { sent, index: Err(index), has_our_order: matches!(sent, Sent::Ties(_)), ..self.choice });
        }
        let (answer, may_answer) = self.answer(traits)?;
        let sent = match answer {
            Ok(way) => Sent::Answer(way),
            Err(_) if reach != Reach::Open => self.without_plan(traits, Decline::NotOurs, false),
            Err(_) => self.plan(traits, may_answer)?,
        };
        let has_our_order = traits.has_open_ties && !matches!(sent, Sent::AsWritten(_));
        Ok(Choice { sent, index: answer.map(drop), has_our_order, ..self.choice })
    }

    /// Also says whether the index may answer it, or another of its pages, some other time.
    fn answer(&mut self, traits: Traits) -> Known<(Verdict<Way>, bool)> {
        let cover = match traits.cover {
            _ if !self.facts.has_index => return Ok((Err(Decline::Disabled), false)),
            Ok(Cover::Partial) if !self.is_slow => return Ok((Err(Decline::Form), false)),
            Ok(cover) => cover,
            Err(reason) => return Ok((Err(reason), false)),
        };
        let is_small = || Ok(self.facts.sizes.ok_or(Step::Measure)?.objects < MAY_BE_QUICK.into());
        let answer = if !self.is_slow && (traits.is_near_page || is_small()? && self.is_always_quick(traits)?) {
            Err(Decline::Quick)
        } else {
            match self.facts.answer.ok_or(Step::AskIndex)? {
                Ok(Offer { listed: Some(count), .. })
                    if count < MAY_BE_QUICK.into() && self.is_always_quick(traits)? =>
                {
                    Err(Decline::Quick)
                }
                Ok(offer) => return Ok((self.accept(offer, 0), true)),
                Err(Decline::Cold | Decline::Changing) if self.is_cheap()? => Err(Decline::Quick),
                Err(reason @ (Decline::Cold | Decline::Changing)) => {
                    self.choice.is_waiting = true;
                    // Pieces that can only narrow it may leave too many candidates. Only a load will show that.
                    let is_likely = cover != Cover::Partial || reason == Decline::Cold;
                    Err(if self.record.will_be_answered(is_likely) { reason } else { Decline::Form })
                }
                Err(reason) => {
                    self.choice.is_refused = reason.is_inherent();
                    Err(reason)
                }
            }
        };
        Ok((answer, !self.is_always_quick(traits)?))
    }

    fn accept(&mut self, offer: Offer, place: usize) -> Verdict<Way> {
        self.check(offer.way, place)?;
        if !offer.is_proven {
            (self.choice.unproven, self.choice.is_waiting) = (Some(offer.way), true);
        }
        Decline::Cold.when(!offer.is_proven).map(|()| offer.way)
    }

    /// Fails for a way that has proved slower than the statement as written.
    fn check(&mut self, way: Way, place: usize) -> Verdict<()> {
        let is_overruled = self.facts.is_adaptive && self.record.is_overruled(way, self.facts.now);
        self.choice.displaced[place] = is_overruled.then_some(way);
        Decline::Slower.when(is_overruled)
    }

    fn plan(&mut self, traits: Traits, may_answer: bool) -> Known<Sent> {
        let Estimate { plan, is_settled, .. } = self.estimate()?;
        Ok(match plan.and_then(|way| self.check(way, 1).map(|()| way)) {
            Ok(way) => Sent::Plan(way),
            Err(reason) => self.without_plan(traits, reason, may_answer || !is_settled),
        })
    }

    /// With `may_change`, another page of the same query may not run as written.
    fn without_plan(&self, traits: Traits, reason: Decline, may_change: bool) -> Sent {
        let has_ties = traits.has_open_ties && (may_change || self.facts.is_adaptive && self.record.needs_our_order());
        if has_ties { Sent::Ties(reason) } else { Sent::AsWritten(reason) }
    }

    fn or_kept(&mut self) -> Known<Choice> {
        let kept = self.facts.kept.ok_or(Step::AskKept(self.choice.sent))?;
        Ok(match kept.and_then(|offer| self.accept(offer, 2)) {
            Ok(way) => Choice { sent: Sent::Kept(way), index: Ok(()), ..self.choice },
            Err(Decline::Cold) => Choice { index: Err(Decline::Cold), is_waiting: true, ..self.choice },
            Err(_) => self.choice,
        })
    }

    fn estimate(&self) -> Known<Estimate> {
        self.facts.estimate.ok_or(Step::Estimate)
    }

    fn is_cheap(&self) -> Known<bool> {
        is_cheap(self.record, self.facts.now, || self.estimate())
    }

    /// On every page of its query.
    fn is_always_quick(&self, traits: Traits) -> Known<bool> {
        Ok(traits.is_lone && self.is_cheap()? && self.estimate()?.is_settled)
    }
}
