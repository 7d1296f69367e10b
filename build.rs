//! Tells the crate which PHP it is built for, and refuses one whose internals it does not know.

use std::error::Error;
use std::process::ExitCode;

use ext_php_rs_build::{ApiVersion, PHPInfo, emit_check_cfg, emit_php_cfg_flags, emit_rerun_if_env_changed, find_php};

fn main() -> ExitCode {
    match configure() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn configure() -> Result<(), Box<dyn Error>> {
    emit_rerun_if_env_changed();
    emit_check_cfg();

    let php = PHPInfo::get(&find_php()?)?;
    let api = ApiVersion::try_from(php.zend_version()?)?;
    if !(ApiVersion::Php82..=ApiVersion::Php86).contains(&api) {
        return Err(format!(
            "wp_tax_query supports PHP 8.2 to 8.6, and this is PHP {}. \
             Point PHP and PHP_CONFIG at a supported one.",
            php.version()?
        )
        .into());
    }

    emit_php_cfg_flags(api);
    if php.thread_safety()? {
        println!("cargo:rustc-cfg=php_zts");
    }
    if php.debug()? {
        println!("cargo:rustc-cfg=php_debug");
    }
    Ok(())
}
