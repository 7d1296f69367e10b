//! The operators above `Aggregate`. We drop the groups that cannot be in the result. The server gets the others as a
//! table of constants, and filters, calculates, sorts and cuts those as it would its own.

use std::rc::Rc;

use super::frame::Frame;
use super::grouping::Grouping;
use super::places::{calculates_with_average, has_branches};
use crate::algebra::{Column, Condition, Expr, Field, Join, JoinKind, Key, Select, Source, Tree};
use crate::decline::{Decline, Verdict};
use crate::index::answer::{Answer, Shape};
use crate::index::piece::rows::cells::Kind;
use crate::server::{Family, Server};
use crate::sql::{Op, Operator, Statement, latin1};
use crate::unparse::{self, Category, Grid, Heading};

/// The server takes about a microsecond for each cell of constants.
const MAX_CELLS: usize = 60_000;

/// The first `count` groups in an order, and all that may tie with the last of those.
fn foremost(frame: &Frame, order: &[Key], mut count: usize) -> Vec<usize> {
    let (mut sure, mut open): (Vec<_>, Vec<_>) = (Vec::new(), (0..frame.len()).collect());
    for key in order {
        let vector = frame.value(&key.value).filter(|vector| !matches!(vector.kind, Kind::Text(_)));
        let Some(vector) = vector.filter(|_| (1..open.len()).contains(&count)) else { break };
        let rank = |group: &usize| if key.is_descending { !vector.cells[*group] } else { vector.cells[*group] };
        let last = rank(open.select_nth_unstable_by_key(count - 1, rank).1);
        if vector.kind == Kind::Rough {
            open.retain(|group| rank(group) <= last.saturating_add(1));
            break;
        }
        let before = sure.len();
        sure.extend(open.iter().filter(|group| rank(group) < last));
        count -= sure.len() - before;
        open.retain(|group| rank(group) == last);
    }
    sure.extend(open.into_iter().filter(|_| count > 0));
    sure
}

impl Grouping {
    /// Its own sort keys, and then those of its groups, in the direction of the last.
    fn order(&self) -> Vec<Key> {
        let is_constant = |key: &&Key| {
            !key.value.any(&|part| part.op().is_none_or(|op| matches!(op, Op::Aggregate { .. } | Op::Random)))
        };
        let own = self.select.order.iter().filter(|key| !is_constant(key));
        let is_descending = self.select.order.last().is_some_and(|last| last.is_descending);
        let ties = self.parts.keys.iter().map(|key| Key::of(key.clone(), is_descending));
        own.map(|key| Key::of(key.value.clone(), key.is_descending)).chain(ties).collect()
    }

    pub fn answer(&self, statement: &Statement, mut frame: Frame, server: &mut Server) -> Verdict<Answer> {
        let (select, order) = (&self.select, self.order());
        let mut values = select.values().chain(&select.having).chain(order.iter().map(|key| &key.value));
        Decline::Values.when(values.any(|value| calculates_with_average(value, &frame)))?;
        let having = select.having.as_ref().filter(|having| frame.filter(having).is_none());
        let count = frame.len();
        let reach = select.limit.filter(|_| having.is_none()).and_then(|limit| limit.reach().try_into().ok());
        let mut groups = foremost(&frame, &order, reach.unwrap_or(usize::MAX));
        // A query around it may lean on the order of the groups.
        let keys = &frame.known[..self.parts.keys.len()];
        Decline::Form.when(groups.len() * frame.known.len() > MAX_CELLS)?;
        groups.sort_by_cached_key(|&group| {
            let rank = |kind: &Kind, cell| if let Kind::Text(_) = kind { (0, kind.print(cell)) } else { (cell, None) };
            keys.iter().map(|(_, key)| rank(&key.kind, key.cells[group])).collect::<Vec<_>>()
        });
        frame.pick(&groups);
        frame.known.retain(|(expr, _)| !self.parts.totals.iter().any(|own| own.is_help && own.expr == *expr));

        let constants = self.constants(&frame, server)?;
        let headings = server.describe(statement.text)?;
        let is_mariadb = server.session_now()?.family == Some(Family::MariaDb);
        let tree = self.over(&constants, &frame, having, &order, &headings, is_mariadb)?;
        let text = unparse::whole_statement(statement, &tree);
        let described = server.describe(&text)?;
        let is_alike =
            described.len() == headings.len() && described.iter().zip(&headings).all(|(ours, own)| ours.is_like(own));
        Decline::Values.when(!is_alike)?;
        Ok(Answer {
            statement: text,
            total: (statement.select.counted && groups.len() < count).then_some(count as u64),
            needs_validating: true,
            matches: count.max(1) as u64,
            shape: Shape::Summary,
            is_fetched: false,
        })
    }

