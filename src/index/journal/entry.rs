//! The rows of a writer's lane.

use serde::{Deserialize, Serialize};

use super::change::Change;
use super::log::Row;
use crate::index::store::sealed;

/// Part of every row, so that another format's are not read.
pub const FORMAT: u8 = 3;

/// A writer's connection. Hashes stand for the database's name and the server. Zero is for what is not known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub thread: u64,
    pub database: u64,
    pub server: u64,
}

/// How much of the registry a writer knew.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    pub epoch: u64,
    /// The number of the newest watch's row.
    pub number: u64,
}

/// What some writes do. To a watch that their writer did not know, they may do anything.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Notes {
    pub known: Version,
    pub changes: Vec<Change>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    /// The writes of the lane's rows up to this number have ended.
    pub settled: u64,
    /// So have its own, for whoever can see it.
    pub is_settled: bool,
    pub place: Place,
    /// By the writer's clock. Zero in a log that other machines read.
    pub time: u64,
    pub notes: Option<Notes>,
}

impl Entry {
    pub fn encode(&self) -> Vec<u8> {
        sealed::seal(&(FORMAT, self))
    }

    pub fn decode(row: &Row) -> Option<Self> {
        let (format, entry): (u8, Self) = sealed::unseal(&row.bytes)?;
        (format == FORMAT && entry.settled < row.number).then_some(entry)
    }
}
