//! Any PHP value, owned.

use std::mem::ManuallyDrop;

use super::ffi::{self, Counted, Raw, Reference};
use super::{Array, Object, Str};

/// One count on a PHP value. Cloning is PHP's assignment by value.
#[repr(transparent)]
pub struct Value(pub(super) Raw);

impl Value {
    pub const NULL: Self = Self(Raw::scalar(ffi::IS_NULL, 0));

    /// Takes over the count that `raw` holds. A reference gives the value in it.
    ///
    /// # Safety
    /// `raw` is a live value that nothing else will release.
    pub(super) unsafe fn adopt(raw: Raw) -> Self {
        match raw.kind() {
            ffi::IS_UNDEF => Self::NULL,
            ffi::IS_REFERENCE => {
                let reference = Self(raw);
                // SAFETY: `reference` keeps it alive.
                unsafe { Self::read(&raw const reference.0) }
            }
            _ => Self(raw),
        }
    }

    /// Copies the value out of a slot, looking through a reference.
    ///
    /// # Safety
    /// `slot` points at a live value.
    #[inline]
    pub(super) unsafe fn read(slot: *const Raw) -> Self {
        // SAFETY: the caller's promise; `ManuallyDrop` leaves the slot's own count alone.
        let borrowed = ManuallyDrop::new(Self(unsafe { *through_reference(slot.cast_mut()) }));
        (*borrowed).clone()
    }

    /// Gives up the count to the caller.
    pub(super) fn into_raw(self) -> Raw {
        ManuallyDrop::new(self).0
    }

    pub fn is_null(&self) -> bool {
        self.0.kind() == ffi::IS_NULL
    }

    pub fn is_false(&self) -> bool {
        self.0.kind() == ffi::IS_FALSE
    }

    pub fn is_array(&self) -> bool {
        self.0.kind() == ffi::IS_ARRAY
    }

    pub fn as_int(&self) -> Option<i64> {
        // SAFETY: the tag says that the payload is an integer.
        (self.0.kind() == ffi::IS_LONG).then(|| unsafe { self.0.payload.int })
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

    fn view<T>(&self, kind: u32) -> Option<&T> {
        // SAFETY: each caller names the transparent wrapper of `Value` that goes with `kind`.
        (self.0.kind() == kind).then(|| unsafe { &*std::ptr::from_ref(self).cast() })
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
        if self.0.is_counted() {
            // SAFETY: a counted payload starts with its header, and we hold a count on it.
            unsafe { (*self.0.pointer::<Counted>()).refcount += 1 };
        }
        Self(self.0)
    }
}

impl Drop for Value {
    /// Like the VM's temporaries, this does not offer a surviving value to the cycle collector.
    #[inline]
    fn drop(&mut self) {
        if self.0.is_counted() {
            let counted = self.0.pointer::<Counted>();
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
        Self(Raw::scalar(if flag { ffi::IS_TRUE } else { ffi::IS_FALSE }, 0))
    }
}

impl From<i64> for Value {
    fn from(int: i64) -> Self {
        Self(Raw::scalar(ffi::IS_LONG, int))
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
