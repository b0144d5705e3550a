//! The terminals that look like some token and are not it, for messages about unknown tokens.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::grammar::{Grammar, Symbol};

/// A grammar's terminals, under the tokens that a user might write for them.
pub struct Lookalikes {
    /// Each terminal with white space in it, under its first word.
    pub spaced: FxHashMap<String, Symbol>,
    /// Each terminal that is not ASCII, under its decomposed form and under each accent in that.
    pub accented: FxHashMap<String, Symbol>,
}

impl Lookalikes {
    pub fn new(grammar: &Grammar) -> Self {
        let mut spaced = FxHashMap::default();
        let mut accented = FxHashMap::default();
        for terminal in grammar.all_terminals().filter(|&it| !grammar.is_pattern(it)) {
            let name = grammar.name(terminal);
            if let Some(word) = name.split_whitespace().next()
                && word.len() < name.len()
            {
                spaced.insert(word.to_owned(), terminal);
            }
            if !name.is_ascii() {
                for accent in name.nfd().filter(|&c| is_combining_mark(c)) {
                    accented.insert(accent.to_string(), terminal);
                }
                accented.insert(name.nfd().collect(), terminal);
            }
        }
        Self { spaced, accented }
    }
}
