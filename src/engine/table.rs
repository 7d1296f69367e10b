//! The engine's hash table, below [`Array`](super::Array): keys, slots and their order.

use super::ffi::{self, Bucket, Counted, Raw, zend_array, zend_string};
use super::{Str, Value};

/// A key as the table stores it: `'12'` is the index 12.
#[derive(Clone, Copy)]
pub(super) enum Key {
    Index(i64),
    Name(*mut zend_string),
}

impl Key {
    /// `None` for the types that PHP converts, warns about or rejects.
    #[inline]
    pub(super) fn of(value: &Value) -> Option<Self> {
        let Some(name) = value.as_str() else {
            return value.as_int().map(Self::Index);
        };
        let bytes = name.bytes();
        let mut index = 0;
        let numeric = matches!(bytes, [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..])
            // SAFETY: the function requires the start just checked, and a terminated string.
            && unsafe { ffi::_zend_handle_numeric_str_ex(bytes.as_ptr(), bytes.len(), &raw mut index) };
        Some(if numeric { Self::Index(index) } else { Self::Name(name.pointer()) })
    }

    /// # Safety
    /// The table and the key's string are live.
    #[inline]
    pub(super) unsafe fn find(self, table: *const zend_array) -> Option<*mut Raw> {
        // SAFETY: the caller's promise.
        let slot = unsafe {
            match self {
                Self::Index(index) => ffi::zend_hash_index_find(table, index),
                Self::Name(name) => find_name(table, name),
            }
        };
        (!slot.is_null()).then_some(slot)
    }

    /// The key's slot, which holds null if it is new.
    ///
    /// # Safety
    /// The table is unshared, and the key's string is live.
    #[inline]
    pub(super) unsafe fn find_or_add(self, table: *mut zend_array) -> *mut Raw {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Self::Index(index) => ffi::zend_hash_index_lookup(table, index),
                Self::Name(name) => ffi::zend_hash_lookup(table, name),
            }
        }
    }
}

/// Makes the array in `slot` unshared, and returns its table.
///
/// # Safety
/// `slot` holds an array and may be written.
#[inline]
pub(super) unsafe fn separate(slot: *mut Raw) -> *mut zend_array {
    // SAFETY: the caller's promise. A shared table outlives the count that we take from it.
    unsafe {
        let table = (*slot).pointer::<zend_array>();
        let counted = table.cast::<Counted>();
        if (*slot).is_counted() && (*counted).refcount == 1 {
            return table;
        }
        let copy = ffi::zend_array_dup(table);
        if (*slot).replace(Raw::pointing(ffi::IS_ARRAY_EX, copy)).is_counted() {
            (*counted).refcount -= 1;
        }
        copy
    }
}

/// Adds a last element, or gives it back when the next index is taken.
///
/// # Safety
/// The table is unshared.
#[inline]
pub(super) unsafe fn append(table: *mut zend_array, value: Value) -> Result<(), Value> {
    // SAFETY: the caller's promise. On success the table has taken over our count.
    if unsafe { ffi::zend_hash_next_index_insert(table, value.slot()) }.is_null() {
        return Err(value);
    }
    std::mem::forget(value);
    Ok(())
}

/// # Safety
/// The table is live.
#[inline]
unsafe fn is_packed(table: *const zend_array) -> bool {
    // SAFETY: the caller's promise; both views of the flags are plain integers.
    unsafe { (*table).u.flags & ffi::HASH_FLAG_PACKED != 0 }
}

/// The first element from `position` on, leaving `position` just past it.
///
/// # Safety
/// The table is live.
#[inline]
pub(super) unsafe fn advance(table: *const zend_array, position: &mut u32) -> Option<*mut Raw> {
    // SAFETY: the first `nNumUsed` slots exist: bare values if packed, or else buckets.
    unsafe {
        let data = (*table).__bindgen_anon_1.arData;
        while *position < (*table).nNumUsed {
            let slot = if is_packed(table) {
                data.cast::<Raw>().add(*position as usize)
            } else {
                data.add(*position as usize).cast::<Raw>()
            };
            *position += 1;
            if (*slot).kind() != ffi::IS_UNDEF {
                return Some(slot);
            }
        }
    }
    None
}

/// # Safety
/// The table is live and has an element at `position`.
#[inline]
pub(super) unsafe fn key_at(table: *const zend_array, position: u32) -> Value {
    // SAFETY: the caller's promise.
    unsafe {
        if is_packed(table) {
            return i64::from(position).into();
        }
        let bucket = &*bucket_at(table, position);
        if bucket.key.is_null() { bucket.hash.cast_signed().into() } else { Str::share(bucket.key).into() }
    }
}

/// # Safety
/// The table is live, is not packed, and has room for `position`.
#[inline]
pub(super) unsafe fn bucket_at(table: *const zend_array, position: u32) -> *mut Bucket {
    // SAFETY: the caller's promise.
    unsafe { (*table).__bindgen_anon_1.arData.cast::<Bucket>().add(position as usize) }
}

/// Where the position of the first bucket with this hash is kept.
///
/// # Safety
/// The table is live.
#[inline]
#[allow(clippy::cast_possible_truncation, reason = "the engine uses the low half")]
pub(super) unsafe fn chain_head(table: *const zend_array, hash: u64) -> *mut u32 {
    // SAFETY: the mask gives a negative index into the heads, which lie before the data.
    unsafe {
        let index = (hash as u32 | (*table).nTableMask).cast_signed();
        (*table).__bindgen_anon_1.arData.cast::<u32>().offset(index as isize)
    }
}

/// `zend_hash_find`, inlined: most of what the classes do is read a clause by a literal key.
///
/// # Safety
/// The table and the name are live.
#[inline]
unsafe fn find_name(table: *const zend_array, name: *mut zend_string) -> *mut Raw {
    const END: u32 = u32::MAX;
    // SAFETY: the caller's promise. A packed or empty table has only empty chains.
    unsafe {
        let hash = (*name).h;
        if hash == 0 {
            return ffi::zend_hash_find(table, name);
        }
        let mut position = *chain_head(table, hash);
        while position != END {
            let bucket = bucket_at(table, position);
            let key = (*bucket).key;
            if key == name || ((*bucket).hash == hash && !key.is_null() && is_same_text(key, name)) {
                return bucket.cast();
            }
            position = (*bucket).value.extra;
        }
    }
    std::ptr::null_mut()
}

/// Compares a word at a time: keys are short, and a call to `memcmp` would cost more.
///
/// # Safety
/// Both strings are live.
#[inline]
unsafe fn is_same_text(left: *const zend_string, right: *const zend_string) -> bool {
    // SAFETY: a string's bytes start on a word, and its block is a whole number of words.
    unsafe {
        let length = (*left).len;
        let word = |string: *const zend_string, at| (&raw const (*string).val).cast::<[u8; 8]>().add(at).read();
        let difference = |at| u64::from_le_bytes(word(left, at)) ^ u64::from_le_bytes(word(right, at));
        length == (*right).len
            && (0..length / 8).all(|at| difference(at) == 0)
            && difference(length / 8) & ((1 << (length % 8 * 8)) - 1) == 0
    }
}
