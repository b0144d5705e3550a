//! A loop `X -> E X`, run to its end in one pass over the condensation of E.
//!
//! ```text
//!   E         u  ->  v  ->  w
//!   pending          y      x
//!   X        x y    x y     x       filled in from right to left
//! ```
//!
//! Round by round, a pair would take as many rounds as its path has steps, and each round would send
//! a few new pairs in words that are nearly empty. Here a node first collects from all its successors,
//! and then passes on everything that is new to it at once. Columns do not affect each other, so each
//! thread takes a range of them. On tables by columns, the same code runs `X -> X E`.

use std::ops::Range;
use std::sync::Arc;

use super::delta::{Chunk, Delta, MIN_PARALLEL_STEPS, RowPiece};
use super::set::{SetView, Word, within};
use super::table::PairTable;
use super::union::Union;
use super::workspace::Workspace;
use crate::Result;
use crate::grammar::Lists;
use crate::reach::condensation::Condensation;

/// The budget and the cancel flag are checked once for this many nodes.
const NODES_PER_CHECK: usize = 64;

/// The pairs that `pending` adds to `table`, directly or along the edges of `graph`. Each comes once.
pub fn sweep(
    graph: &Condensation,
    pending: &Delta,
    table: &PairTable,
    workspace: &Workspace<'_>,
) -> Result<Delta> {
    let pieces = pending.pieces();
    // This is for `seeds`, and the list that it is sorted from.
    let _reservation = workspace.budget.reserve(12 * pieces.len() + 4 * graph.node_count())?;
    let nodes = pieces.iter().map(|&(vertex, _)| graph.nodes[vertex as usize]);
    let seeds = Lists::grouped(graph.node_count(), &Vec::from_iter(nodes.zip(0u32..)));
    let sweep = LoopSweep { graph, pieces: &pieces, seeds: &seeds, table, workspace };
    let work = pending.size().words + graph.successors.items.len();
    let threads = rayon::current_num_threads().min(work / (MIN_PARALLEL_STEPS / 4));
    pending.by_ranges(threads, &|range| sweep.run(range))
}

struct LoopSweep<'a> {
    graph: &'a Condensation,
    pieces: &'a [RowPiece<'a>],
    /// For each node, the numbers of the pending pieces of its vertices.
    seeds: &'a Lists<u32>,
    table: &'a PairTable,
    workspace: &'a Workspace<'a>,
}

impl LoopSweep<'_> {
    /// The new pairs whose words have their positions in `range`.
    fn run(&self, range: Range<u32>) -> Result<Delta> {
        let Self { graph, table, workspace, .. } = *self;
        // This starts with `starts` and `union`, and grows with `rows` and `words`.
        let mut reservation =
            workspace.budget.reserve(8 * graph.node_count() + 12 * workspace.stride)?;
        let mut union = Union::new(workspace.stride);
        let mut incoming = Vec::new();
        let mut rows = Vec::new();
        let mut words = Vec::<Word>::new();
        let mut reserved = 0;
        // What each node passes on lies in `words`, between its start and the next node's.
        let mut starts = Vec::with_capacity(graph.node_count() + 1);
        let mut new = Delta::default();
        starts.push(0);
        for (node, (successors, seeds)) in
            graph.successors.iter().zip(self.seeds.iter()).enumerate()
        {
            for &piece in seeds {
                union.add(SetView::List(within(self.pieces[piece as usize].1, &range)));
            }
            for &next in successors {
                union.add(SetView::List(&words[starts[next as usize]..starts[next as usize + 1]]));
            }
            match graph.members[node] {
                _ if union.is_empty() => {}
                [vertex] => {
                    union.drain(table.row(vertex.into()), &mut words);
                    if words.len() > starts[node] {
                        rows.push((vertex.into(), starts[node]..words.len()));
                    }
                }
                // The vertices of a cycle all get the same, but may each have had some of it before.
                ref members => {
                    incoming.clear();
                    union.drain(SetView::EMPTY, &mut incoming);
                    new.append(workspace.write(|writer| {
                        members.iter().try_for_each(|&vertex| {
                            let start = writer.words.len();
                            table.row(vertex.into()).append_missing(&incoming, &mut writer.words);
                            union.add(SetView::List(&writer.words[start..]));
                            writer.end_row(vertex.into())
                        })
                    })?);
                    union.drain(SetView::EMPTY, &mut words);
                }
            }
            starts.push(words.len());
            if node % NODES_PER_CHECK == 0 || node + 1 == graph.node_count() {
                let bytes = Chunk::bytes(rows.len(), words.len());
                reservation.add(bytes - reserved)?;
                reserved = bytes;
                workspace.cancel.check()?;
            }
        }
        if !rows.is_empty() {
            new.chunks.push(Arc::new(Chunk { rows, words, _reservation: reservation }));
        }
        Ok(new)
    }
}
