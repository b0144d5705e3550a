//! From rules with operators to plain rules that have the same trees.
//!
//! The right side of a rule is a regular expression over symbols. It becomes a deterministic
//! automaton, and each state of that becomes a hidden symbol, which derives the children so far:
//!
//! ```text
//! list ::= item ("," item)*        list -> H
//!                                  H -> item | H "," item
//! ```
//!
//! A deterministic automaton has one path for each list of children. So a tree is found once, even
//! under `"a"* "a"*`, and taking the hidden symbols out of it loses nothing.

mod alphabet;
mod automaton;
mod expression;

use rustc_hash::FxHashMap;

use self::alphabet::{Alphabet, Letter};
use self::automaton::{DfaState, WorkLimit, determinise};
pub use self::expression::{Alternative, Atom, Definition, Expression};
use super::{Builder, Class, Grammar, Pattern, Role};
use crate::bits::sort::sort_by_key;

/// The most states that the operators of one grammar may take, beyond a few for each symbol written.
pub const MAX_STATES: u64 = 1_000_000;

/// The most brackets and operators that may stand round one symbol.
pub const MAX_NESTING: usize = 100;

/// A chain of states with no choice between them becomes one rule, of at most this many symbols.
const MAX_CHAIN: usize = 32;

/// How deep the sides of an exception are followed, through operators and nonterminals.
const MAX_CLASS_DEPTH: usize = 3 * MAX_NESTING;

/// Why there is no grammar, and the place in the text.
#[derive(Debug, PartialEq, Eq)]
pub enum LoweringError {
    /// The automata would pass [`MAX_STATES`].
    TooLarge(usize),
    /// A side of an exception is not a set of characters.
    NoClass(usize),
}

/// The grammar of `definitions`, of which no two have one name.
pub fn lower(definitions: &[Definition], start: &str) -> Result<Grammar, LoweringError> {
    let mut lowering = Lowering {
        builder: Builder::default(),
        definitions: definitions.iter().map(|it| (it.name.as_str(), it)).collect(),
        classes: FxHashMap::default(),
        alphabet: Alphabet::default(),
        limit: WorkLimit::new(MAX_STATES),
    };
    for definition in definitions {
        lowering.add(definition)?;
    }
    let start = lowering.builder.nonterminal(start);
    Ok(lowering.builder.finish(start))
}

struct Lowering<'a> {
    builder: Builder,
    definitions: FxHashMap<&'a str, &'a Definition>,
    /// The nonterminals that an exception has asked about, and the characters of each that is a set.
    classes: FxHashMap<&'a str, Option<Class>>,
    alphabet: Alphabet,
    limit: WorkLimit,
}

impl<'a> Lowering<'a> {
    fn add(&mut self, definition: &'a Definition) -> Result<(), LoweringError> {
        let alternatives = definition.alternatives.iter();
        let alternatives = alternatives.map(|it| self.with_letter_numbers(&it.expression));
        let alternatives = alternatives.collect::<Result<Vec<_>, _>>()?;
        let states = determinise(&alternatives, &mut self.alphabet, &mut self.limit)
            .ok_or(LoweringError::TooLarge(definition.at))?;
        self.add_rules(definition, &states);
        Ok(())
    }

