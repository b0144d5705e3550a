//! The rules that fit a long input, in the order in which the rows from one start need them.

use std::ops::Range;

use crate::grammar::{Compiled, Lists, Symbol, graph};
use crate::parse::answers::inside::fitting::Fitting;
use crate::parse::answers::inside::units::{Unit, Units};

/// The place of a kept symbol in the order of [`Rules`].
pub type Rung = u32;

/// A rule with two children that are not empty, under its left child.
#[derive(Clone, Copy)]
pub struct Pair {
    pub head: Rung,
    /// The plane of its right child.
    pub plane: u32,
    pub log_weight: f64,
}

/// Symbols that can each start with the others: one left recursion, or one symbol that is in none.
pub struct Group {
    pub rungs: Range<Rung>,
    pub is_recursive: bool,
}

/// The kept symbols are numbered so that a symbol comes after all that it can start with, except for
/// those of its own group. So the rows from one start can be finished in that order.
pub struct Rules {
    /// By symbol.
    rungs: Vec<Option<Rung>>,
    /// The pairs of one left child are sorted by the right one.
    pub pairs: Lists<Pair>,
    pub units: Units,
    pub groups: Vec<Group>,
    /// For each rung, its place in `groups`.
    pub group_of: Vec<u32>,
    /// For each rung, the number of its plane. Right children and the start symbol have one.
    pub plane_of: Vec<Option<u32>>,
    pub planes: usize,
    /// For each rung, the ends of a tile from which one of its pairs can reach into a later tile. A
    /// token reaches there only from the last end.
    pub far_ends: Vec<u64>,
    /// The planes that are read at many splits of a row, since neither child is a token.
    pub busy_planes: Vec<u32>,
    /// Whether a pass keeps every number, and not only those that the root's needs.
    pub keeps_all: bool,
}

impl Rules {
    pub fn new(grammar: &Compiled, fitting: &Fitting, keeps_all: bool) -> Self {
        let units = Units::new(grammar, fitting);
        let start = grammar.written.start;
        let corners = (fitting.pairs().map(|rule| (rule.head.0, rule.step.left.0)))
            .chain(units.all.iter().map(|unit| (unit.head.0, unit.child.0)));
        let corners = Lists::grouped(grammar.symbols(), &Vec::from_iter(corners));
        let components = graph::components(&corners);

        let symbols = fitting.rules.iter().flat_map(|rule| rule.step.children().chain([rule.head]));
        let mut symbols =
            Vec::from_iter(symbols.chain([start]).map(|s| (components[s.index()], s)));
        symbols.sort_unstable();
        symbols.dedup();
        let mut rungs = vec![None; grammar.symbols()];
        let mut groups = Vec::new();
        let mut group_of = Vec::new();
        for members in symbols.chunk_by(|a, b| a.0 == b.0) {
            let first = group_of.len() as Rung;
            for (_, symbol) in members {
                rungs[symbol.index()] = Some(group_of.len() as Rung);
                group_of.push(groups.len() as u32);
            }
            let is_recursive = members.len() > 1 || corners[members[0].1].contains(&members[0].1.0);
            groups.push(Group { rungs: first..group_of.len() as Rung, is_recursive });
        }

        let rung = |symbol: Symbol| rungs[symbol.index()].expect("every kept symbol has a rung");
        let mut plane_of = vec![None; symbols.len()];
        let mut planes = 0;
        let mut plane = |symbol: Symbol| {
            *plane_of[rung(symbol) as usize].get_or_insert_with(|| {
                planes += 1;
                planes - 1
            })
        };
        plane(start);
        let mut far_ends = vec![0; symbols.len()];
        let mut busy_planes = Vec::new();
        let mut pairs = Vec::from_iter(fitting.pairs().map(|rule| {
            let head = rung(rule.head);
            let plane = plane(rule.step.right);
            let left = rung(rule.step.left);
            let is_token =
                [rule.step.left, rule.step.right].map(|s| grammar.written.is_terminal(s));
            far_ends[left as usize] |= if is_token[1] { 1 << 63 } else { u64::MAX };
            busy_planes.extend((is_token == [false; 2]).then_some(plane));
            (left, Pair { head, plane, log_weight: rule.log_weight })
        }));
        pairs.sort_unstable_by_key(|(_, pair)| (pair.plane, pair.head));
        busy_planes.sort_unstable();
        busy_planes.dedup();
        let pairs = Lists::grouped(symbols.len(), &pairs);
        let planes = planes as usize;
        Self {
            rungs,
            pairs,
            units,
            groups,
            group_of,
            plane_of,
            planes,
            far_ends,
            busy_planes,
            keeps_all,
        }
    }

    pub fn count(&self) -> usize {
        self.group_of.len()
    }

    /// None for a symbol that no kept rule has.
    #[inline(always)]
    pub fn rung(&self, symbol: Symbol) -> Option<Rung> {
        *self.rungs.get(symbol.index())?
    }

    /// The units within each group, and under each rung, those that lead out of its group.
    pub fn units_by_place<T: Copy + Send + Sync + 'static>(
        &self,
        ready: impl Fn(&Unit) -> T,
    ) -> [Lists<T>; 2] {
        let mut inner = Vec::new();
        let mut outer = Vec::new();
        for unit in &self.units.all {
            let [child, head] =
                [unit.child, unit.head].map(|symbol| self.rung(symbol).unwrap_or_default());
            match [child, head].map(|rung| self.group_of[rung as usize]) {
                [group, other] if group == other => inner.push((group, ready(unit))),
                _ => outer.push((child, ready(unit))),
            }
        }
        [Lists::grouped(self.groups.len(), &inner), Lists::grouped(self.count(), &outer)]
    }
}
