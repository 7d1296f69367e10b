//! The server, and the settings of the connection that bear on a statement's meaning.

use std::ops::RangeInclusive;

use super::{Row, field};
use crate::decline::{Decline, Verdict};
use crate::sql::Reliance;
use crate::unparse::Dialect;

/// From the oldest release that has been tested to the newest.
const MARIADB: RangeInclusive<(u32, u32)> = (10, 5)..=(11, 8);
const MYSQL: RangeInclusive<(u32, u32)> = (5, 7)..=(9, 7);

/// Modes in which the grammar, or the meaning of a constant, is another.
const FOREIGN_MODES: &[&str] = &["ORACLE", "MSSQL", "HIGH_NOT_PRECEDENCE", "EMPTY_STRING_IS_NULL"];

/// Each family runs its own kind of comment. The high bits of `UUID_SHORT()` are the server's start time.
pub const QUESTION: &str = "SELECT VERSION() AS version, @@optimizer_switch AS switches, @@sql_mode AS mode, \
    @@character_set_client AS client, @@character_set_connection AS literals, @@character_set_results AS results, \
    @@sql_auto_is_null OR @@sql_select_limit < 4000000000 OR @@max_join_size < 4000000000 AS is_altered, \
    @@autocommit /*M!100300 AND NOT @@in_transaction */ AS is_free, @@innodb_read_only + 0 AS is_frozen, \
    /*M!100300 @@tx_isolation */ /*!50720 @@transaction_isolation */ AS isolation, CONNECTION_ID() AS thread, \
    HEX(DATABASE()) AS db, HEX(CONCAT_WS('/', HEX(@@hostname), @@port, HEX(@@datadir), @@server_id)) AS server, \
    /*M!100300 ROUND(@@max_statement_time * 1000) */ /*!50720 @@max_execution_time */ AS time_limit, \
    @@lock_wait_timeout AS table_wait, @@innodb_lock_wait_timeout AS row_wait, @@read_only + 0 AS is_read_only, \
    @@innodb_rollback_on_timeout + 0 AS is_fragile, \
    /*!80003 @@information_schema_stats_expiry AS expiry, */ \
    HEX(CONCAT_WS('/', HEX(CURRENT_USER()), HEX(DATABASE()), HEX(@@hostname), @@port, HEX(@@datadir), @@server_id, \
    UUID_SHORT() >> 24, @@collation_connection, @@time_zone, @@lc_time_names, @@default_week_format, \
    @@div_precision_increment, @@max_sort_length /*M!100300 , @@old_mode */ /*!50720 , @@server_uuid */)) AS setting LIMIT 1";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    MariaDb,
    MySql57,
    MySql,
}

pub struct Session {
    /// `None` for a server that has not been tested.
    pub family: Option<Family>,
    /// It can turn a subquery into a hash set.
    pub materializes: bool,
    row: Row,
}

impl Session {
    pub(super) fn new(row: &Row) -> Self {
        Self {
            family: family(field(row, "version")),
            materializes: field(row, "switches").split(',').any(|switch| switch == "materialization=on"),
            row: row.clone(),
        }
    }

    pub(super) fn get(&self, name: &str) -> &str {
        field(&self.row, name)
    }

    /// Fails unless the server reads a statement, and cuts its result, as we expect.
    pub(super) fn reads(&self, reliance: Reliance) -> Verdict<()> {
        Decline::Database.when(self.family.is_none())?;
        Decline::Escapes.when(
            FOREIGN_MODES.iter().any(|mode| self.has_mode(mode))
                || self.get("is_altered") != "0"
                || reliance.on_double_quotes && self.has_mode("ANSI_QUOTES")
                || reliance.on_escapes && (self.has_mode("NO_BACKSLASH_ESCAPES") || !is_plain(self.get("client"))),
        )
    }

    pub fn has_mode(&self, mode: &str) -> bool {
        self.get("mode").split(',').any(|own| own == mode)
    }

    /// Whether a statement can meet a lock, and fail, without ending its transaction. MySQL waits for a second at
    /// least, in which it may find a deadlock, as with a dump that is locking all tables.
    pub fn can_fail_gently(&self) -> bool {
        self.family == Some(Family::MariaDb) && self.get("is_fragile") == "0"
    }

    /// Whether autocommit is on and, as far as the server shows that, no transaction is open.
    pub fn is_free(&self) -> bool {
        self.get("is_free") == "1"
    }

    pub fn is_read_only(&self) -> bool {
        self.get("is_read_only") != "0"
    }

    /// Fails unless it has a [plain character set](Self::charset).
    pub fn dialect(&self) -> Verdict<Dialect> {
        let is_mariadb = self.family == Some(Family::MariaDb);
        Ok(Dialect {
            charset: self.charset().ok_or(Decline::Database)?.to_owned(),
            is_mariadb,
            has_json_table: self.family == Some(Family::MySql)
                || is_mariadb && release(self.get("version")) >= Some((10, 6)),
            allows_zero_dates: !self.has_mode("NO_ZERO_DATE"),
        })
    }

    /// The character set, if text goes both ways in one whose bytes below 128 are all ASCII.
    pub fn charset(&self) -> Option<&str> {
        Some(self.get("client"))
            .filter(|&client| is_plain(client) && [self.get("literals"), self.get("results")] == [client; 2])
    }

    /// The database's name, which its replicas share, and what tells this server from them.
    pub fn place(&self) -> [&str; 2] {
        [self.get("db"), self.get("server")]
    }

    /// Whether a backslash in a string escapes the byte after it, and is never part of a character.
    pub fn has_plain_escapes(&self) -> bool {
        self.reads(Reliance { on_escapes: true, ..Reliance::default() }).is_ok()
    }

    /// Whether `GROUP BY` alone sorts.
    pub fn sorts_groups(&self) -> bool {
        self.family != Some(Family::MySql)
    }

    /// Differs between any two servers, runs of a server, databases, users, or settings that change results.
    pub fn fingerprint(&self) -> [&str; 4] {
        ["version", "mode", "client", "setting"].map(|name| self.get(name))
    }
}

fn is_plain(charset: &str) -> bool {
    ["utf8", "utf8mb3", "utf8mb4", "latin1", "latin2"].contains(&charset)
}

fn release(version: &str) -> Option<(u32, u32)> {
    let mut numbers = version.split('.').map(|part| part.parse().unwrap_or(0));
    Some((numbers.next()?, numbers.next()?))
}

/// Other databases speak the same protocol, and claim one of these versions.
fn family(version: &str) -> Option<Family> {
    let (release, version) = (release(version)?, version.to_ascii_lowercase());
    if ["tidb", "vitess", "oceanbase", "sqlite", "dolt"].iter().any(|name| version.contains(name)) {
        None
    } else if version.contains("mariadb") {
        MARIADB.contains(&release).then_some(Family::MariaDb)
    } else {
        MYSQL.contains(&release).then_some(if release < (8, 0) { Family::MySql57 } else { Family::MySql })
    }
}

#[cfg(test)]
mod tests {
    use super::family;

    #[test]
    fn knows_servers_by_their_version() {
        for version in ["10.11.19-MariaDB-0+deb12u1", "11.4.2-MariaDB", "5.7.44-log", "8.0.36-28", "9.7.4"] {
            assert!(family(version).is_some(), "{version}");
        }
        for version in
            ["10.1.48-MariaDB", "13.0.1-MariaDB", "5.6.51", "26.7.0", "8.0.11-TiDB-v7.5.0", "8.0.30-Vitess", ""]
        {
            assert_eq!(family(version), None, "{version}");
        }
    }
}
