//! Seeded inputs for benchmarks. A run is compared with runs of other releases, so what a seed
//! gives here must never change.

use fastrand::Rng;

use crate::bits::{Zeroed, row};
use crate::grammar::{Grammar, Symbol};
use crate::matrix::{Dense, Matrix};

/// As many a as b, very ambiguously.
pub const BALANCED: &str = "S -> S S | 'a' S 'b' | 'b' S 'a' | 'a' 'b' | 'b' 'a'";

/// Lists of sums: left and right recursion, and one tree for each sentence.
pub const STATEMENTS: &str = "L -> E ';' L | E\nE -> E '+' T | T\nT -> 'x' | '(' E ')'";

/// An acyclic graph with half of its possible edges, and its vertices shuffled. A quarter of its
/// cells are ones, and half of its square's: independent cells that dense would give all ones.
pub fn dense_dag(m: usize) -> Matrix {
    let mut rng = Rng::with_seed(1);
    let mut order: Vec<_> = (0..m).collect();
    rng.shuffle(&mut order);
    let stride = row::words_for(m);
    let mut words = Zeroed::new(m * stride);
    let mut later = vec![0; stride];
    for vertex in order {
        for (word, later) in words[vertex * stride..].iter_mut().zip(&later) {
            *word = later & rng.u64(..);
        }
        row::set(&mut later, vertex);
    }
    Matrix::from_dense(&Dense::new(m, m, words))
}

/// Independent cells, at the density that half fills the square.
pub fn half_filling(m: usize) -> Matrix {
    Matrix::random(m, m, (std::f64::consts::LN_2 / m as f64).sqrt(), 1)
}

pub fn five_a_row(m: usize) -> Matrix {
    Matrix::random(m, m, 5.0 / m as f64, 1)
}

/// A sentence of [`BALANCED`], for an even `length`.
pub fn balanced(grammar: &Grammar, length: usize) -> Vec<Symbol> {
    let mut tokens = [grammar.token("a"), grammar.token("b")].repeat(length / 2);
    Rng::with_seed(1).shuffle(&mut tokens);
    tokens
}

/// A sentence of [`STATEMENTS`], of about `length` tokens.
pub fn statements(grammar: &Grammar, length: usize) -> Vec<Symbol> {
    let statement = "x + ( x + x ) + x ;".split(' ').map(|word| grammar.token(word));
    statement.cycle().take(length / 10 * 10 + 1).collect()
}

/// Sentences of about a dozen words, from a grammar in which each symbol's first rule is one word.
pub fn sentences(grammar: &Grammar, count: usize) -> Vec<Vec<Symbol>> {
    let mut rules = vec![Vec::new(); grammar.symbols()];
    grammar.rules().for_each(|rule| rules[rule.head.index()].push(rule.body));
    let mut rng = Rng::with_seed(1);
    let sentence = |_| {
        let mut open = vec![grammar.start];
        let mut words = Vec::new();
        while let Some(symbol) = open.pop() {
            match &rules[symbol.index()][..] {
                [] => words.push(symbol),
                [word, ..] if words.len() + open.len() >= 12 => open.extend(*word),
                [word] => open.extend(*word),
                [_, longer @ ..] => open.extend(longer[rng.usize(..longer.len())].iter().rev()),
            }
        }
        words
    };
    (0..count).map(sentence).collect()
}
