//! Parsing source text, whose tokens depend on what the parser can take.
//!
//! Under the contextual lexer a text has one list of tokens, whatever is asked about it:
//!
//! 1. LALR guides the scanner. If it accepts, those are the tokens, and its tree is the first.
//! 2. Otherwise a general parser guides it, with just the terminals that can come next. That is GLR, or
//!    Earley if GLR gives up.
//! 3. If that refuses the text earlier than LALR did, the tokens are LALR's after all.
//!
//! Every further question is one about these tokens, and goes to `route`.
//!
//! Under the dynamic lexer the tokens form a lattice, over which Earley fills a chart. Its forest has the
//! trees of all the ways to cut the text. Other questions are about the tokens of the first tree.

use std::sync::{Arc, OnceLock};

use super::algorithm::{Algorithm, Choice};
use super::answers::forest::{self, Forest, span_tables};
use super::answers::tree::Tree;
use super::answers::{Count, Prefix, Rejection};
use super::chart::{Chart, ChartLayout, Stop};
use super::parser::Parser;
use super::question::Question;
use super::recognisers::Task;
use super::recognisers::earley::{self, LatticeChart, Workspace};
use super::recognisers::lalr::{LalrPass, LalrTables};
use super::result::Parse;
use crate::grammar::scanning::Lexer;
use crate::grammar::{Grammar, Symbol};
use crate::once::get_or_try_init;
use crate::text::scanner::{BYTES_A_TOKEN, Lattice, Scanner, SourceText, Token};
use crate::text::{Leaves, SHORTEN};
use crate::{Error, Result};

/// From this many bytes on, a yes under the dynamic lexer is first looked for with the contextual one.
const LONG: usize = 64 << 10;

/// A no under the contextual lexer is tried under the dynamic one if it lies within so many bytes of the
/// start, and for at most so many of Earley's steps.
const MAX_SECOND_OPINION: usize = 256 << 10;
const SECOND_OPINION_WORK: u64 = 50_000_000;

const BY_LALR: Choice =
    Choice { algorithm: Algorithm::Glr, reason: "one stack was enough, with LALR's tables" };
const BY_GLR: Choice = Choice { algorithm: Algorithm::Glr, reason: "one stack was not enough" };
const BY_EARLEY: Choice =
    Choice { algorithm: Algorithm::Earley, reason: "the scanner needs to know what may come next" };

/// One text and what is known of it.
pub struct SourceParse {
    parser: Parser,
    source: SourceText,
    guide: Guide,
    choice: Choice,
    /// Where the text went wrong, if it did.
    refusal: Option<Refusal>,
    /// The rest is found at most once: on the way to the yes or no, or for the first question that needs it.
    leaves: OnceLock<Arc<Leaves>>,
    first_tree: OnceLock<Tree>,
    by_tokens: OnceLock<Parse>,
    lattice: OnceLock<LatticeParse>,
}

/// Which parser tells the scanner what may come.
#[derive(Clone, Copy, PartialEq)]
enum Guide {
    /// LALR, which accepts the text. It may know that there is no other tree.
    Lalr {
        is_only: bool,
    },
    /// LALR, which does not.
    FailedLalr,
    General,
    /// Earley, under the dynamic lexer.
    Dynamic,
}

/// Where a text went wrong.
#[derive(Clone)]
pub struct Refusal {
    /// The token at fault, or None if the text ended too soon.
    pub token: Option<Token>,
    /// What could have come there, unless there is no memory to find that.
    pub rejection: Option<Rejection>,
}

struct LatticeParse {
    lattice: Arc<Lattice>,
    chart: Chart,
    sentence_ends: Vec<u32>,
    stop: Option<(usize, Stop)>,
    forest: OnceLock<Arc<Forest>>,
}

/// How a general parser's pass over a text ended, and the tokens if they were kept.
struct GeneralPass {
    stop: Option<Stop>,
    last: Option<Token>,
    tokens: Vec<Token>,
    choice: Choice,
}

