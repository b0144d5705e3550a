//! A compiled grammar, and its files.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Parse, Parser};
use crate::error::InFile;
use crate::format::bcg::Loaded;
use crate::format::grammar_text::{self, Notation};
use crate::format::grammars::{self, Kind};
use crate::format::limits::{MAX_EXPANDED_RULES, MAX_GRAMMAR_TEXT};
use crate::format::output::Output;
use crate::grammar::Compiled;
use crate::reduction::Layout;
use crate::{Error, Result, parse};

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
    /// The parser that the others are cloned from.
    model: parse::Parser,
    /// Parsers between inputs, kept for the sake of their work space.
    idle: Mutex<Vec<parse::Parser>>,
    /// Present if the grammar is a reduction.
    layout: Option<Layout>,
    warnings: Vec<String>,
}

impl Grammar {
    pub(super) fn new(Loaded { grammar, layout, warnings }: Loaded) -> Self {
        let model = parse::Parser::new(Arc::new(grammar));
        Self(Arc::new(Shared { model, idle: Mutex::default(), layout, warnings }))
    }

    /// Compiles a grammar in NLTK's CFG or PCFG notation, or in BNF.
    ///
    /// # Errors
    /// If the text is malformed or past a limit. The message gives the line and the column.
    pub fn from_text(text: &str) -> Result<Self> {
        if text.len() > MAX_GRAMMAR_TEXT {
            let cause = format!("a grammar's text can have at most {MAX_GRAMMAR_TEXT} bytes");
            return Err(Error::limit(cause));
        }
        grammars::compile(text.strip_prefix('\u{feff}').unwrap_or(text)).map(Self::new)
    }

    /// Reads grammar text or a .bcg, whichever the file holds. A .bcg is mapped, and must not be
    /// changed in place while the grammar lives.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or is past a limit.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        grammars::load(path.as_ref()).map(Self::new)
    }

    /// Writes what the extension names: .bcg, NLTK's notation (.cfg, .pcfg, .txt) or .bnf. The
    /// file appears whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written, or a reduction has too many rules to spell out as text.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let kind = Kind::of(path)?;
        if kind != Kind::Binary {
            self.check_expansion().in_file(path)?;
        }
        let mut output = Output::create(path)?;
        grammars::save(&mut output, kind, self.compiled(), self.0.layout)?;
        output.commit()
    }

    /// The grammar in NLTK's notation, one rule a line.
    ///
    /// # Errors
    /// If it is a reduction with too many rules to spell out.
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

    /// A line for each likely mistake in the text, such as a nonterminal with no rules.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// Parses `tokens` from the start symbol. A [`Parser`] has the options.
    ///
    /// # Errors
    /// If the chart would not fit in memory. An unknown token is no error: the input is rejected.
    pub fn parse(&self, tokens: impl IntoIterator<Item: AsRef<str>>) -> Result<Parse> {
        Parser::new(self).parse(tokens)
    }

    pub(super) fn compiled(&self) -> &Compiled {
        self.0.model.grammar()
    }

    pub(super) fn layout(&self) -> Option<Layout> {
        self.0.layout
    }

    pub(super) fn symbol(&self, name: &str) -> Result<crate::grammar::Term> {
        self.0.model.symbol(name)
    }

    /// Lends `work` a parser that no other thread is using.
    pub(super) fn with_parser<T>(&self, work: impl FnOnce(&mut parse::Parser) -> T) -> T {
        let idle = self.idle().pop();
        let mut parser = idle.unwrap_or_else(|| self.0.model.clone());
        let result = work(&mut parser);
        self.idle().push(parser);
        result
    }

    fn idle(&self) -> MutexGuard<'_, Vec<parse::Parser>> {
        self.0.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn check_expansion(&self) -> Result<()> {
        let written = &self.compiled().written;
        let (rules, _) = written.expanded_size();
        if !written.is_plain() && rules > u128::from(MAX_EXPANDED_RULES) {
            return Err(Error::limit(format_args!(
                "spelled out, this grammar has {rules} rules, and the limit is \
                 {MAX_EXPANDED_RULES}; keep it compact in a .bcg"
            )));
        }
        Ok(())
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Grammar"))
            .field("start", &self.start())
            .field("rules", &self.compiled().written.expanded_size().0)
            .finish_non_exhaustive()
    }
}
