//! Native classes that behave like classes written in PHP, and stay out of sight until a request
//! declares them.

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use ext_php_rs::args::Arg;
use ext_php_rs::builders::{ClassBuilder, FunctionBuilder};
use ext_php_rs::ffi::{
    MAY_BE_ANY, ZEND_ACC_FAKE_CLOSURE, ZEND_ACC_HAS_TYPE_HINTS, ZEND_ACC_PRELOADED, ZEND_ACC_PRIVATE,
    ZEND_ACC_PROTECTED, ZEND_ACC_PUBLIC, ZEND_ACC_STATIC,
};
use ext_php_rs::flags::{DataType, MethodFlags};
use ext_php_rs::types::ZendStr;

use super::fault::check;
use super::ffi::{self, Counted, Raw, zend_array, zend_class_entry, zend_function, zend_string};
use super::module::keep;
use super::table::advance;
use super::{Array, Handler, Result, Str, Value};

pub struct Class {
    name: &'static str,
    /// The name in lower case, as the class table has it.
    key: &'static Str,
    properties: &'static [Property],
    methods: &'static [Method],
    /// Set at each start-up: a server's reload starts the module again.
    entry: AtomicPtr<zend_class_entry>,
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
    flags: u32,
    initial: Initial,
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
    name: &'static str,
    flags: u32,
    params: &'static [Param],
    handler: Handler,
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

    fn builder(&self) -> FunctionBuilder<'static> {
        let required = self.params.iter().filter(|param| !matches!(param, Param::Optional(..)));
        let function = FunctionBuilder::new(self.name, self.handler).required_args(required.count());
        self.params.iter().fold(function, |function, param| {
            function.arg(match *param {
                Param::Required(name) => Arg::new(name, DataType::Mixed),
                Param::ByRef(name) => Arg::new(name, DataType::Mixed).as_ref(),
                Param::Optional(name, default) => Arg::new(name, DataType::Mixed).default(default),
            })
        })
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

    pub(super) fn method_names(&self) -> impl Iterator<Item = &'static str> {
        self.methods.iter().map(|method| method.name)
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

    /// At start-up.
    pub(super) fn register(&self) -> ext_php_rs::error::Result<()> {
        thread_local! {
            static REGISTERED: Cell<*mut zend_class_entry> = const { Cell::new(null_mut()) };
        }
        let builder = ClassBuilder::new(self.name).registration(|entry, signatures| {
            keep(signatures);
            REGISTERED.set(entry);
        });
        let with_methods = self.methods.iter().fold(builder, |builder, method| {
            builder.method(method.builder(), MethodFlags::from_bits_retain(method.flags))
        });
        with_methods.register()?;

        let entry = REGISTERED.get();
        // SAFETY: the class is registered, and no request has seen it.
        unsafe {
            for property in self.properties {
                declare_property(entry, property);
            }
            untype_parameters(entry);
            allow_dynamic_properties(entry);
            (*entry).__bindgen_anon_2.create_object = Some(create_object);
            self.hide();
        }
        self.entry.store(entry, Relaxed);
        Ok(())
    }

    /// Files the class under a key that no PHP code can name.
    ///
    /// # Safety
    /// The class was just registered.
    unsafe fn hide(&self) {
        let hidden = intern(format!("\0{}", self.name).as_bytes());
        // SAFETY: the class is in the table, and a hash's value is the start of its bucket.
        unsafe {
            let table = (*ffi::compiler_globals()).class_table;
            let bucket = ffi::zend_hash_find(table, self.key.pointer()).cast();
            ffi::zend_hash_set_bucket_key(table, bucket, hidden);
        }
    }

    /// After a request. The engine takes the name away itself, unless a script called `dl()`.
    pub(super) fn undeclare(&self) {
        if self.declared() == Declared::Native {
            // SAFETY: no PHP code runs any more, and the pinned count keeps the class alive.
            unsafe { ffi::zend_hash_del((*ffi::executor_globals()).class_table, self.key.pointer()) };
        }
    }

    /// At shutdown: unpins the count, so that the engine frees the class. Each thread of a
    /// thread-safe PHP holds a count of its own, so there it stays pinned.
    pub(super) fn unregister(&self) {
        let entry = self.entry.swap(null_mut(), Relaxed);
        if !entry.is_null() && !cfg!(php_zts) {
            // SAFETY: the engine frees a module's classes after shutting the module down.
            unsafe { (*entry).refcount = 1 };
        }
    }
}

