//! `bitchart paths`

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use bitchart::{Edge, Paths, Reach, ReadOptions};
use serde_json::json;

use super::pairs::PairsArgs;
use crate::cli::Outcome;
use crate::cli::flags::{GrammarArgs, SetIfGiven, two_columns};
use crate::cli::print::{say, tell};

/// Find the pairs of vertices joined by a path whose labels spell a sentence
///
/// The graph has an edge a line: a source, a target, a label and perhaps an index. A label such as
/// call_7 has the index 7. In the grammar, the symbols of one rule that end in _i share one index.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  bitchart paths alias.cfg program.txt --inverse _r -o aliases.tsv\n  \
    bitchart paths flow.cfg calls.txt --sources inputs.txt\n  \
    bitchart paths flow.cfg calls.txt --witness password log"
)]
pub struct Arguments {
    /// A grammar, as text or a .bcg
    grammar: PathBuf,
    /// An edge list with labels; - is standard input
    graph: PathBuf,
    /// Find only the pairs from the vertices in FILE, one a line
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// Add the reverse of each edge: with _r, load gives load_r and load_7 gives load_r_7
    #[arg(long, value_name = "SUFFIX", allow_hyphen_values = true)]
    inverse: Option<String>,
    /// Print one such path from U to V, an edge a line; the status is 1 if there is none
    #[arg(long, num_args = 2, value_names = ["U", "V"], allow_negative_numbers = true, action = clap::ArgAction::Set,
        conflicts_with_all = ["output", "sources", "names_beside"])]
    witness: Vec<String>,
    #[command(flatten)]
    reading: GrammarArgs,
    #[command(flatten)]
    pairs: PairsArgs,
    #[command(flatten)]
    read: GraphArgs,
}

/// Those options for reading that mean something for edges with labels.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading the graph")]
struct GraphArgs {
    /// The ids start at 1, not 0
    #[arg(long)]
    one_based: bool,
    /// Each line gives both directions, with the same label
    #[arg(long)]
    undirected: bool,
    /// Take each edge as stored, even if the file says that it is undirected
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// Read ids as names even where they are numbers
    #[arg(long)]
    names: bool,
    /// The two columns of ids, by header name or counted from 1
    #[arg(long, value_name = "I,J", value_parser = two_columns)]
    columns: Option<(String, String)>,
    /// Ignore the first N lines
    #[arg(long, value_name = "N")]
    skip: Option<usize>,
    /// The first line is an edge, however much it looks like a header
    #[arg(long)]
    no_header: bool,
}

impl GraphArgs {
    fn options(&self) -> ReadOptions {
        ReadOptions::new()
            .set_if_given(self.columns.as_ref(), |options, (i, j)| options.columns(i, j))
            .one_based(self.one_based)
            .undirected(self.undirected)
            .directed(self.directed)
            .names(self.names)
            .skip(self.skip.unwrap_or(0))
            .no_header(self.no_header)
    }
}

impl Arguments {
    fn query(&self, reach: &Reach) -> anyhow::Result<Paths> {
        let files = [&self.grammar, &self.graph].into_iter().chain(&self.sources);
        let piped = files.filter(|path| *path == Path::new("-")).count();
        anyhow::ensure!(piped < 2, "only one of the files can be standard input");
        let grammar = self.reading.load(&self.grammar)?;
        let graph = reach.read_graph(&self.graph, &self.read.options())?;
        Ok(Paths::new(&grammar, &graph)
            .set_if_given(self.inverse.as_ref(), Paths::inverse)
            .set_if_given(self.sources.as_ref(), Paths::sources_file))
    }
}

pub fn run(arguments: Arguments) -> anyhow::Result<Outcome> {
    let [source, target] = &arguments.witness[..] else {
        return arguments.pairs.answer(|reach| arguments.query(reach));
    };
    let path = arguments.pairs.follow(|reach| {
        let query = arguments.query(reach)?;
        anyhow::Ok(reach.witness(&query, source, target)?)
    })?;
    if arguments.pairs.json {
        let edge =
            |it: &Edge| json!({ "source": it.source, "target": it.target, "label": it.label });
        say(json!({ "path": path.as_ref().map(|path| Vec::from_iter(path.iter().map(edge))) }))?;
    } else if let Some(path) = &path {
        let mut out = BufWriter::new(io::stdout().lock());
        path.iter().try_for_each(|edge| writeln!(out, "{edge}"))?;
        out.flush()?;
    } else {
        tell(format_args!("no path from {source} to {target} spells a sentence"));
    }
    Ok(if path.is_some() { Outcome::Done } else { Outcome::Negative })
}
