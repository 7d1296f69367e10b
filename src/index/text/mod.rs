//! Word lists, which answer `LIKE` for patterns that have never been seen.
//!
//! Each text is folded, so that characters which the collation finds equal are the same, and is cut into
//! words. No character is dropped: a word keeps the space or the punctuation before it. The words of all
//! texts are numbered in a row, and the list has each different word once, with its positions.
//!
//! A pattern is folded and cut in the same way. If it is one word, it matches where a listed word contains it.
//! If it is several, they must follow each other, the first as a word's end and the last as a word's start.
//!
//! A list is built in segments of up to 12 million positions, each written to the file before the next begins. A repair
//! copies those, and adds one for the texts that have changed.

mod alphabet;
mod build;
mod grams;
mod layout;
mod load;
mod pattern;
mod search;
mod words;

pub use load::load;
pub use pattern::Pattern;
pub use search::search;
