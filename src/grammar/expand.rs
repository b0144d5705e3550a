//! Fans and families spelled out as the plain rules that they stand for.

use super::{ArrayId, Builder, Grammar, Place, Role, Symbol};
use crate::{Error, Result};

/// A symbol of an expanded rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    Plain(Symbol),
    Element(ArrayId, usize, usize),
}

impl Grammar {
    /// The nonterminal or the element of an array that is called `name`.
    pub fn term(&self, name: &str) -> Result<Term> {
        let mut arrays = self.arrays.iter().enumerate();
        let element = || {
            arrays.find_map(|(id, array)| array.element(name).map(|(p, q)| Term::Element(id, p, q)))
        };
        if let Some(term) = self.nonterminal(name).map(Term::Plain).or_else(element) {
            return Ok(term);
        }
        let bare = name.trim_start_matches('<').trim_end_matches('>');
        let mut named = self.all_nonterminals().filter(|&it| self.role(it) == Role::Named);
        let hint = match named.find(|&other| self.name(other).eq_ignore_ascii_case(bare)) {
            // The names of ABNF have no letter case.
            Some(other) if self.is_by_characters => return Ok(Term::Plain(other)),
            Some(other) => format!("; did you mean {}?", self.name(other)),
            None if self.token(name) != Symbol::NONE => "; that is a terminal".to_owned(),
            None => format!("; its start symbol is {}", self.name(self.start)),
        };
        Err(Error::mismatch(format_args!("the grammar has no nonterminal {name:?}{hint}")))
    }

    /// The number of rules after expansion, and the paper's size |G|: the symbols in them all,
    /// heads included.
    pub fn expanded_size(&self) -> (u128, u128) {
        let mut rules = self.heads.len() as u128;
        let mut size = rules + self.bodies.items.len() as u128;
        for fan in &self.fans {
            let length = match &fan.place {
                Place::Head { body } => 1 + body.len(),
                Place::Body { before, after, .. } => 2 + before.len() + after.len(),
            };
            let count = u128::from(fan.block.ones());
            rules += count;
            size += count * length as u128;
        }
        for family in &self.families {
            let left = &self.arrays[family.left];
            let right = &self.arrays[family.right];
            let count = left.rows as u128 * left.cols as u128 * right.cols as u128;
            rules += count;
            size += count * 3;
        }
        (rules, size)
    }

    /// Calls `visit` with the head, body and weight of each rule of the expansion, until it fails.
    pub fn for_each_expanded<E>(
        &self,
        mut visit: impl FnMut(Term, &[Term], Option<f64>) -> Result<(), E>,
    ) -> Result<(), E> {
        let plain =
            |symbols: &[Symbol]| symbols.iter().copied().map(Term::Plain).collect::<Vec<_>>();
        for rule in self.rules() {
            visit(Term::Plain(rule.head), &plain(rule.body), rule.weight)?;
        }
        for fan in &self.fans {
            let mut elements = fan.block.cells().map(|(p, q)| Term::Element(fan.array, p, q));
            match &fan.place {
                Place::Head { body } => {
                    let body = plain(body);
                    elements.try_for_each(|element| visit(element, &body, None))?;
                }
                Place::Body { head, before, after } => {
                    // The head only keeps a place in the body, which each element then takes.
                    let mut body = plain(&[before, &[*head][..], after].concat());
                    elements.try_for_each(|element| {
                        body[before.len()] = element;
                        visit(Term::Plain(*head), &body, None)
                    })?;
                }
            }
        }
        for family in &self.families {
            let left = &self.arrays[family.left];
            let right = &self.arrays[family.right];
            for (p, q) in (0..left.rows).flat_map(|p| (0..right.cols).map(move |q| (p, q))) {
                for r in 0..left.cols {
                    let body =
                        [Term::Element(family.left, p, r), Term::Element(family.right, r, q)];
                    visit(Term::Element(family.head, p, q), &body, None)?;
                }
            }
        }
        Ok(())
    }

    /// The same grammar in plain rules alone. It can be vast: [`Self::expanded_size`] foretells it.
    pub fn expanded(&self) -> Self {
        let mut builder = Builder::default();
        // Adding the plain symbols first keeps their numbers, so the same tokens serve both grammars.
        for symbol in (0..self.symbols() as u32).map(Symbol) {
            let add =
                if self.is_terminal(symbol) { Builder::terminal } else { Builder::nonterminal };
            add(&mut builder, self.name(symbol));
        }
        let mut rule = Vec::new();
        let Ok(()) = self.for_each_expanded::<std::convert::Infallible>(|head, body, weight| {
            rule.clear();
            rule.extend(std::iter::once(&head).chain(body).map(|&term| match term {
                Term::Plain(symbol) => symbol,
                Term::Element(array, p, q) => {
                    builder.nonterminal(&self.arrays[array].element_name(p, q))
                }
            }));
            builder.rule(rule[0], &rule[1..], weight);
            Ok(())
        });
        builder.finish(self.start)
    }
}
