//! PHP's `[]`, on any value and with any key.

use super::ffi::{self, Raw};
use super::reference::assign;
use super::table::{Key, separate};
use super::value::through_reference;
use super::{Ref, Result, Value, s, snippet};

impl Value {
    /// The element if this is an array and the key is plain: `Some(None)` when it is missing.
    #[inline]
    #[allow(clippy::option_option, reason = "missing and undecided are different answers")]
    fn plain_element(&self, key: &Value) -> Option<Option<Value>> {
        let table = self.as_array()?.table();
        // SAFETY: we hold the table and the key.
        Some(unsafe { Key::of(key)?.find(table).map(|slot| Value::read(slot)) })
    }

    /// `$value[ $key ]`.
    #[inline]
    pub fn at(&self, key: &Value) -> Result<Value> {
        match self.plain_element(key) {
            Some(Some(element)) => Ok(element),
            _ => snippet::run(s!("static fn($c, $k) => $c[$k]"), [self, key]),
        }
    }

    /// `$value[ $key ] ?? null`.
    #[inline]
    pub fn peek(&self, key: &Value) -> Result<Value> {
        match self.plain_element(key) {
            Some(element) => Ok(element.into()),
            None => snippet::run(s!("static fn($c, $k) => $c[$k] ?? null"), [self, key]),
        }
    }

    /// `isset( $value[ $key ] )`.
    #[inline]
    pub fn isset(&self, key: &Value) -> Result<bool> {
        match self.plain_element(key) {
            Some(element) => Ok(element.is_some_and(|element| !element.is_null())),
            None if self.is_null() => Ok(false),
            None => Ok(snippet::run(s!("static fn($c, $k) => isset($c[$k])"), [self, key])?.truthy()),
        }
    }

    /// `! empty( $value[ $key ] )`.
    #[inline]
    pub fn filled(&self, key: &Value) -> Result<bool> {
        match self.plain_element(key) {
            Some(element) => element.map_or(Ok(false), |element| element.to_bool()),
            None => Ok(snippet::run(s!("static fn($c, $k) => !empty($c[$k])"), [self, key])?.truthy()),
        }
    }

    /// `$value[ $key ] = $element`.
    pub fn put(&mut self, key: &Value, element: impl Into<Value>) -> Result<()> {
        let element = element.into();
        // SAFETY: we own the value, and the slot is written before anything else runs.
        unsafe {
            if let Some(slot) = plain_slot(self.slot_mut(), key) {
                return assign(slot, element);
            }
        }
        let variable = Ref::new(&*self);
        variable.put(key, element)?;
        *self = variable.get();
        Ok(())
    }
}

impl Ref {
    /// `$variable[ $key ]`.
    #[inline]
    pub fn at(&self, key: &Value) -> Result<Value> {
        self.get().at(key)
    }

    /// `isset( $variable[ $key ] )`.
    #[inline]
    pub fn isset(&self, key: &Value) -> Result<bool> {
        self.get().isset(key)
    }

    /// `! empty( $variable[ $key ] )`.
    #[inline]
    pub fn filled(&self, key: &Value) -> Result<bool> {
        self.get().filled(key)
    }

    /// `$variable[ $key ] = $element`.
    pub fn put(&self, key: &Value, element: impl Into<Value>) -> Result<()> {
        let element = element.into();
        // SAFETY: we hold the variable, and the slot is written before anything else runs.
        unsafe {
            if let Some(slot) = plain_slot(self.slot(), key) {
                return assign(slot, element);
            }
        }
        let code = s!("static fn(&$c, $k, $v) => $c[$k] = $v");
        snippet::run(code, [self.by_ref(), key, &element]).map(drop)
    }
}

/// The slot to write for a plain key in an array, made if missing. It is valid until PHP runs.
///
/// # Safety
/// `container` points at a live value that may be written.
#[inline]
pub(super) unsafe fn plain_slot(container: *mut Raw, key: &Value) -> Option<*mut Raw> {
    // SAFETY: the caller's promise, and the table is unshared before it is changed.
    unsafe {
        let container = through_reference(container);
        if (*container).kind() != ffi::IS_ARRAY {
            return None;
        }
        Some(Key::of(key)?.find_or_add(separate(container)))
    }
}
