//! Builds one segment of a word list in memory. It keeps to a few large buffers, which go back to the system after.
//! Its budget keeps all its counts far below 32 bits.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::alphabet::Alphabet;
use super::layout::{self, BREAK, EDGE, Part};
use super::{grams, words};
use crate::index::narrowed;
use crate::index::store::Section;

/// A section ends after so many bytes, words or texts.
const VOCABULARY_BYTES: usize = 8000;
const POSITIONS_BYTES: usize = 8192;
const POSITIONS_WORDS: usize = 512;
const TEXTS: usize = 2048;

/// Bytes of memory for each position and for each different word, until the segment has been written.
const POSITION: usize = 8;
const WORD: usize = 48;

#[derive(Clone, Copy)]
struct Word {
    /// Where it is in the vocabulary.
    start: u32,
    length: u32,
    /// Its last position so far, and the bytes that its positions take.
    last: u32,
    size: u32,
}

#[derive(Default)]
pub struct Segment {
    vocabulary: Vec<u8>,
    words: Vec<Word>,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// The word at each position.
    stream: Vec<u32>,
    /// Each text's object, and the position of the edge before it.
    texts: Vec<(u32, u32)>,
}

/// The first bytes of a word after its space or punctuation, as a number in their order.
fn stem(word: &[u8]) -> u64 {
    let letters = word.iter().copied().skip_while(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric());
    letters.chain([0; 8]).take(8).fold(0, |stem, byte| stem << 8 | u64::from(byte))
}

impl Word {
    fn text(self, vocabulary: &[u8]) -> &[u8] {
        &vocabulary[self.start as usize..][..self.length as usize]
    }
}

impl Segment {
    /// About how many bytes it needs.
    pub fn memory(&self) -> usize {
        POSITION * (self.stream.len() + self.texts.len()) + WORD * self.words.len() + 2 * self.vocabulary.len()
    }

    pub fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    pub fn add(&mut self, object: u32, text: &str, alphabet: &Alphabet, room: &mut Vec<u8>) {
        self.texts.push((object, narrowed(self.stream.len())));
        self.push(&[EDGE]);
        words::cut(text.chars().map(|character| alphabet.fold(character)), room, |word| self.push(word));
    }

    fn push(&mut self, text: &[u8]) {
        let Self { vocabulary, words, numbers, hasher, stream, .. } = self;
        let hash = hasher.hash_one(text);
        let known = numbers.find(hash, |&number| words[number as usize].text(vocabulary) == text).copied();
        let number = known.unwrap_or_else(|| {
            words.push(Word { start: narrowed(vocabulary.len()), length: narrowed(text.len()), last: 0, size: 0 });
            vocabulary.extend(text);
            let rehash = |&number: &u32| hasher.hash_one(words[number as usize].text(vocabulary));
            *numbers.insert_unique(hash, narrowed(words.len() - 1), rehash).get()
        });
        let (word, position) = (&mut words[number as usize], narrowed(stream.len()));
        word.size += layout::length_of(position - word.last);
        word.last = position;
        stream.push(number);
    }

    pub fn sections(mut self, segment: u32) -> Vec<Section> {
        let end = narrowed(self.stream.len());
        self.push(&[EDGE]);
        // Words that a pattern is likely to find together are then read together.
        let mut order: Vec<_> = (0..narrowed(self.words.len())).collect();
        order.sort_by_cached_key(|&number| stem(self.words[number as usize].text(&self.vocabulary)));
        let (all_positions, mut sections) = (self.positions(&order), Vec::<Section>::new());

        for (rank, &number) in (0..).zip(&order) {
            if sections.last().is_none_or(|section| section.bytes.len() > VOCABULARY_BYTES) {
                sections.push(Section { label: Part::Vocabulary.label(segment, rank), bytes: vec![BREAK] });
            }
            let last = sections.len() - 1;
            sections[last].bytes.extend(self.words[number as usize].text(&self.vocabulary).iter().chain(&[BREAK]));
        }
        sections.extend(grams::sections(&sections, segment));
        let (mut rest, mut count) = (&all_positions[..], POSITIONS_WORDS);
        for (rank, &number) in (0..).zip(&order) {
            let size = self.words[number as usize].size;
            let is_full = |section: &Section| section.bytes.len() + size as usize > POSITIONS_BYTES;
            if count == POSITIONS_WORDS || sections.last().is_some_and(is_full) {
                sections.push(Section { label: Part::Positions.label(segment, rank), bytes: Vec::new() });
                count = 0;
            }
            let last = sections.len() - 1;
            layout::write(size, |byte| sections[last].bytes.push(byte));
            sections[last].bytes.extend(rest.split_off(..size as usize).unwrap_or_default());
            count += 1;
        }
        let mut ends = self.texts.iter().skip(1).map(|&(_, start)| start).chain([end]);
        for texts in self.texts.chunks(TEXTS) {
            let (mut bytes, mut before) = (Vec::new(), texts[0].0);
            for number in [narrowed(texts.len()), before] {
                layout::write(number, |byte| bytes.push(byte));
            }
            let steps = texts.iter().map(|&(object, _)| object.wrapping_sub(std::mem::replace(&mut before, object)));
            layout::write_row(&steps.collect::<Vec<_>>(), &mut bytes);
            let lengths = texts.iter().zip(&mut ends).map(|(&(_, start), end)| end - start);
            layout::write_row(&lengths.collect::<Vec<_>>(), &mut bytes);
            sections.push(Section { label: Part::Texts.label(segment, texts[0].1), bytes });
        }
        sections
    }

    /// Each word's positions, for the words in this order. It uses up the stream.
    fn positions(&mut self, order: &[u32]) -> Vec<u8> {
        // For each word, where its next byte goes, and its last position.
        let (mut cursors, mut size) = (vec![(0, 0); order.len()], 0);
        for &number in order {
            cursors[number as usize].0 = size;
            size += self.words[number as usize].size;
        }
        let mut bytes = vec![0; size as usize];
        for (position, number) in (0..).zip(std::mem::take(&mut self.stream)) {
            let (next, last) = &mut cursors[number as usize];
            layout::write(position - *last, |byte| {
                bytes[*next as usize] = byte;
                *next += 1;
            });
            *last = position;
        }
        bytes
    }
}
