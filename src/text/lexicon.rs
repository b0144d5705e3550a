//! From text to a grammar's terminals.

use std::sync::{Arc, OnceLock};

use encoding_rs::Encoding;
use rustc_hash::FxHashMap;

use super::patterns::Patterns;
use super::scanner::ScannerTables;
use super::terminals::{Terminals, is_space, word_edges};
use crate::grammar::scanning::Scanning;
use crate::grammar::{Compiled, Grammar, Symbol};
use crate::once::get_or_try_init;
use crate::{Error, Result};

/// Text is cut into tokens about this many bytes at a time, so that they stay in the cache.
const STRETCH: usize = 8 << 10;

/// What a token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenUnit {
    Words,
    /// Each character. White space counts only if the grammar has it as a terminal.
    Chars,
    /// Each character, white space too.
    Exact,
}

/// The differences to overlook in a token that the grammar does not have as it stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Folding {
    pub case: bool,
    /// DNA's T and RNA's U.
    pub t_is_u: bool,
}

impl Folding {
    /// Every folding, each after those that overlook less.
    pub const ALL: [Self; 4] = [
        Self { case: false, t_is_u: false },
        Self { case: true, t_is_u: false },
        Self { case: false, t_is_u: true },
        Self { case: true, t_is_u: true },
    ];

    /// Its place in [`Self::ALL`].
    pub fn index(self) -> usize {
        usize::from(self.case) + 2 * usize::from(self.t_is_u)
    }

    /// The folding that overlooks what either does.
    fn union(self, other: Self) -> Self {
        Self { case: self.case || other.case, t_is_u: self.t_is_u || other.t_is_u }
    }
}

/// Cuts text into tokens, and finds the terminal that each stands for.
pub struct Lexicon {
    grammar: Arc<Compiled>,
    folding: Folding,
    /// This and the other tables are made when first needed.
    terminals: OnceLock<Terminals>,
    /// The terminal for each ASCII character, or None if it is white space to skip.
    ascii: OnceLock<[Option<Symbol>; 128]>,
    /// The first terminal with each spelling in lower case.
    lower: OnceLock<FxHashMap<String, Symbol>>,
    patterns: OnceLock<Patterns>,
    scanner_tables: OnceLock<Box<ScannerTables>>,
}

impl Lexicon {
    pub fn new(grammar: Arc<Compiled>, folding: Folding) -> Self {
        Self {
            grammar,
            folding,
            terminals: OnceLock::new(),
            ascii: OnceLock::new(),
            lower: OnceLock::new(),
            patterns: OnceLock::new(),
            scanner_tables: OnceLock::new(),
        }
    }

    pub fn grammar(&self) -> &Grammar {
        &self.grammar.written
    }

    /// What the grammar says of its scanner, and the tables for that.
    pub(super) fn scanner_tables(&self) -> Result<(&Scanning, &ScannerTables)> {
        let grammar = self.grammar();
        let scanning = grammar.scanning.as_ref();
        let scanning = scanning.ok_or_else(|| Error::mismatch("the grammar has no scanner"))?;
        let make = || ScannerTables::new(grammar, scanning, self.folding.case).map(Box::new);
        Ok((scanning, get_or_try_init(&self.scanner_tables, make)?))
    }