impl Parser {
    /// Parses `source` from the start symbol, when the caller will ask `question` next.
    pub fn parse_source(&mut self, source: SourceText, question: Question) -> Result<SourceParse> {
        let mut parse = SourceParse {
            parser: self.clone(),
            source,
            guide: Guide::Dynamic,
            choice: BY_EARLEY,
            refusal: None,
            leaves: OnceLock::new(),
            first_tree: OnceLock::new(),
            by_tokens: OnceLock::new(),
            lattice: OnceLock::new(),
        };
        let space = self.space.get_or_insert_default();
        match self.grammar.written.scanning.as_ref().map(|it| it.lexer) {
            Some(Lexer::Dynamic) => parse.decide_dynamic(question, space)?,
            _ => parse.decide_contextual(question, space)?,
        }
        Ok(parse)
    }
}

impl SourceParse {
    fn decide_contextual(&mut self, question: Question, space: &mut Workspace) -> Result<()> {
        let wants_tree = matches!(question, Question::Trees | Question::Best);
        let lalr = self.by_lalr(wants_tree)?;
        if lalr.is_accepted {
            self.guide = Guide::Lalr { is_only: !lalr.met_conflict };
            self.choice = BY_LALR;
            if wants_tree {
                let tree = self.lalr_tree(lalr)?;
                self.first_tree = tree.into();
            }
        } else {
            let refused_by_lalr = self.byte_of(lalr.refused);
            drop(lalr);
            let keeps = question != Question::Accepted;
            let general = self.by_general_parser(keeps, space)?;
            self.guide = Guide::General;
            self.choice = general.choice;
            match general.stop {
                None if keeps => self.leaves = self.leaves_of(general.tokens).into(),
                None => {}
                Some(_) if refused_by_lalr > self.byte_of(general.last) => {
                    self.guide = Guide::FailedLalr;
                    self.refusal = self.refusal_of_tokens()?;
                }
                Some(stop) => {
                    let rejection = Some(stop.rejection(&self.parser.grammar));
                    self.refusal = Some(Refusal { token: general.last, rejection });
                }
            }
        }
        if self.parser.algorithm != Algorithm::Auto {
            self.choice = self.by_tokens()?.choice();
        }
        Ok(())
    }

    fn decide_dynamic(&mut self, question: Question, space: &mut Workspace) -> Result<()> {
        // The contextual lexer's tokens are one of the ways, and it takes no memory for them.
        let is_long = self.source.text().len() >= LONG;
        if is_long && question == Question::Accepted && self.by_lalr(false)?.is_accepted {
            self.choice = BY_LALR;
            return Ok(());
        }
        let lattice = self.fill_lattice(space)?;
        if let Some((byte, stop)) = &lattice.stop {
            let mut scanner = self.source.scanner()?;
            scanner.move_to(*byte);
            let mut rejection = stop.rejection(&self.parser.grammar);
            rejection.position = lattice.lattice.path_to(stop.position).len();
            self.refusal = Some(Refusal {
                token: scanner.next_slowly(&mut |_| false)?,
                rejection: Some(rejection),
            });
        }
        self.lattice = lattice.into();
        Ok(())
    }

    /// LALR's pass over the text. If its tables would be too large, it refuses the start.
    fn by_lalr(&self, keeps: bool) -> Result<LalrPass> {
        let Parser { grammar, lalr, limits, .. } = &self.parser;
        let Some(tables) = get_or_try_init(lalr, || LalrTables::new(grammar, limits))? else {
            let refused = Some(Token { terminal: Symbol::NONE, start: 0, end: 0 });
            return Ok(LalrPass { refused, ..LalrPass::default() });
        };
        let mut scanner = self.source.scanner()?;
        let mut pass = tables.parse(&mut scanner, keeps, limits)?;
        if keeps && self.guide == Guide::FailedLalr {
            self.add_the_rest(&mut scanner, &mut pass.tokens)?;
        }
        Ok(pass)
    }

    fn lalr_tree(&self, LalrPass { tokens, rules, .. }: LalrPass) -> Result<Tree> {
        let Parser { grammar, limits, .. } = &self.parser;
        let tree = Tree::of_rules(grammar, &rules, tokens.len(), limits.memory)?;
        Ok(tree.shown_with(self.leaves.get_or_init(|| self.leaves_of(tokens))))
    }

