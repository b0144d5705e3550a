//! Reading an edge list whose edges have labels, and lists of its vertices.
//!
//! The ids are as in any edge list: row numbers, unless one of them is a name. `layout` finds the
//! header and the columns in the first lines, and `lines` reads a chunk by that.

mod layout;
mod lines;
#[cfg(test)]
mod tests;
mod vertices;

use layout::LabelledLayout;
use lines::ChunkEdges;
pub use lines::row_number;
pub use vertices::read_vertices;

use super::sample::Sample;
use crate::bits::memory::ReadBudget;
use crate::bits::memory::outgrown;
use crate::error::InFile;
use crate::format::input::Source;
use crate::format::matrices::chunks::{self, Chunk};
use crate::format::matrices::options::id_is_zero;
use crate::format::matrices::{ReadOptions, ReadReport, detect, quoted};
use crate::matrix::names::{Labels, NameKind, Vertices};
use crate::message::Listener;
use crate::reach::{Edge, Graph, LabelList};
use crate::{Advice, Result};

/// Reads a whole graph, which must fit in the budget. Each guess about it is told to `listener`.
pub fn read_graph(
    source: Source,
    options: &ReadOptions,
    budget: &ReadBudget,
    listener: &Listener,
) -> Result<Graph> {
    let name = source.name().to_owned();
    let mut report = ReadReport::new(false);
    let budget = &source.share(budget);
    let graph = read(source, options, budget, &mut report).in_file(&name)?;
    report.tell(listener, &name);
    Ok(graph)
}

fn read(
    mut source: Source,
    options: &ReadOptions,
    budget: &ReadBudget,
    report: &mut ReadReport,
) -> Result<Graph> {
    if options.skip == 0 {
        detect::check_edge_list(&mut source)?;
    }
    let mut text = chunks::text_below(source, options.skip)?;
    let sample = Sample::read(&mut text)?;
    let (layout, opening) = LabelledLayout::find(&sample, options, report)?;
    let mut builder = GraphBuilder {
        edges: Vec::new(),
        labels: LabelList::default(),
        names: options.names.then(|| Vertices::new(budget)),
        first_name: None,
        first_zero: None,
        is_mirrored: options.mirrors(sample.declared.is_undirected()),
        budget,
        bytes: 0,
    };
    let parse = |chunk: &Chunk| ChunkEdges::parse(chunk, &layout);
    builder.add(parse(&opening)?)?;
    chunks::for_each_record(&mut text, budget, parse, |_, lines| builder.add(lines))?;
    if let Some((line, id)) = &builder.first_name
        && layout.has_numbers
        && !options.names
    {
        let what = format!(
            "line {line}: the id {} is no row number, so all the ids are read as names",
            quoted(id)
        );
        report.guess(what, "; if that is meant, pass {}", &[Advice::Names]);
    }
    builder.finish(options)
}

/// The graph so far.
struct GraphBuilder<'a> {
    /// Their ends are row numbers until there are `names`, and then the numbers which those gave out.
    edges: Vec<Edge>,
    labels: LabelList,
    names: Option<Vertices>,
    /// The line and the text of the first id that is no row number.
    first_name: Option<(u64, String)>,
    /// The line of the first id that is 0.
    first_zero: Option<u64>,
    is_mirrored: bool,
    budget: &'a ReadBudget,
    /// The memory that the edges and labels take. Past the budget they are only counted, so that the
    /// error can say how much they would take.
    bytes: usize,
}

impl GraphBuilder<'_> {
    fn add(&mut self, mut lines: ChunkEdges) -> Result<()> {
        self.budget.cancel.check()?;
        self.bytes += size_of_val(&lines.edges[..]) << u8::from(self.is_mirrored);
        if self.bytes > self.budget.bytes {
            self.bytes += lines.labels.bytes();
            return Ok(());
        }
        self.first_name = self.first_name.take().or(lines.first_name.take());
        self.first_zero = self.first_zero.or(lines.first_zero);
        self.name_ends(&mut lines)?;
        let before = self.labels.bytes();
        let labels = lines.labels.all().iter();
        let places =
            Vec::from_iter(labels.map(|it| self.labels.place(&it.name, it.index.as_deref())));
        self.bytes += self.labels.bytes() - before;
        let edges =
            lines.edges.iter().map(|&edge| Edge { label: places[edge.label as usize], ..edge });
        self.edges.extend(edges.clone());
        if self.is_mirrored {
            self.edges.extend(edges.map(|it| Edge { source: it.target, target: it.source, ..it }));
        }
        Ok(())
    }

    /// Gives the ends of a chunk's edges their numbers as names, once any id has been no plain row number.
    /// The first time, it does so for all the earlier edges too.
    fn name_ends(&mut self, lines: &mut ChunkEdges) -> Result<()> {
        if self.names.is_none() && !lines.spelled.is_empty() {
            let mut names = Vertices::new(self.budget);
            self.edges.iter_mut().try_for_each(|edge| name_numbers(edge, &mut names))?;
            self.names = Some(names);
        }
        let Some(names) = &mut self.names else { return Ok(()) };
        let mut spelled = lines.spelled.iter().zip(0..).peekable();
        for (at, edge) in lines.edges.iter_mut().enumerate() {
            let Some((_, pair)) = spelled.next_if(|&(&place, _)| place == at) else {
                name_numbers(edge, names)?;
                continue;
            };
            edge.source = names.number(lines.ids.get(2 * pair))? as u32;
            edge.target = names.number(lines.ids.get(2 * pair + 1))? as u32;
        }
        Ok(())
    }

    fn finish(self, options: &ReadOptions) -> Result<Graph> {
        let Self { mut edges, labels, .. } = self;
        if self.bytes > self.budget.bytes {
            return Err(outgrown("the edges", self.bytes));
        }
        let mut renumber = |to: &dyn Fn(u32) -> u32| {
            for edge in &mut edges {
                edge.source = to(edge.source);
                edge.target = to(edge.target);
            }
        };
        if let Some(mut names) = self.names {
            let (names, places) = names.sorted()?;
            renumber(&|given| places[given as usize]);
            if options.names || self.first_name.is_some() {
                return Ok(Graph {
                    side: names.len(),
                    names: Labels::square(names),
                    labels,
                    edges,
                });
            }
            // Ids such as `007` or `7.0` were kept as text in case a name should come. None has.
            let rows = Vec::from_iter(names.iter().filter_map(|id| row_number(&id)));
            renumber(&|place| rows[place as usize]);
        }
        if options.one_based {
            if let Some(line) = self.first_zero {
                return Err(id_is_zero().at_line(line));
            }
            renumber(&|id| id - 1);
        }
        let side = edges.iter().map(|it| it.source.max(it.target) as usize + 1).max().unwrap_or(0);
        let names = Labels::counted(options.one_based.into(), (side, side), NameKind::Ids);
        Ok(Graph { side, names, labels, edges })
    }
}

/// Takes the row numbers at an edge's ends for names, and replaces them by the numbers of those names.
fn name_numbers(edge: &mut Edge, names: &mut Vertices) -> Result<()> {
    for end in [&mut edge.source, &mut edge.target] {
        *end = names.number(itoa::Buffer::new().format(*end).as_bytes())? as u32;
    }
    Ok(())
}
