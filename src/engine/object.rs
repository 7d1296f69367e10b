//! PHP objects: making them, reading them and calling their methods.

use std::ptr::null_mut;

use ext_php_rs::ffi::ZEND_ACC_STATIC;

use super::call::{finish, invoke};
use super::fault::check;
use super::ffi::{self, Raw, zend_class_entry, zend_function, zend_object};
use super::{Fault, Result, Str, Value, s, snippet};

#[repr(transparent)]
#[derive(Clone)]
pub struct Object(pub(super) Value);

impl Object {
    /// `new Class( … )`, for a class with a public constructor or none.
    pub fn new<const N: usize>(class: &Str, arguments: [&Value; N]) -> Result<Self> {
        let object = Self::blank(class)?;
        object.construct(arguments).map(|()| object)
    }

    /// An object whose constructor has not run.
    pub fn blank(class: &Str) -> Result<Self> {
        const THROW_IF_MISSING: i32 = 0x0200;
        let mut result = Raw::UNDEF;
        // SAFETY: both steps throw when they fail, so past each check their result is live.
        unsafe {
            let class = ffi::zend_fetch_class(class.pointer(), THROW_IF_MISSING);
            check()?;
            ffi::object_init_ex(&raw mut result, class);
            finish(result).map(Self)
        }
    }

    /// Runs the constructor, if there is one.
    pub fn construct<const N: usize>(&self, arguments: [&Value; N]) -> Result<()> {
        // SAFETY: the class outlives the object, and its constructor is one of its methods.
        unsafe {
            let constructor = (*self.class()).constructor;
            if constructor.is_null() { Ok(()) } else { self.invoke(constructor, arguments).map(drop) }
        }
    }

    pub(super) fn pointer(&self) -> *mut zend_object {
        self.0.bits().pointer()
    }

    pub(super) fn class(&self) -> *mut zend_class_entry {
        // SAFETY: we hold the object.
        unsafe { (*self.pointer()).ce }
    }

    /// `spl_object_id`.
    pub fn id(&self) -> i64 {
        // SAFETY: we hold the object.
        unsafe { (*self.pointer()).handle.into() }
    }

    /// `WeakReference::create( $object )`.
    pub fn weak(&self) -> Result<Value> {
        snippet::run(s!("static fn($o) => WeakReference::create($o)"), [self])
    }

    /// Whether anything else holds the object.
    pub fn is_shared(&self) -> bool {
        // SAFETY: we hold the object.
        unsafe { (*self.pointer()).gc.refcount > 1 }
    }

    /// `$object->name = $value`.
    pub fn set_property(&self, name: &Str, value: &Value) -> Result<()> {
        snippet::run(s!("static fn($o, $p, $v) => $o->$p = $v"), [self, name, value]).map(drop)
    }

    /// The method with this lower-case name, whatever its visibility.
    pub(super) fn method(&self, name: &Str) -> Option<*mut zend_function> {
        // SAFETY: the class outlives the object, and its table holds functions.
        unsafe {
            let entry = ffi::zend_hash_find(&raw const (*self.class()).function_table, name.pointer());
            entry.as_ref().map(Raw::pointer)
        }
    }

    /// Whether the object's method is the one that the named class declares.
    pub fn has_method_of(&self, class: &str, name: &Str) -> bool {
        self.method(name).is_some_and(|method| {
            // SAFETY: a method has a scope, and a class has a name.
            unsafe { Str::share((*(*method).common.scope).name) }.is(class)
        })
    }

    /// How many calls of this method on this object have not returned yet.
    pub fn calls_running(&self, name: &Str) -> u32 {
        self.method(name).map_or(0, |method| super::frame::calls_running(self, method))
    }

    /// Calls a method as the object itself would, so it may be protected.
    pub fn call_inside<const N: usize>(&self, name: &Str, arguments: [&Value; N]) -> Result<Value> {
        let method = self.method(name).ok_or_else(|| undefined_method(name).throw())?;
        // SAFETY: the method is this object's.
        unsafe { self.invoke(method, arguments) }
    }

    /// Reads a property as the object itself would; null if there is none.
    pub fn property_inside(&self, name: &Str) -> Result<Value> {
        self.read(self.class(), name, true)
    }

    /// # Safety
    /// `method` is a method of this object's class.
    unsafe fn invoke<const N: usize>(&self, method: *mut zend_function, arguments: [&Value; N]) -> Result<Value> {
        // SAFETY: the caller's promise.
        unsafe {
            let is_static = (*method).common.fn_flags & ZEND_ACC_STATIC != 0;
            let object = if is_static { null_mut() } else { self.pointer() };
            invoke(method, object, self.class(), arguments)
        }
    }

    /// A null scope stands for the running method's.
    fn read(&self, scope: *mut zend_class_entry, name: &Str, silent: bool) -> Result<Value> {
        let mut scratch = Raw::UNDEF;
        // SAFETY: the engine returns the object's slot, or `scratch` with a count that is ours.
        unsafe {
            let slot = ffi::zend_read_property_ex(scope, self.pointer(), name.pointer(), silent, &raw mut scratch);
            if slot == &raw mut scratch { finish(scratch) } else { check().map(|()| Value::read(slot)) }
        }
    }
}

impl Value {
    /// `$value->name`.
    pub fn property(&self, name: &Str) -> Result<Value> {
        match self.as_object() {
            Some(object) => object.read(null_mut(), name, false),
            None => snippet::run(s!("static fn($o, $p) => $o->$p"), [self, name]),
        }
    }

    /// `$value->name( … )`.
    pub fn call<const N: usize>(&self, name: &Str, arguments: [&Value; N]) -> Result<Value> {
        let Some(object) = self.as_object() else {
            return snippet::run(s!("static fn($o, $m) => $o->$m()"), [self, name]);
        };
        check()?;
        // SAFETY: the object's handler finds the method, minding visibility and `__call`.
        unsafe {
            let mut pointer = object.pointer();
            let method = (*(*pointer).handlers)
                .get_method
                .map_or(null_mut(), |find| find(&raw mut pointer, name.pointer(), std::ptr::null()));
            check()?;
            if method.is_null() || pointer != object.pointer() {
                return Err(undefined_method(name).throw());
            }
            object.invoke(method, arguments)
        }
    }
}

fn undefined_method(name: &Str) -> Fault {
    Fault::Undefined(format!("method {}", name.bytes().escape_ascii()))
}
