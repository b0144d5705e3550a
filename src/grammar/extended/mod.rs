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

mod automaton;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::automaton::{Automaton, Letters, Split, WorkLimit};
use super::{Builder, Class, Grammar, Pattern, Role, Symbol};

/// The most states that the operators of one grammar may take, beyond a few for each symbol written.
pub const MAX_STATES: u64 = 1_000_000;

/// The most brackets and operators that may stand round one symbol.
pub const MAX_NESTING: usize = 100;

/// A row of states with no choice between them becomes one rule, of at most this many symbols.
const MAX_ROW: usize = 32;

/// A regular expression.
#[derive(Clone, Debug)]
pub enum Expression<T = Atom> {
    One(T),
    Sequence(Vec<Self>),
    /// With no alternatives, it matches nothing.
    Choice(Vec<Self>),
    Repeat {
        inner: Box<Self>,
        min: u32,
        max: Option<u32>,
    },
}

#[derive(Clone, Debug)]
pub enum Atom {
    Nonterminal(String),
    Terminal(Pattern),
    /// The characters of the first that are not in the second. Its sign stands at `at`.
    Except {
        sides: Box<[Expression; 2]>,
        at: usize,
    },
}

impl Expression {
    pub const EMPTY: Self = Self::Sequence(Vec::new());
    pub const NOTHING: Self = Self::Choice(Vec::new());

    pub fn terminal(pattern: Pattern) -> Self {
        match &pattern.0[..] {
            [] => Self::EMPTY,
            classes if classes.iter().any(Class::is_empty) => Self::NOTHING,
            _ => Self::One(Atom::Terminal(pattern)),
        }
    }

    pub fn class(class: Class) -> Self {
        Self::terminal(Pattern(vec![class]))
    }

    /// Calls `visit` with each nonterminal and terminal, which it may replace.
    pub fn for_each_leaf(&mut self, visit: &mut impl FnMut(&mut Self)) {
        let parts = match self {
            Self::Sequence(parts) | Self::Choice(parts) => &mut parts[..],
            Self::Repeat { inner, .. } => std::slice::from_mut(&mut **inner),
            Self::One(Atom::Except { sides, .. }) => &mut sides[..],
            Self::One(_) => return visit(self),
        };
        parts.iter_mut().for_each(|part| part.for_each_leaf(visit));
    }
}

/// One alternative of a rule, and its weight.
pub type Alternative = (Expression, Option<f64>);

/// All that is said of one nonterminal.
pub struct Definition {
    pub name: String,
    /// The place in the text that an error points to.
    pub at: usize,
    pub alternatives: Vec<Alternative>,
}

/// Why there is no grammar, and the place in the text.
#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    TooLarge(usize),
    /// A side of an exception is not a set of characters.
    NoClass(usize),
}

