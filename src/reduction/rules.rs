//! From matrices to the grammar, rule for rule as in the paper's sections 3.3 and 3.4.
//!
//! The paper lets p, q and r start at 1, but its own i1 starts at 0. Here they start at 0.

use super::layout::{Axis, arrange};
use super::{Form, Layout};
use crate::grammar::{ArrayId, Builder, Family, Fan, Grammar, Place, Symbol};
use crate::matrix::{Block, Matrix};

/// The array whose entries are the product.
pub(super) const PRODUCT: &str = "C";

pub(super) fn terminal_name(l: usize) -> String {
    format!("w{l}")
}

pub(super) fn grammar(layout: &Layout, a: &Matrix, b: &Matrix) -> Grammar {
    let mut writer = GrammarWriter::new(layout);
    let delta = layout.delta();
    let rows = layout.axis(layout.rows);
    let inner = layout.axis(layout.inner);
    let cols = layout.axis(layout.cols);

    // A[i1,k1] -> w(i2) W w(k2 + delta).
    let left = writer.operand("A", a, (rows, inner), (0, delta));
    // B[k1,j1] -> w(k2 + 1 + delta) W w(j2 + 2 delta).
    let right = writer.operand("B", b, (inner, cols), (1 + delta, 2 * delta));

    // C[p,q] -> A[p,r] B[r,q].
    let GrammarWriter { mut builder, start, w, .. } = writer;
    let head = builder.array(PRODUCT, rows.h, cols.h);
    builder.family(Family { head, left, right });

    // S -> W C[p,q] W, or in normal form S -> W T and T -> C[p,q] W.
    let place = match layout.form {
        Form::First => Place::Body { head: start, before: vec![w], after: vec![w] },
        Form::Cnf => {
            let t = builder.nonterminal("T");
            builder.rule(start, &[w, t], None);
            Place::Body { head: t, before: Vec::new(), after: vec![w] }
        }
    };
    builder.fan(Fan { array: head, block: Block::full(rows.h, cols.h), place });
    builder.finish(start)
}

/// A grammar that is being written, in either form. It starts with the W-rules.
struct GrammarWriter {
    builder: Builder,
    form: Form,
    start: Symbol,
    w: Symbol,
    /// What [`Self::letter`] gives, from l = 1 on.
    letters: Vec<Symbol>,
}

impl GrammarWriter {
    fn new(layout: &Layout) -> Self {
        let mut builder = Builder::default();
        let start = builder.nonterminal("S");
        let w = builder.nonterminal("W");
        // W -> w(l) W | w(l).
        let letter = |l: usize| {
            let terminal = builder.terminal(&terminal_name(l));
            let letter = match layout.form {
                Form::First => terminal,
                Form::Cnf => builder.nonterminal(&format!("W_{l}")),
            };
            builder.rule(w, &[letter, w], None);
            builder.rule(w, &[terminal], None);
            if letter != terminal {
                builder.rule(letter, &[terminal], None);
            }
            letter
        };
        let letters = (1..=layout.string_length()).map(letter).collect();
        Self { builder, form: layout.form, start, w, letters }
    }

    /// Adds an array X, and the rule `X[i1,j1] -> w(i2 + first) W w(j2 + last)` for each one of
    /// `matrix`. The rules for one pair of positions (i2, j2) are one fan.
    fn operand(
        &mut self,
        name: &str,
        matrix: &Matrix,
        (down, across): (Axis, Axis),
        (first, last): (usize, usize),
    ) -> ArrayId {
        let array = self.builder.array(name, down.h, across.h);
        let matrix = arrange(matrix, down, across);
        let tails: Vec<_> =
            across.positions().map(|(j2, cols)| (self.tail(j2 + last), cols)).collect();
        for (i2, rows) in down.positions() {
            for (tail, cols) in &tails {
                let body = [&[self.letter(i2 + first)], &tail[..]].concat();
                let block = Block::window(&matrix, rows.clone(), cols.clone());
                self.builder.fan(Fan { array, block, place: Place::Head { body } });
            }
        }
        array
    }

    /// w(l), or in normal form W(l).
    fn letter(&self, l: usize) -> Symbol {
        self.letters[l - 1]
    }

    /// W w(l), or in normal form X(l), with its rule.
    fn tail(&mut self, l: usize) -> Vec<Symbol> {
        let tail = vec![self.w, self.letter(l)];
        if self.form == Form::First {
            return tail;
        }
        let x = self.builder.nonterminal(&format!("X_{l}"));
        self.builder.rule(x, &tail, None);
        vec![x]
    }
}
