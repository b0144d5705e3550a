//! Pajek's .net, in which a line with a star starts each section.
//!
//! ```text
//! *Vertices 3
//! 1 "ann"
//! *Arcs           or *Edges, for both directions
//! 1 2 0.5
//! *Arcslist       or *Edgeslist: a vertex, and then its neighbours
//! 2 1 3
//! ```

use std::collections::HashSet;

use super::lines::{for_each_line, whole};
use super::numbered::NumberedGraph;
use crate::bits::memory::ReadBudget;
use crate::bits::memory::outgrown;
use crate::format::input::Text;
use crate::format::matrices::delimited::{unclosed_quote, value};
use crate::format::matrices::{ReadOptions, ReadReport, number, quoted};
use crate::matrix::Stream;
use crate::matrix::names::{Labels, NameKind, NameList};
use crate::{Error, Result};

/// The bytes that each label takes beside its text, while the labels are put in order and compared.
const LABEL_OVERHEAD: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Vertices,
    /// An edge on each line. The flag says whether it gives both directions.
    Pairs(bool),
    /// A vertex and its neighbours on each line, with the same flag.
    Lists(bool),
    /// A table of weights, with the number of its next row.
    Matrix(usize),
    /// A description, or the partitions and vectors that follow in a project file.
    Other,
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['%', '#']) || line.starts_with("/*")
}

/// Whether the first of `lines` that is no comment starts a network.
pub fn is_pajek<'a>(mut lines: impl Iterator<Item = &'a str>) -> bool {
    let first = lines.find(|line| !is_comment(line));
    let word = first.and_then(|line| line.split_whitespace().next()).unwrap_or("");
    ["*vertices", "*network"].iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
}

struct PajekReader<'a> {
    options: &'a ReadOptions,
    budget: &'a ReadBudget,
    graph: Option<NumberedGraph>,
    /// In a two-mode network, the vertices of the first mode.
    first_mode: Option<usize>,
    section: Section,
    /// Whether the network has ended, in a file that goes on.
    has_ended: bool,
    labels: NameList,
    /// The row of each label.
    labelled: Vec<u32>,
    /// The memory that the labels need. Past half the budget they are only counted, so that the error
    /// can say how much they would take.
    label_bytes: usize,
}

pub fn read(
    mut text: Text,
    options: &ReadOptions,
    budget: &ReadBudget,
    report: &mut ReadReport,
) -> Result<Stream> {
    let mut reader = PajekReader {
        options,
        budget,
        graph: None,
        first_mode: None,
        section: Section::Other,
        has_ended: false,
        labels: NameList::default(),
        labelled: Vec::new(),
        label_bytes: 0,
    };
    for_each_line(&mut text, |line| match line.strip_prefix('*') {
        _ if line.is_empty() || is_comment(line) => Ok(()),
        Some(heading) => reader.start_section(heading, report),
        None => reader.line(line),
    })?;
    reader.finish(report)
}

