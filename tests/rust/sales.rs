//! An untidy shop's sales, writes to them, and a grammar of reports on them.
//!
//! Its real numbers are quarters, so that their sums are the same in any order.

use fastrand::Rng;

use crate::data::pick;
use crate::server::Connection;

const SALES: u32 = 400;
const BUYERS: u32 = 60;

const SCHEMA: &str = "\
    CREATE TABLE sales (id bigint unsigned PRIMARY KEY, buyer bigint NOT NULL, state varchar(20) NOT NULL, made datetime NOT NULL,
        paid date, net double NOT NULL, tax decimal(26,8), items int, note longtext, KEY (buyer), KEY (made)); \
    CREATE TABLE parts (part bigint unsigned AUTO_INCREMENT PRIMARY KEY, sale bigint unsigned NOT NULL, product bigint NOT NULL,
        amount int NOT NULL, price decimal(10,2) NOT NULL, KEY (sale), KEY (product)); \
    CREATE TABLE buyers (buyer bigint AUTO_INCREMENT PRIMARY KEY, login bigint, name varchar(60) NOT NULL, land char(2) NOT NULL,
        seen timestamp NULL, UNIQUE (login)); \
    CREATE TABLE coupons (sale bigint unsigned, coupon bigint, saved double NOT NULL, PRIMARY KEY (sale, coupon)); \
    CREATE TABLE shelves (product bigint, shelf bigint, PRIMARY KEY (product, shelf))";

fn or_null(rng: &mut Rng, text: String) -> String {
    if rng.u8(..9) == 0 { "NULL".to_owned() } else { text }
}

fn day(rng: &mut Rng) -> String {
    format!("{}-{:02}-{:02}", rng.u16(2023..2025), rng.u8(1..=12), pick(rng, &[1, 2, 15, 28]))
}

fn moment(rng: &mut Rng) -> String {
    format!("'{} {}'", day(rng), pick(rng, &["00:00:00", "00:30:00", "12:00:00", "23:59:59"]))
}

fn money(rng: &mut Rng) -> f64 {
    f64::from(rng.i32(-40..400)) / 4.0
}

/// The table, and its columns with the values of one row.
fn row(table: usize, number: u32, rng: &mut Rng) -> (&'static str, String) {
    let (sale, zeros) = (rng.u32(1..SALES + 9), rng.u8(..60) == 0);
    match table {
        0 => {
            let made = if zeros { "'0000-00-00'".to_owned() } else { moment(rng) };
            let (state, note) =
                (pick(rng, &["done", "done", "open", "vo\\'id"]), pick(rng, &["1.5", "2", "", "x", "7 kg"]));
            let others = [
                format!("'{}'", day(rng)),
                (money(rng) / 8.0).to_string(),
                rng.i8(-1..6).to_string(),
                format!("'{note}'"),
            ];
            let [paid, tax, items, note] = others.map(|text| or_null(rng, text));
            let (buyer, net) = (rng.u32(..BUYERS + 3), money(rng));
            (
                "sales (id, buyer, state, made, paid, net, tax, items, note)",
                format!("{number}, {buyer}, '{state}', {made}, {paid}, {net}, {tax}, {items}, {note}"),
            )
        }
        1 => (
            "parts (part, sale, product, amount, price)",
            format!("{number}, {sale}, {}, {}, {}", rng.i8(-2..30), rng.u8(..4), money(rng)),
        ),
        2 => {
            let [login, seen] = [rng.u32(..BUYERS * 9).to_string(), moment(rng)].map(|text| or_null(rng, text));
            let (name, land) = (pick(rng, &["Zoë", "ann", "Bo", "éa", "\"q\""]), pick(rng, &["de", "FR", ""]));
            ("buyers (buyer, login, name, land, seen)", format!("{number}, {login}, '{name}', '{land}', {seen}"))
        }
        3 => ("coupons (sale, coupon, saved)", format!("{sale}, {}, {}", rng.u8(..4), money(rng))),
        _ => ("shelves (product, shelf)", format!("{}, {}", rng.u8(..30), rng.u8(..7))),
    }
}

