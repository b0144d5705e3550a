//! In a textbook grammar every typo is read as a terminal, so these look for the unlikely terminals.

use super::alternative::{Alternative, Heads, Word};
use super::weights::number;
use crate::format::grammar_text::warning::TypoWarning;

/// The most names that a warning lists.
const MAX_LISTED: usize = 5;

pub fn of_bare_words(alternatives: &[Alternative<'_>], heads: &Heads<'_>) -> Vec<TypoWarning> {
    let warnings =
        [bare_weights(alternatives), undefined_names(alternatives, heads), ellipsis(alternatives)];
    warnings.into_iter().flatten().collect()
}

/// A word that is all of its alternative is most likely one of the lexicon, and so no typo.
fn has_several_words(alternative: &&Alternative<'_>) -> bool {
    alternative.body.len() > 1
}

/// Warns if many alternatives end or begin with a number, as `S -> a S 0.9` does.
fn bare_weights(alternatives: &[Alternative<'_>]) -> Option<TypoWarning> {
    let numbers = Vec::from_iter(alternatives.iter().filter(has_several_words).filter_map(|it| {
        let ends = [it.body.last(), it.body.first()].into_iter().flatten();
        ends.filter_map(Word::bare).find(|(word, _)| number(word).is_some())
    }));
    let &(word, at) = numbers.first()?;
    let all_have_counts = numbers.len() > 2
        && numbers.len() == alternatives.len()
        && numbers.iter().any(|&(word, _)| word != "0" && word != "1");
    let decimals = numbers.iter().filter(|(word, _)| word.contains('.')).count();
    let half_have_decimals = 2 * decimals >= alternatives.len();
    let words = format!("{word} is read as a terminal; a weight is written as [0.25]");
    (all_have_counts || half_have_decimals).then(|| TypoWarning::new(at, words))
}

/// Warns of capitalised words, which look like nonterminals whose rules are missing.
fn undefined_names(alternatives: &[Alternative<'_>], heads: &Heads<'_>) -> Option<TypoWarning> {
    let heads_are_letters =
        heads.iter().all(|head| head.chars().filter(|c| c.is_alphabetic()).count() == 1);
    let is_name = |word: &str| {
        // `Ab` is no name if it is going to be split into A and b.
        let mut letters = word.split_inclusive(|_| true);
        let is_split = heads_are_letters && letters.any(|letter| heads.contains(letter));
        word.starts_with(char::is_uppercase) && word.chars().all(char::is_alphabetic) && !is_split
    };
    let words = alternatives.iter().filter(has_several_words).flat_map(|it| &it.body);
    let mut names = Vec::new();
    let mut first_at = None;
    for (word, at) in words.filter_map(Word::bare) {
        if names.len() < MAX_LISTED && is_name(word) && !names.contains(&word) {
            names.push(word);
            first_at.get_or_insert(at);
        }
    }
    let names = names.join(", ");
    let words = format!("names without a rule are read as terminals, such as {names}");
    Some(TypoWarning::new(first_at?, words))
}

/// Warns of the dots in `A -> a | ... | z`.
fn ellipsis(alternatives: &[Alternative<'_>]) -> Option<TypoWarning> {
    let mut words = alternatives.iter().flat_map(|it| &it.body).filter_map(Word::bare);
    let (word, at) = words.find(|(word, _)| ["...", "…"].contains(word))?;
    Some(TypoWarning::new(at, format!("{word} is read as a terminal, not as a range")))
}
