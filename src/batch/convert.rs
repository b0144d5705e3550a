//! One pass over a matrix within a budget: to count it, to convert it, or to draw it.

use std::path::{Path, PathBuf};

use super::Options;
use crate::bits::Cancel;
use crate::bits::memory::ReadBudget;
use crate::bits::memory::{Budget, MIB};
use crate::error::InFile;
use crate::format::input::Source;
use crate::format::matrices::{self, Format, NameFiles, Writer};
use crate::format::output::{Output, Target};
use crate::matrix::names::NameKind;
use crate::matrix::{Picture, Stream};
use crate::{Advice, Error, Message, Result};

/// What a writer keeps for each of its threads, of which it uses at most four.
const WRITER_THREAD: usize = 3 * MIB;

/// The most that a writer holds, on the threads of this pool.
pub(super) fn writer_bytes() -> usize {
    MIB + WRITER_THREAD * rayon::current_num_threads().min(4)
}

/// What was found in a matrix.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The format that it was read in; `None` if it came from no file.
    pub format: Option<Format>,
    /// Its rows.
    pub rows: usize,
    /// Its columns.
    pub cols: usize,
    /// Its ones.
    pub ones: u64,
    /// Whether the shape is only as large as an edge list's ids need. Such a matrix grows to fit
    /// the other operand of a product.
    pub grows: bool,
    /// Whether its rows or columns have names, which an output then has too.
    pub named: bool,
    /// How a text that could be read in several ways was understood, in words for a person.
    pub reasons: Vec<String>,
}

/// Where a matrix comes from. A file is opened as late as possible, since a pipe may block.
pub enum MatrixInput {
    Closed(PathBuf),
    Open(OpenInput),
}

/// A file that is open but not yet read, or a matrix that is in no file.
pub enum OpenInput {
    File(Source),
    Stream(Stream),
}

impl MatrixInput {
    pub fn open(self) -> Result<OpenInput> {
        match self {
            Self::Closed(path) => Source::open(&path).map(OpenInput::File),
            Self::Open(input) => Ok(input),
        }
    }
}

impl From<Stream> for MatrixInput {
    fn from(stream: Stream) -> Self {
        Self::Open(OpenInput::Stream(stream))
    }
}

/// The options and the cancel flag of one pass over a matrix.
#[derive(Clone, Copy)]
pub struct MatrixPass<'a> {
    pub options: &'a Options,
    pub cancel: &'a Cancel,
}

impl MatrixPass<'_> {
    pub fn summarize(self, input: MatrixInput) -> Result<Summary> {
        self.over(input, Path::new("-"), 0, |stream, summary, _| {
            let ones = stream.map(|stripe| stripe.map(|it| it.ones())).sum::<Result<u64>>()?;
            Ok(Summary { ones, ..summary })
        })
    }

    pub fn convert(self, input: MatrixInput, out: &Path, to: Option<Format>) -> Result<Summary> {
        let format = Writer::format(out, to)?;
        self.over(input, out, 0, |stream, summary, _| {
            let Options { names_beside, listener, .. } = self.options;
            let beside = NameFiles::write(out, format, &stream.labels, *names_beside, listener)?;
            let mut writer = Writer::create(out, to, (stream.rows, stream.cols), &stream.labels)?;
            writer.copy(stream)?;
            let ones = writer.finish()?;
            beside.commit()?;
            Ok(Summary { ones, ..summary })
        })
    }

    pub fn draw(self, input: MatrixInput, out: &Path, size: usize) -> Result<()> {
        if out.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("png")) {
            let cause = "the picture is a PNG, so its name should end in .png";
            return Err(Error::mismatch(cause).in_file(out));
        }
        let mut output = Output::create(out)?;
        self.over(input, out, Picture::bytes_for(size), |stream, _, name| {
            Picture::new(stream, size).in_file(name)?.write_png(&mut output).in_file(out)
        })?;
        output.commit()
    }

    /// Gives `work` the matrix, a summary that lacks the count of ones, and its name. `reserved` bytes
    /// are kept aside for the work, and what does not fit in the rest spills to a file beside `out`.
    pub(super) fn over<T: Send>(
        self,
        input: MatrixInput,
        out: &Path,
        reserved: usize,
        work: impl FnOnce(Stream, Summary, &Path) -> Result<T> + Send,
    ) -> Result<T> {
        Budget::new(self.options.memory, reserved)?.spend(self.options.threads, |budget| {
            let reading = ReadBudget {
                bytes: budget.free().saturating_sub(writer_bytes()).max(2 * MIB),
                folder: Target::of(out)?.scratch_folder(),
                cancel: self.cancel.clone(),
            };
            let (name, format, reasons, stream) = match input.open()? {
                OpenInput::Stream(stream) => (out.to_owned(), None, Vec::new(), stream),
                OpenInput::File(source) => {
                    let name = source.name().to_owned();
                    let Options { read, listener, .. } = self.options;
                    let (found, stream) = matrices::decode(source, read, &reading, listener)?;
                    self.warn_of_ignored_options(&name, found.format, &stream);
                    (name, Some(found.format), found.reasons, stream)
                }
            };
            let summary = Summary {
                format,
                rows: stream.rows,
                cols: stream.cols,
                ones: 0,
                grows: stream.grows,
                named: stream.labels.are_shown(),
                reasons,
            };
            work(stream.cancelled_by(self.cancel), summary, &name)
        })
    }

    fn warn_of_ignored_options(self, name: &Path, format: Format, stream: &Stream) {
        let read = &self.options.read;
        let is_edges = format == Format::Edges;
        let is_graph = is_edges || !format.is_writable();
        let has_names = stream.labels.kind() >= Some(NameKind::Hidden);
        // Whether an option was given in vain, the option, and the files that it is for.
        let ignored = [
            (
                read.one_based && !stream.grows && stream.labels.kind() != Some(NameKind::Ids),
                Advice::OneBased,
                "an edge list of ids without a stated shape",
            ),
            (read.undirected && !is_graph, Advice::Undirected, "an edge list"),
            (read.directed && !is_graph, Advice::Directed, "an edge list"),
            (read.columns.is_some() && !is_edges, Advice::Columns, "an edge list"),
            (read.names && !has_names, Advice::Names, "a file with ids or labels"),
            (
                read.from.is_some_and(|it| it != format),
                Advice::InputFormat(None),
                "a file that does not name its own format",
            ),
        ];
        for (_, option, scope) in ignored.into_iter().filter(|it| it.0) {
            let file = Message::new(format_args!("{}: ", name.display()));
            self.options
                .listener
                .warn(file.advising("{} is ignored; it changes only ", &[option]).and(scope));
        }
    }
}
