//! Reading an edge list, by number or by name.
//!
//! Ids are read as numbers, which is several times quicker, until one turns out to be a name. Then
//! the edges so far are given names too, and the rest is read by name.

mod columns;
mod counts;
mod ids;
mod names;
mod numbers;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use columns::EdgeColumns;
use counts::{is_counts, warn_of_counts};
use ids::IdScheme;
use names::{NamedEdges, NamedGraph};
use numbers::{NumberParser, NumberedEdges};

use super::grid::Grid;
use super::headers;
use super::sample::{Sample, SampleLine};
use crate::bits::memory::ReadBudget;
use crate::format::input::Text;
use crate::format::matrices::chunks::{self, Chunk};
use crate::format::matrices::number::whole;
use crate::format::matrices::{ReadOptions, ReadReport, quoted};
use crate::matrix::Stream;
use crate::matrix::names::{Labels, NameKind, Vertices};
use crate::matrix::sort::Sorter;
use crate::{Advice, Error, Result};

/// The edges of one chunk. A chunk may have been read as numbers while an earlier one turned out to have
/// a name. It is then read again, so its error is held here until that is known.
enum ParsedChunk {
    Numbers(Result<NumberedEdges>),
    Names(Result<NamedEdges>),
}

/// The graph so far.
enum PartialGraph {
    Numbers(Sorter),
    Names(Box<NamedGraph>),
}

struct EdgeListReader<'a> {
    parser: NumberParser<'a>,
    budget: &'a ReadBudget,
    graph: PartialGraph,
    /// The sums over the chunks that were read as numbers, without their cells.
    totals: NumberedEdges,
    report: &'a mut ReadReport,
}

pub fn read(
    mut text: Text,
    sample: &Sample,
    grid: &Grid<'_>,
    options: &ReadOptions,
    budget: &ReadBudget,
    report: &mut ReadReport,
) -> Result<Stream> {
    let columns = EdgeColumns::of(grid, sample.has_attributes(), options, report)?;
    let ids = IdScheme::of(sample.declared, grid, &columns, options, report)?;
    let header = grid.heading.filter(|_| !grid.header.is_empty()).map(|line| line.text);
    let parser = NumberParser {
        columns,
        shape: sample.declared.shape(),
        base: ids.base,
        is_one_based: options.one_based,
        is_mirrored: ids.is_mirrored,
        header,
    };
    let are_words = columns.ends.iter().any(|&at| grid.is_mostly_words(at - grid.margin));
    let starts_named = ids.may_be_names && (options.names || are_words);
    if starts_named && !options.names {
        names::check_sample(grid, columns.ends.map(|at| at - grid.margin), report)?;
    }
    let graph = if starts_named {
        PartialGraph::Names(Box::new(NamedGraph::new(Vertices::new(budget), ids.is_mirrored)))
    } else {
        PartialGraph::Numbers(Sorter::new(budget))
    };
    let mut reader =
        EdgeListReader { parser, budget, graph, totals: NumberedEdges::default(), report };

    let is_named = AtomicBool::new(starts_named);
    let parse = |chunk: &Chunk| {
        Ok(if is_named.load(Relaxed) {
            ParsedChunk::Names(NamedEdges::parse(chunk, &columns, header))
        } else {
            ParsedChunk::Numbers(parser.parse(chunk, ids.may_be_names))
        })
    };
    let mut consume = |chunk: &Chunk, parsed: ParsedChunk| {
        reader.add(chunk, parsed)?;
        is_named.store(matches!(reader.graph, PartialGraph::Names(_)), Relaxed);
        Ok(())
    };
    // The first line is read apart, since it may turn out to be counts, or a header of names.
    let first = grid.doubtful.or(grid.body.first());
    let opening = match grid.doubtful {
        Some(line) => line.alone(),
        None => sample.between(grid.heading, first),
    };
    let rest = sample.after(first.or(grid.heading));
    if grid.doubtful.is_none() {
        consume(&opening, parse(&opening)?.without_sides())?;
    }
    consume(&rest, parse(&rest)?)?;
    chunks::for_each_record(&mut text, budget, parse, consume)?;
    if let Some(line) = grid.doubtful {
        reader.settle_header(line, &opening)?;
    }
    reader.finish(first.filter(|_| grid.heading.is_none()), &opening, ids)
}

impl ParsedChunk {
    /// Keeps these edges from counting toward the shape. The first line's is added only at the end, after
    /// its numbers have been compared with the shape of the other lines.
    fn without_sides(mut self) -> Self {
        if let Self::Numbers(Ok(edges)) = &mut self {
            edges.sides = [0; 2];
        }
        self
    }
}