    /// The groups as a table, whose columns have the types that the server would give their values.
    fn constants(&self, frame: &Frame, server: &mut Server) -> Verdict<Rc<Source>> {
        let groups = self.parts.keys.iter().map(|key| Key::of(key.clone(), false)).collect();
        let values = frame.known.iter().map(|(expr, _)| expr.clone());
        let typed = Select { groups, ..Select::new(values, self.select.from.clone(), Tree::constant(true)) };
        let (headings, vectors) = (server.describe(&unparse::select(&typed))?, frame.known.iter().map(|(_, own)| own));
        Decline::Values.when(!vectors.clone().zip(&headings).all(|(vector, heading)| vector.kind.fits(heading)))?;
        let row = |group| vectors.clone().map(|vector| vector.kind.print(vector.cells[group])).collect();
        let grid = Grid { headings, rows: (0..frame.len()).map(row).collect() };
        let collations: Vec<_> =
            vectors.map(|own| if let Kind::Text(texts) = &own.kind { Some(&*texts.collation) } else { None }).collect();
        Ok(Source::constants(
            collations.len(),
            &unparse::table_of(&grid, &collations, &server.session_now()?.dialect()?)?,
        ))
    }

    /// The rest of the statement, with these headings' names.
    fn over(
        &self,
        constants: &Rc<Source>,
        frame: &Frame,
        having: Option<&Expr>,
        order: &[Key],
        headings: &[Heading],
        is_mariadb: bool,
    ) -> Verdict<Select> {
        let constant = |part: &Expr| {
            frame.known.iter().position(|(known, _)| known == part).map(|column| Column::of(constants, column).expr())
        };
        let (mut from, mut filter) = (vec![Join::of(constants.clone())], Vec::new());
        filter.extend(having.map(|having| Tree::Leaf(having.replaced(&constant))));
        for (id, key) in &self.parts.joined {
            let on = Tree::Leaf(id.expr().compare(Operator::Equal, Column::of(constants, *key).expr()));
            let kind = if id.source.is_optional { JoinKind::Left } else { JoinKind::Straight };
            from.push(Join { kind, on, ..Join::of(id.source.clone()) });
            // An object's own row, such as a post's status, is never taken from a piece that lags.
            let is_own = |conjunct: &&Condition| {
                let test = conjunct.expr();
                !test.reads_clock()
                    && test.reads().iter().all(|own| own.source.is(&id.source) && !own.source.is_optional)
            };
            filter.extend(self.select.filter.conjuncts().iter().filter(is_own).cloned());
        }
        let (mut fields, mut headings) = (Vec::new(), headings.iter());
        for value in self.select.values() {
            let heading = match value {
                Expr::Star(source) => headings.nth(source.table.columns.len() - 1).and(None),
                _ => Some(headings.next().ok_or(Decline::Statistics)?),
            };
            let has_places = heading.is_some_and(|own| own.category() == Category::Decimal && own.decimals > 0);
            Decline::Values.when(has_places && !is_mariadb && has_branches(value))?;
            let alias = heading.map(|heading| latin1::decode(&heading.name).into());
            fields.push(Field { value: value.replaced(&constant), alias });
        }
        let order = order.iter().map(|key| Key::of(key.value.replaced(&constant), key.is_descending)).collect();
        Ok(Select { fields, order, limit: self.select.limit, ..Select::new([], from, Tree::all(filter)) })
    }
}
