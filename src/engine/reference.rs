//! PHP references: variables that several places share.

use super::fault::check;
use super::ffi::{self, Counted, Raw, Reference};
use super::value::overwrite;
use super::{Result, Value};

/// A by-reference variable. Any call into PHP may change what it holds.
#[derive(Clone)]
pub struct Ref(Value);

impl Ref {
    pub fn new(value: impl Into<Value>) -> Self {
        #[allow(clippy::cast_ptr_alignment, reason = "request memory is 8-aligned")]
        let reference = ffi::allocate(size_of::<Reference>()).cast::<Reference>();
        // SAFETY: the block is new and large enough.
        unsafe {
            reference.write(Reference {
                counted: Counted { refcount: 1, type_info: ffi::IS_REFERENCE | ffi::GC_NOT_COLLECTABLE },
                value: value.into().into_raw(),
                sources: std::ptr::null_mut(),
            });
        }
        Self(Value::of(Raw::pointing(ffi::IS_REFERENCE_EX, reference)))
    }

    /// `&$slot`: makes the slot a reference unless it is one, and shares it.
    ///
    /// # Safety
    /// `slot` points at a live value that may be written.
    pub(super) unsafe fn bind(slot: *mut Raw) -> Self {
        // SAFETY: the caller's promise. The new reference takes over the slot's count.
        unsafe {
            if (*slot).kind() != ffi::IS_REFERENCE {
                (*slot).replace(Self::new(Value::of(*slot)).0.into_raw());
            }
            (*(*slot).pointer::<Counted>()).refcount += 1;
            Self(Value::of(*slot))
        }
    }

    pub(super) fn slot(&self) -> *mut Raw {
        // SAFETY: we hold the reference.
        unsafe { &raw mut (*self.0.bits().pointer::<Reference>()).value }
    }

    /// The reference itself: for a by-reference argument, or an element bound with `=&`.
    pub fn by_ref(&self) -> &Value {
        &self.0
    }

    #[inline]
    pub fn get(&self) -> Value {
        // SAFETY: we hold the reference.
        unsafe { Value::read(self.slot()) }
    }

    pub fn set(&self, value: impl Into<Value>) -> Result<()> {
        let mut reference = self.0.bits();
        // SAFETY: `reference` holds our reference, so only the inside of that is written.
        unsafe { assign(&raw mut reference, value.into()) }
    }
}

/// PHP's `=`: writes through a reference in the slot, minding typed properties bound to it.
///
/// # Safety
/// `slot` points at a live value that may be written.
#[inline]
pub(super) unsafe fn assign(slot: *mut Raw, value: Value) -> Result<()> {
    // SAFETY: the caller's promise. The typed assignment takes over our count either way.
    unsafe {
        let reference = (*slot).pointer::<Reference>();
        if (*slot).kind() != ffi::IS_REFERENCE {
            overwrite(slot, value);
        } else if (*reference).sources.is_null() {
            overwrite(&raw mut (*reference).value, value);
        } else {
            ffi::zend_try_assign_typed_ref_ex(reference, &mut value.into_raw(), false);
        }
    }
    check()
}
