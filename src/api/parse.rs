//! One input's parse, and the questions that it answers.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::parser::SpanList;
use super::prepared::PreparedGrammar;
use super::{Choice, Count, Input, Parser, Reason, Rejection, Tree};
use crate::bits::memory::MemoryLimit;
use crate::once::get_or_try_init;
use crate::text::{Leaves, Tokenizer};
use crate::{Error, Result, parse};

/// All the parses of one input. Tokens count from 0, and a span leaves out its end.
///
/// Counts and trees are those of the grammar as written. The work for them is done at the
/// first such question, so a yes or no pays nothing for it; [`Parser::prepare_for`] has it done in
/// the same pass instead. Any question fails if its answer would not fit in memory.
///
/// ```
/// let grammar = bitchart::Grammar::from_text("E -> E '+' E [0.4] | 'n' [0.6]")?;
/// let parse = grammar.parse("n + n + n".split(' '))?;
/// assert_eq!(parse.count()?.to_u128(), Some(2));
/// assert!(parse.derives("E", 2..5)?);
/// for tree in parse.trees()?.take(10) {
///     println!("{}", tree?);
/// }
/// let (log_weight, _tree) = parse.best()?.expect("the input is accepted");
/// assert!((log_weight.exp() - 0.4 * 0.4 * 0.6 * 0.6 * 0.6).abs() < 1e-12);
/// # Ok::<(), bitchart::Error>(())
/// ```
pub struct Parse {
    pub(super) parser: Parser,
    input: Input,
    inner: parse::Parse,
    /// The text of a tree's leaves, once a tree has needed it.
    leaves: OnceLock<Option<Arc<Leaves>>>,
    /// The bytes of each token, once [`Self::bytes`] has needed them.
    offsets: OnceLock<Vec<Range<usize>>>,
}

impl Parse {
    pub(super) fn new(parser: Parser, input: Input, inner: parse::Parse) -> Self {
        Self { parser, input, inner, leaves: OnceLock::new(), offsets: OnceLock::new() }
    }

    /// Whether the start symbol derives the whole input.
    pub fn accepted(&self) -> bool {
        self.inner.accepted()
    }

    /// The parser that ran, and why. No other answer depends on it.
    pub fn choice(&self) -> Choice {
        self.inner.choice()
    }

    /// Why the input was rejected, with a message for a person; `None` if it was accepted.
    pub fn reason(&self) -> Result<Option<Reason>> {
        let Some((reason, rejection)) = self.reason_in_brief()? else { return Ok(None) };
        Ok(Some(Reason { rejection: self.spelled(rejection)?, ..reason }))
    }

    /// The reason without its `rejection`, and the rejection that it would be spelled out from.
    pub(super) fn reason_in_brief(&self) -> Result<Option<(Reason, Option<parse::Rejection>)>> {
        if self.accepted() {
            return Ok(None);
        }
        let rejection = self.inner.rejection()?;
        let reason = Reason::in_brief(self.prepared()?, self.tokenizer()?, rejection.as_ref())?;
        Ok(Some((reason, rejection)))
    }

    /// Where a rejected input went wrong. `None` if it was accepted, and also if finding the place
    /// would take far longer than the parse did.
    pub fn rejection(&self) -> Result<Option<Rejection>> {
        self.spelled(self.inner.rejection()?)
    }

    /// The rejection with its terminals as text.
    fn spelled(&self, rejection: Option<parse::Rejection>) -> Result<Option<Rejection>> {
        let grammar = &self.prepared()?.compiled().written;
        Ok(rejection.map(|rejection| Rejection::new(grammar, rejection)))
    }

    /// The bytes of the input's text that the tokens `span` cover, such as those of a
    /// [`Node`](super::Node). For a whole file they are the file's own.
    ///
    /// # Errors
    /// If the input has no such span.
    pub fn bytes(&self, span: Range<usize>) -> Result<Range<usize>> {
        let offsets = get_or_try_init(&self.offsets, || self.tokenizer()?.offsets())?;
        let tokens = offsets.get(span.clone()).ok_or_else(|| {
            Error::mismatch(format_args!("{span:?} is no span of {} tokens", offsets.len()))
        })?;
        let end = offsets.last().map_or(0, |last| last.end);
        let start = offsets.get(span.start).map_or(end, |first| first.start);
        Ok(start..tokens.last().map_or(start, |last| last.end))
    }