    /// Adds the plain rules for a definition's automaton. A state gets a hidden symbol only where
    /// paths meet or part; elsewhere its symbols are carried on into a longer body.
    fn add_rules(&mut self, definition: &Definition, states: &[DfaState]) {
        let head = self.builder.nonterminal(&definition.name);
        let mut arrivals = vec![0; states.len()];
        for &(_, to) in states.iter().flat_map(|state| &state.moves) {
            arrivals[to] += 1;
        }

        // For each state, symbols that derive just the lists of children that lead to it.
        let mut bodies = vec![Vec::new(); states.len()];
        // The head's bodies, each with the alternatives that it completes.
        let mut own = Vec::new();
        // The heads and bodies of the hidden symbols' rules.
        let mut hidden = Vec::new();
        for (from, state) in states.iter().enumerate() {
            if from == 0 || !state.moves.is_empty() {
                own.push((&state.matched, bodies[from].clone()));
            }
            for &(letter, to) in &state.moves {
                let symbol = self.alphabet.symbol(letter, &mut self.builder);
                let body = [&bodies[from][..], &[symbol]].concat();
                let uses = states[to].moves.len() + usize::from(!states[to].matched.is_empty());
                if states[to].moves.is_empty() {
                    own.push((&states[to].matched, body));
                } else if arrivals[to] == 1 && (uses == 1 || from == 0) && body.len() < MAX_CHAIN {
                    bodies[to] = body;
                } else {
                    if bodies[to].is_empty() {
                        bodies[to].push(self.builder.fresh(&definition.name, Role::Hidden));
                    }
                    hidden.push((bodies[to][0], body));
                }
            }
        }
        // Trees come in the order of the rules, so those keep the order of the alternatives.
        sort_by_key(&mut own, |(matched, _)| matched.first());
        for (matched, body) in own {
            let weights = matched.iter().map(|&it| definition.alternatives[it].weight);
            let greatest = weights.max_by(|a, b| a.unwrap_or(1.0).total_cmp(&b.unwrap_or(1.0)));
            // A body that completes no alternative makes no rule.
            if let Some(weight) = greatest {
                self.builder.rule(head, &body, weight);
            }
        }
        for (head, body) in hidden {
            self.builder.rule(head, &body, None);
        }
    }

    /// The same expression over the numbers of its letters.
    fn with_letter_numbers(
        &mut self,
        expression: &'a Expression,
    ) -> Result<Expression<u32>, LoweringError> {
        self.limit.grant_for_symbol();
        let mut all = |parts: &'a [Expression]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.with_letter_numbers(part)).collect()
        };
        let letter = match expression {
            Expression::Sequence(parts) => return all(parts).map(Expression::Sequence),
            Expression::Choice(parts) => return all(parts).map(Expression::Choice),
            &Expression::Repeat { ref inner, min, max } => {
                return Ok(Expression::Repeat {
                    inner: Box::new(self.with_letter_numbers(inner)?),
                    min,
                    max,
                });
            }
            Expression::One(Atom::Nonterminal(name)) => Letter::Nonterminal(name.clone()),
            Expression::One(Atom::Terminal(pattern)) => Letter::Terminal(pattern.clone()),
            &Expression::One(Atom::Except { at, .. }) => match self.class(expression, 0) {
                None => return Err(LoweringError::NoClass(at)),
                Some(class) if class.is_empty() => return Ok(Expression::Choice(Vec::new())),
                Some(class) => Letter::Terminal(Pattern(vec![class])),
            },
        };
        Ok(Expression::One(self.alphabet.number(letter)))
    }

    /// The characters that `expression` matches, if it matches nothing else.
    fn class(&mut self, expression: &'a Expression, depth: usize) -> Option<Class> {
        if depth >= MAX_CLASS_DEPTH {
            return None;
        }
        let depth = depth + 1;
        match expression {
            Expression::Sequence(parts) if parts.len() == 1 => self.class(&parts[0], depth),
            Expression::Choice(parts) => self.union(parts.iter(), depth),
            Expression::One(Atom::Terminal(Pattern(classes))) if classes.len() == 1 => {
                Some(classes[0].clone())
            }
            Expression::One(Atom::Except { sides, .. }) => {
                Some(self.class(&sides[0], depth)?.without(&self.class(&sides[1], depth)?))
            }
            Expression::One(Atom::Nonterminal(name)) => {
                if !self.classes.contains_key(name.as_str()) {
                    // Until it is known, a nonterminal that leads back to itself is no set.
                    self.classes.insert(name, None);
                    let alternatives = &self.definitions.get(name.as_str())?.alternatives;
                    let class = self.union(alternatives.iter().map(|it| &it.expression), depth);
                    self.classes.insert(name, class);
                }
                self.classes[name.as_str()].clone()
            }
            _ => None,
        }
    }

    fn union(
        &mut self,
        parts: impl Iterator<Item = &'a Expression>,
        depth: usize,
    ) -> Option<Class> {
        let classes: Vec<_> = parts.map(|part| self.class(part, depth)).collect::<Option<_>>()?;
        Some(Class::new(classes.iter().flat_map(Class::ranges).copied()))
    }
}
