//! Calls to PHP functions, and global variables.

use std::ffi::{c_char, c_int};
use std::ptr::null_mut;

use super::fault::check;
use super::ffi::{self, Raw, zend_class_entry, zend_function, zend_object};
use super::{Fault, Result, Str, Value};

unsafe extern "C" {
    fn zend_eval_stringl(code: *const c_char, length: usize, result: *mut Raw, name: *const c_char) -> c_int;
}

/// Compiles and runs PHP code of our own.
pub fn evaluate(code: &str) -> Result<()> {
    // SAFETY: the engine copies the code, and the name is terminated. It is asked for no result.
    unsafe { zend_eval_stringl(code.as_ptr().cast(), code.len(), null_mut(), c"wp_tax_query".as_ptr()) };
    check()
}

/// Calls a global function by its lower-case name.
pub fn call<const N: usize>(name: &Str, arguments: [&Value; N]) -> Result<Value> {
    // SAFETY: the function table is live during a request, and its entries are functions.
    unsafe {
        let entry = ffi::zend_hash_find((*ffi::executor_globals()).function_table, name.pointer());
        if entry.is_null() {
            return Err(Fault::Undefined(format!("function {}", name.bytes().escape_ascii())).throw());
        }
        invoke((*entry).pointer(), null_mut(), null_mut(), arguments)
    }
}

/// # Safety
/// The function is live, and the object and class suit it.
pub(super) unsafe fn invoke<const N: usize>(
    function: *mut zend_function,
    object: *mut zend_object,
    class: *mut zend_class_entry,
    arguments: [&Value; N],
) -> Result<Value> {
    let (count, arguments) = bits(arguments);
    let mut result = Raw::UNDEF;
    // SAFETY: the caller's promise. The engine takes its own counts on the arguments.
    unsafe {
        ffi::zend_call_known_function(function, object, class, &raw mut result, count, arguments.as_ptr(), null_mut());
        finish(result)
    }
}

/// Arguments as the engine takes them.
#[allow(clippy::cast_possible_truncation, reason = "calls have a handful of arguments")]
pub(super) fn bits<const N: usize>(arguments: [&Value; N]) -> (u32, [Raw; N]) {
    (N as u32, arguments.map(Value::bits))
}

/// The result of a call, unless the call threw.
///
/// # Safety
/// `result` is undefined or a live value that nothing else will release.
pub(super) unsafe fn finish(result: Raw) -> Result<Value> {
    // SAFETY: the caller's promise.
    let value = unsafe { Value::adopt(result) };
    check().map(|()| value)
}

/// A global variable, or null.
pub fn global(name: &Str) -> Value {
    // SAFETY: the symbol table is live during a request; it may point into the top frame.
    unsafe {
        let symbols = &raw const (*ffi::executor_globals()).symbol_table;
        let mut slot = ffi::zend_hash_find(symbols, name.pointer());
        if !slot.is_null() && (*slot).kind() == ffi::IS_INDIRECT {
            slot = (*slot).pointer();
        }
        if slot.is_null() || (*slot).kind() == ffi::IS_UNDEF { Value::NULL } else { Value::read(slot) }
    }
}
