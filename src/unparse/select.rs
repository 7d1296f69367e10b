//! Writes the clauses of a `SELECT`.

use super::Writer;
use super::expression::Binding;
use crate::algebra::{Condition, Field, Join, JoinKind, Key, Node, Query, Select};
use crate::sql::{Limit, quoted};

impl Writer {
    /// In parentheses.
    pub(super) fn query(&mut self, query: &Query) {
        self.sql.push('(');
        self.list(&query.selects, if query.keeps_repeats { " UNION ALL " } else { " UNION " }, Self::select);
        self.sql.push(')');
    }

    pub(super) fn select(&mut self, select: &Select) {
        self.sql += if select.is_distinct { "SELECT DISTINCT " } else { "SELECT " };
        self.fields(&select.fields);
        self.clauses(select);
    }

    pub(super) fn fields(&mut self, fields: &[Field]) {
        self.list(fields, ", ", |writer, field| {
            writer.expr(&field.value);
            if let Some(alias) = &field.alias {
                writer.sql += " AS ";
                writer.name(alias);
            }
        });
    }

    /// All that follows the fields.
    pub(super) fn clauses(&mut self, select: &Select) {
        for node in select.nodes() {
            self.sql += match node {
                Node::Project(_) | Node::Distinct(_) | Node::Aggregate([]) => continue,
                Node::Scan(_) => " FROM ",
                Node::Join(_) => " ",
                Node::Filter(_) if select.from.is_empty() => " FROM DUAL WHERE ",
                Node::Filter(_) => " WHERE ",
                Node::Aggregate(_) => " GROUP BY ",
                Node::Having(_) => " HAVING ",
                Node::Sort(_) => " ORDER BY ",
                Node::Limit(_) => " LIMIT ",
            };
            self.node(node);
        }
    }

    pub(super) fn describe(&mut self, node: Node) {
        self.sql += match node {
            Node::Scan(_) => "Scan ",
            Node::Join(_) => "Join: ",
            Node::Filter(_) | Node::Having(_) => "Filter ",
            Node::Aggregate([]) => "Aggregate",
            Node::Aggregate(_) => "Aggregate by ",
            Node::Project(_) => "Project ",
            Node::Distinct(_) => "Distinct",
            Node::Sort(_) => "Sort ",
            Node::Limit(_) => "Limit ",
        };
        self.node(node);
    }

    fn node(&mut self, node: Node) {
        match node {
            Node::Scan(first) => self.table(first),
            Node::Join(join) => self.join(join),
            Node::Filter(condition) => self.condition(condition),
            Node::Aggregate(keys) | Node::Sort(keys) => self.list(keys, ", ", Self::key),
            Node::Having(condition) => self.expr(condition),
            Node::Project(fields) => self.fields(fields),
            Node::Distinct(_) => {}
            Node::Limit(Limit { offset: 0, count }) => self.sql += &count.to_string(),
            Node::Limit(Limit { offset, count }) => self.push(&[&offset.to_string(), ", ", &count.to_string()]),
        }
    }

    fn table(&mut self, Join { source, key, bracketed, .. }: &Join) {
        self.sql += if bracketed.is_empty() { "" } else { "(" };
        match (&source.query, &source.constants) {
            (Some(query), _) => self.query(query),
            (None, Some(call)) => self.sql += call,
            (None, None) => self.name(&source.table.name),
        }
        if *source.name != source.table.name {
            self.sql += " AS ";
            self.name(&source.name);
        }
        if let Some(key) = key {
            self.push(&[" FORCE INDEX (", &quoted(key), ")"]);
        }
        for join in bracketed {
            self.sql.push(' ');
            self.join(join);
        }
        self.sql += if bracketed.is_empty() { "" } else { ")" };
    }

    fn join(&mut self, join: &Join) {
        self.sql += match join.kind {
            JoinKind::Comma => ", ",
            JoinKind::Inner => "JOIN ",
            JoinKind::Left => "LEFT JOIN ",
            JoinKind::Straight => "STRAIGHT_JOIN ",
        };
        self.table(join);
        match &join.using {
            Some(column) => self.push(&[" USING (`", column, "`)"]),
            None if join.kind == JoinKind::Comma => {}
            None => {
                self.sql += " ON ";
                self.condition(&join.on);
            }
        }
    }

    /// A further `AND` may follow it.
    fn condition(&mut self, condition: &Condition) {
        let conjuncts =
            if condition.conjuncts().is_empty() { std::slice::from_ref(condition) } else { condition.conjuncts() };
        self.list(conjuncts, " AND ", |writer, conjunct| writer.operand(&conjunct.expr(), Binding::Logic));
    }

    pub(super) fn key(&mut self, key: &Key) {
        self.expr(key.label.as_ref().unwrap_or(&key.value));
        self.sql += if key.is_descending { " DESC" } else { "" };
    }
}
