//! What PHP code gets for free: a time limit, and recursion that cannot overflow the C stack.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use once_cell::unsync::Lazy;

use super::ffi::{self, FiberContext, FiberStack};
use super::{Fault, Result, s, snippet};

/// How many levels of subqueries a query may have.
const MAX_DEPTH: u32 = 256;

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
            return Err(Fault::TooDeep(MAX_DEPTH).throw());
        }
        check_stack().map(|()| self)
    }
}

/// Lets the VM serve a time limit, a memory limit or a signal, as it does on entering any function.
#[inline]
pub fn poll() -> Result<()> {
    // SAFETY: the flag is atomic, and lasts as long as the thread.
    let interrupted = unsafe { AtomicBool::from_ptr((&raw mut (*ffi::executor_globals()).vm_interrupt).cast()) };
    if interrupted.load(Relaxed) {
        snippet::run(s!("static function () {}"), [])?;
    }
    Ok(())
}

/// Fails near the end of the stack.
#[inline]
pub(super) fn check_stack() -> Result<()> {
    let (free, size) = stack();
    if free < STACK_RESERVE.min(size / 4) {
        return Err(Fault::StackFull.throw());
    }
    Ok(())
}

/// The bytes left on the stack; a great many if the system does not tell.
pub fn free_stack() -> usize {
    stack().0
}

/// The free bytes and the size of the stack of the thread, or of the running Fiber.
#[inline]
fn stack() -> (usize, usize) {
    thread_local! {
        static THREAD_STACK: Lazy<FiberStack> = const { Lazy::new(thread_stack) };
    }
    let here = 0_u8;
    let measure = |stack: &FiberStack| ((&raw const here).addr().wrapping_sub(stack.lowest), stack.size);
    // SAFETY: a request always has a current context; only the main one has no stack of its own.
    let fiber_stack = unsafe {
        let context = (*ffi::executor_globals()).current_fiber_context.cast::<FiberContext>();
        context.as_ref().and_then(|context| context.stack.as_ref())
    };
    fiber_stack.map_or_else(|| THREAD_STACK.with(|stack| measure(stack)), measure)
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
