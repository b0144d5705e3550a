//! Which engine answers which question about tokens. No engine calls another, and the only other file
//! that chooses is `source`, which finds the tokens of source text.
//!
//! Under [`Algorithm::Auto`], the engines for a question are tried from the top down. Each may give up,
//! and the first that does not gives the answer. All of them give the same answer.
//!
//! | question | engine | is tried if |
//! |---|---|---|
//! | yes or no | the memo | the tokens are characters, nothing more will be asked, and its ledger admits them |
//! | | GLR | its ledger admits the tokens. It also finds the count or first tree that will be asked for |
//! | | inside | a short input's count or best tree will be asked for, and Earley finds its chart dense |
//! | | a chart | |
//! | a chart | Valiant | the grammar has product families |
//! | | Earley | always. It gives up once the forecast favours tiles |
//! | | CKY or Valiant | always, by the length of the spans |
//! | count, best tree | GLR | the yes came from GLR or the memo. Under weights, the tree must be the only one |
//! | | inside | the chart shows a dense forest |
//! | | the forest | |
//! | trees | GLR | the yes came from GLR or the memo. It finds only the first tree |
//! | | the forest | |
//! | the place of a no | Earley | CKY or Valiant said no. Any other engine finds it on its way |
//! | prefixes | Earley | |
//! | a search, one span | a chart | |
//!
//! Any other algorithm replaces the first two questions' rows by that one engine. If GLR was asked for
//! and gives up, the rows for a chart apply after all.
//!
//! Only a chart can hold fans and product families. For any other question about such a grammar, its
//! arrays are first spelled out as plain rules.

use std::sync::Arc;

use super::algorithm::{Algorithm, Choice};
use super::answers::forest::{Forest, span_tables};
use super::answers::tree::Tree;
use super::answers::{Count, Prefix, Rejection, inside};
use super::chart::{Chart, ChartLayout};
use super::forecast::WorkForecast;
use super::parser::Parser;
use super::question::Question;
use super::recognisers::earley::{self, Recogniser, Workspace};
use super::recognisers::glr::{Effort, Glr};
use super::recognisers::tiles::{self, KnownEntry, Order};
use super::recognisers::{Finding, FirstTree, Goal, Task};
use super::result::{Parse, Trees};
use crate::bits::ParseLimits;
use crate::grammar::{Compiled, Symbol, Term};
use crate::once::get_or_try_init;
use crate::text::Tokens;
use crate::{Error, ErrorKind, Result};

/// The most tokens in a chart: a position fits in 32 bits.
const MAX_TOKENS: usize = u32::MAX as usize - 1;

/// From spans this long on, there are enough tiles for Valiant's large products.
const VALIANT_SPAN: usize = 1024;

// The reasons that a `Choice` gives.
const ASKED_FOR: &str = "it was asked for";
const SETS_REPEATED: &str = "the same few sets came back, and were looked up";
const FEW_CHOICES: &str = "the input left it few choices";
const GLR_GAVE_UP: &str = "the tables or the stacks of GLR grew too large";
const HAS_FAMILIES: &str = "it applies a product family to many spans at once";
const PREDICTIONS_PAID: &str = "its predictions left little work";
const EARLEY_GAVE_UP: &str = "too many spans stay open for Earley's predictions to pay";

impl Parser {
    /// Parses `tokens`, which are terminals or [`Symbol::NONE`], from the start symbol.
    pub fn parse(&mut self, tokens: impl Into<Tokens>) -> Result<Parse> {
        self.parse_for(tokens.into(), Question::Accepted)
    }

    /// As [`Self::parse`], when the caller knows what it will ask next.
    pub fn parse_for(&mut self, tokens: Tokens, question: Question) -> Result<Parse> {
        let is_plain = self.grammar.written.is_plain();
        if is_plain && let Some((finding, choice)) = self.try_streaming(&tokens, question)? {
            return Ok(Parse::new(self.clone(), tokens, finding, choice));
        }
        let Self { grammar, limits, glr, space, .. } = self;
        let space = space.get_or_insert_default();
        let task = Task::whole(grammar, few_enough(tokens.all()?)?, limits);
        let inside = inside::Inside { grammar, tokens: task.tokens, limits };
        let inside_can_answer = matches!(question, Question::Count | Question::Best);
        let chart = match self.algorithm {
            Algorithm::Glr if is_plain => fill_after_glr(task, space)?,
            Algorithm::Auto if is_plain && inside_can_answer && inside.can_skip_chart() => {
                let mut tally = inside::SpanTally::default();
                let mut is_dense = false;
                let chart = fill_by_earley_while_it_pays(task, space, |earley| {
                    tally.add_chunks(grammar, earley.newest_column());
                    is_dense = tally.is_dense(grammar, earley.position());
                    is_dense
                })?;
                if is_dense && let Some(finding) = answer_by_inside(inside, question)? {
                    // The inside algorithm is CKY with a number in place of each bit.
                    let choice = Choice { algorithm: Algorithm::Cky, reason: EARLEY_GAVE_UP };
                    return Ok(Parse::new(self.clone(), tokens, finding, choice));
                }
                chart.map_or_else(|| fill_after_earley(task), Ok)?
            }
            algorithm => fill(task, algorithm, glr, space)?,
        };
        Parse::of_chart(self.clone(), tokens, chart)
    }

