//! One input's parse, and the questions that it answers.

use std::sync::{Arc, OnceLock};

use super::algorithm::{Algorithm, Choice};
use super::chart::Chart;
use super::earley::Goal;
use super::glr::{Derived, Finding, Foreseen};
use super::memo::Memo;
use super::mosaic::Mosaic;
use super::rejection::{Rejection, Stop};
use super::{Count, Forest, Parser, Tokens, Tree, chooser, forest, inside, search};
use crate::grammar::{Symbol, Term};
use crate::{Error, Result};

/// One input and what is known of it. No answer but [`Self::choice`] depends on the parser that ran.
pub struct Parse {
    parser: Parser,
    tokens: Tokens,
    choice: Choice,
    accepted: bool,
    /// Where the input went wrong, if the parser found that out on its way.
    stop: Option<Stop>,
    /// What was foreseen, if the parser found that out on its way.
    derived: Option<Derived>,
    /// The same, if rows of numbers gave it.
    by_rows: Option<inside::Answer>,
    /// GLR and the rows do without a chart, so after them one is filled only for a question that needs it.
    chart: OnceLock<Chart>,
    forest: OnceLock<Arc<Forest>>,
}

impl Parse {
    pub(super) fn of_finding(
        parser: Parser,
        tokens: Tokens,
        finding: Finding,
        choice: Choice,
    ) -> Self {
        let (accepted, stop, derived) = match finding {
            Finding::Accepted(derived) => (true, None, derived),
            Finding::Rejected(stop) => (false, stop, None),
        };
        let (by_rows, chart, forest) = Default::default();
        Self { parser, tokens, choice, accepted, stop, derived, by_rows, chart, forest }
    }

    pub(super) fn of_chart(parser: Parser, tokens: Tokens, mut chart: Chart) -> Result<Self> {
        let grammar = parser.grammar();
        let accepted = match tokens.all()?.len() {
            0 => grammar.is_nullable(grammar.written.start),
            end => chart.derives(grammar.written.start, 0, end),
        };
        let finding =
            if accepted { Finding::Accepted(None) } else { Finding::Rejected(chart.stop.take()) };
        let choice = chart.choice;
        Ok(Self { chart: chart.into(), ..Self::of_finding(parser, tokens, finding, choice) })
    }

