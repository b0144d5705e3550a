//! Extended BNF, as W3C writes it and as Wirth and ISO 14977 do.
//!
//! Files mix the two freely, so one dialect takes the signs of both. They part at brackets: W3C's
//! `[abc]` is a class, while ISO's `[a b c]` is optional and its `{a}` is repeated.

use rustc_hash::FxHashSet;

use super::brackets::{is_at_option, is_at_repeated_range};
use super::characters::{self, Backslash};
use super::{Bracket, Dialect, Head, Rules, Token};
use crate::format::grammar_text::detect::Trial;
use crate::format::grammar_text::fault::{Doubt, Fault, Result, Standing};
use crate::format::grammar_text::scan::{ARROWS, Scanner, is_blank, is_in_name, opens_name};
use crate::format::grammar_text::{Draft, Notation};
use crate::grammar::Class;
use crate::grammar::extended::{Atom, Expression};

/// ISO's names may have spaces in them. A head is looked for among this many words.
const MAX_WORDS: usize = 8;

#[derive(Clone)]
pub struct Ebnf<'h> {
    is_iso: bool,
    trial: Trial,
    backslash: Backslash,
    /// The names that begin a line and have a sign after them.
    heads: &'h FxHashSet<String>,
    /// What the rules end in, if they all do.
    stop: Option<u8>,
    /// Whether the first head is in angle brackets. Then a bare word is a terminal.
    has_brackets: bool,
    has_terminals: bool,
    bracketed: FxHashSet<String>,
    /// The first sign that may be a terminal whose quotes were forgotten.
    unquoted: Option<(usize, char)>,
}

impl Ebnf<'_> {
    pub(in crate::format::grammar_text) fn read(
        text: &str,
        notation: Notation,
        trial: Trial,
    ) -> Result<Draft> {
        let mut ebnf = Ebnf {
            is_iso: notation == Notation::Iso,
            trial,
            backslash: Backslash::Plain,
            heads: &FxHashSet::default(),
            stop: None,
            has_brackets: false,
            has_terminals: false,
            bracketed: FxHashSet::default(),
            unquoted: None,
        };
        let mut heads = FxHashSet::default();
        let mut scanner = Scanner::new(text);
        let mut rules = 0;
        let mut stops = [(b';', 0), (b'.', 0)];
        while ebnf.skip(&mut scanner).is_ok() && !scanner.is_done() {
            let is_bracketed = scanner.peek() == b'<';
            if let Some(head) = ebnf.head(&mut scanner) {
                ebnf.has_brackets |= rules == 0 && is_bracketed;
                heads.insert(head.name);
                rules += 1;
            }
            let line = scanner.line();
            let code = ["(*", "/*", "//"].map(|it| line.rsplit_once(it).map_or(line, |it| it.0));
            for (stop, count) in &mut stops {
                *count +=
                    usize::from(code.iter().any(|it| it.trim_end().ends_with(char::from(*stop))));
            }
            scanner.skip_line();
        }
        // The last of several rules may go without.
        let stop = stops
            .into_iter()
            .find(|&(_, count)| count >= rules.max(1) || count > 1 && count + 1 == rules);
        let ebnf = Ebnf { heads: &heads, stop: stop.map(|(stop, _)| stop), ..ebnf };
        if trial.comes_again && ebnf.stop.is_none() {
            return Err(Fault::new(0..0, "the rules do not end in ; or .").that(Standing::Yields));
        }

        // Neither standard has escapes, but most files that have a backslash mean one. A file with
        // W3C's code points has no need of them.
        let mut ways = [Backslash::Escapes, Backslash::Plain];
        ways.rotate_left(usize::from(text.contains("#x")));
        let read = |backslash| super::read(text, Ebnf { backslash, ..ebnf.clone() }, trial);
        read(ways[0]).or_else(|first| {
            match text.contains('\\') && first.rank().0 != Standing::Decides {
                true => read(ways[1])
                    .map_err(|second| if second.rank() > first.rank() { second } else { first }),
                false => Err(first),
            }
        })
    }

    /// A name that is in angle brackets, or is one word, or is several that make a head.
    fn name(&self, scanner: &mut Scanner<'_>, is_head: bool) -> Option<String> {
        if opens_name(scanner.rest()) && scanner.peek() == b'<' {
            return scanner.enclosed(b'>').ok().map(String::from);
        }
        let mut name = word(scanner)?.to_owned();
        let mut ahead = *scanner;
        let mut longer = name.clone();
        for _ in (1..MAX_WORDS).filter(|_| self.is_iso) {
            ahead.take_while(is_blank);
            let Some(word) = word(&mut ahead) else { break };
            longer.extend([" ", word]);
            if is_head || self.heads.contains(&longer) {
                (*scanner, name) = (ahead, longer.clone());
            }
        }
        Some(name)
    }

    fn square_bracket(&mut self, scanner: &mut Scanner<'_>) -> Result<Token> {
        let mut ahead = after(*scanner, 1);
        let inside = ahead.take_while(|c| c.is_ascii_digit() || c == '.');
        let weight = inside.parse().ok().filter(|it| (0.0..=1.0).contains(it));
        if let Some(weight) =
            weight.filter(|_| inside.len() > 2 && inside.contains('.') && ahead.eat("]"))
        {
            *scanner = ahead;
            return Ok(Token::Weight(weight));
        }
        let is_option = is_at_option(*scanner, self.heads).unwrap_or(self.is_iso);
        if is_option && self.is_iso && is_at_repeated_range(*scanner) {
            let cause = "these brackets make an optional part, so + would allow none; write a \
                         class as [a-z]+, or a group as ('a'-'z')+";
            return Err(scanner.error_here(cause).that(Standing::Decides));
        } else if is_option && self.is_iso {
            scanner.at += 1;
            return Ok(Token::Open(Bracket::Option));
        } else if is_option && !self.trial.is_sure {
            return Err(scanner
                .error_here("this is an optional part, not a class")
                .that(Standing::Yields));
        }
        self.has_terminals = true;
        characters::class(scanner, self.backslash, true)
    }

    /// The tokens that only Wirth and ISO have.
    fn iso_token(scanner: &mut Scanner<'_>, is_after_item: bool) -> Option<Token> {
        let mut ahead = *scanner;
        let token = if ahead.eat_any(&["{", "(:"]) {
            // After an item, `{2,3}` is a count.
            let count =
                characters::operator(&mut { *scanner }).filter(|it| matches!(it, Token::After(_)));
            (count.is_none() || !is_after_item).then_some(Token::Open(Bracket::Repetition))?
        } else if ahead.eat_any(&["}", ":)"]) {
            Token::Close(Bracket::Repetition)
        } else if ahead.eat("(/") {
            Token::Open(Bracket::Option)
        } else if ahead.eat_any(&["]", "/)"]) {
            Token::Close(Bracket::Option)
        } else if !is_after_item && ahead.eat("?") {
            ahead.at += ahead.rest().find('?')? + 1;
            Token::Prose
        } else {
            let times = ahead.number(10)?;
            ahead.take_while(is_blank);
            ahead.eat("*").then_some(Token::Before((times, Some(times))))?
        };
        *scanner = ahead;
        Some(token)
    }
}

