//! Extended BNF, as W3C writes it and as Wirth and ISO 14977 do.
//!
//! Files mix the two freely, so one dialect takes the signs of both. They part at brackets: W3C's
//! `[abc]` is a class, while ISO's `[a b c]` is optional and its `{a}` is repeated.

use rustc_hash::FxHashSet;

use super::brackets::{is_at_option, is_at_repeated_range};
use super::common_tokens::{self, Backslash, ebnf_word};
use super::dialect::{Dialect, RuleHead};
use super::parser;
use super::rule_set::RuleSet;
use super::token::{Bracket, Count, Token};
use crate::format::grammar_text::Notation;
use crate::format::grammar_text::cursor::{ARROWS, Cursor, is_blank, opens_name};
use crate::format::grammar_text::fault::{Fault, Result};
use crate::format::grammar_text::reading::{Assumptions, Reading};
use crate::format::grammar_text::warning::TypoWarning;
use crate::grammar::Class;
use crate::grammar::extended::Expression;
use crate::text::scanner::translate;

/// ISO's names may have spaces in them. A head is looked for among this many words.
const MAX_WORDS: usize = 8;

pub fn read(text: &str, notation: Notation, assumptions: Assumptions) -> Result<Reading> {
    let is_iso = notation == Notation::Iso;
    let survey = Ebnf::new(is_iso, assumptions, &Survey::default(), Backslash::Plain).survey(text);
    if assumptions.is_tried_again && survey.terminator.is_none() {
        return Err(Fault::new(0..0, "the rules do not end in ; or .").wrong_notation());
    }
    let read_with =
        |backslash| parser::read(text, &mut Ebnf::new(is_iso, assumptions, &survey, backslash));

    // Neither standard has escapes, but most files that have a backslash mean one. A file with
    // W3C's code points has no need of them.
    let (likelier, other) = if text.contains("#x") {
        (Backslash::Plain, Backslash::Escapes)
    } else {
        (Backslash::Escapes, Backslash::Plain)
    };
    match read_with(likelier) {
        Err(first) if text.contains('\\') && !first.is_fatal() => {
            read_with(other).map_err(|second| if second.outranks(&first) { second } else { first })
        }
        result => result,
    }
}

/// The regular expression that a name such as `/[a-z]+/i` stands for. A pattern between slashes is read as
/// a nonterminal that has this name and no rules.
pub fn slash_pattern(name: &str) -> Option<String> {
    let (source, flags) = name.strip_prefix('/')?.rsplit_once('/')?;
    Some(if flags.is_empty() { source.to_owned() } else { format!("(?{flags}){source}") })
}

/// Takes the pattern between slashes that is here. None if the slash is more likely to divide alternatives,
/// as in `a / b / c` and `a/b/c`.
fn take_slash_pattern(cursor: &mut Cursor<'_>, is_after_operand: bool) -> Option<Result<Token>> {
    let open = cursor.at;
    let mut ahead = cursor.after(1);
    if ahead.rest().starts_with(is_blank)
        || is_after_operand && !cursor.since(0).ends_with(char::is_whitespace)
    {
        return None;
    }
    while !ahead.eat("/") {
        ahead.eat("\\");
        ahead.next_char().filter(|c| !matches!(c, '\n' | '\r'))?;
    }
    let flags = ahead.take_while(char::is_alphanumeric);
    if !flags.chars().all(|flag| "imsx".contains(flag)) {
        return None;
    }
    let name = ahead.since(open);
    if let Err(error) = translate(&slash_pattern(name)?, false) {
        let before = if flags.is_empty() { 0 } else { "(?)".len() + flags.len() };
        let cause = format!("in this pattern, {}", error.cause);
        return Some(Err(cursor.after(1 + error.at.saturating_sub(before)).error_here(cause)));
    }
    *cursor = ahead;
    Some(Ok(Token::nonterminal(name.to_owned())))
}

/// What a first pass over the lines finds out, which the tokens depend on.
#[derive(Default)]
struct Survey {
    /// The names that begin a line and have a separator after them.
    heads: FxHashSet<String>,
    /// What the rules end in, if they all do.
    terminator: Option<u8>,
    /// Whether the first head is in angle brackets. Then a bare word is a terminal.
    has_bracketed_heads: bool,
}

