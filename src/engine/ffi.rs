//! The engine's symbols that ext-php-rs does not bind, or binds with a `zval` that frees itself.

use std::ffi::{c_char, c_int, c_long, c_void};

pub use ext_php_rs::ffi::{
    IS_ARRAY, IS_ARRAY_EX, IS_DOUBLE, IS_FALSE, IS_INDIRECT, IS_LONG, IS_NULL, IS_OBJECT, IS_PTR, IS_REFERENCE,
    IS_REFERENCE_EX, IS_STRING, IS_STRING_EX, IS_TRUE, IS_UNDEF, ext_php_rs_compiler_globals as compiler_globals,
    zend_array, zend_class_entry, zend_execute_data, zend_file_handle, zend_function, zend_object, zend_string,
};

pub const GC_STRING: u32 = IS_STRING | GC_NOT_COLLECTABLE;
pub const GC_NOT_COLLECTABLE: u32 = 1 << 4;
pub const GC_IMMUTABLE: u32 = 1 << 6;
pub const GC_PERSISTENT: u32 = 1 << 7;
pub const IS_STR_PERMANENT: u32 = 1 << 8;
pub const HASH_FLAG_PACKED: u32 = 1 << 2;
pub const INTERNAL: u8 = 1;
pub const SUCCESS: c_int = 0;

/// A `zval` as plain bits: copying one counts nothing.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Raw {
    /// A pointer, or the bits of a number.
    pub payload: *mut c_void,
    pub type_info: u32,
    /// Belongs to the slot (a hash chain, property flags), not to the value in it.
    pub extra: u32,
}

impl Raw {
    pub const UNDEF: Self = Self::pointing(IS_UNDEF, std::ptr::null_mut::<u8>());

    pub const fn pointing<T>(type_info: u32, pointer: *mut T) -> Self {
        Self { payload: pointer.cast(), type_info, extra: 0 }
    }

    pub const fn kind(&self) -> u32 {
        self.type_info & 0xff
    }

    pub const fn is_counted(&self) -> bool {
        self.type_info & 0xff00 != 0
    }

    /// The payload as a pointer, which means something only for the matching kind.
    pub const fn pointer<T>(&self) -> *mut T {
        self.payload.cast()
    }

    /// Puts another value's bits in this slot, and returns the former ones.
    pub const fn replace(&mut self, new: Self) -> Self {
        let old = Self::pointing(self.type_info, self.payload);
        self.payload = new.payload;
        self.type_info = new.type_info;
        old
    }
}

const _: () = assert!(size_of::<usize>() == 8, "wp_tax_query needs a 64-bit system");

#[repr(C)]
pub struct Counted {
    pub refcount: u32,
    pub type_info: u32,
}

#[repr(C)]
pub struct Reference {
    pub counted: Counted,
    pub value: Raw,
    /// The typed properties that this reference is bound to.
    pub sources: *mut c_void,
}

#[repr(C)]
pub struct Bucket {
    pub value: Raw,
    /// The key's hash, or the index if there is no key.
    pub hash: u64,
    pub key: *mut zend_string,
}

/// The head of `zend_fiber_context`.
#[repr(C)]
pub struct FiberContext {
    pub callbacks: [*mut c_void; 4],
    pub stack: *const FiberStack,
}

/// The head of `zend_fiber_stack`.
#[repr(C)]
pub struct FiberStack {
    pub lowest: usize,
    pub size: usize,
}

pub type CompileFile = unsafe extern "C" fn(*mut zend_file_handle, c_int) -> *mut c_void;

