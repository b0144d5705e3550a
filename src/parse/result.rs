//! A [`Parse`]: one input, and what has been found out about it so far.
//!
//! The questions that need an engine are in `route`.

use std::sync::{Arc, OnceLock};

use super::algorithm::Choice;
use super::answers::Count;
use super::answers::forest::{self, Forest};
use super::answers::tree::Tree;
use super::chart::{Chart, Stop};
use super::parser::Parser;
use super::recognisers::{Finding, FirstTree};
use crate::Result;
use crate::grammar::{Symbol, Term};
use crate::text::Tokens;

/// One input and what is known of it. No answer but [`Self::choice`] depends on the parser that ran.
pub struct Parse {
    pub(super) parser: Parser,
    pub(super) tokens: Tokens,
    choice: Choice,
    accepted: bool,
    /// Where the input went wrong, and its best tree, if the parser found those on its way.
    pub(super) stop: Option<Stop>,
    pub(super) best: Option<(f64, Tree)>,
    /// The rest is found at most once: by the parser on its way, or for the first question that needs it.
    pub(super) count: OnceLock<Count>,
    /// None says that GLR could not find it.
    pub(super) first_tree: OnceLock<Option<FirstTree>>,
    pub(super) chart: OnceLock<Chart>,
    pub(super) forest: OnceLock<Arc<Forest>>,
}

impl Parse {
    pub(super) fn new(parser: Parser, tokens: Tokens, finding: Finding, choice: Choice) -> Self {
        let mut parse = Self {
            parser,
            tokens,
            choice,
            accepted: !matches!(finding, Finding::Rejected(_)),
            stop: None,
            best: None,
            count: OnceLock::new(),
            first_tree: OnceLock::new(),
            chart: OnceLock::new(),
            forest: OnceLock::new(),
        };
        match finding {
            Finding::Rejected(stop) => parse.stop = Some(stop),
            Finding::Accepted => {}
            Finding::Count(count) => parse.count = count.into(),
            Finding::FirstTree(first) => parse.first_tree = Some(first).into(),
            Finding::Best(log_weight, tree) => parse.best = Some((log_weight, tree)),
        }
        parse
    }

    pub(super) fn of_chart(parser: Parser, tokens: Tokens, mut chart: Chart) -> Result<Self> {
        let grammar = parser.grammar();
        let accepted = match tokens.all()?.len() {
            0 => grammar.is_nullable(grammar.written.start),
            end => chart.derives(grammar.written.start, 0, end),
        };
        let stop = chart.stop.take();
        let choice = chart.choice;
        let unanswered = Self::new(parser, tokens, Finding::Accepted, choice);
        Ok(Self { accepted, stop, chart: chart.into(), ..unanswered })
    }

    pub fn accepted(&self) -> bool {
        self.accepted
    }

    pub fn choice(&self) -> Choice {
        self.choice
    }

    pub fn tokens(&self) -> Result<&[Symbol]> {
        self.tokens.all()
    }

    /// The spans, not empty, that `symbol` c-derives: those that it has in some parse. In order.
    pub fn constituents(
        &self,
        symbol: Term,
    ) -> Result<impl Iterator<Item = (usize, usize)> + use<>> {
        let forest = self.forest()?;
        let symbol = match symbol {
            Term::Plain(symbol) => Some(symbol),
            Term::Element(array, p, q) => {
                let name = self.parser.grammar().written.arrays[array].element_name(p, q);
                forest.grammar().written.nonterminal(&name)
            }
        };
        Ok(symbol.map(|symbol| forest.constituents(symbol)).into_iter().flatten())
    }
}

/// The iterator that [`Parse::trees`] gives. It ends after an error.
pub struct Trees {
    /// The first tree, if it was found without a forest and has not been given yet.
    pub(super) first: Option<Tree>,
    /// If there are more after that one, what their forest is made from once they are asked for.
    pub(super) unparsed: Option<(Parser, Tokens)>,
    pub(super) others: Option<forest::Trees>,
}

impl Iterator for Trees {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Result<Tree>> {
        if let Some(first) = self.first.take() {
            return Some(Ok(first));
        }
        if let Some((parser, tokens)) = self.unparsed.take() {
            match trees_after_the_first(parser, tokens) {
                Ok(others) => self.others = Some(others),
                Err(error) => return Some(Err(error)),
            }
        }
        self.others.as_mut()?.next()
    }
}

fn trees_after_the_first(mut parser: Parser, tokens: Tokens) -> Result<forest::Trees> {
    let mut trees = parser.parse(tokens)?.forest()?.trees();
    trees.next().transpose()?;
    Ok(trees)
}