struct Ebnf<'s> {
    is_iso: bool,
    assumptions: Assumptions,
    survey: &'s Survey,
    backslash: Backslash,
    /// Whether a string, a class or a code point has been met.
    has_terminals: bool,
    /// The names that a body has had in angle brackets.
    bracketed: FxHashSet<String>,
    /// The place of the first operator that may be a terminal whose quotes were forgotten, and that
    /// operator.
    unquoted: Option<(usize, char)>,
}

impl<'s> Ebnf<'s> {
    fn new(
        is_iso: bool,
        assumptions: Assumptions,
        survey: &'s Survey,
        backslash: Backslash,
    ) -> Self {
        Self {
            is_iso,
            assumptions,
            survey,
            backslash,
            has_terminals: false,
            bracketed: FxHashSet::default(),
            unquoted: None,
        }
    }

    /// Makes the first pass. Skipping comments and taking heads need no survey of their own.
    fn survey(&self, text: &str) -> Survey {
        let mut survey = Survey::default();
        let mut cursor = Cursor::new(text);
        let mut rules = 0;
        let mut semicolons = 0;
        let mut periods = 0;
        while self.skip(&mut cursor).is_ok() && !cursor.is_done() {
            let is_bracketed = cursor.peek() == b'<';
            if let Some(head) = self.head(&mut cursor) {
                survey.has_bracketed_heads |= rules == 0 && is_bracketed;
                survey.heads.insert(head.name);
                rules += 1;
            }
            semicolons += usize::from(ends_in(cursor.line(), ';'));
            periods += usize::from(ends_in(cursor.line(), '.'));
            cursor.skip_line();
        }
        // The last of several rules may go without.
        let ends_all = |count: usize| count >= rules.max(1) || count > 1 && count + 1 == rules;
        if ends_all(semicolons) {
            survey.terminator = Some(b';');
        } else if ends_all(periods) {
            survey.terminator = Some(b'.');
        }
        survey
    }

    /// A name that is in angle brackets, or is one word, or is several that make a head.
    fn name(&self, cursor: &mut Cursor<'_>, is_head: bool) -> Option<String> {
        if opens_name(cursor.rest()) && cursor.peek() == b'<' {
            return cursor.enclosed(b'>').ok().map(String::from);
        }
        let mut name = ebnf_word(cursor)?.to_owned();
        if !self.is_iso {
            return Some(name);
        }
        let mut ahead = *cursor;
        let mut longer = name.clone();
        for _ in 1..MAX_WORDS {
            ahead.take_while(is_blank);
            let Some(word) = ebnf_word(&mut ahead) else { break };
            longer.extend([" ", word]);
            if is_head || self.survey.heads.contains(&longer) {
                *cursor = ahead;
                name.clone_from(&longer);
            }
        }
        Some(name)
    }

    /// The token that a `[` begins: a weight, an optional part or a class.
    fn square_bracket(&mut self, cursor: &mut Cursor<'_>) -> Result<Token> {
        let mut ahead = cursor.after(1);
        let inside = ahead.take_while(|c| c.is_ascii_digit() || c == '.');
        if let Ok(weight) = inside.parse::<f64>()
            && (0.0..=1.0).contains(&weight)
            && inside.len() > 2
            && inside.contains('.')
            && ahead.eat("]")
        {
            *cursor = ahead;
            return Ok(Token::Weight(weight));
        }
        let is_option = is_at_option(*cursor, &self.survey.heads).unwrap_or(self.is_iso);
        if is_option && self.is_iso && is_at_repeated_range(*cursor) {
            let cause = "these brackets make an optional part, so + would allow none; write a \
                         class as [a-z]+, or a group as ('a'-'z')+";
            return Err(cursor.error_here(cause).fatal());
        } else if is_option && self.is_iso {
            cursor.at += 1;
            return Ok(Token::Open(Bracket::Optional));
        } else if is_option && !self.assumptions.is_only_candidate {
            return Err(cursor
                .error_here("this is an optional part, not a class")
                .wrong_notation());
        }
        self.has_terminals = true;
        common_tokens::class(cursor, self.backslash, true)
    }