    fn by_general_parser(&self, keeps: bool, space: &mut Workspace) -> Result<GeneralPass> {
        let Parser { grammar, glr, limits, .. } = &self.parser;
        let task = Task::whole(grammar, self.source.text().len() / BYTES_A_TOKEN, limits);
        let guard = limits.memory.guard();
        for choice in [BY_GLR, BY_EARLEY] {
            let mut scanner = self.source.scanner()?;
            let mut tokens = Vec::new();
            let mut last = None;
            let next = &mut |is_expected: &mut dyn FnMut(Symbol) -> bool| {
                limits.check()?;
                guard.check_growing(size_of_val(&tokens[..]), "the tokens", SHORTEN)?;
                last = scanner.next_slowly(is_expected)?;
                tokens.extend(last.filter(|_| keeps));
                Ok(last.map(|token| token.terminal))
            };
            let stop = match choice.algorithm {
                Algorithm::Glr => glr.follow(task, next)?,
                _ => Some(earley::follow(task, space, next)?),
            };
            if let Some(stop) = stop {
                return Ok(GeneralPass { stop, last, tokens, choice });
            }
        }
        unreachable!("Earley never gives up")
    }

    fn fill_lattice(&self, space: &mut Workspace) -> Result<LatticeParse> {
        let task = Task::whole(&self.parser.grammar, &self.source, &self.parser.limits);
        let filled = earley::fill_lattice(task, space, &mut |_, _| false)?;
        let LatticeChart { lattice, chart, sentence_ends, stop } =
            filled.expect("nothing told it to give up");
        let chart =
            Chart { spans: ChartLayout::Columns(Box::new(chart)), choice: BY_EARLEY, stop: None };
        let lattice = Arc::new(lattice);
        Ok(LatticeParse { lattice, chart, sentence_ends, stop, forest: OnceLock::new() })
    }

    /// Where the tokens go wrong, if they do.
    fn refusal_of_tokens(&self) -> Result<Option<Refusal>> {
        let parse = self.by_tokens()?;
        if parse.accepted() {
            return Ok(None);
        }
        let rejection = parse.rejection()?;
        let token = match &rejection {
            Some(rejection) => self.tokens()?.get(rejection.position).copied(),
            None => self.by_lalr(false)?.refused,
        };
        Ok(Some(Refusal { token, rejection }))
    }

    /// Appends the tokens after one that was refused. Nothing is known of what may come there.
    fn add_the_rest(&self, scanner: &mut Scanner<'_>, tokens: &mut Vec<Token>) -> Result<()> {
        let guard = self.parser.limits.memory.guard();
        while let Some(token) = scanner.next_slowly(&mut |_| true)? {
            self.parser.limits.check()?;
            guard.check_growing(size_of_val(&tokens[..]), "the tokens", SHORTEN)?;
            tokens.push(token);
        }
        Ok(())
    }

    /// Where a token starts, or else the end of the text.
    fn byte_of(&self, token: Option<Token>) -> usize {
        token.map_or(self.source.text().len(), |token| token.start as usize)
    }

    fn leaves_of(&self, tokens: Vec<Token>) -> Arc<Leaves> {
        Arc::new(Leaves::Scanned { source: self.source.clone(), tokens })
    }
}

/// The questions.
impl SourceParse {
    pub fn source(&self) -> &SourceText {
        &self.source
    }

    pub fn choice(&self) -> Choice {
        self.choice
    }

    /// Where the text went wrong, or None if it is a sentence.
    pub fn refusal(&self) -> Option<&Refusal> {
        self.refusal.as_ref()
    }

    /// Whether the dynamic lexer is known to get further in a text that the contextual one refuses.
    pub fn dynamic_gets_further(&self) -> bool {
        let Some(Refusal { token, .. }) = self.refusal else { return false };
        let refused = self.byte_of(token);
        let is_indented =
            self.grammar().scanning.as_ref().is_some_and(|it| it.indentation.is_some());
        if self.guide == Guide::Dynamic || is_indented || refused > MAX_SECOND_OPINION {
            return false;
        }
        let task = Task::whole(&self.parser.grammar, &self.source, &self.parser.limits);
        let mut is_further = false;
        let filled = earley::fill_lattice(task, &mut Workspace::default(), &mut |work, reached| {
            is_further = reached > refused;
            is_further || work > SECOND_OPINION_WORK
        });
        match filled {
            Ok(Some(LatticeChart { stop, .. })) => {
                stop.is_none_or(|(reached, _)| reached > refused)
            }
            // This is only for a hint, so an error does not matter.
            _ => is_further,
        }
    }

