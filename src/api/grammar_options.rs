//! Options for reading a grammar.

use super::{Lexer, Notation};
use crate::format::grammars;

/// How to read a grammar. By default its notation follows from its text and its file's extension.
///
/// ```
/// use bitchart::{Grammar, GrammarOptions, Input, Notation, Parser};
///
/// let options = GrammarOptions::new().notation(Notation::Abnf).start("time");
/// let grammar = Grammar::from_text_with("hour = 2DIGIT \n time = hour \":\" 2DIGIT", &options)?;
/// assert!(Parser::new(&grammar).parse_input(&Input::whole("09:30"))?.accepted());
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct GrammarOptions(pub(super) grammars::Options);

impl GrammarOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the notation of a text. A .bcg is read as such all the same.
    pub fn notation(mut self, notation: Notation) -> Self {
        self.0.notation = Some(notation);
        self
    }

    /// Makes this nonterminal the start symbol.
    pub fn start(mut self, name: impl Into<String>) -> Self {
        self.0.start = Some(name.into());
        self
    }

    /// Gives a grammar in any notation but Lark's a scanner. These rules and the quoted strings are then
    /// its tokens, and white space between them is skipped. Each rule must be regular.
    ///
    /// ```
    /// use bitchart::{Grammar, GrammarOptions, Input, Parser};
    ///
    /// let options = GrammarOptions::new().tokens(["num"]);
    /// let grammar = Grammar::from_text_with("sum ::= num ('+' num)* \n num ::= [0-9]+", &options)?;
    /// let (_, tree) = Parser::new(&grammar).parse_input(&Input::new("12 +345"))?.best()?.unwrap();
    /// assert_eq!(tree.to_string(), "(sum 12 + 345)");
    /// # Ok::<(), bitchart::Error>(())
    /// ```
    pub fn tokens(mut self, rules: impl IntoIterator<Item: Into<String>>) -> Self {
        self.0.scanning.tokens = rules.into_iter().map(Into::into).collect();
        self
    }

    /// As [`Self::tokens`], for rules whose matches are skipped as white space is, such as comments.
    pub fn ignore(mut self, rules: impl IntoIterator<Item: Into<String>>) -> Self {
        self.0.scanning.ignored = rules.into_iter().map(Into::into).collect();
        self
    }

    /// How the scanner chooses among terminals. A grammar's text has the contextual lexer by default.
    pub fn lexer(mut self, lexer: Lexer) -> Self {
        self.0.scanning.lexer = Some(lexer);
        self
    }

    /// Makes `_INDENT` and `_DEDENT` after the terminal `newline`, which must match a line end and the
    /// blanks after it. Within round, square and curly brackets its tokens are dropped.
    pub fn indent(mut self, newline: impl Into<String>) -> Self {
        self.0.scanning.newline = Some(newline.into());
        self
    }

    /// The spaces that a tab counts for in indentation. By default they are 8.
    pub fn tab_size(mut self, spaces: u32) -> Self {
        self.0.scanning.tab_size = Some(spaces);
        self
    }

    /// Whether a missing `[x]` of a Lark grammar leaves placeholders in a tree, as it does by default.
    pub fn placeholders(mut self, yes: bool) -> Self {
        self.0.omits_placeholders = !yes;
        self
    }

    /// Whether a tree of a Lark grammar keeps every token, as if each rule were marked with `!`.
    pub fn keep_tokens(mut self, yes: bool) -> Self {
        self.0.keeps_tokens = yes;
        self
    }
}