    /// The rows of numbers are CKY's chart, with a number in place of each bit.
    pub(super) fn of_rows(parser: Parser, tokens: Tokens, answer: inside::Answer) -> Self {
        let choice = Choice { algorithm: Algorithm::Cky, reason: chooser::EARLEY_GAVE_WAY };
        let parse = Self::of_finding(parser, tokens, Finding::Accepted(None), choice);
        Self { by_rows: Some(answer), ..parse }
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

    /// Whether `symbol` derives the tokens `start..end`. Unless there is a chart that has the answer,
    /// this costs a parse of that span.
    pub fn derives(&self, symbol: Term, start: usize, end: usize) -> Result<bool> {
        let grammar = self.parser.grammar();
        let Some(span) = self.tokens()?.get(start..end) else {
            let length = self.tokens()?.len();
            return Err(Error::mismatch(format_args!(
                "{start}..{end} is no span of {length} tokens"
            )));
        };
        Ok(match (symbol, self.chart.get()) {
            (Term::Plain(symbol), _) if grammar.written.is_terminal(symbol) => span == [symbol],
            (Term::Plain(symbol), _) if span.is_empty() => grammar.is_nullable(symbol),
            _ if span.is_empty() => false,
            (_, Some(chart)) if chart.has(symbol, start, end) => true,
            (_, Some(chart)) if chart.is_complete() => false,
            _ => {
                let goal = Goal::whole(search::goal_symbol(grammar, symbol));
                self.parser.clone().fill(span, goal)?.has(symbol, 0, span.len())
            }
        })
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

    /// The number of trees.
    pub fn count(&self) -> Result<Count> {
        if let Some(Derived::Count(count)) = self.derive(Foreseen::Count)? {
            return Ok(count);
        }
        if let Some(inside::Answer::Count(count)) = &self.by_rows {
            return Ok(count.clone());
        }
        match self.input_for_rows()?.map_or(Ok(None), inside::Input::count)? {
            Some(count) => Ok(count),
            None => self.forest()?.count(),
        }
    }

    /// Every tree once, in an order that depends on the grammar alone.
    pub fn trees(&self) -> Result<Trees> {
        Ok(match self.derive(Foreseen::Tree)? {
            Some(Derived::Tree { mosaic, is_only }) => Trees {
                first: Some(self.tree(mosaic)),
                unparsed: (!is_only).then(|| (self.parser.clone(), self.tokens.clone())),
                others: None,
            },
            _ => Trees { first: None, unparsed: None, others: Some(self.forest()?.trees()) },
        })
    }

    /// The natural log of the greatest product of rule weights, and the first tree that has it.
    pub fn best(&self) -> Result<Option<(f64, Tree)>> {
        if let Some(inside::Answer::Best(best)) = &self.by_rows {
            return Ok(Some(best.clone()));
        }
        let grammar = &self.parser.grammar().written;
        match self.derive(Foreseen::Tree)? {
            Some(Derived::Tree { mosaic, .. }) if grammar.weights.is_empty() => {
                Ok(Some((0.0, self.tree(mosaic))))
            }
            Some(Derived::Tree { mosaic, is_only: true }) => {
                Ok(Some((mosaic.log_weight(grammar), self.tree(mosaic))))
            }
            _ => match self.input_for_rows()?.map_or(Ok(None), inside::Input::best)? {
                Some(best) => Ok(Some(best)),
                None => self.forest()?.best(),
            },
        }
    }

    /// All the parses. The forest is made at the first call.
    pub fn forest(&self) -> Result<&Arc<Forest>> {
        if let Some(forest) = self.forest.get() {
            return Ok(forest);
        }
        let grammar = Arc::clone(self.parser.grammar());
        let limits = self.parser.limits.clone();
        let forest = if !self.accepted {
            Arc::new(Forest::without_trees(grammar, limits))
        } else if grammar.written.is_plain() {
            let chart = self.chart()?;
            let tables = chart.tables(&grammar, self.tokens()?.len(), limits.memory)?;
            Arc::new(Forest::new(grammar, tables, chart.chains(), limits)?)
        } else {
            Arc::clone(self.parser.spelled_out()?.parse(self.tokens.clone())?.forest()?)
        };
        Ok(self.forest.get_or_init(|| forest))
    }

    /// Where a rejected input went wrong. None also if finding that would take far longer than the
    /// parse did: on long and very ambiguous input, or with large arrays.
    pub fn rejection(&self) -> Result<Option<Rejection>> {
        let find = |parser: &Parser| {
            let mut stop = Stop::find(parser.task(&self.tokens))?;
            if stop.is_none() && parser.is_by_characters {
                stop = Memo::find_stop(parser.grammar(), &self.tokens, &parser.limits)?;
            }
            Ok(stop.map(|stop| stop.rejection(parser.grammar())))
        };
        let grammar = self.parser.grammar();
        match &self.stop {
            _ if self.accepted => Ok(None),
            _ if !grammar.written.is_plain() => {
                self.parser.spelled_out().map_or(Ok(None), |it| find(&it))
            }
            Some(stop) => Ok(Some(stop.rejection(grammar))),
            None => find(&self.parser),
        }
    }

    fn chart(&self) -> Result<&Chart> {
        if let Some(chart) = self.chart.get() {
            return Ok(chart);
        }
        let goal = Goal::whole(self.parser.grammar().written.start);
        let chart = self.parser.clone().fill(self.tokens()?, goal)?;
        Ok(self.chart.get_or_init(|| chart))
    }

    /// The input, if its forest is so dense that rows of numbers answer sooner.
    fn input_for_rows(&self) -> Result<Option<inside::Input<'_>>> {
        let grammar = self.parser.grammar();
        let limits = &self.parser.limits;
        if !self.accepted || !grammar.written.is_plain() {
            return Ok(None);
        }
        let input = inside::Input { grammar, tokens: self.tokens()?, limits };
        Ok(input.suits_rows(self.chart()?).then_some(input))
    }

    /// The count or the first tree of a sentence that was recognised without a chart, if GLR can tell it.
    fn derive(&self, wanted: Foreseen) -> Result<Option<Derived>> {
        let is_plain = self.parser.grammar().written.is_plain();
        let had_few_choices = self.choice.algorithm == Algorithm::Glr
            || self.chart.get().is_none() && self.by_rows.is_none();
        match (&self.derived, wanted) {
            (Some(Derived::Count(_)), Foreseen::Count)
            | (Some(Derived::Tree { .. }), Foreseen::Tree) => Ok(self.derived.clone()),
            _ if !(self.accepted && had_few_choices && is_plain) => Ok(None),
            _ => Ok(match self.parser.glr.parse(self.parser.task(&self.tokens), wanted)? {
                Some(Finding::Accepted(derived)) => derived,
                Some(Finding::Rejected(_)) | None => None,
            }),
        }
    }

    fn tree(&self, mosaic: Arc<Mosaic>) -> Tree {
        Tree::from_fragments(Arc::clone(self.parser.grammar()), mosaic)
    }
}

/// The iterator that [`Parse::trees`] gives. It ends after an error.
pub struct Trees {
    /// The first tree, if it was found without a forest and has not been given yet.
    first: Option<Tree>,
    /// If there are more after that one, what their forest is made from once they are asked for.
    unparsed: Option<(Parser, Tokens)>,
    others: Option<forest::Trees>,
}

impl Iterator for Trees {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Result<Tree>> {
        if let Some(first) = self.first.take() {
            return Some(Ok(first));
        }
        if let Some((mut parser, tokens)) = self.unparsed.take() {
            let others = parser.parse(tokens).and_then(|parse| {
                let mut others = parse.forest()?.trees();
                others.next().transpose().map(|_first| others)
            });
            match others {
                Ok(others) => self.others = Some(others),
                Err(error) => return Some(Err(error)),
            }
        }
        self.others.as_mut()?.next()
    }
}
