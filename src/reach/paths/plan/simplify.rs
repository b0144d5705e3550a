//! Dropping the rules and relations that cannot affect the answer.

use crate::bits::sort::sort_by;
use crate::grammar::{Step, Symbol, graph};
use crate::reach::paths::program::{Body, Program, RelationId};

/// Every relation keeps its id. One that is dropped is left without rules.
pub fn simplify(program: &mut Program) {
    drop_unproductive(program);
    bypass_copies(program);
    drop_unreachable(program);
}

/// A relation as a symbol, so that the analyses of grammars apply to it.
fn as_symbol(id: RelationId) -> Symbol {
    Symbol(id as u32)
}

/// Drops each rule with a child that can have no pairs.
fn drop_unproductive(program: &mut Program) {
    let mut steps = Vec::new();
    for (relation, head) in program.relations.iter().zip(0..) {
        for &body in &relation.bodies {
            let (left, right) = match body {
                Body::Unit(only) | Body::Targets(only) => (as_symbol(only), Symbol::NONE),
                Body::Product(left, right) => (as_symbol(left), as_symbol(right)),
            };
            steps.push((head, Step { left, right, origin: 0 }));
        }
    }
    let is_input = |symbol: Symbol| program[symbol.index()].is_input;
    let has_pairs = graph::deriving(program.count(), &steps, is_input);
    for relation in &mut program.relations {
        relation.bodies.retain(|body| body.children().all(|child| has_pairs[child]));
    }
    drop_redundant_rules(program);
}

/// Makes the users of a relation that only copies another use that other instead.
fn bypass_copies(program: &mut Program) {
    let copied = |id: RelationId| match program[id].bodies[..] {
        [Body::Unit(other)] if program[other].is_indexed == program[id].is_indexed => other,
        _ => id,
    };
    let mut originals = Vec::from_iter((0..program.count()).map(copied));
    // A copy may be of a copy, and each pass halves such chains. No chain is a cycle, since the
    // relations on it would be unproductive.
    while originals.iter().any(|&id| originals[id] != id) {
        originals = originals.iter().map(|&id| originals[id]).collect();
    }
    for body in program.relations.iter_mut().flat_map(|relation| &mut relation.bodies) {
        *body = body.map_children(|child| originals[child]);
    }
    program.start = originals[program.start];
    drop_redundant_rules(program);
}

/// Drops each relation that the answer does not depend on.
fn drop_unreachable(program: &mut Program) {
    let is_used = graph::reachable(program.count(), as_symbol(program.start), |head| {
        program[head.index()].bodies.iter().flat_map(|body| body.children()).map(as_symbol)
    });
    for (relation, is_used) in program.relations.iter_mut().zip(is_used) {
        if !is_used {
            relation.is_input = false;
            relation.bodies = Vec::new();
        }
    }
}

/// Drops each `X -> X` and each repeat of a rule, and sorts the rest.
fn drop_redundant_rules(program: &mut Program) {
    for (head, relation) in program.relations.iter_mut().enumerate() {
        relation.bodies.retain(|&body| body != Body::Unit(head));
        sort_by(&mut relation.bodies, Ord::cmp);
        relation.bodies.dedup();
    }
}
