//! Finding a name among many.

use std::hash::Hasher;

use hashbrown::HashTable;

use super::list::{Names, Spelling, name_at};

#[inline]
pub(super) fn hash(name: &[u8]) -> u64 {
    let mut hasher = rustc_hash::FxHasher::default();
    hasher.write(name);
    hasher.finish()
}

/// The number that `name` spells, if it is written just as we would write that number.
pub(super) fn number(name: &[u8]) -> Option<u64> {
    let has_leading_zero = name.len() > 1 && name.starts_with(b"0");
    if has_leading_zero || !name.iter().all(u8::is_ascii_digit) {
        return None;
    }
    str::from_utf8(name).ok()?.parse().ok()
}

/// Where a name stands among some names.
#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    /// Its first place.
    pub place: u32,
    /// Whether it has another.
    pub is_repeated: bool,
}

/// Finds where a name stands among some names.
pub(super) struct NameIndex<'a> {
    names: &'a Names,
    /// An entry for each distinct name, if they are listed. Counted names need none.
    occurrences: HashTable<Occurrence>,
}

impl<'a> NameIndex<'a> {
    pub fn new(names: &'a Names) -> Self {
        let Spelling::Listed { text, ends } = &names.spelling else {
            return Self { names, occurrences: HashTable::new() };
        };
        let name_of = |it: &Occurrence| name_at(text, ends, it.place as usize);
        let mut occurrences = HashTable::with_capacity(ends.len());
        for place in 0..ends.len() as u32 {
            let new = Occurrence { place, is_repeated: false };
            let name = name_of(&new);
            occurrences
                .entry(hash(name), |old| name_of(old) == name, |old| hash(name_of(old)))
                .and_modify(|old| old.is_repeated = true)
                .or_insert(new);
        }
        Self { names, occurrences }
    }

    pub fn find(&self, name: &[u8]) -> Option<Occurrence> {
        match &self.names.spelling {
            Spelling::Counted(numbers) => {
                let number = number(name).filter(|it| numbers.contains(it))?;
                Some(Occurrence { place: (number - numbers.start) as u32, is_repeated: false })
            }
            Spelling::Listed { text, ends } => {
                let is_it = |it: &Occurrence| name_at(text, ends, it.place as usize) == name;
                self.occurrences.find(hash(name), is_it).copied()
            }
        }
    }
}
