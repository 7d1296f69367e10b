//! PHP code whose failure is ours alone: the site sees no exception and no warning.

use ext_php_rs::zend::ce;

use super::{Result, ffi, protect};

/// Gives `None` if `body` threw. An `exit` or a fatal error still comes back as `Err`, as from [`protect`].
pub fn attempt<T>(body: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    let globals = ffi::executor_globals();
    // SAFETY: the executor's globals exist for as long as the thread does. With these two levels at the
    // fatal errors alone, the engine calls no handler and shows nothing else.
    unsafe {
        const FATAL: i32 = 4437;
        let levels = ((*globals).error_reporting, (*globals).user_error_handler_error_reporting);
        ((*globals).error_reporting, (*globals).user_error_handler_error_reporting) = (levels.0 & FATAL, 0);
        let outcome = protect(body);
        ((*globals).error_reporting, (*globals).user_error_handler_error_reporting) = levels;
        if (*globals).exception.as_ref().is_some_and(|pending| pending.instance_of(ce::throwable())) {
            ffi::zend_clear_exception();
            return Ok(None);
        }
        outcome.map(Some)
    }
}
