//! Reads what `SHOW CREATE TABLE` prints: a line for each column and key, and one of options.

use super::table::{Column, Folding, Key, Table, Type};

/// Collations in which plain ASCII texts are equal only if they differ in case alone.
const CASELESS: &[&str] = &["general_ci", "unicode_ci", "unicode_520_ci", "0900_ai_ci", "uca1400_ai_ci"];

impl Table {
    pub fn read(name: &str, created: &str) -> Option<Self> {
        let (body, options) = created.split_once("\n)")?;
        let mut lines = body.lines();
        let is_temporary = lines.next()?.starts_with("CREATE TEMPORARY");
        let option = |name| options.split_ascii_whitespace().find_map(|word: &str| word.strip_prefix(name));
        let mut table = Self {
            name: name.to_owned(),
            is_stamped: !is_temporary && option("ENGINE=") == Some("InnoDB") && !options.contains("PARTITION"),
            definition: [body].into_iter().chain(option("CHARSET=")).chain(option("COLLATE=")).collect(),
            ..Self::default()
        };
        for line in lines.map(|line| line.trim().trim_end_matches(',')) {
            if let Some((name, rest)) = name_at_start(line) {
                table.columns.push(column(name, rest, option("COLLATE=")));
            } else if let Some(key) = key(line, &table) {
                table.keys.push(key);
            }
        }
        Some(table).filter(|table| !table.columns.is_empty())
    }
}

/// A quoted name, and what follows it.
fn name_at_start(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|first| matches!(first, '`' | '"'))?;
    text[1..].split_once(quote).filter(|(_, rest)| !rest.starts_with(quote))
}

fn column(name: &str, declaration: &str, default_collation: Option<&str>) -> Column {
    // A default, a comment or a formula may hold any words.
    let ends = [" DEFAULT ", " COMMENT ", " GENERATED ", " CHECK ", "'"].iter().filter_map(|end| declaration.find(end));
    let attributes = &declaration[..ends.min().unwrap_or(declaration.len())];
    let mut words = attributes.split_ascii_whitespace();
    let declared = words.next().unwrap_or_default();
    let own_collation = words.skip_while(|word| *word != "COLLATE").nth(1);
    let collation = own_collation.or(default_collation.filter(|_| !attributes.contains("CHARACTER SET")));
    let kind = match declared.split('(').next().unwrap_or_default() {
        _ if attributes.contains("zerofill") => Type::Other,
        "tinyint" => Type::Flag,
        "smallint" | "mediumint" | "int" | "bigint" => Type::Integer,
        "decimal" => Type::Decimal,
        "date" => Type::Date,
        "datetime" if declared == "datetime" => Type::DateTime,
        "varchar" => Type::Label,
        "tinytext" | "text" | "mediumtext" | "longtext" => Type::Text(collation.and_then(folding)),
        _ => Type::Other,
    };
    Column {
        name: name.to_owned(),
        kind,
        is_nullable: !attributes.contains(" NOT NULL"),
        is_moment: declared.starts_with("timestamp") || declared.starts_with("datetime"),
        folding: collation.and_then(folding),
        is_wide: declared.starts_with("int") || declared.starts_with("bigint"),
        is_auto_increment: attributes.contains(" AUTO_INCREMENT"),
        width: declared.strip_prefix("varchar(").and_then(|rest| rest.strip_suffix(')')?.parse().ok()).unwrap_or(0),
    }
}

fn folding(collation: &str) -> Option<Folding> {
    let (_, rules) = collation.split_once('_').filter(|(charset, _)| charset.starts_with("utf8"))?;
    if rules == "bin" { Some(Folding::Exact) } else { CASELESS.contains(&rules).then_some(Folding::IgnoresCase) }
}

/// A key on an expression is passed over.
fn key(line: &str, table: &Table) -> Option<Key> {
    let (name, parts) = match line.strip_prefix("PRIMARY KEY") {
        Some(parts) => ("PRIMARY", parts),
        None => name_at_start(line.strip_prefix("UNIQUE ").unwrap_or(line).strip_prefix("KEY ")?)?,
    };
    let mut key = Key { name: name.to_owned(), columns: Vec::new(), whole: 0, is_unique: !line.starts_with("KEY") };
    let mut rest = parts.strip_prefix(" (")?;
    loop {
        let (column, after) = name_at_start(rest)?;
        let prefix = after.strip_prefix('(').and_then(|length| length.split_once(')'));
        key.whole += usize::from(prefix.is_none() && key.whole == key.columns.len());
        key.columns.push(table.position(column)?);
        let after = prefix.map_or(after, |(_, after)| after).trim_start_matches(" DESC");
        match after.strip_prefix(',') {
            Some(next) => rest = next,
            None => return after.starts_with(')').then_some(key),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_or_a_default_changes_no_fact() {
        let table = Table::read(
            "t",
            "CREATE TABLE `t` (\n  `id` bigint(20) unsigned NOT NULL AUTO_INCREMENT,\n  \
             `a` int DEFAULT NULL COMMENT 'is NOT NULL',\n  `v` longtext COLLATE utf8mb4_bin,\n  PRIMARY KEY (`id`),\n  \
             KEY `k` (`a`,`v`(32),`id`)\n) ENGINE=InnoDB AUTO_INCREMENT=7 COLLATE=utf8mb4_turkish_ci",
        )
        .unwrap();
        let facts: Vec<_> = table.columns.iter().map(|column| (column.kind, column.is_nullable)).collect();
        assert_eq!(facts, [(Type::Integer, false), (Type::Integer, true), (Type::Text(Some(Folding::Exact)), true)]);
        assert_eq!(table.keys[1], Key { name: "k".into(), columns: vec![1, 2, 0], whole: 1, is_unique: false });
        assert!(table.is_stamped && table.is_identified_by(0) && !table.is_identified_by(1));
    }
}
