//! What square brackets mean in extended BNF: W3C's class, or Wirth's optional part.

use rustc_hash::FxHashSet;

use super::common_tokens::ebnf_word;
use crate::format::grammar_text::cursor::{Cursor, is_blank, opens_name};

/// Whether the `[` here opens an optional part. None if what follows it does not tell, as in `[sign]`
/// where `heads` has no such name.
pub fn is_at_option(cursor: Cursor<'_>, heads: &FxHashSet<String>) -> Option<bool> {
    let mut ahead = cursor.after(1);
    let inside = cursor.after(1).take_while(|c| !matches!(c, ']' | '\n' | '\r'));
    let is_closed = ahead.rest()[inside.len()..].starts_with(']');
    ahead.take_while(|c| is_blank(c) || "([{".contains(c));
    let mut at_name = ahead;
    let name = ebnf_word(&mut at_name).unwrap_or("");
    if heads.contains(name) || heads.contains(inside.trim()) {
        return Some(true);
    }
    let is_spaced = inside.starts_with(' ') && inside.ends_with(' ') && !inside.trim().is_empty();
    let is_string = |quote: char| {
        let text = inside.split_once(quote).map_or("", |(_, text)| text);
        text.find(quote).is_some_and(|end| end > 0)
            || text.is_empty() && ahead.rest()[1..].starts_with("]\"")
    };
    // Nobody lists a letter twice in a class, or puts a space between two words.
    let letters = Vec::from_iter(name.chars().filter(|c| c.is_alphabetic()));
    let has_twice = FxHashSet::from_iter(&letters).len() < letters.len();
    let has_words = !name.is_empty() && inside.split_whitespace().nth(1).is_some();
    // `[NEWLINE]` is a name, while the letters of a class such as `[ABCD]` come in order.
    let is_token_name =
        letters.len() > 3 && letters.iter().all(|c| c.is_uppercase()) && !letters.is_sorted();
    match ahead.peek() {
        _ if cursor.is_at_class() => Some(false),
        _ if !is_closed || is_spaced => Some(true),
        quote @ (b'"' | b'\'') => Some(is_string(quote.into())),
        b'<' => Some(opens_name(ahead.rest()) && inside.contains('>')),
        // Such as `[eE]`, or a range that is the wrong way round.
        _ if letters.len() <= 2 && !has_words => Some(false),
        _ if has_twice || has_words || is_token_name => Some(true),
        _ => None,
    }
}

/// Whether this is a class as ocamllex writes it, such as `['a'-'z']+`.
pub fn is_at_repeated_range(cursor: Cursor<'_>) -> bool {
    let Some((inside, rest)) = cursor.line()[1..].split_once(']') else { return false };
    let mut letters = inside.chars().filter(|&c| c != ' ');
    let start: [char; 5] = std::array::from_fn(|_| letters.next().unwrap_or(' '));
    rest.starts_with('+') && matches!(start, ['\'', _, '\'', '-', '\''] | ['"', _, '"', '-', '"'])
}
