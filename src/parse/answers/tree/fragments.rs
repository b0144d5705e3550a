//! A tree as a list of fragments, of which a long input needs only a few kinds.
//!
//! In C, the `x` of `return x;` lies under some twenty unit rules, and so does every other `x` that
//! stands alone. That chain is one fragment. It takes four bytes in each place, and is printed by one
//! copy.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::syntax::{BlockWriter, TreeSyntax};
use crate::grammar::{Grammar, Role, Symbol, Synonyms};
use crate::text::Leaves;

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

/// A fragment written out, with *gaps* for what differs from one use of it to the next.
struct FragmentText {
    text: String,
    /// The text before, between and after the gaps.
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy)]
struct Piece {
    bytes: u32,
    /// The number of tokens that it shows.
    tokens: u32,
    /// The number of tokens of the leaf that comes after it. With 0, a hole or the end comes.
    leaf: u32,
}

impl Fragment {
    pub fn new(marks: Vec<Mark>) -> Self {
        Self { marks, texts: Default::default() }
    }

    #[cold]
    fn write_out(
        &self,
        grammar: &Grammar,
        synonyms: &Synonyms,
        syntax: TreeSyntax,
    ) -> FragmentText {
        const LIKELY_BYTES_A_MARK: usize = 16;
        let mut text = String::with_capacity(LIKELY_BYTES_A_MARK * self.marks.len());
        let mut pieces = Vec::new();
        // Where the piece in hand starts, and its tokens so far.
        let mut start = 0;
        let mut tokens = 0;
        let mut open = Vec::new();
        let mut marks = self.marks.iter().copied();
        // The end of the fragment ends a piece, just as a hole does.
        for mark in std::iter::from_fn(|| next_with_leaves(grammar, &mut marks)).chain([HOLE]) {
            let gap = match mark {
                (Mark::Open(rule), 0) => {
                    let head = grammar.heads[rule as usize];
                    open.push(grammar.role(head));
                    if grammar.role(head) == Role::Named {
                        syntax.open(grammar.name(head), &mut text);
                    }
                    continue;
                }
                (Mark::Close, _) => {
                    if open.pop() == Some(Role::Named) {
                        syntax.close(&mut text);
                    }
                    continue;
                }
                (Mark::Token(token), _)
                    if !grammar.is_pattern(token) && !synonyms.has_others(token) =>
                {
                    syntax.token(grammar.name(token), &mut text);
                    tokens += 1;
                    continue;
                }
                (_, leaf) => leaf,
            };
            let bytes = (text.len() - std::mem::replace(&mut start, text.len())) as u32;
            pieces.push(Piece { bytes, tokens: std::mem::take(&mut tokens), leaf: gap });
        }
        text.shrink_to_fit();
        FragmentText { text, pieces }
    }
}

const HOLE: (Mark, u32) = (Mark::Hole, 0);

/// The next mark, and the number of tokens of the leaf that it is. All that is inside a leaf is skipped.
fn next_with_leaves(
    grammar: &Grammar,
    marks: &mut impl Iterator<Item = Mark>,
) -> Option<(Mark, u32)> {
    let first = marks.next()?;
    let mut tokens = u32::from(matches!(first, Mark::Token(_)));
    let is_leaf =
        matches!(first, Mark::Open(rule) if grammar.is_leaf(grammar.heads[rule as usize]));
    let mut depth = u32::from(is_leaf);
    while depth > 0 {
        match marks.next()? {
            Mark::Open(_) => depth += 1,
            Mark::Close => depth -= 1,
            Mark::Token(_) => tokens += 1,
            Mark::Hole => unreachable!("a leaf is one rule over single tokens"),
        }
    }
    Some((first, tokens))
}

