//! Puts a native class in place of WordPress's, in requests that load code we know.
//!
//! A recognised core file is compiled with one more call at its top, which announces its
//! fingerprint. A class file has its own declaration wrapped in `if ( ! announce( … ) )`, so it
//! stays there for every request that steps aside. Opcache keeps the result for all pools, which
//! is why nothing but the announcement looks at the settings.
//!
//! WordPress loads its classes with a plain `require` before any plugin, so a class registered at start-up would be a fatal
//! redeclaration. Ours are filed under a key that no PHP code can name, until `announce` gives one its name for a request.
//! Three more files are fingerprinted because short cuts lean on their code: `WP_Term_Query`, four functions of
//! `taxonomy.php`, and `wpdb::prepare`. If one changes, its short cuts stop, so a fix there is not hidden either.
//!
//! Opcache and the JIT assume that an internal class is the same in every request. Ours is not, hence these guards:
//!
//! | Hazard | Guard |
//! |---|---|
//! | The JIT hard-wires a native method, then runs it on WordPress's class | Each handler forwards to the PHP method that the frame was made for |
//! | The JIT hard-wires property offsets | The classes have their own `create_object`, which stops that |
//! | A cached subclass keeps the native parent | While a class is native, opcache binds parents at load time |
//! | The file cache outlives the extension | Our version is part of opcache's system id |
//! | A preloaded file never runs again | It is not edited, and WordPress's class stays |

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
