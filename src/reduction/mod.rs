//! Lee's reduction: two matrices become a grammar, and their product is read off a chart.
//!
//! Nothing here multiplies. `layout` splits the indices, `rules` writes A and B into a grammar, and
//! `retrieve` reads C from the chart of whichever parser ran.

mod layout;
mod retrieve;
mod rules;
#[cfg(test)]
mod tests;

pub use layout::{Form, Layout, MAX_D, Split, paper_d};

use crate::bits::Cancel;
use crate::grammar::{Compiled, Symbol};
use crate::matrix::{Dense, Matrix};
use crate::parse::{self, Algorithm, Chart};
use crate::{Error, Result};

/// Up to this d the grammar has so few fans that even sparse operands keep the paper's d.
const CHEAP_D: usize = 16;

/// The choices in making a [`Reduction`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    pub form: Form,
    pub split: Split,
    /// The number of position parts. By default it is the paper's, or 2 for large sparse operands.
    pub d: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self { form: Form::First, split: Split::Blocks, d: None }
    }
}

/// An instance of matrix multiplication, turned into one of parsing.
#[derive(Clone, Debug)]
pub struct Reduction {
    pub grammar: Compiled,
    pub layout: Layout,
}

impl Reduction {
    pub fn new(a: &Matrix, b: &Matrix, options: Options) -> Result<Self> {
        let (rows, inner) = a.shape();
        let (b_rows, cols) = b.shape();
        if inner != b_rows {
            let cause = format!(
                "A is {rows} x {inner} and B is {b_rows} x {cols}: A needs as many columns as B has rows"
            );
            return Err(Error::mismatch(cause));
        }
        let d = options.d.unwrap_or_else(|| choose_d(a, b));
        let layout = Layout { rows, inner, cols, d, form: options.form, split: options.split };
        layout.check()?;
        Ok(Self { grammar: Compiled::new(rules::grammar(&layout, a, b))?, layout })
    }

    /// The paper's string w, which depends on d alone.
    pub fn string(&self) -> Vec<String> {
        (1..=self.layout.string_length()).map(rules::terminal_name).collect()
    }

    /// The string w, as the grammar's terminals.
    pub fn tokens(&self) -> Vec<Symbol> {
        self.string().iter().map(|name| self.grammar.written.token(name)).collect()
    }

    /// Parses the string and reads C off the chart. Also returns the parser that ran.
    pub fn retrieve(&self, algorithm: Algorithm, cancel: &Cancel) -> Result<(Matrix, Algorithm)> {
        let chart = self.parse(algorithm, cancel)?;
        cancel.check()?;
        Ok((self.read(&chart)?, chart.algorithm()))
    }

    /// Like [`Self::retrieve`], but gives the union of `sum` and C. The chart starts out with
    /// the cells of `sum` as C-symbols that are known to derive their spans, and the parser adds to them.
    ///
    /// It does so in place if [`adds_in_place`] says so, and `sum` is dense and not shared.
    pub fn retrieve_onto(
        &self,
        sum: Matrix,
        algorithm: Algorithm,
        cancel: &Cancel,
    ) -> Result<(Matrix, Algorithm)> {
        let array = retrieve::product_array(&self.layout, &self.grammar.written)?;
        let known = retrieve::entries(&self.layout, array, sum);
        let chart =
            parse::parse_from(&self.grammar, &self.tokens(), known, algorithm, &cancel.into())?;
        cancel.check()?;
        Ok((self.read(&chart)?, chart.algorithm()))
    }

    /// The chart of the string w.
    pub fn parse(&self, algorithm: Algorithm, cancel: &Cancel) -> Result<Chart> {
        self.layout.check()?;
        parse::parse(&self.grammar, &self.tokens(), algorithm, &cancel.into())
    }

    /// Reads C off the chart that [`Self::parse`] gave.
    pub fn read(&self, chart: &Chart) -> Result<Matrix> {
        let array = retrieve::product_array(&self.layout, &self.grammar.written)?;
        Ok(retrieve::product(&self.layout, array, chart))
    }
}

/// Whether [`Reduction::retrieve_onto`] runs `algorithm` and leaves the cells where they are.
pub fn adds_in_place(split: Split, algorithm: Algorithm) -> bool {
    split == Split::Blocks
        && matches!(algorithm, Algorithm::Auto | Algorithm::Cky | Algorithm::Valiant)
}

/// The paper's d, unless the operands are large and sparse: then most of its d^2 fans would hold
/// little, and the least d that still splits an index keeps the grammar's size to the ones.
fn choose_d(a: &Matrix, b: &Matrix) -> usize {
    let d = paper_d(a.rows(), a.cols(), b.cols());
    let is_sparse =
        |matrix: &Matrix| matrix.bytes() < Dense::bytes_for(matrix.rows(), matrix.cols()) / 2;
    if d > CHEAP_D && is_sparse(a) && is_sparse(b) { 2 } else { d.min(MAX_D) }
}
