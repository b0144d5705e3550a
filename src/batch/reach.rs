//! Closures and path queries within a budget: their inputs, their vertices' names, and their outputs.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::convert::writer_bytes;
use super::{Control, MatrixInput, MatrixPass, Options, Stage};
use crate::bits::awake;
use crate::bits::memory::ReadBudget;
use crate::bits::memory::{Budget, Guard, MIB, outgrown};
use crate::error::InFile;
use crate::format::input::{Source, name_of};
use crate::format::limits::MAX_EXPANDED_RULES;
use crate::format::matrices::{self, Format, NameFiles, Writer, row_number};
use crate::grammar::Compiled;
use crate::matrix::names::{Labels, Matching, NameKind, NameList, Names, shown};
use crate::matrix::{Matrix, Stream};
use crate::reach::{Closure, Graph, Query, Sink, WorkContext};
use crate::{Advice, Error, Message, Result};

/// What is to become of the pairs.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Count,
    Write(&'a Path, Format),
    Keep,
}

/// The pairs that were found, as a square matrix with `side` rows.
pub struct FoundPairs {
    pub side: usize,
    pub ones: u64,
    pub labels: Labels,
    /// The pairs if they were to be kept, and else none.
    pub matrix: Matrix,
}

/// The vertices that paths start from.
#[derive(Clone, Debug)]
pub enum Sources {
    Named(Names),
    File(PathBuf),
}

#[derive(Clone, Copy)]
pub struct PathQuery<'a> {
    pub grammar: &'a Compiled,
    pub graph: &'a Graph,
    pub inverse: Option<&'a str>,
    pub sources: Option<&'a Sources>,
}

/// Runs closures and path queries with these options.
#[derive(Clone, Copy)]
pub struct ReachRunner<'a> {
    pub options: &'a Options,
    pub control: Control<'a>,
}

