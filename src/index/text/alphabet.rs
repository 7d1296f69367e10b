//! Which characters a collation finds equal. `LIKE` compares one character with one, so that is all there is to know.
//!
//! The server is asked about each character as it is first met. Those of one weight fold to the first of them.
//! Some collations give one weight to characters that `LIKE` tells apart, so it is asked about that too.

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::layout::Summary;
use crate::algebra::Expr;
use crate::decline::{Decline, Verdict};
use crate::index::store::{Piece, Section, sealed};
use crate::server::Server;
use crate::sql::Op;

/// The collations that WordPress or a server gives by default, all of which the tests hold against the server.
#[rustfmt::skip]
const COLLATIONS: &[&str] = &[
    "utf8mb4_unicode_520_ci", "utf8mb4_unicode_ci", "utf8mb4_general_ci", "utf8mb4_0900_ai_ci", "utf8mb4_uca1400_ai_ci",
    "utf8mb4_bin", "utf8mb3_general_ci", "utf8_general_ci", "utf8mb3_unicode_ci", "utf8_unicode_ci",
    "utf8mb3_uca1400_ai_ci", "latin1_swedish_ci",
];

const ASKED_AT_ONCE: usize = 400;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Letter {
    own: char,
    folded: char,
    /// A checksum of its weight.
    weight: u32,
    /// `LIKE` tells it from the one that it folds to.
    is_odd: bool,
}

pub struct Alphabet {
    collation: &'static str,
    letters: HashMap<char, Letter>,
    ascii: [char; 128],
    by_weight: HashMap<u32, char>,
    /// The folded characters that stand for an odd one too.
    doubtful: HashSet<char>,
}

impl Alphabet {
    fn empty(collation: &[u8]) -> Option<Self> {
        let collation = COLLATIONS.iter().find(|known| known.as_bytes() == collation)?;
        let (letters, by_weight, doubtful) = Default::default();
        Some(Self { collation, letters, ascii: ['\0'; 128], by_weight, doubtful })
    }

    /// `question` gives a column's collation.
    pub fn new(question: &str, server: &mut Server) -> Verdict<Self> {
        let collation = server.value(question)?;
        let mut alphabet = Self::empty(&collation).ok_or(Decline::Collation)?;
        alphabet.learn(('a'..='z').chain('\0'..='\x7f'), server).map(|()| alphabet)
    }

    /// A word list's alphabet, or with `is_ascii` as much as a text of ASCII needs.
    pub fn read(piece: &Piece, is_ascii: bool) -> Option<Self> {
        let section = |summary: Summary| piece.section(summary.section(piece)?);
        let (collation, ascii, doubtful): (String, Vec<Letter>, Vec<char>) = sealed::decode(&section(Summary::Ascii)?)?;
        let others: Vec<Letter> = if is_ascii { Vec::new() } else { sealed::decode(&section(Summary::Letters)?)? };
        let mut alphabet = Self::empty(collation.as_bytes())?;
        alphabet.doubtful.extend(doubtful);
        ascii.into_iter().chain(others).for_each(|letter| alphabet.add(letter));
        Some(alphabet)
    }

    pub fn sections(&self) -> [Section; 2] {
        let (ascii, others): (Vec<Letter>, Vec<_>) = self.letters.values().partition(|letter| letter.own.is_ascii());
        let doubtful: Vec<_> = self.doubtful.iter().filter(|folded| folded.is_ascii()).collect();
        [
            Section { label: Summary::Ascii.label(), bytes: sealed::encode(&(self.collation, ascii, doubtful)) },
            Section { label: Summary::Letters.label(), bytes: sealed::encode(&others) },
        ]
    }

    fn add(&mut self, letter: Letter) {
        if let Some(folded) = self.ascii.get_mut(letter.own as usize) {
            *folded = letter.folded;
        }
        self.by_weight.insert(letter.weight, letter.folded);
        self.doubtful.extend(letter.is_odd.then_some(letter.folded));
        self.letters.insert(letter.own, letter);
    }

    pub fn learn(&mut self, characters: impl Iterator<Item = char>, server: &mut Server) -> Verdict<()> {
        let mut seen = HashSet::new();
        let new: Vec<_> = characters.filter(|own| !self.letters.contains_key(own) && seen.insert(*own)).collect();
        for characters in new.chunks(ASKED_AT_ONCE) {
            // A space at a text's end may have no weight.
            let weigh =
                |own: &char| Expr::call("CRC32", [Expr::call("WEIGHT_STRING", [self.text(&format!("{own}0"))])]);
            let weights = numbers(characters.iter().map(weigh), server)?;
            let letter = |(&own, weight)| Letter {
                own,
                folded: *self.by_weight.entry(weight).or_insert(own),
                weight,
                is_odd: false,
            };
            let mut letters: Vec<_> = characters.iter().zip(weights).map(letter).collect();
            let mut joined: Vec<_> = letters.iter_mut().filter(|letter| letter.folded != letter.own).collect();
            let compare = |letter: &&mut Letter| {
                Expr::apply(Op::Like, [letter.folded, letter.own].map(|own| self.text(&own.to_string())))
            };
            let outcomes = numbers(joined.iter().map(compare), server)?;
            joined.iter_mut().zip(outcomes).for_each(|(letter, outcome)| letter.is_odd = outcome != 1);
            for letter in letters {
                self.add(letter);
            }
        }
        Ok(())
    }

    /// A text in the collation, which reads the same on any connection.
    fn text(&self, text: &str) -> Expr {
        let charset = self.collation.split('_').next().unwrap_or_default();
        let text = Expr::apply(Op::Bytes("utf8mb4", text.as_bytes().into()), []);
        text.under(Op::Transcode(charset.into())).under(Op::Collate((*self.collation).into()))
    }

    /// For a character that has been learnt.
    #[inline]
    pub fn fold(&self, character: char) -> char {
        match self.ascii.get(character as usize) {
            Some(&folded) => folded,
            None => self.letters.get(&character).map_or(character, |letter| letter.folded),
        }
    }

    /// Whether the column's character set has a character that has been learnt. It turns any other into a question mark.
    pub fn has(&self, character: char) -> bool {
        self.collation.starts_with("utf8mb4") || character == '?' || self.fold(character) != '?'
    }

    /// Whether the character matches all that fold as it does.
    pub fn is_sure(&self, character: char) -> bool {
        !self.doubtful.contains(&self.fold(character))
    }
}

fn numbers(expressions: impl Iterator<Item = Expr>, server: &mut Server) -> Verdict<Vec<u32>> {
    let values = server.evaluate(expressions.collect(), Vec::new())?;
    values.iter().map(|value| value.parse().map_err(|_| Decline::Statistics)).collect()
}
