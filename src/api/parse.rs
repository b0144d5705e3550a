//! One input's parse, and the questions that it answers.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::parser::SpanList;
use super::places::TokenPlaces;
use super::prepared::PreparedGrammar;
use super::{Choice, Count, Input, Parser, Reason, Rejection, Tree};
use crate::bits::memory::MemoryLimit;
use crate::once::get_or_try_init;
use crate::parse::{SourceParse, SourceTrees};
use crate::text::{Leaves, Tokenizer};
use crate::{Result, parse};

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
    answers: Answers,
    /// The text of a tree's leaves, once a tree has needed it.
    leaves: OnceLock<Option<Arc<Leaves>>>,
    places: OnceLock<Arc<TokenPlaces>>,
}

/// What answers the questions.
#[expect(
    clippy::large_enum_variant,
    reason = "a box would cost an allocation for each short sentence"
)]
pub(super) enum Answers {
    Tokens(parse::Parse),
    Source(Arc<SourceParse>),
}

impl Parse {
    pub(super) fn new(parser: Parser, input: Input, answers: Answers) -> Self {
        Self { parser, input, answers, leaves: OnceLock::new(), places: OnceLock::new() }
    }

    /// Whether the start symbol derives the whole input.
    pub fn accepted(&self) -> bool {
        match &self.answers {
            Answers::Tokens(parse) => parse.accepted(),
            Answers::Source(parse) => parse.refusal().is_none(),
        }
    }

    /// The parser that ran, and why. No other answer depends on it.
    pub fn choice(&self) -> Choice {
        match &self.answers {
            Answers::Tokens(parse) => parse.choice(),
            Answers::Source(parse) => parse.choice(),
        }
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
        let rejection = self.unspelled_rejection()?;
        let reason = match &self.answers {
            Answers::Tokens(_) => {
                Some(Reason::in_brief(self.prepared()?, self.tokenizer()?, rejection.as_ref())?)
            }
            Answers::Source(parse) => Reason::of_source(&self.parser, parse),
        };
        Ok(reason.map(|reason| (reason, rejection)))
    }

    fn unspelled_rejection(&self) -> Result<Option<parse::Rejection>> {
        match &self.answers {
            Answers::Tokens(parse) => parse.rejection(),
            Answers::Source(parse) => Ok(parse.refusal().and_then(|it| it.rejection.clone())),
        }
    }

    /// Where a rejected input went wrong. `None` if it was accepted, and also if finding the place
    /// would take more memory than there is, or if the grammar is a large reduction.
    pub fn rejection(&self) -> Result<Option<Rejection>> {
        self.spelled(self.unspelled_rejection()?)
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
        let scanned = match &self.answers {
            Answers::Tokens(_) => None,
            Answers::Source(parse) => Some(parse.tokens()?),
        };
        self.places().in_file(span, scanned)
    }

    /// The oracle of Lee's paper: whether the nonterminal `symbol` derives the tokens `span`.
    ///
    /// After CKY or Valiant this is a look-up. Earley's chart holds only what was predicted, and
    /// GLR keeps none, so there it may cost a parse of the span.
    ///
    /// # Errors
    /// If the grammar has no such nonterminal, or the input no such span.
    pub fn derives(&self, symbol: &str, span: Range<usize>) -> Result<bool> {
        self.by_tokens()?.derives(self.prepared()?.symbol(symbol)?, span.start, span.end)
    }

    /// Each span, not empty, that `symbol` derives, whether or not the input is accepted. This is
    /// [`Parser::search`] on the same tokens.
    pub fn spans(&self, symbol: &str) -> Result<Vec<Range<usize>>> {
        self.parser.spans(&self.input, self.by_tokens()?.tokens()?, symbol, None)
    }

    /// Those of [`Self::spans`] that `symbol` has in some parse of the whole input: in the paper's
    /// words, those that it c-derives.
    pub fn constituents(&self, symbol: &str) -> Result<Vec<Range<usize>>> {
        let symbol = self.prepared()?.symbol(symbol)?;
        let mut list = SpanList::new(self.parser.memory_limit());
        for (start, end) in self.by_tokens()?.constituents(symbol)? {
            list.push(start..end)?;
        }
        Ok(list.spans)
    }

    /// The exact number of trees, which is 0 for a rejected input.
    pub fn count(&self) -> Result<Count> {
        match &self.answers {
            Answers::Tokens(parse) => parse.count().map(Count),
            Answers::Source(parse) => parse.count().map(Count),
        }
    }

