//! When each table was last written, by any client. InnoDB notes it in whole seconds, and forgets it
//! on a restart. MySQL notes the commit; MariaDB notes the start of the transaction that commits.

use std::rc::Rc;

use super::{Family, Row, Server, Session, field};
use crate::algebra::Table;
use crate::decline::{Decline, Verdict};
use crate::sql::latin1;

const COLUMNS: &str = "SELECT TABLE_NAME AS name, TABLE_TYPE AS kind, ENGINE AS engine, TABLE_ROWS AS size, \
    UNIX_TIMESTAMP(UPDATE_TIME) AS updated, UNIX_TIMESTAMP(CREATE_TIME) AS created, UNIX_TIMESTAMP(SYSDATE()) AS now \
    FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME";

/// Set on servers whose tables can change by other ways than their own InnoDB's commits.
const CLUSTERS: &str = "SHOW GLOBAL VARIABLES WHERE Value NOT IN ('', 'OFF') \
    AND Variable_name IN ('wsrep_on', 'group_replication_group_name', 'aurora_version')";

pub struct Stamp {
    pub table: Rc<Table>,
    /// Equal only while the table is unchanged, or for a write in the same second.
    pub mark: String,
    /// When it was made.
    pub made: String,
    /// Seconds since it was last written or made, by the server's clock.
    pub age: i64,
    /// The server knows of no write to it.
    pub is_blank: bool,
}

pub type Stamps = Vec<Stamp>;

impl Server<'_> {
    /// Fails unless the connection sees just what has been committed, on a server that stamps it. It also says when
    /// the `other` table was made, if that is there.
    pub fn stamps(&mut self, tables: &[Rc<Table>], other: Option<&str>) -> Verdict<(Stamps, Option<String>)> {
        let session = self.session_now()?;
        Decline::Transaction.when(!session.is_free() || session.get("isolation") == "READ-UNCOMMITTED")?;
        // Behind a proxy, each question may reach another server.
        let is_direct = session.get("thread").parse() == Ok(self.identity.thread);
        Decline::Database.when(!is_direct || session.get("is_frozen") != "0" || self.is_clustered()?)?;

        // Given a list of names, a server would go through all the database's tables.
        let each: Vec<_> = tables.iter().map(|table| table.name.as_str()).chain(other).map(question).collect();
        let question = each.join(" UNION ALL ");
        let rows = if session.family == Some(Family::MariaDb) {
            self.ask(&question)?
        } else {
            // MySQL shows an open transaction only by refusing this.
            let level = format!("SET @@transaction_isolation = '{}'", session.get("isolation"));
            if session.family == Some(Family::MySql57) {
                self.ask(&level).map_err(|_| Decline::Transaction)?;
                self.ask(&question)?
            } else {
                let expiry = "SESSION information_schema_stats_expiry";
                self.ask(&format!("{level}, {expiry} = 0")).map_err(|_| Decline::Transaction)?;
                let rows = self.ask(&question);
                self.ask(&format!("SET {expiry} = {}", session.get("expiry")))?;
                rows?
            }
        };
        let stamps = tables.iter().map(|table| stamp(table, &rows).ok_or(Decline::Engine)).collect::<Verdict<_>>()?;
        Ok((stamps, other.and_then(|name| made(name, &rows))))
    }

    /// When a table was made, if it is there and is InnoDB's. Asking reads no table, so a transaction is left as it is.
    pub fn made(&mut self, name: &str) -> Verdict<Option<String>> {
        let question = format!(
            "SELECT TABLE_NAME AS name, TABLE_TYPE AS kind, ENGINE AS engine, UNIX_TIMESTAMP(CREATE_TIME) AS created \
             FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = {} LIMIT 9",
            literal(name)
        );
        Ok(made(name, &self.send(&question).ok_or(Decline::Statistics)?))
    }

    /// MySQL shows an open transaction only by refusing to set up the next.
    pub fn is_outside_transaction(&mut self, session: &Session) -> bool {
        let level = format!("SET @@transaction_isolation = '{}'", session.get("isolation"));
        session.is_free() && (session.family == Some(Family::MariaDb) || self.send(&level).is_some())
    }

    /// Whether a statement that does not name the table could change it, or change other rows than it names:
    /// through a trigger, a routine, a view or a foreign key. Any client may have added one just now, so no earlier
    /// answer counts.
    pub fn has_hidden_writers(&mut self, table: &Table) -> Verdict<bool> {
        let name = bytes(&table.name.to_ascii_lowercase());
        let names = |column: &str| format!("INSTR(CAST(LOWER({column}) AS BINARY), {name})");
        let question = format!(
            "SELECT COUNT(*) AS n FROM (SELECT 1 AS found FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = DATABASE() \
             AND ({} OR ACTION_TIMING = 'BEFORE' AND CAST(LOWER(EVENT_OBJECT_TABLE) AS BINARY) = {name}) \
             UNION ALL SELECT 1 FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = DATABASE() AND {} \
             UNION ALL SELECT 1 FROM information_schema.VIEWS WHERE TABLE_SCHEMA = DATABASE() AND IS_UPDATABLE = 'YES' AND {}) \
             AS wtq_window",
            names("ACTION_STATEMENT"),
            names("ROUTINE_DEFINITION"),
            names("VIEW_DEFINITION"),
        );
        let now = self.table_now(&table.name)?;
        let cascades = [" CASCADE", " SET NULL"].iter().any(|action| now.definition.contains(action));
        Ok(cascades || self.ask(&question)?.first().is_none_or(|row| field(row, "n") != "0"))
    }

    fn is_clustered(&mut self) -> Verdict<bool> {
        if self.memory.numbers.get(&self.identity.database, CLUSTERS).is_none() {
            let is_clustered = !self.ask(CLUSTERS)?.is_empty();
            self.memory.numbers.insert(&self.identity.database, CLUSTERS, f64::from(is_clustered));
        }
        Ok(self.memory.numbers.get(&self.identity.database, CLUSTERS).is_none_or(|flag| flag > 0.0))
    }
}

/// A name as a string that reads the same in every SQL mode.
fn literal(name: &str) -> String {
    format!("_utf8 {}", bytes(name))
}

fn bytes(name: &str) -> String {
    format!("0x{}", hex::encode(latin1::encode(name)))
}

fn question(name: &str) -> String {
    format!("{COLUMNS} = {}", literal(name))
}

fn row_of<'r>(name: &str, rows: &'r [Row]) -> Option<&'r Row> {
    let exact = rows.iter().find(|row| field(row, "name") == name);
    let row = exact.or_else(|| rows.iter().find(|row| field(row, "name").eq_ignore_ascii_case(name)))?;
    (field(row, "engine") == "InnoDB" && field(row, "kind") == "BASE TABLE").then_some(row)
}

fn made(name: &str, rows: &[Row]) -> Option<String> {
    row_of(name, rows).map(|row| field(row, "created").to_owned())
}

fn stamp(table: &Rc<Table>, rows: &[Row]) -> Option<Stamp> {
    let row = row_of(&table.name, rows)?;
    let time = |name| field(row, name).parse::<i64>().ok();
    Some(Stamp {
        table: table.clone(),
        // `TRUNCATE` changes only the size on MariaDB.
        mark: ["updated", "created", "size"].map(|name| field(row, name)).join("/"),
        made: field(row, "created").to_owned(),
        age: time("now")? - time("updated").max(time("created"))?,
        is_blank: time("updated").is_none(),
    })
}
