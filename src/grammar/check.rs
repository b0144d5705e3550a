//! Checks on tables that come from a file.
//!
//! The parsers trust their tables, so it is not enough that every number is in range: the compiled
//! tables must say just what the written rules say. They are compared in place, in linear time.

use std::hash::{BuildHasher, RandomState};
use std::num::Wrapping;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::compile::{check_shapes, for_each_origin, for_each_unit};
use super::scanning::{Indentation, Lexer};
use super::{Compiled, Fan, Grammar, Lists, Pair, Place, Role, RuleShape, Step, Symbol, graph};
use crate::matrix::Content;
use crate::{Error, Result};

/// The most elements that a fan's block of heads may have if it is stored as "all ones". A product
/// spells such a block out, so without a bound a few bytes of a file could ask for years of work.
const MAX_FULL_HEADS: usize = 1 << 24;

/// The most placeholders that may stand side by side in a rule.
const MAX_PLACEHOLDERS: u32 = 1 << 16;

fn require(holds: bool, fault: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::malformed(fault)) }
}

/// How many of `symbols` are in `range`. We count rather than search, since a loop without an early
/// exit is one that the compiler vectorises.
fn count_within(symbols: &[Symbol], range: &Range<usize>) -> usize {
    let first = range.start as u32;
    let count = range.len() as u32;
    symbols.iter().map(|symbol| u32::from(symbol.0.wrapping_sub(first) < count)).sum::<u32>()
        as usize
}

