//! Joins repeat an object's row, and a plan does not. This shows that the result cannot tell.

use super::Decline;
use super::select::{Select, sort_key};
use super::separation::Separation;
use super::span::Span;

/// What a plan does about repeated rows.
pub struct Uniqueness<'a> {
    /// A column that tells the rows of the result apart, and so can break ties in their order.
    pub key: Option<&'a str>,
    /// Nothing is left that repeats a row, so `GROUP BY` and `DISTINCT` can go.
    pub is_given: bool,
}

/// `keys` are the first table's unique columns that cannot be null.
pub fn check<'a>(
    select: &Select<'a>,
    separation: &Separation<'a>,
    keys: &'a [String],
) -> Result<Uniqueness<'a>, Decline> {
    let key_named = |name: &str| keys.iter().map(String::as_str).find(|key| key.eq_ignore_ascii_case(name));
    let key_in = |span: Span<'a>| match select.own_column(span)? {
        "*" => keys.first().map(String::as_str),
        name => key_named(name),
    };
    let selected_key = select.fields.iter().find_map(|field| key_in(*field));
    let stands_alone = separation.joins.is_empty();

    if select.group_by.is_none() && !select.distinct {
        Decline::Duplicates.when(separation.removes_joins)?;
        return Ok(Uniqueness { key: key_named(separation.id_column), is_given: false });
    }
    let key = match select.group_by {
        Some(group) => {
            key_in(group).filter(|_| !group.text().ends_with('*') && (!select.distinct || selected_key.is_some()))
        }
        None => selected_key,
    };
    // From a group of different rows, the server shows whichever it meets first.
    let is_determined = if key.is_some() {
        let is_own = |field: &Span<'a>| field.tokens.len() > 1 && select.own_column(*field).is_some();
        stands_alone || select.group_by.is_none() || select.fields.iter().all(is_own)
    } else {
        let sort_keys = select.order_by.iter().map(|item| sort_key(*item));
        let mut shown = select.fields.iter().copied().chain(select.group_by).chain(sort_keys);
        shown.all(|span| select.own_column(span) == Some(separation.id_column))
    };
    Decline::Duplicates.when(!is_determined)?;
    Ok(Uniqueness { key, is_given: key.is_some() && stands_alone })
}
