//! The shared packed forest: every parse of one input.
//!
//! Its nodes are the spans that symbols c-derive (the paper's Definition 1), whichever parser
//! filled the chart. Only the nodes are stored. A node's edges, of which there may be cubically
//! many in all, are found when needed by meeting the left child's row with the right child's column.

mod best;
mod count;
mod graphviz;
mod index;
mod marking;
mod span_tables;
mod trees;

use std::cmp::Reverse;
use std::sync::Arc;

use self::index::{SpanIndex, for_each_meeting};
pub use self::span_tables::span_tables;
pub use self::trees::Trees;
use super::ASK_FOR_LESS;
use super::derivation::{SpanItem, Way};
use crate::bits::ParseLimits;
use crate::bits::huge_pages::filled_huge_page_vec;
use crate::bits::sort::sort_by_key;
use crate::grammar::{Compiled, Symbol};
use crate::parse::chart::chains::Chains;
use crate::parse::chart::lists::{Chunk, PositionLists};
use crate::text::scanner::Lattice;
use crate::{Error, Result};

/// All the parses of one input. It has no nodes if there are none.
pub struct Forest {
    grammar: Arc<Compiled>,
    limits: ParseLimits,
    /// The nodes that are not empty, under their ends. They are numbered in this order, after those
    /// of `empty`.
    columns: SpanIndex,
    /// The chart's left children, under their starts.
    rows: SpanIndex,
    /// The node of each span in `rows`, or [`NOTHING`] if that span is in no parse.
    row_nodes: Vec<NodeId>,
    /// The symbols that c-derive the empty string, by rank. Each has one node for all positions.
    empty: Vec<Symbol>,
    /// Present if the text can be cut in several ways. A token may then span several positions.
    pub lattice: Option<Arc<Lattice>>,
}

type NodeId = u32;

/// Stands for a missing child.
const NOTHING: NodeId = 0;

#[derive(Clone, Copy)]
struct Node {
    id: NodeId,
    item: SpanItem,
}

/// One way to derive a node, with the nodes of its children.
#[derive(Clone, Copy)]
struct Edge {
    way: Way,
    left: NodeId,
    right: NodeId,
}

impl Forest {
    /// The forest of an accepted input, for a plain grammar. It takes the chart's spans twice: the
    /// left children under their starts, and all the spans under their ends. Both are sorted.
    pub fn new(
        grammar: Arc<Compiled>,
        [rows, columns]: [PositionLists<Chunk>; 2],
        chains: Option<&Chains>,
        limits: ParseLimits,
    ) -> Result<Self> {
        let symbols = grammar.symbols();
        let mut rows = SpanIndex::new(rows, symbols);
        let chart = SpanIndex::new(columns, symbols);
        let (marked, mut empty) = marking::c_derived(&grammar, &rows, &chart, chains, &limits)?;
        drop(chart);
        if chains.is_some_and(Chains::has_resumptions) {
            // Deferred items are left children, and the marking may find some that the chart lacks.
            let is_left_child = |symbol: Symbol| !grammar.pairs[symbol].is_empty();
            rows = SpanIndex::new(marked.transposed(is_left_child), symbols);
        }
        sort_by_key(&mut empty, |&symbol| (grammar.ranks[symbol.index()], symbol));
        let rows = rows.numbered();
        let columns = SpanIndex::new(marked, symbols).numbered();
        let mut forest =
            Self { grammar, limits, columns, rows, row_nodes: Vec::new(), empty, lattice: None };
        if forest.nodes() > NodeId::MAX as usize {
            let cause = format!("the forest has over {} nodes; ", NodeId::MAX);
            return Err(Error::limit(cause).advising(ASK_FOR_LESS.0, ASK_FOR_LESS.1));
        }
        forest.row_nodes = forest.find_row_nodes()?;
        Ok(forest)
    }

    fn find_row_nodes(&self) -> Result<Vec<NodeId>> {
        let spans = self.rows.spans();
        self.limits.memory.afford(spans * size_of::<NodeId>(), "the forest", ASK_FOR_LESS)?;
        let mut row_nodes = filled_huge_page_vec(NOTHING, spans);
        for end in 0..=self.length() {
            self.limits.check()?;
            self.for_each_in_column(end, |Node { id, item: SpanItem { symbol, start, .. } }| {
                if !self.grammar.pairs[symbol].is_empty()
                    && let Some(place) = self.rows.find(symbol, start, end)
                {
                    row_nodes[self.rows.number(place, end)] = id;
                }
            });
        }
        Ok(row_nodes)
    }

    /// The forest of a rejected input.
    pub fn without_trees(grammar: Arc<Compiled>, limits: ParseLimits) -> Self {
        let no_spans = || {
            let mut table = PositionLists::default();
            table.close();
            SpanIndex::new(table, grammar.symbols()).numbered()
        };
        let rows = no_spans();
        let columns = no_spans();
        Self {
            grammar,
            limits,
            columns,
            rows,
            row_nodes: Vec::new(),
            empty: Vec::new(),
            lattice: None,
        }
    }

