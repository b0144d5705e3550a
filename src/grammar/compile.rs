//! From the written grammar to the compiled one, in linear time and space.
//!
//! We cut rules to two children first, remove empty rules second, and keep the unit rules. Textbooks
//! remove empty rules first, which can make a grammar exponentially larger, and then remove the unit
//! rules, which can square its size.

use rustc_hash::FxHashMap;

use super::stages::stages;
use super::{Compiled, Grammar, Lists, Pair, Place, Step, Symbol, corners, graph};
use crate::{Error, Result};

impl Compiled {
    pub fn new(written: Grammar) -> Result<Self> {
        check_shapes(&written)?;
        let (symbols, steps) = binarise(&written);
        let nullable: Vec<_> =
            graph::deriving(symbols, &steps, |_| false).into_iter().map(u8::from).collect();

        let mut pairs = Vec::with_capacity(steps.len());
        let mut units = Vec::new();
        for &(head, step @ Step { left, right, .. }) in &steps {
            let head = Symbol(head);
            if right != Symbol::NONE {
                pairs.push((right.0, (left.0, Pair { right, head })));
            }
            for_each_unit(head, step, &nullable, |child| units.push((child.0, head)));
        }
        let mut compiled = Self {
            steps: Lists::grouped(symbols, &steps),
            nullable: nullable.into(),
            // Grouping is stable, so grouping by the right child and then by the left sorts by both.
            pairs: Lists::grouped(symbols, &Lists::grouped(symbols, &pairs).items),
            units: Lists::grouped(symbols, &units),
            corners: Lists::new([]),
            parents: Lists::new([]),
            ranks: Vec::new().into(),
            stages: Vec::new(),
            step_index: Default::default(),
            written,
        };
        compiled.parents = corners::parents(&compiled, &steps);
        compiled.corners = corners::corners(&compiled.parents, compiled.written.terminals);
        compiled.ranks = corners::ranks(&compiled.units).into();
        compiled.with_stages()
    }

    /// The grammar with its stages, once its other tables are complete.
    pub(super) fn with_stages(mut self) -> Result<Self> {
        if (0..self.written.fans.len()).any(|fan| self.is_nullable(self.fan_helper(fan))) {
            return Err(Error::malformed("the body of a fan derives the empty string"));
        }
        self.stages = stages(&self);
        Ok(self)
    }
}

/// Visits each child of a step that can cover the head's whole span, because the other child is
/// missing or nullable. A child that is the head itself is skipped.
#[inline(always)]
pub fn for_each_unit(head: Symbol, step: Step, nullable: &[u8], mut visit: impl FnMut(Symbol)) {
    // A missing child is `Symbol::NONE`, which lies past the end of the table.
    let vanishes = |child: Symbol| nullable.get(child.index()).is_none_or(|&flag| flag != 0);
    if vanishes(step.right) && step.left != Symbol::NONE && step.left != head {
        visit(step.left);
    }
    if vanishes(step.left) && step.right != Symbol::NONE && step.right != head {
        visit(step.right);
    }
}

/// Visits the origin, head and body of each plain rule, then of each fan's rule for its helper.
#[inline(always)]
pub fn for_each_origin(grammar: &Grammar, mut visit: impl FnMut(u32, Symbol, &[Symbol])) {
    for ((&head, body), origin) in grammar.heads.iter().zip(grammar.bodies.iter()).zip(0..) {
        visit(origin, head, body);
    }
    for (number, fan) in grammar.fans.iter().enumerate() {
        let origin = (grammar.heads.len() + number) as u32;
        let helper = Symbol((grammar.symbols() + number) as u32);
        match &fan.place {
            Place::Head { body } => visit(origin, helper, body),
            Place::Body { head, before, after } => {
                visit(origin, *head, &[before, &[helper][..], after].concat());
            }
        }
    }
}

/// Checks that each fan and family fits its arrays.
pub fn check_shapes(grammar: &Grammar) -> Result<()> {
    let shape = |array: usize| grammar.arrays.get(array).map(|array| (array.rows, array.cols));
    if grammar.fans.iter().any(|fan| shape(fan.array) != Some((fan.block.rows, fan.block.cols))) {
        return Err(Error::malformed("the block of a fan does not have its array's shape"));
    }
    for family in &grammar.families {
        match [family.head, family.left, family.right].map(shape) {
            [Some(head), Some((rows, inner)), Some((right_rows, cols))]
                if inner == right_rows && head == (rows, cols) => {}
            _ => return Err(Error::malformed("the arrays of a product family do not fit")),
        }
    }
    Ok(())
}

/// Cuts the rules into steps. Returns the number of symbols, helpers included, and each step with
/// its head.
fn binarise(grammar: &Grammar) -> (usize, Vec<(u32, Step)>) {
    let mut symbols = grammar.symbols() + grammar.fans.len();
    let mut steps = Vec::with_capacity(grammar.heads.len());
    let mut prefixes = FxHashMap::default();
    for_each_origin(grammar, |origin, head, body| {
        let (left, right) = match *body {
            [] => (Symbol::NONE, Symbol::NONE),
            [only] => (only, Symbol::NONE),
            [first, ref middle @ .., last] => {
                let prefix = middle.iter().fold(first, |left, &right| {
                    *prefixes.entry((left, right)).or_insert_with(|| {
                        let prefix = Symbol(symbols as u32);
                        symbols += 1;
                        steps.push((prefix.0, Step { left, right, origin }));
                        prefix
                    })
                });
                (prefix, last)
            }
        };
        steps.push((head.0, Step { left, right, origin }));
    });
    (symbols, steps)
}
