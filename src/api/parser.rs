//! Parsing, with options.

use std::ops::Range;
use std::sync::Arc;

use super::parse::Answers;
use super::prepared::PreparedGrammar;
use super::{Algorithm, Cancel, Choice, Grammar, Input, Parse, Prefix, reason};
use crate::bits::ParseLimits;
use crate::bits::memory::{Guard, MemoryLimit};
use crate::grammar::Symbol;
use crate::parse::{self, Question, SourceParse};
use crate::text::scanner::SourceText;
use crate::text::{Folding, TokenUnit, Tokenizer, Tokens};
use crate::{Advice, Error, Message, Result};

/// A grammar, and how to parse with it. It is cheap to make, and threads may share one.
///
/// ```
/// use bitchart::{Algorithm, Grammar, Input, Parser};
///
/// let grammar = Grammar::from_text("Pair -> 'G' Pair 'C' | 'A' 'U'")?;
/// let parser = Parser::new(&grammar).algorithm(Algorithm::Cky);
/// assert_eq!(parser.search(["x", "G", "A", "U", "C"], "Pair", None)?, [1..5, 2..4]);
///
/// let dna = parser.chars(true).ignore_case(true).t_is_u(true);
/// assert!(dna.parse_input(&Input::new("gatc"))?.accepted());
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Parser {
    pub(super) grammar: Grammar,
    pub(super) cancel: Cancel,
    pub(super) threads: usize,
    pub(super) memory: MemorySetting,
    question: Question,
    algorithm: Algorithm,
    unit: TokenUnit,
    folding: Folding,
}

/// A parser's limit on memory.
#[derive(Clone, Copy, Debug)]
pub(super) enum MemorySetting {
    /// Each call may add this many bytes to what the process holds when the call starts.
    EachCall(u64),
    /// The same limit holds for every call.
    Settled(MemoryLimit),
}

impl Parser {
    /// A parser that cuts text into words, and picks its algorithm for each input.
    pub fn new(grammar: &Grammar) -> Self {
        Self {
            grammar: grammar.clone(),
            cancel: Cancel::new(),
            threads: 0,
            memory: MemorySetting::Settled(MemoryLimit::default()),
            question: Question::Accepted,
            algorithm: Algorithm::Auto,
            unit: TokenUnit::Words,
            folding: Folding::default(),
        }
    }

    /// The algorithm to use.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Says what will be asked of each [`Parse`], so that the pass which finds the yes or no can find
    /// that too. It saves a second pass over the input, at the price of the answer's memory even for an
    /// input that is rejected late. A parse still answers every question, and in the same way.
    ///
    /// ```
    /// use bitchart::{Grammar, Parser, Question};
    ///
    /// let parser = Parser::new(&Grammar::from_text("S -> S S | 'a'")?).prepare_for(Question::Count);
    /// assert_eq!(parser.parse(["a"; 4])?.count()?.to_u128(), Some(5));
    /// # Ok::<(), bitchart::Error>(())
    /// ```
    pub fn prepare_for(self, question: Question) -> Self {
        Self { question, ..self }
    }

    /// Whether each character of an [`Input`]'s text is a token, and not each word. White space then
    /// counts only if a terminal has it, and a terminal of several characters matches them in a row.
    pub fn chars(self, yes: bool) -> Self {
        Self { unit: if yes { TokenUnit::Chars } else { TokenUnit::Words }, ..self }
    }

    /// Whether a token that the grammar does not have may match a terminal in another letter case. A
    /// scanner's terminals then all ignore letter case.
    pub fn ignore_case(mut self, yes: bool) -> Self {
        self.folding.case = yes;
        self
    }

    /// Whether DNA's T and RNA's U may match each other, where the grammar has only one.
    pub fn t_is_u(mut self, yes: bool) -> Self {
        self.folding.t_is_u = yes;
        self
    }

