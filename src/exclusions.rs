//! The tables and forms that the operator wants left alone.

/// The digits of a form's id.
const ID_LENGTH: usize = 16;

#[derive(Default)]
pub struct Exclusions {
    /// In lower case.
    patterns: Vec<String>,
    forms: Vec<u64>,
    /// The entries that can be neither.
    pub mistyped: Vec<String>,
}

/// As the status prints it.
pub fn form_id(form: u64) -> String {
    format!("{form:0ID_LENGTH$x}")
}

fn matches(pattern: &str, name: &str) -> bool {
    let (mut parts, Some((_, last))) = (pattern.split('*'), pattern.rsplit_once('*')) else { return pattern == name };
    let between = parts.next().and_then(|first| name.strip_prefix(first)?.strip_suffix(last));
    parts.next_back();
    between.and_then(|rest| parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

impl Exclusions {
    /// From a list with commas.
    #[must_use]
    pub fn read(list: &str) -> Self {
        let mut all = Self::default();
        for entry in list.split(',').map(str::trim_ascii).filter(|entry| !entry.is_empty()) {
            if entry.chars().all(|own| own.is_ascii_alphanumeric() || "_$-*".contains(own) || !own.is_ascii()) {
                all.forms.extend(u64::from_str_radix(entry, 16).ok().filter(|_| entry.len() == ID_LENGTH));
                all.patterns.push(entry.to_ascii_lowercase());
            } else {
                all.mistyped.push(entry.to_owned());
            }
        }
        all
    }

    pub(crate) fn has_form(&self, form: u64) -> bool {
        self.forms.contains(&form)
    }

    /// Case does not count, as on some servers.
    pub(crate) fn has_any_table(&self, names: &[impl AsRef<str>]) -> bool {
        self.patterns.iter().any(|own| names.iter().any(|name| matches(own, &name.as_ref().to_ascii_lowercase())))
    }
}

#[cfg(test)]
#[test]
fn an_entry_is_a_table_a_pattern_a_form_or_a_mistake() {
    let all = Exclusions::read(" WP_Users,wp_*_log*s ,,ab*ba, 00000000000000ff, wp_posts wp_terms,`t`,ff");
    for (name, is_excluded) in [
        ("wp_USERS", true),
        ("wp_users2", false),
        ("wp_2_logs", true),
        ("wp_logs", false),
        ("abba", true),
        ("aba", false),
    ] {
        assert_eq!(all.has_any_table(&["other", name]), is_excluded, "{name}");
    }
    assert_eq!((&all.forms, form_id(255)), (&vec![255], "00000000000000ff".to_owned()));
    assert_eq!(all.mistyped, ["wp_posts wp_terms", "`t`"]);
}
