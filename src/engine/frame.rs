//! Calls from PHP into the extension.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ext_php_rs::types::Zval;
use ext_php_rs::zend::ExecuteData;

use super::fault::take_bailout;
use super::ffi::{self, Raw, zend_execute_data};
use super::limits::check_stack;
use super::{Depth, Fault, Object, Ref, Result, Str, This, Value};

pub type Handler = extern "C" fn(&mut ExecuteData, &mut Zval);

/// The running call to one of our functions or methods, or to one that we intercept.
pub struct Frame(pub(super) *mut zend_execute_data);

impl Frame {
    fn this_slot(&self) -> *mut Raw {
        // SAFETY: the frame is live for the whole call.
        unsafe { (&raw mut (*self.0).This).cast() }
    }

    fn count(&self) -> u32 {
        // SAFETY: a frame keeps its number of arguments beside `$this`.
        unsafe { (*self.this_slot()).extra }
    }

    /// Where the argument is, if it was passed: an internal call has them all after the header.
    fn slot(&self, index: u32) -> *mut Raw {
        const HEADER: usize = size_of::<zend_execute_data>().div_ceil(size_of::<Raw>());
        self.0.cast::<Raw>().wrapping_add(HEADER + index as usize)
    }

    /// A by-value argument, if it was passed.
    #[inline]
    pub fn optional(&self, index: u32) -> Option<Value> {
        // SAFETY: the slots of the arguments passed are live.
        (index < self.count()).then(|| unsafe { Value::read(self.slot(index)) })
    }

    /// A by-value argument.
    #[inline]
    pub fn arg(&self, index: u32) -> Value {
        self.optional(index).into()
    }

    /// Puts another value in the place of an argument that was passed by value.
    pub fn replace(&self, index: u32, value: Value) {
        assert!(index < self.count());
        // SAFETY: the slot is live, and the frame holds one count on what is in it.
        drop(unsafe { Value::adopt((*self.slot(index)).replace(value.into_raw())) });
    }

    /// A required by-reference argument.
    pub fn reference(&self, index: u32) -> Ref {
        assert!(index < self.count());
        // SAFETY: the slot is live, and ours to write.
        unsafe { Ref::bind(self.slot(index)) }
    }

    /// Checks and converts the arguments as a built-in function does, for up to two strings.
    pub fn expect_strings(&self, required: usize, optional: usize) -> Result<()> {
        let format = format!("{}|{}\0", "S".repeat(required), "S".repeat(optional));
        let mut strings = [std::ptr::null_mut::<ffi::zend_string>(); 2];
        assert!(required + optional <= strings.len());
        // SAFETY: the format is terminated, and each of its letters has a pointer to fill.
        unsafe {
            let [first, second] = &mut strings;
            ffi::zend_parse_parameters(self.count(), format.as_ptr().cast(), first, second);
        }
        super::fault::check()
    }

    /// `$this`, in a method that is not static.
    #[inline]
    pub fn this(&self) -> This {
        // SAFETY: the frame holds the object, and its tag carries call flags that we leave out.
        unsafe {
            let slot = self.this_slot();
            assert_eq!((*slot).kind(), ffi::IS_OBJECT);
            let object = Raw::pointing(ext_php_rs::ffi::IS_OBJECT_EX, (*slot).pointer::<u8>());
            This(Object(Value::read(&raw const object)))
        }
    }

    /// The same as any object.
    pub fn object(&self) -> Object {
        self.this().0
    }

    /// How many calls of this method on this object are already running: recursion that passes
    /// through a subclass's override shows only on the call stack.
    pub fn depth(&self) -> Result<Depth> {
        let this = self.this();
        if !this.is_subclass() {
            return Ok(Depth::TOP);
        }
        // SAFETY: the frame is live.
        let method = unsafe { (*self.0).func };
        Depth(calls_running(&this.0, method).saturating_sub(1)).checked()
    }

