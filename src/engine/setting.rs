//! Settings in php.ini. Each is read when it is needed, as pools and `ini_set` can change it.

use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::panic::catch_unwind;

use ext_php_rs::ffi::{zend_ini_entry, zend_string};
use ext_php_rs::flags::IniEntryPermission;
use ext_php_rs::zend::IniEntryDef;

use super::{Result, Str, ffi};

const STAGE_RUNTIME: c_int = 1 << 4;

unsafe extern "C" {
    fn zend_ini_parse_quantity(value: *mut zend_string, complaint: *mut *mut zend_string) -> i64;
    fn php_log_err_with_severity(message: *const c_char, severity: c_int);
    fn php_get_temporary_directory() -> *const c_char;
}

thread_local! {
    static CHANGES: Cell<u64> = const { Cell::new(0) };
}

pub struct Setting {
    pub name: &'static Str,
    default: &'static CStr,
    /// Only php.ini and the server's own configuration can set it.
    is_system: bool,
}

/// Called when `ini_set` is about to turn a setting on.
pub type Listener = fn() -> Result<()>;

impl Setting {
    pub const fn new(name: &'static Str, default: &'static CStr) -> Self {
        Self { name, default, is_system: false }
    }

    pub const fn of_system(name: &'static Str, default: &'static CStr) -> Self {
        Self { name, default, is_system: true }
    }

    /// Another once any of ours has been changed.
    pub fn generation() -> u64 {
        CHANGES.get()
    }

    pub fn text(&self) -> Option<Str> {
        // SAFETY: the name is live, and so is the value while nothing else runs.
        unsafe {
            Some(ffi::zend_ini_get_value(self.name.pointer()))
                .filter(|value| !value.is_null())
                .map(|value| Str::share(value))
        }
    }

    pub fn is_on(&self) -> bool {
        // SAFETY: we hold the value.
        self.text().is_some_and(|value| unsafe { ffi::zend_ini_parse_bool(value.pointer()) })
    }

    /// A number, which may end in K, M or G. `None` if it is anything else, or negative.
    pub fn quantity(&self) -> Option<u64> {
        let (value, mut complaint) = (self.text().filter(|text| !text.bytes().is_empty())?, std::ptr::null_mut());
        // SAFETY: we hold the value, and a complaint is ours to release.
        unsafe {
            let quantity = zend_ini_parse_quantity(value.pointer(), &raw mut complaint);
            let complaint = Some(complaint).filter(|text| !text.is_null()).map(|text| Str::adopt(text));
            quantity.try_into().ok().filter(|_| complaint.is_none())
        }
    }

    pub(super) fn definition(&self, listener: Option<Listener>) -> IniEntryDef {
        // SAFETY: a PHP string is terminated, and this one is static.
        let name = unsafe { CStr::from_ptr(self.name.bytes().as_ptr().cast()) };
        let permission = if self.is_system { IniEntryPermission::System } else { IniEntryPermission::All };
        let mut definition = IniEntryDef::new(name, self.default, permission);
        definition.on_modify = Some(notify);
        definition.mh_arg1 = listener.map_or(std::ptr::null_mut(), |listener| listener as *mut c_void);
        definition
    }
}

unsafe extern "C" fn notify(
    _entry: *mut zend_ini_entry,
    value: *mut zend_string,
    listener: *mut c_void,
    _: *mut c_void,
    _: *mut c_void,
    stage: c_int,
) -> c_int {
    // SAFETY: the engine passes a live value or none, and any listener that the definition holds.
    unsafe {
        if stage == STAGE_RUNTIME && !listener.is_null() && !value.is_null() && ffi::zend_ini_parse_bool(value) {
            _ = catch_unwind(std::mem::transmute::<*mut c_void, Listener>(listener));
        }
    }
    CHANGES.set(CHANGES.get().wrapping_add(1));
    ffi::SUCCESS
}

/// `sys_get_temp_dir()`, which a host may have disabled.
pub fn temporary_folder() -> Vec<u8> {
    // SAFETY: the engine keeps a terminated path until the request ends.
    unsafe { CStr::from_ptr(php_get_temporary_directory()) }.to_bytes().to_vec()
}

/// Writes to PHP's error log, as `error_log()` does. It runs none of the site's code.
pub fn log(message: &str) {
    let Ok(message) = CString::new(message.replace('\0', " ")) else { return };
    // SAFETY: the message is terminated, and outlives the call.
    unsafe { php_log_err_with_severity(message.as_ptr(), libc::LOG_NOTICE) }
}
