//! A graph whose edges have labels.

use std::fmt;
use std::sync::Arc;

use super::Names;
use super::matrix::check_shape;
use crate::matrix::names::{Labels, NameKind};
use crate::{Error, Result, reach};

/// An immutable directed graph with a label on each edge, for [`Paths`](super::Paths). Cloning shares
/// it. [`Reach::read_graph`](super::Reach::read_graph) reads one from a file.
///
/// A label that ends in `_` and a number, such as `call_7`, has that number as its index.
#[derive(Clone)]
pub struct Graph(pub(super) Arc<reach::Graph>);

impl Graph {
    /// The graph on the vertices from 0 to `vertices - 1`, whose `edges` are each a source, a target
    /// and a label.
    ///
    /// # Errors
    /// If there are too many vertices, or an edge ends at none of them.
    pub fn from_edges(
        vertices: usize,
        edges: impl IntoIterator<Item = (usize, usize, impl AsRef<str>)>,
    ) -> Result<Self> {
        check_shape(vertices, vertices)?;
        let mut labels = reach::LabelList::default();
        let checked = edges.into_iter().map(|(source, target, label)| {
            if source.max(target) >= vertices {
                return Err(Error::mismatch(format_args!(
                    "the edge ({source}, {target}) does not fit a graph of {vertices} vertices"
                )));
            }
            let label = labels.place(label.as_ref(), None);
            Ok(reach::Edge { source: source as u32, target: target as u32, label })
        });
        let edges = checked.collect::<Result<_>>()?;
        Ok(Self(Arc::new(reach::Graph { side: vertices, names: Labels::default(), labels, edges })))
    }

    /// As [`Self::from_edges`], with a name for each vertex. Sources and witnesses then go by those.
    ///
    /// # Errors
    /// If there are too many names, or an edge ends at none of them.
    pub fn from_named_edges(
        names: Names,
        edges: impl IntoIterator<Item = (usize, usize, impl AsRef<str>)>,
    ) -> Result<Self> {
        let mut graph = Self::from_edges(names.len(), edges)?;
        if let Some(graph) = Arc::get_mut(&mut graph.0) {
            graph.names = Labels::square(Names { kind: NameKind::Vertices, ..names });
        }
        Ok(graph)
    }

    /// The number of vertices.
    pub fn vertices(&self) -> usize {
        self.0.side
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Graph"))
            .field("vertices", &self.0.side)
            .field("edges", &self.0.edges.len())
            .finish_non_exhaustive()
    }
}

/// One edge of a [witness](super::Reach::witness). A vertex without a name goes by its number.
///
/// It displays as its three fields with tabs between. A field that has a tab or a line end in it, or
/// that starts with a quote, is quoted as in RFC 4180.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// Where it starts.
    pub source: String,
    /// Where it ends.
    pub target: String,
    /// Its label, with any index at the end, as in `call_7`.
    pub label: String,
}

impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (field, end) in [(&self.source, "\t"), (&self.target, "\t"), (&self.label, "")] {
            if field.starts_with('"') || field.contains(['\t', '\n', '\r']) {
                write!(f, "\"{}\"{end}", field.replace('"', "\"\""))?;
            } else {
                write!(f, "{field}{end}")?;
            }
        }
        Ok(())
    }
}
