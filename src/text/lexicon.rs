//! From text to a grammar's terminals.

use std::sync::{Arc, OnceLock};

use encoding_rs::Encoding;
use rustc_hash::FxHashMap;

use super::patterns::Patterns;
use super::terminals::{Terminals, is_space, word_edges};
use crate::grammar::{Compiled, Grammar, Symbol};

/// Text is cut into tokens about this many bytes at a time, so that they stay in the cache.
const STRETCH: usize = 8 << 10;

/// What a token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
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
}

impl Lexicon {
    pub fn new(grammar: Arc<Compiled>, folding: Folding) -> Self {
        let (terminals, ascii, lower, patterns) = Default::default();
        Self { grammar, folding, terminals, ascii, lower, patterns }
    }

    pub fn grammar(&self) -> &Grammar {
        &self.grammar.written
    }

    /// The text of each token.
    pub fn spellings<'t>(
        &'t self,
        text: &'t str,
        unit: Unit,
    ) -> Box<dyn Iterator<Item = &'t str> + 't> {
        match unit {
            Unit::Words => Box::new(text.split_whitespace()),
            Unit::Chars => Box::new(text.split_inclusive(|_| true).filter(|c| self.is_token(c))),
            Unit::Exact => Box::new(text.split_inclusive(|_| true)),
        }
    }

    /// Appends the terminal of each token of one of a text's [`stretches`], or [`Symbol::NONE`].
    pub(super) fn append(&self, stretch: &str, unit: Unit, tokens: &mut Vec<Symbol>) {
        match unit {
            Unit::Words => self.append_words(stretch, tokens),
            Unit::Chars | Unit::Exact => self.append_chars(stretch, unit, tokens),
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
            match token {
                Symbol::NONE => tokens.extend(
                    text[start as usize..end as usize].split_whitespace().map(|it| self.token(it)),
                ),
                _ => tokens.push(token),
            }
        }
    }

    fn append_chars(&self, mut text: &str, unit: Unit, tokens: &mut Vec<Symbol>) {
        let terminal = |c: char| {
            let mut bytes = [0; 4];
            let spelling = c.encode_utf8(&mut bytes);
            self.is_token(spelling).then(|| self.token(spelling))
        };
        let ascii =
            self.ascii.get_or_init(|| std::array::from_fn(|byte| terminal(char::from(byte as u8))));
        let unknown = (unit == Unit::Exact).then_some(Symbol::NONE);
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
        let known =
            self.terminals().find(&self.grammar.written, spelling.as_bytes(), 0..spelling.len());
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
            let options = [(false, false), (true, false), (false, true), (true, true)];
            let mut options = (options.into_iter()).map(|(case, t_is_u)| Folding {
                case: remedy.case || case,
                t_is_u: remedy.t_is_u || t_is_u,
            });
            remedy = options
                .find(|&folding| self.find(spelling, folding) != Symbol::NONE)
                .unwrap_or(remedy);
        }
        (remedy != self.folding).then_some(remedy)
    }

    /// Whether the grammar has `spelling` under some folding.
    pub fn knows_in_any_form(&self, spelling: &str) -> bool {
        self.find(spelling, Folding { case: true, t_is_u: true }) != Symbol::NONE
    }

    fn find(&self, spelling: &str, folding: Folding) -> Symbol {
        let in_any_case = |spelling: &str| match self.exact(spelling) {
            Symbol::NONE if folding.case => {
                let lower = spelling.to_lowercase();
                self.lower().get(&lower).copied().or_else(|| {
                    let mut others =
                        [self.exact(&lower), self.exact(&spelling.to_uppercase())].into_iter();
                    others.find(|&other| self.grammar().is_pattern(other))
                })
            }
            exact => Some(exact).filter(|&exact| exact != Symbol::NONE),
        };
        let other_base = || {
            let mut swaps = [("T", "U"), ("U", "T"), ("t", "u"), ("u", "t")].into_iter();
            in_any_case(swaps.find(|swap| folding.t_is_u && swap.0 == spelling)?.1)
        };
        in_any_case(spelling).or_else(other_base).unwrap_or(Symbol::NONE)
    }

    fn lower(&self) -> &FxHashMap<String, Symbol> {
        self.lower.get_or_init(|| {
            let terminals =
                self.grammar().all_terminals().rev().filter(|&it| !self.grammar().is_pattern(it));
            terminals
                .map(|terminal| (self.grammar.written.name(terminal).to_lowercase(), terminal))
                .collect()
        })
    }
}

/// `text` in short parts, none of which ends inside a token.
pub(super) fn stretches(mut text: &str, unit: Unit) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let can_cut = |&at: &usize| match unit {
            Unit::Words => is_space(text.as_bytes()[at]),
            Unit::Chars | Unit::Exact => text.is_char_boundary(at),
        };
        let stretch;
        (stretch, text) = text.split_at((STRETCH..text.len()).find(can_cut).unwrap_or(text.len()));
        (!stretch.is_empty()).then_some(stretch)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::level::at_every_level;
    use crate::grammar::Builder;
    use crate::text::{Input, Reading};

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
                for unit in [Unit::Words, Unit::Chars, Unit::Exact] {
                    let want = lexicon.spellings(&text, unit).map(|it| lexicon.find(it, folding));
                    assert_eq!(
                        Reading { input, lexicon, unit, memory_limit: Default::default() }
                            .tokens()
                            .unwrap(),
                        Vec::from_iter(want),
                        "{text:?}"
                    );
                }
            }
        });
    }
}
