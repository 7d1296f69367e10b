//! Native classes that behave like classes written in PHP, and stay out of sight until a request
//! declares them.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use ext_php_rs::ffi::{ZEND_ACC_PRELOADED, ZEND_ACC_PRIVATE, ZEND_ACC_PROTECTED, ZEND_ACC_PUBLIC, ZEND_ACC_STATIC};

use super::fault::check;
use super::ffi::{self, Raw, zend_class_entry};
use super::{Handler, Result, Str, Value};

pub struct Class {
    pub(super) name: &'static str,
    /// The name in lower case, as the class table has it.
    pub(super) key: &'static Str,
    pub(super) properties: &'static [Property],
    pub(super) methods: &'static [Method],
    /// Set at each start-up: a server's reload starts the module again.
    pub(super) entry: AtomicPtr<zend_class_entry>,
}

// SAFETY: the strings in a definition are literals, which nothing counts or changes.
unsafe impl Sync for Class {}

#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Visibility {
    Public = ZEND_ACC_PUBLIC,
    Protected = ZEND_ACC_PROTECTED,
    Private = ZEND_ACC_PRIVATE,
}

pub struct Property {
    pub name: &'static Str,
    /// Its place among the class's properties that are not static.
    pub(super) slot: u8,
    pub(super) flags: u32,
    pub(super) initial: Initial,
}

/// A property's default.
#[derive(Clone, Copy)]
pub enum Initial {
    Null,
    False,
    EmptyArray,
    /// `array( 'key' => array( 'text' ), … )`.
    Lists(&'static [(&'static str, &'static str)]),
}

pub struct Method {
    pub(super) name: &'static str,
    pub(super) flags: u32,
    pub(super) params: &'static [Param],
    pub(super) handler: Handler,
}

#[derive(Clone, Copy)]
pub enum Param {
    Required(&'static str),
    ByRef(&'static str),
    /// A name, and the default as PHP code.
    Optional(&'static str, &'static str),
}

/// Which class of this name the request has.
#[derive(PartialEq, Eq)]
pub enum Declared {
    No,
    Native,
    InPhp,
    Preloaded,
}

impl Property {
    pub const fn new(slot: u8, visibility: Visibility, name: &'static Str, initial: Initial) -> Self {
        Self { name, slot, flags: visibility as u32, initial }
    }

    pub const fn of_class(visibility: Visibility, name: &'static Str, initial: Initial) -> Self {
        Self { name, slot: u8::MAX, flags: visibility as u32 | ZEND_ACC_STATIC, initial }
    }
}

impl Method {
    pub const fn new(visibility: Visibility, name: &'static str, params: &'static [Param], handler: Handler) -> Self {
        Self { name, flags: visibility as u32, params, handler }
    }

    pub const fn of_class(mut self) -> Self {
        self.flags |= ZEND_ACC_STATIC;
        self
    }
}

impl Class {
    pub const fn new(
        name: &'static str,
        key: &'static Str,
        properties: &'static [Property],
        methods: &'static [Method],
    ) -> Self {
        Self { name, key, properties, methods, entry: AtomicPtr::new(null_mut()) }
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Gives the class its name for the rest of this request, unless the name is taken.
    pub fn declare(&self) -> bool {
        let entry = self.entry.load(Relaxed);
        if entry.is_null() {
            return false;
        }
        // SAFETY: the entry lives as long as the module. The engine drops the request's additions
        // to the table when it ends, and only sometimes counts the class down for that, so the
        // count is pinned high.
        unsafe {
            (*entry).refcount = 1 << 30;
            let table = (*ffi::executor_globals()).class_table;
            let pointer = Raw::pointing(ffi::IS_PTR, entry);
            !ffi::zend_hash_add(table, self.key.pointer(), &raw const pointer).is_null()
        }
    }

    pub fn declared(&self) -> Declared {
        // SAFETY: the class table is live during a request, and its entries are classes.
        let class = unsafe {
            let table = (*ffi::executor_globals()).class_table;
            let found = ffi::zend_hash_find(table, self.key.pointer()).as_ref();
            found.map(|found| &*found.pointer::<zend_class_entry>())
        };
        match class {
            None => Declared::No,
            Some(class) if std::ptr::eq(class, self.entry.load(Relaxed)) => Declared::Native,
            Some(class) if class.ce_flags & ZEND_ACC_PRELOADED != 0 => Declared::Preloaded,
            Some(_) => Declared::InPhp,
        }
    }

    /// `self::$property`, from one of the class's methods.
    pub fn get(&self, property: &Property) -> Result<Value> {
        let entry = self.entry.load(Relaxed);
        assert!(!entry.is_null());
        // SAFETY: the entry is live; the engine throws, or else returns a live slot.
        unsafe {
            let slot = ffi::zend_read_static_property_ex(entry, property.name.pointer(), false);
            check().map(|()| Value::read(slot))
        }
    }

    /// After a request. The engine takes the name away itself, unless a script called `dl()`.
    pub(super) fn undeclare(&self) {
        if self.declared() == Declared::Native {
            // SAFETY: no PHP code runs any more, and the pinned count keeps the class alive.
            unsafe { ffi::zend_hash_del((*ffi::executor_globals()).class_table, self.key.pointer()) };
        }
    }
}
