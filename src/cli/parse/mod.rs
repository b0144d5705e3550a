//! The `parse` command.

mod answer;
mod offsets;
mod printer;
mod spans;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, ensure};
use bitchart::{Algorithm, Grammar, Input, Inputs, Parser, host};
use clap::ArgGroup;

use self::answer::{Answerer, Request};
use self::printer::Out;
use super::Outcome;
use super::flags::{GrammarArgs, one_of};
use super::print::tell;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Parse sentences or sequences with a context-free grammar
    ///
    /// Prints yes or no for each input, unless an option asks for more. The reason for a no goes to
    /// standard error, and the exit status is then 1.
    #[command(after_help = "Examples:
  bitchart parse english.pcfg --text 'ada sees bo with a telescope' --trees 5
  bitchart parse english.pcfg sentences.txt --best
  bitchart parse json.abnf --whole a.json b.json
  bitchart parse sql.lark --whole query.sql --trees 1
  bitchart parse hairpin.cfg genome.fa --spans Hairpin --max-span 40 --t-is-u")]
    Parse(Arguments),
}

#[derive(clap::Args)]
#[command(group = ArgGroup::new("question"), group = ArgGroup::new("search"))]
pub(super) struct Arguments {
    /// Grammar text or a .bcg
    grammar: PathBuf,
    /// One input a line, or FASTA; with --whole, any number of files [default: standard input]
    input: Vec<PathBuf>,
    /// Make each file one input, exactly as it stands; without a scanner, each character is a token
    #[arg(long)]
    whole: bool,
    /// Parse this one input, which may be empty
    #[arg(long, value_name = "STRING", conflicts_with = "input", allow_hyphen_values = true)]
    text: Option<String>,
    /// Make each character a token, and not each word
    #[arg(long)]
    chars: bool,
    /// Let a token match a terminal in another letter case
    #[arg(long)]
    ignore_case: bool,
    /// Let DNA's T and RNA's U match each other
    #[arg(long)]
    t_is_u: bool,
    #[command(flatten)]
    read: GrammarArgs,

    /// Print the exact number of trees, or inf
    #[arg(long, group = "question")]
    count: bool,
    /// Print up to N distinct trees, then an empty line
    #[arg(long, value_name = "N", group = "question")]
    trees: Option<usize>,
    /// Print the best tree's natural log weight, and the tree
    #[arg(long, group = "question")]
    best: bool,
    /// Print the forest of all trees, for Graphviz
    #[arg(long, group = "question")]
    forest: bool,
    /// Print the input, first token and last token of each span that SYM derives
    #[arg(long, value_name = "SYM", groups = ["question", "search"])]
    spans: Option<String>,
    /// The same, for the spans that SYM has in some parse of the whole input
    #[arg(long, value_name = "SYM", groups = ["question", "search"])]
    constituents: Option<String>,
    /// Say after each token whether the input so far is a sentence, is viable, or is dead
    #[arg(long, group = "question")]
    prefixes: bool,

    /// Find only spans of at most N tokens
    #[arg(long, value_name = "N", requires = "search")]
    max_span: Option<NonZeroUsize>,
    /// Draw the trees of --trees or --best; alone, the best one
    #[arg(long, conflicts_with_all = ["count", "forest", "search", "prefixes", "json"])]
    draw: bool,
    /// Write the trees of --trees or --best as NLTK and treebank tools read them; alone, only the
    /// best tree, or (()) for a no
    #[arg(long, conflicts_with_all = ["count", "forest", "search", "prefixes", "json", "draw"])]
    treebank: bool,
    /// Print a JSON object for each input, one a line
    #[arg(long)]
    json: bool,
    /// In JSON, write each node of a tree as an object with its offsets in bytes
    #[arg(long, requires = "json")]
    offsets: bool,
    /// The parser to use; all print the same
    #[arg(long, default_value = "auto", value_parser = one_of(Algorithm::all(), Algorithm::name))]
    algorithm: Algorithm,
    /// Refuse an input that needs more memory than this, such as 512M [default: what is free]
    #[arg(long, value_name = "SIZE", value_parser = host::parse_size)]
    memory: Option<u64>,
    /// Say on standard error which parser ran, and why
    #[arg(long)]
    explain: bool,
    #[arg(from_global)]
    threads: Option<NonZeroUsize>,
}

