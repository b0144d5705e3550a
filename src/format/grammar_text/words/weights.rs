//! Weights in textbook and treebank grammars: before a rule, after it, or in brackets.

use rustc_hash::FxHashMap;

use super::alternative::{Alternative, Word};
use crate::format::grammar_text::cursor::Cursor;
use crate::format::grammar_text::fault::{Fault, Result};
use crate::format::grammar_text::warning::TypoWarning;

/// Counts below this can be summed without overflow.
const MAX_COUNT: f64 = 1e300;

/// Takes a weight such as `[0.25]`, if there is one here.
pub fn in_square_brackets(cursor: &mut Cursor<'_>) -> Result<Option<f64>> {
    let mut ahead = *cursor;
    if !ahead.eat("[") {
        return Ok(None);
    }
    let inside = ahead.take_while(|c| c.is_ascii_digit() || ".eE+- ".contains(c));
    // A textbook's `[ 0 ]` is three terminals, and `[01]` is a class.
    let is_weight = inside.contains('.') || inside.contains("e-") || inside == "0" || inside == "1";
    if !is_weight || !ahead.eat("]") {
        return Ok(None);
    }
    let Some(weight) = number(inside.trim()) else { return Ok(None) };
    if !(0.0..=1.0).contains(&weight) {
        return Err(ahead.error_since(cursor.at, "expected a weight from 0 to 1").fatal());
    }
    *cursor = ahead;
    Ok(Some(weight))
}

/// If every alternative ends in a weight, as `S -> a S 0.25` does, moves those out of the bodies.
pub fn take_trailing(alternatives: &mut [Alternative<'_>]) {
    let numbers: Option<Vec<_>> = alternatives.iter().map(last_number).collect();
    let Some(numbers) = numbers else { return };
    // `D -> 0 | 1` and `V -> 1.0 | 2.0` have numbers for terminals.
    let are_weights = numbers.iter().any(|(word, _)| word.contains('.'))
        && alternatives.iter().any(|it| it.body.len() > 1);
    if !are_weights {
        return;
    }
    for (alternative, (_, weight)) in alternatives.iter_mut().zip(numbers) {
        alternative.weight = Some(weight);
        alternative.body.pop();
    }
    let ends_in_delimiter =
        |it: &Alternative| matches!(it.body.last(), Some(Word::Bare(";" | ":" | ",", _)));
    if alternatives.iter().all(ends_in_delimiter) {
        for alternative in alternatives {
            alternative.body.pop();
        }
    }
}

/// Brings the weights into the range from 0 to 1. If any is over 1 they are all taken for counts, and
/// those of each head are scaled to sum to 1, with a warning.
pub fn normalise(alternatives: &mut [Alternative<'_>]) -> Result<Option<TypoWarning>> {
    for alternative in alternatives.iter_mut() {
        let Some(weight) = &mut alternative.weight else { continue };
        if !(0.0..MAX_COUNT).contains(weight) {
            let cause = "expected a probability or a count as the weight, not a logarithm";
            return Err(Fault::new(alternative.at..alternative.at, cause).fatal());
        }
        // This turns -0 into 0.
        *weight = weight.abs();
    }
    let first_count = alternatives.iter().find(|it| it.weight > Some(1.0));
    let Some(&Alternative { at, .. }) = first_count else { return Ok(None) };
    let mut totals = FxHashMap::<_, f64>::default();
    for alternative in alternatives.iter() {
        *totals.entry(alternative.head).or_default() += alternative.weight.unwrap_or(1.0);
    }
    for alternative in alternatives {
        let total = totals[alternative.head];
        if total > 0.0 {
            alternative.weight = Some(alternative.weight.unwrap_or(1.0) / total);
        }
    }
    let words = "a weight is over 1, so the weights of each head are scaled to sum to 1";
    Ok(Some(TypoWarning::new(at, words)))
}

/// The last word of an alternative with no weight yet, if that is a number, perhaps in round brackets.
fn last_number<'a>(alternative: &Alternative<'a>) -> Option<(&'a str, f64)> {
    if alternative.weight.is_some() {
        return None;
    }
    let (word, _) = alternative.body.last()?.bare()?;
    let digits = word.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(word);
    Some((word, number(digits)?))
}

/// The value of a finite number. Rust's own parser would also take the words `inf` and `nan`.
pub fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}
