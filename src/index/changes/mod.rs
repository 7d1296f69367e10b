//! What has been written since a piece was loaded.

pub mod freshness;