    /// Tries the engines that take the tokens a stretch at a time and keep no chart.
    fn try_streaming(
        &mut self,
        tokens: &Tokens,
        question: Question,
    ) -> Result<Option<(Finding, Choice)>> {
        let task = Task::whole(&self.grammar, tokens, &self.limits);
        if self.algorithm == Algorithm::Auto
            && question == Question::Accepted
            && self.is_by_characters
            && self.memo.is_promising(tokens)
            && let Some(finding) = self.memo.recognise(task)?
        {
            // The memo is Earley's recogniser, with its sets remembered.
            let choice = Choice { algorithm: Algorithm::Earley, reason: SETS_REPEATED };
            return Ok(Some((finding, choice)));
        }
        let (finding, reason) = match self.algorithm {
            Algorithm::Auto if self.glr.is_promising(task) => {
                (self.glr.parse(task, question)?, FEW_CHOICES)
            }
            Algorithm::Glr => (self.glr.recognise(task, Effort::Cubic)?, ASKED_FOR),
            _ => return Ok(None),
        };
        Ok(finding.map(|finding| (finding, Choice { algorithm: Algorithm::Glr, reason })))
    }

    /// The chart of `tokens` for any goal.
    pub(super) fn fill(&mut self, tokens: &[Symbol], goal: Goal) -> Result<Chart> {
        let tokens = few_enough(tokens)?;
        let task = Task { grammar: &self.grammar, tokens, goal, limits: &self.limits };
        fill(task, self.algorithm, &self.glr, self.space.get_or_insert_default())
    }

    /// Gives `read` a function that takes one token after another, and says after each how the input
    /// so far stands.
    pub fn prefixes<T, E: From<Error>>(
        &mut self,
        read: impl FnOnce(&mut dyn FnMut(Symbol) -> Result<Prefix>) -> Result<T, E>,
    ) -> Result<T, E> {
        if !self.grammar.written.is_plain() {
            return self.spelled_out()?.prefixes(read);
        }
        let goal = Goal::whole(self.grammar.written.start);
        let space = self.space.get_or_insert_default();
        let mut earley = Recogniser::new(&self.grammar, goal, space, self.limits.memory);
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

    /// Where a plain grammar rejects `tokens`. None if Earley's chart does not fit: the no must stand even so.
    fn find_rejection(&self, tokens: &Tokens) -> Result<Option<Rejection>> {
        let task = Task::whole(&self.grammar, tokens.all()?, &self.limits);
        match earley::fill(task, &mut Workspace::default(), &mut |_| false) {
            Err(error) if error.kind() == ErrorKind::Memory => Ok(None),
            filled => Ok(filled?.and_then(|(_, stop)| Some(stop?.rejection(&self.grammar)))),
        }
    }
}

impl Parse {
    /// The number of trees.
    pub fn count(&self) -> Result<Count> {
        let find = || {
            if let Some(Finding::Count(count)) = self.ask_glr(Question::Count)? {
                return Ok(count);
            }
            if let Some(inside) = self.inside_if_dense()?
                && let Some(count) = inside.count()?
            {
                return Ok(count);
            }
            self.forest()?.count()
        };
        get_or_try_init(&self.count, find).cloned()
    }

    /// The natural log of the greatest product of rule weights, and the first tree that has it.
    pub fn best(&self) -> Result<Option<(f64, Tree)>> {
        if self.best.is_some() {
            return Ok(self.best.clone());
        }
        let grammar = &self.parser.grammar.written;
        match self.first_tree_by_glr()? {
            Some(first) if grammar.weights.is_empty() => return Ok(Some((0.0, self.tree(first)))),
            Some(first) if first.is_only => {
                return Ok(Some((first.fragments.log_weight(grammar), self.tree(first))));
            }
            _ => {}
        }
        if let Some(inside) = self.inside_if_dense()?
            && let Some(best) = inside.best()?
        {
            return Ok(Some(best));
        }
        self.forest()?.best()
    }

    /// Every tree once, in an order that depends on the grammar alone.
    pub fn trees(&self) -> Result<Trees> {
        let Some(first) = self.first_tree_by_glr()? else {
            return Ok(Trees { first: None, unparsed: None, others: Some(self.forest()?.trees()) });
        };
        let unparsed = (!first.is_only).then(|| (self.parser.clone(), self.tokens.clone()));
        Ok(Trees { first: Some(self.tree(first)), unparsed, others: None })
    }

