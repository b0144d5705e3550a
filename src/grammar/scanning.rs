//! What the terminals of a grammar match in source text.

use super::{Grammar, Symbol};
use crate::named::named_enum;

named_enum! {
    /// How a scanner chooses among the terminals that the parser could take next.
    #[derive(Default)]
    pub enum Lexer {
        /// It takes one token at each place.
        #[default]
        Contextual = "contextual",
        /// It follows every terminal that matches, and the parser finds out which of them fit.
        Dynamic = "dynamic",
    }
}

/// All that a scanner needs to know of a grammar.
#[derive(Clone, Debug, PartialEq)]
pub struct Scanning {
    pub lexer: Lexer,
    /// Whether the contextual lexer takes the longest match. Otherwise it takes the first, as Lark does.
    pub takes_longest: bool,
    /// The definition of each terminal.
    pub terminals: Vec<TerminalDefinition>,
    pub indentation: Option<Indentation>,
}

impl Scanning {
    /// A terminal as its author wrote it, for a message: by its name, or as a string or a pattern.
    pub fn shown(&self, grammar: &Grammar, terminal: Symbol) -> String {
        /// The most characters of a pattern that are shown.
        const SHOWN: usize = 40;
        let TerminalDefinition { kind, source, is_anonymous, .. } =
            &self.terminals[terminal.index()];
        let name = grammar.name(terminal);
        if *kind == TerminalKind::String && *is_anonymous {
            return format!("{source:?}");
        }
        let text = if name.starts_with("__") { &format!("/{source}/") } else { name };
        let mut shown = String::new();
        for c in text.chars().take(SHOWN) {
            if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
        }
        shown + if text.chars().nth(SHOWN).is_some() { "..." } else { "" }
    }
}

/// What one terminal matches, and how it stands among the others.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TerminalDefinition {
    pub kind: TerminalKind,
    /// The string, or the regular expression as Python writes it.
    pub source: String,
    /// Whether the whole of it ignores letter case. A regular expression also says so itself.
    pub ignores_case: bool,
    /// Whether its matches are skipped, as white space and comments are.
    pub is_ignored: bool,
    /// Whether the author wrote it into a rule, and gave it no name.
    pub is_anonymous: bool,
    pub priority: i32,
    /// Terminals are tried in the order of their ranks.
    pub rank: u32,
}

/// How to read a terminal's source. A .bcg holds these numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum TerminalKind {
    /// It has none, and matches no text. Indentation makes tokens of two such terminals.
    #[default]
    Declared = 0,
    String = 1,
    /// A regular expression, which gives the match that Python finds.
    Regex = 2,
    /// A regular expression that stands for a set of texts, and so gives its longest match.
    LongestRegex = 3,
}

impl TerminalKind {
    pub const ALL: [Self; 4] = [Self::Declared, Self::String, Self::Regex, Self::LongestRegex];
}

/// The terminals that mark blocks by their indentation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Indentation {
    /// The terminal that matches a line end, and the blanks that begin the next line.
    pub newline: Symbol,
    pub indent: Symbol,
    pub dedent: Symbol,
    /// The spaces that a tab counts for.
    pub tab_size: u32,
}

/// The names of the terminals that open and close a block.
pub const INDENT: &str = "_INDENT";
pub const DEDENT: &str = "_DEDENT";

/// The name of a terminal begins with this if nothing better than a number could be found for it.
pub const UNNAMED: &str = "__ANON_";