/// The grammar of `definitions`, of which no two have one name.
pub fn lower(definitions: &[Definition], start: &str) -> Result<Grammar, Refusal> {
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
    fn add(&mut self, definition: &'a Definition) -> Result<(), Refusal> {
        let head = self.builder.nonterminal(&definition.name);
        let alternatives = definition.alternatives.iter().map(|(it, _)| self.lettered(it));
        let alternatives = alternatives.collect::<Result<Vec<_>, _>>()?;
        let states = Automaton::of(&alternatives, &mut self.alphabet, &mut self.limit)
            .ok_or(Refusal::TooLarge(definition.at))?
            .states;
        let mut arrivals = vec![0; states.len()];
        states.iter().flat_map(|state| &state.moves).for_each(|&(_, to)| arrivals[to] += 1);

        // For each state, symbols that derive just the lists of children that lead to it.
        let mut bodies = vec![Vec::new(); states.len()];
        // The head's bodies, each with the alternatives that it completes; and the hidden symbols' rules.
        let mut own = Vec::new();
        let mut hidden = Vec::new();
        for (from, state) in states.iter().enumerate() {
            if from == 0 || !state.moves.is_empty() {
                own.push((&state.matched, bodies[from].clone()));
            }
            for &(letter, to) in &state.moves {
                let body = [&bodies[from][..], &[self.symbol(letter)]].concat();
                let uses = states[to].moves.len() + usize::from(!states[to].matched.is_empty());
                if states[to].moves.is_empty() {
                    own.push((&states[to].matched, body));
                } else if arrivals[to] == 1 && (uses == 1 || from == 0) && body.len() < MAX_ROW {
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
        own.sort_by_key(|(matched, _)| matched.first());
        for (matched, body) in own {
            let weights = matched.iter().map(|&it| definition.alternatives[it].1);
            let greatest = weights.max_by(|a, b| a.unwrap_or(1.0).total_cmp(&b.unwrap_or(1.0)));
            greatest.map(|weight| self.builder.rule(head, &body, weight));
        }
        hidden.iter().for_each(|(head, body)| _ = self.builder.rule(*head, body, None));
        Ok(())
    }

    fn symbol(&mut self, letter: u32) -> Symbol {
        let (letter, symbol) = &mut self.alphabet.letters[letter as usize];
        *symbol.get_or_insert_with(|| match &**letter {
            Letter::Nonterminal(name) => self.builder.nonterminal(name),
            Letter::Terminal(pattern) => self.builder.pattern(pattern),
        })
    }

    /// The same expression over the numbers of its letters.
    fn lettered(&mut self, expression: &'a Expression) -> Result<Expression<u32>, Refusal> {
        self.limit.grant_for_a_symbol();
        let mut all = |parts: &'a [Expression]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.lettered(part)).collect()
        };
        let letter = match expression {
            Expression::Sequence(parts) => return all(parts).map(Expression::Sequence),
            Expression::Choice(parts) => return all(parts).map(Expression::Choice),
            &Expression::Repeat { ref inner, min, max } => {
                return Ok(Expression::Repeat { inner: Box::new(self.lettered(inner)?), min, max });
            }
            Expression::One(Atom::Nonterminal(name)) => Letter::Nonterminal(name.clone()),
            Expression::One(Atom::Terminal(pattern)) => Letter::Terminal(pattern.clone()),
            &Expression::One(Atom::Except { at, .. }) => match self.class(expression, 0) {
                None => return Err(Refusal::NoClass(at)),
                Some(class) if class.is_empty() => return Ok(Expression::Choice(Vec::new())),
                Some(class) => Letter::Terminal(Pattern(vec![class])),
            },
        };
        Ok(Expression::One(self.alphabet.number(letter)))
    }

    /// The characters that `expression` matches, if it matches nothing else.
    fn class(&mut self, expression: &'a Expression, depth: usize) -> Option<Class> {
        let depth = Some(depth + 1).filter(|&depth| depth <= 3 * MAX_NESTING)?;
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
                    let class = self.union(alternatives.iter().map(|(it, _)| it), depth);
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

/// What one child of a node is.
#[derive(PartialEq, Eq, Hash)]
enum Letter {
    Nonterminal(String),
    Terminal(Pattern),
}

#[derive(Default)]
struct Alphabet {
    /// Each letter, and its symbol once a rule has used it.
    letters: Vec<(Rc<Letter>, Option<Symbol>)>,
    numbers: FxHashMap<Rc<Letter>, u32>,
    /// What [`Letters::split`] has given.
    splits: FxHashMap<Vec<u32>, Rc<Split>>,
}

impl Alphabet {
    fn number(&mut self, letter: Letter) -> u32 {
        *self.numbers.entry(Rc::new(letter)).or_insert_with_key(|letter| {
            self.letters.push((Rc::clone(letter), None));
            self.letters.len() as u32 - 1
        })
    }
}

impl Letters for Alphabet {
    fn split(&mut self, letters: &[u32], steps: &mut u64) -> Option<Rc<Split>> {
        if let Some(known) = self.splits.get(letters) {
            return Some(Rc::clone(known));
        }
        let mut split = Split::new();
        let mut places = Vec::new();
        let mut patterns = Vec::new();
        for (at, &letter) in letters.iter().enumerate() {
            match &*self.letters[letter as usize].0 {
                Letter::Nonterminal(_) => split.push((letter, vec![at])),
                Letter::Terminal(pattern) => {
                    places.push(at);
                    patterns.push(pattern);
                }
            }
        }
        for (part, members) in Pattern::disjoint(&patterns, steps)? {
            let members = members.into_iter().map(|member| places[member]).collect();
            split.push((self.number(Letter::Terminal(part)), members));
        }
        split.sort_by_key(|(_, members)| members[0]);
        Some(Rc::clone(self.splits.entry(letters.to_vec()).or_insert(Rc::new(split))))
    }
}
