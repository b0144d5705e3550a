//! The tokens of a rule's body, whichever dialect it is written in.

use crate::grammar::extended::{Atom, Expression};

pub enum Token {
    /// A nonterminal, a terminal or a class.
    Operand(Expression),
    /// Words for a person, which match nothing.
    Prose,
    Open(Bracket),
    Close(Bracket),
    Or,
    /// A repeat that stands before its operand, as `2*3` does.
    PrefixRepeat(Count),
    /// A repeat that stands after its operand, as `+` does.
    PostfixRepeat(Count),
    Except,
    /// The dots of `"a".."z"`.
    Ellipsis,
    Comma,
    Weight(f64),
    /// The `;` or `.` that ends a rule.
    Terminator,
    /// The next rule's head, or the end of the text.
    End,
}

impl Token {
    pub fn nonterminal(name: String) -> Self {
        Self::Operand(Expression::One(Atom::Nonterminal(name)))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Bracket {
    Group,
    Optional,
    Repetition,
}

/// How many times an operand is repeated.
#[derive(Clone, Copy)]
pub struct Count {
    pub min: u32,
    pub max: Option<u32>,
}

impl Count {
    pub const OPTIONAL: Self = Self { min: 0, max: Some(1) };
    pub const ZERO_OR_MORE: Self = Self { min: 0, max: None };
    pub const ONE_OR_MORE: Self = Self { min: 1, max: None };
}
