//! PHP values that last until the request ends. Each thread has its own.

use std::cell::Cell;

use super::ffi::Raw;
use super::{Array, Value};

thread_local! {
    /// An array, or undefined. Plain bits, so that a thread's end releases nothing.
    static STORE: Cell<Raw> = const { Cell::new(Raw::UNDEF) };
}

/// Lends the store out. A fatal error meanwhile loses it, which leaves nothing half-changed.
fn with_store<T>(body: impl FnOnce(&mut Array) -> T) -> T {
    let mut store = take_store().unwrap_or_else(Array::new);
    let result = body(&mut store);
    STORE.set(store.0.into_raw());
    result
}

fn take_store() -> Option<Array> {
    Value::of(STORE.replace(Raw::UNDEF)).into_array().ok()
}

/// The stored value, or null.
pub fn get(name: &Value) -> Value {
    with_store(|store| store.get(name)).into()
}

pub fn set(name: &Value, value: impl Into<Value>) {
    let value = value.into();
    // The former value goes once the store is back, as a destructor might call us.
    let _former = with_store(|store| {
        let former = store.take(name);
        store.insert(name, value);
        former
    });
}

/// The stored array, or an empty one.
pub fn array(name: &Value) -> Array {
    get(name).array_or_empty()
}

/// Changes a stored array in place. `change` must not call into PHP.
pub fn edit<T>(name: &Value, change: impl FnOnce(&mut Array) -> T) -> T {
    let mut array = Value::from(with_store(|store| store.take(name))).array_or_empty();
    let result = change(&mut array);
    set(name, array);
    result
}

/// Adds one to a counter in a stored array.
pub fn count(name: &Value, counter: &Value) {
    edit(name, |counts| {
        let count = counts.get(counter).and_then(|count| count.as_int()).unwrap_or(0);
        counts.insert(counter, count.saturating_add(1));
    });
}

/// At the end of a request.
pub(super) fn release() {
    drop(take_store());
}

/// At the start of a request: whatever was stored after [`release`] went with the last heap.
pub(super) fn forget() {
    STORE.set(Raw::UNDEF);
}
