//! One-line PHP closures, for operations on unusual values.
//!
//! What `$a[$k] = $v` does with a string, an `ArrayAccess` or a float key differs between PHP
//! versions, and the engine exports no function for it. So the usual cases run in Rust, and for
//! the rest the engine runs the expression itself.

use super::call::{bits, finish};
use super::fault::check;
use super::ffi::{self, Raw};
use super::{Result, Str, Value, request};

/// Calls the closure that `code` evaluates to, in the scope of the running method's class.
#[cold]
pub(super) fn run<const N: usize>(code: &'static Str, arguments: [&Value; N]) -> Result<Value> {
    let closure = compiled(code)?;
    let (count, arguments) = bits(arguments);
    let mut result = Raw::UNDEF;
    // SAFETY: the closure and arguments outlive the call, and the result is ours.
    unsafe {
        ffi::_call_user_function_impl(
            std::ptr::null(),
            closure.slot(),
            &raw mut result,
            count,
            arguments.as_ptr(),
            std::ptr::null_mut(),
        );
        finish(result)
    }
}

/// Compiles once for each request and class: compiling takes memory until the request ends.
fn compiled(code: &'static Str) -> Result<Value> {
    check()?;
    // SAFETY: this only reads the call stack.
    let scope = Value::from(unsafe { ffi::zend_get_executed_scope() }.addr());
    let closure = request::array(&scope).get(code);
    if let Some(closure) = closure {
        return Ok(closure);
    }

    let mut result = Raw::UNDEF;
    let source = code.bytes();
    // SAFETY: the pointer and length describe `source`, and the result is ours.
    let closure = unsafe {
        ffi::zend_eval_stringl(source.as_ptr(), source.len(), &raw mut result, c"wp_tax_query".as_ptr());
        finish(result)?
    };
    request::edit(&scope, |closures| closures.insert(code, &closure));
    Ok(closure)
}
