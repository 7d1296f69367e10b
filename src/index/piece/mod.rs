//! What a piece is: the statement that it answers, how that is loaded, and how its ids are laid out.
//!
//! A piece is stored under a hash of its statement, its tables' definitions and the session.
//!
//! | Piece | Holds | Answers |
//! |---|---|---|
//! | Set | A bitmap | Type and status, an opaque subquery, any test that recurs |
//! | Column | Objects by value, in runs | Any list or range of that value, counts by it, its least and greatest |
//! | Order | Ids as the server sorts them | A page, by walking it until the page is full |
//! | Word list | A column's words, with their positions | Any `LIKE` |
//! | Result | A whole statement's rows | That statement |
//!
//! Values are compared here only where the outcome is certainly the server's: numbers of up to 15 digits, real dates, and
//! plain ASCII text for equality in the common collations. Otherwise a constant that recurs gets a set of its own, and a new
//! text is found by a checksum of its collation weights, which the server works out.

pub mod checksums;
pub mod content;
pub mod load;
pub mod objects;
pub mod patch;
mod role;
pub mod rows;
pub mod view;
