//! PHP's operators and casts, and the built-in functions that are worth a short cut.

use super::fault::check;
use super::ffi;
use super::{Array, Result, Str, Value, call, list, s, snippet};

impl Value {
    /// `(bool) $value`, for what a user gave. Since PHP 8.5 a NAN warns, and an error handler may throw.
    #[inline]
    pub fn to_bool(&self) -> Result<bool> {
        let truthy = self.truthy();
        if self.is_float() { check().map(|()| truthy) } else { Ok(truthy) }
    }

    /// A short cut must not cast a float to see whether it applies: the cast may warn.
    #[inline]
    pub fn is_float(&self) -> bool {
        self.bits().kind() == ffi::IS_DOUBLE
    }

    /// `(bool) $value`, for a value that is not expected to be a float.
    #[inline]
    pub fn truthy(&self) -> bool {
        if let Some(bytes) = self.as_bytes() {
            !matches!(bytes, b"" | b"0")
        } else if let Some(array) = self.as_array() {
            !array.is_empty()
        } else {
            // SAFETY: we hold the value.
            unsafe { ffi::is_true(self.slot()) }
        }
    }

    /// `'text' === $value`.
    #[inline]
    pub fn is(&self, text: &str) -> bool {
        self.as_bytes() == Some(text.as_bytes())
    }

    /// `in_array( $value, $texts, true )`.
    pub fn is_one_of(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    /// `$value === $other`.
    pub fn identical(&self, other: &Value) -> Result<bool> {
        // SAFETY: we hold both values.
        let identical = unsafe { ffi::zend_is_identical(self.slot(), other.slot()) };
        check().map(|()| identical)
    }

    /// `$value <=> $other`, as `==` and `<` see it.
    pub fn compare(&self, other: &Value) -> Result<std::cmp::Ordering> {
        // SAFETY: we hold both values.
        let order = unsafe { ffi::zend_compare(self.slot(), other.slot()) };
        check().map(|()| order.cmp(&0))
    }

    /// `$value + 1`.
    pub fn plus_one(&self) -> Result<Value> {
        match self.as_int().and_then(|int| int.checked_add(1)) {
            Some(sum) => Ok(sum.into()),
            None => snippet::run(s!("static fn($v) => $v + 1"), [self]),
        }
    }

    /// `(int) $value`, for a number or a string.
    pub fn to_int(&self) -> i64 {
        // SAFETY: we hold the value.
        self.as_int().unwrap_or_else(|| unsafe { ffi::zval_get_long_func(self.slot(), false) })
    }

    /// `(string) $value`.
    pub fn to_str(&self) -> Result<Str> {
        if let Some(string) = self.as_str() {
            return Ok(string.clone());
        }
        // SAFETY: we hold the value, and get a string of our own even if it throws.
        let string = unsafe { Str::adopt(ffi::zval_get_string_func(self.slot())) };
        check().map(|()| string)
    }

    /// `(array) $value`.
    pub fn to_array(&self) -> Result<Value> {
        if self.is_array() {
            Ok(self.clone())
        } else if self.is_null() {
            Ok(Array::new().into())
        } else if self.as_object().is_some() || self.is_float() {
            snippet::run(s!("static fn($v) => (array) $v"), [self])
        } else {
            Ok(list![self].into())
        }
    }

    /// `count( $value )`.
    pub fn count(&self) -> Result<i64> {
        let count = match self.as_array() {
            Some(array) => array.len().into(),
            None => call(s!("count"), [self])?,
        };
        Ok(count.as_int().unwrap_or(0))
    }

    /// `strtoupper( $value )`.
    pub fn upper(&self) -> Result<Value> {
        match self.as_bytes() {
            Some(bytes) if !bytes.iter().any(u8::is_ascii_lowercase) => Ok(self.clone()),
            _ => call(s!("strtoupper"), [self]),
        }
    }

    /// `trim( $value )`.
    pub fn trimmed(&self) -> Result<Value> {
        match self.as_bytes() {
            Some([first, .., last]) if *first > b' ' && *last > b' ' => Ok(self.clone()),
            _ => call(s!("trim"), [self]),
        }
    }

    /// `array_filter( $value )`.
    pub fn without_empties(&self) -> Result<Value> {
        match self.as_array() {
            Some(array) if array.values().all(|element| !element.is_float() && element.truthy()) => Ok(self.clone()),
            _ => call(s!("array_filter"), [self]),
        }
    }

    /// `array_key_exists( $key, $value )`.
    pub fn has_key(&self, key: &Str) -> Result<bool> {
        match self.as_array() {
            Some(array) => Ok(array.contains(key)),
            None => Ok(call(s!("array_key_exists"), [key, self])?.truthy()),
        }
    }

    /// `implode( $glue, $value )`.
    pub fn implode(&self, glue: &Str) -> Result<Value> {
        call(s!("implode"), [glue, self])
    }
}

impl Array {
    /// `$array = array_merge( $array, $other )`.
    pub fn merge_value(&mut self, other: &Value) -> Result<()> {
        match other.as_array() {
            Some(other) => self.merge(other),
            // Only for the `TypeError`.
            None => drop(call(s!("array_merge"), [self, other])?),
        }
        Ok(())
    }
}
