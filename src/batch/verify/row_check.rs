//! One row of C, checked against the rows of B that its row of A names.

use crate::bits::level::vectorized;
use crate::bits::row;
use crate::matrix::Row;

/// Marking takes a pass over the claimed list, so it pays only if that has at most this many
/// columns for each one that is marked. Otherwise each one is found by binary search.
const MOST_CLAIMED_PER_MARK: usize = 16;

/// A row of the claimed C, and what has been found of it so far.
pub(super) struct RowCheck<'a> {
    pub i: usize,
    /// Row `i` of A, whose ones name rows of B.
    pub sources: Row<'a>,
    claimed: Row<'a>,
    /// For a bit row, the true row so far. For a list, a bit for each one that has a witness.
    witnessed: &'a mut [u64],
    /// The first true one that is not in the list.
    omitted: Option<usize>,
}

impl<'a> RowCheck<'a> {
    /// The words of scratch that the check of this row of C needs.
    pub fn words(claimed: Row<'_>) -> usize {
        match claimed {
            Row::Bits(bits) => bits.len(),
            Row::Ones(ones) => row::words_for(ones.len()),
        }
    }

    /// `witnessed` must be [`Self::words`] zeros.
    pub fn new(i: usize, sources: Row<'a>, claimed: Row<'a>, witnessed: &'a mut [u64]) -> Self {
        Self { i, sources, claimed, witnessed, omitted: None }
    }

    /// Takes in rows of B that this row of A names. `marks` is a bit row of zeros as wide as B, and
    /// is left so. If B is too wide for that, it is empty.
    pub fn add(&mut self, named: &[Row<'_>], marks: &mut [u64]) {
        let Row::Ones(claimed) = self.claimed else { return unite(self.witnessed, named) };
        let size = |row: &Row<'_>| if let Row::Ones(ones) = row { ones.len() } else { marks.len() };
        if !marks.is_empty()
            && MOST_CLAIMED_PER_MARK * named.iter().map(size).sum::<usize>() >= claimed.len()
        {
            let mut unclaimed = mark(marks, named);
            for (word, columns) in self.witnessed.iter_mut().zip(claimed.chunks(64)) {
                let mut found = 0u64;
                for (place, &j) in columns.iter().enumerate() {
                    let is_marked = row::get(marks, j as usize);
                    found |= u64::from(is_marked) << place;
                    unclaimed -= usize::from(is_marked);
                }
                *word |= found;
            }
            if unclaimed == 0 {
                return claimed.iter().for_each(|&j| marks[j as usize / 64] = 0);
            }
            // The row is wrong, and the search below finds where.
            marks.fill(0);
        }
        for j in named.iter().flat_map(|row| row.columns()) {
            match claimed.binary_search(&(j as u32)) {
                Ok(place) => row::set(self.witnessed, place),
                Err(_) => self.omitted = Some(self.omitted.map_or(j, |first| first.min(j))),
            }
        }
    }

    /// The first wrong column, and whether C has a one there.
    pub fn first_fault(&self) -> Option<(usize, bool)> {
        match self.claimed {
            Row::Bits(claimed) => {
                let word = claimed.iter().zip(&*self.witnessed).position(|(a, b)| a != b)?;
                let j =
                    word * 64 + (claimed[word] ^ self.witnessed[word]).trailing_zeros() as usize;
                Some((j, row::get(claimed, j)))
            }
            Row::Ones(claimed) => {
                let unfounded = (0..claimed.len()).find(|&place| !row::get(self.witnessed, place));
                let unfounded = unfounded.map(|place| (claimed[place] as usize, true));
                unfounded.into_iter().chain(self.omitted.map(|j| (j, false))).min()
            }
        }
    }
}

fn unite(target: &mut [u64], rows: &[Row<'_>]) {
    vectorized!(_ => for row in rows {
        match row {
            Row::Bits(bits) => {
                for (word, more) in target.iter_mut().zip(*bits) {
                    *word |= more;
                }
            }
            Row::Ones(ones) => {
                for &j in *ones {
                    target[j as usize / 64] |= 1 << (j % 64);
                }
            }
        }
    });
}

/// Sets the ones of `rows` in `marks`, which is zeros, and returns how many bits that sets.
fn mark(marks: &mut [u64], rows: &[Row<'_>]) -> usize {
    if rows.iter().any(|row| matches!(row, Row::Bits(_))) {
        unite(marks, rows);
        return row::count(marks) as usize;
    }
    let mut count = 0;
    for row in rows {
        row.columns().for_each(|j| {
            count += usize::from(!row::get(marks, j));
            row::set(marks, j);
        });
    }
    count
}