impl Command {
    pub(super) fn has_memory_limit(&self) -> bool {
        let Self::Parse(arguments) = self;
        arguments.memory.is_some()
    }

    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let Self::Parse(arguments) = self;
        arguments.run()
    }
}

impl Arguments {
    fn run(self) -> anyhow::Result<Outcome> {
        ensure!(self.whole || self.input.len() < 2, "only --whole takes more than one input file");
        let standard = [PathBuf::from("-")];
        let paths = if self.input.is_empty() { &standard[..] } else { &self.input };
        let is_standard =
            |path: &Path| ["-", "/dev/stdin", "/dev/fd/0"].map(Path::new).contains(&path);
        let has_standard_inputs = self.text.is_none() && paths.iter().any(|it| is_standard(it));
        ensure!(
            !(has_standard_inputs && is_standard(&self.grammar)),
            "the grammar and the inputs cannot both come from standard input"
        );
        let grammar = self.read.load(&self.grammar)?;
        if let Some(symbol) = self.spans.as_ref().or(self.constituents.as_ref()) {
            grammar.check_symbol(symbol).with_context(|| self.grammar.display().to_string())?;
        }
        let parser = self.parser(&grammar)?;
        let inputs = match &self.text {
            Some(text) if self.whole => Inputs::from_iter([Input::whole(text.as_str())]),
            Some(text) => Inputs::from_iter([Input::new(text)]),
            None if self.whole => Inputs::whole_files(paths),
            None => Inputs::open(&paths[0], &grammar)?,
        };
        let answerer = Answerer {
            request: self.request(),
            max_span: self.max_span.map(usize::from),
            draw: self.draw,
            treebank: self.treebank,
            json: self.json,
            offsets: self.offsets,
            explain: self.explain,
            is_scanned: grammar.lexer().is_some(),
            file: inputs.file().map(|file| file.display().to_string()),
        };

        let any_rejected = AtomicBool::new(false);
        let any_later_rejected = AtomicBool::new(false);
        parser.in_order(
            inputs,
            |parser, input, reply| {
                if answerer.answer(parser, input, &mut Out::new(reply))? == Outcome::Negative {
                    any_rejected.store(true, Relaxed);
                    any_later_rejected.fetch_or(input.number() > 1, Relaxed);
                }
                anyhow::Ok(())
            },
            |texts| Ok(printer::print(&texts)?),
        )?;
        if answerer.is_scanned && !self.whole && !self.json && any_later_rejected.into_inner() {
            tell("note: each line was an input of its own; to parse the file as one, use --whole");
        }
        Ok(if any_rejected.into_inner() { Outcome::Negative } else { Outcome::Done })
    }

    fn parser(&self, grammar: &Grammar) -> bitchart::Result<Parser> {
        let parser = Parser::new(grammar)
            .prepare_for(self.request().question())
            .algorithm(self.algorithm)
            .chars(self.chars)
            .ignore_case(self.ignore_case)
            .t_is_u(self.t_is_u)
            .threads(self.threads.map_or(0, usize::from));
        match self.memory {
            Some(bytes) => host::within(parser, bytes),
            None => Ok(parser),
        }
    }

    fn request(&self) -> Request<'_> {
        match self {
            Self { spans: Some(name), .. } => Request::Spans(name),
            Self { constituents: Some(name), .. } => Request::Constituents(name),
            Self { trees: Some(most), .. } => Request::Trees(*most),
            Self { count: true, .. } => Request::Count,
            Self { forest: true, .. } => Request::Forest,
            Self { prefixes: true, .. } => Request::Prefixes,
            Self { best: true, .. } | Self { draw: true, .. } => Request::Best,
            Self { treebank: true, .. } => Request::BestTree,
            _ => Request::Accepted,
        }
    }
}
