//! How a call ends early.

use std::cell::Cell;
use std::panic::AssertUnwindSafe;

use ext_php_rs::exception::PhpException;
use ext_php_rs::zend::{CatchError, ce, try_catch};

use super::ffi;

/// The engine holds an exception, or an `exit`. There is nothing to do but return.
#[derive(Debug, thiserror::Error)]
#[error("PHP has an exception pending")]
pub struct Thrown(());

pub type Result<T> = std::result::Result<T, Thrown>;

/// The errors that the extension raises itself.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("Query nesting is deeper than {0} levels, or the array contains itself")]
    TooDeep(u32),
    #[error("Query nesting, or queries nested in callbacks, filled the call stack")]
    StackFull,
    #[error("Call to undefined {0}()")]
    Undefined(String),
    #[error("Too few arguments to function {function}(), {passed} passed and {required} expected")]
    TooFewArguments { function: String, passed: u32, required: u32 },
    #[error("wp_tax_query has a bug: {0}")]
    Panic(String),
}

impl Fault {
    /// Throws this as a PHP `Error`.
    #[cold]
    pub fn throw(self) -> Thrown {
        let class = match self {
            Self::TooFewArguments { .. } => ce::argument_count_error(),
            _ => ce::error(),
        };
        PhpException::new(self.to_string(), 0, class).throw();
        Thrown(())
    }
}

/// Fails if the PHP code that just ran threw.
#[inline]
pub(super) fn check() -> Result<()> {
    // SAFETY: the executor's globals exist for as long as the thread does.
    if unsafe { (*ffi::executor_globals()).exception }.is_null() { Ok(()) } else { Err(Thrown(())) }
}

thread_local! {
    static BAILING_OUT: Cell<bool> = const { Cell::new(false) };
}

/// Calls into PHP for a caller that holds Rust heap memory. A fatal error comes back as `Err`, so
/// that the caller's destructors run, and goes on when the handler returns. Pass the `Err` on.
pub fn protect<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    match try_catch(AssertUnwindSafe(body)) {
        Ok(result) => result,
        Err(CatchError::Bailout) => {
            BAILING_OUT.set(true);
            Err(Thrown(()))
        }
        Err(panic) => Err(Fault::Panic(panic.to_string()).throw()),
    }
}

/// Whether [`protect`] has held up a fatal error since the last call.
pub(super) fn take_bailout() -> bool {
    BAILING_OUT.replace(false)
}

/// PHP's `finally`: runs `cleanup` even while an exception is pending or a Fiber is being
/// destroyed, but not on the way out of the request.
pub fn finally(cleanup: impl FnOnce() -> Result<()>) -> Result<()> {
    let globals = ffi::executor_globals();
    // SAFETY: the engine's own steps around a destructor. A new exception takes the old one over.
    unsafe {
        let is_catchable = |pending: &ffi::zend_object| pending.instance_of(ce::throwable());
        if (*globals)
            .exception
            .as_ref()
            .is_some_and(|pending| !is_catchable(pending) && !ffi::zend_is_graceful_exit(pending))
        {
            return check();
        }
        let pending = std::mem::replace(&mut (*globals).exception, std::ptr::null_mut());
        let thrown_at = (*globals).opline_before_exception;
        let outcome = cleanup();
        if pending.is_null() {
            return outcome;
        }
        (*globals).opline_before_exception = thrown_at;
        if (*globals).exception.is_null() {
            (*globals).exception = pending;
        } else {
            ffi::zend_exception_set_previous((*globals).exception, pending);
        }
    }
    check()
}

/// Runs a built-in function's `cleanup` even while `exit` is ending the request. The exit then goes on.
pub fn even_on_exit<T>(cleanup: impl FnOnce() -> Result<T>) -> Result<T> {
    let globals = ffi::executor_globals();
    // SAFETY: the pending exception is only set aside. One that is thrown meanwhile is released in its favour.
    unsafe {
        let pending = std::mem::replace(&mut (*globals).exception, std::ptr::null_mut());
        let thrown_at = (*globals).opline_before_exception;
        let outcome = cleanup();
        if pending.is_null() {
            return outcome;
        }
        ffi::zend_clear_exception();
        ((*globals).exception, (*globals).opline_before_exception) = (pending, thrown_at);
    }
    Err(Thrown(()))
}
