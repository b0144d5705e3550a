//! Why a grammar may lack a token that its user expects it to have, and what would mend that.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::prepared::PreparedGrammar;
use crate::format::input::ENCODING_GUESSED;
use crate::parse::quoted;
use crate::text::{Folding, Lexicon, TokenUnit, Tokenizer};
use crate::{Advice, Message};

/// The most characters of one token that a message shows.
const SHOWN: usize = 40;

/// The likely cause of a no. `found` is the token at fault, and `unknown` are those that the grammar
/// does not have.
pub(super) fn cause(
    prepared: &PreparedGrammar,
    tokenizer: Tokenizer<'_>,
    found: Option<&str>,
    unknown: &[String],
) -> Option<Message> {
    let lexicon = tokenizer.lexicon;
    let unknown = || unknown.iter().map(String::as_str);
    if let Some(folding) = lexicon.remedy(unknown()) {
        return Some(advise_folding(folding));
    }
    let by_words = tokenizer.cut_into() == Some(TokenUnit::Words);
    let lookalikes = prepared.lookalikes();

    let mut suspects = found.into_iter().chain(unknown());
    if by_words && let Some(&terminal) = suspects.find_map(|word| lookalikes.spaced.get(word)) {
        let name = shown(lexicon.grammar().name(terminal));
        let words = format!("the terminal {name} has white space, which no word has: ");
        return Some(Message::new(words).advising("divide it, or use {}", &[Advice::Chars]));
    }
    if by_words && unknown().len() > 0 && unknown().all(|word| has_each_character(lexicon, word)) {
        let message = Message::new("the grammar has each character: ");
        return Some(message.advising("use {}", &[Advice::Chars]));
    }
    let mut accented = unknown().filter(|token| !token.is_ascii());
    let is_in_other_form = |token: &str| {
        let decomposed = String::from_iter(token.nfd());
        let has_lookalike = lookalikes.accented.contains_key(&decomposed);
        if by_words {
            return has_lookalike;
        }
        // The grammar has this accent as part of a letter, or this letter as several characters.
        (has_lookalike && token.starts_with(is_combining_mark))
            || (decomposed != token && has_each_character(lexicon, &decomposed))
    };
    if accented.clone().any(is_in_other_form) {
        let words = "its accents are in another Unicode normal form than the grammar's: \
                     convert both to NFC";
        return Some(Message::new(words));
    }
    if tokenizer.input.has_guessed_encoding() && accented.next().is_some() {
        return Some(Message::new(ENCODING_GUESSED));
    }
    if by_words && let Some(word) = unknown().find(|word| is_punctuated(lexicon, word)) {
        let words = format!("{} has punctuation attached: put spaces round that", shown(word));
        return Some(Message::new(words));
    }
    None
}

fn advise_folding(folding: Folding) -> Message {
    let (words, advice): (_, &[_]) = match folding {
        Folding { case: true, t_is_u: true } => {
            ("letter case and in T for U: use {} {}", &[Advice::IgnoreCase, Advice::TIsU])
        }
        Folding { case: true, .. } => ("letter case: use {}", &[Advice::IgnoreCase]),
        _ => ("T for U: use {}", &[Advice::TIsU]),
    };
    Message::new("it differs from the grammar in ").advising(words, advice)
}

fn has_each_character(lexicon: &Lexicon, word: &str) -> bool {
    word.split_inclusive(|_| true).all(|character| lexicon.knows_in_any_form(character))
}

/// Whether the grammar has all the pieces of `word` once each punctuation mark stands alone, or has
/// the word without the marks at its ends.
fn is_punctuated(lexicon: &Lexicon, word: &str) -> bool {
    let is_mark = |c: char| !c.is_alphanumeric();
    let is_known = |token: &str| lexicon.knows_in_any_form(token);
    let pieces = word.split_inclusive(is_mark).flat_map(|part| {
        let (letters, mark) = part.split_at(part.trim_end_matches(is_mark).len());
        [letters, mark]
    });
    let bare = word.trim_matches(is_mark);
    pieces.filter(|piece| !piece.is_empty()).all(is_known) || (!bare.is_empty() && is_known(bare))
}

/// A token as a message shows it: in quotes, and cut short if it is long.
pub(super) fn shown(token: &str) -> String {
    match token.char_indices().nth(SHOWN) {
        Some((cut, _)) => format!("{}...", quoted(&token[..cut])),
        None => quoted(token).to_string(),
    }
}
