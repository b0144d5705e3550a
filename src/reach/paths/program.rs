//! Rules over relations: what `plan` makes of a grammar, and what `solve` runs.
//!
//! This is a Datalog program of a narrow kind. Every relation holds pairs of vertices, each perhaps
//! with an index, and no rule has more than two children.

use std::ops::{Index, IndexMut};

use crate::grammar::Symbol;

/// The number of a relation. Each written symbol has two, and the helpers come after those.
pub type RelationId = usize;

/// A symbol's relation without an index. If the symbol takes one, these pairs hold for every index.
pub fn plain(symbol: Symbol) -> RelationId {
    2 * symbol.index()
}

/// The relation for those pairs of a symbol that hold for one index each.
pub fn indexed(symbol: Symbol) -> RelationId {
    2 * symbol.index() + 1
}

/// The inverse of [`plain`] and [`indexed`].
pub fn symbol_of(relation: RelationId) -> Symbol {
    Symbol((relation / 2) as u32)
}

/// One pair of a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair {
    pub relation: RelationId,
    /// 0 if the relation has no index.
    pub index: u32,
    pub from: u32,
    pub to: u32,
}

/// What a rule adds to its head. Indexed children agree on the index, and an indexed head takes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Body {
    /// The pairs of one relation.
    Unit(RelationId),
    /// The pair (u, w) for each (u, v) of the first relation and (v, w) of the second.
    Product(RelationId, RelationId),
    /// The pair (v, v) for each (u, v) of the relation.
    Targets(RelationId),
}

#[derive(Clone, Debug, Default)]
pub struct Relation {
    pub is_indexed: bool,
    /// Whether its pairs come from outside, as edges or as sources. It then has no rules.
    pub is_input: bool,
    /// The bodies of the rules whose head it is.
    pub bodies: Vec<Body>,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub relations: Vec<Relation>,
    /// The relation that holds the answer.
    pub start: RelationId,
    /// The input relation that joins each source to itself.
    pub sources: Option<RelationId>,
}

/// Which pairs are asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    AllPairs,
    /// The pairs from this many source vertices.
    Sources(usize),
}

impl Body {
    pub fn children(self) -> impl Iterator<Item = RelationId> {
        let (first, second) = match self {
            Self::Unit(only) | Self::Targets(only) => (only, None),
            Self::Product(left, right) => (left, Some(right)),
        };
        [first].into_iter().chain(second)
    }

    pub fn map_children(self, to: impl Fn(RelationId) -> RelationId) -> Self {
        match self {
            Self::Unit(only) => Self::Unit(to(only)),
            Self::Product(left, right) => Self::Product(to(left), to(right)),
            Self::Targets(only) => Self::Targets(to(only)),
        }
    }
}

impl Program {
    /// The number of relations, which is also the id that the next one will get.
    pub fn count(&self) -> usize {
        self.relations.len()
    }

    pub fn add_relation(&mut self, is_indexed: bool, bodies: Vec<Body>) -> RelationId {
        self.relations.push(Relation { is_indexed, is_input: false, bodies });
        self.count() - 1
    }

    pub fn add_rule(&mut self, head: RelationId, body: Body) {
        self[head].bodies.push(body);
    }
}

impl Index<RelationId> for Program {
    type Output = Relation;

    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id]
    }
}

impl IndexMut<RelationId> for Program {
    fn index_mut(&mut self, id: RelationId) -> &mut Relation {
        &mut self.relations[id]
    }
}
