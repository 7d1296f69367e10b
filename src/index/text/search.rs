//! Finds the objects whose text matches a pattern. Each reading gives `None` if the file turns out to be damaged.

use memchr::memmem::Finder;
use roaring::RoaringBitmap;

use super::alphabet::Alphabet;
use super::layout::{self, BREAK, EDGE, Part, Summary};
use super::pattern::{Pattern, Run};
use super::{grams, words};
use crate::decline::{Decline, Verdict};
use crate::index::piece::objects::{Bounds, gather};
use crate::index::piece::patch::Patched;
use crate::index::store::Piece;
use crate::server::Server;

/// Of a longer pattern, so many words find the candidates.
const MAX_WORDS: usize = 48;

/// From this many on, positions are put in order as bits.
const MANY_POSITIONS: usize = 1 << 17;

/// The objects that have a text which matches or, with `is_opposite`, one which does not.
pub fn search(patched: &Patched, pattern: &Pattern, is_opposite: bool, server: &mut Server) -> Option<Verdict<Bounds>> {
    let piece = &patched.piece;
    let characters = || pattern.runs.iter().flat_map(|run| run.text.chars());
    let mut alphabet = Alphabet::read(piece, characters().all(|character| character.is_ascii()))?;
    // The server may refuse a pattern that the column could not hold.
    let learnt = alphabet.learn(characters(), server);
    if let Err(reason) = learnt.and_then(|()| Decline::Values.when(!characters().all(|own| alphabet.has(own)))) {
        return Some(Err(reason));
    }
    let summary = |summary: Summary| piece.bitmap(summary.section(piece)?);
    let (mut found, mut is_exact) =
        (None::<RoaringBitmap>, pattern.is_exact && characters().all(|own| alphabet.is_sure(own)));
    let mut words_left = MAX_WORDS;
    for run in &pattern.runs {
        let mut needles = needles(run, &alphabet);
        is_exact &= needles.len() <= words_left;
        needles.truncate(words_left);
        words_left -= needles.len();
        let objects = match &needles[..] {
            [] => break,
            _ if run.text.is_empty() => summary(Summary::Empty)?,
            needles => objects(piece, needles)?,
        };
        found = Some(if let Some(found) = found { found & objects } else { objects });
    }
    let found = found.or_else(|| summary(Summary::Present))?;

    let mut doubtful = summary(Summary::Unread)? | &patched.changed;
    if !is_exact {
        doubtful |= &found;
    }
    let sure = if is_opposite {
        // Another of the object's texts may not match.
        doubtful |= summary(Summary::Repeated)? & &found;
        summary(Summary::Present)? - found
    } else {
        found
    };
    Some(Ok(Bounds { sure: (sure - &doubtful).into(), doubtful: doubtful.into() }))
}

/// What to look for in the vocabulary, for each word of a run.
fn needles(run: &Run, alphabet: &Alphabet) -> Vec<Vec<u8>> {
    let mut needles = Vec::from_iter(run.is_first.then(|| vec![EDGE]));
    words::cut(run.text.chars().map(|character| alphabet.fold(character)), &mut Vec::new(), |word| {
        needles.push(word.to_vec());
    });
    needles.extend(run.is_last.then(|| vec![EDGE]));
    for next in 1..needles.len() {
        needles[next - 1].push(BREAK);
        needles[next].insert(0, BREAK);
    }
    needles
}

/// The objects of the texts in which words with these needles follow each other.
fn objects(piece: &Piece, needles: &[Vec<u8>]) -> Option<RoaringBitmap> {
    let (finders, mut objects): (Vec<_>, _) = (needles.iter().map(Finder::new).collect(), RoaringBitmap::new());
    for segment in layout::segments(piece) {
        let mut words: Vec<_> = (0..).zip(words_with(piece, segment, &finders)?).collect();
        // A long needle is likely to be rare, and may spare the reading of the others.
        words.sort_by_key(|(place, words)| (!words.is_empty(), std::cmp::Reverse(needles[*place as usize].len())));
        let mut starts: Option<Vec<u32>> = None;
        for (place, words) in words {
            if starts.as_ref().is_none_or(|starts| !starts.is_empty()) {
                let own = positions(piece, segment, &words, place)?;
                starts = Some(if let Some(starts) = starts { shared(starts, own) } else { own });
            }
        }
        let mut found = Vec::new();
        add_objects(piece, segment, &starts?, &mut found)?;
        if !found.is_empty() {
            objects |= gather(found) - layout::superseded(segment, piece)?;
        }
    }
    Some(objects)
}