    /// The text of each token.
    pub fn spellings<'t>(
        &'t self,
        text: &'t str,
        unit: TokenUnit,
    ) -> Box<dyn Iterator<Item = &'t str> + 't> {
        match unit {
            TokenUnit::Words => Box::new(text.split_whitespace()),
            TokenUnit::Chars => {
                Box::new(text.split_inclusive(|_| true).filter(|c| self.is_token(c)))
            }
            TokenUnit::Exact => Box::new(text.split_inclusive(|_| true)),
        }
    }

    /// Appends the terminal of each token of one of a text's [`stretches`], or [`Symbol::NONE`].
    pub(super) fn append(&self, stretch: &str, unit: TokenUnit, tokens: &mut Vec<Symbol>) {
        match unit {
            TokenUnit::Words => self.append_words(stretch, tokens),
            TokenUnit::Chars | TokenUnit::Exact => self.append_chars(stretch, unit, tokens),
        }
    }

    fn append_words(&self, text: &str, tokens: &mut Vec<Symbol>) {
        let grammar = &self.grammar.written;
        let terminals = self.terminals();
        let edges = word_edges(text.as_bytes());
        let words = edges.as_chunks().0;
        let first = tokens.len();
        tokens.resize(first + words.len(), Symbol::NONE);
        terminals.find_all(grammar, text.as_bytes(), words, &mut tokens[first..]);
        if !tokens[first..].contains(&Symbol::NONE) {
            return;
        }
        // What the table lacks may need folding, or be several words with wider spaces between them.
        for (&[start, end], token) in words.iter().zip(tokens.split_off(first)) {
            if token == Symbol::NONE {
                let words = text[start as usize..end as usize].split_whitespace();
                tokens.extend(words.map(|word| self.token(word)));
            } else {
                tokens.push(token);
            }
        }
    }

    fn append_chars(&self, mut text: &str, unit: TokenUnit, tokens: &mut Vec<Symbol>) {
        let terminal = |c: char| {
            let mut bytes = [0; 4];
            let spelling = c.encode_utf8(&mut bytes);
            self.is_token(spelling).then(|| self.token(spelling))
        };
        let ascii =
            self.ascii.get_or_init(|| std::array::from_fn(|byte| terminal(char::from(byte as u8))));
        // White space that the grammar lacks is skipped, unless every character counts.
        let unknown = (unit == TokenUnit::Exact).then_some(Symbol::NONE);
        // Each round takes a run of ASCII, and then one other character.
        while !text.is_empty() {
            let (run, rest) = text.split_at(Encoding::ascii_valid_up_to(text.as_bytes()));
            let run = run.bytes().map(|byte| ascii[usize::from(byte & 0x7f)]);
            match unknown {
                Some(unknown) => tokens.extend(run.map(|token| token.unwrap_or(unknown))),
                None => tokens.extend(run.flatten()),
            }
            let mut rest = rest.chars();
            let token = |c: char| self.patterns().of_char(c).or_else(|| terminal(c)).or(unknown);
            tokens.extend(rest.next().and_then(token));
            text = rest.as_str();
        }
    }

    /// Whether a character is a token. White space is one only if the grammar has it.
    fn is_token(&self, character: &str) -> bool {
        !character.starts_with(char::is_whitespace) || self.exact(character) != Symbol::NONE
    }

    /// The terminal that matches `spelling` as it stands, or [`Symbol::NONE`].
    fn exact(&self, spelling: &str) -> Symbol {
        let grammar = self.grammar();
        let named = grammar.token(spelling);
        if named != Symbol::NONE || !grammar.has_patterns() {
            return named;
        }
        let found = match spelling.parse() {
            Ok(c) => self.patterns().of_char(c),
            Err(_) => self.patterns().of_word(spelling),
        };
        found.unwrap_or(Symbol::NONE)
    }

    /// The terminal of one token, or [`Symbol::NONE`].
    pub fn token(&self, spelling: &str) -> Symbol {
        let known = self.terminals().find(self.grammar(), spelling.as_bytes(), 0..spelling.len());
        if known == Symbol::NONE { self.find(spelling, self.folding) } else { known }
    }

    fn patterns(&self) -> &Patterns {
        self.patterns.get_or_init(|| Patterns::new(self.grammar()))
    }

    fn terminals(&self) -> &Terminals {
        self.terminals.get_or_init(|| Terminals::new(&self.grammar.written))
    }

    /// The least folding under which the grammar has as many of the `unknown` spellings as it can,
    /// if that is more than now.
    pub fn remedy<'t>(&self, unknown: impl Iterator<Item = &'t str>) -> Option<Folding> {
        let mut remedy = self.folding;
        for spelling in unknown {
            let options = Folding::ALL.map(|more| remedy.union(more));
            let is_enough = |&folding: &Folding| self.find(spelling, folding) != Symbol::NONE;
            remedy = options.into_iter().find(is_enough).unwrap_or(remedy);
        }
        (remedy != self.folding).then_some(remedy)
    }

    /// Whether the grammar has `spelling` under some folding.
    pub fn knows_in_any_form(&self, spelling: &str) -> bool {
        self.find(spelling, Folding { case: true, t_is_u: true }) != Symbol::NONE
    }

    /// The terminal that matches `spelling` under `folding`, or [`Symbol::NONE`].
    fn find(&self, spelling: &str, folding: Folding) -> Symbol {
        let found = self.find_in_case(spelling, folding.case);
        if found != Symbol::NONE || !folding.t_is_u {
            return found;
        }
        let other_base = match spelling {
            "T" => "U",
            "U" => "T",
            "t" => "u",
            "u" => "t",
            _ => return Symbol::NONE,
        };
        self.find_in_case(other_base, folding.case)
    }

    /// As [`Self::exact`], but if that fails and `any_case` is true, in another letter case.
    fn find_in_case(&self, spelling: &str, any_case: bool) -> Symbol {
        let exact = self.exact(spelling);
        if exact != Symbol::NONE || !any_case {
            return exact;
        }
        let lower = spelling.to_lowercase();
        if let Some(&terminal) = self.lower().get(&lower) {
            return terminal;
        }
        // That table has no patterns, so they are tried on the spelling in each case.
        let others = [self.exact(&lower), self.exact(&spelling.to_uppercase())];
        others.into_iter().find(|&other| self.grammar().is_pattern(other)).unwrap_or(Symbol::NONE)
    }

    fn lower(&self) -> &FxHashMap<String, Symbol> {
        self.lower.get_or_init(|| {
            let grammar = self.grammar();
            // In reverse, so that the first terminal with a spelling replaces the later ones.
            let named = grammar.all_terminals().rev().filter(|&it| !grammar.is_pattern(it));
            named.map(|terminal| (grammar.name(terminal).to_lowercase(), terminal)).collect()
        })
    }
}

