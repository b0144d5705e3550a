//! A parse tree, and its nodes.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::bits::memory::MemoryLimit;
use crate::parse::{self, Constituent};
use crate::text::Leaves;

/// A parse tree in the grammar as written. It displays as `(S (NP ada) (VP sings))`, with a name
/// that holds a space, a bracket or a quote written as a JSON string.
///
/// It is held flat, so that no depth can overflow the stack.
///
/// ```
/// let grammar = bitchart::Grammar::from_text("S -> NP 'sings' \n NP -> 'ada'")?;
/// let (_, tree) = grammar.parse(["ada", "sings"])?.best()?.expect("the input is accepted");
/// assert_eq!(tree.to_string(), "(S (NP ada) sings)");
///
/// let children = tree.root().children().map(|child| (child.name(), child.span()));
/// assert_eq!(Vec::from_iter(children), [("NP", 0..1), ("sings", 1..2)]);
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone)]
pub struct Tree {
    inner: parse::Tree,
    /// See [`Self::ends`]. They are found when first needed, since printing has no use for them.
    ends: OnceLock<Vec<usize>>,
}

impl Tree {
    pub(super) fn new(
        mut inner: parse::Tree,
        leaves: Option<&Arc<Leaves>>,
        memory_limit: MemoryLimit,
    ) -> Result<Self> {
        if let Some(leaves) = leaves {
            inner.afford_nodes(memory_limit)?;
            inner = inner.shown_with(leaves);
        }
        Ok(Self { inner, ends: OnceLock::new() })
    }

    pub(super) fn afford_nodes(&self, memory_limit: MemoryLimit) -> Result<()> {
        self.inner.afford_nodes(memory_limit)
    }

    /// For each node in preorder, the place just past its descendants.
    fn ends(&self) -> &[usize] {
        self.ends.get_or_init(|| {
            let nodes = self.inner.nodes();
            let mut ends = vec![nodes.len(); nodes.len()];
            let mut open = Vec::new();
            for (at, node) in nodes.iter().enumerate() {
                open.drain(node.depth..).for_each(|closed: usize| ends[closed] = at);
                open.push(at);
            }
            ends
        })
    }

    /// The tree as an outline for a terminal, on several lines and without a final newline.
    pub fn drawing(&self) -> impl fmt::Display {
        self.inner.drawing()
    }

    /// The tree as JSON, such as `["S",["NP","ada"],"sings"]`.
    pub fn json(&self) -> impl fmt::Display {
        self.inner.json()
    }

    /// The tree as NLTK and treebank tools read it, in which nothing is quoted. A bracket in a name is
    /// written `-LRB-` or `-RRB-`, and white space by its code, such as `-U+0020-`.
    pub fn treebank(&self) -> impl fmt::Display {
        self.inner.treebank()
    }

    /// The node of the start symbol.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, at: 0 }
    }

    /// Every node, each before its children, and those from left to right.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node<'_>> + ExactSizeIterator {
        (0..self.inner.nodes().len()).map(|at| Node { tree: self, at })
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Tree{self}")
    }
}

/// A nonterminal or a token in a [`Tree`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    /// Its place in preorder.
    at: usize,
}

impl<'a> Node<'a> {
    /// The nonterminal's name, or the token's text.
    pub fn name(self) -> &'a str {
        self.tree.inner.name(self.constituent())
    }

    /// Whether it is a token. A nonterminal has no children either, if its rule is empty.
    pub fn is_token(self) -> bool {
        self.tree.inner.is_token(self.constituent())
    }

    /// The tokens that it covers.
    pub fn span(self) -> Range<usize> {
        self.constituent().start..self.constituent().end
    }

    /// Its children, from left to right.
    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        let Self { tree, at } = self;
        let inside = move |place: usize| (place < tree.ends()[at]).then_some(place);
        std::iter::successors(inside(at + 1), move |&child| inside(tree.ends()[child]))
            .map(move |at| Self { tree, at })
    }

    fn constituent(self) -> Constituent {
        self.tree.inner.nodes()[self.at]
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node").field("name", &self.name()).field("span", &self.span()).finish()
    }
}
