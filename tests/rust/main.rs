//! Runs statements as written and as planned on a real server, and compares what comes back.
//!
//! `WPTQ_DATABASE` chooses the server's command, `WPTQ_SEED` the first seed, and `WPTQ_CASES` how
//! many statements each property tries.

#![cfg(test)]

mod clauses;
mod data;
mod examples;
mod properties;
mod server;
mod statements;