    /// The oracle of Lee's paper: whether the nonterminal `symbol` derives the tokens `span`.
    ///
    /// After CKY or Valiant this is a look-up. Earley's chart holds only what was predicted, and
    /// GLR keeps none, so there it may cost a parse of the span.
    ///
    /// # Errors
    /// If the grammar has no such nonterminal, or the input no such span.
    pub fn derives(&self, symbol: &str, span: Range<usize>) -> Result<bool> {
        self.inner.derives(self.prepared()?.symbol(symbol)?, span.start, span.end)
    }

    /// Each span, not empty, that `symbol` derives, whether or not the input is accepted. This is
    /// [`Parser::search`] on the same tokens.
    pub fn spans(&self, symbol: &str) -> Result<Vec<Range<usize>>> {
        self.parser.spans(&self.input, self.inner.tokens()?, symbol, None)
    }

    /// Those of [`Self::spans`] that `symbol` has in some parse of the whole input: in the paper's
    /// words, those that it c-derives.
    pub fn constituents(&self, symbol: &str) -> Result<Vec<Range<usize>>> {
        let symbol = self.prepared()?.symbol(symbol)?;
        let mut list = SpanList::new(self.parser.memory_limit());
        for (start, end) in self.inner.constituents(symbol)? {
            list.push(start..end)?;
        }
        Ok(list.spans)
    }

    /// The exact number of trees, which is 0 for a rejected input.
    pub fn count(&self) -> Result<Count> {
        self.inner.count().map(Count)
    }

    /// Every tree once, each made when it is asked for. If [`Self::count`] is infinite the iterator
    /// never ends, and need not reach every tree.
    pub fn trees(&self) -> Result<Trees> {
        Ok(Trees {
            inner: self.inner.trees()?,
            leaves: self.leaves()?.cloned(),
            memory_limit: self.parser.memory_limit(),
        })
    }

    /// The natural log of the greatest product of rule weights, and a tree that has it; `None` for
    /// a rejected input. A rule without a weight weighs 1.
    pub fn best(&self) -> Result<Option<(f64, Tree)>> {
        let best = self.inner.best()?;
        let leaves = self.leaves()?;
        let Some((log_weight, tree)) = best else { return Ok(None) };
        Ok(Some((log_weight, Tree::new(tree, leaves, self.parser.memory_limit())?)))
    }

    /// The forest of all trees in Graphviz's DOT language. Each constituent is one node, labelled
    /// with its first and last token from 1.
    ///
    /// # Errors
    /// If it has over a million arrows, which is far more than Graphviz can draw.
    pub fn to_graphviz(&self) -> Result<String> {
        self.inner.forest()?.to_graphviz(self.leaves()?.map(|leaves| &**leaves))
    }

    fn prepared(&self) -> Result<&PreparedGrammar> {
        self.parser.prepared(&self.input)
    }

    fn tokenizer(&self) -> Result<Tokenizer<'_>> {
        self.parser.tokenizer(&self.input)
    }

    fn leaves(&self) -> Result<Option<&Arc<Leaves>>> {
        if !self.accepted() {
            return Ok(None);
        }
        let find = || Ok(Leaves::of(self.tokenizer()?)?.map(Arc::new));
        Ok(get_or_try_init(&self.leaves, find)?.as_ref())
    }
}

impl fmt::Debug for Parse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parse")
            .field("tokens", &self.inner.tokens().map_or(0, <[_]>::len))
            .field("accepted", &self.accepted())
            .finish_non_exhaustive()
    }
}

/// The iterator that [`Parse::trees`] gives. It may outlive its parse, and it ends after an error.
pub struct Trees {
    inner: parse::Trees,
    leaves: Option<Arc<Leaves>>,
    memory_limit: MemoryLimit,
}

impl Iterator for Trees {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Self::Item> {
        self.inner.next().map(|tree| Tree::new(tree?, self.leaves.as_ref(), self.memory_limit))
    }
}

impl fmt::Debug for Trees {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trees").finish_non_exhaustive()
    }
}