impl EdgeListReader<'_> {
    fn add(&mut self, chunk: &Chunk, parsed: ParsedChunk) -> Result<()> {
        let edges = match (&mut self.graph, parsed) {
            (_, ParsedChunk::Names(edges)) => edges,
            (PartialGraph::Names(_), ParsedChunk::Numbers(_)) => self.by_name(chunk),
            (PartialGraph::Numbers(sorter), ParsedChunk::Numbers(edges)) => {
                let edges = edges?;
                let Some(stop) = &edges.first_name else {
                    self.totals.count(&edges);
                    return sorter.add_cells(&edges.cells);
                };
                let place = format!("line {}", chunk.line_at(stop.offset));
                self.turn_to_names(&place, &stop.id)?;
                self.by_name(chunk)
            }
        };
        self.named().add(edges?)
    }

    fn by_name(&self, chunk: &Chunk) -> Result<NamedEdges> {
        NamedEdges::parse(chunk, &self.parser.columns, self.parser.header)
    }

    fn named(&mut self) -> &mut NamedGraph {
        let PartialGraph::Names(graph) = &mut self.graph else {
            unreachable!("numbers have turned to names")
        };
        graph
    }

    /// Gives names to the edges so far, because `id` at `place` is one.
    fn turn_to_names(&mut self, place: &str, id: &str) -> Result<()> {
        if whole(id).is_err() {
            let what = format!(
                "{place}: the id {} is no number, so all the ids are read as names",
                quoted(id)
            );
            self.report.guess(what, "; if that is meant, pass {}", &[Advice::Names]);
        }
        // How those ids were spelled is lost, and so is a vertex whose edges all weigh nothing. A
        // file can be read again to learn them, and a pipe cannot.
        if self.totals.has_odd_ids || self.totals.zero_weights > 0 && self.report.can_read_again {
            self.report.wants_names = true;
            let cause = format!(
                "the id {} is a name, but earlier ones such as `007` or `7.0` were read as numbers; ",
                quoted(id)
            );
            return Err(Error::malformed(cause).advising("pass {}", &[Advice::Names]).at(place));
        }
        let graph = NamedGraph::new(Vertices::new(self.budget), self.parser.is_mirrored);
        let PartialGraph::Numbers(sorter) =
            std::mem::replace(&mut self.graph, PartialGraph::Names(Box::new(graph)))
        else {
            return Ok(());
        };
        let side = crate::matrix::MAX_DIMENSION;
        let base = self.parser.base;
        let vertices = &mut self.named().vertices;
        let mut digits = itoa::Buffer::new();
        sorter.finish(side, side)?.for_each_cell(|i, j| {
            let i = vertices.number(digits.format(base + i).as_bytes())?;
            let j = vertices.number(digits.format(base + j).as_bytes())?;
            vertices.join(i, j)
        })
    }

    /// Decides whether a first line of words is a header. It is not if the file uses one of them again.
    fn settle_header(&mut self, line: &SampleLine<'_>, chunk: &Chunk) -> Result<()> {
        if matches!(self.graph, PartialGraph::Numbers(_)) {
            return Ok(());
        }
        // One that cannot be read as an edge is a header for that reason.
        let Ok(edge) = self.by_name(chunk) else { return Ok(()) };
        let is_used_again = edge.ends().any(|name| self.named().vertices.has(name));
        if !is_used_again {
            if headers::is_like_header(&line.fields) {
                let what = line.taken_for("a header");
                self.report.guess(what, "; if it is an edge, pass {}", &[Advice::NoHeader]);
                return Ok(());
            }
            let what = line.taken_for("an edge");
            self.report.guess(what, "; if it is a header, pass {}", &[Advice::Skip(line.number)]);
        }
        self.named().add(edge)
    }

    /// `first` is the file's first line if that was read as an edge, and `opening` holds it.
    fn finish(
        self,
        first: Option<&SampleLine<'_>>,
        opening: &Chunk,
        ids: IdScheme,
    ) -> Result<Stream> {
        let Self { parser, graph, mut totals, report, .. } = self;
        let sorter = match graph {
            PartialGraph::Numbers(sorter) => sorter,
            PartialGraph::Names(graph) => {
                warn_of_weights(&parser.columns, totals.zero_weights + graph.zero_weights, report);
                graph.warn(report);
                report.note("the ids are names");
                return graph.vertices.finish();
            }
        };
        warn_of_weights(&parser.columns, totals.zero_weights, report);
        if let Some(line) = first
            && ids.may_be_names
            && is_counts(line, &totals, ids.base)
        {
            warn_of_counts(line, report);
        }
        totals.count(&parser.parse(opening, false).unwrap_or_default());
        report.has_padded_ids = totals.has_padded_ids;
        report.note(match ids.kind {
            NameKind::Shown => format!("the ids count from {}, and are kept as names", ids.base),
            _ => format!("the ids are row numbers from {}", ids.base),
        });
        let rows = totals.sides[0].max(ids.shape.0);
        let cols = totals.sides[1].max(ids.shape.1);
        let (rows, cols) =
            if ids.is_square { (rows.max(cols), rows.max(cols)) } else { (rows, cols) };
        let mut stream =
            sorter.finish(rows, cols)?.labelled(Labels::counted(ids.base, (rows, cols), ids.kind));
        stream.grows = ids.kind == NameKind::Ids && ids.is_square;
        Ok(stream)
    }
}

/// Warns if lines were left out for a 0 in a column that was only assumed to be the weight.
fn warn_of_weights(columns: &EdgeColumns, zero_weights: u64, report: &mut ReadReport) {
    if let Some(at) = columns.weight
        && columns.is_weight_assumed
        && zero_weights > 0
    {
        let column = at + 1;
        let were = if zero_weights == 1 { "line was" } else { "lines were" };
        let what = format!(
            "column {column} was taken for a weight, and {zero_weights} {were} left out for a weight of 0"
        );
        report.guess(what, "; to keep them, pass {}", &[Advice::Structural]);
    }
}
