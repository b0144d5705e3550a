//! Repetition, rewritten so that it adds one step at a time.
//!
//! A *loop* is a rule `X -> X E` or `X -> E X`, and E is its *step*. The solver runs a loop as one pass
//! over the step's condensation, at the cost of an OR for each of E's pairs. So E should be small.
//!
//! ```text
//!   A -> A A | a          A -> a | a A         (no longer needed)
//!   V -> V A | b     =>   V -> V A | b    =>   V -> V a | b
//! ```
//!
//! No rewriting here makes a relation that is larger than one which the grammar already had.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::reach::paths::program::Body::{Product, Unit};
use crate::reach::paths::program::{Body, Program, RelationId, Scope};

/// A relation's rules, grouped by their part in a repetition.
#[derive(Default)]
struct LoopRules {
    /// Whether it has the rule `X -> X X`.
    is_transitive: bool,
    /// The steps of its rules `X -> E X`.
    before: Vec<RelationId>,
    /// The steps of its rules `X -> X E`.
    after: Vec<RelationId>,
    others: Vec<Body>,
}

impl LoopRules {
    fn new(program: &Program, head: RelationId) -> Self {
        let mut rules = Self::default();
        for &body in &program[head].bodies {
            match body {
                Product(left, right) if left == head && right == head => rules.is_transitive = true,
                Product(step, right) if right == head => rules.before.push(step),
                Product(left, step) if left == head => rules.after.push(step),
                other => rules.others.push(other),
            }
        }
        rules
    }

    /// Whether its loops are all on one side and repeat just what its other rules derive, as in
    /// `A -> A a | a`.
    fn repeats_itself(&self, program: &Program) -> bool {
        if self.before.is_empty() == self.after.is_empty() {
            return false;
        }
        let others = FxHashSet::from_iter(&self.others);
        let mut repeated = FxHashSet::default();
        for &step in self.before.iter().chain(&self.after) {
            let bodies = &program[step].bodies;
            let has_all_its_rules =
                || !bodies.is_empty() && bodies.iter().all(|body| others.contains(body));
            if !others.contains(&Unit(step)) && !has_all_its_rules() {
                return false;
            }
            repeated.extend(bodies.iter().copied().take(others.len()).chain([Unit(step)]));
        }
        self.others.iter().all(|body| repeated.contains(body))
    }
}

/// Finds the relations that are the transitive closure of some step, and has their users take that
/// step instead. Then `b a*` never computes all of `a*`.
pub fn linearize(program: &mut Program, scope: Scope) {
    // The step of each relation that is a closure.
    let mut steps = FxHashMap::default();
    for head in 0..program.count() {
        if program[head].is_indexed {
            continue;
        }
        let rules = LoopRules::new(program, head);
        if !rules.is_transitive && !rules.repeats_itself(program) {
            continue;
        }
        let step = program.add_relation(false, rules.others);
        if rules.is_transitive {
            program[step].bodies.extend(rules.before.iter().map(|&it| Product(it, step)));
            program[step].bodies.extend(rules.after.iter().map(|&it| Product(step, it)));
        }
        // A step in front works on whole rows. One behind never leaves the rows of the sources.
        let repeat =
            if scope == Scope::AllPairs { Product(step, head) } else { Product(head, step) };
        program[head].bodies = vec![Unit(step), repeat];
        steps.insert(head, step);
    }
    for head in 0..program.count() {
        if !steps.contains_key(&head) && !program[head].is_indexed {
            take_steps(program, head, &steps, scope);
        }
    }
}

/// Rewrites the rules of `head` that use a closure, so that they use its step.
fn take_steps(
    program: &mut Program,
    head: RelationId,
    steps: &FxHashMap<RelationId, RelationId>,
    scope: Scope,
) {
    let mut bodies = std::mem::take(&mut program[head].bodies);
    // The closures whose steps have become loops of `head`.
    let mut looped = FxHashSet::default();
    for body in &mut bodies {
        let Product(left, right) = *body else { continue };
        // The answer is computed whatever happens, and using it is cheaper than a second closure.
        let is_avoidable = |closure: RelationId, other: RelationId| {
            closure != program.start && !program[other].is_indexed
        };
        match (steps.get(&left), steps.get(&right)) {
            (_, Some(&step)) if left == head => {
                *body = Product(head, step);
                looped.insert(right);
            }
            (Some(&step), _) if right == head => {
                *body = Product(step, head);
                looped.insert(left);
            }
            _ if left == head || right == head => {}
            // `Y a+` becomes a helper `H -> Y a | H a`, and `a+ Z` becomes `H -> a Z | a H`.
            (_, Some(&step)) if is_avoidable(right, left) => {
                let helper = program.count();
                let rules = vec![Product(left, step), Product(helper, step)];
                *body = Unit(program.add_relation(false, rules));
            }
            (Some(&step), _) if is_avoidable(left, right) && scope == Scope::AllPairs => {
                let helper = program.count();
                let rules = vec![Product(step, right), Product(step, helper)];
                *body = Unit(program.add_relation(false, rules));
            }
            _ => {}
        }
    }
    // Beside a loop that repeats the step, `X -> a+` needs to give only the first step.
    for body in &mut bodies {
        if let Unit(closure) = *body
            && looped.contains(&closure)
        {
            *body = Unit(steps[&closure]);
        }
    }
    program[head].bodies = bodies;
}

/// Leaves each relation without an index with at most one loop, whose step has no index.
///
/// Steps in front and steps behind commute. So `X -> D X | X E | b` becomes `Y -> D Y | b` and
/// `X -> X E | Y`, and no pair is sent along both.
pub fn separate(program: &mut Program) {
    for head in 0..program.count() {
        let LoopRules { is_transitive, before, after, mut others } = LoopRules::new(program, head);
        if program[head].is_indexed || is_transitive {
            continue;
        }
        let before = merge_steps(program, before);
        let after = merge_steps(program, after);
        match (before, after) {
            (Some(step), Some(_)) => {
                let inner = program.count();
                others.push(Product(step, inner));
                others = vec![Unit(program.add_relation(false, others))];
            }
            (Some(step), None) => others.push(Product(step, head)),
            (None, _) => {}
        }
        others.extend(after.map(|step| Product(head, step)));
        program[head].bodies = others;
    }
}

/// One relation without an index that is the union of `steps`, if there are any.
fn merge_steps(program: &mut Program, steps: Vec<RelationId>) -> Option<RelationId> {
    match steps[..] {
        [] => None,
        [only] if !program[only].is_indexed => Some(only),
        _ => Some(program.add_relation(false, steps.into_iter().map(Unit).collect())),
    }
}
