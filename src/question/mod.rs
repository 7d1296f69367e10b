//! A tree in its normal form, with what the planner and the index both need to know of it: its relations, what of them
//! shows, and an order for its ties.

mod output;
mod pinned;
mod quirks;
mod ties;

pub use output::counted_condition;
pub use pinned::Reach;
pub use quirks::tests_zero_date;
pub use ties::Ties;

use crate::algebra::{Column, FIRST, Key, Mask, Select, Set, Source, Star};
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
        Self::about(Star::likely_object, statement, bound)
    }

    /// The same about the first table's own rows, where its joins suggest other objects, such as the parents of those.
    pub fn of_own_rows(statement: &'s Statement<'s>, bound: &Select) -> Verdict<Self> {
        let own_id = |select: &Select| {
            let first = &select.from.first()?.source;
            Some(Column::of(first, first.table.identifier()?))
                .filter(|id| Star::likely_object(select).as_ref() != Some(id))
        };
        Self::about(own_id, statement, bound)
    }

    fn about(object: fn(&Select) -> Option<Column>, statement: &'s Statement<'s>, bound: &Select) -> Verdict<Self> {
        Decline::Values.when(quirks::tests_zero_date(bound))?;
        let (select, rules) = rules::normalise(bound);
        Decline::Syntax.when(select.from.first().is_none_or(|first| first.source.query.is_some()))?;
        let object = object(&select).ok_or(Decline::NotOurs)?;
        let (filter, star) = rules::with_sets(&select, &object).ok_or(Decline::TooLarge)?;
        let mut select = Select { filter, ..select };
        Decline::Values.when(quirks::has_opposite_search(&select))?;
        let output = Output::of(&select, &star, &statement.select)?;
        let ties = Ties::of(&select, &star, &output);
        let last =
            select.order.last().zip(output.summed_by.as_ref()).map(|(last, id)| Key::of(id.expr(), last.is_descending));
        select.order.extend(ties.key().cloned().or(last));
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
