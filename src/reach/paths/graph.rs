//! A directed graph with a label on each edge.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::matrix::names::Labels;

pub struct Graph {
    /// The vertices are the ids below this.
    pub side: usize,
    /// The names of the vertices, as a matrix over them has them.
    pub names: Labels,
    pub labels: LabelList,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub source: u32,
    pub target: u32,
    /// A position in the graph's list of labels.
    pub label: u32,
}

/// A label as its file has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub name: Box<str>,
    /// The label's index, if the file has that in a column of its own.
    pub index: Option<Box<str>>,
}

/// The distinct labels of a graph, in the order in which they first appear.
#[derive(Default)]
pub struct LabelList {
    labels: Vec<Label>,
    /// The position of each label, hashed by the label.
    positions: HashTable<u32>,
    text_bytes: usize,
}

impl Graph {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.edges[..]) + self.names.bytes() + self.labels.bytes()
    }
}

impl Label {
    fn parts(&self) -> (&str, Option<&str>) {
        (&self.name, self.index.as_deref())
    }
}

impl LabelList {
    /// The memory that a label takes beside its text, both here and in a matching with a grammar.
    const OVERHEAD: usize = 160;

    /// The position of a label, which is added if it is new.
    pub fn place(&mut self, name: &str, index: Option<&str>) -> u32 {
        let Self { labels, positions, text_bytes } = self;
        let hash = FxBuildHasher.hash_one((name, index));
        let is_same = |&at: &u32| labels[at as usize].parts() == (name, index);
        if let Some(&position) = positions.find(hash, is_same) {
            return position;
        }
        let position = labels.len() as u32;
        *text_bytes += name.len() + index.map_or(0, str::len);
        labels.push(Label { name: name.into(), index: index.map(Into::into) });
        let rehash = |&at: &u32| FxBuildHasher.hash_one(labels[at as usize].parts());
        positions.insert_unique(hash, position, rehash);
        position
    }

    pub fn all(&self) -> &[Label] {
        &self.labels
    }

    pub fn bytes(&self) -> usize {
        self.text_bytes + Self::OVERHEAD * self.labels.len()
    }
}