/// `text` in short parts, none of which ends inside a token.
pub(super) fn stretches(mut text: &str, unit: TokenUnit) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let can_cut = |&at: &usize| match unit {
            TokenUnit::Words => is_space(text.as_bytes()[at]),
            TokenUnit::Chars | TokenUnit::Exact => text.is_char_boundary(at),
        };
        let cut = (STRETCH..text.len()).find(can_cut).unwrap_or(text.len());
        let (stretch, rest) = text.split_at(cut);
        text = rest;
        (!stretch.is_empty()).then_some(stretch)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::level::at_every_level;
    use crate::grammar::Builder;
    use crate::text::{Input, Tokenizer};

    #[test]
    fn tokens_are_the_terminals_that_their_spellings_name() {
        // Lengths either side of a short key, names that differ only late, and awkward spaces.
        let mut names =
            Vec::from_iter((1..20).flat_map(|len| ["a", "b"].map(|end| "x".repeat(len) + end)));
        names
            .extend(["a", "a\0", "U", "é", "", " ", "a b", "a\u{a0}b", "\u{1f}"].map(String::from));
        names.extend((0..500).map(|number| number.to_string()));
        let mut builder = Builder::default();
        let start = builder.nonterminal("S");
        names.iter().for_each(|name| _ = builder.terminal(name));
        let grammar = Arc::new(Compiled::new(builder.finish(start)).unwrap());
        names.extend(["A", "t", "XXA", "xxxxxxxxxxxxxxxxxxxxxxxx", "É", "?"].map(String::from));
        let spaces = [" ", " ", " ", "  ", "\t", "\u{b}", "\r\n", "\u{85}", "\u{2003}", ""];

        at_every_level(|| {
            let mut rng = fastrand::Rng::with_seed(1);
            for words in (0..60).chain([STRETCH / 4, STRETCH]) {
                let mut word =
                    |_| [rng.choice(&names).unwrap(), rng.choice(spaces).unwrap()].concat();
                let text = String::from_iter((0..words).map(&mut word));
                let folding = Folding { case: rng.bool(), t_is_u: rng.bool() };
                let lexicon = &Arc::new(Lexicon::new(Arc::clone(&grammar), folding));
                let input = &Input::new(&text);
                for unit in [TokenUnit::Words, TokenUnit::Chars, TokenUnit::Exact] {
                    let want = lexicon.spellings(&text, unit).map(|it| lexicon.find(it, folding));
                    let tokenizer = Tokenizer { unit, ..Tokenizer::by_words(input, lexicon) };
                    assert_eq!(tokenizer.tokens().unwrap(), Vec::from_iter(want), "{text:?}");
                }
            }
        });
    }
}
