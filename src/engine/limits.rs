//! What PHP code gets for free: a time limit, and recursion that cannot overflow the C stack.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ext_php_rs::ffi::{zend_atomic_bool, zend_interrupt_function};
use once_cell::unsync::Lazy;

use super::fault::check;
use super::ffi::{self, FiberContext, FiberStack};
use super::{Fault, Result};

/// How many levels of subqueries a query may have.
pub const MAX_DEPTH: u32 = 256;

/// Stack to leave for the PHP code that we call.
const STACK_RESERVE: usize = 128 * 1024;

/// How deep a recursive method is in one query.
#[derive(Clone, Copy)]
pub struct Depth(pub(super) u32);

impl Depth {
    pub const TOP: Self = Self(0);

    pub fn deeper(self) -> Result<Self> {
        Self(self.0 + 1).checked()
    }

    pub(super) fn checked(self) -> Result<Self> {
        if self.0 > MAX_DEPTH {
            return Err(Fault::TooDeep.throw());
        }
        check_stack().map(|()| self)
    }
}

/// Serves a time limit, a memory limit or a signal, as the VM does between instructions.
#[inline]
pub fn poll() -> Result<()> {
    // SAFETY: the flags are atomic, and last as long as the thread.
    let flag = |flag: *mut zend_atomic_bool| unsafe { AtomicBool::from_ptr(flag.cast()) };
    let globals = ffi::executor_globals();
    // SAFETY: the VM's own steps, which may run PHP code or end in a fatal error like any call.
    unsafe {
        let interrupted = flag(&raw mut (*globals).vm_interrupt);
        if !interrupted.load(Relaxed) {
            return Ok(());
        }
        interrupted.store(false, Relaxed);
        if flag(&raw mut (*globals).timed_out).load(Relaxed) {
            ffi::zend_timeout(0);
        }
        if let Some(serve) = zend_interrupt_function {
            serve((*globals).current_execute_data);
        }
    }
    check()
}

/// Fails near the end of the stack of the thread, or of the running Fiber.
#[inline]
pub(super) fn check_stack() -> Result<()> {
    thread_local! {
        static THREAD_STACK: Lazy<FiberStack> = const { Lazy::new(thread_stack) };
    }
    let here = 0_u8;
    let nearly_full =
        |stack: &FiberStack| (&raw const here).addr().wrapping_sub(stack.lowest) < STACK_RESERVE.min(stack.size / 4);
    // SAFETY: a request always has a current context; only the main one has no stack of its own.
    let fiber_stack = unsafe {
        let context = (*ffi::executor_globals()).current_fiber_context.cast::<FiberContext>();
        context.as_ref().and_then(|context| context.stack.as_ref())
    };
    if fiber_stack.map_or_else(|| THREAD_STACK.with(|stack| nearly_full(stack)), nearly_full) {
        return Err(Fault::StackFull.throw());
    }
    Ok(())
}

/// The bounds of this thread's stack; empty if the system does not tell.
fn thread_stack() -> FiberStack {
    let (mut lowest, mut size) = (std::ptr::null_mut(), 0);
    let mut attributes = std::mem::MaybeUninit::uninit();
    // SAFETY: the attributes are read and destroyed only once they are filled.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0 {
            libc::pthread_attr_getstack(attributes.as_ptr(), &raw mut lowest, &raw mut size);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
        }
    }
    FiberStack { lowest: lowest.addr(), size }
}
