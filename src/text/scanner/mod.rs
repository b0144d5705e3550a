//! Cuts source text into tokens, given which terminals the parser could take next.
//!
//! What a piece of text is depends on where it stands. Under
//!
//! ```text
//! start: "set" NAME "=" NAME
//! ```
//!
//! the first word of `set set = set` is the keyword, since no name can come there, and the others are
//! names. So a [`Scanner`] is asked for one token at a time, together with what may come.
//!
//! `syntax` reads Python's regular expressions, and `regex` runs them. `matcher` knows the terminals of
//! a grammar, and `indenter` adds the tokens that open and close blocks.

mod indenter;
mod lattice;
mod matcher;
mod regex;
mod syntax;
#[cfg(test)]
mod tests;
mod token;

use std::sync::Arc;

use self::indenter::Indenter;
pub use self::lattice::{Lattice, LatticeEdge};
pub use self::matcher::ScannerTables;
use self::matcher::{Candidate, Keyword, Matcher, Prefix};
pub use self::syntax::{SyntaxError, Translation, translate};
pub use self::token::Token;
#[cfg(test)]
pub use self::{
    matcher::MAX_READS_A_BYTE,
    regex::{MAX_BACKTRACK_PLACES, MAX_BACKTRACKS},
    syntax::{MAX_GROUP_DEPTH, MAX_REGEX_SIZE},
};
use super::input::{Input, InputForm};
use super::lexicon::Lexicon;
use crate::grammar::Symbol;
use crate::grammar::scanning::TerminalKind;
use crate::{Error, Result};

/// The most bytes of a text that is scanned: a place in it fits in 32 bits.
const MAX_TEXT: usize = u32::MAX as usize - 1;

/// A low guess at the bytes of a token and the ignored text after it.
pub const BYTES_A_TOKEN: usize = 3;

/// An input of a grammar that has a scanner. Cloning shares it.
#[derive(Clone)]
pub struct SourceText {
    /// All its text is in memory.
    pub input: Input,
    lexicon: Arc<Lexicon>,
}

impl SourceText {
    pub fn new(input: &Input, lexicon: &Arc<Lexicon>) -> Result<Self> {
        if input.bytes() > MAX_TEXT {
            return Err(Error::limit(format_args!("a scanner takes at most {MAX_TEXT} bytes")));
        }
        Ok(Self { input: input.clone().into_memory()?, lexicon: Arc::clone(lexicon) })
    }

    #[inline(always)]
    pub fn text(&self) -> &str {
        self.input.head_and_parts().0
    }

    /// A scanner at the start of the text.
    pub fn scanner(&self) -> Result<Scanner<'_>> {
        let grammar = self.lexicon.grammar();
        let (scanning, tables) = self.lexicon.scanner_tables()?;
        let all = self.text();
        let mut scanner = Scanner {
            matcher: Matcher::new(grammar, scanning, tables, all.len()),
            indenter: scanning.indentation.map(|it| Indenter::new(grammar, scanning, it)),
            all,
            cuts: if let InputForm::Tokens(ends) = self.input.form() { ends } else { &[] },
            valid: self.input.invalid_byte().map_or(all.len(), |invalid| invalid.offset),
            text: "",
            at: 0,
        };
        scanner.move_to(0);
        Ok(scanner)
    }
}

/// One pass over a text.
pub struct Scanner<'a> {
    matcher: Matcher<'a>,
    indenter: Option<Indenter>,
    all: &'a str,
    /// No token crosses these bytes. They are where the pieces end, if the text came in pieces.
    cuts: &'a [usize],
    /// The number of bytes before the first that was not UTF-8. No token goes past them.
    valid: usize,
    /// The text as far as a token that starts at `at` may reach.
    text: &'a str,
    at: usize,
}

/// A candidate's match.
#[derive(Clone, Copy)]
struct Match {
    terminal: Symbol,
    end: usize,
    is_ignored: bool,
}