/// For each needle, the numbers of the words that hold it, in order.
fn words_with(piece: &Piece, segment: u32, finders: &[Finder]) -> Option<Vec<Vec<u32>>> {
    let mut found = vec![Vec::new(); finders.len()];
    let sections = Part::Vocabulary.sections(segment, piece);
    let candidates = finders.iter().map(|finder| grams::candidates(finder.needle(), sections.len(), piece, segment));
    let candidates: Vec<_> = candidates.collect::<Option<_>>()?;
    for (at, section) in sections.enumerate() {
        let may_hold = |candidates: &Vec<u8>| candidates[at / 8] >> (at % 8) & 1 == 1;
        let vocabulary = if candidates.iter().any(may_hold) { piece.section(section)? } else { continue };
        for ((finder, found), _) in finders.iter().zip(&mut found).zip(&candidates).filter(|(_, own)| may_hold(own)) {
            // The rest always starts with the break before the word of this number.
            let (mut rest, mut number) = (&vocabulary[..], layout::number_in(piece.labels()[section]));
            while let Some(at) = finder.find(rest) {
                let end = at + 1 + memchr::memchr(BREAK, &rest[at + 1..])?;
                number += u32::try_from(memchr::memchr_iter(BREAK, &rest[..end]).count()).ok()?;
                found.push(number - 1);
                rest = &rest[end..];
            }
        }
    }
    Some(found)
}

/// The positions that are `place` before one of these words, in order.
fn positions(piece: &Piece, segment: u32, mut words: &[u32], place: u32) -> Option<Vec<u32>> {
    let sections = Part::Positions.sections(segment, piece);
    let labels = &piece.labels()[sections.clone()];
    let (mut listed, mut bits) = (Vec::new(), Vec::new());
    while let Some(&first) = words.first() {
        let section = labels.partition_point(|&label| layout::number_in(label) <= first).checked_sub(1)?;
        let bytes = piece.section(sections.start + section)?;
        let (mut rest, mut number) = (&bytes[..], layout::number_in(labels[section]));
        while let Some((&wanted, size)) = words.first().zip(layout::read(&mut rest)) {
            let (mut own, mut position) = (rest.split_off(..size as usize)?, 0_u32);
            if wanted == number {
                while let Some(distance) = layout::read(&mut own) {
                    position = position.wrapping_add(distance);
                    listed.extend(position.checked_sub(place));
                }
                words = &words[1..];
            }
            number += 1;
        }
        if listed.len() >= MANY_POSITIONS {
            set_bits(&mut listed, &mut bits);
        }
        (words.first() != Some(&first)).then_some(())?;
    }
    if bits.is_empty() {
        #[expect(clippy::stable_sort_primitive, reason = "it merges the runs that are in order already")]
        listed.sort();
        return Some(listed);
    }
    set_bits(&mut listed, &mut bits);
    for (start, mut word) in (0..).step_by(64).zip(bits) {
        while word != 0 {
            listed.push(start + word.trailing_zeros());
            word &= word - 1;
        }
    }
    Some(listed)
}

fn set_bits(positions: &mut Vec<u32>, bits: &mut Vec<u64>) {
    bits.resize(bits.len().max(positions.iter().max().map_or(0, |&last| last as usize / 64 + 1)), 0);
    positions.drain(..).for_each(|position| bits[position as usize / 64] |= 1 << (position % 64));
}

/// The rest of some numbers in order, from the first that is at least `least`. That is likely to be near.
fn from(numbers: &[u32], least: u32) -> &[u32] {
    let mut reach = 1;
    while numbers.get(reach).is_some_and(|&number| number < least) {
        reach *= 2;
    }
    &numbers[numbers[..reach.min(numbers.len())].partition_point(|&number| number < least)..]
}

fn shared(one: Vec<u32>, other: Vec<u32>) -> Vec<u32> {
    let (mut fewer, more) = if one.len() < other.len() { (one, other) } else { (other, one) };
    let mut rest = &more[..];
    fewer.retain(|&position| {
        rest = from(rest, position);
        rest.first() == Some(&position)
    });
    fewer
}

/// Adds the object of each text that has one of these positions.
fn add_objects(piece: &Piece, segment: u32, mut positions: &[u32], found: &mut Vec<u32>) -> Option<()> {
    let sections = Part::Texts.sections(segment, piece);
    let labels = &piece.labels()[sections.clone()];
    let (mut objects, mut all_ends) = (Vec::new(), Vec::new());
    while let Some(&first) = positions.first() {
        let Some(section) = labels.partition_point(|&label| layout::number_in(label) <= first).checked_sub(1) else {
            break;
        };
        let bytes = piece.section(sections.start + section)?;
        let rest = &mut &bytes[..];
        let (count, first_object) = (layout::read(rest)? as usize, layout::read(rest)?);
        layout::read_row(rest, count, first_object, &mut objects)?;
        layout::read_row(rest, count, layout::number_in(labels[section]), &mut all_ends)?;
        let mut ends = &all_ends[..];
        while let Some(&position) = positions.first() {
            ends = from(ends, position.checked_add(1)?);
            let Some(&end) = ends.first() else { break };
            found.push(*objects.get(all_ends.len() - ends.len())?);
            positions = from(positions, end);
        }
        // The edge after the last text is in none.
        positions = from(positions, first + 1);
    }
    Some(())
}
