//! Puts a native class in place of WordPress's, in requests that load code we know.
//!
//! A recognised core file is compiled with one more call at its top, which announces its
//! fingerprint. A class file has its own declaration wrapped in `if ( ! announce( … ) )`, so it
//! stays there for every request that steps aside. Opcache keeps the result for all pools, which
//! is why nothing but the announcement looks at the settings.

use crate::engine::{Class, CompileHook, Declared};
use crate::releases::{Code, CoreFile, Loaded};
use crate::{meta_query, settings, tax_query};

pub const ANNOUNCE: &str = r"WpTaxQuery\Internal\announce";

/// The classes that we can replace, with their files.
pub fn classes() -> [(&'static Class, CoreFile); 2] {
    [(&tax_query::CLASS, CoreFile::TaxQuery), (&meta_query::CLASS, CoreFile::MetaQuery)]
}

fn class_in(file: CoreFile) -> Option<&'static Class> {
    classes().into_iter().find_map(|(class, home)| (home == file).then_some(class))
}

pub fn is_core_file(path: &[u8]) -> bool {
    CoreFile::at(path).is_some()
}

/// The source to compile, if the code is known. Line numbers stay as they are.
pub fn edit_source(path: &[u8], source: &[u8]) -> Option<Vec<u8>> {
    let file = CoreFile::at(path)?;
    let body = source.strip_prefix(b"<?php").filter(|body| body.first().is_some_and(u8::is_ascii_whitespace))?;
    let code = Code::read(source, file.functions());
    file.release(code.fingerprint.as_bytes())?;

    let announce = format!(r"\{ANNOUNCE}('{}', {})", code.fingerprint, code.crlf);
    Some(match class_in(file) {
        Some(_) => [format!("<?php if (!{announce}) {{").as_bytes(), body, b"\n}"].concat(),
        None => [format!("<?php {announce};").as_bytes(), body].concat(),
    })
}

/// Notes which release's file is loading. True if a native class has taken its class's place.
pub fn announce(fingerprint: &[u8], crlf: bool) -> bool {
    CoreFile::ALL.into_iter().any(|file| {
        file.release(fingerprint).is_some_and(|release| {
            file.set_loaded(Loaded { release, crlf });
            is_wanted(file) && class_in(file).is_some_and(Class::declare)
        })
    })
}

fn is_wanted(file: CoreFile) -> bool {
    settings::ENABLED.is_on() && (file != CoreFile::MetaQuery || settings::META_QUERY.is_on())
}

/// Why the class is not native in this request, if it is not.
pub fn reason_to_step_aside(class: &Class, file: CoreFile) -> Option<&'static str> {
    Some(match class.declared() {
        Declared::Native => return None,
        _ if !CompileHook::is_installed() => "loaded_late",
        _ if !is_wanted(file) => "disabled",
        Declared::No => "not_loaded",
        Declared::Preloaded => "preloaded",
        // The code was known, so the setting was off when the file loaded.
        Declared::InPhp if file.loaded().is_some() => "disabled",
        Declared::InPhp => "unknown_code",
    })
}
