//! The way in: a [`Parser`] for a grammar, which makes a [`Parse`] of each input.

use std::sync::{Arc, OnceLock};

use super::algorithm::{ASKED_FOR, Choice, Task};
use super::chart::Chart;
use super::earley::{Goal, Recogniser, Workspace};
use super::glr::{Effort, Foreseen, Glr};
use super::memo::Memo;
use super::rejection::Prefix;
use super::{Algorithm, Parse, ParseLimits, Tokens, chooser, inside, search};
use crate::grammar::{Compiled, Symbol, Term};
use crate::{Advice, Error, Result};

/// Trees and prefixes need fans and families spelled out as plain rules, and this is the most rules
/// that we will make for that.
const MAX_SPELLED_OUT: u128 = 1_000_000;

/// The most tokens in one input: a position fits in 32 bits.
const MAX_TOKENS: usize = u32::MAX as usize - 1;

/// Parses one input after another with one grammar. Clone it for each thread.
pub struct Parser {
    pub algorithm: Algorithm,
    pub limits: ParseLimits,
    /// Whether the tokens are characters. A yes or no is then tried by [`Memo`] first.
    pub is_by_characters: bool,
    /// The least distance between the windows of a search.
    pub(super) min_stride: usize,
    pub(super) glr: Arc<Glr>,
    grammar: Arc<Compiled>,
    expansion: Arc<OnceLock<(Arc<Compiled>, Arc<Glr>)>>,
    space: Workspace,
    memo: Memo,
}

impl Clone for Parser {
    fn clone(&self) -> Self {
        Self {
            algorithm: self.algorithm,
            limits: self.limits.clone(),
            is_by_characters: self.is_by_characters,
            min_stride: self.min_stride,
            glr: Arc::clone(&self.glr),
            grammar: Arc::clone(&self.grammar),
            expansion: Arc::clone(&self.expansion),
            space: Workspace::default(),
            memo: Memo::default(),
        }
    }
}

impl Parser {
    pub fn new(grammar: Arc<Compiled>) -> Self {
        let (limits, glr, expansion, space, memo) = Default::default();
        Self {
            algorithm: Algorithm::Auto,
            limits,
            is_by_characters: false,
            min_stride: search::MIN_STRIDE,
            glr,
            grammar,
            expansion,
            space,
            memo,
        }
    }

    /// The same parser with other tuning for GLR, so that short inputs can be made to reach them.
    #[cfg(any(test, feature = "internals"))]
    pub fn tuned(self, algorithm: Algorithm, tuning: super::Tuning) -> Self {
        Self { algorithm, glr: Arc::new(Glr::new(tuning)), ..self }
    }

    pub fn grammar(&self) -> &Arc<Compiled> {
        &self.grammar
    }

    /// Parses `tokens`, which are terminals or [`Symbol::NONE`], from the start symbol.
    pub fn parse(&mut self, tokens: impl Into<Tokens>) -> Result<Parse> {
        self.parse_foreseeing(tokens.into(), Foreseen::Nothing)
    }

    /// As [`Self::parse`], when the caller knows what it will ask next.
    pub fn parse_foreseeing(&mut self, tokens: Tokens, foreseen: Foreseen) -> Result<Parse> {
        let Self { algorithm, grammar, limits, glr, space, memo, .. } = self;
        let task = Task::whole(grammar, &tokens, limits, glr);
        let is_plain = grammar.written.is_plain();
        if (*algorithm, foreseen) == (Algorithm::Auto, Foreseen::Nothing)
            && is_plain
            && self.is_by_characters
            && let Some(finding) = memo.try_to_recognise(grammar, &tokens, limits)?
        {
            let choice = Choice {
                algorithm: Algorithm::Earley,
                reason: "the same few sets came back, and were looked up",
            };
            return Ok(Parse::of_finding(self.clone(), tokens, finding, choice));
        }
        let (finding, reason) = match algorithm {
            Algorithm::Auto if is_plain && glr.is_promising(task) => {
                (glr.parse(task, foreseen)?, "the input left it few choices")
            }
            Algorithm::Glr if is_plain => (glr.recognise(task, Effort::Cubic)?, ASKED_FOR),
            _ => (None, ASKED_FOR),
        };
        if let Some(finding) = finding {
            let choice = Choice { algorithm: Algorithm::Glr, reason };
            return Ok(Parse::of_finding(self.clone(), tokens, finding, choice));
        }
        let task = Task::whole(grammar, checked(tokens.all()?)?, limits, glr);
        let input = inside::Input { grammar, tokens: task.tokens, limits };
        let chart = match algorithm {
            Algorithm::Glr if is_plain => task.take_over(space)?,
            Algorithm::Auto if is_plain && input.can_skip_chart(foreseen) => {
                let mut census = inside::Census::default();
                let mut is_crowded = false;
                let chart = chooser::earley_while_it_pays(task, space, |earley| {
                    census.add_chunks(grammar, earley.newest_column());
                    is_crowded = census.is_crowded(grammar, earley.position());
                    is_crowded
                })?;
                if is_crowded && let Some(answer) = input.answer(foreseen)? {
                    return Ok(Parse::of_rows(self.clone(), tokens, answer));
                }
                chart.map_or_else(|| chooser::by_tiles(task, space), Ok)?
            }
            _ => task.fill(*algorithm, ASKED_FOR, space)?,
        };
        Parse::of_chart(self.clone(), tokens, chart)
    }

