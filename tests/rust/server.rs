//! A throw-away server on a private socket.

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use mysql::prelude::Queryable;
use mysql::{Conn, OptsBuilder, Value};
use tempfile::TempDir;
use wp_tax_query::planner::{Database, Row};

/// A result's cells, and then `FOUND_ROWS()`.
pub type Outcome = (Vec<Vec<Option<String>>>, u64);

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
            output(
                command("mariadb-install-db")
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
    /// What the planner has asked.
    pub questions: Vec<String>,
    _server: Arc<Server>,
}

impl Connection {
    pub fn open(name: &str) -> Self {
        let server = Server::shared();
        let mut opened = Self { client: server.connect(), questions: Vec::new(), _server: server };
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

    pub fn run(&mut self, statement: &[u8]) -> mysql::Result<Outcome> {
        let rows = self.select(statement)?;
        let found = self.client.query_first("SELECT FOUND_ROWS()")?.unwrap();
        Ok((rows.into_iter().map(|row| row.unwrap().into_iter().map(cell).collect()).collect(), found))
    }

    fn select(&mut self, statement: &[u8]) -> mysql::Result<Vec<mysql::Row>> {
        self.client.query(str::from_utf8(statement).unwrap())
    }
}

fn cell(value: Value) -> Option<String> {
    mysql::from_value(value)
}

impl Database for Connection {
    fn identity(&self) -> Option<Vec<u8>> {
        Some(Vec::new())
    }

    fn is_primary_key(&self, table: &[u8], column: &[u8]) -> bool {
        table == b"wp_posts" && column == b"ID"
    }

    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>> {
        self.questions.push(String::from_utf8_lossy(sql).into_owned());
        let by_name = |row: mysql::Row| {
            let columns = row.columns();
            let text = |value| cell(value).unwrap_or_default();
            columns
                .iter()
                .map(|column| column.name_str().into_owned())
                .zip(row.unwrap().into_iter().map(text))
                .collect()
        };
        Some(self.select(sql).ok()?.into_iter().map(by_name).collect())
    }
}
