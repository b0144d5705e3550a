//! A tree as a list of fragments, of which a long input needs only a few kinds.
//!
//! In C, the `x` of `return x;` lies under some twenty unit rules, and so does every other `x` that
//! stands alone. That chain is one fragment. It takes four bytes in each place, and is printed by one
//! copy.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::{Blocks, Constituent, Notation};
use crate::grammar::{Grammar, Symbol};

/// One of the things that a tree is written with, from left to right.
#[derive(Clone, Copy)]
pub enum Mark {
    /// The start of a constituent, by the rule with this number.
    Open(u32),
    Close,
    Token(Symbol),
    /// The place of another fragment.
    Hole,
}

/// The top of a tree, with holes for the subtrees.
pub struct Fragment {
    marks: Vec<Mark>,
    /// For each notation, its text, and the length of that before, between and after the holes.
    texts: [OnceLock<(String, Vec<usize>)>; 3],
}

impl Fragment {
    pub fn new(marks: Vec<Mark>) -> Self {
        Self { marks, texts: Default::default() }
    }

    #[inline(always)]
    fn text(&self, grammar: &Grammar, notation: Notation) -> (&str, &[usize]) {
        let (text, lengths) = self.texts[notation as usize].get_or_init(|| {
            let mut text = String::with_capacity(16 * self.marks.len());
            let mut lengths = Vec::new();
            for marks in self.marks.split(|mark| matches!(mark, Mark::Hole)) {
                let before = text.len();
                for &mark in marks {
                    match mark {
                        Mark::Open(rule) => {
                            notation.open(grammar.name(grammar.heads[rule as usize]), &mut text)
                        }
                        Mark::Token(token) => notation.token(grammar.name(token), &mut text),
                        Mark::Close => notation.close(&mut text),
                        Mark::Hole => {}
                    }
                }
                lengths.push(text.len() - before);
            }
            text.shrink_to_fit();
            (text, lengths)
        });
        (text, lengths)
    }
}

pub struct FragmentTree {
    pub kinds: Arc<Vec<Arc<Fragment>>>,
    /// The kind of each fragment, in preorder.
    pub fragments: Vec<u32>,
}

impl FragmentTree {
    pub fn count_nodes(&self) -> usize {
        let is_node = |mark: &&Mark| matches!(mark, Mark::Open(_) | Mark::Token(_));
        let marks = |&fragment: &u32| self.kinds[fragment as usize].marks.iter();
        self.fragments.iter().flat_map(marks).filter(is_node).count()
    }

    /// The nodes, in preorder.
    pub fn nodes(&self, grammar: &Grammar) -> Vec<Constituent> {
        let mut nodes = Vec::<Constituent>::with_capacity(self.count_nodes());
        let mut open = Vec::new();
        let mut at = 0;
        for mark in self.marks() {
            let node = |symbol, end| Constituent { symbol, start: at, end, depth: open.len() };
            match mark {
                Mark::Open(rule) => {
                    nodes.push(node(grammar.heads[rule as usize], at));
                    open.push(nodes.len() - 1);
                }
                Mark::Token(token) => {
                    nodes.push(node(token, at + 1));
                    at += 1;
                }
                Mark::Close => nodes[open.pop().expect("it was opened")].end = at,
                Mark::Hole => {}
            }
        }
        nodes
    }

    /// The natural log of the product of the rules' weights. The terms are added in the order in
    /// which the forest adds them, so that the last digits are the same.
    pub fn log_weight(&self, grammar: &Grammar) -> f64 {
        // For each open constituent: its rule, its children before the last, and the last.
        let mut open = vec![[0.0; 3]];
        for mark in self.marks() {
            let child = match mark {
                Mark::Open(rule) => {
                    open.push([grammar.weights[rule as usize].ln(), 0.0, 0.0]);
                    continue;
                }
                Mark::Close => open.pop().map_or(0.0, |[rule, others, last]| rule + others + last),
                Mark::Token(_) | Mark::Hole => 0.0,
            };
            let [_, others, last] = open.last_mut().expect("the first is never closed");
            (*others, *last) = (*others + *last, child);
        }
        open[0][2]
    }

    pub(super) fn write(
        &self,
        grammar: &Grammar,
        notation: Notation,
        out: &mut Blocks<'_, '_>,
    ) -> fmt::Result {
        // For each fragment that is begun, the text that is still to come.
        let mut open = Vec::new();
        for &fragment in &self.fragments {
            let mut next = Some(self.kinds[fragment as usize].text(grammar, notation));
            while let Some((text, lengths)) = next {
                let (before_hole, rest) = text.split_at(lengths[0]);
                out.text.push_str(before_hole);
                out.flush_if_full()?;
                if lengths.len() > 1 {
                    open.push((rest, &lengths[1..]));
                    break;
                }
                next = open.pop();
            }
        }
        Ok(())
    }

    /// The marks of the whole tree, with each hole filled.
    fn marks(&self) -> impl Iterator<Item = Mark> {
        let mut fragments =
            self.fragments.iter().map(|&fragment| self.kinds[fragment as usize].marks.iter());
        let mut open = Vec::from_iter(fragments.next());
        std::iter::from_fn(move || {
            loop {
                match open.last_mut()?.next() {
                    Some(Mark::Hole) => open.extend(fragments.next()),
                    Some(&mark) => return Some(mark),
                    None => drop(open.pop()),
                }
            }
        })
    }
}
