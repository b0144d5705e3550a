//! Which notations a text may be in, and whether it is a grammar at all.

use super::separator::{Separator, first_separator};
use super::{Notation, foreign, plain, pocr, words};

/// The extensions that only a grammar has.
pub const EXTENSIONS: [&str; 9] =
    ["cfg", "pcfg", "bnf", "ebnf", "abnf", "gbnf", "gr", "lark", "bcg"];

/// The notations to try, in order.
pub fn candidates(text: &str, named: Option<Notation>, extension: &str) -> Vec<Notation> {
    match (named, extension) {
        (Some(Notation::Ebnf), _) => vec![Notation::W3c, Notation::Iso],
        (Some(notation), _) => vec![notation],
        (None, "abnf") => vec![Notation::Abnf],
        (None, "gbnf") => vec![Notation::Gbnf],
        (None, _) if foreign::is_extension(extension) => Vec::new(),
        (None, _) => candidates_by_content(text, extension == "ebnf"),
    }
}

/// The notations that have the first rule's separator, from the strictest on. Each reader gives up at
/// what it could only misread, as that of BNF does at `#x20`, which it would take for a comment.
fn candidates_by_content(text: &str, is_ebnf: bool) -> Vec<Notation> {
    use Notation::{Abnf, Bnf, Gbnf, Iso, Nltk, Textbook, Treebank, W3c};
    let separator = match plain::first_notation(text) {
        Some(Bnf) => Some(Separator::Colons),
        Some(_) => Some(Separator::Arrow),
        None => first_separator(text).map(|(separator, _)| separator),
    };
    match separator {
        // To NLTK the rule for the tag `#` is a comment, and so is the rest of each rule that uses it.
        Some(Separator::Arrow) if text.contains(words::HASH_RULE) => vec![Treebank, Nltk],
        Some(Separator::Arrow) | None => vec![Nltk, Textbook, Treebank, W3c, Iso],
        Some(Separator::Colons) if is_ebnf => vec![Bnf, W3c, Iso],
        Some(Separator::Colons) => vec![Bnf, Gbnf, W3c, Iso, Textbook],
        Some(Separator::Equals) if is_ebnf => vec![Iso, W3c, Iso],
        // In ABNF a `;` begins a comment, so it would take rules that end in one. ISO's notation goes
        // first for those, and again last for rules that do not.
        Some(Separator::Equals) => vec![Iso, Abnf, W3c, Iso],
        Some(Separator::Tabs) => vec![Textbook, Treebank],
    }
}

/// Whether the start of a file, which may also be a matrix's, is that of a grammar.
pub fn begins_with_rules(text: &str) -> bool {
    match first_separator(text) {
        Some((Separator::Arrow | Separator::Colons, 0 | 1)) => true,
        Some((Separator::Equals, 0)) => text.lines().any(is_rule_with_equals),
        // These are also the columns of an edge list, in which no id has a space.
        Some((Separator::Tabs, 0)) => words::is_tabbed_grammar(text),
        _ => {
            // An adjacency list may have colons too, so of Lark's marks only the surest count here.
            let marks = ["%import ", "%ignore ", "start:", "?start:"];
            let is_lark = |line: &str| marks.iter().any(|mark| line.trim_start().starts_with(mark));
            pocr::is_pocr(text) || foreign::refusal(text, "").is_some() || text.lines().any(is_lark)
        }
    }
}

/// Whether a line is a rule such as `sum = term`, and not an edge such as `a=1,b`.
fn is_rule_with_equals(line: &str) -> bool {
    let Some((head, _)) = line.split_once('=') else { return false };
    let looks_like_rule = head.ends_with([' ', '\t']) || line.contains(['"', '%', ';']);
    let head = head.trim();
    looks_like_rule
        && head.starts_with(|c: char| c.is_alphabetic() || c == '<')
        && !head.contains([',', '\t', '{'])
}
