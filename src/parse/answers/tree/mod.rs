//! A parse tree in the grammar as written, and its forms as text.

mod constituent;
pub mod fragments;
mod syntax;

use std::fmt::{self, Write};
use std::sync::{Arc, OnceLock};

pub use self::constituent::Constituent;
use self::fragments::FragmentTree;
use self::syntax::{BlockWriter, TreeSyntax};
pub use self::syntax::{quoted, word};
use super::ASK_FOR_LESS;
use crate::Result;
use crate::bits::memory::MemoryLimit;
use crate::grammar::{Compiled, Role};
use crate::text::Leaves;

/// A drawing indents at most this many levels. Deeper lines show their depth as a number instead, so
/// that the drawing stays linear in the size of the tree.
const MAX_INDENT: usize = 40;

/// A tree, held flat so that nothing recurses on its depth. It displays as `(S (NP ada) (VP sings))`.
#[derive(Clone)]
pub struct Tree {
    grammar: Arc<Compiled>,
    /// A tree that comes as fragments is printed from those, and has nodes only if they are asked for.
    fragments: Option<Arc<FragmentTree>>,
    nodes: OnceLock<Vec<Constituent>>,
    /// The text of the tokens, if they are not shown by their terminals' names.
    leaves: Option<Arc<Leaves>>,
}

impl Tree {
    pub fn new(grammar: Arc<Compiled>, nodes: Vec<Constituent>) -> Self {
        Self { grammar, fragments: None, nodes: nodes.into(), leaves: None }
    }

    pub fn from_fragments(grammar: Arc<Compiled>, fragments: Arc<FragmentTree>) -> Self {
        Self { grammar, fragments: Some(fragments), nodes: OnceLock::new(), leaves: None }
    }

    /// The tree as its user sees it: without hidden symbols, and with each leaf as one token.
    pub fn shown_with(self, leaves: &Arc<Leaves>) -> Self {
        let mut nodes = Vec::new();
        // For the last node and each of its ancestors, the depth at which a child of it is shown.
        // That is None below a leaf, where nothing is shown.
        let mut depths = Vec::<Option<usize>>::new();
        for &node in self.nodes() {
            depths.truncate(node.depth);
            let depth = depths.last().copied().unwrap_or(Some(0));
            let role = self.grammar.written.role(node.symbol);
            if let Some(depth) = depth
                && role != Role::Hidden
            {
                nodes.push(Constituent { depth, ..node });
            }
            depths.push(match role {
                Role::Named => depth.map(|depth| depth + 1),
                Role::Hidden => depth,
                Role::Leaf => None,
            });
        }
        Self { leaves: Some(Arc::clone(leaves)), ..Self::new(self.grammar, nodes) }
    }

    /// Refuses a tree if its nodes, and as much again for work on them, would not fit.
    pub fn afford_nodes(&self, memory_limit: MemoryLimit) -> Result<()> {
        let nodes = match (self.nodes.get(), &self.fragments) {
            (None, Some(fragments)) => 2 * fragments.count_nodes(),
            _ => self.nodes().len(),
        };
        memory_limit.afford(nodes * size_of::<Constituent>(), "the tree", ASK_FOR_LESS)
    }

    /// The nodes, in preorder.
    pub fn nodes(&self) -> &[Constituent] {
        let fragments = || self.fragments.as_ref().expect("a tree has nodes or fragments");
        self.nodes.get_or_init(|| fragments().nodes(&self.grammar.written))
    }

    /// The name of a nonterminal, or the text of a token.
    pub fn name(&self, node: Constituent) -> &str {
        match &self.leaves {
            Some(leaves) if self.is_token(node) => leaves.text(node.start, node.end),
            _ => self.grammar.written.name(node.symbol),
        }
    }

    pub fn is_token(&self, node: Constituent) -> bool {
        self.grammar.written.is_leaf(node.symbol)
    }

    /// The tree as JSON: a constituent is an array of its name and its children, a token a string.
    pub fn json(&self) -> impl fmt::Display {
        fmt::from_fn(|f| self.write(TreeSyntax::Json, f))
    }

    /// The tree in brackets, with no name quoted.
    pub fn treebank(&self) -> impl fmt::Display {
        fmt::from_fn(|f| self.write(TreeSyntax::Treebank, f))
    }

    fn write(&self, syntax: TreeSyntax, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = BlockWriter::new(out);
        if let Some(fragments) = &self.fragments {
            fragments.write(&self.grammar.written, syntax, &mut out)?;
            return out.flush();
        }
        // The number of constituents that are not closed yet.
        let mut open = 0;
        for &node in self.nodes() {
            (node.depth..open).for_each(|_| syntax.close(&mut out.text));
            if self.is_token(node) {
                syntax.token(self.name(node), &mut out.text);
                open = node.depth;
            } else {
                syntax.open(self.name(node), &mut out.text);
                open = node.depth + 1;
            }
            out.flush_if_full()?;
        }
        (0..open).for_each(|_| syntax.close(&mut out.text));
        out.flush()
    }

    /// The tree as an outline for a terminal, without a final newline. An only child stays on its
    /// parent's line.
    ///
    /// ```text
    /// S
    /// ├─ NP ── ada
    /// └─ VP ── sings
    /// ```
    pub fn drawing(&self) -> impl fmt::Display {
        fmt::from_fn(|f| self.draw(f))
    }

    fn draw(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// A node above the current one that has several children.
        struct Fork {
            child_depth: usize,
            has_more_children: bool,
        }

        let nodes = self.nodes();
        let has_sibling = self.have_later_siblings();
        let mut forks = Vec::<Fork>::new();
        for (at, &node) in nodes.iter().enumerate() {
            let is_first = at == 0 || nodes[at - 1].depth < node.depth;
            if is_first && !has_sibling[at] {
                f.write_str(if at == 0 { "" } else { " ── " })?;
            } else {
                while forks.pop_if(|fork| fork.child_depth >= node.depth).is_some() {}
                f.write_char('\n')?;
                for fork in forks.iter().take(MAX_INDENT) {
                    f.write_str(if fork.has_more_children { "│  " } else { "   " })?;
                }
                if forks.len() > MAX_INDENT {
                    write!(f, "(+{}) ", forks.len() - MAX_INDENT)?;
                }
                f.write_str(if has_sibling[at] { "├─ " } else { "└─ " })?;
                forks.push(Fork { child_depth: node.depth, has_more_children: has_sibling[at] });
            }
            write!(f, "{}", word(self.name(node)))?;
            let has_children = nodes.get(at + 1).is_some_and(|next| next.depth > node.depth);
            if node.start == node.end && !has_children {
                f.write_str(" ── ()")?;
            }
        }
        Ok(())
    }

    /// For each node, whether its parent has another child after it.
    fn have_later_siblings(&self) -> Vec<bool> {
        let mut answers = vec![false; self.nodes().len()];
        let mut depths = Vec::new();
        for (node, answer) in self.nodes().iter().zip(&mut answers).rev() {
            while depths.pop_if(|depth| *depth > node.depth).is_some() {}
            *answer = depths.last() == Some(&node.depth);
            depths.push(node.depth);
        }
        answers
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(TreeSyntax::Brackets, f)
    }
}