impl Scanner<'_> {
    /// The length of the whole text.
    pub fn bytes(&self) -> usize {
        self.all.len()
    }

    /// The next token by the contextual lexer, or None at the end of the text. If no terminal that
    /// `is_expected` matches, it is a token of any other, so that the parser's refusal can name it.
    #[inline(always)]
    pub fn next(&mut self, mut is_expected: impl FnMut(Symbol) -> bool) -> Result<Option<Token>> {
        if let Some(owed) = self.indenter.as_mut().and_then(|indenter| indenter.owed.pop()) {
            return Ok(Some(owed));
        }
        loop {
            if self.at == self.text.len() {
                self.move_to(self.at);
                if self.at == self.text.len() {
                    return Ok(self.at_end());
                }
            }
            let found = if self.matcher.scanning.takes_longest {
                self.longest_match(&mut is_expected)?
            } else {
                self.first_match(&mut is_expected)?
            };
            let Some(found) = found else { return Ok(Some(self.unexpected())) };
            let token = self.take(found.terminal, found.end);
            if !found.is_ignored
                && self.indenter.as_mut().is_none_or(|it| it.keeps(token, self.all))
            {
                return Ok(Some(token));
            }
        }
    }

    /// As [`Self::next`], compiled once for all the callers whose own work is the greater part.
    pub fn next_slowly(
        &mut self,
        is_expected: &mut dyn FnMut(Symbol) -> bool,
    ) -> Result<Option<Token>> {
        self.next(is_expected)
    }

    /// For the dynamic lexer: adds to `tokens` the match of each terminal that `is_expected`, at the
    /// byte `from` and wherever ignored text leads from there. Returns the last such place.
    pub fn all_matches(
        &mut self,
        from: usize,
        is_expected: &dyn Fn(Symbol) -> bool,
        tokens: &mut Vec<Token>,
    ) -> Result<usize> {
        // The places that ignored text leads to, and that have not been tried. They are few.
        let mut later = Vec::new();
        let mut next = Some(from);
        while let Some(start) = next {
            self.move_to(start);
            let Some(&byte) = self.text.as_bytes().get(start) else { break };
            for &Candidate { terminal, is_ignored, .. } in self.matcher.candidates(byte) {
                let is_expected = is_expected(terminal);
                if (is_expected || is_ignored)
                    && let Some(end) = self.matcher.end_of(terminal, self.text, start)?
                    && !self.cuts_word(terminal, end)?
                {
                    later.extend(is_ignored.then_some(end));
                    let token = Token { terminal, start: start as u32, end: end as u32 };
                    tokens.extend(is_expected.then_some(token));
                }
            }
            later.retain(|&place| place > start);
            next = later.iter().copied().min();
        }
        Ok(self.at)
    }

    /// Goes on from the byte `at`.
    pub fn move_to(&mut self, at: usize) {
        let cut = self.cuts.get(self.cuts.partition_point(|&cut| cut <= at));
        self.text = &self.all[..cut.copied().unwrap_or(self.valid).max(at)];
        self.at = at;
    }

    #[inline(always)]
    fn take(&mut self, terminal: Symbol, end: usize) -> Token {
        let start = std::mem::replace(&mut self.at, end);
        Token { terminal, start: start as u32, end: end as u32 }
    }

    /// The first candidate that matches, as in Lark.
    #[inline(always)]
    fn first_match(
        &mut self,
        is_expected: &mut impl FnMut(Symbol) -> bool,
    ) -> Result<Option<Match>> {
        let Self { matcher, text, at, .. } = self;
        let ahead = Prefix::ahead(text, *at);
        for candidate in matcher.candidates(text.as_bytes()[*at]) {
            let Candidate { mut terminal, prefix, is_ignored, is_always_tried, .. } = *candidate;
            if ahead.rules_out(prefix) || !(is_always_tried || is_expected(terminal)) {
                continue;
            }
            let mut is_tried =
                |other: &Keyword| other.is_always_tried || is_expected(other.terminal);
            if candidate.found_by.iter().any(&mut is_tried) {
                continue;
            }
            if candidate.is_one_byte {
                return Ok(Some(Match { terminal, end: *at + 1, is_ignored }));
            }
            let Some(end) = matcher.end_of(terminal, text, *at)? else { continue };
            for keyword in &candidate.keywords {
                if keyword.length == end - *at
                    && matcher.end_of_string(keyword.terminal, text, *at) == Some(end)
                    && is_tried(keyword)
                {
                    terminal = keyword.terminal;
                    break;
                }
            }
            return Ok(Some(Match { terminal, end, is_ignored }));
        }
        Ok(None)
    }

    /// The longest match, and of several the first.
    #[inline(never)]
    fn longest_match(
        &mut self,
        is_expected: &mut dyn FnMut(Symbol) -> bool,
    ) -> Result<Option<Match>> {
        let Self { text, at, .. } = *self;
        let ahead = Prefix::ahead(text, at);
        let mut longest: Option<Match> = None;
        for candidate in self.matcher.candidates(text.as_bytes()[at]) {
            let Candidate { terminal, prefix, is_ignored, is_always_tried, .. } = *candidate;
            if !ahead.rules_out(prefix)
                && (is_always_tried || is_expected(terminal))
                && let Some(end) = self.matcher.end_of(terminal, text, at)?
                && longest.is_none_or(|longest| end > longest.end)
                && !self.cuts_word(terminal, end)?
            {
                longest = Some(Match { terminal, end, is_ignored });
            }
        }
        Ok(longest)
    }

    /// Whether a match that ends at `end` is a keyword of a standard's grammar that takes only the start of a
    /// word. That is so if a token rule matches further, even one that cannot come: `letter` is not `let ter`.
    fn cuts_word(&mut self, terminal: Symbol, end: usize) -> Result<bool> {
        let Self { matcher, text, at, .. } = self;
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let is_keyword = matcher.scanning.takes_longest
            && matcher.definition(terminal).kind == TerminalKind::String
            && text[*at..].starts_with(char::is_alphabetic);
        if is_keyword && text[..end].ends_with(is_in_word) && text[end..].starts_with(is_in_word) {
            for &Candidate { terminal, .. } in matcher.candidates(text.as_bytes()[*at]) {
                if !matcher.definition(terminal).is_anonymous
                    && matcher.end_of(terminal, text, *at)? > Some(end)
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The token where nothing that was expected matches: the longest match of any terminal that stays
    /// within its line, or else one character.
    #[cold]
    fn unexpected(&mut self) -> Token {
        let Self { matcher, text, at, .. } = self;
        let mut longest = (Symbol::NONE, *at);
        for &Candidate { terminal, .. } in matcher.candidates(text.as_bytes()[*at]) {
            // A terminal that cannot come here must not turn a no into an error.
            if let Ok(Some(end)) = matcher.end_of(terminal, text, *at)
                && end > longest.1
                && !text[*at..end].trim().contains('\n')
            {
                longest = (terminal, end);
            }
        }
        let end = longest.1.max(text.ceil_char_boundary(*at + 1));
        self.take(longest.0, end)
    }

    /// What comes once the text that can be scanned is used up.
    #[cold]
    fn at_end(&mut self) -> Option<Token> {
        if self.at < self.all.len() {
            // The rest begins with a byte that is not UTF-8.
            self.text = self.all;
            return Some(self.take(Symbol::NONE, self.all.len()));
        }
        self.indenter.as_mut()?.close_block(self.at as u32)
    }
}