    /// The tokens that only Wirth and ISO have.
    fn iso_token(cursor: &mut Cursor<'_>, is_after_operand: bool) -> Option<Token> {
        let mut ahead = *cursor;
        let token = if ahead.eat_any(&["{", "(:"]) {
            // After an operand, `{2,3}` is a count.
            let mut at_brace = *cursor;
            if is_after_operand
                && cursor.peek() == b'{'
                && common_tokens::count(&mut at_brace).is_some()
            {
                return None;
            }
            Token::Open(Bracket::Repetition)
        } else if ahead.eat_any(&["}", ":)"]) {
            Token::Close(Bracket::Repetition)
        } else if ahead.eat("(/") {
            Token::Open(Bracket::Optional)
        } else if ahead.eat_any(&["]", "/)"]) {
            Token::Close(Bracket::Optional)
        } else if !is_after_operand && ahead.eat("?") {
            ahead.at += ahead.rest().find('?')? + 1;
            Token::Prose
        } else {
            let times = ahead.number(10)?;
            ahead.take_while(is_blank);
            ahead.eat("*").then_some(Token::PrefixRepeat(Count { min: times, max: Some(times) }))?
        };
        *cursor = ahead;
        Some(token)
    }
}

impl Dialect for Ebnf<'_> {
    fn is_by_characters(&self) -> bool {
        false
    }

    fn skip(&self, cursor: &mut Cursor<'_>) -> Result<()> {
        // W3C's constraints, and the line with which a railroad tool begins the tokens.
        const COMMENTS: [(&str, &str); 11] = [
            ("/*", "*/"),
            ("(*", "*)"),
            ("<?", "?>"),
            ("[WFC:", "]"),
            ("[ WFC:", "]"),
            ("[wfc:", "]"),
            ("[ wfc:", "]"),
            ("[VC:", "]"),
            ("[ VC:", "]"),
            ("[vc:", "]"),
            ("[ vc:", "]"),
        ];
        loop {
            cursor.skip_space();
            let rest = cursor.rest();
            if let Some((open, close)) = COMMENTS.iter().find(|it| rest.starts_with(it.0)) {
                let Some(length) = rest[open.len()..].find(close) else {
                    return Err(cursor.error_here(format!("expected {close} to end this comment")));
                };
                cursor.at += open.len() + length + close.len();
            } else if ["//", "#", "@terminals", "@pass"].iter().any(|it| rest.starts_with(it))
                && !cursor.is_at_code()
                || is_at_semicolon_comment(cursor)
            {
                cursor.skip_line();
            } else if !(cursor.peek() == b'\\' && cursor.eat_continuation()) {
                return Ok(());
            }
        }
    }

    fn head(&self, cursor: &mut Cursor<'_>) -> Option<RuleHead> {
        let mut ahead = *cursor;
        // W3C numbers its rules: `[4a] NameChar ::= ...`
        if ahead.eat("[") {
            ahead.number(10)?;
            ahead.take_while(char::is_alphanumeric);
            if !ahead.eat("]") {
                return None;
            }
            ahead.take_while(is_blank);
        }
        let name = self.name(&mut ahead, true)?;
        self.skip(&mut ahead).ok()?;
        if !ahead.eat_any(&ARROWS) && !ahead.eat_any(&["::=", ":=", "="]) {
            return None;
        }
        *cursor = ahead;
        Some(RuleHead { name, may_add: true })
    }

    fn token(&mut self, cursor: &mut Cursor<'_>, is_after_operand: bool) -> Result<Token> {
        if self.is_iso
            && let Some(token) = Self::iso_token(cursor, is_after_operand)
        {
            return Ok(token);
        }
        if cursor.peek() == b'/'
            && let Some(pattern) = take_slash_pattern(cursor, is_after_operand)
        {
            return pattern;
        }
        let is_spaced = || cursor.since(0).ends_with(' ') && cursor.after(1).peek() == b' ';
        let may_be_terminal = match cursor.peek() {
            b'.' => self.survey.terminator != Some(b'.') && !cursor.rest().starts_with(".."),
            b',' => !self.is_iso,
            b'+' | b'*' => is_spaced(),
            _ => false,
        };
        if may_be_terminal {
            self.unquoted.get_or_insert((cursor.at, cursor.peek().into()));
        }
        self.has_terminals |= matches!(cursor.peek(), b'"' | b'\'' | b'`' | b'#');
        Ok(match cursor.peek() {
            b'"' | b'\'' => common_tokens::string(cursor, self.backslash)?,
            b'`' => common_tokens::string(cursor, Backslash::Plain)?,
            b'[' => self.square_bracket(cursor)?,
            b'#' => {
                let code = common_tokens::code(cursor)?;
                Token::Operand(Expression::class(Class::new([[code, code]])))
            }
            _ if cursor.eat_any(&["...", "..", "…"]) => Token::Ellipsis,
            _ if cursor.eat(";") || self.survey.terminator == Some(b'.') && cursor.eat(".") => {
                Token::Terminator
            }
            _ if cursor.eat(".") => common_tokens::any_character(),
            _ if cursor.eat(",") => Token::Comma,
            _ if !ARROWS.iter().any(|it| cursor.rest().starts_with(it)) && cursor.eat("-") => {
                Token::Except
            }
            first => {
                if let Some(operator) = common_tokens::operator(cursor) {
                    return Ok(operator);
                }
                let here = *cursor;
                let name = self.name(cursor, false).ok_or_else(|| unexpected(here))?;
                if first == b'<' {
                    self.bracketed.insert(name.clone());
                }
                Token::nonterminal(name)
            }
        })
    }

    fn has_terminators(&self) -> bool {
        self.survey.terminator.is_some()
    }

    fn finish(&mut self, rules: &mut RuleSet) -> Result<()> {
        if !self.assumptions.expects_operators {
            // In `E -> E + T`, nothing says that the `+` is an operator.
            if !self.has_terminals {
                return Err(Fault::new(0..0, "terminals go in quotes").wrong_notation());
            }
            if let Some((at, sign)) = self.unquoted {
                let what = if sign == '.' { "any character" } else { "an operator" };
                let words = format!("{sign} is read as {what}; as a terminal it needs quotes");
                rules.typo_warnings.push(TypoWarning::new(at, words));
            }
        }
        let has_bare_terminals = self.survey.has_bracketed_heads || !self.has_terminals;
        let is_bare = |name: &str| !self.bracketed.contains(name) && !name.starts_with('/');
        rules.resolve_undefined(|name| has_bare_terminals && is_bare(name));
        Ok(())
    }
}