/// A tree made of fragments. Each but the first fills the leftmost hole that those before it leave.
pub struct FragmentTree {
    /// The distinct fragments, which other trees of the grammar share.
    pub kinds: Arc<Vec<Arc<Fragment>>>,
    /// The kind of each fragment, in preorder.
    pub fragments: Vec<u32>,
    /// The fragments have only the first of any synonyms. The `words` that stood there are kept apart.
    pub synonyms: Arc<Synonyms>,
    pub words: Vec<Symbol>,
}

impl FragmentTree {
    pub fn count_nodes(&self) -> usize {
        let is_node = |mark: &&Mark| matches!(mark, Mark::Open(_) | Mark::Token(_));
        let marks = |&fragment: &u32| self.kinds[fragment as usize].marks.iter();
        self.fragments.iter().flat_map(marks).filter(is_node).count()
    }

    /// Calls `visit` with each rule in postorder, and gives the number of tokens.
    pub(super) fn for_each_rule(&self, grammar: &Grammar, visit: &mut dyn FnMut(u32)) -> usize {
        let mut open = Vec::new();
        let mut words = self.words.iter();
        let mut tokens = 0;
        let mut is_at_start = false;
        for mark in self.marks() {
            match mark {
                Mark::Open(rule) => open.push(rule),
                Mark::Close => visit(open.pop().expect("it was opened")),
                Mark::Token(token) => {
                    tokens += 1;
                    if self.synonyms.has_others(token) {
                        let (rule, &word) = open.last_mut().zip(words.next()).expect("it was kept");
                        *rule = self.synonyms.rule_with(grammar, *rule, is_at_start, word);
                    }
                }
                Mark::Hole => {}
            }
            is_at_start = matches!(mark, Mark::Open(_));
        }
        tokens
    }

    /// The natural log of the product of the rules' weights. The terms are added in the order in
    /// which the forest adds them, so that the last digits are the same.
    pub fn log_weight(&self, grammar: &Grammar) -> f64 {
        // The log weight of each constituent whose parent has not come yet.
        let mut closed = Vec::new();
        self.for_each_rule(grammar, &mut |rule| {
            let body = &grammar.bodies[rule as usize];
            let is_child = |symbol: &&Symbol| !grammar.is_terminal(**symbol);
            let first = closed.len() - body.iter().filter(is_child).count();
            let last = body.last().filter(is_child).and_then(|_| closed.pop()).unwrap_or(0.0);
            let earlier = closed.drain(first..).fold(0.0, |sum, child| sum + child);
            closed.push(grammar.weights[rule as usize].ln() + earlier + last);
        });
        closed[0]
    }

    /// Writes the tree. There must be `leaves` if the grammar has patterns or leaves of its own.
    pub(super) fn write(
        &self,
        grammar: &Grammar,
        leaves: Option<&Leaves>,
        syntax: TreeSyntax,
        out: &mut BlockWriter<'_, '_>,
    ) -> fmt::Result {
        // For each fragment that is begun, the text that is still to come.
        let mut open = Vec::new();
        let mut words = self.words.iter();
        let mut position = 0;
        for &fragment in &self.fragments {
            let fragment = &self.kinds[fragment as usize];
            let write_out = || fragment.write_out(grammar, &self.synonyms, syntax);
            let whole = fragment.texts[syntax as usize].get_or_init(write_out);
            let mut next = Some((&whole.text[..], &whole.pieces[..]));
            while let Some((text, [piece, pieces @ ..])) = next {
                let (before_gap, rest) = text.split_at(piece.bytes as usize);
                out.text.push_str(before_gap);
                out.flush_if_full()?;
                let start = position + piece.tokens as usize;
                position = start + piece.leaf as usize;
                if piece.leaf > 0 {
                    let shown = match leaves {
                        Some(leaves) => leaves.text(start, position),
                        None => grammar.name(*words.next().expect("it was kept")),
                    };
                    syntax.token(shown, &mut out.text);
                    next = Some((rest, pieces));
                } else if pieces.is_empty() {
                    next = open.pop();
                } else {
                    open.push((rest, pieces));
                    break;
                }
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
