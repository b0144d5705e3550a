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
use super::program::{Pair, Program, RelationId, indexed, plain, symbol_of};
use crate::grammar::{Compiled, Lists, Pattern, Symbol};
use crate::matrix::names::shown;
use crate::{Advice, Message};

/// The most terminals that a warning names.
const MAX_LISTED: usize = 5;

/// One terminal that a label stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    relation: RelationId,
    /// The position of the index among the texts, or 0 if the relation has no index.
    index: u32,
    is_reversed: bool,
    /// If the terminal is a pattern, the position among the texts of the label that it matched.
    spelling: Option<u32>,
}

/// The terminals of one grammar that the labels of one graph stand for.
pub struct Matching {
    /// Each label's matches.
    matches: Lists<Match>,
    /// The text of each index, and of each label that a pattern has matched.
    texts: Vec<Box<str>>,
    /// For each relation of a written symbol, whether any edge is in it.
    has_edges: Vec<bool>,
    has_inverse: bool,
}

impl Match {
    /// The pair that an edge with these ends adds to the relation.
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

/// The symbols that count as terminals, which are those that have no rules.
fn terminals(grammar: &Compiled) -> impl Iterator<Item = Symbol> {
    (0..grammar.written.symbols() as u32).map(Symbol).filter(|&it| grammar.steps[it].is_empty())
}

/// Whether a terminal is named as the reverse of one of the `labels` usually is.
fn looks_reversed(terminal: &str, labels: &LabelList) -> bool {
    let stems = labels.all().iter().map(|label| split(&label.name, None).0);
    let mut endings = stems.filter_map(|stem| terminal.strip_prefix(stem));
    endings.any(|ending| ending.starts_with("_r") || ending.starts_with("bar"))
}

/// Finds the matches of one label after another.
#[derive(Default)]
struct Matcher<'a> {
    by_name: FxHashMap<&'a str, Vec<Symbol>>,
    patterns: Vec<(Symbol, Pattern)>,
    /// The suffix of the labels of reversed edges, if those are added.
    inverse: Option<&'a str>,
    /// The position of each index in `texts`.
    index_numbers: FxHashMap<&'a str, u32>,
    texts: Vec<Box<str>>,
    /// The matches so far, each with the position of its label.
    matches: Vec<(u32, Match)>,
    /// A buffer for the name that is being looked up.
    name: String,
}

impl<'a> Matcher<'a> {
    fn new(grammar: &'a Compiled, inverse: Option<&'a str>) -> Self {
        let mut matcher = Self { inverse, ..Self::default() };
        for symbol in terminals(grammar) {
            match grammar.written.pattern(symbol) {
                Some(pattern) => matcher.patterns.push((symbol, pattern)),
                None => {
                    matcher.by_name.entry(grammar.written.name(symbol)).or_default().push(symbol);
                }
            }
        }
        matcher
    }

    fn add_label(&mut self, position: u32, Label { name, index }: &'a Label) {
        self.add_reading(position, name, index.as_deref());
        // If the name ends in an index of its own, the column may hold something else, such as a note.
        if index.is_some() && split(name, None).1.is_some() {
            self.add_reading(position, name, None);
        }
    }

    /// Looks up each name that the table at the top of this file gives for a label.
    fn add_reading(&mut self, position: u32, label: &'a str, column: Option<&'a str>) {
        let (stem, index) = split(label, column);
        let ending = &label[stem.len()..];
        let number = index.map(|index| self.number_of(index));
        let reversed = self.inverse.map(|suffix| (suffix, true));
        for (suffix, is_reversed) in [("", false)].into_iter().chain(reversed) {
            if column.is_none() || ending.is_empty() {
                self.look_up(position, &[stem, suffix, ending], None, is_reversed);
            }
            let Some(index) = index else { continue };
            if column.is_some() && index != "i" {
                self.look_up(position, &[stem, suffix, "_", index], None, is_reversed);
            }
            self.look_up(position, &[stem, suffix, INDEXED], number, is_reversed);
        }
    }