/// Whether `mark` is the last character of a line, or the last before a comment.
fn ends_in(line: &str, mark: char) -> bool {
    ["(*", "/*", "//"].into_iter().any(|comment| {
        let code = line.rsplit_once(comment).map_or(line, |(code, _)| code);
        code.trim_end().ends_with(mark)
    })
}

/// Whether a `;` begins a line and has words after it. One that ends a rule has none.
fn is_at_semicolon_comment(cursor: &Cursor<'_>) -> bool {
    let begins_line = || cursor.since(0).ends_with(['\n', '\r']);
    let has_words = || {
        let words = cursor.line().trim_start_matches([';', ' ', '\t']);
        words.starts_with(char::is_alphanumeric) || cursor.line().starts_with(";;")
    };
    cursor.peek() == b';' && (cursor.at == 0 || begins_line() && has_words())
}

/// A fault at the next character, with a hint for the mistakes that people make.
fn unexpected(cursor: Cursor<'_>) -> Fault {
    let hint = match cursor.rest().chars().next() {
        Some('‘' | '’' | '“' | '”') => "; terminals take straight quotes",
        Some(':' | '=' | '-' | '→') => "; a rule begins its line, with one name before its sign",
        Some('!' | '&' | '~' | '^') => "; negation and look-ahead are not context-free",
        Some('/') => "; alternatives are divided by |",
        Some('<') => "; a name in angle brackets needs its closing >",
        _ => "",
    };
    cursor.error_here(format!("expected a name, a string, a class or an operator{hint}"))
}