impl ReachRunner<'_> {
    pub fn closure(
        self,
        input: MatrixInput,
        closure: Closure,
        goal: Goal<'_>,
    ) -> Result<FoundPairs> {
        let mut budget = Budget::new(self.options.memory, 0)?;
        let cancel = self.control.flag();
        let options = &Options { memory: Some(budget.total as u64), ..self.options.clone() };
        // The graph is gathered while its reader still holds what it has sorted.
        let room = 2 * budget.spare();
        let out = if let Goal::Write(out, _) = goal { out } else { "-".as_ref() };
        MatrixPass { options, cancel: &cancel }.over(input, out, room, |stream, summary, name| {
            let named =
                |error: Error| if summary.format.is_some() { error.in_file(name) } else { error };
            let reading = ReadBudget {
                bytes: room.max(2 * MIB),
                cancel: cancel.clone(),
                ..ReadBudget::unlimited()
            };
            let stream = self.as_graph(stream, &reading).map_err(named)?;
            let side = stream.rows;
            let labels = stream.labels.clone();
            let graph = self.gather(stream, reading.bytes).map_err(named)?;
            budget.held += labels.bytes();
            self.with_context(budget, Stage::Closing, |context| match goal {
                Goal::Count => {
                    Ok(FoundPairs::counted(side, labels, closure.count(graph, context)?))
                }
                _ => self.deliver(goal, side, labels, context, |context, sink| {
                    closure.write(graph, context, sink)
                }),
            })
        })
    }

    /// The matrix, if it is square, with its columns in the order of its rows' names.
    fn as_graph(self, stream: Stream, budget: &ReadBudget) -> Result<Stream> {
        let side = stream.rows;
        let cols = stream.cols;
        if side != cols {
            return Err(Error::mismatch(format_args!(
                "a closure needs a square matrix, and this is {side} x {cols}"
            )));
        }
        let Labels { rows: Some(rows), cols: Some(cols) } = stream.labels.clone() else {
            return Ok(stream);
        };
        if self.options.read.by_position || rows.is_shared_with(&cols) || rows == cols {
            return Ok(stream);
        }
        let matching = Matching::new(&cols, &rows);
        if matching.shared == 0 {
            let warning =
                "the rows and the columns have no name in common, so they are matched by position";
            self.options.listener.warn(Message::new(warning));
            return Ok(stream);
        } else if matching.shared < side || matching.repeated.is_some() {
            let error = Error::mismatch(
                "the rows and the columns do not name the same vertices, each once; ",
            );
            return Err(error.advising("to ignore the names, pass {}", &[Advice::ByPosition]));
        }
        let moved = stream.moved((side, side), |i, j| Some((i, matching.place(j)?)), budget)?;
        Ok(moved.labelled(Labels::square(rows)))
    }

    /// The whole matrix. One that takes more than `room` is read to its end, to say what would do.
    fn gather(self, stream: Stream, room: usize) -> Result<Matrix> {
        let side = stream.rows;
        let mut stripes = Vec::new();
        let mut rows = 0;
        let mut bytes = 0;
        for stripe in stream {
            let stripe = stripe?;
            rows += stripe.rows();
            bytes += stripe.bytes();
            if bytes <= room {
                stripes.push(stripe);
            }
            self.control.advance(Stage::Reading, rows, side)?;
        }
        if bytes > room {
            Err(outgrown("the edges", bytes))
        } else {
            Ok(Matrix::from_stripes(side, stripes))
        }
    }

    pub fn read_graph(self, path: &Path) -> Result<Graph> {
        self.options.within_budget(|budget| {
            let reading = ReadBudget {
                bytes: budget.free() / 2,
                cancel: self.control.flag(),
                ..ReadBudget::unlimited()
            };
            let Options { read, listener, .. } = self.options;
            let source = Source::open(path)?;
            awake(|| matrices::read_graph(source, read, &reading, listener))
        })
    }

    pub fn paths(self, asked: PathQuery<'_>, goal: Goal<'_>) -> Result<FoundPairs> {
        let sources =
            asked.sources.map(|sources| self.find_sources(asked.graph, sources)).transpose()?;
        let sources = sources.as_deref();
        let side = asked.graph.side;
        let labels = asked.graph.names.clone();
        self.with_query(asked, |query, context| match goal {
            Goal::Count => Ok(FoundPairs::counted(side, labels, query.count(sources, context)?)),
            _ => self.deliver(goal, side, labels, context, |context, sink| {
                query.write(sources, context, sink)
            }),
        })
    }

    /// One path between two vertices: the names of each edge's ends, and its label.
    pub fn witness(
        self,
        asked: PathQuery<'_>,
        ends: [&str; 2],
    ) -> Result<Option<Vec<[String; 3]>>> {
        let places = find(asked.graph, &Names::from_iter(ends));
        let place = |end: usize| places[end].ok_or_else(|| Error::mismatch(no_vertex(ends[end])));
        let from = place(0)?;
        let to = place(1)?;
        let names = vertices_of(asked.graph);
        let path = self.with_query(asked, |query, context| query.witness(from, to, context))?;
        let name = |id: u32| names.get(id as usize).unwrap_or_default().into_owned();
        Ok(path.map(|path| {
            path.into_iter().map(|(from, to, label)| [name(from), name(to), label]).collect()
        }))
    }

    /// The sources' ids, rising. A vertex without edges is in no edge list, so some may be missing.
    fn find_sources(self, graph: &Graph, sources: &Sources) -> Result<Vec<u32>> {
        let mut lines = Vec::new();
        let mut has_header = false;
        let (names, file) = match sources {
            Sources::Named(names) => (names.clone(), None),
            Sources::File(path) => {
                let mut names = NameList::default();
                let guard = Guard::default();
                matrices::read_vertices(path, |listed| {
                    names.push(listed.name.as_bytes());
                    lines.push(listed.line);
                    has_header |= listed.may_be_header;
                    guard.check_growing(2 * names.bytes(), "the sources", ("list fewer", &[]))?;
                    self.control.check()
                })?;
                (names.finish(NameKind::Shown), Some(name_of(path)))
            }
        };
        if names.is_empty()
            && let Some(file) = file
        {
            self.options
                .listener
                .warn(Message::new(format_args!("{}: it lists no vertex", file.display())));
        }
        let places = find(graph, &names);
        let mut ids = Vec::from_iter(places.iter().flatten().copied());
        let mut missing = (usize::from(has_header)..names.len()).filter(|&at| places[at].is_none());
        if let Some(first) = missing.next() {
            let more = match missing.count() {
                0 => String::new(),
                more => format!(", nor {more} more of the sources"),
            };
            let name = names.get(first).unwrap_or_default();
            let mut fault = Error::mismatch(no_vertex(&name) + &more);
            if let Some(file) = file {
                fault = fault.at_line(lines[first]).in_file(file);
            }
            if ids.is_empty() {
                return Err(fault);
            }
            self.options.listener.warn(fault.message());
        }
        ids.sort_unstable();
        ids.dedup();
        Ok(ids)
    }

    fn with_query<T: Send>(
        self,
        PathQuery { grammar, graph, inverse, .. }: PathQuery<'_>,
        work: impl FnOnce(&Query<'_>, WorkContext<'_>) -> Result<T> + Send,
    ) -> Result<T> {
        let written = &grammar.written;
        if !written.is_plain() && written.expanded_size().0 > u128::from(MAX_EXPANDED_RULES) {
            return Err(Error::limit(format_args!(
                "a path query spells a compact grammar out, and this one has more rules than the limit of {MAX_EXPANDED_RULES}"
            )));
        }
        let plain = (!written.is_plain()).then(|| Compiled::new(written.expanded())).transpose()?;
        self.options.within_budget(|budget| {
            let query = Query::new(plain.as_ref().unwrap_or(grammar), graph, inverse);
            query.warnings().for_each(|it| self.options.listener.warn(it));
            self.with_context(budget, Stage::Solving, |context| work(&query, context))
        })
    }

    fn with_context<T>(
        self,
        budget: Budget,
        stage: Stage,
        work: impl FnOnce(WorkContext<'_>) -> T,
    ) -> T {
        // The work checks the cancel flag itself, so the error that `advance` gives for it is dropped.
        let progress = |done, total| drop(self.control.advance(stage, done, total));
        awake(|| work(WorkContext { budget, cancel: &self.control.flag(), progress: &progress }))
    }

    /// Has `make` give its stripes to a file, or to a matrix in memory.
    fn deliver(
        self,
        goal: Goal<'_>,
        side: usize,
        labels: Labels,
        mut context: WorkContext<'_>,
        make: impl FnOnce(WorkContext<'_>, Sink<'_>) -> Result<()>,
    ) -> Result<FoundPairs> {
        let Goal::Write(out, format) = goal else {
            let mut stripes = Vec::new();
            let mut bytes = 0;
            let guard = Guard::default();
            make(context, &mut |stripe| {
                bytes += stripe.bytes();
                stripes.push(stripe);
                guard.check(
                    bytes,
                    bytes + bytes / 8,
                    "the pairs",
                    ("write them to a file", &[]),
                )?;
                context.cancel.check()
            })?;
            let matrix = Matrix::from_stripes(side, stripes);
            return Ok(FoundPairs { side, ones: matrix.ones(), labels, matrix });
        };
        let Options { names_beside, listener, .. } = self.options;
        let beside = NameFiles::write(out, format, &labels, *names_beside, listener)?;
        let mut writer = Writer::create(out, Some(format), (side, side), &labels)?;
        context.budget.held += writer_bytes();
        make(context, &mut |stripe| context.cancel.check().and_then(|()| writer.push(&stripe)))?;
        let ones = writer.finish().in_file(out)?;
        beside.commit()?;
        Ok(FoundPairs::counted(side, labels, ones))
    }
}

impl FoundPairs {
    fn counted(side: usize, labels: Labels, ones: u64) -> Self {
        Self { side, ones, labels, matrix: Matrix::zeros(0, 0) }
    }
}

/// What a graph's vertices are called. Without names they go by their numbers.
fn vertices_of(graph: &Graph) -> Names {
    graph.names.rows.clone().unwrap_or_else(|| Names::counted(0..graph.side as u64, NameKind::Ids))
}

/// The id of each of `names`, if the graph has such a vertex.
fn find(graph: &Graph, names: &Names) -> Vec<Option<u32>> {
    let vertices = vertices_of(graph);
    // Where the ids are row numbers, `007` is 7, as it is in the graph's own file.
    let plain = |name: Cow<'_, str>| match row_number(&name) {
        Some(row) if vertices.kind == NameKind::Ids => row.to_string(),
        _ => name.into_owned(),
    };
    let matching = Matching::new(&Names::from_iter(names.iter().map(plain)), &vertices);
    (0..names.len()).map(|at| matching.place(at).map(|place| place as u32)).collect()
}

fn no_vertex(name: &str) -> String {
    format!("the graph has no vertex {}", shown(name))
}
