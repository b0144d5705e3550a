//! Which terminals the label of an edge stands for.
//!
//! | the label | stands for | and, reversed with the suffix `_r` |
//! |---|---|---|
//! | `load` | `load` | `load_r` |
//! | `load_7`, or `load_i` with 7 in the next column | `load_7`, and `load_i` with the index 7 | `load_r_7`, `load_r_i` |
//! | `load` with 7 in the next column | those, and `load` | those, and `load_r` |
//!
//! A nonterminal that has no rules counts as a terminal, since many grammars for graphs quote few of
//! theirs. A terminal such as `[a-z]` stands for every label that it matches whole.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Label, LabelList};
use super::indices::INDEXED;
use super::plan::{Id, Rules, indexed, plain, symbol_of};
use super::solve::Pair;
use crate::grammar::{Compiled, Lists, Symbol};
use crate::matrix::names::shown;
use crate::{Advice, Message};

/// The terminals that a warning names.
const LISTED: usize = 5;

/// One reading of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    relation: Id,
    index: u32,
    is_reversed: bool,
    /// If the terminal is a pattern, the place among the texts of the label that it matched.
    spelling: Option<u32>,
}

pub struct Matching {
    /// Each label's readings.
    matches: Lists<Match>,
    /// The text of each index, and of each label that a pattern has matched.
    texts: Vec<Box<str>>,
    /// For each relation of a written symbol, whether any edge is in it.
    has_edges: Vec<bool>,
    has_inverse: bool,
}

impl Match {
    /// What an edge with these ends adds to the relation.
    pub fn pair(self, [source, target]: [u32; 2]) -> Pair {
        let (from, to) = if self.is_reversed { (target, source) } else { (source, target) };
        Pair { relation: self.relation, index: self.index, from, to }
    }
}

/// A label without its index, and that index. `column` is the index if that has a column of its own.
fn split<'a>(name: &'a str, column: Option<&'a str>) -> (&'a str, Option<&'a str>) {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    let (stem, index) = match (column, name.rsplit_once('_')) {
        (None, Some((stem, index))) if is_number(index) => (stem, Some(index)),
        _ => (name, column),
    };
    (stem.strip_suffix(INDEXED).unwrap_or(stem), index)
}

/// The ways to read a label: with its column, and without that if it has an index of its own too.
fn readings(Label { name, index }: &Label) -> impl Iterator<Item = (&str, Option<&str>)> {
    let has_both = index.is_some() && split(name, None).1.is_some();
    [(&**name, index.as_deref())].into_iter().chain(has_both.then_some((&**name, None)))
}

/// The symbols that have no rules.
fn leaves(grammar: &Compiled) -> impl Iterator<Item = Symbol> {
    (0..grammar.written.symbols() as u32).map(Symbol).filter(|&it| grammar.steps[it].is_empty())
}

impl Matching {
    pub fn new(grammar: &Compiled, labels: &LabelList, inverse: Option<&str>) -> Self {
        let mut named = FxHashMap::<&str, Vec<Symbol>>::default();
        let mut patterns = Vec::new();
        for symbol in leaves(grammar) {
            match grammar.written.pattern(symbol) {
                Some(pattern) => patterns.push((symbol, pattern)),
                None => named.entry(grammar.written.name(symbol)).or_default().push(symbol),
            }
        }
        let mut numbers = FxHashMap::default();
        let mut texts = Vec::<Box<str>>::new();
        let mut matches = Vec::new();
        let mut name = String::new();
        let labelled = labels.all().iter().zip(0..);
        for ((label, column), place) in
            labelled.flat_map(|(it, place)| readings(it).map(move |it| (it, place)))
        {
            let (stem, index) = split(label, column);
            for (suffix, is_reversed) in
                [("", false)].into_iter().chain(inverse.map(|it| (it, true)))
            {
                let number = index.map(|index| {
                    *numbers.entry(index).or_insert_with(|| {
                        texts.push(index.into());
                        texts.len() as u32 - 1
                    })
                });
                let mut read = |parts: &[&str], number: Option<u32>| {
                    name.clear();
                    name.extend(parts.iter().copied());
                    let mut add = |relation, spelling| {
                        let index = number.unwrap_or(0);
                        matches.push((place, Match { relation, index, is_reversed, spelling }));
                    };
                    for &symbol in named.get(&*name).into_iter().flatten() {
                        add(if number.is_some() { indexed(symbol) } else { plain(symbol) }, None);
                    }
                    for (symbol, pattern) in patterns.iter().filter(|_| number.is_none()) {
                        if pattern.matches(&name) {
                            add(plain(*symbol), Some(texts.len() as u32));
                            texts.push(name.as_str().into());
                        }
                    }
                };
                let ending = &label[stem.len()..];
                if column.is_none() || ending.is_empty() {
                    read(&[stem, suffix, ending], None);
                }
                let Some(index) = index else { continue };
                if column.is_some() && index != "i" {
                    read(&[stem, suffix, "_", index], None);
                }
                read(&[stem, suffix, INDEXED], number);
            }
        }
        let mut has_edges = vec![false; 2 * grammar.written.symbols()];
        matches.iter().for_each(|(_, it)| has_edges[it.relation] = true);
        let matches = Lists::grouped(labels.all().len(), &matches);
        Self { matches, texts, has_edges, has_inverse: inverse.is_some() }
    }

