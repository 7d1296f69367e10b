//! A `SELECT` as one typed tree, whose names have been bound once. Every fact about a statement is asked of this tree.

mod bind;
mod definition;
mod expr;
pub mod key;
mod period;
mod rename;
mod select;
mod set;
mod star;
mod table;
mod test;
mod tree;
mod types;

pub use bind::{RESERVED_PREFIX, bind};
pub use expr::{Column, Expr, Membership, Method};
pub use period::Period;
pub use rename::Renaming;
pub use select::{Condition, Field, Join, JoinKind, Key, Node, Query, Select, Source};
pub use set::{Member, Rows, Set};
pub use star::{Atom, FIRST, Mask, Relation, Star, relations_in, sole_relation};
pub use table::{Table, Type};
pub use test::{Search, Shape, Test};
pub use tree::Tree;