    /// Like a PHP function, and unlike a built-in one, we accept extra arguments.
    #[inline]
    fn check_count(&self) -> Result<()> {
        // SAFETY: a live frame has a function, and ours have names.
        let function = unsafe { &(*(*self.0).func).common };
        if self.count() >= function.required_num_args {
            return Ok(());
        }
        // SAFETY: as above.
        let name = unsafe { Str::share(function.function_name) };
        Err(Fault::TooFewArguments {
            function: name.bytes().escape_ascii().to_string(),
            passed: self.count(),
            required: function.required_num_args,
        }
        .throw())
    }

    /// Runs the PHP method that the frame was made for. The JIT hard-wires our handlers into
    /// code that opcache shares with requests in which WordPress's own class is declared.
    #[cold]
    fn forward(&self, result: *mut Raw) {
        // SAFETY: the frame was never entered, so while the real call runs it poses as a call to
        // the engine's no-op, which backtraces pass over. The caller releases the arguments.
        unsafe {
            let method = (*self.0).func;
            let this = *self.this_slot();
            let (object, class) = if this.kind() == ffi::IS_OBJECT {
                (this.pointer(), (*this.pointer::<ffi::zend_object>()).ce)
            } else {
                (std::ptr::null_mut(), this.pointer())
            };
            (*self.0).func = (&raw const ffi::zend_pass_function).cast_mut();
            let no_names = std::ptr::null_mut();
            ffi::zend_call_known_function(method, object, class, result, self.count(), self.slot(0), no_names);
            (*self.0).func = method;
        }
    }
}

/// How many frames on the call stack run this method on this object.
pub(super) fn calls_running(object: &Object, method: *mut ffi::zend_function) -> u32 {
    let mut count = 0;
    // SAFETY: the current frame and all above it are live.
    unsafe {
        let mut frame = Frame((*ffi::executor_globals()).current_execute_data);
        while !frame.0.is_null() {
            count += u32::from((*frame.0).func == method && (*frame.this_slot()).pointer() == object.pointer());
            frame = Frame((*frame.0).prev_execute_data);
        }
    }
    count
}

/// The body of every handler. A panic becomes a PHP `Error`.
#[inline]
pub fn serve<T: Into<Value>>(call: &mut ExecuteData, result: &mut Zval, body: impl FnOnce(&Frame) -> Result<T>) {
    let frame = Frame(call);
    let result = std::ptr::from_mut(result).cast::<Raw>();
    // SAFETY: a live frame has a function, and every kind starts with its type.
    if unsafe { (*(*frame.0).func).type_ } != ffi::INTERNAL {
        return frame.forward(result);
    }

    let outcome = catch_unwind(AssertUnwindSafe(|| {
        frame.check_count()?;
        check_stack()?;
        body(&frame).map(Into::into)
    }));
    match outcome {
        // SAFETY: the engine passes a result slot that holds null.
        Ok(Ok(value)) => _ = unsafe { (*result).replace(value.into_raw()) },
        // SAFETY: the body has dropped all that it held.
        Ok(Err(_)) if take_bailout() => unsafe { ext_php_rs::zend::bailout() },
        Ok(Err(_)) => {}
        Err(panic) => {
            let message = panic.downcast_ref::<String>().map(String::as_str);
            let message = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or("panic");
            Fault::Panic(message.to_owned()).throw();
        }
    }
}

/// Turns `|frame| -> Result<impl Into<Value>>` into a handler for a PHP function or method.
macro_rules! handler {
    (<$generic:ident: $bound:path> $body:expr) => {
        $crate::engine::handler!([<$generic: $bound>] [::<$generic>] $body)
    };
    ([$($declaration:tt)*] [$($choice:tt)*] $body:expr) => {{
        extern "C" fn handler $($declaration)* (
            call: &mut ext_php_rs::zend::ExecuteData,
            result: &mut ext_php_rs::types::Zval,
        ) {
            $crate::engine::serve(call, result, $body);
        }
        handler $($choice)*
    }};
    ($body:expr) => {
        $crate::engine::handler!([] [] $body)
    };
}
pub(crate) use handler;
