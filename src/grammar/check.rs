//! Checks on tables that come from a file.
//!
//! The parsers trust their tables, so it is not enough that every number is in range: the compiled
//! tables must say just what the written rules say. They are compared in place, in linear time.

use std::hash::{BuildHasher, RandomState};

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::compile::{check_shapes, for_each_origin, for_each_unit};
use super::{Compiled, Grammar, Pair, Place, Step, Symbol, graph};
use crate::{Error, Result};

fn require(holds: bool, fault: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::malformed(fault)) }
}

impl Grammar {
    pub fn checked(self) -> Result<Self> {
        let (all, nonterminals) = (0..self.symbols(), self.terminals..self.symbols());
        require(nonterminals.contains(&self.start.index()), "the start symbol is no nonterminal")?;
        self.check_names()?;

        let within = |symbols: &[Symbol], range: &std::ops::Range<usize>| {
            let (first, count) = (range.start as u32, range.len() as u32);
            symbols.iter().fold(true, |all, symbol| all & (symbol.0.wrapping_sub(first) < count))
        };
        require(self.heads.len() == self.bodies.count(), "there is not one body for each head")?;
        require(within(&self.heads, &nonterminals), "the head of a rule is no nonterminal")?;
        require(within(&self.bodies.items, &all), "the body of a rule has an unknown symbol")?;
        require(
            (self.weights.is_empty() || self.weights.len() == self.heads.len())
                && self.weights.iter().all(|weight| weight.is_sign_positive() && *weight <= 1.0),
            "there is not one weight from 0 to 1 for each rule",
        )?;
        let is_known = |place: &Place| match place {
            Place::Head { body } => within(body, &all),
            Place::Body { head, before, after } => {
                within(&[*head], &nonterminals) && within(before, &all) && within(after, &all)
            }
        };
        require(self.fans.iter().all(|fan| is_known(&fan.place)), "a fan has an unknown symbol")?;
        check_shapes(&self)?;
        Ok(self)
    }

    fn check_names(&self) -> Result<()> {
        let is_cut_well =
            |text: &str| self.names.starts.iter().all(|&at| text.is_char_boundary(at as usize));
        require(str::from_utf8(&self.names.items).is_ok_and(is_cut_well), "a name is not UTF-8")?;
        require(
            self.names.iter().take(self.terminals).is_sorted_by(|a, b| a < b),
            "the terminals are out of order",
        )?;
        let mut seen =
            FxHashSet::with_capacity_and_hasher(self.symbols() - self.terminals, FxBuildHasher);
        let mut arrays = FxHashSet::default();
        require(
            self.names.iter().skip(self.terminals).all(|name| seen.insert(name))
                && self.arrays.iter().all(|array| arrays.insert(&array.name)),
            "two nonterminals have one name",
        )
    }
}

impl Compiled {
    /// Checks the tables against `written`, which has been checked, and fills in the stages.
    pub fn checked(self) -> Result<Self> {
        let counts = [self.steps.count(), self.pairs.count(), self.units.count(), self.ranks.len()];
        let least = self.written.symbols() + self.written.fans.len();
        require(
            counts == [self.symbols(); 4]
                && (least..Symbol::NONE.index()).contains(&self.symbols()),
            "the compiled tables do not have an entry for each symbol",
        )?;
        require(self.steps_spell_the_rules(), "the compiled steps do not match the rules")?;
        require(self.nullable_is_exact(), "the nullable symbols do not match the rules")?;
        require(self.indexes_hold_the_steps(), "the pairs and units do not match the rules")?;
        require(self.ranks_follow_the_units(), "the ranks do not follow the units")?;
        require(self.corners_are_well_formed(), "the left corners are out of order or range")?;
        self.staged()
    }

    fn ranks_follow_the_units(&self) -> bool {
        let ranks = &*self.ranks;
        let rises = |(heads, &rank): (&[Symbol], &u32)| {
            heads.iter().all(|head| ranks.get(head.index()).is_some_and(|&above| rank <= above))
        };
        ranks.iter().fold(0, |most, &rank| rank.max(most)) < ranks.len() as u32
            && self.units.iter().zip(ranks).all(rises)
    }

