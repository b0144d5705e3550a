//! The second pass over a textbook or treebank grammar, which cuts each body into alternatives and
//! words.

use super::alternative::{Alternative, Heads, Word};
use super::lines::RuleLine;
use super::weights;
use crate::format::grammar_text::cursor::{ARROWS, Cursor, is_space, opens_name};
use crate::format::grammar_text::empty;
use crate::format::grammar_text::fault::Result;
use crate::format::grammar_text::reading::Assumptions;
use crate::format::grammar_text::warning::TypoWarning;

/// How many characters ahead a closing quote or bracket is looked for.
const MAX_LOOKAHEAD: usize = 256;

/// The alternatives of all the rules, and the warning for the first comment that may be a terminal `#`.
pub fn read<'a>(
    rules: &'a [RuleLine<'a>],
    heads: &Heads<'a>,
    is_textbook: bool,
    assumptions: Assumptions,
) -> Result<(Vec<Alternative<'a>>, Option<TypoWarning>)> {
    let mut reader = BodyReader {
        heads,
        longest_head: heads.iter().map(|head| head.len()).max().unwrap_or(0),
        is_textbook,
        assumptions,
        alternatives: Vec::new(),
        suspect_hash: None,
    };
    for rule in rules {
        reader.rule(rule)?;
    }
    let words = "# begins a comment; as a terminal it needs quotes";
    Ok((reader.alternatives, reader.suspect_hash.map(|at| TypoWarning::new(at, words))))
}

struct BodyReader<'a, 'h> {
    heads: &'h Heads<'a>,
    longest_head: usize,
    is_textbook: bool,
    assumptions: Assumptions,
    alternatives: Vec<Alternative<'a>>,
    /// The place of the first comment that may be a terminal `#`.
    suspect_hash: Option<usize>,
}

impl<'a> BodyReader<'a, '_> {
    fn rule(&mut self, line: &'a RuleLine<'a>) -> Result<()> {
        let mut cursor = line.body;
        let begin = |at| Alternative { head: &line.head, at, body: Vec::new(), weight: None };
        let mut current = Alternative { weight: line.weight, ..begin(cursor.at) };
        loop {
            cursor.skip_space();
            let at = cursor.at;
            // Only so much is looked at as a head could take, since `a|b|c` may go on for long.
            let rest = cursor.rest();
            let rest = &rest[..rest.ceil_char_boundary(self.longest_head + 3)];
            let word = rest.split(is_space).next().unwrap_or(rest);
            if at >= line.end {
                self.alternatives.push(current);
                return Ok(());
            } else if self.heads.contains(word) {
                cursor.at += word.len();
                current.body.push(Word::Nonterminal(word.into()));
            } else if word.starts_with('#') && !cursor.is_at_code() || word == "//" {
                let may_be_terminal = current.body.is_empty()
                    || cursor.line().trim() == "#"
                    || cursor.line().contains(" | ");
                if word == "#" && may_be_terminal {
                    self.suspect_hash.get_or_insert(at);
                }
                cursor.skip_line();
            } else if word == "\\" && cursor.eat_continuation() {
                // The rule goes on in the next line.
            } else if !line.is_tabbed && cursor.eat("|") {
                self.alternatives.push(std::mem::replace(&mut current, begin(cursor.at)));
            } else if let Some(weight) = weights::in_square_brackets(&mut cursor)? {
                if current.weight.replace(weight).is_some() {
                    return Err(cursor.error_since(at, "expected | before another weight"));
                }
            } else {
                current.body.push(self.word(&mut cursor, line.is_tabbed)?);
            }
        }
    }

    /// Takes the word that is here, or gives up if it belongs to another notation.
    fn word(&self, cursor: &mut Cursor<'a>, is_tabbed: bool) -> Result<Word<'a>> {
        let at = cursor.at;
        let rest = cursor.rest();
        let is_closed = |close: char| is_near(&rest[1..], &[close]);
        match rest.chars().next() {
            // A weighted grammar of English has such words as `'s`.
            Some(quote @ ('\'' | '"')) if self.is_textbook && is_tabbed && !is_closed(quote) => {}
            Some(quote @ ('\'' | '"')) => {
                let text = cursor.enclosed_with(quote as u8, python_escape)?;
                if self.is_textbook && !self.assumptions.is_only_candidate && !text.is_empty() {
                    return Err(cursor.error_since(at, "a terminal is quoted").wrong_notation());
                }
                return Ok(Word::Quoted(text.into()));
            }
            Some('$') if rest[1..].starts_with(['\'', '"', '<']) => {
                return Err(cursor
                    .error_here("escapes are a part of NLTK's notation")
                    .wrong_notation());
            }
            Some('‘' | '“') => return Err(cursor.error_here("terminals take straight quotes")),
            Some('<') if opens_name(rest) && is_closed('>') && !is_tabbed => {
                let name = cursor.nonterminal()?.unwrap_or_default();
                let is_empty = !self.heads.contains(&*name) && empty::is_name_for_empty(&name);
                return Ok(if is_empty {
                    Word::Quoted("".into())
                } else {
                    Word::Nonterminal(name)
                });
            }
            _ if !self.assumptions.is_only_candidate
                && (cursor.is_at_class() || cursor.is_at_code()) =>
            {
                return Err(cursor.error_here("this is a part of extended BNF").wrong_notation());
            }
            _ => {}
        }
        let word = cursor.take_while(|c| !is_space(c) && (is_tabbed || c != '|'));
        // `=>` is left alone, since it is a token of many languages.
        if !is_tabbed && (word == "::=" || word != "=>" && ARROWS.contains(&word)) {
            let cause = "a line holds one rule, with one symbol before its arrow";
            return Err(cursor.error_since(at, cause));
        }
        Ok(if self.heads.contains(word) {
            Word::Nonterminal(word.into())
        } else {
            Word::Bare(word, at)
        })
    }
}

/// Whether one of `marks` comes in the first line of `text`, and not far into it.
fn is_near(text: &str, marks: &[char]) -> bool {
    text.chars()
        .take(MAX_LOOKAHEAD)
        .take_while(|c| !matches!(c, '\n' | '\r'))
        .any(|c| marks.contains(&c))
}

/// NLTK prints a terminal as Python would, with a backslash before a backslash or a quote.
fn python_escape(cursor: &mut Cursor<'_>, text: &mut String) -> Result<()> {
    cursor.at += 1;
    let escaped = ["\\", "'"]
        .into_iter()
        .find(|mark| cursor.rest().starts_with(mark) && is_near(&cursor.rest()[1..], &['\'', '"']));
    text.push_str(escaped.unwrap_or("\\"));
    cursor.at += escaped.map_or(0, str::len);
    Ok(())
}
