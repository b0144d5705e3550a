//! Textbooks often leave the spaces out, as in `S -> aSb` and `F -> (E)`.

use super::{Alternative, Heads, Word};

pub struct Cutter<'a, 'h> {
    heads: &'h Heads<'a>,
    /// Whether every head is one capital letter, perhaps with primes or a number.
    has_letters: bool,
    /// Whether no alternative has two words.
    has_no_spaces: bool,
    /// Whether each letter is a terminal of its own, as it is in `aSb | ab` and is not in `(E) | id`.
    is_by_letters: bool,
}

impl<'a, 'h> Cutter<'a, 'h> {
    pub fn new(heads: &'h Heads<'a>, alternatives: &[Alternative<'a>]) -> Self {
        let is_letter = |head: &&str| {
            head.strip_prefix(char::is_uppercase).is_some_and(|rest| rest.chars().all(is_suffix))
        };
        let has_no_spaces = alternatives.iter().all(|it| it.body.len() < 2);
        let cutter = Self {
            heads,
            has_letters: heads.iter().all(is_letter),
            has_no_spaces,
            is_by_letters: false,
        };
        let has_letter_at_head = |word: &Word<'a>| {
            let Word::Bare(word, _) = word else { return false };
            let is_terminal =
                |it: &str| !heads.contains(it) && it.starts_with(char::is_alphanumeric);
            cutter.pieces(word).windows(2).any(|it| {
                heads.contains(it[0]) && is_terminal(it[1])
                    || is_terminal(it[0]) && heads.contains(it[1])
            })
        };
        let mut words = alternatives.iter().flat_map(|it| &it.body);
        Self { is_by_letters: cutter.is_run_together() && words.any(has_letter_at_head), ..cutter }
    }

    /// Whether the whole grammar is written so, and a word that is cut can be no surprise.
    pub fn is_run_together(&self) -> bool {
        self.has_letters && self.has_no_spaces
    }

    /// The symbols of a word that is no head: the heads in it and what lies between, or just the word.
    pub fn pieces(&self, word: &'a str) -> Vec<&'a str> {
        let mut pieces = Vec::new();
        let mut rest = word;
        while !rest.is_empty() {
            let piece;
            (piece, rest) = rest.split_at(self.first_piece(rest));
            pieces.push(piece);
        }
        let is_head = |piece: &&str| self.heads.contains(piece);
        // `U.S.` and `Sam` are words of English, even if S is a head.
        let has_other_capitals =
            pieces.iter().any(|it| !is_head(it) && it.contains(char::is_uppercase));
        let is_name = matches!(pieces[..], [_, rest] if rest.len() > 1 && rest.chars().all(char::is_lowercase));
        let is_one = has_other_capitals || is_name && !self.has_no_spaces;
        if self.is_by_letters || pieces.iter().any(is_head) && !is_one {
            pieces
        } else {
            vec![word]
        }
    }

    fn first_piece(&self, word: &str) -> usize {
        let first = word.chars().next().unwrap_or_default();
        let run = |is_alike: &dyn Fn(char) -> bool| {
            let rest = &word[first.len_utf8()..];
            first.len_utf8() + rest.find(|c| !is_alike(c)).unwrap_or(rest.len())
        };
        let is_bracket = |c: char| "()[]{},;".contains(c);
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_' || is_prime(c);
        match first {
            _ if self.has_letters && first.is_uppercase() => {
                // In `0S1`, the 1 is a terminal unless `S1` is a head.
                let ends = (1..=word.len().min(8)).rev().filter(|&end| word.is_char_boundary(end));
                ends.into_iter()
                    .find(|&end| self.heads.contains(&word[..end]))
                    .unwrap_or(first.len_utf8())
            }
            _ if self.is_by_letters => first.len_utf8(),
            _ if is_in_word(first) => {
                run(&|c| is_in_word(c) && !(self.has_letters && c.is_uppercase()))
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
