//! A tree in its normal form, with what the planner and the index both need to know of it: its relations, what of them
//! shows, and an order for its ties.

mod output;
mod pinned;
mod quirks;
mod ties;

pub use output::counted_condition;
pub use pinned::Reach;
pub use ties::Ties;

use crate::algebra::{FIRST, Mask, Select, Set, Source, Star};
use crate::decline::{Decline, Verdict};
use crate::rules;
use crate::sql::Statement;
use output::Output;

pub struct Question<'s> {
    pub statement: &'s Statement<'s>,
    /// It has sets for its subqueries, and the last sort key that its ties need.
    pub select: Select,
    pub star: Star,
    pub output: Output,
    pub ties: Ties,
    /// The names of the rules that have brought it into that form.
    pub rules: Vec<&'static str>,
}

impl<'s> Question<'s> {
    /// `bound` is the statement's tree.
    pub fn of(statement: &'s Statement<'s>, bound: &Select) -> Verdict<Self> {
        Decline::Values.when(quirks::tests_zero_date(bound))?;
        let (select, rules) = rules::normalise(bound);
        Decline::Syntax.when(select.from.first().is_none_or(|first| first.source.query.is_some()))?;
        let object = Star::likely_object(&select).ok_or(Decline::NotOurs)?;
        let (filter, star) = rules::with_sets(&select, &object).ok_or(Decline::TooLarge)?;
        let mut select = Select { filter, ..select };
        Decline::Values.when(quirks::has_opposite_search(&select))?;
        let output = Output::of(&select, &star, &statement.select)?;
        let ties = Ties::of(&select, &star, &output);
        select.order.extend(ties.key().cloned());
        Ok(Self { statement, select, star, output, ties, rules })
    }

    pub fn first(&self) -> &Source {
        &self.star.object.source
    }

    /// The first table's rows that pass the conditions on them alone.
    pub fn first_rows(&self) -> Verdict<&Set> {
        self.star.relations[0].own_rows().map(|(set, _)| set).ok_or(Decline::Syntax)
    }

    /// It asks for its total.
    pub fn is_counted(&self) -> bool {
        self.statement.select.counted
    }

    /// The relations that must stay joined for the result to be the same.
    pub fn visible(&self) -> Mask {
        self.shown() | self.repeating()
    }

    /// Those of them whose values it shows or sorts by.
    pub fn shown(&self) -> Mask {
        FIRST | self.output.shown | self.output.sorted
    }

    /// The relations that may repeat an object's row where that shows.
    pub fn repeating(&self) -> Mask {
        let suspects = if self.output.shows_repeats { !0 } else { self.output.parting };
        self.star.those(suspects, |_, relation| !relation.is_distinct())
    }
}
