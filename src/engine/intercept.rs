//! Sees calls of another extension's functions start and end. As a profiler does, it puts a handler of
//! its own in the place of each function's, and calls the earlier one from there.

use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{PoisonError, RwLock};

use ext_php_rs::ffi::zval;

use super::fault::{check, take_bailout};
use super::ffi::{self, zend_array, zend_class_entry, zend_execute_data, zend_function};
use super::{Frame, Result, Value, finally};

pub struct Interceptor {
    /// The name at each position, in lower case: `function` or `class::method`. The callbacks are given the position.
    pub name: fn(usize) -> Option<&'static str>,
    /// Says whether `after` is wanted. If it fails, the function does not run.
    pub before: fn(usize, &Frame) -> Result<bool>,
    /// Is given the function's result, which is null if it threw.
    pub after: fn(usize, &Frame, &Value) -> Result<()>,
}

type Handler = unsafe extern "C" fn(*mut zend_execute_data, *mut zval);
type Callback = unsafe extern "C" fn() -> c_int;

macro_rules! handlers {
    ($($position:literal)*) => { [$(intercepted::<$position>),*] };
}

/// A subclass has a copy of each method, so only the handler itself can tell which was called.
const HANDLERS: [Handler; 24] = handlers!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23);

#[derive(Clone, Copy)]
struct Installed {
    interceptor: &'static Interceptor,
    earlier_callback: Option<Callback>,
    earlier_handlers: [Option<Handler>; HANDLERS.len()],
}

static INSTALLED: RwLock<Option<Installed>> = RwLock::new(None);

unsafe extern "C" {
    static mut zend_post_startup_cb: Option<Callback>;
}

fn installed<T>(read: impl FnOnce(&Installed) -> Option<T>) -> Option<T> {
    INSTALLED.read().unwrap_or_else(PoisonError::into_inner).as_ref().and_then(read)
}

impl Interceptor {
    /// Whether calls of this function are seen. It may be missing, or disabled.
    pub fn sees(name: &str) -> bool {
        installed(|installed| {
            let position = (0..).map_while(installed.interceptor.name).position(|own| own == name)?;
            *installed.earlier_handlers.get(position)?
        })
        .is_some()
    }

    /// At start-up. The handlers are replaced once all extensions have started, so their order does not matter.
    pub(super) fn install(&'static self) {
        // SAFETY: start-up is single-threaded.
        let earlier_callback = unsafe { (&raw mut zend_post_startup_cb).replace(Some(replace_handlers)) };
        *INSTALLED.write().unwrap_or_else(PoisonError::into_inner) =
            Some(Installed { interceptor: self, earlier_callback, earlier_handlers: [None; HANDLERS.len()] });
    }
}

/// # Safety
/// The engine has started, and no request has.
unsafe fn find(name: &str) -> Option<*mut zend_function> {
    // SAFETY: the caller's promise. The tables hold pointers to classes and to functions.
    unsafe {
        let entry =
            |table: *const zend_array, key: &str| ffi::zend_hash_str_find(table, key.as_ptr(), key.len()).as_ref();
        let globals = ffi::compiler_globals();
        let found = match name.split_once("::") {
            Some((class, method)) => {
                let class = entry((*globals).class_table, class)?.pointer::<zend_class_entry>();
                entry(&raw const (*class).function_table, method)
            }
            None => entry((*globals).function_table, name),
        };
        Some(found?.pointer::<zend_function>()).filter(|&function| (*function).type_ == ffi::INTERNAL)
    }
}

unsafe extern "C" fn replace_handlers() -> c_int {
    let mut guard = INSTALLED.write().unwrap_or_else(PoisonError::into_inner);
    let Some(installed) = guard.as_mut() else { return ffi::SUCCESS };
    let slots = installed.earlier_handlers.iter_mut().zip(HANDLERS);
    for (name, (earlier, ours)) in (0..).map_while(installed.interceptor.name).zip(slots) {
        // SAFETY: the engine calls this at the end of its start-up, before there are other threads.
        unsafe { *earlier = find(name).and_then(|function| (*function).internal_function.handler.replace(ours)) };
    }
    let earlier_callback = installed.earlier_callback;
    drop(guard);
    // SAFETY: the engine would have called it now.
    earlier_callback.map_or(ffi::SUCCESS, |callback| unsafe { callback() })
}

/// Runs a callback. A bug of ours must not fail a call that is not ours, so a panic is dropped.
fn guarded<T>(callback: impl FnOnce() -> Result<T>) -> Option<T> {
    let outcome = catch_unwind(AssertUnwindSafe(callback)).ok()?.ok();
    if outcome.is_none() && take_bailout() {
        // SAFETY: the callback has dropped all that it held, and our caller holds nothing.
        unsafe { ext_php_rs::zend::bailout() }
    }
    outcome
}

unsafe extern "C" fn intercepted<const POSITION: usize>(call: *mut zend_execute_data, result: *mut zval) {
    let found = installed(|installed| Some((installed.interceptor, installed.earlier_handlers[POSITION]?)));
    let Some((interceptor, earlier)) = found else { return };
    let frame = Frame(call);
    let is_followed = guarded(|| (interceptor.before)(POSITION, &frame)) == Some(true);
    if check().is_err() {
        return;
    }
    // SAFETY: the engine called us in this handler's place. It may jump past us, and we hold nothing.
    unsafe { earlier(call, result) };
    if is_followed {
        // SAFETY: the slot holds null or the function's result.
        guarded(|| finally(|| (interceptor.after)(POSITION, &frame, &unsafe { Value::read(result.cast()) })));
    }
}
