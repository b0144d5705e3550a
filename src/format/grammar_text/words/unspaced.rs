//! Textbooks often leave the spaces out, as in `S -> aSb` and `F -> (E)`.

use super::alternative::{Alternative, Heads, Word};

/// The longest head that is looked for inside a word: a letter with its primes or its number.
const MAX_HEAD_BYTES: usize = 8;

/// Splits such words into symbols, in the way that the grammar as a whole suggests.
pub struct WordSplitter<'a, 'h> {
    heads: &'h Heads<'a>,
    /// Whether every head is one capital letter, perhaps with primes or a number.
    heads_are_letters: bool,
    /// Whether no alternative has two words.
    has_no_spaces: bool,
    /// Whether each letter is a terminal of its own, as it is in `aSb | ab` and is not in `(E) | id`.
    is_by_letters: bool,
}

impl<'a, 'h> WordSplitter<'a, 'h> {
    pub fn new(heads: &'h Heads<'a>, alternatives: &[Alternative<'a>]) -> Self {
        let is_letter = |head: &&str| {
            head.strip_prefix(char::is_uppercase).is_some_and(|rest| rest.chars().all(is_suffix))
        };
        let has_no_spaces = alternatives.iter().all(|it| it.body.len() < 2);
        let splitter = Self {
            heads,
            heads_are_letters: heads.iter().all(is_letter),
            has_no_spaces,
            is_by_letters: false,
        };
        let has_letter_at_head = |word: &Word<'a>| {
            let Word::Bare(word, _) = word else { return false };
            let is_terminal =
                |it: &str| !heads.contains(it) && it.starts_with(char::is_alphanumeric);
            splitter.pieces(word).windows(2).any(|it| {
                heads.contains(it[0]) && is_terminal(it[1])
                    || is_terminal(it[0]) && heads.contains(it[1])
            })
        };
        let mut words = alternatives.iter().flat_map(|it| &it.body);
        Self {
            is_by_letters: splitter.is_run_together() && words.any(has_letter_at_head),
            ..splitter
        }
    }

    /// Whether the whole grammar is written without spaces, so that a split word is no surprise.
    pub fn is_run_together(&self) -> bool {
        self.heads_are_letters && self.has_no_spaces
    }

    /// The symbols of a word that is no head: the heads in it and what lies between, or just the word.
    pub fn pieces(&self, word: &'a str) -> Vec<&'a str> {
        let mut pieces = Vec::new();
        let mut rest = word;
        while !rest.is_empty() {
            let (piece, after) = rest.split_at(self.first_piece_length(rest));
            pieces.push(piece);
            rest = after;
        }
        let is_head = |piece: &&str| self.heads.contains(piece);
        // `U.S.` and `Sam` are words of English, even if S is a head.
        let has_other_capitals =
            pieces.iter().any(|it| !is_head(it) && it.contains(char::is_uppercase));
        let is_name = match pieces[..] {
            [_, rest] => rest.len() > 1 && rest.chars().all(char::is_lowercase),
            _ => false,
        };
        let is_english = has_other_capitals || is_name && !self.has_no_spaces;
        if self.is_by_letters || pieces.iter().any(is_head) && !is_english {
            pieces
        } else {
            vec![word]
        }
    }

    fn first_piece_length(&self, word: &str) -> usize {
        let first = word.chars().next().unwrap_or_default();
        let run = |is_alike: &dyn Fn(char) -> bool| {
            let rest = &word[first.len_utf8()..];
            first.len_utf8() + rest.find(|c| !is_alike(c)).unwrap_or(rest.len())
        };
        let is_bracket = |c: char| "()[]{},;".contains(c);
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_' || is_prime(c);
        match first {
            _ if self.heads_are_letters && first.is_uppercase() => {
                // In `0S1`, the 1 is a terminal unless `S1` is a head.
                (1..=word.len().min(MAX_HEAD_BYTES))
                    .rev()
                    .filter(|&end| word.is_char_boundary(end))
                    .find(|&end| self.heads.contains(&word[..end]))
                    .unwrap_or(first.len_utf8())
            }
            _ if self.is_by_letters => first.len_utf8(),
            _ if is_in_word(first) => {
                run(&|c| is_in_word(c) && !(self.heads_are_letters && c.is_uppercase()))
            }
            _ if is_bracket(first) => first.len_utf8(),
            _ => run(&|c| !is_in_word(c) && !is_bracket(c)),
        }
    }
}

fn is_prime(c: char) -> bool {
    matches!(c, '\'' | '′' | '’')
}

fn is_suffix(c: char) -> bool {
    is_prime(c) || c.is_numeric()
}
