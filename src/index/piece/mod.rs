//! What a piece is: the statement that it answers, how that is loaded, and how its ids are laid out.

pub mod content;
pub mod load;
pub mod objects;
pub mod patch;
pub mod view;