const COUNTS: [u32; 5] = [SALES, SALES * 2, BUYERS, SALES / 2, 50];

pub fn shop(name: &str, rng: &mut Rng) -> Connection {
    let mut connection = Connection::open(name);
    connection.execute(SCHEMA);
    for (table, count) in COUNTS.into_iter().enumerate() {
        let (names, rows): (Vec<_>, Vec<_>) = (1..=count).map(|number| row(table, number, rng)).unzip();
        connection.execute(&format!("INSERT IGNORE {} VALUES ({})", names[0], rows.join("), (")));
    }
    connection
}

pub fn write(rng: &mut Rng) -> String {
    let (table, sale) = (pick(rng, &[0, 0, 0, 1, 1, 2, 3, 4]), rng.u32(1..SALES));
    match rng.u8(..12) {
        // No journal can say which rows this finds.
        3 | 4 => format!("UPDATE sales SET net = net + 1, items = NULL, paid = made WHERE id % 97 = {}", sale % 97),
        0 => format!("UPDATE sales SET buyer = {}, state = 'late' WHERE id = {sale}", rng.u32(..BUYERS)),
        1 => format!("DELETE FROM {} WHERE sale = {sale}", pick(rng, &["parts", "coupons"])),
        2 => format!("UPDATE parts SET sale = {sale}, amount = amount + 1 WHERE part = {}", rng.u32(..SALES)),
        _ => {
            let (names, values) = row(table, rng.u32(1..COUNTS[table] + 9), rng);
            format!("REPLACE INTO {names} VALUES ({values})")
        }
    }
}

/// What a report can read of one table.
struct Columns {
    numbers: &'static [&'static str],
    keys: &'static [&'static str],
    /// `{n}` stands for a number, `{t}` for a moment and `{d}` for a day.
    tests: &'static [&'static str],
}

#[rustfmt::skip]
const OF_SALES: Columns = Columns {
    numbers: &["s.net", "s.tax", "s.items", "s.note", "s.net * s.items", "s.tax - s.items", "s.tax / 3", "s.state = 'done'",
        "CASE WHEN s.net < 0 THEN s.net ELSE 0 END", "IF(s.items > 2, s.id, NULL)", "CAST(s.note AS DECIMAL(8,1))", "s.buyer"],
    keys: &["s.state", "s.buyer", "s.items", "s.paid", "s.id", "s.tax", "DATE(s.made)", "DATE_FORMAT(s.made, '%Y-%m')",
        "YEARWEEK(s.made, 3)", "DATE(CONVERT_TZ(s.made, '+00:00', '-05:00'))", "DATE_FORMAT(s.made - INTERVAL 1 HOUR, '%W')",
        "CONCAT(YEAR(s.paid), '-', QUARTER(s.paid))", "s.net > 20", "s.note"],
    tests: &["s.made >= {t}", "s.made <= {t}", "{t} > s.made", "s.made BETWEEN {d} AND {t}", "s.paid NOT BETWEEN {d} AND {d}",
        "s.paid <> {d}", "s.made > DATE_SUB({t}, INTERVAL {n} DAY)", "s.made < NOW() - INTERVAL {n} MONTH", "DATE(s.made) >= {d}",
        "s.state NOT IN ('open', 'late')", "s.buyer IN ({n}, {n}, NULL, {n})", "(s.buyer < {n} OR s.buyer > 50)", "s.tax > '{n}'",
        "s.net > {n}", "s.items IS NULL", "NOT s.items = 2", "s.note = 2", "(s.items = 1 OR s.paid < {d})", "s.note LIKE '%{n}%'"],
};
#[rustfmt::skip]
const OF_PARTS: Columns = Columns {
    numbers: &["p.amount", "p.price", "p.amount * p.price", "p.product", "p.sale"],
    keys: &["p.product", "p.sale", "p.amount"],
    tests: &["p.product IN ({n}, {n}, 3)", "p.price <= {n}.25", "p.part IS NULL", "p.amount > 0"],
};
const OF_BUYERS: Columns = Columns {
    numbers: &["b.login"],
    keys: &["b.buyer", "b.buyer", "b.land", "b.name"],
    tests: &["b.land = 'fr'", "b.buyer > {n}"],
};
const OF_COUPONS: Columns =
    Columns { numbers: &["c.saved", "c.kinds"], keys: &["c.kinds"], tests: &["c.sale IS NULL"] };