#[allow(
    clashing_extern_declarations,
    improper_ctypes,
    reason = "`Raw` has the layout of `zval`, and the engine's structs pass by pointer only"
)]
unsafe extern "C" {
    pub static mut zend_compile_file: CompileFile;
    pub static zend_empty_array: zend_array;
    pub static zend_pass_function: zend_function;

    pub fn rc_dtor_func(counted: *mut Counted);
    pub fn zval_ptr_dtor(value: *mut Raw);
    #[cfg(php84)]
    fn zend_is_true(value: *const Raw) -> bool;
    #[cfg(not(php84))]
    fn zend_is_true(value: *const Raw) -> c_int;
    pub fn zend_is_identical(left: *const Raw, right: *const Raw) -> bool;
    pub fn zend_compare(left: *const Raw, right: *const Raw) -> c_int;
    pub fn zval_get_string_func(value: *const Raw) -> *mut zend_string;
    pub fn zval_get_long_func(value: *const Raw, strict: bool) -> i64;
    pub fn zend_string_hash_func(string: *mut zend_string) -> u64;
    pub fn zend_try_assign_typed_ref_ex(to: *mut Reference, new: *mut Raw, strict: bool) -> c_int;

    pub fn _zend_new_array(size: u32) -> *mut zend_array;
    pub fn _zend_hash_init(table: *mut zend_array, size: u32, drop: *const c_void, lasting: bool);
    pub fn _zend_handle_numeric_str_ex(key: *const u8, length: usize, index: *mut i64) -> bool;
    pub fn zend_hash_real_init_mixed(table: *mut zend_array);
    pub fn zend_array_dup(table: *mut zend_array) -> *mut zend_array;
    pub fn php_array_merge(into: *mut zend_array, from: *mut zend_array) -> c_int;
    pub fn zend_hash_find(table: *const zend_array, key: *mut zend_string) -> *mut Raw;
    pub fn zend_hash_str_find(table: *const zend_array, key: *const u8, length: usize) -> *mut Raw;
    pub fn zend_hash_index_find(table: *const zend_array, index: i64) -> *mut Raw;
    pub fn zend_hash_lookup(table: *mut zend_array, key: *mut zend_string) -> *mut Raw;
    pub fn zend_hash_index_lookup(table: *mut zend_array, index: i64) -> *mut Raw;
    pub fn zend_hash_add(table: *mut zend_array, key: *mut zend_string, new: *const Raw) -> *mut Raw;
    pub fn zend_hash_next_index_insert(table: *mut zend_array, new: *const Raw) -> *mut Raw;
    pub fn zend_hash_del(table: *mut zend_array, key: *mut zend_string) -> c_int;
    pub fn zend_hash_index_del(table: *mut zend_array, index: i64) -> c_int;
    pub fn zend_hash_set_bucket_key(table: *mut zend_array, bucket: *mut Bucket, key: *mut zend_string) -> *mut Raw;
    pub fn zend_hash_iterator_add(table: *mut zend_array, position: u32) -> u32;
    pub fn zend_hash_iterator_pos_ex(iterator: u32, array: *mut Raw) -> u32;
    pub fn zend_hash_iterator_del(iterator: u32);

    #[cfg(php86)]
    fn zend_call_known_function_ex(
        function: *mut zend_function,
        object: *mut zend_object,
        called_scope: *mut zend_class_entry,
        result: *mut Raw,
        count: u32,
        arguments: *const Raw,
        named: *mut zend_array,
        consumed_arguments: u32,
    );
    #[cfg(not(php86))]
    pub fn zend_call_known_function(
        function: *mut zend_function,
        object: *mut zend_object,
        called_scope: *mut zend_class_entry,
        result: *mut Raw,
        count: u32,
        arguments: *const Raw,
        named: *mut zend_array,
    );
    pub fn _call_user_function_impl(
        object: *const Raw,
        callable: *const Raw,
        result: *mut Raw,
        count: u32,
        arguments: *const Raw,
        named: *mut zend_array,
    ) -> c_int;
    pub fn zend_eval_stringl(code: *const u8, length: usize, result: *mut Raw, name: *const c_char) -> c_int;
    pub fn zend_parse_parameters(count: u32, format: *const c_char, ...) -> c_int;
    pub fn zend_get_executed_scope() -> *mut zend_class_entry;
    pub fn zend_clear_exception();
    pub fn zend_exception_set_previous(exception: *mut zend_object, previous: *mut zend_object);
    pub fn zend_is_graceful_exit(exception: *const zend_object) -> bool;

    pub fn object_init_ex(result: *mut Raw, class: *mut zend_class_entry) -> c_int;
    pub fn zend_fetch_class(name: *mut zend_string, flags: c_int) -> *mut zend_class_entry;
    pub fn zend_read_property_ex(
        scope: *mut zend_class_entry,
        object: *mut zend_object,
        name: *mut zend_string,
        silent: bool,
        scratch: *mut Raw,
    ) -> *mut Raw;
    pub fn zend_read_static_property_ex(scope: *mut zend_class_entry, name: *mut zend_string, silent: bool)
    -> *mut Raw;
    pub fn zend_declare_property_ex(
        class: *mut zend_class_entry,
        name: *mut zend_string,
        default: *mut Raw,
        flags: u32,
        comment: *mut zend_string,
    );
    pub fn zend_add_attribute(
        attributes: *mut *mut zend_array,
        name: *mut zend_string,
        argument_count: u32,
        flags: u32,
        offset: u32,
        line: u32,
    ) -> *mut c_void;

    pub fn zend_stream_fixup(file: *mut zend_file_handle, text: *mut *mut u8, length: *mut usize) -> c_int;
    pub fn zend_message_dispatcher(message: c_long, data: *const c_void);
    pub fn zend_add_system_entropy(module: *const c_char, hook: *const c_char, data: *const u8, length: usize)
    -> c_int;
    pub fn php_get_module_initialized() -> bool;

    pub fn zend_ini_get_value(name: *mut zend_string) -> *mut zend_string;
    pub fn zend_ini_parse_bool(value: *mut zend_string) -> bool;
    pub fn zend_unregister_ini_entries_ex(module_number: c_int, module_type: c_int);
    pub fn display_ini_entries(module: *mut ext_php_rs::zend::ModuleEntry);
}

/// `zend_is_true`, which returns an `int` before PHP 8.4.
///
/// # Safety
/// The value is live.
#[inline]
pub unsafe fn is_true(value: *const Raw) -> bool {
    // SAFETY: the caller's promise.
    let answer = unsafe { zend_is_true(value) };
    #[cfg(not(php84))]
    let answer = answer != 0;
    answer
}

/// PHP 8.6 has this in a header, and exports only the longer form.
///
/// # Safety
/// The function and the arguments are live, and the object and class suit the function.
#[cfg(php86)]
#[inline]
pub unsafe fn zend_call_known_function(
    function: *mut zend_function,
    object: *mut zend_object,
    called_scope: *mut zend_class_entry,
    result: *mut Raw,
    count: u32,
    arguments: *const Raw,
    named: *mut zend_array,
) {
    // SAFETY: the caller's promise. No argument is handed over.
    unsafe { zend_call_known_function_ex(function, object, called_scope, result, count, arguments, named, 0) }
}

#[inline]
pub fn executor_globals() -> *mut ext_php_rs::ffi::zend_executor_globals {
    #[cfg(not(php_zts))]
    return &raw mut ext_php_rs::ffi::executor_globals;
    // SAFETY: we run only on threads that the engine has set up.
    #[cfg(php_zts)]
    return unsafe { ext_php_rs::ffi::ext_php_rs_executor_globals() };
}

/// Request memory. Past the memory limit this does not return.
pub fn allocate(size: usize) -> *mut u8 {
    let layout = std::alloc::Layout::from_size_align(size, 8);
    ext_php_rs::alloc::emalloc(layout.unwrap_or_else(|_| panic!("cannot allocate {size} bytes")))
}