    /// All the parses. The forest is made at the first call.
    pub fn forest(&self) -> Result<&Arc<Forest>> {
        get_or_try_init(&self.forest, || {
            let grammar = Arc::clone(&self.parser.grammar);
            let limits = self.parser.limits.clone();
            if !self.accepted() {
                return Ok(Arc::new(Forest::without_trees(grammar, limits)));
            }
            if !grammar.written.is_plain() {
                return self.parser.spelled_out()?.parse(self.tokens.clone())?.forest().cloned();
            }
            let chart = self.chart()?;
            let tables = span_tables(chart, &grammar, self.tokens()?.len(), limits.memory)?;
            Ok(Arc::new(Forest::new(grammar, tables, chart.chains(), limits)?))
        })
    }

    /// Where a rejected input went wrong. None also if finding that needs more memory than there is, or
    /// if the grammar's arrays are too large to spell out.
    pub fn rejection(&self) -> Result<Option<Rejection>> {
        let find = |parser: &Parser| parser.find_rejection(&self.tokens);
        let grammar = &self.parser.grammar;
        if self.accepted() {
            return Ok(None);
        }
        if !grammar.written.is_plain() {
            return self.parser.spelled_out().map_or(Ok(None), |parser| find(&parser));
        }
        match &self.stop {
            Some(stop) => Ok(Some(stop.rejection(grammar))),
            None => find(&self.parser),
        }
    }

    /// Whether `symbol` derives the tokens `start..end`. Unless there is a chart that has the answer,
    /// this costs a parse of that span.
    pub fn derives(&self, symbol: Term, start: usize, end: usize) -> Result<bool> {
        let grammar = &self.parser.grammar;
        let tokens = self.tokens()?;
        let Some(span) = tokens.get(start..end) else {
            let length = tokens.len();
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
                let chart = self.parser.clone().fill(span, Goal::of_term(grammar, symbol))?;
                chart.has(symbol, 0, span.len())
            }
        })
    }

    fn chart(&self) -> Result<&Chart> {
        let goal = Goal::whole(self.parser.grammar.written.start);
        get_or_try_init(&self.chart, || self.parser.clone().fill(self.tokens()?, goal))
    }

    /// The input, if its forest is so dense that the inside algorithm answers sooner.
    fn inside_if_dense(&self) -> Result<Option<inside::Inside<'_>>> {
        let Parser { grammar, limits, .. } = &self.parser;
        if !self.accepted() || !grammar.written.is_plain() {
            return Ok(None);
        }
        let inside = inside::Inside { grammar, tokens: self.tokens()?, limits };
        Ok(inside.suits_rows(self.chart()?).then_some(inside))
    }

    /// Parses a sentence again with GLR, if the way in which it was recognised shows few choices.
    fn ask_glr(&self, question: Question) -> Result<Option<Finding>> {
        let Parser { grammar, limits, glr, .. } = &self.parser;
        let had_few_choices = match self.choice().algorithm {
            Algorithm::Glr => true,
            // Only the memo leaves no chart. Once there is one, it is the quicker way.
            Algorithm::Earley => self.chart.get().is_none(),
            _ => false,
        };
        if !(self.accepted() && had_few_choices && grammar.written.is_plain()) {
            return Ok(None);
        }
        glr.parse(Task::whole(grammar, &self.tokens, limits), question)
    }

    fn first_tree_by_glr(&self) -> Result<Option<&FirstTree>> {
        let find = || match self.ask_glr(Question::Trees)? {
            Some(Finding::FirstTree(first)) => Ok(Some(first)),
            _ => Ok(None),
        };
        Ok(get_or_try_init(&self.first_tree, find)?.as_ref())
    }

    fn tree(&self, first: &FirstTree) -> Tree {
        Tree::from_fragments(Arc::clone(&self.parser.grammar), Arc::clone(&first.fragments))
    }
}

/// The count or the best tree. None if the input is no sentence, or if the inside algorithm cannot tell.
fn answer_by_inside(inside: inside::Inside<'_>, question: Question) -> Result<Option<Finding>> {
    if question == Question::Count {
        let has_trees = |count: &Count| *count != Count::Finite(0u8.into());
        return Ok(inside.count()?.filter(has_trees).map(Finding::Count));
    }
    Ok(inside.best()?.map(|(log_weight, tree)| Finding::Best(log_weight, tree)))
}

/// The chart of `tokens` from the start symbol.
pub fn parse(
    grammar: &Compiled,
    tokens: &[Symbol],
    algorithm: Algorithm,
    limits: &ParseLimits,
) -> Result<Chart> {
    let task = Task::whole(grammar, tokens, limits);
    fill(task, algorithm, &Glr::default(), &mut Workspace::default())
}