impl Dialect for Ebnf<'_> {
    const IS_BY_CHARACTERS: bool = false;

    fn skip(&self, scanner: &mut Scanner<'_>) -> Result<()> {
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
            scanner.skip_space();
            let rest = scanner.rest();
            if let Some((open, close)) = COMMENTS.iter().find(|it| rest.starts_with(it.0)) {
                let unclosed =
                    || scanner.error_here(format!("expected {close} to end this comment"));
                scanner.at +=
                    open.len() + rest[open.len()..].find(close).ok_or_else(unclosed)? + close.len();
            } else if ["//", "#", "@terminals", "@pass"].iter().any(|it| rest.starts_with(it))
                && !scanner.is_at_code()
                || is_at_semicolon_comment(scanner)
            {
                scanner.skip_line();
            } else if !(scanner.peek() == b'\\' && scanner.eat_continuation()) {
                return Ok(());
            }
        }
    }

    fn head(&self, scanner: &mut Scanner<'_>) -> Option<Head> {
        let mut ahead = *scanner;
        // W3C numbers its rules: `[4a] NameChar ::= ...`
        if ahead.eat("[") {
            ahead.number(10)?;
            ahead.take_while(char::is_alphanumeric);
            ahead.eat("]").then(|| ahead.take_while(is_blank))?;
        }
        let name = self.name(&mut ahead, true)?;
        self.skip(&mut ahead).ok()?;
        (ahead.eat_any(&ARROWS) || ahead.eat_any(&["::=", ":=", "="])).then(|| {
            *scanner = ahead;
            Head { name, may_add: true }
        })
    }

    fn token(&mut self, scanner: &mut Scanner<'_>, is_after_item: bool) -> Result<Token> {
        if let Some(token) = self.is_iso.then(|| Self::iso_token(scanner, is_after_item)).flatten()
        {
            return Ok(token);
        }
        let is_spaced = || scanner.since(0).ends_with(' ') && after(*scanner, 1).peek() == b' ';
        let is_doubtful = match scanner.peek() {
            b'.' => self.stop != Some(b'.') && !scanner.rest().starts_with(".."),
            b',' => !self.is_iso,
            b'+' | b'*' => is_spaced(),
            _ => false,
        };
        self.unquoted = self.unquoted.or(is_doubtful.then(|| (scanner.at, scanner.peek().into())));
        self.has_terminals |= matches!(scanner.peek(), b'"' | b'\'' | b'`' | b'#');
        Ok(match scanner.peek() {
            b'"' | b'\'' => characters::string(scanner, self.backslash)?,
            b'`' => characters::string(scanner, Backslash::Plain)?,
            b'[' => self.square_bracket(scanner)?,
            b'#' => Token::Item(Expression::class(Class::new([[characters::code(scanner)?; 2]]))),
            _ if scanner.eat_any(&["...", "..", "…"]) => Token::Through,
            _ if scanner.eat(";") || self.stop == Some(b'.') && scanner.eat(".") => Token::Stop,
            _ if scanner.eat(".") => characters::any_character(),
            _ if scanner.eat(",") => Token::Comma,
            _ if !ARROWS.iter().any(|it| scanner.rest().starts_with(it)) && scanner.eat("-") => {
                Token::Except
            }
            first => {
                if let Some(operator) = characters::operator(scanner) {
                    return Ok(operator);
                }
                let here = *scanner;
                let name = self.name(scanner, false).ok_or_else(|| unexpected(here))?;
                self.bracketed.extend((first == b'<').then(|| name.clone()));
                Token::Item(Expression::One(Atom::Nonterminal(name)))
            }
        })
    }

    fn has_stops(&self) -> bool {
        self.stop.is_some()
    }

    fn finish(self, rules: &mut Rules, trial: Trial) -> Result<()> {
        // In `E -> E + T`, nothing says that the `+` is an operator.
        if !self.has_terminals && !trial.is_extended {
            return Err(Fault::new(0..0, "terminals go in quotes").that(Standing::Yields));
        }
        if let Some((at, sign)) = self.unquoted.filter(|_| !trial.is_extended) {
            let what = if sign == '.' { "any character" } else { "an operator" };
            rules.doubts.push(Doubt::new(
                at,
                format!("{sign} is read as {what}; as a terminal it needs quotes"),
            ));
        }
        let are_bare = self.has_brackets || !self.has_terminals;
        rules.settle_names(|name| are_bare && !self.bracketed.contains(name));
        Ok(())
    }
}

