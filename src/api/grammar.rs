//! A compiled grammar, and its files.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::prepared::PreparedGrammar;
use super::{GrammarOptions, GrammarWriter, Lexer, Parse, Parser, Reduction};
use crate::format::bcg::LoadedGrammar;
use crate::format::grammar_text::{self, Notation};
use crate::format::grammars;
use crate::format::limits::{MAX_EXPANDED_RULES, MAX_GRAMMAR_TEXT};
use crate::grammar::{Compiled, Role};
use crate::once::get_or_try_init;
use crate::reduction::Layout;
use crate::{Advice, Error, Message, Result};

/// Any context-free grammar, compiled and ready to parse with. Cloning shares it.
///
/// ```
/// let grammar = bitchart::Grammar::from_text(
///     "S -> NP VP
///      NP -> 'ada' | 'grace'
///      VP -> 'sings' | 'sees' NP",
/// )?;
/// assert!(grammar.parse(["ada", "sees", "grace"])?.accepted());
/// assert!(!grammar.parse("ada sees".split_whitespace())?.accepted());
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone)]
pub struct Grammar(Arc<Shared>);

struct Shared {
    /// The grammar as it stands.
    own: PreparedGrammar,
    /// The grammar recoded for words and for characters, or None where `own` serves. Each is made when
    /// an input first needs it.
    recoded: [OnceLock<Option<PreparedGrammar>>; 2],
    /// Present if the grammar is a reduction.
    layout: Option<Layout>,
    notation: Option<Notation>,
    /// The warnings about its text, as data and as lines.
    messages: Vec<Message>,
    warnings: Vec<String>,
}

impl Grammar {
    pub(super) fn new(loaded: LoadedGrammar) -> Self {
        let LoadedGrammar { grammar, layout, warnings: messages, notation } = loaded;
        let warnings = messages.iter().map(Message::to_string).collect();
        Self(Arc::new(Shared {
            own: PreparedGrammar::new(grammar),
            recoded: Default::default(),
            layout,
            notation,
            messages,
            warnings,
        }))
    }

    /// Compiles a grammar in any [`Notation`].
    ///
    /// # Errors
    /// If the text is malformed or past a limit. The message gives the line and the column.
    pub fn from_text(text: &str) -> Result<Self> {
        Self::from_text_with(text, &GrammarOptions::new())
    }

    /// As [`Self::from_text`], with options.
    pub fn from_text_with(text: &str, options: &GrammarOptions) -> Result<Self> {
        if text.len() > MAX_GRAMMAR_TEXT {
            let cause = format!("a grammar's text can have at most {MAX_GRAMMAR_TEXT} bytes");
            return Err(Error::limit(cause));
        }
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        grammars::compile_with(text, &options.0, Path::new("")).map(Self::new)
    }

