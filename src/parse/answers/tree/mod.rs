//! A parse tree in the grammar as written, and its forms as text.

pub mod fragments;

use std::fmt::{self, Write};
use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::bits::memory::MemoryLimit;
use crate::grammar::{Compiled, Role, Symbol};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::answers::tree::fragments::FragmentTree;
use crate::text::Leaves;

/// A drawing indents at most this many levels. Deeper lines show their depth as a number instead, so
/// that the drawing stays linear in the size of the tree.
const MAX_INDENT: usize = 40;

/// A node of a tree: a nonterminal or a token, over the tokens `start..end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constituent {
    pub symbol: Symbol,
    pub start: usize,
    pub end: usize,
    /// 0 for the root.
    pub depth: usize,
}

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
        // For each depth down to the last node, how deep a child of that node is shown. Below a leaf,
        // nothing is.
        let mut nodes = Vec::new();
        let mut depths = Vec::<Option<usize>>::new();
        for &node in self.nodes() {
            depths.truncate(node.depth);
            let depth = depths.last().copied().unwrap_or(Some(0));
            let role = self.grammar.written.role(node.symbol);
            nodes.extend(
                depth.filter(|_| role != Role::Hidden).map(|depth| Constituent { depth, ..node }),
            );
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
        fmt::from_fn(|f| self.write(Notation::Json, f))
    }

    /// The tree in brackets, with no name quoted.
    pub fn treebank(&self) -> impl fmt::Display {
        fmt::from_fn(|f| self.write(Notation::Treebank, f))
    }

    fn write(&self, notation: Notation, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut blocks = Blocks { text: String::new(), out, is_first: true };
        if let Some(fragments) = &self.fragments {
            fragments.write(&self.grammar.written, notation, &mut blocks)?;
            return blocks.flush();
        }
        let mut open = 0;
        for &node in self.nodes() {
            (node.depth..open).for_each(|_| notation.close(&mut blocks.text));
            open = node.depth + usize::from(!self.is_token(node));
            let write = if self.is_token(node) { Notation::token } else { Notation::open };
            write(notation, self.name(node), &mut blocks.text);
            blocks.flush_if_full()?;
        }
        (0..open).for_each(|_| notation.close(&mut blocks.text));
        blocks.flush()
    }

    /// The tree as an outline for a terminal, without a final newline.
    pub fn drawing(&self) -> impl fmt::Display {
        fmt::from_fn(|f| {
            let has_sibling = self.have_later_siblings();
            // For each fork above the node: the depth of its children, and whether more are to come.
            let mut forks: Vec<(usize, bool)> = Vec::new();
            for (at, &node) in self.nodes().iter().enumerate() {
                let is_first = at == 0 || self.nodes()[at - 1].depth < node.depth;
                if is_first && !has_sibling[at] {
                    f.write_str(if at == 0 { "" } else { " ── " })?;
                } else {
                    while forks.pop_if(|fork| fork.0 >= node.depth).is_some() {}
                    f.write_char('\n')?;
                    for &(_, goes_on) in forks.iter().take(MAX_INDENT) {
                        f.write_str(if goes_on { "│  " } else { "   " })?;
                    }
                    if forks.len() > MAX_INDENT {
                        write!(f, "(+{}) ", forks.len() - MAX_INDENT)?;
                    }
                    f.write_str(if has_sibling[at] { "├─ " } else { "└─ " })?;
                    forks.push((node.depth, has_sibling[at]));
                }
                write!(f, "{}", word(self.name(node)))?;
                if node.start == node.end
                    && self.nodes().get(at + 1).is_none_or(|next| next.depth <= node.depth)
                {
                    f.write_str(" ── ()")?;
                }
            }
            Ok(())
        })
    }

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
        self.write(Notation::Brackets, f)
    }
}

/// A way to write a tree on one line. Every node is written with a separator in front of it.
#[derive(Clone, Copy)]
pub enum Notation {
    Brackets,
    Json,
    Treebank,
}

impl Notation {
    /// The start of a constituent.
    pub fn open(self, name: &str, text: &mut String) {
        text.push_str([" (", ",[", " ("][self as usize]);
        self.name(name, text);
    }

    pub fn close(self, text: &mut String) {
        text.push([')', ']', ')'][self as usize]);
    }

    pub fn token(self, name: &str, text: &mut String) {
        text.push([' ', ',', ' '][self as usize]);
        self.name(name, text);
    }

    fn name(self, name: &str, text: &mut String) {
        match self {
            Self::Brackets | Self::Treebank if is_plain(name) => text.push_str(name),
            Self::Treebank => push_unquoted(name, text),
            _ => _ = write!(text, "{}", quoted(name)),
        }
    }
}

/// Gathers the text of a tree into large blocks, since each write to a formatter costs as much as a
/// node does. It leaves off the separator before the root.
pub struct Blocks<'a, 'b> {
    pub text: String,
    out: &'a mut fmt::Formatter<'b>,
    is_first: bool,
}

impl Blocks<'_, '_> {
    const BYTES: usize = 64 << 10;

    #[inline(always)]
    pub fn flush_if_full(&mut self) -> fmt::Result {
        if self.text.len() < Self::BYTES { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> fmt::Result {
        self.out.write_str(&self.text[usize::from(std::mem::take(&mut self.is_first))..])?;
        self.text.clear();
        Ok(())
    }
}

/// Adds `name` in a form that a reader which only splits at brackets and white space keeps whole.
fn push_unquoted(name: &str, text: &mut String) {
    for c in name.chars() {
        match c {
            '(' => text.push_str("-LRB-"),
            ')' => text.push_str("-RRB-"),
            _ if c.is_whitespace() || c.is_control() => _ = write!(text, "-U+{:04X}-", c as u32),
            _ => text.push(c),
        }
    }
    match name.chars().last() {
        None => text.push_str("-NONE-"),
        // NLTK would take a backslash to escape the bracket that follows.
        Some('\\') => text.push(' '),
        Some(_) => {}
    }
}

fn is_plain(text: &str) -> bool {
    let is_special =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '(' | ')' | '"' | '\\');
    !text.is_empty() && !text.contains(is_special)
}

/// A name or a token as it stands, or [`quoted`] if it could be mistaken for anything around it.
pub fn word(text: &str) -> impl fmt::Display {
    fmt::from_fn(
        move |f| if is_plain(text) { f.write_str(text) } else { write!(f, "{}", quoted(text)) },
    )
}

/// Text as a JSON string, with no control character left to act on a terminal.
pub fn quoted(text: &str) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        f.write_char('"')?;
        for c in text.chars() {
            match c {
                '"' | '\\' => write!(f, "\\{c}")?,
                _ if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') => {
                    write!(f, "\\u{:04x}", c as u32)?
                }
                _ => f.write_char(c)?,
            }
        }
        f.write_char('"')
    })
}