    /// The tokens. Past one that is refused, any terminal may match.
    pub fn tokens(&self) -> Result<&[Token]> {
        Ok(self.leaves()?.scanned().unwrap_or_default())
    }

    fn leaves(&self) -> Result<&Arc<Leaves>> {
        get_or_try_init(&self.leaves, || {
            let mut tokens = match (self.guide, &self.refusal) {
                (Guide::Lalr { .. } | Guide::FailedLalr, _) => {
                    return Ok(self.leaves_of(self.by_lalr(true)?.tokens));
                }
                (Guide::General, _) => {
                    self.by_general_parser(true, &mut Workspace::default())?.tokens
                }
                (Guide::Dynamic, None) => {
                    let leaves = self.first_tree()?.leaves();
                    return Ok(Arc::clone(leaves.expect("a tree of a lattice has its tokens")));
                }
                (Guide::Dynamic, Some(refusal)) => {
                    let LatticeParse { lattice, stop, .. } = self.lattice()?;
                    let mut path = lattice.path_to(stop.as_ref().map_or(0, |it| it.1.position));
                    path.extend(refusal.token);
                    path
                }
            };
            if let Some(Refusal { token: Some(refused), .. }) = self.refusal {
                let mut scanner = self.source.scanner()?;
                scanner.move_to(refused.end as usize);
                self.add_the_rest(&mut scanner, &mut tokens)?;
            }
            Ok(self.leaves_of(tokens))
        })
    }

    /// The parse of [`Self::tokens`].
    pub fn by_tokens(&self) -> Result<&Parse> {
        get_or_try_init(&self.by_tokens, || self.parser.clone().parse(self.terminals()?))
    }

    pub fn terminals(&self) -> Result<Vec<Symbol>> {
        Ok(self.tokens()?.iter().map(|token| token.terminal).collect())
    }

    /// Calls `each` with the text of every token, and with how the input stands after it.
    pub fn prefixes<E: From<Error>>(
        &self,
        mut each: impl FnMut(&str, Prefix) -> Result<(), E>,
    ) -> Result<(), E> {
        let tokens = self.tokens()?;
        let text = |token: &Token| &self.source.text()[token.bytes()];
        if self.guide != Guide::Dynamic {
            let all = |push: &mut dyn FnMut(Symbol) -> Result<Prefix>| {
                tokens.iter().try_for_each(|token| each(text(token), push(token.terminal)?))
            };
            return self.parser.clone().prefixes(all);
        }
        let sentence_ends = &self.lattice()?.sentence_ends;
        let refused = self.refusal.as_ref().and_then(|refusal| refusal.token);
        tokens.iter().try_for_each(|token| {
            let prefix = if refused.is_some_and(|refused| token.start >= refused.start) {
                Prefix::Dead
            } else if sentence_ends.binary_search(&token.end).is_ok() {
                Prefix::Sentence
            } else {
                Prefix::Viable
            };
            each(text(token), prefix)
        })
    }

    pub fn count(&self) -> Result<Count> {
        match self.guide {
            _ if self.refusal.is_some() => Ok(Count::Finite(0u8.into())),
            Guide::Lalr { is_only: true } => Ok(Count::Finite(1u8.into())),
            Guide::Dynamic => self.forest()?.count(),
            _ => self.by_tokens()?.count(),
        }
    }

    /// As [`Parse::best`]. Without weights it is the first tree.
    pub fn best(&self) -> Result<Option<(f64, Tree)>> {
        if self.refusal.is_some() {
            Ok(None)
        } else if self.grammar().weights.is_empty() {
            Ok(Some((0.0, self.first_tree()?.clone())))
        } else if self.guide == Guide::Dynamic {
            self.forest()?.best()
        } else {
            let best = self.by_tokens()?.best()?;
            best.map(|(weight, tree)| Ok((weight, self.shown(tree)?))).transpose()
        }
    }

    /// A tree for each parse: the first tree, and then the others in the forest's order.
    pub fn trees(self: &Arc<Self>) -> Result<SourceTrees> {
        let first = if self.refusal.is_some() { None } else { Some(self.first_tree()?.clone()) };
        let has_others = first.is_some() && self.guide != Guide::Lalr { is_only: true };
        let parse = has_others.then(|| Arc::clone(self));
        Ok(SourceTrees { given: first.clone(), first, parse, others: None })
    }

