//! Making a relation's table when it is first needed: from its other table, or from its input pairs.

use rayon::prelude::*;

use super::Solver;
use super::delta::{Delta, key};
use super::layout::Layout;
use super::set::Word;
use super::table::PairTable;
use super::transpose::transpose;
use super::workspace::Workspace;
use crate::Result;
use crate::reach::paths::program::RelationId;

impl Solver<'_> {
    /// Makes a relation's table in `layout`, if it has none yet.
    pub(super) fn make_table(&mut self, id: RelationId, layout: Layout) -> Result<()> {
        if self.states[id].tables[layout].is_some() {
            return Ok(());
        }
        let workspace = &self.workspace;
        let mut table = PairTable::new(self.program[id].is_indexed, workspace);
        if self.program[id].is_input {
            let input = self.input_delta(id, layout)?;
            table.insert(&input.pieces(), input.size().words, workspace)?;
        } else if let Some(other) = &self.states[id].tables[layout.other()] {
            insert_transpose(&mut table, other, workspace)?;
        }
        self.states[id].tables[layout] = Some(Box::new(table));
        Ok(())
    }

    /// All the pairs of an input relation, sorted by their keys.
    pub(super) fn input_delta(&self, id: RelationId, layout: Layout) -> Result<Delta> {
        let input = &self.states[id].input;
        let _reservation = self.workspace.budget.reserve(size_of_val(&input[..]))?;
        let mut pairs = Vec::from_iter(input.iter().map(|&[index, from, to]| match layout {
            Layout::ByRows => [index, from, to],
            Layout::ByColumns => [index, to, from],
        }));
        pairs.par_sort_unstable_by_key(|&[index, row, column]| (key(index, row), column));
        let is_same_row = |a: &[u32; 3], b: &[u32; 3]| a[..2] == b[..2];
        self.workspace.write_runs(&pairs, 4 * pairs.len(), is_same_row, |row, writer| {
            for in_word in row.chunk_by(|a, b| a[2] / 64 == b[2] / 64) {
                let bits = in_word.iter().fold(0, |bits, pair| bits | Word::of(pair[2]).bits);
                writer.words.push(Word { bits, at: in_word[0][2] / 64 });
            }
            let [index, vertex, _] = row[0];
            writer.end_row(key(index, vertex))
        })
    }
}

/// Inserts the transpose of `source`, a batch of rows at a time, so that the copies stay small.
fn insert_transpose(
    table: &mut PairTable,
    source: &PairTable,
    workspace: &Workspace<'_>,
) -> Result<()> {
    let mut keys = source.keys().to_vec();
    keys.par_sort_unstable();
    // A batch takes a small part of the budget, but there are at most about 16.
    let batch_words = (workspace.budget.limit() / 512).max(source.cost / 16).max(1);
    let batches = source.cost.div_ceil(batch_words).max(1);
    let batch_rows = (source.len() / batches).max(64);
    for keys in keys.chunks(batch_rows) {
        let rows = workspace.write_each(keys, batch_words.min(source.cost), |&key, writer| {
            writer.words.extend(source.row(key).words());
            writer.end_row(key)
        })?;
        let transposed = transpose(&rows, workspace)?;
        table.insert(&transposed.sorted(), transposed.size().words, workspace)?;
    }
    Ok(())
}