    /// Every tree once, each made when it is asked for. If [`Self::count`] is infinite the iterator
    /// never ends, and need not reach every tree.
    pub fn trees(&self) -> Result<Trees> {
        let inner = match &self.answers {
            Answers::Tokens(parse) => InnerTrees::Tokens(parse.trees()?),
            Answers::Source(parse) => InnerTrees::Source(parse.trees()?),
        };
        Ok(Trees { inner, maker: self.tree_maker()? })
    }

    /// The natural log of the greatest product of rule weights, and a tree that has it; `None` for
    /// a rejected input. A rule without a weight weighs 1.
    pub fn best(&self) -> Result<Option<(f64, Tree)>> {
        let best = match &self.answers {
            Answers::Tokens(parse) => parse.best()?,
            Answers::Source(parse) => parse.best()?,
        };
        let Some((log_weight, tree)) = best else { return Ok(None) };
        Ok(Some((log_weight, self.tree_maker()?.tree(tree)?)))
    }

    /// The forest of all trees in Graphviz's DOT language. Each constituent is one node, labelled
    /// with its first and last token from 1.
    ///
    /// # Errors
    /// If it has over a million arrows, which is far more than Graphviz can draw.
    pub fn to_graphviz(&self) -> Result<String> {
        match &self.answers {
            Answers::Tokens(parse) => parse.forest()?.to_graphviz(self.leaves()?.map(|it| &**it)),
            Answers::Source(parse) => parse.to_graphviz(),
        }
    }

    /// The parse of the input's tokens, for the questions that are about spans of those.
    fn by_tokens(&self) -> Result<&parse::Parse> {
        match &self.answers {
            Answers::Tokens(parse) => Ok(parse),
            Answers::Source(parse) => parse.by_tokens(),
        }
    }

    fn places(&self) -> &Arc<TokenPlaces> {
        self.places
            .get_or_init(|| Arc::new(TokenPlaces::new(self.parser.clone(), self.input.clone())))
    }

    fn tree_maker(&self) -> Result<TreeMaker> {
        Ok(TreeMaker {
            leaves: self.leaves()?.cloned(),
            places: Arc::clone(self.places()),
            memory_limit: self.parser.memory_limit(),
        })
    }

    fn prepared(&self) -> Result<&PreparedGrammar> {
        self.parser.prepared(&self.input)
    }

    fn tokenizer(&self) -> Result<Tokenizer<'_>> {
        self.parser.tokenizer(&self.input)
    }

    fn leaves(&self) -> Result<Option<&Arc<Leaves>>> {
        // The trees of source text come with theirs.
        if !self.accepted() || matches!(self.answers, Answers::Source(_)) {
            return Ok(None);
        }
        let find = || Ok(Leaves::of(self.tokenizer()?)?.map(Arc::new));
        Ok(get_or_try_init(&self.leaves, find)?.as_ref())
    }
}

impl fmt::Debug for Parse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parse")
            .field("tokens", &self.by_tokens().and_then(parse::Parse::tokens).map_or(0, <[_]>::len))
            .field("accepted", &self.accepted())
            .finish_non_exhaustive()
    }
}

/// What it takes to make a parser's tree into one for the caller.
struct TreeMaker {
    leaves: Option<Arc<Leaves>>,
    places: Arc<TokenPlaces>,
    memory_limit: MemoryLimit,
}

impl TreeMaker {
    fn tree(&self, mut tree: parse::Tree) -> Result<Tree> {
        if let Some(leaves) = &self.leaves {
            tree = tree.shown_with(leaves);
        }
        if tree.needs_nodes() {
            tree.afford_nodes(self.memory_limit)?;
        }
        Ok(Tree::new(tree, &self.places))
    }
}

/// The iterator that [`Parse::trees`] gives. It may outlive its parse, and it ends after an error.
pub struct Trees {
    inner: InnerTrees,
    maker: TreeMaker,
}

enum InnerTrees {
    Tokens(parse::Trees),
    Source(SourceTrees),
}

impl Iterator for Trees {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Self::Item> {
        let tree = match &mut self.inner {
            InnerTrees::Tokens(trees) => trees.next(),
            InnerTrees::Source(trees) => trees.next(),
        };
        tree.map(|tree| self.maker.tree(tree?))
    }
}

impl fmt::Debug for Trees {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trees").finish_non_exhaustive()
    }
}
