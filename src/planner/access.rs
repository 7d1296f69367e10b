//! What it costs, in microseconds, to reach rows through a table's keys. The definitions alone tell.

use crate::algebra::{Column, Set, Shape};

/// A row of the first table, fetched by its id.
pub const VISIT: f64 = 2.0;

/// A look-up that finds one row by a key, a few neighbouring ones, or all of an object's rows through another key.
const EXACT_PROBE: f64 = 2.2;
const RANGE_PROBE: f64 = 5.0;
const FETCHING_PROBE: f64 = 10.0;
/// Each further table of a chain adds this.
const LINK_PROBE: f64 = 10.0;
/// A look-up that no key serves.
const BLIND_PROBE: f64 = 1e6;

/// What it costs to look for one object's rows.
pub fn probe_cost(set: &Set) -> f64 {
    let Column { source, position } = &set.rows.object;
    let tests = set.filter.leaves();
    let compares = |column, shapes: &[Shape]| {
        tests.iter().any(|test| test.column() == Some(&Column::of(source, column)) && test.has_shape(shapes))
    };
    let own = source.table.keys_led_by(*position).map(|key| match key.columns.get(1) {
        None if key.is_unique => EXACT_PROBE,
        Some(&second) if key.columns.len() == 2 && compares(second, &[Shape::One]) => EXACT_PROBE,
        Some(&second) if key.name == "PRIMARY" || compares(second, &[Shape::One, Shape::Several, Shape::Range]) => {
            RANGE_PROBE
        }
        _ => FETCHING_PROBE,
    });
    own.fold(BLIND_PROBE, f64::min) + if set.rows.is_chain() { LINK_PROBE } else { 0.0 }
}

/// What it costs to fetch a row that another key has found. A primary key of several columns is slow to search.
pub fn fetch_cost(set: &Set) -> f64 {
    let mut keys = set.rows.from.iter().flat_map(|join| &join.source.table.keys);
    if keys.any(|key| key.name == "PRIMARY" && key.columns.len() > 1) { RANGE_PROBE } else { VISIT }
}