    fn number_of(&mut self, index: &'a str) -> u32 {
        *self.index_numbers.entry(index).or_insert_with(|| {
            self.texts.push(index.into());
            self.texts.len() as u32 - 1
        })
    }

    /// Adds a match for each terminal that fits the name which `parts` spell.
    fn look_up(&mut self, position: u32, parts: &[&str], index: Option<u32>, is_reversed: bool) {
        self.name.clear();
        self.name.extend(parts.iter().copied());
        let mut add = |relation, spelling| {
            let index = index.unwrap_or(0);
            self.matches.push((position, Match { relation, index, is_reversed, spelling }));
        };
        for &symbol in self.by_name.get(&*self.name).into_iter().flatten() {
            add(if index.is_some() { indexed(symbol) } else { plain(symbol) }, None);
        }
        // A pattern takes no index.
        if index.is_some() {
            return;
        }
        for (symbol, pattern) in &self.patterns {
            if pattern.matches(&self.name) {
                add(plain(*symbol), Some(self.texts.len() as u32));
                self.texts.push(self.name.as_str().into());
            }
        }
    }
}

impl Matching {
    pub fn new(grammar: &Compiled, labels: &LabelList, inverse: Option<&str>) -> Self {
        let mut matcher = Matcher::new(grammar, inverse);
        for (label, position) in labels.all().iter().zip(0..) {
            matcher.add_label(position, label);
        }
        let mut has_edges = vec![false; 2 * grammar.written.symbols()];
        for (_, found) in &matcher.matches {
            has_edges[found.relation] = true;
        }
        let matches = Lists::grouped(labels.all().len(), &matcher.matches);
        Self { matches, texts: matcher.texts, has_edges, has_inverse: inverse.is_some() }
    }

    pub fn has_edges(&self, relation: RelationId) -> bool {
        self.has_edges[relation]
    }

    fn is_unused(&self, symbol: Symbol) -> bool {
        !self.has_edges(plain(symbol)) && !self.has_edges(indexed(symbol))
    }

    /// Each label's matches, but only those that `program` has a use for.
    pub fn used_by(&self, program: &Program) -> Lists<Match> {
        let used = self.matches.entries().filter(|(_, it)| program[it.relation].is_input);
        Lists::grouped(self.matches.count(), &Vec::from_iter(used))
    }

    /// The label of each edge of `path`, whose pairs are in terminals' relations and hold ids.
    pub fn labels(&self, grammar: &Compiled, graph: &Graph, path: &[Pair]) -> Vec<String> {
        // A pair does not say which label a pattern matched, so its edge is looked for in the graph.
        let is_pattern = |pair: &&Pair| grammar.written.is_pattern(symbol_of(pair.relation));
        let mut spelled =
            FxHashMap::from_iter(path.iter().filter(is_pattern).map(|&it| (it, None)));
        if !spelled.is_empty() {
            for edge in &graph.edges {
                for found in &self.matches[edge.label as usize] {
                    let pair = found.pair([edge.source, edge.target]);
                    spelled.entry(pair).and_modify(|text| *text = text.or(found.spelling));
                }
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

    /// The warning for terminals that label no edge, if there are any.
    pub fn warning(&self, grammar: &Compiled, labels: &LabelList) -> Option<Message> {
        let unused = terminals(grammar).filter(|&it| self.is_unused(it));
        let names = Vec::from_iter(unused.map(|symbol| grammar.written.name(symbol)));
        let first_names = &names[..names.len().min(MAX_LISTED)];
        let listed = Vec::from_iter(first_names.iter().map(|name| shown(name))).join(", ");
        let message = match names.len() {
            0 => return None,
            1 => Message::new(format_args!("the terminal {listed} labels no edge")),
            2..=MAX_LISTED => Message::new(format_args!("the terminals {listed} label no edge")),
            all => Message::new(format_args!("{all} terminals label no edge: {listed}, ...")),
        };
        if self.has_inverse || !first_names.iter().any(|name| looks_reversed(name, labels)) {
            return Some(message);
        }
        Some(message.advising("; to add the reverse of each edge, pass {}", &[Advice::Inverse]))
    }
}
