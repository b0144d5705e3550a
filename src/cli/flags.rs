//! The flags that commands of several kinds share.

use std::path::{Path, PathBuf};

use bitchart::host::parse_size;
use bitchart::{ErrorKind, Format, Grammar, GrammarOptions, Lexer, Notation, ReadOptions, Source};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::print::{warn, with_warnings, worded};

/// Parses a flag that takes the name of one of `values`.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    values: impl IntoIterator<Item = T>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let values = Vec::from_iter(values);
    PossibleValuesParser::new(values.iter().copied().map(name)).try_map(move |given| {
        values.iter().copied().find(|&value| name(value) == given).ok_or("no such value")
    })
}

/// Passes an optional flag on to one of the library's builders.
pub trait SetIfGiven: Sized {
    /// Calls the builder's method `set` with the flag's value, if it has one.
    fn set_if_given<T>(self, flag: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match flag {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<Builder> SetIfGiven for Builder {}

/// How to read a matrix file.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading matrices")]
pub struct ReadArgs {
    /// The input's format [default: by its content, then its extension]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(Format::all(), Format::name))]
    from: Option<Format>,
    /// Count every stored entry as a one, even if its value is zero
    #[arg(long)]
    structural: bool,
    /// An edge list's ids start at 1, not 0
    #[arg(long)]
    one_based: bool,
    /// Each line of an edge list gives both directions
    #[arg(long)]
    undirected: bool,
    /// Take each edge as stored, even if the file says that it is undirected
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// Read ids as names even where they are numbers, and write a table's labels in the output
    #[arg(long)]
    names: bool,
    /// In a product, match columns with rows by position, whatever their names
    #[arg(long)]
    by_position: bool,
    /// An edge list's two columns of ids, by header name or counted from 1
    #[arg(long, value_name = "I,J", value_parser = two_columns)]
    columns: Option<(String, String)>,
    /// Ignore the first N lines of a text that has no banner
    #[arg(long, value_name = "N")]
    skip: Option<usize>,
    /// The first line is data, however much it looks like a header
    #[arg(long)]
    no_header: bool,
}

pub fn two_columns(text: &str) -> Result<(String, String), &'static str> {
    match Vec::from_iter(text.split(',').map(str::trim))[..] {
        [first, second] if !first.is_empty() && !second.is_empty() => {
            Ok((first.into(), second.into()))
        }
        _ => Err("give two names or numbers with a comma between, such as 2,3 or from,to"),
    }
}

impl ReadArgs {
    pub fn options(&self) -> ReadOptions {
        ReadOptions::new()
            .set_if_given(self.from, ReadOptions::format)
            .set_if_given(self.columns.as_ref(), |options, (i, j)| options.columns(i, j))
            .structural(self.structural)
            .one_based(self.one_based)
            .undirected(self.undirected)
            .directed(self.directed)
            .names(self.names)
            .by_position(self.by_position)
            .skip(self.skip.unwrap_or(0))
            .no_header(self.no_header)
    }
}

/// Where to write a matrix.
#[derive(clap::Args)]
pub struct WriteArgs {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The matrix format to write [default: by the extension]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(Format::all().filter(|it| it.is_writable()), Format::name))]
    pub to: Option<Format>,
}

impl WriteArgs {
    /// The format to write. It refuses an output that cannot be written, before any work is done.
    pub fn format(&self) -> anyhow::Result<Format> {
        if let Some(format) = self.to {
            format.check_output(&self.output)?;
            return Ok(format);
        }
        Format::of_output(&self.output).map_err(|error| match error.kind() {
            ErrorKind::Mismatch => anyhow::anyhow!("{}, or pass --to", worded(&error.message())),
            _ => error.into(),
        })
    }
}

/// What to do with names that the output's format has no place for.
#[derive(clap::Args)]
pub struct NamesArgs {
    /// Also write the names to FILE.rows.csv and FILE.cols.csv, for formats with no place for them
    #[arg(long)]
    pub names_beside: bool,
}

/// The memory for a command that passes over one matrix.
#[derive(clap::Args)]
pub struct MemoryArgs {
    /// The most memory to use for a matrix, such as 512M or 16G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
}

impl MemoryArgs {
    /// The file `path`, to be read within this memory and with its warnings printed.
    pub fn source(&self, path: &Path, read: &ReadArgs) -> Source {
        let source = Source::file(path).read(read.options()).warnings(|it| warn(worded(it)));
        source.set_if_given(self.memory, Source::memory)
    }
}

/// How to read a grammar.
#[derive(clap::Args, Default, PartialEq)]
pub struct GrammarArgs {
    /// Make this nonterminal the start symbol
    #[arg(long, value_name = "SYM")]
    start: Option<String>,
    /// The notation of a grammar's text [default: by its content and extension]
    #[arg(long, value_name = "NAME", value_parser = one_of(Notation::all(), Notation::name))]
    notation: Option<Notation>,
    /// Scan these regular rules and the quoted strings as tokens, and skip white space between them
    #[arg(long, value_name = "RULE,RULE", value_delimiter = ',', help_heading = SOURCE_TEXT)]
    tokens: Vec<String>,
    /// Skip what these regular rules match too, such as comments
    #[arg(long, value_name = "RULE,RULE", value_delimiter = ',', help_heading = SOURCE_TEXT)]
    ignore: Vec<String>,
    /// Take one token at each place, or follow every terminal that matches [default: contextual]
    #[arg(long, value_name = "NAME", value_parser = one_of(Lexer::all(), Lexer::name), help_heading = SOURCE_TEXT)]
    lexer: Option<Lexer>,
    /// Make _INDENT and _DEDENT after this terminal for a line end, outside brackets
    #[arg(long, value_name = "TERMINAL", help_heading = SOURCE_TEXT)]
    indent: Option<String>,
    /// The spaces that a tab counts for in indentation [default: 8]
    #[arg(long, value_name = "N", help_heading = SOURCE_TEXT)]
    tab_size: Option<u32>,
    /// In a tree of a Lark grammar, leave nothing where an optional part in square brackets is missing
    #[arg(long, help_heading = SOURCE_TEXT)]
    no_placeholders: bool,
    /// In a tree of a Lark grammar, keep every token
    #[arg(long, help_heading = SOURCE_TEXT)]
    keep_tokens: bool,
}

const SOURCE_TEXT: &str = "Grammars for source text";

impl GrammarArgs {
    pub fn options(&self) -> GrammarOptions {
        GrammarOptions::new()
            .set_if_given(self.start.as_ref(), GrammarOptions::start)
            .set_if_given(self.notation, GrammarOptions::notation)
            .tokens(self.tokens.iter().map(|rule| rule.trim()))
            .ignore(self.ignore.iter().map(|rule| rule.trim()))
            .set_if_given(self.lexer, GrammarOptions::lexer)
            .set_if_given(self.indent.as_ref(), GrammarOptions::indent)
            .set_if_given(self.tab_size, GrammarOptions::tab_size)
            .placeholders(!self.no_placeholders)
            .keep_tokens(self.keep_tokens)
    }

    /// Loads a grammar, and prints its warnings.
    pub fn load(&self, path: &Path) -> bitchart::Result<Grammar> {
        Grammar::load_with(path, &self.options()).map(with_warnings)
    }

    /// Whether `source` is a grammar, as it must be if one of these flags is given.
    pub fn is_grammar(&self, source: &mut Source) -> bitchart::Result<bool> {
        Ok(*self != Self::default() || source.is_grammar()?)
    }
}