impl PajekReader<'_> {
    fn start_section(&mut self, heading: &str, report: &mut ReadReport) -> Result<()> {
        self.check_matrix_is_whole()?;
        let mut words = heading.split_whitespace();
        let keyword =
            words.next().unwrap_or("").split(':').next().unwrap_or("").to_ascii_lowercase();
        self.section = match (keyword.as_str(), &self.graph) {
            ("network", Some(_)) | ("vertices", Some(_))
                if !self.has_ended || keyword == "network" =>
            {
                self.has_ended = true;
                report.guess("the file has more than one network", "; only the first is read", &[]);
                Section::Other
            }
            _ if self.has_ended => Section::Other,
            ("vertices", _) => {
                let graph = NumberedGraph::new(
                    whole(words.next(), "the number of vertices")?,
                    self.budget,
                )?;
                self.first_mode = words
                    .next()
                    .and_then(|word| word.parse().ok())
                    .filter(|&it| it < graph.vertices);
                self.graph = Some(graph);
                Section::Vertices
            }
            ("network" | "description", _) => Section::Other,
            (_, None) => {
                return Err(Error::malformed("a line such as `*Vertices 3` must come first"));
            }
            ("arcs" | "edges", _) => Section::Pairs(self.options.mirrors(keyword == "edges")),
            ("arcslist" | "edgeslist", _) => {
                Section::Lists(self.options.mirrors(keyword == "edgeslist"))
            }
            ("matrix", _) => Section::Matrix(0),
            ("partition" | "vector" | "permutation" | "cluster" | "hierarchy", _) => {
                self.has_ended = true;
                Section::Other
            }
            _ => {
                return Err(Error::malformed(format_args!(
                    "{} is no section of a Pajek network",
                    quoted(heading)
                )));
            }
        };
        Ok(())
    }

    /// The rows of a `*Matrix`, and the first of its columns. A two-mode one joins the two modes.
    fn matrix_shape(&self) -> (usize, usize) {
        let vertices = self.graph.as_ref().map_or(0, |graph| graph.vertices);
        self.first_mode.map_or((vertices, 0), |first| (first, first))
    }

    fn check_matrix_is_whole(&self) -> Result<()> {
        match (self.section, self.matrix_shape().0) {
            (Section::Matrix(row), rows) if row < rows => Err(Error::malformed(format_args!(
                "the matrix ends after {row} of its {rows} rows"
            ))),
            _ => Ok(()),
        }
    }

    fn line(&mut self, line: &str) -> Result<()> {
        let (rows, left) = self.matrix_shape();
        let Some(graph) = &mut self.graph else { return Ok(()) };
        // In a network of several relations, a line may start with the number of its own: `2:`.
        let mut words = line.split_whitespace().skip_while(|word| word.ends_with(':'));
        match self.section {
            Section::Other => {}
            Section::Vertices => {
                let (id, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
                let row = graph.row(Some(id))?;
                self.label(row, rest.trim_start())?;
            }
            Section::Pairs(is_mirrored) => {
                let i = graph.row(words.next())?;
                let j = graph.row(words.next())?;
                if self.options.structural
                    || words.next().and_then(number::is_nonzero) != Some(false)
                {
                    graph.join(i, j, is_mirrored)?;
                }
            }
            Section::Lists(is_mirrored) => {
                let i = graph.row(words.next())?;
                words.try_for_each(|word| graph.join(i, graph.row(Some(word))?, is_mirrored))?;
            }
            Section::Matrix(row) => {
                let cols = graph.vertices - left;
                let count = words.clone().count();
                if row == rows || count != cols {
                    return Err(Error::malformed(format_args!(
                        "the matrix is {rows} x {cols}, but this is row {} and has {count} values",
                        row + 1
                    )));
                }
                for (word, j) in words.zip(left..) {
                    if value(word)? {
                        graph.join(row, j, self.options.mirrors(left > 0))?;
                    }
                }
                self.section = Section::Matrix(row + 1);
            }
        }
        Ok(())
    }

    /// Keeps the label at the start of `rest`, if there is one. Coordinates and colours follow it.
    fn label(&mut self, row: usize, rest: &str) -> Result<()> {
        let label = match rest.strip_prefix('"') {
            Some(quoted) => {
                let closes =
                    |&at: &usize| quoted[at + 1..].chars().next().is_none_or(char::is_whitespace);
                let end = quoted.match_indices('"').map(|(at, _)| at).find(closes);
                &quoted[..end.ok_or_else(unclosed_quote)?]
            }
            None => rest.split_whitespace().next().unwrap_or(""),
        };
        self.label_bytes += 2 * label.len() + LABEL_OVERHEAD;
        if !label.is_empty() && self.label_bytes <= self.budget.bytes / 2 {
            self.labels.push(label.as_bytes());
            self.labelled.push(row as u32);
        }
        Ok(())
    }

    fn finish(self, report: &mut ReadReport) -> Result<Stream> {
        self.check_matrix_is_whole()?;
        let graph =
            self.graph.ok_or_else(|| Error::malformed("there is no line such as `*Vertices 3`"))?;
        if self.label_bytes > self.budget.bytes / 2 {
            return Err(outgrown("the labels", self.label_bytes));
        }
        let stream = graph.finish()?;
        if let Some(names) = labels_by_row(&self.labels, &self.labelled, stream.rows) {
            report.note("the vertices have their labels as names");
            return Ok(stream.labelled(Labels::square(names.finish(NameKind::Shown))));
        }
        if !self.labelled.is_empty() {
            report.guess(
                "not every vertex has a label of its own",
                ", so the vertices go by their numbers",
                &[],
            );
        }
        Ok(stream)
    }
}

/// The `labels` in the order of their `rows`, if each vertex has exactly one and no two are alike.
fn labels_by_row(labels: &NameList, rows: &[u32], vertices: usize) -> Option<NameList> {
    // Checking the count first keeps a header that promises billions from costing memory.
    if rows.len() != vertices || vertices == 0 {
        return None;
    }
    let mut by_row = vec![None; vertices];
    for (&row, label) in rows.iter().zip(labels.iter()) {
        by_row[row as usize] = Some(label);
    }
    let mut seen = HashSet::new();
    let mut names = NameList::default();
    for label in by_row {
        let label = label?;
        if !seen.insert(label) {
            return None;
        }
        names.push(label);
    }
    Some(names)
}
