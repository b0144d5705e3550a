//! Repetition, rewritten so that it adds one step at a time.
//!
//! A *loop* is a rule `X -> X E` or `X -> E X`, and E is its *step*. The solver runs a loop as one pass
//! over the step's condensed graph, at the cost of an OR for each of E's pairs. So E should be small.
//!
//! ```text
//!   A -> A A | a          A -> a | a A         (no longer needed)
//!   V -> V A | b     =>   V -> V A | b    =>   V -> V a | b
//! ```
//!
//! No rewriting here makes a relation that is larger than one which the grammar already had.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Body::{One, Two};
use super::{Body, Id, Rules, Scope};

/// A relation's rules, by their part in a repetition.
#[derive(Default)]
struct Sorted {
    /// Whether it has the rule `X -> X X`.
    has_square: bool,
    /// The steps of `X -> E X`, and those of `X -> X E`.
    before: Vec<Id>,
    after: Vec<Id>,
    others: Vec<Body>,
}

impl Sorted {
    fn new(rules: &Rules, head: Id) -> Self {
        let mut sorted = Self::default();
        for &body in &rules[head].bodies {
            match body {
                Two(left, right) if left == head && right == head => sorted.has_square = true,
                Two(step, right) if right == head => sorted.before.push(step),
                Two(left, step) if left == head => sorted.after.push(step),
                other => sorted.others.push(other),
            }
        }
        sorted
    }

    /// Whether its loops, all on one side, repeat just what its other rules derive.
    fn repeats_itself(&self, rules: &Rules) -> bool {
        if self.before.is_empty() == self.after.is_empty() {
            return false;
        }
        let others = FxHashSet::from_iter(&self.others);
        let mut repeated = FxHashSet::default();
        for &step in self.before.iter().chain(&self.after) {
            let bodies = &rules[step].bodies;
            if !others.contains(&One(step))
                && (bodies.is_empty() || !bodies.iter().all(|it| others.contains(it)))
            {
                return false;
            }
            repeated.extend(bodies.iter().copied().take(others.len()).chain([One(step)]));
        }
        self.others.iter().all(|body| repeated.contains(body))
    }
}

/// Finds the relations that are the transitive closure of some step, and has their users take that
/// step instead. Then `b a*` never computes all of `a*`.
pub fn straighten(rules: &mut Rules, scope: Scope) {
    let mut steps = FxHashMap::default();
    for head in (0..rules.count()).filter(|&head| !rules[head].is_indexed).collect::<Vec<_>>() {
        let sorted = Sorted::new(rules, head);
        if !sorted.has_square && !sorted.repeats_itself(rules) {
            continue;
        }
        let step = rules.fresh(false, sorted.others);
        if sorted.has_square {
            rules[step].bodies.extend(sorted.before.iter().map(|&it| Two(it, step)));
            rules[step].bodies.extend(sorted.after.iter().map(|&it| Two(step, it)));
        }
        // A step in front works on whole rows. One behind never leaves the rows of the sources.
        let repeat = if scope == Scope::AllPairs { Two(step, head) } else { Two(head, step) };
        rules[head].bodies = vec![One(step), repeat];
        steps.insert(head, step);
    }
    for head in (0..rules.count()).filter(|head| !steps.contains_key(head)) {
        if !rules[head].is_indexed {
            take_steps(rules, head, &steps, scope);
        }
    }
}

/// Rewrites the rules of `head` that use one of the closures which `steps` has.
fn take_steps(rules: &mut Rules, head: Id, steps: &FxHashMap<Id, Id>, scope: Scope) {
    let mut bodies = std::mem::take(&mut rules[head].bodies);
    let mut looped = FxHashSet::default();
    for body in &mut bodies {
        let Two(left, right) = *body else { continue };
        // The answer is computed whatever happens, and using it is cheaper than a second closure.
        let is_avoidable =
            |closure: Id, other: Id| closure != rules.start && !rules[other].is_indexed;
        match (steps.get(&left), steps.get(&right)) {
            (_, Some(&step)) if left == head => {
                *body = Two(head, step);
                looped.insert(right);
            }
            (Some(&step), _) if right == head => {
                *body = Two(step, head);
                looped.insert(left);
            }
            _ if left == head || right == head => {}
            (_, Some(&step)) if is_avoidable(right, left) => {
                let helper = rules.count();
                *body = One(rules.fresh(false, vec![Two(left, step), Two(helper, step)]));
            }
            (Some(&step), _) if is_avoidable(left, right) && scope == Scope::AllPairs => {
                let helper = rules.count();
                *body = One(rules.fresh(false, vec![Two(step, right), Two(step, helper)]));
            }
            _ => {}
        }
    }
    for body in &mut bodies {
        if let One(closure) = *body
            && looped.contains(&closure)
        {
            *body = One(steps[&closure]);
        }
    }
    rules[head].bodies = bodies;
}

/// Leaves each relation without an index with at most one loop, whose step has no index.
///
/// Steps in front and steps behind commute. So `X -> D X | X E | b` becomes `Y -> D Y | b` and
/// `X -> X E | Y`, and no pair is sent along both.
pub fn separate(rules: &mut Rules) {
    for head in 0..rules.count() {
        let Sorted { has_square, before, after, mut others } = Sorted::new(rules, head);
        if rules[head].is_indexed || has_square {
            continue;
        }
        let [before, after] = [before, after].map(|steps| match steps[..] {
            [] => None,
            [only] if !rules[only].is_indexed => Some(only),
            _ => Some(rules.fresh(false, steps.into_iter().map(One).collect())),
        });
        if let Some(step) = before {
            let inner = if after.is_some() { rules.count() } else { head };
            others.push(Two(step, inner));
            if inner != head {
                others = vec![One(rules.fresh(false, others))];
            }
        }
        others.extend(after.map(|step| Two(head, step)));
        rules[head].bodies = others;
    }
}
