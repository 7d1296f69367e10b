//! `wp tax-query`, with no plugin. Its PHP is that of the `wp-tax-query` command, and is compiled only under WP-CLI.

use crate::engine::{Result, call, evaluate, request, s};

/// Each can be compiled after those before it.
const SOURCES: [&str; 8] = [
    include_str!("../bin/check/Failure.php"),
    include_str!("../bin/check/Operator/Desk.php"),
    include_str!("../bin/check/Operator/Status.php"),
    include_str!("../bin/check/Operator/Words.php"),
    include_str!("../bin/check/Operator/StatusText.php"),
    include_str!("../bin/check/Operator/Metrics.php"),
    include_str!("../bin/check/Operator/Actions.php"),
    include_str!("../bin/check/Operator/WpCli.php"),
];

/// The Site Health plugin, whose verdict the status shares. The site may have a copy of its own, of any version.
const HEALTH: &str = include_str!("../mu-plugin/wp-tax-query-health.php");

/// As WordPress loads.
pub fn offer() -> Result<()> {
    let is_wp_cli = || Ok(call(s!("class_exists"), [s!("WP_CLI"), &false.into()])?.truthy());
    if !call(s!("defined"), [s!("WP_CLI")])?.truthy() || !request::array(s!("wp_cli")).is_empty() || !is_wp_cli()? {
        return Ok(());
    }
    request::count(s!("wp_cli"), s!("offered"));
    for source in [HEALTH].into_iter().chain(SOURCES) {
        evaluate(&source.trim_start_matches("<?php").replace(r"WpTaxQuery\Health", r"WpTaxQuery\Internal\Health"))?;
    }
    evaluate(r"WpTaxQuery\Check\Operator\WpCli::register();")
}