/// Whether a `;` begins a line and has words after it. One that ends a rule has none.
fn is_at_semicolon_comment(scanner: &Scanner<'_>) -> bool {
    let begins_line = || scanner.since(0).ends_with(['\n', '\r']);
    let has_words = || {
        let words = scanner.line().trim_start_matches([';', ' ', '\t']);
        words.starts_with(char::is_alphanumeric) || scanner.line().starts_with(";;")
    };
    scanner.peek() == b';' && (scanner.at == 0 || begins_line() && has_words())
}

pub(super) fn after(mut scanner: Scanner<'_>, bytes: usize) -> Scanner<'_> {
    scanner.at += bytes;
    scanner
}

/// Takes letters, digits and `_`, with any hyphens between them.
pub(super) fn word<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let at = scanner.at;
    let is_letter = |c: char| is_in_name(c) && !"/^<>-".contains(c);
    while !scanner.take_while(is_letter).is_empty() {
        let goes_on = scanner.rest().strip_prefix('-').is_some_and(|it| it.starts_with(is_letter));
        scanner.at += usize::from(goes_on);
    }
    Some(scanner.since(at)).filter(|word| !word.is_empty())
}

fn unexpected(scanner: Scanner<'_>) -> Fault {
    let hint = match scanner.rest().chars().next() {
        Some('‘' | '’' | '“' | '”') => "; terminals take straight quotes",
        Some(':' | '=' | '-' | '→') => "; a rule begins its line, with one name before its sign",
        Some('!' | '&' | '~' | '^') => "; negation and look-ahead are not context-free",
        Some('/') => "; alternatives are divided by |",
        Some('<') => "; a name in angle brackets needs its closing >",
        _ => "",
    };
    scanner.error_here(format!("expected a name, a string, a class or an operator{hint}"))
}
