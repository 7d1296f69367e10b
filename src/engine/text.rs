//! Building a PHP string from parts, in request memory.

use std::mem::{ManuallyDrop, offset_of};

use super::ffi::{self, Counted, zend_string};
use super::{Result, Str, Value};

const HEADER: usize = offset_of!(zend_string, val);

/// A growing string: the bytes of a `zend_string` whose header is written last.
pub struct Text {
    block: *mut u8,
    length: usize,
    capacity: usize,
}

impl Text {
    pub fn new() -> Self {
        Self::with_capacity(192 - HEADER - 1)
    }

    fn with_capacity(capacity: usize) -> Self {
        Self { block: ffi::allocate(HEADER + capacity + 1), length: 0, capacity }
    }

    fn bytes(&self) -> &[u8] {
        // SAFETY: `length` bytes after the header have been written.
        unsafe { std::slice::from_raw_parts(self.block.add(HEADER), self.length) }
    }

    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        if bytes.len() > self.capacity - self.length {
            self.resize((self.length + bytes.len()).max(self.capacity * 2));
        }
        // SAFETY: the block has room, and `bytes` cannot borrow from it.
        unsafe {
            let end = self.block.add(HEADER + self.length);
            end.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
        self.length += bytes.len();
    }

    #[cold]
    fn resize(&mut self, capacity: usize) {
        let mut resized = Self::with_capacity(capacity);
        resized.push(self.bytes());
        *self = resized;
    }

    pub fn finish(mut self) -> Str {
        if self.capacity - self.length > 1024 {
            self.resize(self.length);
        }
        let text = ManuallyDrop::new(self);
        #[allow(clippy::cast_ptr_alignment, reason = "request memory is 8-aligned")]
        let string = text.block.cast::<zend_string>();
        // SAFETY: the block has room for the header and terminator that complete the string.
        unsafe {
            string.cast::<Counted>().write(Counted { refcount: 1, type_info: ffi::GC_STRING });
            (*string).h = 0;
            (*string).len = text.length;
            text.block.add(HEADER + text.length).write(0);
            Str::adopt(string)
        }
    }
}

impl Drop for Text {
    fn drop(&mut self) {
        // SAFETY: the block came from `emalloc` and was not handed on.
        unsafe { ext_php_rs::alloc::efree(self.block) };
    }
}

/// What can stand in an interpolated string.
pub trait Part {
    /// Appends this, converted as PHP converts it.
    fn write(&self, text: &mut Text) -> Result<()>;
}

impl Part for [u8] {
    #[inline]
    fn write(&self, text: &mut Text) -> Result<()> {
        text.push(self);
        Ok(())
    }
}

impl Part for str {
    #[inline]
    fn write(&self, text: &mut Text) -> Result<()> {
        self.as_bytes().write(text)
    }
}

impl Part for usize {
    fn write(&self, text: &mut Text) -> Result<()> {
        itoa::Buffer::new().format(*self).write(text)
    }
}

impl Part for Value {
    fn write(&self, text: &mut Text) -> Result<()> {
        if let Some(bytes) = self.as_bytes() {
            bytes.write(text)
        } else if let Some(int) = self.as_int() {
            itoa::Buffer::new().format(int).write(text)
        } else {
            self.to_str()?.bytes().write(text)
        }
    }
}

/// PHP's `"$a$b…"`, giving a [`Str`]; with `text; …` it appends to a [`Text`] instead.
/// Parts are evaluated and converted from left to right, and an exception returns early.
macro_rules! text {
    ($text:ident; $($part:expr),+ $(,)?) => {{
        use $crate::engine::Part as _;
        $($part.write(&mut $text)?;)+
    }};
    ($($part:expr),+ $(,)?) => {
        ({
            let mut text = $crate::engine::Text::new();
            $crate::engine::text!(text; $($part),+);
            text
        })
        .finish()
    };
}
pub(crate) use text;