/// The chart of `tokens`, if the elements in `known` are also taken to derive their spans.
///
/// Where a family's head is known for all its spans, as windows onto one dense matrix that nothing
/// else shares, the product is added to that matrix in place. Only the tile parsers can start from
/// known entries, so any `algorithm` but CKY gives Valiant's.
pub fn parse_from(
    grammar: &Compiled,
    tokens: &[Symbol],
    known: Vec<KnownEntry>,
    algorithm: Algorithm,
    limits: &ParseLimits,
) -> Result<Chart> {
    let order = if algorithm == Algorithm::Cky { Order::Cky } else { Order::Valiant };
    fill_by_tiles(Task::whole(grammar, tokens, limits), order, known, ASKED_FOR)
}

fn fill(task: Task<'_>, algorithm: Algorithm, glr: &Glr, space: &mut Workspace) -> Result<Chart> {
    match algorithm {
        Algorithm::Auto => fill_as_suits(task, space),
        Algorithm::Cky => fill_by_tiles(task, Order::Cky, Vec::new(), ASKED_FOR),
        Algorithm::Valiant => fill_by_tiles(task, Order::Valiant, Vec::new(), ASKED_FOR),
        Algorithm::Earley => {
            let chart = fill_by_earley(task, space, ASKED_FOR, |_| false)?;
            Ok(chart.expect("nothing told it to give up"))
        }
        Algorithm::Glr => {
            let Some(columns) = glr.fill(task)? else { return fill_after_glr(task, space) };
            let choice = Choice { algorithm, reason: ASKED_FOR };
            Ok(Chart { spans: ChartLayout::Columns(Box::new(columns)), choice, stop: None })
        }
    }
}

fn fill_as_suits(task: Task<'_>, space: &mut Workspace) -> Result<Chart> {
    if !task.grammar.written.families.is_empty() {
        return fill_by_tiles(task, Order::Valiant, Vec::new(), HAS_FAMILIES);
    }
    let chart = fill_by_earley_while_it_pays(task, space, |_| false)?;
    chart.map_or_else(|| fill_after_earley(task), Ok)
}

/// The chart after GLR was asked for and gave up.
fn fill_after_glr(task: Task<'_>, space: &mut Workspace) -> Result<Chart> {
    let mut chart = fill_as_suits(task, space)?;
    chart.choice.reason = GLR_GAVE_UP;
    Ok(chart)
}

/// The chart after Earley gave up.
fn fill_after_earley(task: Task<'_>) -> Result<Chart> {
    let longest_span = task.tokens.len().min(task.goal.max_span);
    let order = if longest_span < VALIANT_SPAN { Order::Cky } else { Order::Valiant };
    fill_by_tiles(task, order, Vec::new(), EARLEY_GAVE_UP)
}

/// Earley's chart. None once the forecast favours tiles, or once `has_seen_enough`, which is asked
/// after each token, says so.
fn fill_by_earley_while_it_pays(
    task: Task<'_>,
    space: &mut Workspace,
    mut has_seen_enough: impl FnMut(&Recogniser<'_>) -> bool,
) -> Result<Option<Chart>> {
    let longest_span = task.tokens.len().min(task.goal.max_span);
    let mut forecast = WorkForecast::new(task.grammar, task.tokens.len(), longest_span);
    fill_by_earley(task, space, PREDICTIONS_PAID, |earley| {
        has_seen_enough(earley) || forecast.favours_tiles(earley.position(), earley.work())
    })
}

fn fill_by_earley(
    task: Task<'_>,
    space: &mut Workspace,
    reason: &'static str,
    mut gives_up: impl FnMut(&Recogniser<'_>) -> bool,
) -> Result<Option<Chart>> {
    let Some((columns, stop)) = earley::fill(task, space, &mut gives_up)? else { return Ok(None) };
    let choice = Choice { algorithm: Algorithm::Earley, reason };
    Ok(Some(Chart { spans: ChartLayout::Columns(Box::new(columns)), choice, stop }))
}

fn fill_by_tiles(
    task: Task<'_>,
    order: Order,
    known: Vec<KnownEntry>,
    reason: &'static str,
) -> Result<Chart> {
    let Task { grammar, tokens, goal, limits } = task;
    let tiles = tiles::chart(grammar, tokens, goal.max_span, order, known, limits)?;
    let algorithm = match order {
        Order::Cky => Algorithm::Cky,
        Order::Valiant => Algorithm::Valiant,
    };
    Ok(Chart { spans: ChartLayout::Tiles(tiles), choice: Choice { algorithm, reason }, stop: None })
}

fn few_enough(tokens: &[Symbol]) -> Result<&[Symbol]> {
    if tokens.len() > MAX_TOKENS {
        return Err(Error::limit(format_args!("an input can have at most {MAX_TOKENS} tokens")));
    }
    Ok(tokens)
}
