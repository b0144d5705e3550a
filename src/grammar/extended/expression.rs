//! Rules whose bodies are regular expressions over symbols.

use crate::grammar::{Class, Pattern};

/// A regular expression over atoms, or over their numbers once an alphabet has numbered them.
#[derive(Clone, Debug)]
pub enum Expression<T = Atom> {
    One(T),
    Sequence(Vec<Self>),
    /// With no alternatives, it matches nothing.
    Choice(Vec<Self>),
    Repeat {
        inner: Box<Self>,
        min: u32,
        max: Option<u32>,
    },
}

#[derive(Clone, Debug)]
pub enum Atom {
    Nonterminal(String),
    Terminal(Pattern),
    /// The characters of the first that are not in the second. Its sign stands at `at`.
    Except {
        sides: Box<[Expression; 2]>,
        at: usize,
    },
}

impl Expression {
    /// Matches the empty string.
    pub const EMPTY: Self = Self::Sequence(Vec::new());
    /// Matches no string at all.
    pub const NOTHING: Self = Self::Choice(Vec::new());

    pub fn terminal(pattern: Pattern) -> Self {
        match &pattern.0[..] {
            [] => Self::EMPTY,
            classes if classes.iter().any(Class::is_empty) => Self::NOTHING,
            _ => Self::One(Atom::Terminal(pattern)),
        }
    }

    pub fn class(class: Class) -> Self {
        Self::terminal(Pattern(vec![class]))
    }

    fn for_each_leaf(&mut self, visit: &mut dyn FnMut(&mut Self)) {
        let parts = match self {
            Self::Sequence(parts) | Self::Choice(parts) => &mut parts[..],
            Self::Repeat { inner, .. } => std::slice::from_mut(&mut **inner),
            Self::One(Atom::Except { sides, .. }) => &mut sides[..],
            Self::One(_) => return visit(self),
        };
        parts.iter_mut().for_each(|part| part.for_each_leaf(visit));
    }
}

/// One alternative of a rule.
#[derive(Clone)]
pub struct Alternative {
    pub expression: Expression,
    pub weight: Option<f64>,
}

/// All the alternatives of one nonterminal.
#[derive(Clone)]
pub struct Definition {
    pub name: String,
    /// The place in the text that an error points to.
    pub at: usize,
    pub alternatives: Vec<Alternative>,
}

impl Definition {
    /// Calls `visit` with each nonterminal and terminal, which it may replace.
    pub fn for_each_leaf(&mut self, visit: &mut dyn FnMut(&mut Expression)) {
        for alternative in &mut self.alternatives {
            alternative.expression.for_each_leaf(visit);
        }
    }
}
