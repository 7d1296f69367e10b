//! Runs statements as written and as rewritten on a real server, and compares what comes back.
//!
//! `WPTQ_DATABASE` chooses the server's command, `WPTQ_SEED` the seed, and `WPTQ_CASES` how many
//! statements each property tries.

#![cfg(test)]

mod audits;
mod changes;
mod choices;
mod conditions;
mod data;
mod examples;
mod expressions;
mod pauses;
mod properties;
mod queries;
mod reports;
mod sales;
mod schema;
mod search;
mod second_look;
mod server;
mod statements;
mod times;
mod trial;
mod types;
mod wrong_results;