    pub fn to_graphviz(&self) -> Result<String> {
        let Parser { grammar, limits, .. } = &self.parser;
        match self.refusal {
            Some(_) => Forest::without_trees(Arc::clone(grammar), limits.clone()).to_graphviz(None),
            None => self.forest()?.to_graphviz(Some(self.leaves()?)),
        }
    }

    /// LALR's tree if it has one, and otherwise the first of those with the greatest sum of priorities.
    fn first_tree(&self) -> Result<&Tree> {
        get_or_try_init(&self.first_tree, || {
            if let Guide::Lalr { .. } = self.guide {
                return self.lalr_tree(self.by_lalr(true)?);
            }
            let priorities = self.priorities();
            let tree = if self.guide != Guide::Dynamic
                && (priorities.is_empty() || self.count()? == Count::Finite(1u8.into()))
            {
                self.by_tokens()?.trees()?.next().transpose()?
            } else {
                self.forest()?.best_by(priorities)?.map(|(_, tree)| tree)
            };
            self.shown(tree.expect("a sentence has a tree"))
        })
    }

    /// For each rule, its priority. Where the tokens may differ, those of its terminals count too. The
    /// list is empty if all are 0.
    fn priorities(&self) -> Vec<f64> {
        let grammar = self.grammar();
        let terminals = grammar.scanning.as_ref().filter(|_| self.guide == Guide::Dynamic);
        let of_symbol = |symbol: &Symbol| Some(terminals?.terminals.get(symbol.index())?.priority);
        let of_rule = |rule: usize| {
            let of_body = grammar.bodies[rule].iter().filter_map(of_symbol);
            of_body.chain([grammar.rule_shape(rule).priority]).map(f64::from).sum()
        };
        let priorities = Vec::from_iter((0..grammar.heads.len()).map(of_rule));
        if priorities.iter().all(|&priority| priority == 0.0) { Vec::new() } else { priorities }
    }

    /// The forest of a sentence.
    fn forest(&self) -> Result<&Arc<Forest>> {
        if self.guide != Guide::Dynamic {
            return self.by_tokens()?.forest();
        }
        let Parser { grammar, limits, .. } = &self.parser;
        let LatticeParse { lattice, chart, forest, .. } = self.lattice()?;
        get_or_try_init(forest, || {
            let tables = span_tables(chart, grammar, 0, limits.memory)?;
            let mut forest =
                Forest::new(Arc::clone(grammar), tables, chart.chains(), limits.clone())?;
            forest.lattice = Some(Arc::clone(lattice));
            Ok(Arc::new(forest))
        })
    }

    fn lattice(&self) -> Result<&LatticeParse> {
        get_or_try_init(&self.lattice, || self.fill_lattice(&mut Workspace::default()))
    }

    /// `tree` with the text of its tokens.
    pub fn shown(&self, tree: Tree) -> Result<Tree> {
        tree.afford_nodes(self.parser.limits.memory)?;
        Ok(if tree.leaves().is_some() { tree } else { tree.shown_with(self.leaves()?) })
    }

    fn grammar(&self) -> &Grammar {
        &self.parser.grammar.written
    }
}

/// The iterator that [`SourceParse::trees`] gives. It ends after an error.
pub struct SourceTrees {
    /// The first tree, until it is given.
    first: Option<Tree>,
    /// The first tree, until the forest has listed it too.
    given: Option<Tree>,
    /// None once there can be no more trees.
    parse: Option<Arc<SourceParse>>,
    others: Option<forest::Trees>,
}

impl SourceTrees {
    fn next_other(&mut self) -> Result<Option<Tree>> {
        let Some(parse) = self.parse.take() else { return Ok(None) };
        let others = match &mut self.others {
            Some(others) => others,
            unmade => unmade.insert(parse.forest()?.trees()),
        };
        for tree in others {
            let tree = parse.shown(tree?)?;
            let is_same =
                |given: &mut Tree| given.nodes() == tree.nodes() && given.tokens() == tree.tokens();
            if self.given.take_if(is_same).is_none() {
                self.parse = Some(parse);
                return Ok(Some(tree));
            }
        }
        Ok(None)
    }
}

impl Iterator for SourceTrees {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Result<Tree>> {
        self.first.take().map(Ok).or_else(|| self.next_other().transpose())
    }
}