    pub fn has_edges(&self, relation: Id) -> bool {
        self.has_edges[relation]
    }

    fn is_unused(&self, symbol: Symbol) -> bool {
        !self.has_edges(plain(symbol)) && !self.has_edges(indexed(symbol))
    }

    /// Each label's readings, but only those that `rules` have a use for.
    pub fn used_by(&self, rules: &Rules) -> Lists<Match> {
        let used = self.matches.entries().filter(|(_, it)| rules[it.relation].is_given);
        Lists::grouped(self.matches.count(), &Vec::from_iter(used))
    }

    /// The labels of some edges in terminals' relations, whose ends are the graph's ids.
    pub fn labels(&self, grammar: &Compiled, graph: &Graph, path: &[Pair]) -> Vec<String> {
        // What a pattern has matched is known only to the graph.
        let is_pattern = |pair: &&Pair| grammar.written.is_pattern(symbol_of(pair.relation));
        let mut spelled =
            FxHashMap::from_iter(path.iter().filter(is_pattern).map(|&it| (it, None)));
        for edge in graph.edges.iter().take(if spelled.is_empty() { 0 } else { usize::MAX }) {
            for reading in &self.matches[edge.label as usize] {
                let pair = reading.pair([edge.source, edge.target]);
                spelled.entry(pair).and_modify(|text| *text = text.or(reading.spelling));
            }
        }
        let label = |pair: &Pair| {
            let symbol = symbol_of(pair.relation);
            let name = grammar.written.name(symbol);
            match (spelled.get(pair), name.strip_suffix(INDEXED)) {
                (Some(&Some(text)), _) => self.texts[text as usize].to_string(),
                (_, Some(stem)) if pair.relation == indexed(symbol) => {
                    format!("{stem}_{}", self.texts[pair.index as usize])
                }
                _ => name.to_owned(),
            }
        };
        path.iter().map(label).collect()
    }

    pub fn warning(&self, grammar: &Compiled, labels: &LabelList) -> Option<Message> {
        let unused = leaves(grammar).filter(|&it| self.is_unused(it));
        let names = Vec::from_iter(unused.map(|symbol| grammar.written.name(symbol)));
        let listed = Vec::from_iter(names.iter().take(LISTED).map(|name| shown(name))).join(", ");
        let message = match names.len() {
            0 => return None,
            1 => Message::new(format_args!("the terminal {listed} labels no edge")),
            2..=LISTED => Message::new(format_args!("the terminals {listed} label no edge")),
            all => Message::new(format_args!("{all} terminals label no edge: {listed}, ...")),
        };
        let extends = |name: &str, stem: &str| {
            name.strip_prefix(stem)
                .is_some_and(|rest| ["_r", "bar"].iter().any(|it| rest.starts_with(it)))
        };
        let stems = || labels.all().iter().map(|label| split(&label.name, None).0);
        let are_reverses =
            names.iter().take(LISTED).any(|name| stems().any(|stem| extends(name, stem)));
        Some(match are_reverses && !self.has_inverse {
            true => {
                message.advising("; to add the reverse of each edge, pass {}", &[Advice::Inverse])
            }
            false => message,
        })
    }
}
