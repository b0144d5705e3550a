//! A parse tree, and its nodes.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::Position;
use super::places::TokenPlaces;
use crate::Result;
use crate::bits::memory::MemoryLimit;
use crate::grammar::Symbol;
use crate::parse::{self, Constituent};

/// A parse tree in the grammar as written. It displays as `(S (NP ada) (VP sings))`, with a name
/// that holds a space, a bracket or a quote written as a JSON string, and a placeholder as `()`.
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
    places: Arc<TokenPlaces>,
}

impl Tree {
    pub(super) fn new(inner: parse::Tree, places: &Arc<TokenPlaces>) -> Self {
        Self { inner, places: Arc::clone(places) }
    }

    pub(super) fn afford_nodes(&self, memory_limit: MemoryLimit) -> Result<()> {
        self.inner.afford_nodes(memory_limit)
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

    /// The node of the start symbol, or that which a Lark grammar puts in its place.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, at: 0 }
    }

    /// The node that has this [`Node::index`].
    pub fn node(&self, index: usize) -> Option<Node<'_>> {
        (index < self.inner.nodes().len()).then_some(Node { tree: self, at: index })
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

/// A nonterminal, a token or a placeholder in a [`Tree`].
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

    /// Whether it stands for an optional child that is missing, as under Lark's `[x]`. Its name is empty.
    pub fn is_placeholder(self) -> bool {
        self.constituent().symbol == Symbol::NONE
    }

    /// The name of its terminal, if it is a token. That is a name such as `NUMBER` where the grammar has a
    /// scanner, and otherwise the terminal's text or its class.
    pub fn terminal(self) -> Option<&'a str> {
        let name = || self.tree.inner.grammar().terminal_name(self.constituent().symbol);
        self.is_token().then(name)
    }

    /// The tokens that it covers.
    pub fn span(self) -> Range<usize> {
        self.constituent().start as usize..self.constituent().end as usize
    }

    /// The input's text from its first token to its last, with whatever lies between them.
    ///
    /// # Errors
    /// This and the next three find the places of all the words or characters of an input when they are
    /// first called, which may need too much memory. A scanner's tokens know theirs.
    pub fn text(self) -> Result<&'a str> {
        Ok(&self.tree.places.text()?[self.in_text()?])
    }

    /// The bytes of [`Self::text`] in the input. For a whole file they are the file's own.
    pub fn bytes(self) -> Result<Range<usize>> {
        self.tree.places.in_file(self.span(), self.tree.inner.tokens())
    }

    /// Where its text begins.
    pub fn start(self) -> Result<Position> {
        self.tree.places.position(self.in_text()?.start)
    }

    /// The place just after its text.
    pub fn end(self) -> Result<Position> {
        self.tree.places.position(self.in_text()?.end)
    }

    /// Its children, from left to right.
    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        let next = move |node: Self| node.at + 1 + node.constituent().descendants as usize;
        let inside = move |at: usize| (at < next(self)).then_some(Self { at, ..self });
        std::iter::successors(inside(self.at + 1), move |&child| inside(next(child)))
    }

    /// Its place among [`Tree::nodes`]. A program can keep that where it cannot keep a borrow.
    pub fn index(self) -> usize {
        self.at
    }

    /// A copy of the part of the tree that has this node as its root.
    pub fn to_tree(self) -> Tree {
        Tree::new(self.tree.inner.below(self.at), &self.tree.places)
    }

    fn in_text(self) -> Result<Range<usize>> {
        self.tree.places.in_text(self.span(), self.tree.inner.tokens())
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
