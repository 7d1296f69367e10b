//! On/off settings in php.ini.

use std::ffi::CStr;

use ext_php_rs::flags::IniEntryPermission;
use ext_php_rs::zend::IniEntryDef;

use super::{Str, ffi};

pub struct Setting {
    pub name: &'static Str,
    pub default: bool,
}

impl Setting {
    /// The value now: pools and `ini_set` can each change it.
    pub fn is_on(&self) -> bool {
        // SAFETY: the name is live, and so is the value while nothing else runs.
        unsafe {
            let value = ffi::zend_ini_get_value(self.name.pointer());
            !value.is_null() && ffi::zend_ini_parse_bool(value)
        }
    }

    pub(super) fn register(&self, module_number: i32) {
        // SAFETY: a PHP string is terminated, and this one is static.
        let name = unsafe { CStr::from_ptr(self.name.bytes().as_ptr().cast()) };
        let default = if self.default { c"1" } else { c"0" };
        let entries = [IniEntryDef::new(name, default, IniEntryPermission::All), IniEntryDef::end()];
        // The engine keeps a pointer to each definition.
        IniEntryDef::register(super::module::keep(entries), module_number);
    }
}
