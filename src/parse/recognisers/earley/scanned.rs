//! Earley's recogniser beside a scanner, which it tells what may come next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Recogniser, Workspace};
use crate::Result;
use crate::bits::row;
use crate::bits::sort::sort_by_key;
use crate::grammar::{Compiled, Symbol};
use crate::parse::chart::Stop;
use crate::parse::chart::columns::ColumnChart;
use crate::parse::chart::lists::Chunk;
use crate::parse::recognisers::{NextToken, Task};
use crate::text::SHORTEN;
use crate::text::scanner::{Lattice, LatticeEdge, SourceText, Token};

/// [`ExpectedTerminals`] forgets all its rows once it has so many.
const MAX_ROWS: usize = 1 << 12;

/// Takes tokens from `next`, and gives the place where they went wrong, unless they are a sentence.
pub fn follow(
    task: Task<'_, usize>,
    space: &mut Workspace,
    next: NextToken<'_>,
) -> Result<Option<Stop>> {
    let mut earley = Recogniser::new(task.grammar, task.goal, space, task.limits.memory);
    earley.hint = SHORTEN;
    let mut expected = ExpectedTerminals::default();
    loop {
        let mut stop = earley.stop();
        let terminals = expected.at(task.grammar, &mut stop);
        match next(&mut |terminal| row::get(terminals, terminal.index()))? {
            Some(token) if earley.push(token)? => {}
            None if stop.could_end => return Ok(None),
            _ => return Ok(Some(stop)),
        }
    }
}

/// What the dynamic lexer and the recogniser found together. The chart's positions are the lattice's.
pub struct LatticeChart {
    pub lattice: Lattice,
    pub chart: ColumnChart,
    /// The bytes at which a token ends and completes a sentence, in order.
    pub sentence_ends: Vec<u32>,
    /// If the text is no sentence, the furthest byte that any way came to, and how that stood there.
    pub stop: Option<(usize, Stop)>,
}

/// Follows every expected terminal that matches. None if `gives_up` says so. At each position, that is
/// told the steps taken and the furthest byte reached.
pub fn fill_lattice(
    task: Task<'_, &SourceText>,
    space: &mut Workspace,
    gives_up: &mut dyn FnMut(u64, usize) -> bool,
) -> Result<Option<LatticeChart>> {
    let Task { grammar, tokens: source, goal, limits } = task;
    let mut scanner = source.scanner()?;
    let mut earley = Recogniser::new(grammar, goal, space, limits.memory);
    earley.hint = SHORTEN;
    let mut expected = ExpectedTerminals::default();
    let mut lattice = Lattice { source: source.clone(), edges: Vec::new() };
    let guard = limits.memory.guard();
    // The tokens that have begun, with the one that ends first on top.
    let mut pending = BinaryHeap::new();
    let mut edges = Vec::new();
    let mut tokens = Vec::new();
    let mut terminals = Vec::new();
    let mut sentence_ends = Vec::new();
    // The positions at which a sentence ends and only ignored text is left.
    let mut finals = Vec::new();
    let mut furthest = (0, earley.stop());
    let mut byte = 0;
    loop {
        limits.check()?;
        guard.check_growing(size_of_val(&lattice.edges[..]), "the tokens", SHORTEN)?;
        if gives_up(earley.work(), furthest.0) {
            return Ok(None);
        }
        let mut stop = earley.stop();
        let row = expected.at(grammar, &mut stop);
        let is_expected = |terminal: Symbol| row::get(row, terminal.index());
        let reached = scanner.all_matches(byte as usize, &is_expected, &mut tokens)?;
        sentence_ends.extend(stop.could_end.then_some(byte));
        finals.extend((stop.could_end && reached == source.text().len()).then_some(stop.position));
        terminals.clear();
        for Token { terminal, start, end } in tokens.drain(..) {
            terminals.push(terminal);
            pending.push(Reverse([end, stop.position as u32, terminal.0, start]));
        }
        earley.look_ahead(&terminals)?;
        if reached > furthest.0 {
            furthest = (reached, stop);
        } else if reached == furthest.0 {
            furthest.1.awaited.extend(stop.awaited);
            furthest.1.could_end |= stop.could_end;
        }
        let Some(&Reverse([first_end, ..])) = pending.peek() else { break };
        byte = first_end;
        while let Some(&Reverse([end, from, terminal, start])) = pending.peek()
            && end == byte
        {
            pending.pop();
            edges.push(LatticeEdge {
                token: Token { terminal: Symbol(terminal), start, end },
                from,
                to: 0,
            });
        }
        arrive(&mut earley, &mut lattice, &mut edges);
    }
    let stop = finals.is_empty().then_some(furthest);
    // A forest has its root over all the positions.
    if finals == [0] {
        earley = Recogniser::new(grammar, goal, space, limits.memory);
    } else if stop.is_none() && finals != [earley.position()] {
        edges.extend(finals.iter().flat_map(|&it| lattice.edges_to(it)));
        arrive(&mut earley, &mut lattice, &mut edges);
    }
    Ok(Some(LatticeChart { lattice, chart: earley.finish(), sentence_ends, stop }))
}

/// Goes on to the next position, at which `edges` end, and moves them into the lattice.
fn arrive(earley: &mut Recogniser<'_>, lattice: &mut Lattice, edges: &mut Vec<LatticeEdge>) {
    edges.iter_mut().for_each(|edge| edge.to = earley.position() as u32 + 1);
    // Two tokens that differ only in the ignored text that they take in count as one.
    sort_by_key(edges, LatticeEdge::key);
    edges.dedup_by_key(|edge| edge.key());
    earley.advance(edges.iter().map(|edge| Chunk::single(edge.token.terminal, edge.from as usize)));
    lattice.edges.append(edges);
}

/// For each set of awaited symbols that has been met, the bit row of the terminals that they can start with.
#[derive(Default)]
struct ExpectedTerminals(FxHashMap<Vec<Symbol>, Vec<u64>>);

impl ExpectedTerminals {
    /// The row for `stop`, whose symbols it sorts.
    fn at(&mut self, grammar: &Compiled, stop: &mut Stop) -> &[u64] {
        stop.awaited.sort_unstable();
        stop.awaited.dedup();
        if !self.0.contains_key(&stop.awaited) {
            if self.0.len() == MAX_ROWS {
                self.0.clear();
            }
            let mut terminals = vec![0; row::words_for(grammar.written.terminals)];
            for terminal in stop.rejection(grammar).expected {
                row::set(&mut terminals, terminal.index());
            }
            self.0.insert(stop.awaited.clone(), terminals);
        }
        &self.0[&stop.awaited]
    }
}
