//! The rules of a text while they still have their operators.

use rustc_hash::FxHashMap;

use crate::format::grammar_text::empty;
use crate::format::grammar_text::fault::{Fault, Result};
use crate::format::grammar_text::reading::Reading;
use crate::format::grammar_text::warning::TypoWarning;
use crate::grammar::extended::{self, Atom, Definition, Expression, LoweringError, MAX_STATES};
use crate::grammar::{Grammar, Pattern};

#[derive(Default)]
pub struct RuleSet {
    pub definitions: Vec<Definition>,
    /// The index of each definition, under the dialect's key for its name.
    pub places: FxHashMap<String, usize>,
    /// Without this, the first definition is that of the start symbol.
    pub start: Option<String>,
    pub typo_warnings: Vec<TypoWarning>,
}

impl RuleSet {
    /// Decides what each name without a rule means. It may stand for the empty string, and if
    /// `is_terminal` says so it is a terminal. Any other stays a nonterminal, and gets a warning later.
    pub fn resolve_undefined(&mut self, is_terminal: impl Fn(&str) -> bool) {
        for definition in &mut self.definitions {
            definition.for_each_leaf(&mut |leaf| match leaf {
                Expression::One(Atom::Nonterminal(name)) if !self.places.contains_key(name) => {
                    if empty::is_name_for_empty(name) {
                        *leaf = Expression::EMPTY;
                    } else if is_terminal(name) {
                        *leaf = Expression::terminal(Pattern::literal(name));
                    }
                }
                _ => {}
            });
        }
    }

    /// Turns the operators into plain rules.
    pub fn lower(self, is_by_characters: bool) -> Result<Reading> {
        let start = self.start.as_ref().unwrap_or(&self.definitions[0].name);
        let grammar = extended::lower(&self.definitions, start).map_err(lowering_fault)?;
        Ok(Reading {
            grammar: Grammar { is_by_characters, ..grammar },
            typo_warnings: self.typo_warnings,
        })
    }
}

fn lowering_fault(error: LoweringError) -> Fault {
    match error {
        LoweringError::TooLarge(at) => {
            let cause = format!(
                "the operators take more than {MAX_STATES} states; lower a count, or split the rule"
            );
            Fault::limit(at, cause)
        }
        LoweringError::NoClass(at) => {
            let cause =
                "an exception works only between sets of characters; any other is not context-free";
            Fault::new(at..at + 1, cause).fatal()
        }
    }
}