    /// Calls `found` with the start and end of each span, not empty, that `symbol` derives, in order.
    /// With `max_span`, time is linear in the input and memory does not grow with it.
    pub fn search<E: From<Error>>(
        &mut self,
        tokens: &[Symbol],
        symbol: Term,
        max_span: Option<usize>,
        found: impl FnMut(usize, usize) -> Result<(), E>,
    ) -> Result<Choice, E> {
        search::spans(self, tokens, symbol, max_span.unwrap_or(usize::MAX), found)
    }

    /// Gives `read` a function that takes one token after another, and says after each how the input
    /// so far stands. This is always Earley's work.
    pub fn prefixes<T, E: From<Error>>(
        &mut self,
        read: impl FnOnce(&mut dyn FnMut(Symbol) -> Result<Prefix>) -> Result<T, E>,
    ) -> Result<T, E> {
        if !self.grammar.written.is_plain() {
            return self.spelled_out()?.prefixes(read);
        }
        let goal = Goal::whole(self.grammar.written.start);
        let mut earley = Recogniser::new(&self.grammar, goal, &mut self.space, self.limits.memory);
        let mut alive = true;
        read(&mut |token| {
            self.limits.check()?;
            alive = alive && earley.push(token)?;
            Ok(match alive {
                true if earley.accepts() => Prefix::Sentence,
                true => Prefix::Viable,
                false => Prefix::Dead,
            })
        })
    }

    pub(super) fn fill(&mut self, tokens: &[Symbol], goal: Goal) -> Result<Chart> {
        let tokens = checked(tokens)?;
        let task = Task { goal, ..Task::whole(&self.grammar, tokens, &self.limits, &self.glr) };
        task.fill(self.algorithm, ASKED_FOR, &mut self.space)
    }

    /// The task of parsing `tokens` from the start symbol.
    pub(super) fn task<'a>(&'a self, tokens: &'a Tokens) -> Task<'a, &'a Tokens> {
        Task::whole(&self.grammar, tokens, &self.limits, &self.glr)
    }

    /// A parser for the same grammar in plain rules, whose plain symbols have the same numbers.
    pub(super) fn spelled_out(&self) -> Result<Self> {
        if self.expansion.get().is_none() {
            let (rules, _) = self.grammar.written.expanded_size();
            if rules > MAX_SPELLED_OUT {
                return Err(Error::limit(format_args!(
                    "this needs the grammar's arrays spelled out, as {rules} rules, and the limit is \
                     {MAX_SPELLED_OUT}; "
                )).advising("a yes or no and {} work at any size", &[Advice::Search]));
            }
            let grammar = Compiled::new(self.grammar.written.expanded())?;
            let _ = self.expansion.set((Arc::new(grammar), Arc::new(Glr::new(self.glr.tuning()))));
        }
        let (grammar, glr) = self.expansion.wait().clone();
        Ok(Self {
            algorithm: self.algorithm,
            limits: self.limits.clone(),
            glr,
            ..Self::new(grammar)
        })
    }
}

/// The tokens, unless they are too many for a chart.
fn checked(tokens: &[Symbol]) -> Result<&[Symbol]> {
    if tokens.len() > MAX_TOKENS {
        return Err(Error::limit(format_args!("an input can have at most {MAX_TOKENS} tokens")));
    }
    Ok(tokens)
}
