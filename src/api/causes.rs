//! Why a grammar may lack a token that its user expects it to have, and what would mend that.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::engine::Engine;
use super::reason::shown;
use crate::format::input::GUESSED;
use crate::grammar::{Grammar, Symbol};
use crate::text::{Folding, Reading, Unit};
use crate::{Advice, Message};

/// The terminals that look like some token and are not it.
pub(super) struct Lookalikes {
    /// Each with white space in it, by its first word.
    spaced: FxHashMap<String, Symbol>,
    /// Each that is not ASCII, by its decomposed form and by each accent in that.
    accented: FxHashMap<String, Symbol>,
}

impl Lookalikes {
    pub fn new(grammar: &Grammar) -> Self {
        let mut spaced = FxHashMap::default();
        let mut accented = FxHashMap::default();
        for terminal in grammar.all_terminals().filter(|&it| !grammar.is_pattern(it)) {
            let name = grammar.name(terminal);
            let word = name.split_whitespace().next().filter(|word| word.len() < name.len());
            spaced.extend(word.map(|word| (word.to_owned(), terminal)));
            if !name.is_ascii() {
                let accents = name.nfd().filter(|&c| is_combining_mark(c)).map(String::from);
                accented.extend(accents.chain([name.nfd().collect()]).map(|it| (it, terminal)));
            }
        }
        Self { spaced, accented }
    }
}

/// The likely cause of a no. `found` is the token at fault, and `unknown` are those that the grammar
/// does not have.
pub(super) fn cause(
    engine: &Engine,
    reading: Reading<'_>,
    found: Option<&str>,
    unknown: &[String],
) -> Option<Message> {
    let unknown = || unknown.iter().map(String::as_str);
    if let Some(folding) = reading.lexicon.remedy(unknown()) {
        let (words, advice): (_, &[_]) = match folding {
            Folding { case: true, t_is_u: true } => {
                ("letter case and in T for U: use {} {}", &[Advice::IgnoreCase, Advice::TIsU])
            }
            Folding { case: true, .. } => ("letter case: use {}", &[Advice::IgnoreCase]),
            _ => ("T for U: use {}", &[Advice::TIsU]),
        };
        return Some(Message::new("it differs from the grammar in ").advising(words, advice));
    }
    let by_words = reading.cut_into() == Some(Unit::Words);
    let lookalikes = engine.lookalikes();
    let name = |&terminal: &Symbol| shown(engine.compiled().written.name(terminal));
    let is_known = |token: &str| reading.lexicon.knows_in_any_form(token);
    let is_spelled = |word: &str| word.split_inclusive(|_| true).all(is_known);

    let spaced = found.into_iter().chain(unknown()).find_map(|word| lookalikes.spaced.get(word));
    if let Some(terminal) = spaced.filter(|_| by_words) {
        let words = format!("the terminal {} has white space, which no word has: ", name(terminal));
        return Some(Message::new(words).advising("divide it, or use {}", &[Advice::Chars]));
    }
    if by_words && unknown().len() > 0 && unknown().all(is_spelled) {
        let message = Message::new("the grammar has each character: ");
        return Some(message.advising("use {}", &[Advice::Chars]));
    }
    let mut accented = unknown().filter(|token| !token.is_ascii());
    let is_recomposed = |token: &str| {
        let decomposed = String::from_iter(token.nfd());
        lookalikes.accented.contains_key(&decomposed)
            && (by_words || token.starts_with(is_combining_mark))
            || decomposed != token && !by_words && is_spelled(&decomposed)
    };
    if accented.clone().any(is_recomposed) {
        let words = "its accents are in another Unicode normal form than the grammar's: \
                     convert both to NFC";
        return Some(Message::new(words));
    }
    if reading.input.is_guessed() && accented.next().is_some() {
        return Some(Message::new(GUESSED));
    }
    let is_punctuated = |word: &&str| {
        let parts = word.split_inclusive(|c: char| !c.is_alphanumeric()).flat_map(|part| {
            let (letters, mark) =
                part.split_at(part.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
            [letters, mark]
        });
        let bare = word.trim_matches(|c: char| !c.is_alphanumeric());
        parts.filter(|part| !part.is_empty()).all(is_known) || !bare.is_empty() && is_known(bare)
    };
    let word = unknown().filter(|_| by_words).find(is_punctuated)?;
    Some(Message::new(format!("{} has punctuation attached: put spaces round that", shown(word))))
}
