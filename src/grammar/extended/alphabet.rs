//! The letters that a rule's automaton reads: the nonterminals and terminals of its body.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::bits::sort::sort_by_key;
use crate::grammar::{Builder, Pattern, Symbol};

/// What one child of a node is.
#[derive(PartialEq, Eq, Hash)]
pub enum Letter {
    Nonterminal(String),
    Terminal(Pattern),
}

/// Letters that share no text, each with the places of the given letters that it is a part of.
pub type DisjointLetters = Vec<(u32, Vec<usize>)>;

/// Numbers the letters of a grammar.
#[derive(Default)]
pub struct Alphabet {
    /// Each letter, and its symbol once a rule has used it.
    letters: Vec<(Rc<Letter>, Option<Symbol>)>,
    numbers: FxHashMap<Rc<Letter>, u32>,
    /// What [`Self::split`] has returned.
    splits: FxHashMap<Vec<u32>, Rc<DisjointLetters>>,
}

impl Alphabet {
    pub fn number(&mut self, letter: Letter) -> u32 {
        *self.numbers.entry(Rc::new(letter)).or_insert_with_key(|letter| {
            self.letters.push((Rc::clone(letter), None));
            self.letters.len() as u32 - 1
        })
    }

    /// The symbol of a letter, which is added to `builder` when it is first asked for.
    pub fn symbol(&mut self, letter: u32, builder: &mut Builder) -> Symbol {
        let (letter, symbol) = &mut self.letters[letter as usize];
        *symbol.get_or_insert_with(|| match &**letter {
            Letter::Nonterminal(name) => builder.nonterminal(name),
            Letter::Terminal(pattern) => builder.pattern(pattern),
        })
    }

    /// Cuts distinct letters that may overlap, as `[a-z]` and `"x"` do, into ones that do not. It is
    /// None if that takes more than `steps`, which are counted down.
    pub fn split(&mut self, letters: &[u32], steps: &mut u64) -> Option<Rc<DisjointLetters>> {
        if let Some(known) = self.splits.get(letters) {
            return Some(Rc::clone(known));
        }
        let mut split = DisjointLetters::new();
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
        sort_by_key(&mut split, |(_, members)| members[0]);
        let split = Rc::new(split);
        self.splits.insert(letters.to_vec(), Rc::clone(&split));
        Some(split)
    }
}
