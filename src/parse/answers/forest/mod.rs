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

pub use span_tables::span_tables;
pub use trees::Trees;

use self::index::{Index, for_each_meeting};
use crate::bits::ParseLimits;
use crate::bits::huge_pages::filled_huge_page_vec;
use crate::grammar::{Compiled, Symbol};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::answers::derivation::{Item, Way};
use crate::parse::chart::chains::Chains;
use crate::parse::chart::table::{Chunk, Table};
use crate::{Error, Result};

/// All the parses of one input. It has no nodes if there are none.
pub struct Forest {
    grammar: Arc<Compiled>,
    limits: ParseLimits,
    /// The nodes that are not empty, under their ends. They are numbered in this order, after those
    /// of `empty`.
    columns: Index,
    /// The chart's left children, under their starts.
    rows: Index,
    /// The node of each span in `rows`, or [`NOTHING`] if that span is in no parse.
    row_nodes: Vec<NodeId>,
    /// The symbols that c-derive the empty string, by rank. Each has one node for all positions.
    empty: Vec<Symbol>,
}

type NodeId = u32;

/// Stands for a missing child.
const NOTHING: NodeId = 0;

#[derive(Clone, Copy)]
struct Node {
    id: NodeId,
    item: Item,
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
        [rows, columns]: [Table<Chunk>; 2],
        chains: Option<&Chains>,
        limits: ParseLimits,
    ) -> Result<Self> {
        let symbols = grammar.symbols();
        let mut rows = Index::new(rows, symbols);
        let chart = Index::new(columns, symbols);
        let (marked, mut empty) = marking::c_derived(&grammar, &rows, &chart, chains, &limits)?;
        drop(chart);
        if chains.is_some_and(Chains::has_wakes) {
            // Sleepers are left children, and the marking may have found some that the chart lacks.
            let is_left_child = |symbol: Symbol| !grammar.pairs[symbol].is_empty();
            rows = Index::new(marked.transposed(is_left_child), symbols);
        }
        empty.sort_unstable_by_key(|&symbol| (grammar.ranks[symbol.index()], symbol));
        let rows = rows.numbered();
        let columns = Index::new(marked, symbols).numbered();
        let mut forest = Self { grammar, limits, columns, rows, row_nodes: Vec::new(), empty };
        if forest.nodes() > NodeId::MAX as usize {
            let cause = format!("the forest has over {} nodes; ", NodeId::MAX);
            return Err(Error::limit(cause).advising(ASK_FOR_LESS.0, ASK_FOR_LESS.1));
        }

        forest.limits.memory.afford(
            forest.rows.spans() * size_of::<NodeId>(),
            "the forest",
            ASK_FOR_LESS,
        )?;
        let mut row_nodes = filled_huge_page_vec(NOTHING, forest.rows.spans());
        for end in 0..=forest.length() {
            forest.limits.check()?;
            forest.for_each_in_column(end, |Node { id, item: Item { symbol, start, .. } }| {
                if !forest.grammar.pairs[symbol].is_empty()
                    && let Some(place) = forest.rows.find(symbol, start, end)
                {
                    row_nodes[forest.rows.number(place, end)] = id;
                }
            });
        }
        forest.row_nodes = row_nodes;
        Ok(forest)
    }

    /// The forest of a rejected input.
    pub fn without_trees(grammar: Arc<Compiled>, limits: ParseLimits) -> Self {
        let [rows, columns] = [(); 2].map(|()| {
            let mut table = Table::default();
            table.close();
            Index::new(table, grammar.symbols()).numbered()
        });
        Self { grammar, limits, columns, rows, row_nodes: Vec::new(), empty: Vec::new() }
    }

    /// The spans, not empty, that `symbol` c-derives, in order.
    pub fn constituents(&self, symbol: Symbol) -> impl Iterator<Item = (usize, usize)> + use<> {
        let mut columns = Table::default();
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
        let item = Item::root(&self.grammar, self.length());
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

    #[inline(always)]
    fn find(&self, symbol: Symbol, start: usize, end: usize) -> Option<NodeId> {
        if start < end {
            return Some(self.id(self.columns.find(symbol, end, start)?, start));
        }
        self.find_empty(symbol)
    }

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
    fn for_each_edge(&self, item: Item, mut visit: impl FnMut(Edge)) {
        let Item { symbol, start, end } = item;
        for &step in &self.grammar.steps[symbol] {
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

    fn ways(&self, item: Item) -> Vec<Way> {
        let mut ways = Vec::new();
        self.for_each_edge(item, |edge| ways.push(edge.way));
        ways
    }

    #[inline(always)]
    fn for_each_in_column(&self, end: usize, mut visit: impl FnMut(Node)) {
        for place in self.columns.table.range(end) {
            let chunk = self.columns.table.items[place];
            for (start, id) in chunk.positions().zip(self.id(place, 0)..) {
                visit(Node { id, item: Item { symbol: chunk.symbol, start, end } });
            }
        }
    }

    /// Visits the nodes that are not tokens, children first. Those of one cycle come together.
    #[inline(always)]
    fn bottom_up(&self, mut visit: impl FnMut(&[Node]) -> Result<()>) -> Result<()> {
        let empty = (self.empty.iter().zip(1..))
            .map(|(&symbol, id)| Node { id, item: Item { symbol, start: 0, end: 0 } });
        let mut column = Vec::from_iter(empty);
        for end in 0..=self.length() {
            self.for_each_in_column(end, |node| {
                if !self.grammar.written.is_terminal(node.item.symbol) {
                    column.push(node);
                }
            });
            column.sort_unstable_by_key(|Node { item, .. }| {
                (Reverse(item.start), self.rank(item.symbol))
            });
            for group in column.chunk_by(|a, b| a.item.shares_cycle(&self.grammar, b.item)) {
                self.limits.check()?;
                visit(group)?;
            }
            column.clear();
        }
        Ok(())
    }
}
