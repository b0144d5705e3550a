//! The tokens of the dynamic lexer.

use super::{SourceText, Token};
use crate::grammar::Symbol;

/// Several ways to cut one text. The places where some token ends are numbered from 1, and the start of
/// the text is 0. So `ab` may be one token from 0 to 2, and also two that meet at 1.
pub struct Lattice {
    pub source: SourceText,
    /// They are sorted by [`LatticeEdge::key`], and no two have the same.
    pub edges: Vec<LatticeEdge>,
}

#[derive(Clone, Copy)]
pub struct LatticeEdge {
    pub token: Token,
    pub from: u32,
    pub to: u32,
}

impl LatticeEdge {
    pub fn key(&self) -> (u32, u32, Symbol) {
        (self.to, self.from, self.token.terminal)
    }
}

impl Lattice {
    /// The token of an edge that the lattice has.
    pub fn token(&self, terminal: Symbol, from: usize, to: usize) -> Token {
        let key = (to as u32, from as u32, terminal);
        self.edges[self.edges.partition_point(|edge| edge.key() < key)].token
    }

    /// The edges that end at the place `to`.
    pub fn edges_to(&self, to: usize) -> &[LatticeEdge] {
        let first_to = |to: usize| self.edges.partition_point(|edge| (edge.to as usize) < to);
        &self.edges[first_to(to)..first_to(to + 1)]
    }

    /// The tokens of one way from the start to the place `to`.
    pub fn path_to(&self, to: usize) -> Vec<Token> {
        let first_to = |to: usize| self.edges_to(to).first();
        let edges = std::iter::successors(first_to(to), |edge| first_to(edge.from as usize));
        let mut tokens = Vec::from_iter(edges.map(|edge| edge.token));
        tokens.reverse();
        tokens
    }
}
