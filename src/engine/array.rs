//! PHP arrays: ordered, and copied on the first write while shared.

use super::ffi::{self, Bucket, Counted, Raw, zend_array, zend_string};
use super::value::overwrite;
use super::{Str, Value};

/// Its methods are for keys known to be integers or strings, and run no conversions.
/// [`Value::at`] and its kin are PHP's own `[]`.
#[repr(transparent)]
#[derive(Clone)]
pub struct Array(pub(super) Value);

impl Array {
    pub fn new() -> Self {
        let empty = &raw const ffi::zend_empty_array;
        Self(Value(Raw::pointing(ffi::IS_ARRAY, empty.cast_mut())))
    }

    pub fn with_capacity(capacity: usize) -> Self {
        // SAFETY: the engine makes a table with one count, which is ours.
        let table = unsafe { ffi::_zend_new_array(u32::try_from(capacity).unwrap_or(0)) };
        Self(Value(Raw::pointing(ffi::IS_ARRAY_EX, table)))
    }

    pub(super) fn table(&self) -> *mut zend_array {
        self.0.0.pointer()
    }

    fn table_to_write(&mut self) -> *mut zend_array {
        // SAFETY: `self` holds an array.
        unsafe { separate(&raw mut self.0.0) }
    }

    pub fn len(&self) -> usize {
        // SAFETY: we hold the table.
        unsafe { (*self.table()).nNumOfElements as usize }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, key: &Value) -> Option<Value> {
        // SAFETY: we hold the table, so a slot found in it is live.
        unsafe { Key::of(key)?.find(self.table()).map(|slot| Value::read(slot)) }
    }

    /// `array_key_exists`.
    #[inline]
    pub fn contains(&self, key: &Value) -> bool {
        // SAFETY: we hold the table.
        Key::of(key).is_some_and(|key| unsafe { key.find(self.table()) }.is_some())
    }

    /// Replaces the element, and so ends any reference that was there.
    #[inline]
    pub fn insert(&mut self, key: &Value, value: impl Into<Value>) {
        let Some(key) = Key::of(key) else { panic!("an array key must be an integer or a string") };
        let value = value.into();
        // SAFETY: the table is ours alone, and the slot is written before anything else runs.
        unsafe { overwrite(key.find_or_add(self.table_to_write()), value) };
    }

    /// Takes the element out and leaves null. Unlike `insert`, it cannot start the cycle collector.
    pub(super) fn take(&mut self, key: &Value) -> Option<Value> {
        // SAFETY: the table is ours alone, and the slot's count becomes ours.
        unsafe {
            let slot = Key::of(key)?.find(self.table_to_write())?;
            Some(Value::adopt((*slot).replace(Value::NULL.into_raw())))
        }
    }

    pub fn remove(&mut self, key: &Value) {
        // SAFETY: the table is ours alone.
        unsafe {
            match Key::of(key) {
                Some(Key::Index(index)) => ffi::zend_hash_index_del(self.table_to_write(), index),
                Some(Key::Name(name)) => ffi::zend_hash_del(self.table_to_write(), name),
                None => return,
            };
        }
    }

    /// Appends to a list of our own making, whose indexes cannot run out.
    #[inline]
    pub fn push(&mut self, value: impl Into<Value>) {
        let value = value.into();
        // SAFETY: the table is ours alone.
        let added = unsafe { append(self.table_to_write(), value) };
        assert!(added.is_ok(), "a list ran out of indexes");
    }

    /// `array_merge`, in place.
    pub fn merge(&mut self, other: &Self) {
        if !other.is_empty() {
            // SAFETY: our table is ours alone, so it is not the other one.
            unsafe { ffi::php_array_merge(self.table_to_write(), other.table()) };
        }
    }

    /// The keys and values. A reference is read when its turn comes, as in `foreach`.
    pub fn entries(&self) -> impl Iterator<Item = (Value, Value)> {
        let mut position = 0;
        // SAFETY: while we hold the table, others write to copies of it.
        std::iter::from_fn(move || unsafe {
            let slot = advance(self.table(), &mut position)?;
            Some((key_at(self.table(), position - 1), Value::read(slot)))
        })
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        let mut position = 0;
        // SAFETY: while we hold the table, others write to copies of it.
        std::iter::from_fn(move || unsafe { Some(Value::read(advance(self.table(), &mut position)?)) })
    }
}

impl<T: Into<Value>> FromIterator<T> for Array {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut list = Self::new();
        for item in items {
            list.push(item);
        }
        list
    }
}

/// `array( 'key' => value, … )`.
macro_rules! array {
    ($($key:literal => $value:expr),+ $(,)?) => {{
        let mut array = $crate::engine::Array::with_capacity([$($key),+].len());
        $(array.insert($crate::engine::s!($key), $value);)+
        array
    }};
}
pub(crate) use array;

/// `array( value, … )`.
macro_rules! list {
    ($($value:expr),+ $(,)?) => {{
        let mut list = $crate::engine::Array::new();
        $(list.push($value);)+
        list
    }};
}
pub(crate) use list;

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
                Self::Name(name) => ffi::zend_hash_find(table, name),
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
    if unsafe { ffi::zend_hash_next_index_insert(table, &raw const value.0) }.is_null() {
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
        let bucket = &*(*table).__bindgen_anon_1.arData.cast::<Bucket>().add(position as usize);
        if bucket.key.is_null() { bucket.index.into() } else { Str::share(bucket.key).into() }
    }
}
