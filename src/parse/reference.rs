//! A slow parser that follows the definitions, on the grammar as written. It shares no code with
//! the real ones.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigUint;

use crate::grammar::{Grammar, Symbol};

/// A symbol and a span, perhaps empty.
pub type Item = (Symbol, usize, usize);

pub struct Reference<'a> {
    grammar: &'a Grammar,
    tokens: &'a [Symbol],
    pub derived: BTreeSet<Item>,
    /// Each c-derived item, with the weight and the children of each way to derive it.
    pub c_derived: BTreeMap<Item, Vec<(f64, Vec<Item>)>>,
}

impl<'a> Reference<'a> {
    pub fn new(grammar: &'a Grammar, tokens: &'a [Symbol]) -> Self {
        let derived = tokens.iter().enumerate().map(|(at, &token)| (token, at, at + 1)).collect();
        let mut this = Self { grammar, tokens, derived, c_derived: BTreeMap::new() };
        for start in (0..=tokens.len()).rev() {
            let mut known = None;
            while known.replace(this.derived.len()) != Some(this.derived.len()) {
                for rule in grammar.rules() {
                    let ends = this.ends(rule.body, start);
                    this.derived.extend(ends.into_iter().map(|end| (rule.head, start, end)));
                }
            }
        }
        let mut open = Vec::from_iter(this.accepts().then(|| this.root()));
        while let Some(item @ (symbol, start, end)) = open.pop() {
            if !this.c_derived.contains_key(&item) {
                let mut ways = Vec::new();
                for rule in grammar.rules().filter(|rule| rule.head == symbol) {
                    let weight = rule.weight.unwrap_or(1.0).ln();
                    ways.extend(
                        this.ways(rule.body, start, end).into_iter().map(|way| (weight, way)),
                    );
                }
                open.extend(ways.iter().flat_map(|(_, children)| children));
                this.c_derived.insert(item, ways);
            }
        }
        this
    }

    pub fn root(&self) -> Item {
        (self.grammar.start, 0, self.tokens.len())
    }

    pub fn accepts(&self) -> bool {
        self.derived.contains(&self.root())
    }

    /// Where the spans of `body` from `start` end.
    fn ends(&self, body: &[Symbol], start: usize) -> BTreeSet<usize> {
        body.iter().fold(BTreeSet::from([start]), |splits, &symbol| {
            let from = |split| self.derived.range((symbol, split, 0)..(symbol, split + 1, 0));
            splits.into_iter().flat_map(from).map(|item| item.2).collect()
        })
    }

    fn ways(&self, body: &[Symbol], start: usize, end: usize) -> Vec<Vec<Item>> {
        let Some((&first, rest)) = body.split_first() else {
            return vec![Vec::new(); usize::from(start == end)];
        };
        let firsts = self.derived.range((first, start, start)..=(first, start, end));
        let with_rest = |&first: &Item| {
            self.ways(rest, first.2, end).into_iter().map(move |rest| [vec![first], rest].concat())
        };
        firsts.flat_map(with_rest).collect()
    }

    /// None for no end of trees.
    pub fn count(&self) -> Option<BigUint> {
        if self.accepts() {
            self.count_of(self.root(), &mut BTreeMap::new())
        } else {
            Some(BigUint::ZERO)
        }
    }

    fn count_of(
        &self,
        item: Item,
        counts: &mut BTreeMap<Item, Option<BigUint>>,
    ) -> Option<BigUint> {
        if let Some(count) = counts.get(&item) {
            return count.clone();
        }
        // To meet the item again before it is counted is to go round a cycle.
        counts.insert(item, None);
        let mut sum = BigUint::from(self.grammar.is_terminal(item.0));
        for (_, children) in &self.c_derived[&item] {
            sum += children
                .iter()
                .map(|&child| self.count_of(child, counts))
                .product::<Option<BigUint>>()?;
        }
        counts.insert(item, Some(sum.clone()));
        Some(sum)
    }

    /// The greatest log weight of any tree, for an accepted input.
    pub fn best(&self) -> f64 {
        let first =
            |item: &Item| if self.grammar.is_terminal(item.0) { 0.0 } else { f64::NEG_INFINITY };
        let mut best = BTreeMap::from_iter(self.c_derived.keys().map(|item| (*item, first(item))));
        let mut gained = true;
        while std::mem::take(&mut gained) {
            for (item, ways) in &self.c_derived {
                for (weight, children) in ways {
                    let score = weight + children.iter().map(|child| best[child]).sum::<f64>();
                    if score > best[item] {
                        gained = best.insert(*item, score).is_some();
                    }
                }
            }
        }
        best[&self.root()]
    }

    /// Whether some sentence begins with the tokens.
    pub fn is_viable(&self) -> bool {
        // The symbols that derive the tokens from some start on, followed by anything.
        let length = self.tokens.len();
        let mut open_ended =
            BTreeSet::from_iter((0..self.grammar.terminals as u32).map(|t| (Symbol(t), length)));
        let mut known = None;
        while known.replace(open_ended.len()) != Some(open_ended.len()) {
            for (rule, start) in
                self.grammar.rules().flat_map(|rule| (0..=length).map(move |start| (rule, start)))
            {
                let runs_out_in = |at: usize| {
                    rule.body[at + 1..].iter().all(|&later| open_ended.contains(&(later, length)))
                        && (self.ends(&rule.body[..at], start).iter())
                            .any(|&split| open_ended.contains(&(rule.body[at], split)))
                };
                if self.derived.contains(&(rule.head, start, length))
                    || (0..rule.body.len()).any(runs_out_in)
                {
                    open_ended.insert((rule.head, start));
                }
            }
            let last = self.tokens.last().filter(|&&token| token != Symbol::NONE);
            open_ended.extend(last.map(|&token| (token, length - 1)));
        }
        open_ended.contains(&(self.grammar.start, 0))
    }
}