impl Grammar {
    /// Checks that the tables agree in length, and that every name, symbol and weight is valid.
    pub fn checked(self) -> Result<Self> {
        let all = 0..self.symbols();
        let nonterminals = self.terminals..self.symbols();
        require(nonterminals.contains(&self.start.index()), "the start symbol is no nonterminal")?;
        self.check_names()?;

        let within = |symbols: &[Symbol], range| count_within(symbols, range) == symbols.len();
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
                nonterminals.contains(&head.index()) && within(before, &all) && within(after, &all)
            }
        };
        require(self.fans.iter().all(|fan| is_known(&fan.place)), "a fan has an unknown symbol")?;
        let is_vast = |Fan { block, place, .. }: &Fan| {
            matches!((place, &block.content), (Place::Head { .. }, Content::Full))
                && block.rows.max(1).saturating_mul(block.cols.max(1)) > MAX_FULL_HEADS
        };
        require(!self.fans.iter().any(is_vast), "a fan has a full block of over 2^24 heads")?;
        check_shapes(&self)?;
        self.check_roles_and_patterns()?;
        self.check_scanning()?;
        self.check_tree_shapes()?;
        Ok(self)
    }

    fn check_scanning(&self) -> Result<()> {
        let Some(scanning) = &self.scanning else { return Ok(()) };
        require(
            self.is_plain() && !self.has_patterns() && !self.is_by_characters,
            "there is a scanner beside arrays, patterns or input by characters",
        )?;
        require(
            scanning.terminals.len() == self.terminals,
            "there is not one definition for each terminal",
        )?;
        let is_sound = |Indentation { newline, indent, dedent, tab_size }| {
            [newline, indent, dedent].iter().all(|&symbol| self.is_terminal(symbol))
                && tab_size > 0
                && scanning.lexer == Lexer::Contextual
        };
        require(
            scanning.indentation.is_none_or(is_sound),
            "indentation needs three terminals, a tab size and the contextual lexer",
        )
    }

    fn check_tree_shapes(&self) -> Result<()> {
        if self.rule_shapes.is_empty() && self.symbol_shapes.is_empty() {
            return Ok(());
        }
        let is_sound = |&RuleShape { label, collapses, placeholders, .. }: &RuleShape| {
            (label == Symbol::NONE || (self.terminals..self.symbols()).contains(&label.index()))
                && collapses <= u32::from(label != Symbol::NONE)
                && placeholders <= MAX_PLACEHOLDERS
        };
        require(
            self.scanning.is_some()
                && self.rule_shapes.len() == self.heads.len()
                && self.rule_shapes.iter().all(is_sound),
            "there is not one shape for each rule",
        )?;
        let mut symbols = self.symbol_shapes.iter().zip(self.bodies.items.iter());
        require(
            self.symbol_shapes.len() == self.bodies.items.len()
                && symbols.all(|(shape, &symbol)| {
                    shape.placeholders <= MAX_PLACEHOLDERS
                        && shape.is_dropped <= u32::from(self.is_terminal(symbol))
                }),
            "there is not one shape for each symbol of a body",
        )
    }

    fn check_roles_and_patterns(&self) -> Result<()> {
        if self.roles.is_empty() && self.patterns.count() == 0 {
            return Ok(());
        }
        require(self.is_plain(), "there are arrays beside hidden symbols or patterns")?;
        // Only a nonterminal can be hidden or an alias, and no file holds a leaf.
        let is_known = |(at, &role): (usize, &u8)| {
            role == Role::Named as u8 || role < Role::Leaf as u8 && at >= self.terminals
        };
        require(
            [0, self.symbols()].contains(&self.roles.len())
                && self.roles.iter().enumerate().all(is_known),
            "there is not one role for each symbol",
        )?;
        let later = self.bodies.iter().flat_map(|body| body.iter().skip(1));
        require(
            later.chain([&self.start]).all(|&symbol| self.role(symbol) == Role::Named),
            "a hidden symbol is the start, or is not the first of a body",
        )?;
        let mut used = self.heads.iter().chain(self.bodies.items.iter());
        require(used.all(|&symbol| self.role(symbol) != Role::Alias), "an alias is in a rule")?;
        // Building a pattern puts its ranges in order, so a valid one comes back unchanged.
        let is_sound = |terminal: Symbol| {
            let stored = self.patterns[terminal].iter().copied();
            self.pattern(terminal).is_none_or(|pattern| pattern.ranges().eq(stored))
        };
        require(
            self.patterns.count() == 0
                || self.patterns.count() == self.terminals && self.all_terminals().all(is_sound),
            "the ranges of a pattern are out of order or are no characters",
        )
    }

    fn check_names(&self) -> Result<()> {
        let is_cut_well =
            |text: &str| self.names.starts.iter().all(|&at| text.is_char_boundary(at as usize));
        require(str::from_utf8(&self.names.items).is_ok_and(is_cut_well), "a name is not UTF-8")?;
        require(
            self.names.iter().take(self.terminals).is_sorted_by(|a, b| a < b),
            "the terminals are out of order",
        )?;
        // The set holds symbols and not their names, which takes a quarter of the memory.
        let mut seen = HashTable::with_capacity(self.symbols() - self.terminals);
        let name = |&symbol: &u32| &self.names[Symbol(symbol)];
        let hash = |symbol: &u32| FxBuildHasher.hash_one(name(symbol));
        let is_new = |symbol: u32| {
            let entry = seen.entry(hash(&symbol), |other| name(other) == name(&symbol), hash);
            *entry.or_insert(symbol).get() == symbol
        };
        let mut arrays = FxHashSet::default();
        require(
            (self.terminals as u32..self.symbols() as u32).all(is_new)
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
        self.with_stages()
    }

    fn ranks_follow_the_units(&self) -> bool {
        let ranks = &*self.ranks;
        let highest = ranks.iter().fold(0, |most, &rank| rank.max(most));
        let mut rise = highest < ranks.len() as u32;
        for_each_entry(&self.units, |child, head| {
            rise &= ranks.get(head.index()).is_some_and(|&above| ranks[child.index()] <= above);
        });
        rise
    }

    /// Proving the corners complete would take as long as compiling them, so only their form is
    /// checked. They only prune the search: wrong ones can lose a parse, but cannot invent one or crash.
    fn corners_are_well_formed(&self) -> bool {
        let nodes = self.symbols() + self.written.arrays.len();
        let all = 0..nodes;
        let prefixes = self.first_prefix().index()..self.symbols();
        let are_within_and_no_prefixes = |symbols: &[Symbol], range: &Range<usize>| {
            count_within(symbols, range) == symbols.len() && count_within(symbols, &prefixes) == 0
        };
        let mut last_head = Symbol::NONE;
        let mut last_corner = Symbol::NONE;
        let mut falling = true;
        for_each_entry(&self.corners, |head, corner| {
            falling &= (head != last_head) | (corner < last_corner);
            last_head = head;
            last_corner = corner;
        });
        [self.corners.count(), self.parents.count()] == [nodes; 2]
            && are_within_and_no_prefixes(&self.parents.items, &(self.written.terminals..nodes))
            && are_within_and_no_prefixes(&self.corners.items, &all)
            && self.corners.starts[self.written.terminals] == 0
            && falling
    }

    /// Follows each written rule down its chain of prefixes, and compares the symbols. Every step must
    /// be met on the way, which also proves that no step has a symbol out of range.
    fn steps_spell_the_rules(&self) -> bool {
        let first_prefix = self.first_prefix().index();
        let starts = &*self.steps.starts;
        let steps = &*self.steps.items;
        let origins = self.written.heads.len() + self.written.fans.len();
        // Each written rule has one step before the prefixes, and then each prefix has one.
        if starts[first_prefix] as usize != origins {
            return false;
        }
        let prefix_starts = starts[first_prefix..].iter().zip(origins as u32..);
        if !prefix_starts.fold(true, |all, (&start, expected)| all & (start == expected)) {
            return false;
        }
        let prefixes = &steps[origins..];
        // For each head, the step that its next rule should have.
        let mut next = starts[..first_prefix].to_vec();
        // The number of distinct prefixes so far.
        let mut met = 0;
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
            let mut left = step.left;
            let known = met;
            let mut newest = met;
            for &symbol in middle.iter().rev() {
                let number = left.index().checked_sub(first_prefix)?;
                let prefix = prefixes.get(number).filter(|prefix| prefix.right == symbol)?;
                if number >= known {
                    if prefix.origin != origin || prefix.left >= left {
                        return None;
                    }
                    met += 1;
                    newest = newest.max(number + 1);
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
        let nullable = graph::deriving(self.symbols(), &steps, |_| false);
        nullable.into_iter().map(u8::from).eq(self.nullable.iter().copied())
    }

    /// The pairs and units should be the steps in another order. Sorting to compare them would take as
    /// long as compiling, so we compare the sums of their hashes, under a key that no file can foresee.
    fn indexes_hold_the_steps(&self) -> bool {
        let keys = [0, 1].map(|key| RandomState::new().hash_one(key));
        let hash = |head: Symbol, children: u64| {
            let product = u128::from(children ^ keys[0]) * u128::from(u64::from(head.0) ^ keys[1]);
            Wrapping(product as u64 ^ (product >> 64) as u64)
        };
        let both = |left: Symbol, right: Symbol| u64::from(left.0) << 32 | u64::from(right.0);
        let mut balance = Wrapping(0);
        let mut before = 0;
        let mut sorted = true;
        let nullable = &*self.nullable;
        for_each_entry(&self.steps, |head, step| {
            if step.right != Symbol::NONE {
                balance += hash(head, both(step.left, step.right));
            }
            for_each_unit(head, step, nullable, |child| {
                balance += hash(head, both(child, Symbol::NONE))
            });
        });
        for_each_entry(&self.pairs, |left, Pair { right, head }| {
            sorted &= (before <= both(left, right)) & (right != Symbol::NONE);
            before = both(left, right);
            balance -= hash(head, before);
        });
        for_each_entry(&self.units, |child, head| balance -= hash(head, both(child, Symbol::NONE)));
        sorted && balance.0 == 0
    }
}

/// Visits each item with the symbol whose list it is in. A loop over each list would be slower:
/// most are so short that the processor cannot guess where they end.
#[inline(always)]
fn for_each_entry<T: Copy>(lists: &Lists<T>, mut visit: impl FnMut(Symbol, T)) {
    const CHUNK: usize = 1024;
    let starts = &*lists.starts;
    let mut next = 0;
    let mut owner = 0;
    for (number, items) in lists.items.chunks(CHUNK).enumerate() {
        // At each place in the chunk, the last list that starts there, or 0.
        let mut begun = [0; CHUNK];
        while let Some(&start) = starts.get(next).filter(|&&start| start as usize / CHUNK == number)
        {
            begun[start as usize % CHUNK] = next as u32;
            next += 1;
        }
        for (&item, &list) in items.iter().zip(&begun) {
            owner = list.max(owner);
            visit(Symbol(owner), item);
        }
    }
}
