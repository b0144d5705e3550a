//! Cutting the written rules to two children, and removing the empty string.
//!
//! `S -> call_i S ret_i | ε` becomes `P_i -> call_i S | call_i` and `S -> P_i ret_i`. The helper `P_i`
//! carries the index because a later symbol needs it. No relation holds the empty path, which would
//! cost a pair for every vertex.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::{Compiled, Symbol};
use crate::reach::paths::indices::carriers;
use crate::reach::paths::matching::Matching;
use crate::reach::paths::program::{Body, Program, Relation, RelationId, indexed, plain};

/// The relations that stand for one written symbol, or for several in a row.
#[derive(Clone, Copy)]
struct Factor {
    plain: RelationId,
    indexed: Option<RelationId>,
    is_nullable: bool,
}

struct Binarizer {
    program: Program,
    /// The helper for two factors in a row, by their plain relations and whether it carries an index.
    helpers: FxHashMap<(RelationId, RelationId, bool), Factor>,
}

pub fn binarize(grammar: &Compiled, matching: &Matching) -> Program {
    let written = &grammar.written;
    let carriers = carriers(written);
    let factor = |symbol: Symbol| Factor {
        plain: plain(symbol),
        indexed: carriers[symbol.index()].then_some(indexed(symbol)),
        is_nullable: grammar.is_nullable(symbol),
    };
    let relation = |id| Relation {
        is_indexed: id % 2 == 1,
        is_input: matching.has_edges(id),
        bodies: Vec::new(),
    };
    let relations = (0..2 * written.symbols()).map(relation).collect();
    let program = Program { relations, start: 0, sources: None };
    let mut binarizer = Binarizer { program, helpers: FxHashMap::default() };

    let all_rules = OnceCell::new();
    let is_rule = |head: Symbol, body| {
        let collect = || FxHashSet::from_iter(written.rules().map(|rule| (rule.head, rule.body)));
        all_rules.get_or_init(collect).contains(&(head, body))
    };
    for rule in written.rules() {
        let head = factor(rule.head);
        let body = Vec::from_iter(rule.body.iter().map(|&symbol| factor(symbol)));
        match body[..] {
            [] => {}
            [only] => binarizer.add_unit(head, only),
            // In `A -> A a b`, all of `a b` is one step of a loop. Its pairs cost nothing extra if A
            // has them anyway.
            [first, _, _, ..]
                if rule.body[0] == rule.head
                    && head.indexed.is_none()
                    && (head.is_nullable || is_rule(rule.head, &rule.body[1..])) =>
            {
                let step = binarizer.sequence(&body[1..], false);
                binarizer.add_product(head, first, step);
            }
            [ref prefix @ .., last] => {
                let needs_index = head.indexed.is_some() || last.indexed.is_some();
                let prefix = binarizer.sequence(prefix, needs_index);
                binarizer.add_product(head, prefix, last);
            }
        }
    }

    // The answer has no index, even if the start symbol has.
    let start = binarizer.program.add_relation(false, Vec::new());
    let answer = Factor { plain: start, indexed: None, is_nullable: false };
    binarizer.add_unit(answer, factor(written.start));
    Program { start, ..binarizer.program }
}

impl Factor {
    /// Its one or two relations, each with whether it is the indexed one.
    fn relations(self) -> impl Iterator<Item = (RelationId, bool)> {
        [(self.plain, false)].into_iter().chain(self.indexed.map(|id| (id, true)))
    }

    /// Which of its relations is the head of a rule whose body has an index, or has none.
    fn head_for(self, has_index: bool) -> RelationId {
        match self.indexed {
            Some(indexed) if has_index => indexed,
            _ => self.plain,
        }
    }
}

impl Binarizer {
    /// One factor for all of `factors` in a row. It keeps their index if the caller `needs_index`.
    fn sequence(&mut self, factors: &[Factor], needs_index: bool) -> Factor {
        let last_indexed = factors.iter().rposition(|factor| factor.indexed.is_some());
        let mut prefix = factors[0];
        for (at, &next) in factors.iter().enumerate().skip(1) {
            let has_index = prefix.indexed.is_some() || next.indexed.is_some();
            let is_needed_later = needs_index || last_indexed > Some(at);
            prefix = self.helper(prefix, next, has_index && is_needed_later);
        }
        prefix
    }

    /// The factor for `left` followed by `right`. Rules that start alike share it.
    fn helper(&mut self, left: Factor, right: Factor, carries_index: bool) -> Factor {
        let key = (left.plain, right.plain, carries_index);
        if let Some(&known) = self.helpers.get(&key) {
            return known;
        }
        let helper = Factor {
            plain: self.program.add_relation(false, Vec::new()),
            indexed: carries_index.then(|| self.program.add_relation(true, Vec::new())),
            is_nullable: left.is_nullable && right.is_nullable,
        };
        self.helpers.insert(key, helper);
        self.add_product(helper, left, right);
        helper
    }

    /// Adds the rules for `head -> only`.
    fn add_unit(&mut self, head: Factor, only: Factor) {
        for (only, has_index) in only.relations() {
            self.program.add_rule(head.head_for(has_index), Body::Unit(only));
        }
    }

    /// Adds the rules for `head -> left right`, and for either child alone if the other is nullable.
    fn add_product(&mut self, head: Factor, left: Factor, right: Factor) {
        for (first, first_has_index) in left.relations() {
            for (second, second_has_index) in right.relations() {
                let head = head.head_for(first_has_index || second_has_index);
                self.program.add_rule(head, Body::Product(first, second));
            }
        }
        if left.is_nullable {
            self.add_unit(head, right);
        }
        if right.is_nullable {
            self.add_unit(head, left);
        }
    }
}
