//! Small values by key, in a file of a fixed size that is read and written without a lock. One that is torn reads as none.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::folder::Folder;
use super::{LIST, may_write, now, sealed};

/// A key has a group of slots to choose from, and takes the one that was written longest ago.
const GROUPS: u64 = 512;
const SLOTS: usize = 4;
/// Each starts with its key and its time.
const SLOT: usize = 256;
const HEAD: usize = 16;

pub struct Slots(File);

type Group = [[u8; SLOT]; SLOTS];

fn head(slot: &[u8; SLOT]) -> [u64; 2] {
    [0, 1].map(|word| u64::from_le_bytes(slot.as_chunks().0[word]))
}

fn offset(key: u64) -> u64 {
    key % GROUPS * size_of::<Group>() as u64
}

impl Slots {
    pub fn open(folder: &Path, name: &str) -> Option<Self> {
        let folder = Folder::open(folder).ok().filter(|_| may_write(GROUPS * size_of::<Group>() as u64))?;
        folder.own_file(&format!("{name}{LIST}")).map(Self)
    }

    fn group(&self, key: u64) -> Group {
        let mut group = [[0; SLOT]; SLOTS];
        _ = self.0.read_at(group.as_flattened_mut(), offset(key));
        group
    }

    pub fn get<T: DeserializeOwned>(&self, key: u64) -> Option<T> {
        self.group(key).iter().find(|slot| head(slot)[0] == key).and_then(|slot| sealed::unseal(&slot[HEAD..]))
    }

    /// A value that is too long for a slot is not kept.
    pub fn set(&self, key: u64, value: &impl Serialize) {
        let (group, bytes) =
            (self.group(key), [&key.to_le_bytes()[..], &now().to_le_bytes(), &sealed::seal(value)].concat());
        let rank = |&slot: &usize| (head(&group[slot])[0] != key, head(&group[slot])[1]);
        if let Some(slot) = (0..SLOTS).min_by_key(rank).filter(|_| bytes.len() <= SLOT) {
            _ = self.0.write_all_at(&bytes, offset(key) + (slot * SLOT) as u64);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_group_loses_its_oldest_value() {
        let folder = tempfile::TempDir::new().unwrap();
        let slots = Slots::open(&folder.path().join("index"), "test").unwrap();
        for number in [1, 2, 3, 4, 1, 5] {
            slots.set(number * GROUPS, &number);
            std::thread::sleep(std::time::Duration::from_micros(2));
        }
        slots.set(GROUPS, &vec![0_u8; SLOT]);
        assert_eq!([1, 2, 3, 5].map(|number| slots.get(number * GROUPS)), [Some(1_u64), None, Some(3), Some(5)]);
    }
}