    /// Reads grammar text or a .bcg, whichever the file holds. A .bcg is mapped, and must not be
    /// changed in place while the grammar lives.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or is past a limit.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, &GrammarOptions::new())
    }

    /// As [`Self::load`], with options.
    pub fn load_with(path: impl AsRef<Path>, options: &GrammarOptions) -> Result<Self> {
        grammars::load(path.as_ref(), &options.0).map(Self::new)
    }

    /// The notation that it was read in, unless it came from a .bcg or was made by the library.
    pub fn notation(&self) -> Option<Notation> {
        self.0.notation
    }

    /// Whether it is from ABNF or GBNF. Then every character of an input is a token, whatever a
    /// [`Parser`] is told, and tokens that are cut already are joined again.
    pub fn is_by_characters(&self) -> bool {
        self.compiled().written.is_by_characters
    }

    /// Its lexer, if it has a scanner. Then an input is source text, whatever a [`Parser`] is told, and
    /// tokens that are cut already are each scanned on their own.
    pub fn lexer(&self) -> Option<Lexer> {
        self.compiled().written.scanning.as_ref().map(|scanning| scanning.lexer)
    }

    /// Writes what the extension names: .bcg, NLTK's notation (.cfg, .pcfg, .txt) or .bnf. The
    /// file appears whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written, or a reduction has too many rules to spell out as text.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        GrammarWriter::create(path)?.write(self)
    }

    /// The grammar in NLTK's notation, one rule a line.
    ///
    /// # Errors
    /// If it has a vast class, or is a reduction with too many rules to spell out.
    pub fn to_text(&self) -> Result<String> {
        self.check_expansion()?;
        let mut text = Vec::new();
        grammar_text::write(&self.compiled().written, Notation::Nltk, &mut text)?;
        String::from_utf8(text).map_err(Error::malformed)
    }

    /// The name of the start symbol.
    pub fn start(&self) -> &str {
        let written = &self.compiled().written;
        written.name(written.start)
    }

    /// Checks, before any input is read, that a search for the nonterminal `name` can work.
    ///
    /// # Errors
    /// If the grammar has no such nonterminal. The message suggests what may have been meant.
    pub fn check_symbol(&self, name: &str) -> Result<()> {
        self.0.own.symbol(name).map(drop)
    }

    /// How large it is.
    pub fn statistics(&self) -> Statistics {
        let written = &self.compiled().written;
        let (rules, size) = written.expanded_size();
        let elements: u128 =
            written.arrays.iter().map(|it| it.rows as u128 * it.cols as u128).sum();
        let named = written.all_nonterminals().filter(|&it| written.role(it) == Role::Named);
        Statistics {
            terminals: written.terminals,
            nonterminals: named.count() as u128 + elements,
            rules,
            size,
            weighted: !written.weights.is_empty(),
        }
    }

    /// A grammar for the same language in Chomsky normal form. It has no weights, and one of its
    /// [`Self::warnings`] says so if this grammar has.
    ///
    /// # Errors
    /// If it would have an enormous number of rules, unless `force` is true.
    pub fn to_cnf(&self, force: bool) -> Result<Self> {
        if !force {
            self.check_expansion()?;
        }
        let mut plain = self.compiled().clone();
        if !plain.written.is_plain() {
            plain = Compiled::new(plain.written.expanded())?;
        } else if plain.written.has_patterns() {
            plain = Compiled::new(plain.written.without_patterns())?;
        }
        let limit = if force { u64::MAX } else { MAX_EXPANDED_RULES };
        let mut normal = plain.chomsky_normal_form(limit).ok_or_else(|| {
            Error::limit(format_args!("the normal form copies more than {limit} rules; "))
                .advising("give {} to go on", &[Advice::Force])
        })?;
        normal.is_by_characters = self.is_by_characters();
        let mut warnings = Vec::new();
        if self.statistics().weighted {
            warnings.push(Message::new("the normal form has the same language, but no weights"));
        }
        Ok(Self::new(LoadedGrammar {
            warnings,
            ..LoadedGrammar::new(Compiled::new(normal)?, None)
        }))
    }

    /// The reduction that this is the grammar of.
    ///
    /// # Errors
    /// If it is any other grammar. One that was spelled out as text is no longer a reduction.
    pub fn to_reduction(&self) -> Result<Reduction> {
        let Some(layout) = self.layout() else {
            let error = Error::mismatch("this grammar is not a stored reduction; ");
            return Err(error.advising("`{}` writes one", &[Advice::Reduce]));
        };
        Ok(Reduction { grammar: self.clone(), layout })
    }

    /// A line for each likely mistake in the text, such as a nonterminal with no rules.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The same lines as [`Self::warnings`], with their advice as data.
    pub fn messages(&self) -> &[Message] {
        &self.0.messages
    }

    /// Parses `tokens` from the start symbol. A [`Parser`] has the options.
    ///
    /// # Errors
    /// If the chart would not fit in memory. An unknown token is no error: the input is rejected.
    pub fn parse(&self, tokens: impl IntoIterator<Item: AsRef<str>>) -> Result<Parse> {
        Parser::new(self).parse(tokens)
    }

    pub(super) fn compiled(&self) -> &Compiled {
        self.0.own.compiled()
    }

    pub(super) fn layout(&self) -> Option<Layout> {
        self.0.layout
    }

    /// A grammar with the same rules and tables, which shares nothing else with this one.
    pub(super) fn copy(&self) -> Self {
        Self::new(LoadedGrammar::new(self.compiled().clone(), self.0.layout))
    }

    /// The grammar as it is parsed if the tokens are characters, or if they are any others.
    pub(super) fn prepared(&self, by_characters: bool) -> Result<&PreparedGrammar> {
        let slot = &self.0.recoded[usize::from(by_characters)];
        let recoded = get_or_try_init(slot, || self.recode(by_characters))?;
        Ok(recoded.as_ref().unwrap_or(&self.0.own))
    }

    /// The grammar with terminals that each match one token and do not overlap, unless its own do.
    fn recode(&self, by_characters: bool) -> Result<Option<PreparedGrammar>> {
        let written = &self.compiled().written;
        let is_needed = written.has_patterns()
            || (by_characters && written.is_plain() && written.has_long_terminals());
        if !is_needed {
            return Ok(None);
        }
        let recoded = if by_characters { written.by_characters() } else { written.by_words() };
        let too_many = || Error::limit("the grammar's classes overlap in too many ways");
        Ok(Some(PreparedGrammar::new(Compiled::new(recoded.ok_or_else(too_many)?)?)))
    }

    pub(super) fn check_expansion(&self) -> Result<()> {
        grammars::check_expansion(&self.compiled().written)
    }
}

/// The size of a [`Grammar`]. A reduction is counted as if it were spelled out, and operators as the
/// plain rules that they become.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The number of terminals.
    pub terminals: usize,
    /// The number of nonterminals.
    pub nonterminals: u128,
    /// The number of rules.
    pub rules: u128,
    /// The paper's |G|: the number of symbols in all the rules, heads included.
    pub size: u128,
    /// Whether the rules have weights.
    pub weighted: bool,
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grammar")
            .field("start", &self.start())
            .field("rules", &self.compiled().written.expanded_size().0)
            .finish_non_exhaustive()
    }
}
