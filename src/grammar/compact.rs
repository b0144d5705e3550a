//! Two compact ways to hold many rules over an array of nonterminals.

use super::Symbol;
use crate::matrix::Block;

/// An index into a grammar's arrays.
pub type ArrayId = usize;

/// The nonterminals `name_p_q`, for every `p` below `rows` and `q` below `cols`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Array {
    pub name: String,
    pub rows: usize,
    pub cols: usize,
}

impl Array {
    pub fn element_name(&self, p: usize, q: usize) -> String {
        format!("{}_{p}_{q}", self.name)
    }

    /// The `(p, q)` of the element called `name`.
    pub fn element(&self, name: &str) -> Option<(usize, usize)> {
        let (p, q) = name.strip_prefix(&self.name)?.strip_prefix('_')?.split_once('_')?;
        let p = p.parse().ok()?;
        let q = q.parse().ok()?;
        (p < self.rows && q < self.cols && self.element_name(p, q) == name).then_some((p, q))
    }
}

/// Rules that differ in one symbol only: one rule for each element of `array` that `block` marks.
#[derive(Clone, Debug)]
pub struct Fan {
    pub array: ArrayId,
    /// It has the same shape as the array.
    pub block: Block,
    pub place: Place,
}

/// Where the varying symbol `X[p,q]` stands in a fan's rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// `X[p,q] -> body`, where the body does not derive the empty string.
    Head { body: Vec<Symbol> },
    /// `head -> before X[p,q] after`.
    Body { head: Symbol, before: Vec<Symbol>, after: Vec<Symbol> },
}

/// The product family `head[p,q] -> left[p,r] right[r,q]`, for all `p`, `q` and `r`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Family {
    pub head: ArrayId,
    pub left: ArrayId,
    pub right: ArrayId,
}
