//! Written rules, cut to two children and rid of the empty string.
//!
//! `S -> call_i S ret_i | ε` becomes `P_i -> call_i S | call_i` and `S -> P_i ret_i`. The helper `P_i`
//! carries the index because a later symbol needs it. No relation holds the empty path, which would
//! cost a pair for every vertex.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::indices::carriers;
use super::super::matching::Matching;
use super::{Body, Id, Relation, Rules, indexed, plain};
use crate::grammar::{Compiled, Symbol};

/// A written symbol, or a run of them.
#[derive(Clone, Copy)]
struct Part {
    plain: Id,
    indexed: Option<Id>,
    is_nullable: bool,
}

struct Cutter {
    rules: Rules,
    /// The helper for two parts in a row, with or without an index.
    helpers: FxHashMap<(Id, Id, bool), Part>,
}

/// The rules, and whether the start symbol derives the empty string.
pub fn rules(grammar: &Compiled, matching: &Matching) -> (Rules, bool) {
    let written = &grammar.written;
    let carriers = carriers(&grammar.written);
    let part = |symbol: Symbol| Part {
        plain: plain(symbol),
        indexed: carriers[symbol.index()].then_some(indexed(symbol)),
        is_nullable: grammar.is_nullable(symbol),
    };
    let relation = |id| Relation {
        is_indexed: id % 2 == 1,
        is_given: matching.has_edges(id),
        bodies: Vec::new(),
    };
    let rules = Rules {
        relations: (0..2 * written.symbols()).map(relation).collect(),
        start: 0,
        sources: None,
    };
    let mut cutter = Cutter { rules, helpers: FxHashMap::default() };

    let all = OnceCell::new();
    let is_rule = |head: Symbol, body| {
        let all =
            all.get_or_init(|| FxHashSet::from_iter(written.rules().map(|it| (it.head, it.body))));
        all.contains(&(head, body))
    };
    for rule in written.rules() {
        let head = part(rule.head);
        let body = Vec::from_iter(rule.body.iter().map(|&it| part(it)));
        match body[..] {
            [] => {}
            [only] => cutter.copy(head, only),
            // In `A -> A a b`, all of `a b` is one step of a loop. Its pairs cost nothing extra if A
            // has them anyway.
            [first, _, _, ..]
                if rule.body[0] == rule.head
                    && head.indexed.is_none()
                    && (head.is_nullable || is_rule(rule.head, &rule.body[1..])) =>
            {
                let step = cutter.prefix(&body[1..], false);
                cutter.join(head, first, step);
            }
            [ref prefix @ .., last] => {
                let prefix = cutter.prefix(prefix, head.indexed.or(last.indexed).is_some());
                cutter.join(head, prefix, last);
            }
        }
    }
    let answer =
        Part { plain: cutter.rules.fresh(false, Vec::new()), indexed: None, is_nullable: false };
    cutter.copy(answer, part(written.start));
    (Rules { start: answer.plain, ..cutter.rules }, grammar.is_nullable(written.start))
}

impl Part {
    /// Its relations, each with whether it is the indexed one.
    fn relations(self) -> impl Iterator<Item = (Id, bool)> {
        [(self.plain, false)].into_iter().chain(self.indexed.map(|it| (it, true)))
    }

    /// The relation that takes a body with or without an index.
    fn head_for(self, has_index: bool) -> Id {
        self.indexed.filter(|_| has_index).unwrap_or(self.plain)
    }
}

impl Cutter {
    /// The part for all of `parts`. It keeps their index if that is `needed_later`.
    fn prefix(&mut self, parts: &[Part], needed_later: bool) -> Part {
        let last_indexed = parts.iter().rposition(|part| part.indexed.is_some());
        parts[1..].iter().zip(1..).fold(parts[0], |left, (&right, at)| {
            let carries = left.indexed.or(right.indexed).is_some()
                && (needed_later || last_indexed > Some(at));
            if let Some(&known) = self.helpers.get(&(left.plain, right.plain, carries)) {
                return known;
            }
            let helper = Part {
                plain: self.rules.fresh(false, Vec::new()),
                indexed: carries.then(|| self.rules.fresh(true, Vec::new())),
                is_nullable: left.is_nullable && right.is_nullable,
            };
            self.helpers.insert((left.plain, right.plain, carries), helper);
            self.join(helper, left, right);
            helper
        })
    }

    fn copy(&mut self, head: Part, only: Part) {
        for (only, has_index) in only.relations() {
            self.rules.add(head.head_for(has_index), Body::One(only));
        }
    }

    fn join(&mut self, head: Part, left: Part, right: Part) {
        for (first, one) in left.relations() {
            for (second, other) in right.relations() {
                self.rules.add(head.head_for(one || other), Body::Two(first, second));
            }
        }
        if left.is_nullable {
            self.copy(head, right);
        }
        if right.is_nullable {
            self.copy(head, left);
        }
    }
}
