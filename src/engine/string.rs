//! PHP strings, which are bytes, and literals that are hashed at compile time.

use std::cell::UnsafeCell;

use super::Value;
use super::ffi::{self, Counted, Raw, zend_string};

#[repr(transparent)]
#[derive(Clone)]
pub struct Str(pub(super) Value);

impl Str {
    pub fn new(bytes: &[u8]) -> Self {
        // SAFETY: the pointer and length describe `bytes`, and the new string is ours.
        unsafe { Self::adopt(ext_php_rs::ffi::ext_php_rs_zend_string_init(bytes.as_ptr().cast(), bytes.len(), false)) }
    }

    /// # Safety
    /// `string` is live, and the caller gives up one count on it.
    pub(super) unsafe fn adopt(string: *mut zend_string) -> Self {
        // SAFETY: a string starts with its header.
        let interned = unsafe { (*string.cast::<Counted>()).type_info } & ffi::GC_IMMUTABLE != 0;
        let type_info = if interned { ffi::IS_STRING } else { ffi::IS_STRING_EX };
        Self(Value::of(Raw::pointing(type_info, string)))
    }

    /// # Safety
    /// `string` is live.
    pub(super) unsafe fn share(string: *mut zend_string) -> Self {
        // SAFETY: the adopted count is never released; the clone takes its own.
        (*std::mem::ManuallyDrop::new(unsafe { Self::adopt(string) })).clone()
    }

    pub(super) fn pointer(&self) -> *mut zend_string {
        self.0.bits().pointer()
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        let string = self.pointer();
        // SAFETY: `len` bytes follow the header, and a string that we hold never changes.
        unsafe { std::slice::from_raw_parts((&raw const (*string).val).cast(), (*string).len) }
    }
}

/// An interned `zend_string` laid out at compile time: the storage behind [`s!`].
#[repr(C)]
pub struct Literal<const N: usize> {
    header: UnsafeCell<Counted>,
    hash: u64,
    length: usize,
    bytes: [u8; N],
    terminator: [u8; 8],
}

// SAFETY: the engine neither counts nor changes an interned string.
unsafe impl<const N: usize> Sync for Literal<N> {}

impl<const N: usize> Literal<N> {
    pub const fn new(text: &str) -> Self {
        let mut bytes = [0; N];
        bytes.copy_from_slice(text.as_bytes());
        Self {
            header: UnsafeCell::new(Counted {
                refcount: 2,
                type_info: ffi::GC_STRING | ffi::GC_IMMUTABLE | ffi::GC_PERSISTENT | ffi::IS_STR_PERMANENT,
            }),
            hash: hash(&bytes),
            length: N,
            bytes,
            terminator: [0; 8],
        }
    }

    pub const fn as_str(&'static self) -> Str {
        Str(Value::of(Raw::pointing(ffi::IS_STRING, std::ptr::from_ref(self).cast_mut())))
    }
}

/// The engine's string hash, for ASCII.
const fn hash(mut bytes: &[u8]) -> u64 {
    let mut hash: u64 = 5381;
    while let [byte, rest @ ..] = bytes {
        assert!(byte.is_ascii());
        hash = hash.wrapping_mul(33).wrapping_add(*byte as u64);
        bytes = rest;
    }
    hash | 1 << 63
}

/// Whether the running engine hashes strings as [`Literal`] does.
pub(super) fn literals_work() -> bool {
    static PROBE: Literal<19> = Literal::new("include_children_42");
    let copy = ext_php_rs::types::ZendStr::new(PROBE.bytes, true);
    // SAFETY: `copy` is a live string of our own.
    unsafe { ffi::zend_string_hash_func(copy.as_ptr().cast_mut()) == PROBE.hash }
}

/// A PHP string literal, as `&'static Str`. It costs nothing at run time.
macro_rules! s {
    ($text:expr) => {{
        static LITERAL: $crate::engine::Literal<{ $text.len() }> = $crate::engine::Literal::new($text);
        const STRING: &$crate::engine::Str = &LITERAL.as_str();
        STRING
    }};
}
pub(crate) use s;
