//! The product of a delta and a table, in either of two ways.
//!
//! Take `X -> Y Z` with new pairs in Y. If those come by rows, each new (u, v) ORs Z's row v into X's
//! row u: the row *gathers*. If they come by columns, each (v, w) of Z ORs the new column v into X's
//! column w: the column is *scattered*. Gathering takes a step for each new pair, and scattering one
//! for each pair of Z, so the side that has more pairs in a word should be the one that is ORed. For
//! new pairs in Z, rows and columns change places.

use super::delta::{Delta, DeltaSize, Key, RowPiece, index_of, key, sort};
use super::layout::Layout;
use super::set::{SetView, Word};
use super::table::PairTable;
use super::workspace::Workspace;
use crate::Result;
use crate::reach::vertex_set::VertexSet;

/// About the steps that it takes to send a piece to another row, sorting included.
const PIECE_STEPS: usize = 24;
/// About the steps that it takes to write a row, apart from those for its words.
const ROW_STEPS: usize = 8;
/// A vertex may have very many indices, and an estimate looks at no more of its rows than this.
const MAX_SAMPLED_ROWS: usize = 64;

/// One rule, as seen from the child that has new pairs.
#[derive(Clone, Copy)]
pub struct Join<'a> {
    /// The other child, in the layout whose keys are the vertices that the two children share.
    pub sibling: &'a PairTable,
    /// The pairs that the head has already, if it has a table in the layout of the product.
    pub known: Option<&'a PairTable>,
    pub is_delta_indexed: bool,
    pub is_head_indexed: bool,
}

/// The estimated steps of each way to make a product.
pub struct JoinCost {
    pub gather: usize,
    pub scatter: usize,
}

#[inline(always)]
fn known_row(known: Option<&PairTable>, key: Key) -> SetView<'_> {
    known.map_or(SetView::EMPTY, |table| table.row(key))
}

