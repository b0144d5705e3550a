//! The notations of other tools. Their lexers, precedence or ordered choice have no meaning in a
//! context-free grammar, so they are refused by name and never half read.

use super::cursor::is_prolog_rule;
use crate::Error;

struct Foreign {
    name: &'static str,
    extensions: &'static [&'static str],
    /// Whether a line, without its indentation, gives the notation away.
    has_mark: fn(&str) -> bool,
}

const NOTATIONS: [Foreign; 4] = [
    Foreign {
        name: "an ANTLR grammar",
        extensions: &["g4"],
        has_mark: |line| {
            let line = line.trim_start_matches("lexer ").trim_start_matches("parser ");
            let name = line.strip_prefix("grammar ").and_then(|rest| rest.split_once(';'));
            name.is_some_and(|(name, _)| is_name(name))
        },
    },
    Foreign {
        name: "a Yacc or Bison grammar",
        extensions: &["y", "yy", "ypp", "yacc"],
        has_mark: |line| line == "%%" || line.starts_with("%token") || line.starts_with("%{"),
    },
    Foreign {
        name: "a parsing expression grammar",
        extensions: &["peg", "pegjs", "peggy", "pest"],
        has_mark: |line| line.split_once(" <- ").is_some_and(|(head, _)| is_name(head)),
    },
    Foreign { name: "a Prolog grammar", extensions: &["dcg"], has_mark: is_prolog_rule },
];

/// The refusal of a text that no notation of ours can read, if it is in one of these.
pub fn refusal(text: &str, extension: &str) -> Option<Error> {
    let by_extension = NOTATIONS.iter().find(|it| it.extensions.contains(&extension));
    let by_mark = || NOTATIONS.iter().find(|it| text.lines().map(str::trim).any(it.has_mark));
    let name = by_extension.or_else(by_mark)?.name;
    Some(Error::malformed(format_args!(
        "this is {name}, which bitchart does not read; write its rules in extended BNF"
    )))
}

pub fn is_extension(extension: &str) -> bool {
    NOTATIONS.iter().any(|it| it.extensions.contains(&extension))
}

fn is_name(text: &str) -> bool {
    !text.trim().is_empty() && text.trim().chars().all(|c| c.is_alphanumeric() || c == '_')
}
