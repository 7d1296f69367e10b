//! PHP arrays: ordered, and copied on the first write while shared.

use super::ffi::{self, Bucket, Raw, zend_array};
use super::table::{Key, advance, append, bucket_at, chain_head, key_at, separate};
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
        Self(Value::of(Raw::pointing(ffi::IS_ARRAY, empty.cast_mut())))
    }

    pub fn with_capacity(capacity: usize) -> Self {
        // SAFETY: the engine makes a table with one count, which is ours.
        let table = unsafe { ffi::_zend_new_array(u32::try_from(capacity).unwrap_or(0)) };
        Self(Value::of(Raw::pointing(ffi::IS_ARRAY_EX, table)))
    }

    /// What [`array!`] expands to: the keys are distinct literals, and none is a number.
    #[inline]
    pub fn of_fields<const N: usize>(fields: [(&'static Str, Value); N]) -> Self {
        let array = Self::with_capacity(N);
        let table = array.table();
        // SAFETY: the engine's own `_zend_hash_append`, on a new table with room for every field.
        unsafe {
            ffi::zend_hash_real_init_mixed(table);
            for (position, (key, value)) in (0..).zip(fields) {
                let hash = (*key.pointer()).h;
                let extra = chain_head(table, hash).replace(position);
                let bucket = Bucket { value: Raw { extra, ..value.into_raw() }, hash, key: key.pointer() };
                bucket_at(table, position).write(bucket);
                ((*table).nNumUsed, (*table).nNumOfElements) = (position + 1, position + 1);
            }
        }
        array
    }

    pub(super) fn table(&self) -> *mut zend_array {
        self.0.bits().pointer()
    }

    fn table_to_write(&mut self) -> *mut zend_array {
        // SAFETY: `self` holds an array.
        unsafe { separate(self.0.slot_mut()) }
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
    ($($key:literal => $value:expr),+ $(,)?) => {
        $crate::engine::Array::of_fields([$(($crate::engine::s!($key), $crate::engine::Value::from($value))),+])
    };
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
