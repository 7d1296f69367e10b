//! Hands a [`Class`] to the engine at start-up, as close to a class written in PHP as it allows.

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;

use ext_php_rs::args::Arg;
use ext_php_rs::builders::{ClassBuilder, FunctionBuilder};
use ext_php_rs::ffi::{MAY_BE_ANY, ZEND_ACC_FAKE_CLOSURE, ZEND_ACC_STATIC};
use ext_php_rs::flags::{DataType, MethodFlags};
use ext_php_rs::types::ZendStr;

use super::ffi::{self, Counted, Raw, zend_array, zend_class_entry, zend_function, zend_string};
use super::module::keep;
use super::table::advance;
use super::{Array, Class, Initial, Method, Param, Property, Value};

impl Class {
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

impl Method {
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
