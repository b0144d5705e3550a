//! A parse tree in the grammar as written, and its forms as text.

pub mod fragments;
mod nodes;
mod syntax;

use std::fmt::{self, Write};
use std::sync::{Arc, OnceLock};

use self::fragments::FragmentTree;
pub use self::nodes::Constituent;
use self::nodes::nodes_of;
use self::syntax::{BlockWriter, TreeSyntax};
pub use self::syntax::{quoted, word};
use super::ASK_FOR_LESS;
use crate::bits::memory::MemoryLimit;
use crate::grammar::{Compiled, Grammar, Role, Symbol};
use crate::text::Leaves;
use crate::text::scanner::Token;
use crate::{Error, Result};

/// A drawing indents at most this many levels. Deeper lines show their depth as a number instead, so
/// that the drawing stays linear in the size of the tree.
const MAX_INDENT: usize = 40;

/// A tree, held flat so that nothing recurses on its depth. It displays as `(S (NP ada) (VP sings))`.
#[derive(Clone)]
pub struct Tree {
    grammar: Arc<Compiled>,
    /// A tree that comes as fragments is printed from those, and has nodes only if they are asked for.
    fragments: Option<Arc<FragmentTree>>,
    nodes: OnceLock<Arc<Vec<Constituent>>>,
    /// The text of the tokens, if they are not shown by their terminals' names.
    leaves: Option<Arc<Leaves>>,
}

impl Tree {
    /// The tree that has `rules` in postorder, and so many `tokens`.
    pub fn of_rules(
        grammar: &Arc<Compiled>,
        rules: &[u32],
        tokens: usize,
        memory_limit: MemoryLimit,
    ) -> Result<Self> {
        afford_nodes(rules.len() + tokens, memory_limit)?;
        Ok(Self::of_nodes(grammar, nodes_of(&grammar.written, rules, tokens)))
    }

    fn of_nodes(grammar: &Arc<Compiled>, nodes: Vec<Constituent>) -> Self {
        let nodes = Arc::new(nodes).into();
        Self { grammar: Arc::clone(grammar), fragments: None, nodes, leaves: None }
    }

    pub fn from_fragments(grammar: Arc<Compiled>, fragments: Arc<FragmentTree>) -> Self {
        Self { grammar, fragments: Some(fragments), nodes: OnceLock::new(), leaves: None }
    }

    /// The same tree, with its tokens shown as `leaves` has them.
    pub fn shown_with(self, leaves: &Arc<Leaves>) -> Self {
        Self { leaves: Some(Arc::clone(leaves)), ..self }
    }

    /// The tree whose root is the node at `place` in preorder.
    pub fn below(&self, place: usize) -> Self {
        let last = place + self.nodes()[place].descendants as usize;
        let nodes = self.nodes()[place..=last].to_vec();
        Self { leaves: self.leaves.clone(), ..Self::of_nodes(&self.grammar, nodes) }
    }

    pub fn grammar(&self) -> &Grammar {
        &self.grammar.written
    }

    pub fn leaves(&self) -> Option<&Arc<Leaves>> {
        self.leaves.as_ref()
    }

    /// The tokens, if they came from a scanner.
    pub fn tokens(&self) -> Option<&[Token]> {
        self.leaves.as_ref()?.scanned()
    }

    /// Whether even writing it on one line takes its nodes. Fragments know nothing of Lark's shapes.
    pub fn needs_nodes(&self) -> bool {
        let grammar = self.grammar();
        match self.leaves.as_deref() {
            Some(Leaves::Spelled { .. }) => grammar.role(grammar.start) != Role::Named,
            Some(Leaves::Scanned { .. }) => true,
            None => Leaves::are_needed(grammar),
        }
    }

    /// Refuses a tree if it has no nodes yet, and they would not fit.
    pub fn afford_nodes(&self, memory_limit: MemoryLimit) -> Result<()> {
        match (self.nodes.get(), &self.fragments) {
            (None, Some(fragments)) => afford_nodes(fragments.count_nodes(), memory_limit),
            _ => Ok(()),
        }
    }

