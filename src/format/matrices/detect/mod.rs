//! Which format a file has: by its content, then by its extension.

mod recognisers;

use std::io::Cursor;
use std::path::Path;

use recognisers::{RECOGNISERS, Verdict};

use super::{ReadOptions, Understanding, number};
use crate::format::input::Source;
pub(super) use crate::format::input::extension;
use crate::format::{bcg, grammar_text};
use crate::named::named_enum;
use crate::{Error, Result};

/// The bytes that are looked at.
const SAMPLE: usize = 32 << 10;

named_enum! {
    /// A format of matrix files. All but `Bcm` and `Npz` may be compressed as .gz, .bz2 or .zst.
    pub enum Format {
        /// .bcm, bitchart's own, which is used in place through a memory map.
        Bcm = "bcm",
        /// .mtx, Matrix Market.
        Mtx = "mtx",
        /// .npy, a NumPy array.
        Npy = "npy",
        /// .npz, a SciPy sparse array.
        Npz = "npz",
        /// .pbm, a Netpbm bitmap.
        Pbm = "pbm",
        /// .txt, .tsv, .csv or .edges: a row and a column on each line.
        Edges = "edges",
        /// A table of 0s and 1s, a row on each line. No extension stands for it.
        Table = "table",
        /// .graph, METIS: a line of counts, then each vertex's neighbours. It is only read.
        Metis = "metis",
        /// The formats of the DIMACS and PACE challenges. They are only read.
        Dimacs = "dimacs",
        /// .net, Pajek. It is only read.
        Pajek = "pajek",
        /// .adjlist: a vertex and those that it points to on each line. It is only read.
        Adjacency = "adjacency",
    }
}

impl Format {
    /// Whether a matrix can be written in it.
    pub fn is_writable(self) -> bool {
        !matches!(self, Self::Metis | Self::Dimacs | Self::Pajek | Self::Adjacency)
    }

    pub(super) fn is_delimited(self) -> bool {
        matches!(self, Self::Edges | Self::Table)
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::all().find(|format| format.name() == name)
    }

    /// The format that an output of this name is written in.
    pub(crate) fn of_extension(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "txt" | "tsv" | "csv" => Some(Self::Edges),
            "table" => None,
            other => Self::named(other).filter(|format| format.is_writable()),
        }
    }
}

/// The start of a file, as bytes and as text. A fault in the text is left for its reader to report.
pub struct Head {
    bytes: Vec<u8>,
    lines: Vec<String>,
    /// Whether those are all the lines that the file has.
    is_whole: bool,
    extension: String,
}

impl Head {
    fn of(source: &mut Source) -> Result<Self> {
        let bytes = source.peek(SAMPLE + 1)?;
        let is_whole = bytes.len() <= SAMPLE;
        let bytes = bytes[..bytes.len().min(SAMPLE)].to_vec();
        let mut lines = Vec::new();
        let mut line = String::new();
        let text = Source::from_reader(source.name(), Cursor::new(bytes.clone()))
            .and_then(Source::into_text);
        if let Ok(mut text) = text {
            while text.read_line(&mut line, usize::MAX).unwrap_or(false) {
                lines.push(line.clone());
            }
        }
        // The last line may be cut in the middle of a number.
        if !is_whole && lines.len() > 1 {
            lines.pop();
        }
        Ok(Self { bytes, lines, is_whole, extension: extension(source.name()) })
    }

    /// The lines that are not blank, without the white space around them.
    fn filled_lines(&self) -> impl Iterator<Item = &str> + Clone {
        self.lines.iter().map(|line| line.trim()).filter(|line| !line.is_empty())
    }

    fn verdict(&self) -> Option<Verdict> {
        RECOGNISERS.iter().find_map(|recognise| recognise(self))
    }

    /// Whether the second word is an arrow. Elsewhere on a line, one may be a label.
    fn starts_with_rule(&self) -> bool {
        let first = self.filled_lines().find(|line| !line.starts_with(['#', '%']));
        first
            .and_then(|line| line.split_whitespace().nth(1))
            .is_some_and(|it| ["->", "::="].contains(&it))
    }

    fn has_rules(&self) -> bool {
        // The title of an edge list may have an arrow in it, but numbers follow.
        let is_numbers = |line: &str| {
            let mut fields = line.split([' ', '\t', ',', ';']).filter(|field| !field.is_empty());
            line != ";" && fields.all(|field| number::is_nonzero(field).is_some())
        };
        grammar_text::begins_with_rules(&self.lines.join("\n"))
            && !self.filled_lines().any(is_numbers)
            || grammar_text::EXTENSIONS.contains(&self.extension.as_str())
    }
}

/// The format of a matrix file, and how many lines to skip first. An edge list or a table gives
/// `None`, since telling those apart takes a closer look.
pub(super) fn format_of(
    source: &mut Source,
    options: &ReadOptions,
    found: &mut Understanding,
) -> Result<(Option<Format>, usize)> {
    let mut head = Head::of(source)?;
    let mut verdict = head.verdict();
    let skip = if matches!(verdict, Some(Verdict::Certain(_))) { 0 } else { options.skip };
    if skip > 0 {
        head.lines.drain(..skip.min(head.lines.len()));
        verdict = head.verdict();
    }
    let format = match (verdict, options.from) {
        (Some(Verdict::Certain(format)), _) | (_, Some(format)) => Some(format),
        (Some(Verdict::Ours), None) => None,
        (Some(Verdict::Foreign(cause)), None) => return Err(Error::malformed(cause)),
        _ if head.bytes.starts_with(bcg::MAGIC) || head.has_rules() => {
            return Err(Error::malformed("this is a grammar, not a matrix"));
        }
        (Some(Verdict::Likely(format, reason)), None) => {
            found.note(format_args!("it is {}, since {reason}", format.name()));
            Some(format)
        }
        (None, None) => None,
    };
    Ok((format.filter(|format| !format.is_delimited()), skip))
}

/// Refuses a file that plainly holds something else than a list of edges. A guess counts for nothing
/// here, since labels can make such a list look like other formats.
pub(super) fn check_edge_list(source: &mut Source) -> Result<()> {
    let head = Head::of(source)?;
    Err(Error::malformed(match head.verdict() {
        Some(Verdict::Certain(format)) => {
            format!("this is {}, whose edges have no labels", format.name())
        }
        Some(Verdict::Foreign(cause)) => {
            let what = cause.split([',', ';']).next().unwrap_or(cause);
            format!("{what}; save it as a list of edges, each a source, a target and a label")
        }
        _ if head.bytes.starts_with(bcg::MAGIC) || head.has_rules() && head.starts_with_rule() => {
            "this is a grammar, not a graph".to_owned()
        }
        _ => return Ok(()),
    }))
}

/// Whether the source holds a grammar, compiled or as text. Nothing of it is consumed.
pub fn is_grammar(source: &mut Source) -> Result<bool> {
    if source.starts_with(bcg::MAGIC)? {
        return Ok(true);
    }
    let head = Head::of(source)?;
    Ok(matches!(head.verdict(), Some(Verdict::Likely(..)) | None) && head.has_rules())
}
