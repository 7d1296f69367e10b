//! What the engine knows of the code that is loaded and running.

use super::ffi::{self, Raw};
use super::{Object, Str, Value};

/// A running method.
pub struct Caller {
    pub object: Object,
    /// The class that declares it.
    pub class: Str,
    pub method: Str,
}

/// Whether there is a global function of this lower-case name.
pub fn is_defined(function: &Str) -> bool {
    // SAFETY: the function table is live during a request.
    unsafe { !ffi::zend_hash_find((*ffi::executor_globals()).function_table, function.pointer()).is_null() }
}

/// Whether that function is PHP's or an extension's own.
pub fn is_built_in(function: &Str) -> bool {
    // SAFETY: the function table is live during a request, and its entries are functions.
    unsafe {
        let entry = ffi::zend_hash_find((*ffi::executor_globals()).function_table, function.pointer()).as_ref();
        entry.is_some_and(|entry| (*entry.pointer::<ffi::zend_function>()).type_ == ffi::INTERNAL)
    }
}

/// The method that made the innermost running call of a global function.
pub fn caller_of(function: &str) -> Option<Caller> {
    // SAFETY: the current frame and all above it are live, as are their functions, names and objects.
    unsafe {
        let mut frame = (*ffi::executor_globals()).current_execute_data.as_ref()?;
        loop {
            let called = frame.func.as_ref().map(|called| &called.common);
            frame = frame.prev_execute_data.as_ref()?;
            let name = called.filter(|called| called.scope.is_null()).map(|called| called.function_name);
            if name.is_some_and(|name| !name.is_null() && Str::share(name).is(function)) {
                break;
            }
        }
        let (method, this) = (&frame.func.as_ref()?.common, *(&raw const frame.This).cast::<Raw>());
        (this.kind() == ffi::IS_OBJECT && !method.function_name.is_null()).then_some(())?;
        // The slot's tag carries call flags, which are left out.
        let object = Raw::pointing(ext_php_rs::ffi::IS_OBJECT_EX, this.pointer::<u8>());
        Some(Caller {
            object: Object(Value::read(&raw const object)),
            class: Str::share(method.scope.as_ref()?.name),
            method: Str::share(method.function_name),
        })
    }
}

impl Object {
    pub fn class_name(&self) -> Str {
        // SAFETY: the class outlives the object, and has a name.
        unsafe { Str::share((*self.class()).name) }
    }

    /// The name of the first parameter of a method that is written in PHP.
    pub fn first_parameter(&self, method: &Str) -> Option<Str> {
        // SAFETY: the method is live. One that is written in PHP names each parameter by a string.
        unsafe {
            let method = &(*self.method(method)?).common;
            (method.type_ != ffi::INTERNAL && method.num_args > 0).then(|| Str::share((*method.arg_info).name))
        }
    }
}