const OF_SHELVES: Columns = Columns { numbers: &["h.shelf"], keys: &["h.shelf"], tests: &["h.shelf <> 2"] };

#[rustfmt::skip]
const JOINS: &[(&str, &[&Columns])] = &[
    ("sales s", &[&OF_SALES]),
    ("sales s USE INDEX (made, PRIMARY) IGNORE KEY FOR GROUP BY (buyer)", &[&OF_SALES]),
    ("parts p JOIN sales s ON p.sale = s.id", &[&OF_SALES, &OF_PARTS]),
    ("sales s LEFT JOIN parts p ON p.sale = s.id AND p.amount > 1", &[&OF_SALES, &OF_PARTS]),
    ("sales s JOIN parts p ON p.sale = s.id AND p.product > {n}", &[&OF_SALES, &OF_PARTS]),
    ("buyers b LEFT JOIN sales s ON b.buyer = s.buyer AND s.state <> 'open'", &[&OF_SALES, &OF_BUYERS, &OF_BUYERS]),
    ("sales s LEFT JOIN buyers b USING (buyer)", &[&OF_SALES, &OF_BUYERS]),
    ("sales s JOIN buyers b ON b.buyer = s.buyer", &[&OF_SALES, &OF_BUYERS]),
    ("sales s LEFT JOIN (SELECT sale, SUM(saved) AS saved, COUNT(DISTINCT coupon) AS kinds FROM coupons GROUP BY sale) c \
      ON c.sale = s.id", &[&OF_SALES, &OF_COUPONS]),
    ("parts p JOIN sales s ON p.sale = s.id LEFT JOIN shelves h ON h.product = p.product", &[&OF_SALES, &OF_PARTS, &OF_SHELVES]),
];

/// `{a}` stands for an aggregate of numbers.
#[rustfmt::skip]
const CALCULATIONS: &[&str] = &[
    "{a}", "{a}", "{a}", "{a}", "{a}", "{a} / {a}", "{a} - 2 * {a} + 1", "COALESCE({a}, 0)", "ABS({a})", "-{a}", "ROUND({a}, 1)",
    "CASE WHEN {a} = 0 THEN NULL WHEN {a} > 9 THEN {a} ELSE 1.5 END", "MAX(s.made)", "MIN(s.paid)", "COUNT(DISTINCT s.state)",
];
#[rustfmt::skip]
const HAVINGS: &[&str] = &[
    "t0 > {n}", "t0 IS NOT NULL", "{a} <= {n}.5", "COUNT(*) > '2'", "1=1 AND (MAX(s.made) <= {t} AND MAX(s.made) >= {d})",
    "NOT {a} BETWEEN 2 AND {n} OR MIN(s.paid) = {d}", "MOD(COUNT(*), 2)", "{a} <> {a}",
];

/// Statements over a report as the derived table `{r}`, which has a key and a total.
#[rustfmt::skip]
const AROUND: &[&str] = &[
    "SELECT COUNT(*) FROM ({r}) AS r",
    "SELECT COUNT(*), COUNT(DISTINCT t0), MAX(t0), COUNT(k0) FROM ({r}) r WHERE 1=1",
    "SELECT SUM(t0 > 3), MIN(t0) FROM ({r}) r WHERE t0 <> {n}",
    "SELECT t0 IS NULL AS none, COUNT(*) AS n FROM ({r}) r GROUP BY none ORDER BY none",
    "SELECT r.*, (SELECT COUNT(*) FROM shelves) AS n FROM ({r}) r ORDER BY k0",
    "WITH r AS ({r}) SELECT k0, t0, b.name FROM buyers b JOIN r ON b.buyer = 7 ORDER BY k0 DESC LIMIT 9",
];

pub struct Report {
    pub sql: String,
    /// The same with our order for its ties.
    pub reference: String,
}

struct Grammar<'g> {
    rng: &'g mut Rng,
    tables: &'static [&'static Columns],
}

