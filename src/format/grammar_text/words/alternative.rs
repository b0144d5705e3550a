//! A rule cut into words, before it is known what each bare word stands for.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

/// The names that have a rule.
pub type Heads<'a> = FxHashSet<&'a str>;

pub struct Alternative<'a> {
    pub head: &'a str,
    /// The byte where the body begins.
    pub at: usize,
    pub body: Vec<Word<'a>>,
    pub weight: Option<f64>,
}

pub enum Word<'a> {
    Nonterminal(Cow<'a, str>),
    Quoted(Cow<'a, str>),
    /// A word that is neither quoted nor a head, and the byte where it begins.
    Bare(&'a str, usize),
}

impl<'a> Word<'a> {
    pub fn bare(&self) -> Option<(&'a str, usize)> {
        if let Self::Bare(word, at) = *self { Some((word, at)) } else { None }
    }
}
