//! Any PHP value, owned.

use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::num::NonZeroU32;

use super::ffi::{self, Counted, Raw, Reference};
use super::{Array, Object, Str};

/// One count on a PHP value. Cloning is PHP's assignment by value.
///
/// Laid out as a `zval`, but as two fields with a niche, so that results travel in registers.
#[repr(C)]
pub struct Value {
    payload: *mut c_void,
    type_info: NonZeroU32,
}

impl Value {
    pub const NULL: Self = Self::scalar(ffi::IS_NULL, 0);

    /// Wraps bits without counting them. Undefined becomes null.
    #[inline]
    pub(super) const fn of(raw: Raw) -> Self {
        let type_info = match NonZeroU32::new(raw.type_info) {
            Some(type_info) => type_info,
            None => NonZeroU32::MIN,
        };
        Self { payload: raw.payload, type_info }
    }

    #[allow(clippy::cast_possible_truncation, reason = "pointers have 64 bits")]
    const fn scalar(type_info: u32, int: i64) -> Self {
        Self::of(Raw::pointing(type_info, std::ptr::without_provenance_mut::<u8>(int.cast_unsigned() as usize)))
    }

    #[inline]
    pub(super) const fn bits(&self) -> Raw {
        Raw::pointing(self.type_info.get(), self.payload)
    }

    pub(super) fn slot(&self) -> *const Raw {
        std::ptr::from_ref(self).cast()
    }

    pub(super) fn slot_mut(&mut self) -> *mut Raw {
        std::ptr::from_mut(self).cast()
    }

    /// Takes over the count that `raw` holds. A reference gives the value in it.
    ///
    /// # Safety
    /// `raw` is a live value that nothing else will release.
    pub(super) unsafe fn adopt(raw: Raw) -> Self {
        match raw.kind() {
            ffi::IS_REFERENCE => {
                let reference = Self::of(raw);
                // SAFETY: `reference` keeps it alive.
                unsafe { Self::read(reference.slot()) }
            }
            _ => Self::of(raw),
        }
    }

    /// Copies the value out of a slot, looking through a reference.
    ///
    /// # Safety
    /// `slot` points at a live value.
    #[inline]
    pub(super) unsafe fn read(slot: *const Raw) -> Self {
        // SAFETY: the caller's promise; `ManuallyDrop` leaves the slot's own count alone.
        let borrowed = ManuallyDrop::new(Self::of(unsafe { *through_reference(slot.cast_mut()) }));
        (*borrowed).clone()
    }

    /// Gives up the count to the caller.
    pub(super) fn into_raw(self) -> Raw {
        ManuallyDrop::new(self).bits()
    }

    pub fn is_null(&self) -> bool {
        self.bits().kind() == ffi::IS_NULL
    }

    pub fn is_false(&self) -> bool {
        self.bits().kind() == ffi::IS_FALSE
    }

    pub fn is_array(&self) -> bool {
        self.bits().kind() == ffi::IS_ARRAY
    }

    pub fn as_bool(&self) -> Option<bool> {
        (self.is_false() || self.bits().kind() == ffi::IS_TRUE).then(|| !self.is_false())
    }

    pub fn as_int(&self) -> Option<i64> {
        (self.bits().kind() == ffi::IS_LONG).then(|| (self.payload.addr() as u64).cast_signed())
    }

    pub fn as_float(&self) -> Option<f64> {
        (self.bits().kind() == ffi::IS_DOUBLE).then(|| f64::from_bits(self.payload.addr() as u64))
    }

    pub fn as_str(&self) -> Option<&Str> {
        self.view(ffi::IS_STRING)
    }

    pub fn as_bytes(&self) -> Option<&[u8]> {
        self.as_str().map(Str::bytes)
    }

    pub fn as_array(&self) -> Option<&Array> {
        self.view(ffi::IS_ARRAY)
    }

    pub fn as_object(&self) -> Option<&Object> {
        self.view(ffi::IS_OBJECT)
    }

    /// The array, or the value back if it is anything else.
    pub fn into_array(self) -> Result<Array, Self> {
        if self.is_array() { Ok(Array(self)) } else { Err(self) }
    }

    /// The array, or an empty one if this is anything else.
    pub fn array_or_empty(self) -> Array {
        self.into_array().unwrap_or_else(|_| Array::new())
    }

    fn view<T>(&self, kind: u32) -> Option<&T> {
        // SAFETY: each caller names the transparent wrapper of `Value` that goes with `kind`.
        (self.bits().kind() == kind).then(|| unsafe { &*std::ptr::from_ref(self).cast() })
    }
}

/// The slot that holds the value: the one given, or the inside of the reference in it.
///
/// # Safety
/// `slot` points at a live value.
#[inline]
pub(super) unsafe fn through_reference(slot: *mut Raw) -> *mut Raw {
    // SAFETY: the caller's promise, and the tag says what the payload points at.
    unsafe { if (*slot).kind() == ffi::IS_REFERENCE { &raw mut (*(*slot).pointer::<Reference>()).value } else { slot } }
}

/// Stores a value in a slot and releases the former one, whose destructor may run.
///
/// # Safety
/// `slot` points at a live value that may be written.
#[inline]
pub(super) unsafe fn overwrite(slot: *mut Raw, value: Value) {
    // SAFETY: the caller's promise. The slot is complete before any destructor can see it.
    unsafe {
        let mut old = (*slot).replace(value.into_raw());
        if old.is_counted() {
            ffi::zval_ptr_dtor(&raw mut old);
        }
    }
}

impl Clone for Value {
    #[inline]
    fn clone(&self) -> Self {
        if self.bits().is_counted() {
            // SAFETY: a counted payload starts with its header, and we hold a count on it.
            unsafe { (*self.bits().pointer::<Counted>()).refcount += 1 };
        }
        Self::of(self.bits())
    }
}

impl Drop for Value {
    /// Like the VM's temporaries, this does not offer a surviving value to the cycle collector.
    #[inline]
    fn drop(&mut self) {
        if self.bits().is_counted() {
            let counted = self.bits().pointer::<Counted>();
            // SAFETY: we hold a count, and the last one frees the payload.
            unsafe {
                (*counted).refcount -= 1;
                if (*counted).refcount == 0 {
                    ffi::rc_dtor_func(counted);
                }
            }
        }
    }
}

/// What a function with no result returns.
impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::NULL
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::scalar(if flag { ffi::IS_TRUE } else { ffi::IS_FALSE }, 0)
    }
}

impl From<f64> for Value {
    fn from(float: f64) -> Self {
        Self::scalar(ffi::IS_DOUBLE, float.to_bits().cast_signed())
    }
}

impl From<i64> for Value {
    fn from(int: i64) -> Self {
        Self::scalar(ffi::IS_LONG, int)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        i64::try_from(count).unwrap_or(i64::MAX).into()
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Str::new(text.as_bytes()).into()
    }
}

impl From<&Value> for Value {
    fn from(value: &Value) -> Self {
        value.clone()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::NULL, Into::into)
    }
}

/// Makes a wrapper of one kind of value usable wherever any value is.
macro_rules! kind_of_value {
    ($wrapper:ty) => {
        impl std::ops::Deref for $wrapper {
            type Target = Value;

            fn deref(&self) -> &Value {
                &self.0
            }
        }

        impl From<$wrapper> for Value {
            fn from(wrapper: $wrapper) -> Self {
                wrapper.0
            }
        }

        impl From<&$wrapper> for Value {
            fn from(wrapper: &$wrapper) -> Self {
                wrapper.0.clone()
            }
        }
    };
}

kind_of_value!(Array);
kind_of_value!(Object);
kind_of_value!(Str);