impl Grammar<'_> {
    fn any(&mut self, part: fn(&Columns) -> &'static [&'static str]) -> String {
        let choices = part(pick(self.rng, self.tables));
        self.filled(choices)
    }

    fn filled(&mut self, choices: &[&str]) -> String {
        let mut text = pick(self.rng, choices).to_owned();
        while let Some(at) = ["{n}", "{t}", "{d}", "{a}"].iter().find_map(|gap| text.find(gap)) {
            let filling = match &text[at..at + 3] {
                "{n}" => self.rng.u8(..30).to_string(),
                "{t}" => moment(self.rng),
                "{d}" => format!("'{}'", day(self.rng)),
                _ => {
                    let names = ["SUM(", "SUM(", "SUM(", "AVG(", "COUNT(", "COUNT(DISTINCT ", "MIN(0 + ", "MAX(0 + "];
                    format!("{}{})", pick(self.rng, &names), self.any(|columns| columns.numbers))
                }
            };
            text.replace_range(at..at + 3, &filling);
        }
        text
    }
}

pub fn report(rng: &mut Rng) -> Report {
    let ((from, tables), is_inner) = (pick(rng, JOINS), rng.u8(..4) == 0);
    let [keys, totals, tests] = [if is_inner { 1 } else { pick(rng, &[0, 1, 1, 1, 2]) }, rng.u8(1..4), rng.u8(..3)];
    let [has_having, has_order, has_limit, is_counted] = [4, 2, 2, 4].map(|odds| keys > 0 && rng.u8(..odds) == 0);
    let grammar = &mut Grammar { rng, tables };
    let mut keys: Vec<_> = (0..keys).map(|_| grammar.any(|columns| columns.keys)).collect();
    keys.dedup();
    let mut fields: Vec<_> = keys.iter().enumerate().map(|(number, key)| format!("{key} AS k{number}")).collect();
    fields.extend((0..totals).map(|number| format!("{} AS t{number}", grammar.filled(CALCULATIONS))));
    let mut sorts = vec!["t0", "t0", "COUNT(*)", "k0", "{a}"];
    if keys.iter().any(|key| key == "b.buyer") {
        fields.push(grammar.filled(&[
            "b.name",
            "CONCAT(b.land, b.name)",
            "b.seen",
            "(SELECT COUNT(*) FROM shelves WHERE shelf = b.buyer) n",
        ]));
        sorts.extend(["b.seen", "b.seen", "IF(b.login > 9, b.login, NULL)", "b.name"]);
    }
    let tests: Vec<_> = (0..tests).map(|_| format!(" AND {}", grammar.any(|columns| columns.tests))).collect();
    let names: Vec<_> = (0..keys.len()).map(|number| format!("k{number}")).collect();
    let mut sql = format!("{} FROM {} WHERE 1=1{}", fields.join(", "), grammar.filled(&[from]), tests.concat());
    sql = format!("SELECT {}{sql}", if is_counted && !is_inner { "SQL_CALC_FOUND_ROWS " } else { "" });
    if !keys.is_empty() {
        sql = format!("{sql} GROUP BY {}", pick(grammar.rng, &[&keys, &names]).join(", "));
    }
    if has_having {
        sql = format!("{sql} HAVING {}", grammar.filled(HAVINGS));
    }
    if is_inner {
        let sql = grammar.filled(AROUND).replace("{r}", &sql);
        return Report { reference: sql.clone(), sql };
    }
    let direction = if has_order { pick(grammar.rng, &["", " DESC"]) } else { "" };
    let own = Vec::from_iter(has_order.then(|| grammar.filled(&sorts) + direction));
    let limit = if has_limit { grammar.filled(&[" LIMIT 5", " LIMIT {n}, 3", " LIMIT 1"]) } else { String::new() };
    let sorted = |order: &[String]| {
        format!("{sql}{}{}{limit}", if order.is_empty() { "" } else { " ORDER BY " }, order.join(", "))
    };
    let all: Vec<_> = own.iter().cloned().chain(names.iter().map(|name| format!("{name}{direction}"))).collect();
    Report { sql: sorted(&own), reference: sorted(&all) }
}
