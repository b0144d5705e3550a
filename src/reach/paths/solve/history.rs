//! When each pair was found, which is what a witness is read off from.

use super::delta::{Key, RowPiece};
use super::set::Word;
use crate::Result;
use crate::bits::memory::Reservation;
use crate::reach::paths::program::RelationId;

pub struct History {
    /// The pair of the answer at which the solver may stop.
    pub goal: (u32, u32),
    /// For each relation, the words that were added to its primary table.
    insertions: Vec<Vec<Insertion>>,
    now: u64,
    reservation: Reservation,
}

#[derive(Clone, Copy)]
struct Insertion {
    key: Key,
    word: Word,
    time: u64,
}

impl Insertion {
    fn position(&self) -> (Key, u32) {
        (self.key, self.word.at)
    }
}

impl History {
    pub fn new(goal: (u32, u32), relations: usize, reservation: Reservation) -> Self {
        Self { goal, insertions: vec![Vec::new(); relations], now: 0, reservation }
    }

    /// Notes that `pieces` were added to a relation, later than all that was recorded before.
    pub fn record(&mut self, relation: RelationId, pieces: &[RowPiece<'_>]) -> Result<()> {
        self.now += 1;
        let time = self.now;
        let insertions = &mut self.insertions[relation];
        let before = insertions.len();
        for &(key, words) in pieces {
            insertions.extend(words.iter().map(|&word| Insertion { key, word, time }));
        }
        self.reservation.add((insertions.len() - before) * size_of::<Insertion>())
    }

    /// Ends the recording, and prepares for [`Self::time`].
    pub fn sort(&mut self) {
        for insertions in &mut self.insertions {
            insertions.sort_unstable_by_key(Insertion::position);
        }
    }

    /// When `vertex` was added to the row `key` of a relation's primary table. It must be in that row.
    pub fn time(&self, relation: RelationId, key: Key, vertex: u32) -> u64 {
        let insertions = &self.insertions[relation];
        let wanted = Word::of(vertex);
        let first = insertions.partition_point(|it| it.position() < (key, wanted.at));
        let found = insertions[first..].iter().find(|it| it.word.bits & wanted.bits != 0);
        found.map_or(0, |it| it.time)
    }
}
