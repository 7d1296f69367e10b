//! Calls of ours into a drop-in. One that has lost its server may print an error page and end the request, which the
//! site's own calls might never have led to.

use std::ffi::c_int;

use super::{Result, Value, attempt, call, ffi, s};

unsafe extern "C" {
    fn php_output_get_status() -> c_int;
    fn php_output_get_level() -> c_int;
    fn php_output_start_default() -> c_int;
    fn php_output_discard() -> c_int;
    fn zend_is_unwind_exit(exception: *const ffi::zend_object) -> bool;
}

/// An output handler is running. No buffer may be started then, and what is printed goes nowhere.
const OUTPUT_LOCKED: c_int = 0x20;

/// Like [`attempt`], and an `exit` gives `None` too. What `body` prints is dropped, and so are the headers of one that fails.
pub fn contain<T>(body: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    let response = attempt(|| Ok((call(s!("headers_list"), [])?, call(s!("http_response_code"), [])?)))?;
    // SAFETY: the output layer is active until the request's modules have shut down.
    let level = unsafe {
        let level = php_output_get_level();
        if php_output_get_status() & OUTPUT_LOCKED == 0 {
            php_output_start_default();
        }
        level
    };
    let outcome = attempt(body);
    // SAFETY: the same, and the executor's globals exist for as long as the thread does.
    let outcome = unsafe {
        let has_exited =
            (*ffi::executor_globals()).exception.as_ref().is_some_and(|pending| zend_is_unwind_exit(pending));
        if has_exited {
            ffi::zend_clear_exception();
            (*ffi::executor_globals()).exit_status = 0;
        }
        while php_output_get_level() > level && php_output_discard() == ffi::SUCCESS {}
        if has_exited { None } else { outcome? }
    };
    if let Some((headers, status)) = response.filter(|_| outcome.is_none()) {
        attempt(|| restore(headers, &status))?;
    }
    Ok(outcome)
}

fn restore(headers: Value, status: &Value) -> Result<()> {
    call(s!("header_remove"), [])?;
    for header in headers.array_or_empty().values() {
        call(s!("header"), [&header, &false.into()])?;
    }
    // Only `header` takes back a status line.
    if status.truthy() {
        call(s!("header"), [s!("X-Status: 0"), &true.into(), status])?;
        call(s!("header_remove"), [s!("X-Status")])?;
    }
    Ok(())
}
