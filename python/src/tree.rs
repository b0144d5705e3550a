//! Trees. Python names a node by its index, and asks about it when it is visited.

use bitchart::Node;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::work::exception;

/// Where a node starts and ends in characters, and then the line and column of each of those.
type Place = (usize, usize, usize, usize, usize, usize);

/// A node's index, its name, its number of children, its terminal if it is a token, and perhaps its place.
/// A placeholder is None.
type NodeFields<'a> = Option<(usize, &'a str, usize, Option<&'a str>, Option<Place>)>;

#[pyclass(frozen, module = "bitchart._native")]
pub struct Tree(pub bitchart::Tree);

#[pymethods]
impl Tree {
    fn text(&self) -> String {
        self.0.to_string()
    }

    fn treebank(&self) -> String {
        self.0.treebank().to_string()
    }

    fn drawing(&self) -> String {
        self.0.drawing().to_string()
    }

    fn spans(&self) -> Vec<(&str, usize, usize)> {
        let nodes = self.0.nodes().filter(|node| !node.is_token() && !node.is_placeholder());
        nodes.map(|node| (node.name(), node.span().start, node.span().end)).collect()
    }

    fn below(&self, index: usize) -> PyResult<Self> {
        Ok(Self(self.at(index)?.to_tree()))
    }

    fn source(&self, py: Python<'_>, index: usize) -> PyResult<&str> {
        self.at(index)?.text().map_err(|error| exception(py, &error))
    }

    fn place(&self, py: Python<'_>, index: usize) -> PyResult<Place> {
        place(py, self.at(index)?)
    }

    fn root(&self, py: Python<'_>) -> PyResult<NodeFields<'_>> {
        fields(py, self.0.root(), self.0.root().is_token())
    }

    fn children(&self, py: Python<'_>, index: usize) -> PyResult<Vec<NodeFields<'_>>> {
        self.at(index)?.children().map(|node| fields(py, node, node.is_token())).collect()
    }

    /// The nodes from `start` up to `end` in preorder, with the places of the tokens or of the others.
    fn nodes(
        &self,
        py: Python<'_>,
        start: usize,
        end: usize,
        of_tokens: bool,
        of_others: bool,
    ) -> PyResult<Vec<NodeFields<'_>>> {
        let has_place = |node: Node<'_>| if node.is_token() { of_tokens } else { of_others };
        let nodes = (start..end).map_while(|index| self.0.node(index));
        nodes.map(|node| fields(py, node, has_place(node))).collect()
    }

    fn __len__(&self) -> usize {
        self.0.nodes().len()
    }
}

impl Tree {
    fn at(&self, index: usize) -> PyResult<Node<'_>> {
        self.0.node(index).ok_or_else(|| PyIndexError::new_err("the tree has no such node"))
    }
}

fn fields<'a>(py: Python<'_>, node: Node<'a>, has_place: bool) -> PyResult<NodeFields<'a>> {
    if node.is_placeholder() {
        return Ok(None);
    }
    let place = has_place.then(|| place(py, node)).transpose()?;
    Ok(Some((node.index(), node.name(), node.children().count(), node.terminal(), place)))
}

fn place(py: Python<'_>, node: Node<'_>) -> PyResult<Place> {
    let start = node.start().map_err(|error| exception(py, &error))?;
    let end = node.end().map_err(|error| exception(py, &error))?;
    Ok((start.chars, end.chars, start.line, start.column, end.line, end.column))
}
