//! The rules that fit a long input, in the order in which the rows from one start need them.

use std::ops::Range;

use crate::bits::sort::sort_by_key;
use crate::grammar::{Compiled, Lists, Symbol, graph};
use crate::parse::answers::inside::units::{ScaledUnit, UnitRule, UnitRules};
use crate::parse::answers::inside::usable_rules::UsableRules;

/// The place of a kept symbol in the order of [`RankedRules`]. No two symbols share one, as they may in
/// [`Compiled::ranks`], which is another order.
pub type SymbolRank = u32;

/// A rule with two children that are not empty, under its left child.
#[derive(Clone, Copy)]
pub struct Pair {
    pub head: SymbolRank,
    /// The plane of its right child.
    pub plane: u32,
    pub log_weight: f64,
}

/// Symbols that can each start with the others: one left recursion, or one symbol that is in none.
pub struct Group {
    pub ranks: Range<SymbolRank>,
    pub is_recursive: bool,
}

/// The rules of a long input, by the ranks of their symbols.
///
/// A symbol is ranked after all that it can start with, except for those of its own group. So the rows
/// from one start can be finished in that order.
pub struct RankedRules {
    /// The rank of each symbol that is kept.
    ranks: Vec<Option<SymbolRank>>,
    /// The pairs of one left child are sorted by the right one.
    pub pairs: Lists<Pair>,
    pub units: UnitRules,
    pub groups: Vec<Group>,
    /// For each rank, its place in `groups`.
    pub group_of: Vec<u32>,
    /// For each rank, the number of its plane. Right children and the start symbol have one.
    pub plane_of: Vec<Option<u32>>,
    /// The number of planes in a tile.
    pub planes: usize,
    /// For each rank, the ends of a tile from which one of its pairs can reach into a later tile. A
    /// token reaches there only from the last end.
    pub far_ends: Vec<u64>,
    /// The planes that are read at many splits of a row, since neither child is a token.
    pub busy_planes: Vec<u32>,
    /// Whether a pass keeps every number, and not only those that the root's needs.
    pub keeps_all: bool,
}

impl RankedRules {
    pub fn new(grammar: &Compiled, usable: &UsableRules, keeps_all: bool) -> Self {
        let mut rules = Self {
            ranks: vec![None; grammar.symbols()],
            pairs: Lists::grouped(0, &[]),
            units: UnitRules::new(grammar, usable),
            groups: Vec::new(),
            group_of: Vec::new(),
            plane_of: Vec::new(),
            planes: 0,
            far_ends: Vec::new(),
            busy_planes: Vec::new(),
            keeps_all,
        };
        rules.rank_symbols(grammar, usable);
        rules.list_pairs(grammar, usable);
        rules
    }

    /// Gives each kept symbol its rank and its group.
    fn rank_symbols(&mut self, grammar: &Compiled, usable: &UsableRules) {
        // For each symbol, the children that it can start with.
        let by_pairs = usable.pairs().map(|rule| (rule.head.0, rule.step.left.0));
        let by_units = self.units.all.iter().map(|unit| (unit.head.0, unit.child.0));
        let corners = Lists::grouped(grammar.symbols(), &Vec::from_iter(by_pairs.chain(by_units)));
        let components = graph::components(&corners);

        let kept = usable.rules.iter().flat_map(|rule| rule.step.children().chain([rule.head]));
        let kept = kept.chain([grammar.written.start]);
        let mut symbols = Vec::from_iter(kept.map(|symbol| (components[symbol.index()], symbol)));
        symbols.sort_unstable();
        symbols.dedup();
        for members in symbols.chunk_by(|a, b| a.0 == b.0) {
            let first = self.count() as SymbolRank;
            for (_, symbol) in members {
                self.ranks[symbol.index()] = Some(self.count() as SymbolRank);
                self.group_of.push(self.groups.len() as u32);
            }
            let (_, symbol) = members[0];
            let is_recursive = members.len() > 1 || corners[symbol].contains(&symbol.0);
            self.groups.push(Group { ranks: first..self.count() as SymbolRank, is_recursive });
        }
    }

    /// Lists the rules with two children, and gives each right child a plane.
    fn list_pairs(&mut self, grammar: &Compiled, usable: &UsableRules) {
        self.plane_of = vec![None; self.count()];
        self.far_ends = vec![0; self.count()];
        self.add_plane(grammar.written.start);
        let mut pairs = Vec::new();
        for rule in usable.pairs() {
            let head = self.kept_rank(rule.head);
            let left = self.kept_rank(rule.step.left);
            let plane = self.add_plane(rule.step.right);
            let left_is_token = grammar.written.is_terminal(rule.step.left);
            let right_is_token = grammar.written.is_terminal(rule.step.right);
            self.far_ends[left as usize] |= if right_is_token { 1 << 63 } else { u64::MAX };
            if !left_is_token && !right_is_token {
                self.busy_planes.push(plane);
            }
            pairs.push((left, Pair { head, plane, log_weight: rule.log_weight }));
        }
        sort_by_key(&mut pairs, |(_, pair)| (pair.plane, pair.head));
        self.busy_planes.sort_unstable();
        self.busy_planes.dedup();
        self.pairs = Lists::grouped(self.count(), &pairs);
    }

    /// The plane of `symbol`, which gets the next one if it has none.
    fn add_plane(&mut self, symbol: Symbol) -> u32 {
        let rank = self.kept_rank(symbol);
        *self.plane_of[rank as usize].get_or_insert_with(|| {
            self.planes += 1;
            self.planes as u32 - 1
        })
    }

    fn kept_rank(&self, symbol: Symbol) -> SymbolRank {
        self.rank(symbol).expect("every kept symbol has a rank")
    }

    /// The number of kept symbols.
    pub fn count(&self) -> usize {
        self.group_of.len()
    }

    /// None for a symbol that no kept rule has.
    #[inline(always)]
    pub fn rank(&self, symbol: Symbol) -> Option<SymbolRank> {
        *self.ranks.get(symbol.index())?
    }

    /// The units within each group, and under each rank, those that lead out of its group.
    pub fn split_units(&self, scaled: &dyn Fn(&UnitRule) -> ScaledUnit) -> [Lists<ScaledUnit>; 2] {
        let mut inner = Vec::new();
        let mut outer = Vec::new();
        for unit in &self.units.all {
            let child = self.kept_rank(unit.child);
            let head = self.kept_rank(unit.head);
            let group = self.group_of[child as usize];
            if group == self.group_of[head as usize] {
                inner.push((group, scaled(unit)));
            } else {
                outer.push((child, scaled(unit)));
            }
        }
        [Lists::grouped(self.groups.len(), &inner), Lists::grouped(self.count(), &outer)]
    }
}
