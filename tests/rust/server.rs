//! A throw-away server on a private socket.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use mysql::prelude::Queryable;
use mysql::{Conn, OptsBuilder};
use tempfile::TempDir;
use wp_tax_query::rewriter::{self, Ending, Heading, Identity, Row, RowVisitor, Visitor};

type Cells = Vec<Option<String>>;

#[derive(Debug)]
pub struct Answer {
    pub names: Vec<String>,
    /// Equality leaves these out, since how closely they must agree depends on the rewrite.
    pub types: Vec<mysql::consts::ColumnType>,
    pub rows: Vec<Cells>,
    /// `FOUND_ROWS()`
    pub found: u64,
}

impl PartialEq for Answer {
    fn eq(&self, other: &Self) -> bool {
        (&self.names, &self.rows, self.found) == (&other.names, &other.rows, other.found)
    }
}

struct Server {
    process: Child,
    folder: TempDir,
}

impl Server {
    /// The server lives while any test uses it.
    fn shared() -> Arc<Self> {
        static SHARED: Mutex<Weak<Server>> = Mutex::new(Weak::new());
        let mut shared = SHARED.lock().unwrap();
        let server = shared.upgrade().unwrap_or_else(|| Arc::new(Self::start()));
        *shared = Arc::downgrade(&server);
        server
    }

    fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let option = |name: &str, file: &str| format!("--{name}={}", folder.path().join(file).display());
        let mut common = vec!["--no-defaults".to_owned(), option("datadir", "data"), option("tmpdir", "")];
        common.push(format!("--user={}", output(Command::new("id").arg("-un")).trim()));