    /// The spans, not empty, that `symbol` c-derives, in order.
    pub fn constituents(&self, symbol: Symbol) -> impl Iterator<Item = (usize, usize)> + use<> {
        let mut columns = PositionLists::default();
        for end in 0..=self.length() {
            columns.items.extend(&self.columns.table.items[self.columns.row(symbol, end)]);
            columns.close();
        }
        columns.transposed(|_| true).into_spans()
    }

    pub fn grammar(&self) -> &Compiled {
        &self.grammar
    }

    /// The number of tokens.
    fn length(&self) -> usize {
        self.columns.table.count() - 1
    }

    /// One more than the highest node number.
    fn nodes(&self) -> usize {
        1 + self.empty.len() + self.columns.spans()
    }

    fn root(&self) -> Option<Node> {
        let item = SpanItem::root(&self.grammar, self.length());
        Some(Node { id: self.find(item.symbol, 0, item.end)?, item })
    }

    #[inline(always)]
    fn rank(&self, symbol: Symbol) -> u32 {
        self.grammar.ranks[symbol.index()]
    }

    /// The node from `start` in the chunk at `place` of the columns.
    #[inline(always)]
    fn id(&self, place: usize, start: usize) -> NodeId {
        (1 + self.empty.len() + self.columns.number(place, start)) as NodeId
    }

    /// The node of `symbol` over `start..end`, if that is in some parse.
    #[inline(always)]
    fn find(&self, symbol: Symbol, start: usize, end: usize) -> Option<NodeId> {
        if start < end {
            return Some(self.id(self.columns.find(symbol, end, start)?, start));
        }
        self.find_empty(symbol)
    }

    /// The node of `symbol` over no tokens. A missing child has the node [`NOTHING`].
    #[inline(always)]
    fn find_empty(&self, symbol: Symbol) -> Option<NodeId> {
        if symbol == Symbol::NONE {
            return Some(NOTHING);
        }
        if self.empty.is_empty() || !self.grammar.is_nullable(symbol) {
            return None;
        }
        let key = |&symbol: &Symbol| (self.rank(symbol), symbol);
        Some(1 + self.empty.binary_search_by_key(&key(&symbol), key).ok()? as NodeId)
    }

    /// Visits the edges of `item` in the order of the rules, and then of their splits.
    #[inline(always)]
    fn for_each_edge(&self, item: SpanItem, mut visit: impl FnMut(Edge)) {
        let SpanItem { symbol, start, end } = item;
        let children = || self.rows.symbols_at(start).chain(self.columns.symbols_at(end));
        for &step in &*self.grammar.steps_among(symbol, children) {
            // First the left child is empty, then neither is, and last the right child is.
            if start < end && step.right != Symbol::NONE {
                if let Some(left) = self.find_empty(step.left)
                    && let Some(right) = self.find(step.right, start, end)
                {
                    visit(Edge { way: Way { step, split: start }, left, right });
                }
                for_each_meeting(
                    (&self.rows, step.left, start),
                    (&self.columns, step.right, end),
                    #[inline(always)]
                    |row, column, splits| {
                        for split in splits.positions() {
                            let left = self.row_nodes[self.rows.number(row, split)];
                            let right = self.id(column, split);
                            visit(Edge { way: Way { step, split }, left, right });
                        }
                    },
                );
            }
            if (start == end || step.left != Symbol::NONE)
                && let Some(right) = self.find_empty(step.right)
                && let Some(left) = self.find(step.left, start, end)
            {
                visit(Edge { way: Way { step, split: end }, left, right });
            }
        }
    }

    fn ways(&self, item: SpanItem) -> Vec<Way> {
        let mut ways = Vec::new();
        self.for_each_edge(item, |edge| ways.push(edge.way));
        ways
    }

    /// Visits the nodes that end at `end` and are not empty.
    #[inline(always)]
    fn for_each_in_column(&self, end: usize, mut visit: impl FnMut(Node)) {
        for place in self.columns.table.range(end) {
            let chunk = self.columns.table.items[place];
            for (start, id) in chunk.positions().zip(self.id(place, 0)..) {
                visit(Node { id, item: SpanItem { symbol: chunk.symbol, start, end } });
            }
        }
    }

    /// Visits the nodes that are not tokens, children first. Those of one cycle come together.
    #[inline(always)]
    fn bottom_up(&self, mut visit: impl FnMut(&[Node]) -> Result<()>) -> Result<()> {
        // The empty nodes come first, in the column of position 0, which has no others.
        let empty = |(&symbol, id)| Node { id, item: SpanItem { symbol, start: 0, end: 0 } };
        let mut column = Vec::from_iter(self.empty.iter().zip(1..).map(empty));
        for end in 0..=self.length() {
            self.list_column(end, &mut column);
            for group in column.chunk_by(|a, b| a.item.shares_cycle(&self.grammar, b.item)) {
                self.limits.check()?;
                visit(group)?;
            }
            column.clear();
        }
        Ok(())
    }

    /// Adds to `column` the nodes that end at `end` and are not tokens, and sorts it children first.
    fn list_column(&self, end: usize, column: &mut Vec<Node>) {
        self.for_each_in_column(end, |node| {
            if !self.grammar.written.is_terminal(node.item.symbol) {
                column.push(node);
            }
        });
        column.sort_unstable_by_key(|node| (Reverse(node.item.start), self.rank(node.item.symbol)));
    }
}
