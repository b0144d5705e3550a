//! A tree as a list of fragments, of which a long input needs only a few kinds.
//!
//! In C, the `x` of `return x;` lies under some twenty unit rules, and so does every other `x` that
//! stands alone. That chain is one fragment. It takes four bytes in each place, and is printed by one
//! copy.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::syntax::{BlockWriter, TreeSyntax};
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
    /// Its text in each syntax, once that has been asked for.
    texts: [OnceLock<FragmentText>; TreeSyntax::COUNT],
}

/// A fragment written out, with nothing in its holes.
struct FragmentText {
    text: String,
    /// The lengths of the text before, between and after the holes.
    lengths: Vec<usize>,
}

impl Fragment {
    pub fn new(marks: Vec<Mark>) -> Self {
        Self { marks, texts: Default::default() }
    }

    #[inline(always)]
    fn text(&self, grammar: &Grammar, syntax: TreeSyntax) -> &FragmentText {
        self.texts[syntax as usize].get_or_init(|| self.write_out(grammar, syntax))
    }

    fn write_out(&self, grammar: &Grammar, syntax: TreeSyntax) -> FragmentText {
        const LIKELY_BYTES_A_MARK: usize = 16;
        let mut text = String::with_capacity(LIKELY_BYTES_A_MARK * self.marks.len());
        let mut lengths = Vec::new();
        for marks in self.marks.split(|mark| matches!(mark, Mark::Hole)) {
            let before = text.len();
            for &mark in marks {
                match mark {
                    Mark::Open(rule) => {
                        syntax.open(grammar.name(grammar.heads[rule as usize]), &mut text)
                    }
                    Mark::Token(token) => syntax.token(grammar.name(token), &mut text),
                    Mark::Close => syntax.close(&mut text),
                    Mark::Hole => {}
                }
            }
            lengths.push(text.len() - before);
        }
        text.shrink_to_fit();
        FragmentText { text, lengths }
    }
}

/// A tree made of fragments. Each but the first fills the leftmost hole that those before it leave.
pub struct FragmentTree {
    /// The distinct fragments, which other trees of the grammar share.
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

    /// The rules in postorder, and the number of tokens.
    pub(super) fn rules_and_tokens(&self) -> (Vec<u32>, usize) {
        let mut rules = Vec::new();
        let mut open = Vec::new();
        let mut tokens = 0;
        for mark in self.marks() {
            match mark {
                Mark::Open(rule) => open.push(rule),
                Mark::Close => rules.extend(open.pop()),
                Mark::Token(_) => tokens += 1,
                Mark::Hole => {}
            }
        }
        (rules, tokens)
    }

    /// The natural log of the product of the rules' weights. The terms are added in the order in
    /// which the forest adds them, so that the last digits are the same.
    pub fn log_weight(&self, grammar: &Grammar) -> f64 {
        /// The log weights found so far for a constituent that is not closed yet.
        #[derive(Default)]
        struct Terms {
            rule: f64,
            earlier_children: f64,
            last_child: f64,
        }

        // The first entry stands above the root, and is never closed.
        let mut open = vec![Terms::default()];
        for mark in self.marks() {
            let child = match mark {
                Mark::Open(rule) => {
                    let rule = grammar.weights[rule as usize].ln();
                    open.push(Terms { rule, ..Terms::default() });
                    continue;
                }
                Mark::Close => {
                    let closed = open.pop().expect("it was opened");
                    closed.rule + closed.earlier_children + closed.last_child
                }
                Mark::Token(_) | Mark::Hole => 0.0,
            };
            let parent = open.last_mut().expect("the first is never closed");
            parent.earlier_children += parent.last_child;
            parent.last_child = child;
        }
        open[0].last_child
    }

    pub(super) fn write(
        &self,
        grammar: &Grammar,
        syntax: TreeSyntax,
        out: &mut BlockWriter<'_, '_>,
    ) -> fmt::Result {
        // For each fragment that is begun, the text that is still to come.
        let mut open = Vec::new();
        for &fragment in &self.fragments {
            let whole = self.kinds[fragment as usize].text(grammar, syntax);
            let mut next = Some((&whole.text[..], &whole.lengths[..]));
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