        let words =
            env::var("WPTQ_DATABASE").ok().filter(|words| !words.is_empty()).unwrap_or_else(|| "mariadbd".into());
        let server = || command(&words);
        if output(server().arg("--version")).contains("MariaDB") {
            let beside = Path::new(&words).with_file_name("mariadb-install-db");
            output(
                command(beside.to_str().filter(|_| beside.is_file()).unwrap_or("mariadb-install-db"))
                    .args(&common)
                    .args(["--auth-root-authentication-method=normal", "--skip-test-db"]),
            );
        } else {
            output(server().args(&common).arg("--initialize-insecure"));
        }
        let process = server()
            .args(&common)
            .args([option("socket", "socket"), option("pid-file", "pid"), option("log-error", "log.err")])
            .args(["--skip-networking", "--skip-log-bin", "--loose-mysqlx=OFF", "--innodb-flush-log-at-trx-commit=0"])
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        Self { process, folder }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn connect(&self) -> Conn {
        let deadline = Instant::now() + Duration::from_secs(100);
        let options = OptsBuilder::new().socket(self.path("socket").to_str()).user(Some("root"));
        loop {
            match Conn::new(options.clone()) {
                Ok(connection) => return connection,
                Err(error) => {
                    assert!(Instant::now() < deadline, "{error}\n{:?}", fs::read_to_string(self.path("log.err")));
                }
            }
            thread::sleep(Duration::from_millis(50));
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

fn command(words: &str) -> Command {
    let mut words = words.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    command.args(words).env("PATH", env::var("PATH").unwrap_or_default() + ":/usr/sbin");
    command
}

fn output(command: &mut Command) -> String {
    let output =
        command.output().unwrap_or_else(|error| panic!("{command:?}: {error}. Is mariadb-server-core installed?"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// A new, empty database, with the SQL mode that WordPress leaves.
pub struct Connection {
    client: Conn,
    /// What the rewriter has asked.
    pub questions: Vec<String>,
    /// What the server has refused of it.
    pub failures: Vec<String>,
    _server: Arc<Server>,
}

impl Connection {
    pub fn open(name: &str) -> Self {
        let server = Server::shared();
        let mut opened =
            Self { client: server.connect(), questions: Vec::new(), failures: Vec::new(), _server: server };
        opened.execute(&format!(
            "CREATE DATABASE {name} COLLATE utf8mb4_unicode_520_ci; USE {name}; SET NAMES utf8mb4, sql_mode = ''"
        ));
        opened
    }

    pub fn execute(&mut self, statements: &str) {
        for statement in statements.split("; ") {
            self.client.query_drop(statement).unwrap_or_else(|error| panic!("{error}: {statement}"));
        }
    }

    pub fn write(&mut self, statement: &str) -> Ending {
        self.execute(statement);
        let (affected_rows, insert_id) = (self.client.affected_rows(), self.client.last_insert_id());
        Ending { has_succeeded: true, is_running: false, affected_rows, insert_id }
    }

    pub fn run(&mut self, statement: &[u8]) -> mysql::Result<Answer> {
        let answer = self.select(statement)?;
        Ok(Answer { found: self.client.query_first("SELECT FOUND_ROWS()")?.unwrap(), ..answer })
    }

    pub fn version(&mut self) -> String {
        self.client.query_first("SELECT VERSION()").unwrap().unwrap()
    }

    pub fn has_json_table(&mut self) -> bool {
        let version = self.version();
        !version.starts_with("5.7.") && !version.starts_with("10.5.")
    }

    pub fn is_mariadb(&mut self) -> bool {
        self.version().contains("MariaDB")
    }

    /// It does not ask for the total.
    fn select(&mut self, statement: &[u8]) -> mysql::Result<Answer> {
        let result = self.client.query_iter(str::from_utf8(statement).unwrap())?;
        let names = result.columns().as_ref().iter().map(|column| column.name_str().into_owned()).collect();
        let types = result.columns().as_ref().iter().map(mysql::Column::column_type).collect();
        let rows = result.map(|row| Ok(row?.unwrap().into_iter().map(mysql::from_value).collect()));
        Ok(Answer { names, types, rows: rows.collect::<mysql::Result<_>>()?, found: 0 })
    }

    fn ask(&mut self, sql: &[u8]) -> Option<(Vec<String>, Vec<Cells>)> {
        self.questions.push(String::from_utf8_lossy(sql).into_owned());
        self.select(sql)
            .map(|answer| (answer.names, answer.rows))
            .inspect_err(|error| self.failures.push(format!("{error}: {}", String::from_utf8_lossy(sql))))
            .ok()
    }
}

fn headings(columns: &[mysql::Column]) -> Vec<Heading> {
    let heading = |column: &mysql::Column| Heading {
        name: column.name_ref().to_vec(),
        code: column.column_type() as u8,
        flags: column.flags().bits().into(),
        charset: column.character_set(),
        length: column.column_length(),
        decimals: column.decimals(),
        is_stored: !column.org_table_ref().is_empty(),
    };
    columns.iter().map(heading).collect()
}

impl rewriter::Connection for Connection {
    fn open(&mut self) -> Option<Identity> {
        Some(Identity { database: Vec::new(), thread: self.client.connection_id().into() })
    }

    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>> {
        let (names, rows) = self.ask(sql)?;
        let by_name = |row: Cells| names.iter().cloned().zip(row.into_iter().map(Option::unwrap_or_default)).collect();
        Some(rows.into_iter().map(by_name).collect())
    }

    fn stream(&mut self, sql: &[u8], visit: &mut Visitor) -> bool {
        let Some((_, rows)) = self.ask(sql) else { return false };
        rows.iter().all(|row| {
            let cell = |position: usize| row.get(position).and_then(Option::as_deref).map(str::as_bytes);
            visit(cell(0).unwrap_or_default(), cell(1))
        })
    }

    fn read(&mut self, sql: &[u8], visit: &mut RowVisitor) -> Option<Vec<Heading>> {
        self.questions.push(String::from_utf8_lossy(sql).into_owned());
        let mut read = || -> mysql::Result<_> {
            let result = self.client.query_iter(str::from_utf8(sql).unwrap())?;
            let (headings, mut is_whole) = (headings(result.columns().as_ref()), true);
            for row in result {
                let cells: Vec<Option<Vec<u8>>> = row?.unwrap().into_iter().map(mysql::from_value).collect();
                is_whole = is_whole && visit(&cells.iter().map(Option::as_deref).collect::<Vec<_>>());
            }
            Ok(is_whole.then_some(headings))
        };
        read().inspect_err(|error| self.failures.push(format!("{error}: {}", String::from_utf8_lossy(sql)))).ok()?
    }

    fn describe(&mut self, sql: &[u8]) -> Option<Vec<Heading>> {
        let described = self.client.prep(str::from_utf8(sql).unwrap()).and_then(|prepared| {
            let headings = headings(&prepared.columns());
            self.client.close(prepared).map(|()| headings)
        });
        described.inspect_err(|error| self.failures.push(format!("{error}: {}", String::from_utf8_lossy(sql)))).ok()
    }

    fn accepts(&mut self, sql: &[u8]) -> bool {
        self.describe(sql).is_some()
    }

    fn would_get(&mut self, _sql: &[u8]) -> bool {
        true
    }

    /// The audit steps around a fault, which no comparison of rows would then see.
    fn expire_queries(&mut self) {
        let last = self.questions.iter().rposition(|question| question.starts_with("START")).unwrap_or(0);
        panic!("the audit has found a result late or wrong: {:#?}", &self.questions[last..]);
    }
}