    /// The nodes, in preorder.
    pub fn nodes(&self) -> &[Constituent] {
        self.nodes.get_or_init(|| {
            let fragments = self.fragments.as_ref().expect("a tree has nodes or fragments");
            let mut rules = Vec::new();
            let tokens = fragments.for_each_rule(self.grammar(), &mut |rule| rules.push(rule));
            Arc::new(nodes_of(self.grammar(), &rules, tokens))
        })
    }

    /// The name of a nonterminal, or the text of a token. A placeholder has neither.
    #[inline(always)]
    pub fn name(&self, node: Constituent) -> &str {
        match &self.leaves {
            _ if node.symbol == Symbol::NONE => "",
            Some(leaves) if self.is_token(node) => {
                leaves.text(node.start as usize, node.end as usize)
            }
            _ => self.grammar().name(node.symbol),
        }
    }

    #[inline]
    pub fn is_token(&self, node: Constituent) -> bool {
        self.grammar().is_leaf(node.symbol)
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
        if let Some(fragments) = self.fragments.as_ref().filter(|_| !self.needs_nodes()) {
            fragments.write(self.grammar(), self.leaves.as_deref(), syntax, &mut out)?;
            return out.flush();
        }
        let nodes = self.nodes();
        // A large tree opens each nonterminal many times, so it keeps the text for that.
        let mut openings = vec![String::new(); self.grammar().symbols().min(nodes.len() / 16)];
        // The place of the last node of each constituent that is not closed yet.
        let mut open = Vec::new();
        for (place, &node) in nodes.iter().enumerate() {
            if node.symbol == Symbol::NONE {
                syntax.placeholder(&mut out.text);
            } else if self.is_token(node) {
                syntax.token(self.name(node), &mut out.text);
            } else {
                match openings.get_mut(node.symbol.index()) {
                    Some(opening) => {
                        if opening.is_empty() {
                            syntax.open(self.name(node), opening);
                        }
                        out.text.push_str(opening);
                    }
                    None => syntax.open(self.name(node), &mut out.text),
                }
                open.push(place + node.descendants as usize);
            }
            while open.pop_if(|last| *last == place).is_some() {
                syntax.close(&mut out.text);
            }
            out.flush_if_full()?;
        }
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
            /// The place of its last descendant.
            last: usize,
            has_more_children: bool,
        }

        let nodes = self.nodes();
        let last_below = |place: usize| place + nodes[place].descendants as usize;
        let mut forks = Vec::<Fork>::new();
        for (place, &node) in nodes.iter().enumerate() {
            if place > 0 && last_below(place - 1) == last_below(place) {
                f.write_str(" ── ")?;
            } else if place > 0 {
                if last_below(place - 1) >= place {
                    forks.push(Fork { last: last_below(place - 1), has_more_children: true });
                }
                while forks.pop_if(|fork| fork.last < place).is_some() {}
                let (parent, above) = forks.split_last_mut().expect("it has a sibling");
                parent.has_more_children = last_below(place) < parent.last;
                f.write_char('\n')?;
                for fork in above.iter().take(MAX_INDENT) {
                    f.write_str(if fork.has_more_children { "│  " } else { "   " })?;
                }
                if above.len() > MAX_INDENT {
                    write!(f, "(+{}) ", above.len() - MAX_INDENT)?;
                }
                f.write_str(if parent.has_more_children { "├─ " } else { "└─ " })?;
            }
            if node.symbol == Symbol::NONE {
                f.write_str("()")?;
                continue;
            }
            write!(f, "{}", word(self.name(node)))?;
            if node.descendants == 0 && !self.is_token(node) {
                f.write_str(" ── ()")?;
            }
        }
        Ok(())
    }
}

/// Refuses to make a tree from so many rules and tokens if it would not fit.
fn afford_nodes(count: usize, memory_limit: MemoryLimit) -> Result<()> {
    if u32::try_from(count).is_err() {
        let cause = format!("the tree has over {} nodes; ", u32::MAX);
        return Err(Error::limit(cause).advising(ASK_FOR_LESS.0, ASK_FOR_LESS.1));
    }
    // Beside each node there may be the number of its rule.
    memory_limit.afford(count * size_of::<(Constituent, u32)>(), "the tree", ASK_FOR_LESS)
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(TreeSyntax::Brackets, f)
    }
}
