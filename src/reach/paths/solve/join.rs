//! The product of a delta and a table, in either of two ways.
//!
//! Take `X -> Y Z` with new pairs in Y. If those come by rows, each new (u, v) ORs Z's row v into X's
//! row u: the row *gathers*. If they come by columns, each (v, w) of Z ORs the new column v into X's
//! column w: the column is *scattered*. Gathering takes a step for each new pair, and scattering one
//! for each pair of Z, so the side that has more pairs in a word should be the one that is ORed. For
//! new pairs in Z, rows and columns change places.

use super::super::super::VertexSet;
use super::delta::{Delta, Key, Piece, Size, Workshop, index_of, key, sort};
use super::set::{View, Word};
use super::table::Table;
use crate::Result;

/// About the steps that it takes to send a piece to another row, sorting included.
pub const PIECE_STEPS: usize = 24;

/// One rule, as seen from the child that has new pairs.
#[derive(Clone, Copy)]
pub struct Join<'a> {
    /// The other child, by the vertex that the two share.
    pub sibling: &'a Table,
    /// What the head has already, if that is at hand in the form that the product has.
    pub known: Option<&'a Table>,
    pub is_delta_indexed: bool,
    pub is_head_indexed: bool,
}

#[inline(always)]
fn known_row(known: Option<&Table>, key: Key) -> View<'_> {
    known.map_or(View::EMPTY, |table| table.row(key))
}

/// Makes one piece of each row's pieces, which are sorted, and leaves out what is `known`.
pub fn unite(pieces: &[Piece<'_>], known: Option<&Table>, shop: &Workshop<'_>) -> Result<Delta> {
    let steps = pieces.iter().map(|(_, words)| 8 + words.len()).sum();
    shop.write_runs(
        pieces,
        steps,
        |a, b| a.0 == b.0,
        |run, writer| {
            let key = run[0].0;
            let known = known_row(known, run[0].0);
            if let [(_, words)] = run {
                known.append_missing(words, &mut writer.words);
                return writer.end_row(key);
            }
            run.iter().for_each(|(_, words)| writer.union.add(View::List(words)));
            writer.end_union(key, known)
        },
    )
}

/// The pair (v, v) for each vertex of a delta's words, or else of its keys.
pub fn ends(delta: &Delta, are_keys: bool, shop: &Workshop<'_>) -> Result<Delta> {
    shop.write(|writer| {
        for (key, words) in delta.pieces() {
            let own = [Word::of(key as u32)];
            writer.union.add(View::List(if are_keys { &own } else { words }));
        }
        let mut ends = Vec::new();
        writer.union.drain(View::EMPTY, &mut ends);
        ends.into_iter().flat_map(Word::vertices).try_for_each(|vertex| {
            writer.words.push(Word::of(vertex));
            writer.end_row(vertex.into())
        })
    })
}

impl Join<'_> {
    /// Whether each row of the sibling that is met may give the head another index.
    fn spreads(self) -> bool {
        self.is_head_indexed && !self.is_delta_indexed
    }

    /// The index that the sibling must have to meet a piece.
    fn index(self, key: Key) -> Option<u32> {
        self.is_delta_indexed.then_some(index_of(key))
    }

    /// About the steps that gathering and scattering would take, judged by a sample of the words.
    /// The delta suits the first way if it `gathers`; transposed, it would have the size `turned`.
    pub fn estimate(self, delta: &Delta, gathers: bool, turned: Size) -> [usize; 2] {
        let each_row = if self.spreads() { PIECE_STEPS } else { 2 };
        let mut gather = 0;
        let mut scatter = 0;
        let mut ones = 0;
        let weight = delta.sample(|(own, words), word| {
            let index = self.index(own);
            let bits = { word.bits }.count_ones() as usize;
            ones += bits;
            // A vertex may have very many indices, and a few of its rows say enough.
            let rows = |vertex| self.sibling.rows_at(vertex, index).take(64).map(|(_, row)| row);
            if gathers {
                self.sibling.domain(index).meet(&[word], |shared| {
                    for row in rows(shared) {
                        (gather, scatter) = (gather + each_row + row.cost(), scatter + row.count());
                    }
                });
            } else {
                for row in rows(own as u32) {
                    gather += bits * (each_row + row.cost());
                    scatter += row.count() * (1 + PIECE_STEPS / words.len());
                }
            }
        });
        let scatter = match gathers {
            true => {
                scatter.saturating_mul(turned.words + PIECE_STEPS * turned.pieces) / ones.max(1)
            }
            false => scatter * weight,
        };
        [gather * weight, scatter]
    }

    /// The product for a delta whose words hold the shared vertices. It takes about so many `steps`.
    pub fn gather(self, delta: &Delta, steps: usize, shop: &Workshop<'_>) -> Result<Delta> {
        let pieces = delta.pieces();
        let sibling = self.sibling;
        let steps = steps + delta.size().words + 8 * pieces.len();
        shop.write_runs(
            &pieces,
            steps,
            |_, _| false,
            |run, writer| {
                let (own, words) = run[0];
                let index = self.index(own);
                let vertex = own as u32;
                if !self.spreads() {
                    let union = &mut writer.union;
                    sibling.domain(index).meet(words, |shared| {
                        sibling.rows_at(shared, index).for_each(|(_, row)| union.add(row));
                    });
                    if union.is_empty() {
                        return Ok(());
                    }
                    let head = if self.is_head_indexed { own } else { vertex.into() };
                    return writer.end_union(head, known_row(self.known, head));
                }
                let mut rows = Vec::new();
                sibling
                    .domain(None)
                    .meet(words, |shared| rows.extend(sibling.rows_at(shared, None)));
                rows.sort_unstable_by_key(|row| row.0);
                rows.chunk_by(|a, b| a.0 == b.0).try_for_each(|rows| {
                    rows.iter().for_each(|&(_, row)| writer.union.add(row));
                    let head = key(rows[0].0, vertex);
                    writer.end_union(head, known_row(self.known, head))
                })
            },
        )
    }

    /// The product for a delta whose keys are the shared vertices.
    pub fn scatter(self, delta: &Delta, shop: &Workshop<'_>) -> Result<Delta> {
        // The pieces that are sent only point at the delta's words, but there may be very many.
        let most = (shop.budget.limit() / 512).clamp(1 << 10, 1 << 20);
        let mut sent = Vec::new();
        let mut product = Delta::default();
        let mut deliver = |sent: &mut Vec<Piece<'_>>| {
            sort(sent);
            product.append(unite(sent, self.known, shop)?);
            sent.clear();
            Ok(())
        };
        for part in &delta.0 {
            for (own, range) in &part.rows {
                let index = self.index(*own);
                let words = &part.words[range.clone()];
                for (other, row) in self.sibling.rows_at(*own as u32, index) {
                    let index = if self.is_head_indexed { index.unwrap_or(other) } else { 0 };
                    for vertex in row.vertices() {
                        sent.push((key(index, vertex as u32), words));
                    }
                }
                if sent.len() >= most {
                    deliver(&mut sent)?;
                }
            }
        }
        deliver(&mut sent).map(|()| product)
    }
}