/// Makes a plain object. Without a function of our own here, the JIT hard-wires our property
/// offsets into code that opcache shares with requests in which WordPress's class has others.
unsafe extern "C" fn create_object(class: *mut zend_class_entry) -> *mut ffi::zend_object {
    // SAFETY: the engine passes a live class, and these are its own two steps.
    unsafe {
        let object = ext_php_rs::ffi::zend_objects_new(class);
        ext_php_rs::ffi::object_properties_init(object, class);
        object
    }
}

fn intern(bytes: &[u8]) -> *mut zend_string {
    ZendStr::new_interned(bytes, true).into_raw()
}

/// # Safety
/// The class is being registered.
unsafe fn declare_property(entry: *mut zend_class_entry, property: &Property) {
    let mut initial = match property.initial {
        Initial::Null => Value::NULL.into_raw(),
        Initial::False => Value::from(false).into_raw(),
        Initial::EmptyArray => Array::new().0.into_raw(),
        Initial::Lists(lists) => constant_array(lists.iter().map(|(key, text)| {
            let text = Raw::pointing(ffi::IS_STRING, intern(text.as_bytes()));
            (Some(*key), constant_array([(None, text)]))
        })),
    };
    // SAFETY: the caller's promise; the default is not counted, as an internal class requires.
    unsafe {
        let is_static = property.flags & ZEND_ACC_STATIC != 0;
        assert!(is_static || (*entry).default_properties_count == i32::from(property.slot));
        let name = intern(property.name.bytes());
        ffi::zend_declare_property_ex(entry, name, &raw mut initial, property.flags, null_mut());
    }
}

/// An immutable array that outlives requests, of values that are not counted.
fn constant_array<'a>(entries: impl IntoIterator<Item = (Option<&'a str>, Raw)>) -> Raw {
    let table = keep(std::mem::MaybeUninit::<zend_array>::zeroed()).as_mut_ptr();
    // SAFETY: the table is initialised as persistent, filled, and only then marked immutable.
    unsafe {
        ffi::_zend_hash_init(table, 0, std::ptr::null(), true);
        for (key, value) in entries {
            match key {
                Some(key) => ffi::zend_hash_add(table, intern(key.as_bytes()), &raw const value),
                None => ffi::zend_hash_next_index_insert(table, &raw const value),
            };
        }
        let counted = table.cast::<Counted>();
        (*counted).refcount = 2;
        (*counted).type_info |= ffi::GC_IMMUTABLE;
    }
    Raw::pointing(ffi::IS_ARRAY, table)
}

/// ext-php-rs gives each parameter a type, and WordPress's have none.
///
/// # Safety
/// The class is being registered.
unsafe fn untype_parameters(entry: *mut zend_class_entry) {
    let mut position = 0;
    // SAFETY: the caller's promise; each method has `num_args` writable descriptions.
    unsafe {
        while let Some(slot) = advance(&raw const (*entry).function_table, &mut position) {
            let method = &mut (*(*slot).pointer::<zend_function>()).internal_function;
            for index in 0..method.num_args as usize {
                (*method.arg_info.add(index)).type_.type_mask &= !MAY_BE_ANY;
            }
            method.fn_flags &= !ZEND_ACC_HAS_TYPE_HINTS;
            if cfg!(php_debug) {
                // Exempts the method from a debug build's assertion that extra arguments throw.
                method.fn_flags |= ZEND_ACC_FAKE_CLOSURE;
            }
        }
    }
}

/// `#[AllowDynamicProperties]`.
///
/// # Safety
/// The class is being registered.
unsafe fn allow_dynamic_properties(entry: *mut zend_class_entry) {
    const ZEND_ACC_ALLOW_DYNAMIC_PROPERTIES: u32 = 1 << 15;
    const ZEND_ATTRIBUTE_PERSISTENT: u32 = 1;
    let name = intern(b"AllowDynamicProperties");
    // SAFETY: the caller's promise.
    unsafe {
        (*entry).ce_flags |= ZEND_ACC_ALLOW_DYNAMIC_PROPERTIES;
        ffi::zend_add_attribute(&raw mut (*entry).attributes, name, 0, ZEND_ATTRIBUTE_PERSISTENT, 0, 0);
    }
}