/// Merges the sorted `pieces` into one for each row, and leaves out what is `known`.
pub fn unite(
    pieces: &[RowPiece<'_>],
    known: Option<&PairTable>,
    workspace: &Workspace<'_>,
) -> Result<Delta> {
    let steps = pieces.iter().map(|(_, words)| ROW_STEPS + words.len()).sum();
    let is_same_row = |a: &RowPiece<'_>, b: &RowPiece<'_>| a.0 == b.0;
    workspace.write_runs(pieces, steps, is_same_row, |run, writer| {
        let key = run[0].0;
        let known = known_row(known, key);
        if let [(_, words)] = run {
            known.append_missing(words, &mut writer.words);
            return writer.end_row(key);
        }
        run.iter().for_each(|(_, words)| writer.union.add(SetView::List(words)));
        writer.end_union(key, known)
    })
}

/// The pair (v, v) for each pair (u, v) of a delta that is in `layout`.
pub fn targets(delta: &Delta, layout: Layout, workspace: &Workspace<'_>) -> Result<Delta> {
    workspace.write(|writer| {
        for (key, words) in delta.pieces() {
            let keys_vertex = [Word::of(key as u32)];
            writer.union.add(SetView::List(match layout {
                Layout::ByRows => words,
                Layout::ByColumns => &keys_vertex,
            }));
        }
        let mut targets = Vec::new();
        writer.union.drain(SetView::EMPTY, &mut targets);
        targets.into_iter().flat_map(Word::vertices).try_for_each(|vertex| {
            writer.words.push(Word::of(vertex));
            writer.end_row(vertex.into())
        })
    })
}

impl Join<'_> {
    /// Whether the head's index comes from the sibling, so that one piece may add to many of its rows.
    fn takes_siblings_index(self) -> bool {
        self.is_head_indexed && !self.is_delta_indexed
    }

    /// The index that a row of the sibling must have to be joined with the piece `key`.
    fn index(self, key: Key) -> Option<u32> {
        self.is_delta_indexed.then_some(index_of(key))
    }

    /// About the steps that gathering and scattering would take, judged by a sample of the words.
    ///
    /// `gathers` says whether the delta is in the layout for gathering. If so, scattering would work on
    /// its transpose, whose size is `transposed`.
    pub fn estimate(self, delta: &Delta, gathers: bool, transposed: DeltaSize) -> JoinCost {
        let per_row = if self.takes_siblings_index() { PIECE_STEPS } else { 2 };
        let mut gather = 0;
        let mut scatter = 0;
        let mut ones = 0;
        let weight = delta.sample(|(row_key, words), word| {
            let index = self.index(row_key);
            let bits = { word.bits }.count_ones() as usize;
            ones += bits;
            let rows = |vertex| {
                self.sibling.rows_at(vertex, index).take(MAX_SAMPLED_ROWS).map(|(_, row)| row)
            };
            if gathers {
                self.sibling.domain(index).for_each_common(&[word], |shared| {
                    for row in rows(shared) {
                        gather += per_row + row.cost();
                        scatter += row.count();
                    }
                });
            } else {
                for row in rows(row_key as u32) {
                    gather += bits * (per_row + row.cost());
                    scatter += row.count() * (1 + PIECE_STEPS / words.len());
                }
            }
        });
        let scatter = if gathers {
            // The whole transpose is sent as many times as the sibling has pairs for each sampled one.
            scatter.saturating_mul(transposed.words + PIECE_STEPS * transposed.pieces) / ones.max(1)
        } else {
            scatter * weight
        };
        JoinCost { gather: gather * weight, scatter }
    }

    /// The product for a delta whose words hold the shared vertices. It takes about so many `steps`.
    pub fn gather(self, delta: &Delta, steps: usize, workspace: &Workspace<'_>) -> Result<Delta> {
        let pieces = delta.pieces();
        let sibling = self.sibling;
        let steps = steps + delta.size().words + ROW_STEPS * pieces.len();
        workspace.write_each(&pieces, steps, |&(row_key, words), writer| {
            let index = self.index(row_key);
            let vertex = row_key as u32;
            if !self.takes_siblings_index() {
                let union = &mut writer.union;
                sibling.domain(index).for_each_common(words, |shared| {
                    sibling.rows_at(shared, index).for_each(|(_, row)| union.add(row));
                });
                if union.is_empty() {
                    return Ok(());
                }
                let head_key = if self.is_head_indexed { row_key } else { vertex.into() };
                return writer.end_union(head_key, known_row(self.known, head_key));
            }
            // The sibling's rows are grouped by their index, and each group makes one row of the head.
            let mut rows = Vec::new();
            sibling.domain(None).for_each_common(words, |shared| {
                rows.extend(sibling.rows_at(shared, None));
            });
            rows.sort_unstable_by_key(|row| row.0);
            rows.chunk_by(|a, b| a.0 == b.0).try_for_each(|rows| {
                rows.iter().for_each(|&(_, row)| writer.union.add(row));
                let head_key = key(rows[0].0, vertex);
                writer.end_union(head_key, known_row(self.known, head_key))
            })
        })
    }

    /// The product for a delta whose keys are the shared vertices.
    pub fn scatter(self, delta: &Delta, workspace: &Workspace<'_>) -> Result<Delta> {
        // The pieces that are sent only point at the delta's words, but there may be very many. So they
        // are merged in batches, each of which takes a small part of the budget.
        let batch_pieces = (workspace.budget.limit() / 512).clamp(1 << 10, 1 << 20);
        let mut sent = Vec::new();
        let mut product = Delta::default();
        let mut merge = |sent: &mut Vec<RowPiece<'_>>| -> Result<()> {
            sort(sent);
            product.append(unite(sent, self.known, workspace)?);
            sent.clear();
            Ok(())
        };
        for chunk in &delta.chunks {
            for (row_key, range) in &chunk.rows {
                let index = self.index(*row_key);
                let words = &chunk.words[range.clone()];
                for (siblings_index, row) in self.sibling.rows_at(*row_key as u32, index) {
                    let index =
                        if self.is_head_indexed { index.unwrap_or(siblings_index) } else { 0 };
                    for vertex in row.vertices() {
                        sent.push((key(index, vertex as u32), words));
                    }
                }
                if sent.len() >= batch_pieces {
                    merge(&mut sent)?;
                }
            }
        }
        merge(&mut sent)?;
        Ok(product)
    }
}
