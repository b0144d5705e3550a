//! Making a relation's table when it is first needed: from its other table, or from the given pairs.

use rayon::prelude::*;

use super::delta::{Delta, key};
use super::set::Word;
use super::table::Table;
use super::transpose::transpose;
use super::{By, Id, Solver};
use crate::Result;

impl Solver<'_> {
    /// Makes a relation's table by rows or by columns, if it has none yet.
    pub(super) fn make_table(&mut self, id: Id, by: By) -> Result<()> {
        if self.states[id].tables[by as usize].is_some() {
            return Ok(());
        }
        let shop = &self.shop;
        let mut table = Table::new(self.rules[id].is_indexed, &self.shop);
        if self.rules[id].is_given {
            let given = self.given(id, by)?;
            table.insert(&given.pieces(), given.size().words, shop)?;
        } else if let Some(other) = &self.states[id].tables[by.other() as usize] {
            // A slice of the rows at a time, so that the copies in between stay small.
            let mut keys = other.keys().to_vec();
            keys.par_sort_unstable();
            let words = (shop.budget.limit() / 512).max(other.cost / 16).max(1);
            for keys in keys.chunks((other.len() / other.cost.div_ceil(words).max(1)).max(64)) {
                let rows = shop.write_runs(
                    keys,
                    words.min(other.cost),
                    |_, _| false,
                    |key, writer| {
                        writer.words.extend(other.row(key[0]).words());
                        writer.end_row(key[0])
                    },
                )?;
                let turned = transpose(&rows, shop)?;
                table.insert(&turned.sorted(), turned.size().words, shop)?;
            }
        }
        self.states[id].tables[by as usize] = Some(Box::new(table));
        Ok(())
    }

    /// All the pairs of a given relation, sorted.
    pub(super) fn given(&self, id: Id, by: By) -> Result<Delta> {
        let given = &self.states[id].given;
        let _room = self.shop.budget.reserve(size_of_val(&given[..]))?;
        let mut pairs = Vec::from_iter(given.iter().map(|&[index, from, to]| match by {
            By::Rows => [index, from, to],
            By::Columns => [index, to, from],
        }));
        pairs.par_sort_unstable_by_key(|&[index, own, other]| (key(index, own), other));
        self.shop.write_runs(
            &pairs,
            4 * pairs.len(),
            |a, b| a[..2] == b[..2],
            |row, writer| {
                for near in row.chunk_by(|a, b| a[2] / 64 == b[2] / 64) {
                    let bits = near.iter().fold(0, |bits, pair| bits | Word::of(pair[2]).bits);
                    writer.words.push(Word { bits, at: near[0][2] / 64 });
                }
                writer.end_row(key(row[0][0], row[0][1]))
            },
        )
    }
}
