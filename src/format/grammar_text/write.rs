//! From a grammar to text, one rule a line, with fans and families spelled out.

use std::io::{self, Write};

use super::Notation;
use super::cursor::{Cursor, opens_name};
use super::empty::is_name_for_empty;
use super::plain::LIKE_ESCAPES;
use crate::grammar::{Grammar, Lists, Symbol, Term};

/// Writes UTF-8, in NLTK's notation or else in BNF. The text can be vast: [`text_size`] foretells it.
pub fn write(grammar: &Grammar, notation: Notation, out: &mut dyn Write) -> io::Result<()> {
    if grammar.has_patterns() {
        return write(&grammar.without_patterns(), notation, out);
    }
    let spelling = Spelling::new(grammar, notation);
    let mut line = b"%start ".to_vec();
    spelling.push(Term::Plain(grammar.start), &mut line);
    line.push(b'\n');
    out.write_all(&line)?;
    grammar.for_each_expanded(|head, body, weight| {
        line.clear();
        spelling.push(head, &mut line);
        line.extend_from_slice(match (notation, body) {
            (Notation::Nltk, _) => b" ->",
            (_, []) => b" ::= \"\"",
            (_, _) => b" ::=",
        });
        for &term in body {
            line.push(b' ');
            spelling.push(term, &mut line);
        }
        // `Display` never uses an exponent, which NLTK would refuse.
        if let Some(weight) = weight {
            write!(line, " [{weight}]")?;
        }
        line.push(b'\n');
        out.write_all(&line)
    })
}

/// Each symbol as it is written, worked out once.
struct Spelling {
    symbols: Lists<u8>,
    /// What stands before and after `p_q` in each array's names.
    arrays: Vec<(String, String)>,
}

impl Spelling {
    fn new(grammar: &Grammar, notation: Notation) -> Self {
        let mut has_rule = vec![!grammar.is_plain(); grammar.symbols()];
        for head in grammar.heads.iter() {
            has_rule[head.index()] = true;
        }
        // If such a name has no rule, a reader takes it for the empty string or for a terminal.
        let may_mislead = |name| is_name_for_empty(name) || grammar.terminals == 0;
        let spell = |symbol: Symbol| match grammar.name(symbol) {
            text if grammar.is_terminal(symbol) => terminal(text, notation),
            name if !has_rule[symbol.index()] && may_mislead(name) => escaped('<', name, '>'),
            name => nonterminal(name, notation),
        };
        let symbols: Vec<_> = (0..grammar.symbols() as u32).map(Symbol).map(spell).collect();
        let arrays = grammar.arrays.iter().map(|array| {
            let first = nonterminal(&array.element_name(0, 0), notation);
            let (before, after) = first.rsplit_once("0_0").expect("digits are never escaped");
            (before.to_owned(), after.to_owned())
        });
        Self { symbols: Lists::new(symbols.iter().map(String::as_bytes)), arrays: arrays.collect() }
    }

    fn push(&self, term: Term, line: &mut Vec<u8>) {
        match term {
            Term::Plain(symbol) => line.extend_from_slice(&self.symbols[symbol]),
            Term::Element(array, p, q) => {
                let (before, after) = &self.arrays[array];
                let mut row = itoa::Buffer::new();
                let mut col = itoa::Buffer::new();
                for part in [before, row.format(p), "_", col.format(q), after] {
                    line.extend_from_slice(part.as_bytes());
                }
            }
        }
    }
}

/// Whether a character would break a line, or make the file look binary.
fn needs_escape(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\0')
}

fn terminal(text: &str, notation: Notation) -> String {
    let quotes = if notation == Notation::Nltk { ['\'', '"'] } else { ['"', '\''] };
    // In BNF, `""` is the empty string, and `"\n"` gets a warning.
    let misleads_in_bnf = text.is_empty() || LIKE_ESCAPES.contains(&text);
    let can_be_plain =
        !text.contains(needs_escape) && (notation == Notation::Nltk || !misleads_in_bnf);
    match quotes.into_iter().find(|&quote| can_be_plain && !text.contains(quote)) {
        Some(quote) => format!("{quote}{text}{quote}"),
        None => escaped('"', text, '"'),
    }
}

fn nonterminal(name: &str, notation: Notation) -> String {
    if notation == Notation::Nltk && !name.is_empty() && Cursor::new(name).nltk_name() == name {
        return name.to_owned();
    }
    let bracketed = format!("<{name}>");
    if opens_name(&bracketed) && !name.contains(|c| c == '>' || needs_escape(c)) {
        bracketed
    } else {
        escaped('<', name, '>')
    }
}

fn escaped(open: char, text: &str, close: char) -> String {
    let mut spelled = format!("${open}");
    for c in text.chars() {
        match c {
            _ if c == close || c == '\\' => spelled.extend(['\\', c]),
            _ if c.is_control() => spelled.extend(c.escape_default()),
            _ => spelled.push(c),
        }
    }
    spelled.push(close);
    spelled
}

/// The rules that [`write`] would write, and about how many bytes they would take.
pub fn text_size(grammar: &Grammar) -> (u128, u128) {
    let (rules, symbols) = grammar.expanded_size();
    // Each symbol has a space or a line end after it.
    let plain_symbols = grammar.heads.iter().chain(grammar.bodies.items.iter());
    let plain_bytes: u128 =
        plain_symbols.map(|&symbol| grammar.names[symbol].len() as u128 + 1).sum();
    let elements = symbols - (grammar.heads.len() + grammar.bodies.items.len()) as u128;
    let middle_names =
        grammar.arrays.iter().map(|array| array.element_name(array.rows / 2, array.cols / 2).len());
    let element_bytes = middle_names.max().unwrap_or(0) as u128 + 1;
    let arrow_bytes = " ->".len() as u128 * rules;
    (rules, plain_bytes + elements.saturating_mul(element_bytes) + arrow_bytes)
}
