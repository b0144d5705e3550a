//! A loop `X -> E X`, run to its end in one pass over the condensed graph of E.
//!
//! Round by round, a pair would take as many rounds as its path has steps, and each round would send
//! a few new pairs in words that are nearly empty. Here a node first hears from all its successors,
//! and then hands on everything that is new to it at once. Columns do not affect each other, so each
//! thread takes a range of them. By columns, the same serves `X -> X E`.

use std::ops::Range;
use std::sync::Arc;

use super::super::super::condensed::Condensed;
use super::delta::{Delta, Part, Piece, SHARED_FROM, Workshop};
use super::set::{View, Word, within};
use super::table::Table;
use super::union::Union;
use crate::Result;
use crate::grammar::Lists;

/// The nodes between two looks at the memory and at the flag that cancels.
const CHECK_EVERY: usize = 64;

/// All that `offered` adds to the table, by itself and along the steps. Each pair comes once.
pub fn wave(
    steps: &Condensed,
    offered: &Delta,
    table: &Table,
    shop: &Workshop<'_>,
) -> Result<Delta> {
    let pieces = offered.pieces();
    let _room = shop.budget.reserve(12 * pieces.len() + 4 * steps.count())?;
    let nodes = pieces.iter().map(|&(vertex, _)| steps.nodes[vertex as usize]);
    let seeds = Lists::grouped(steps.count(), &Vec::from_iter(nodes.zip(0u32..)));
    let wave = Wave { steps, pieces: &pieces, seeds: &seeds, table, shop };
    let work = offered.size().words + steps.successors.items.len();
    offered.by_ranges(rayon::current_num_threads().min(work / (SHARED_FROM / 4)), |it| wave.run(it))
}

struct Wave<'a> {
    steps: &'a Condensed,
    pieces: &'a [Piece<'a>],
    /// The pieces that are offered to each node.
    seeds: &'a Lists<u32>,
    table: &'a Table,
    shop: &'a Workshop<'a>,
}

impl Wave<'_> {
    fn run(&self, range: Range<u32>) -> Result<Delta> {
        let Self { steps, table, shop, .. } = *self;
        let mut reservation = shop.budget.reserve(8 * steps.count() + 12 * shop.stride)?;
        let mut union = Union::new(shop.stride);
        let mut heard = Vec::new();
        let mut rows = Vec::new();
        let mut words = Vec::<Word>::new();
        let mut charged = 0;
        // What each node hands on lies between its start and the next one's.
        let mut starts = Vec::with_capacity(steps.count() + 1);
        let mut of_cycles = Delta::default();
        starts.push(0);
        for (node, (successors, seeds)) in
            steps.successors.iter().zip(self.seeds.iter()).enumerate()
        {
            for &piece in seeds {
                union.add(View::List(within(self.pieces[piece as usize].1, &range)));
            }
            for &next in successors {
                union.add(View::List(&words[starts[next as usize]..starts[next as usize + 1]]));
            }
            match steps.members[node] {
                _ if union.is_empty() => {}
                [vertex] => {
                    union.drain(table.row(vertex.into()), &mut words);
                    if words.len() > starts[node] {
                        rows.push((vertex.into(), starts[node]..words.len()));
                    }
                }
                // The vertices of a cycle all get the same, but may each have had some of it before.
                ref members => {
                    heard.clear();
                    union.drain(View::EMPTY, &mut heard);
                    of_cycles.append(shop.write(|writer| {
                        members.iter().try_for_each(|&vertex| {
                            let start = writer.words.len();
                            table.row(vertex.into()).append_missing(&heard, &mut writer.words);
                            union.add(View::List(&writer.words[start..]));
                            writer.end_row(vertex.into())
                        })
                    })?);
                    union.drain(View::EMPTY, &mut words);
                }
            }
            starts.push(words.len());
            if node % CHECK_EVERY == 0 || node + 1 == steps.count() {
                let bytes = Part::bytes(rows.len(), words.len());
                reservation.add(bytes - std::mem::replace(&mut charged, bytes))?;
                shop.cancel.check()?;
            }
        }
        if !rows.is_empty() {
            of_cycles.0.push(Arc::new(Part { rows, words, _reservation: reservation }));
        }
        Ok(of_cycles)
    }
}