    /// The corners only prune a search, and to prove them complete would be to compile them. So
    /// only their form is checked: false ones can lose a parse, but can do no more.
    fn corners_are_well_formed(&self) -> bool {
        let nodes = self.symbols() + self.written.arrays.len();
        let prefixes = self.first_prefix().index()..self.symbols();
        let are_parents = |symbols: &[Symbol], least: usize| {
            symbols.iter().fold(true, |all, symbol| {
                all & (least..nodes).contains(&symbol.index()) & !prefixes.contains(&symbol.index())
            })
        };
        [self.corners.count(), self.parents.count()] == [nodes; 2]
            && are_parents(&self.parents.items, self.written.terminals)
            && are_parents(&self.corners.items, 0)
            && self.corners.starts[self.written.terminals] == 0
            && self.corners.iter().all(|corners| corners.is_sorted_by(|a, b| a > b))
    }

    /// Follows each rule down its prefixes. As every step is met, each has only known symbols.
    fn steps_spell_the_rules(&self) -> bool {
        let first_prefix = self.first_prefix().index();
        let (starts, steps) = (&*self.steps.starts, &*self.steps.items);
        let origins = self.written.heads.len() + self.written.fans.len();
        if starts[first_prefix] as usize != origins
            || !starts[first_prefix..].windows(2).all(|ends| ends[1] - ends[0] == 1)
        {
            return false;
        }
        let prefixes = &steps[origins..];
        let (mut next, mut met) = (starts[..first_prefix].to_vec(), 0);
        let mut spells = |origin: u32, head: Symbol, body: &[Symbol]| {
            let at = next[head.index()];
            next[head.index()] = at.saturating_add(1);
            let step = steps[..starts[head.index() + 1] as usize].get(at as usize)?;
            let (first, middle, last) = match *body {
                [] => (Symbol::NONE, body, Symbol::NONE),
                [only] => (only, &[][..], Symbol::NONE),
                [first, ref middle @ .., last] => (first, middle, last),
            };
            // Prefixes are numbered as they are first met, the shorter before the longer.
            let (mut left, known, mut newest) = (step.left, met, met);
            for &symbol in middle.iter().rev() {
                let number = left.index().checked_sub(first_prefix)?;
                let prefix = prefixes.get(number).filter(|prefix| prefix.right == symbol)?;
                if number >= known {
                    (prefix.origin == origin && prefix.left < left).then_some(())?;
                    (met, newest) = (met + 1, newest.max(number + 1));
                }
                left = prefix.left;
            }
            (step.origin == origin && step.right == last && left == first && newest == met)
                .then_some(())
        };
        let mut all = true;
        for_each_origin(&self.written, |origin, head, body| {
            all &= spells(origin, head, body).is_some();
        });
        all && met == prefixes.len()
    }

    /// Derives the nullable symbols again, from just the steps that the table would allow.
    fn nullable_is_exact(&self) -> bool {
        let vanishes = |step: &Step| step.children().all(|child| self.is_nullable(child));
        if self.nullable.iter().fold(0, |any, flag| any | flag) == 0 {
            return self.steps.items.iter().all(|step| step.left != Symbol::NONE);
        }
        let steps: Vec<_> = self.steps.entries().filter(|(_, step)| vanishes(step)).collect();
        let nullable = graph::grounded(self.symbols(), &steps, |_| false);
        nullable.into_iter().map(u8::from).eq(self.nullable.iter().copied())
    }

    /// The pairs and units are the steps in another order. Sorting them back would be compiling, so
    /// both sides are summed under a hash with a fresh random key.
    fn indexes_hold_the_steps(&self) -> bool {
        let keys = [0, 1].map(|key| RandomState::new().hash_one(key));
        let hash = |head: Symbol, left: Symbol, right: Symbol| {
            let children = u64::from(left.0) << 32 | u64::from(right.0);
            let product = u128::from(children ^ keys[0]) * u128::from(u64::from(head.0) ^ keys[1]);
            (product as u64 ^ (product >> 64) as u64) as u128
        };
        let (mut wanted, mut found, mut sorted) = (0, 0, true);
        self.steps.entries().for_each(|(head, step)| {
            let head = Symbol(head);
            if step.right != Symbol::NONE {
                wanted += hash(head, step.left, step.right);
            }
            for_each_unit(head, step, &self.nullable, |child| {
                wanted += hash(head, child, Symbol::NONE);
            });
        });
        let mut before = (0, Symbol(0));
        self.pairs.entries().for_each(|(left, Pair { right, head })| {
            sorted &= before <= (left, right) && right != Symbol::NONE;
            before = (left, right);
            found += hash(head, Symbol(left), right);
        });
        self.units
            .entries()
            .for_each(|(child, head)| found += hash(head, Symbol(child), Symbol::NONE));
        sorted && found == wanted
    }
}
