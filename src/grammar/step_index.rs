//! The steps of a head that has very many, found by one of their children.
//!
//! A part of speech may have a rule for each of 50,000 words. To find how it derives one token, it is far
//! quicker to look up that token than to try each rule.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Compiled, Lists, Step, Symbol};

/// A head with more steps than this has them indexed.
pub const MANY_STEPS: usize = 256;

/// Looking up a child costs as much as trying this many steps.
const STEPS_A_LOOKUP: usize = 4;

/// For each such head and each *key*, the places of its steps. A step's key is the rarer of those children that
/// need tokens, or [`Symbol::NONE`] if neither does.
#[derive(Clone, Debug)]
pub struct StepIndex {
    numbers: FxHashMap<(Symbol, Symbol), u32>,
    places: Lists<u32>,
}

impl StepIndex {
    fn new(grammar: &Compiled) -> Self {
        let mut numbers = FxHashMap::default();
        let mut places = Vec::new();
        let mut uses = vec![0u32; grammar.symbols()];
        let heads = (0..).map(Symbol).zip(grammar.steps.iter());
        for (head, steps) in heads.filter(|(_, steps)| steps.len() > MANY_STEPS) {
            let children = || steps.iter().flat_map(|step| step.children());
            children().for_each(|child| uses[child.index()] += 1);
            for (step, place) in steps.iter().zip(0..) {
                let needed = step.children().filter(|&child| !grammar.is_nullable(child));
                let key = needed.min_by_key(|child| uses[child.index()]).unwrap_or(Symbol::NONE);
                let new = numbers.len() as u32;
                places.push((*numbers.entry((head, key)).or_insert(new), place));
            }
            children().for_each(|child| uses[child.index()] = 0);
        }
        Self { places: Lists::grouped(numbers.len(), &places), numbers }
    }
}

impl Compiled {
    /// The steps of `head` in order, less some in which a child that needs tokens is not among `children`.
    #[inline(always)]
    pub fn steps_among<I: Iterator<Item = Symbol>>(
        &self,
        head: Symbol,
        children: impl FnOnce() -> I,
    ) -> Cow<'_, [Step]> {
        let steps = &self.steps[head];
        if steps.len() <= MANY_STEPS { steps.into() } else { self.look_up(head, &mut children()) }
    }

    #[inline(never)]
    fn look_up(&self, head: Symbol, children: &mut dyn Iterator<Item = Symbol>) -> Cow<'_, [Step]> {
        let steps = &self.steps[head];
        let mut keys = Vec::from_iter(children.take(steps.len() / STEPS_A_LOOKUP));
        if keys.len() == steps.len() / STEPS_A_LOOKUP {
            return steps.into();
        }
        keys.push(Symbol::NONE);
        let index = self.step_index.get_or_init(|| StepIndex::new(self));
        let numbers = keys.into_iter().filter_map(|key| index.numbers.get(&(head, key)));
        let mut places =
            Vec::from_iter(numbers.flat_map(|&it| &index.places[it as usize]).copied());
        places.sort_unstable();
        places.dedup();
        places.into_iter().map(|place| steps[place as usize]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::Builder;

    #[test]
    fn no_step_whose_children_are_there_is_left_out() {
        let mut rng = fastrand::Rng::with_seed(1);
        for count in [MANY_STEPS, MANY_STEPS + 1, 3 * MANY_STEPS] {
            let mut builder = Builder::default();
            let [head, empty] = ["S", "E"].map(|name| builder.nonterminal(name));
            let mut symbols = Vec::from_iter((0..40).map(|it| builder.terminal(&it.to_string())));
            symbols.extend([head, empty]);
            builder.rule(empty, &[], None);
            while builder.rules() <= count {
                let body = (0..rng.usize(..4)).filter_map(|_| rng.choice(&symbols).copied());
                builder.rule(head, &Vec::from_iter(body), None);
            }
            let grammar = Compiled::new(builder.finish(head)).unwrap();
            let head = grammar.written.start;
            for _ in 0..50 {
                let all = 0..grammar.symbols() as u32;
                let there = Vec::from_iter(all.filter(|_| rng.usize(..20) == 0).map(Symbol));
                let fits = |step: &&Step| {
                    step.children()
                        .all(|child| grammar.is_nullable(child) || there.contains(&child))
                };
                let got = grammar.steps_among(head, || there.iter().copied());
                assert!(got.iter().filter(fits).eq(grammar.steps[head].iter().filter(fits)));
                assert_eq!(got.len() < count, count > MANY_STEPS);
            }
        }
    }
}