    /// The most inputs that [`Self::in_order`] works on at once; 0 means one for each core. Unless
    /// it is 1, a very long input is also cut into tokens on a thread of its own.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Refuses work that would add more than `bytes` to the resident memory of the process, counting
    /// from the start of each call. That covers the later questions to a [`Parse`], and all the inputs
    /// of [`Self::in_order`] together. Without it, only what the system has no room for is refused.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: MemorySetting::EachCall(bytes), ..self }
    }

    /// Stops when `cancel` is raised, as does the work on any [`Parse`] that it makes.
    pub fn cancel(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// Parses `tokens` from the start symbol.
    ///
    /// # Errors
    /// If the chart would not fit in memory. An unknown token is no error: the input is rejected.
    pub fn parse(&self, tokens: impl IntoIterator<Item: AsRef<str>>) -> Result<Parse> {
        self.parse_input(&Input::from_tokens(tokens))
    }

    /// As [`Self::parse`], for text or a FASTA record too.
    pub fn parse_input(&self, input: &Input) -> Result<Parse> {
        let this = self.with_settled_limit();
        if let Some(parse) = this.parse_source(input, self.question)? {
            let input = parse.source().input.clone();
            return Ok(Parse::new(this, input, Answers::Source(Arc::new(parse))));
        }
        let tokens = Tokens::of(this.tokenizer(input)?)?.overlapped(self.threads != 1);
        let parse = this.with_parser(input, |parser| parser.parse_for(tokens, self.question))?;
        Ok(Parse::new(this, input.clone(), Answers::Tokens(parse)))
    }

    /// Each span of `tokens`, not empty, that the nonterminal `symbol` derives, by start and then
    /// by end. With `max_span`, longer ones are left out, and the time is linear in the input.
    ///
    /// # Errors
    /// If the grammar has no such nonterminal, or memory runs short.
    pub fn search(
        &self,
        tokens: impl IntoIterator<Item: AsRef<str>>,
        symbol: &str,
        max_span: Option<usize>,
    ) -> Result<Vec<Range<usize>>> {
        let this = self.with_settled_limit();
        let input = &Input::from_tokens(tokens);
        this.spans(input, &this.terminals(input)?, symbol, max_span)
    }

    /// As [`Self::search`], but gives each span to `found` as soon as it is known. So with `max_span`
    /// a whole genome takes a few bytes a token, however many spans it has.
    ///
    /// # Errors
    /// Also the first that `found` returns, which ends the search.
    pub fn search_input<E: From<Error>>(
        &self,
        input: &Input,
        symbol: &str,
        max_span: Option<usize>,
        found: impl FnMut(Range<usize>) -> Result<(), E>,
    ) -> Result<Choice, E> {
        let this = self.with_settled_limit();
        this.each_span(input, &this.terminals(input)?, symbol, max_span, found)
    }

    /// Calls `each` with every token and with how the input stands after it. Returns whether the
    /// whole input is a sentence.
    ///
    /// # Errors
    /// If memory runs short, or the first that `each` returns.
    pub fn prefixes<E: From<Error>>(
        &self,
        input: &Input,
        mut each: impl FnMut(&str, Prefix) -> Result<(), E>,
    ) -> Result<bool, E> {
        if let Some(parse) = self.parse_source(input, Question::Accepted)? {
            parse.prefixes(each)?;
            return Ok(parse.refusal().is_none());
        }
        let tokenizer = self.tokenizer(input)?;
        let grammar = self.grammar.compiled();
        let mut accepted = grammar.is_nullable(grammar.written.start);
        self.with_parser(input, |parser| {
            parser.prefixes(|push| {
                tokenizer.all_stretches(|stretch| {
                    for (spelling, &token) in stretch.spellings().zip(stretch.tokens) {
                        let prefix = push(token)?;
                        accepted = prefix == Prefix::Sentence;
                        each(spelling, prefix)?;
                    }
                    Ok::<_, E>(true)
                })
            })
        })?;
        Ok(accepted)
    }

    /// A warning if `input` has tokens that the grammar does not have, but would have under another
    /// of these options. A search needs it, since it passes over unknown tokens without a word.
    pub fn warning(&self, input: &Input) -> Option<Message> {
        if self.grammar.lexer().is_some() {
            return None;
        }
        reason::warning(self.prepared(input).ok()?, self.tokenizer(input).ok()?)
    }

    /// The parse of `input` as source text, if the grammar has a scanner.
    fn parse_source(&self, input: &Input, question: Question) -> Result<Option<SourceParse>> {
        if self.grammar.lexer().is_none() {
            return Ok(None);
        }
        let source = SourceText::new(input, self.prepared(input)?.lexicon(self.folding))?;
        self.with_parser(input, |parser| parser.parse_source(source, question)).map(Some)
    }

    /// The terminal of each token of `input`.
    fn terminals(&self, input: &Input) -> Result<Vec<Symbol>> {
        match self.parse_source(input, Question::Accepted)? {
            Some(parse) => parse.terminals(),
            None => self.tokenizer(input)?.tokens(),
        }
    }

    /// The same parser, with its memory counted from now on.
    pub(super) fn with_settled_limit(&self) -> Self {
        Self { memory: MemorySetting::Settled(self.memory_limit()), ..self.clone() }
    }

    pub(super) fn memory_limit(&self) -> MemoryLimit {
        match self.memory {
            MemorySetting::EachCall(bytes) => MemoryLimit::above_now(bytes),
            MemorySetting::Settled(memory_limit) => memory_limit,
        }
    }

    pub(super) fn tokenizer<'a>(&'a self, input: &'a Input) -> Result<Tokenizer<'a>> {
        let lexicon = self.prepared(input)?.lexicon(self.folding);
        Ok(Tokenizer { input, lexicon, unit: self.unit, memory_limit: self.memory_limit() })
    }

    pub(super) fn prepared(&self, input: &Input) -> Result<&PreparedGrammar> {
        self.grammar.prepared(self.is_by_characters(input))
    }

    fn is_by_characters(&self, input: &Input) -> bool {
        let unit = input.cut_into(self.unit, &self.grammar.compiled().written);
        matches!(unit, Some(TokenUnit::Chars | TokenUnit::Exact)) && self.grammar.lexer().is_none()
    }

    /// [`Self::search`], on the `tokens` that `input` was cut into.
    pub(super) fn spans(
        &self,
        input: &Input,
        tokens: &[Symbol],
        symbol: &str,
        max_span: Option<usize>,
    ) -> Result<Vec<Range<usize>>> {
        let mut list = SpanList::new(self.memory_limit());
        self.each_span(input, tokens, symbol, max_span, |span| list.push(span))?;
        Ok(list.spans)
    }

    fn each_span<E: From<Error>>(
        &self,
        input: &Input,
        tokens: &[Symbol],
        symbol: &str,
        max_span: Option<usize>,
        mut found: impl FnMut(Range<usize>) -> Result<(), E>,
    ) -> Result<Choice, E> {
        let symbol = self.prepared(input)?.symbol(symbol)?;
        // No span is that short, so it is as if there were no tokens.
        let (tokens, max_span) =
            if max_span == Some(0) { (&[][..], None) } else { (tokens, max_span) };
        self.with_parser(input, |parser| {
            parser.search(tokens, symbol, max_span, |start, end| found(start..end))
        })
    }

    /// Calls `work` with a parser for `input` that has these options.
    fn with_parser<T, E: From<Error>>(
        &self,
        input: &Input,
        work: impl FnOnce(&mut parse::Parser) -> Result<T, E>,
    ) -> Result<T, E> {
        self.cancel.check()?;
        self.prepared(input)?.with_parser(|parser| {
            parser.is_by_characters = self.is_by_characters(input);
            parser.algorithm = self.algorithm;
            parser.limits =
                ParseLimits { cancel: self.cancel.clone(), memory: self.memory_limit() };
            work(parser)
        })
    }
}

/// A list of spans that keeps to a memory limit. A span takes a bit in the chart and 128 in a list, so
/// the list may be what does not fit.
pub(super) struct SpanList {
    pub spans: Vec<Range<usize>>,
    guard: Guard,
}

impl SpanList {
    pub fn new(memory_limit: MemoryLimit) -> Self {
        Self { spans: Vec::new(), guard: memory_limit.guard() }
    }

    pub fn push(&mut self, span: Range<usize>) -> Result<()> {
        let hint = ("ask for fewer with {} in a search", &[Advice::MaxSpan][..]);
        self.guard.check_growing(size_of_val(&self.spans[..]), "the list of spans", hint)?;
        self.spans.push(span);
        Ok(())
    }
}
