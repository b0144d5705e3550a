//! The statements of one file, read by recursive descent:
//!
//! ```text
//! definition ::= [?!]* NAME ("{" NAME ("," NAME)* "}")? ("." NUMBER)? ":" choice
//! choice     ::= sequence ("->" NAME)? ("|" sequence ("->" NAME)?)*
//! sequence   ::= (atom ("?" | "*" | "+" | "~" NUMBER (".." NUMBER)?)?)*
//! atom       ::= "(" choice ")" | "[" choice "]" | value
//! value      ::= NAME ("{" value ("," value)* "}")? | STRING (".." STRING)? | REGEX
//! ```
//!
//! A statement ends with its line, unless the next line begins with `|` or a bracket is open.

use super::pattern::TerminalPattern;
use crate::format::grammar_text::cursor::{Cursor, is_blank};
use crate::format::grammar_text::fault::{Fault, Result};
use crate::grammar::extended::MAX_NESTING;

pub enum Statement {
    Define(Definition),
    Override(Definition),
    Extend(Definition),
    Ignore(usize, Expression),
    Declare(Vec<Name>),
    Import(Import),
}

pub struct Definition {
    pub name: Name,
    /// Only a template has any.
    pub parameters: Vec<String>,
    pub priority: i32,
    /// Whether it is marked with `?`, and whether with `!`.
    pub collapses: bool,
    pub keeps_tokens: bool,
    /// None if it is only declared.
    pub alternatives: Option<Vec<Expression>>,
}

pub struct Import {
    pub at: usize,
    /// Whether it begins with a dot.
    pub is_relative: bool,
    /// The folders and the file, without its extension.
    pub path: Vec<String>,
    /// Each name in that file, and the name that it has here.
    pub names: Vec<(Name, String)>,
}

#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub at: usize,
    /// These two go by the name as it was written, which an import may since have changed.
    pub is_terminal: bool,
    pub has_underscore: bool,
}

#[derive(Clone)]
pub enum Expression {
    Name(Name),
    /// A name within a terminal, once its definition has been found: the number of that.
    Terminal(usize),
    Literal(usize, TerminalPattern),
    Template(Name, Vec<Expression>),
    Sequence(Vec<Expression>),
    Choice(Vec<Expression>),
    /// `[x]`, which leaves placeholders where it is missing.
    Maybe(Box<Expression>),
    Repeat(Box<Expression>, Repeat),
    Alias(Box<Expression>, Name),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Repeat {
    Optional,
    Star,
    Plus,
    /// `~ n` or `~ n..m`.
    Count(u32, Option<u32>),
}

impl Definition {
    /// A definition with no marks.
    pub fn new(name: Name, alternatives: Option<Vec<Expression>>) -> Self {
        let parameters = Vec::new();
        Self { name, parameters, priority: 0, collapses: false, keeps_tokens: false, alternatives }
    }
}

impl Name {
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::new(self.at..self.at + 1, cause)
    }
}

impl Expression {
    /// The expressions directly inside it.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Template(_, parts) | Self::Sequence(parts) | Self::Choice(parts) => parts,
            Self::Maybe(inner) | Self::Repeat(inner, _) | Self::Alias(inner, _) => {
                std::slice::from_ref(inner)
            }
            Self::Name(_) | Self::Terminal(_) | Self::Literal(..) => &[],
        }
    }

    /// Calls `visit` with it and with all that is inside it.
    pub fn for_each(&mut self, visit: &mut dyn FnMut(&mut Self)) {
        visit(self);
        let parts = match self {
            Self::Template(_, parts) | Self::Sequence(parts) | Self::Choice(parts) => {
                &mut parts[..]
            }
            Self::Maybe(inner) | Self::Repeat(inner, _) | Self::Alias(inner, _) => {
                std::slice::from_mut(&mut **inner)
            }
            Self::Name(_) | Self::Terminal(_) | Self::Literal(..) => &mut [],
        };
        parts.iter_mut().for_each(|part| part.for_each(visit));
    }
}

/// The statements of `text` from the byte `start` on. Its lines end in `\n` alone.
pub fn statements(text: &str, start: usize) -> Result<Vec<Statement>> {
    let mut reader = StatementReader { cursor: Cursor::new(text).after(start), depth: 0 };
    let mut statements = Vec::new();
    loop {
        reader.skip_lines();
        if reader.cursor.is_done() {
            return Ok(statements);
        }
        statements.push(reader.statement()?);
        reader.skip();
        if reader.cursor.peek() != b'\n' {
            return Err(reader.unexpected());
        }
    }
}

/// Whether a line, without its indentation, begins as only a statement of Lark's does.
pub fn is_statement(line: &str) -> bool {
    let mut reader = StatementReader { cursor: Cursor::new(line), depth: 0 };
    ["%import ", "%ignore ", "%declare "].iter().any(|it| line.starts_with(it))
        || reader.head().is_ok() && !reader.cursor.rest().starts_with([':', '='])
}

struct StatementReader<'a> {
    cursor: Cursor<'a>,
    /// The brackets that are open.
    depth: usize,
}

impl<'a> StatementReader<'a> {
    /// Skips blanks and a comment. Within brackets it skips line ends too.
    fn skip(&mut self) {
        loop {
            self.cursor.take_while(is_blank);
            match self.cursor.peek() {
                b'#' => self.cursor.skip_line(),
                b'/' if self.cursor.rest().starts_with("//") => self.cursor.skip_line(),
                b'\\' if self.cursor.eat_continuation() => {}
                b'\n' if self.depth > 0 && self.cursor.eat("\n") => {}
                _ => return,
            }
        }
    }

    fn skip_lines(&mut self) {
        self.skip();
        while self.cursor.eat("\n") {
            self.skip();
        }
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.skip();
        self.cursor.eat(sign)
    }

    fn expect(&mut self, sign: &str) -> Result<()> {
        if self.eat(sign) {
            Ok(())
        } else {
            Err(self.cursor.error_here(format!("expected {sign}")))
        }
    }

    fn statement(&mut self) -> Result<Statement> {
        let at = self.cursor.at;
        if !self.cursor.eat("%") {
            return self.definition().map(Statement::Define);
        }
        Ok(match self.cursor.take_while(|c| c.is_ascii_lowercase()) {
            "override" => Statement::Override(self.definition()?),
            "extend" => Statement::Extend(self.definition()?),
            "ignore" => Statement::Ignore(at, Expression::Choice(self.alternatives()?)),
            "import" => Statement::Import(self.import(at)?),
            "declare" => {
                let mut names = vec![self.name()?];
                while let Ok(name) = self.name() {
                    names.push(name);
                }
                Statement::Declare(names)
            }
            _ => {
                let cause = "expected %import, %ignore, %declare, %override or %extend";
                return Err(self.cursor.error_since(at, cause));
            }
        })
    }

    fn import(&mut self, at: usize) -> Result<Import> {
        let is_relative = self.eat(".");
        let mut parts = vec![self.name()?];
        while self.eat(".") {
            parts.push(self.name()?);
        }
        let mut names = Vec::new();
        if self.eat("(") {
            let listed = self.list(")", Self::name)?;
            names.extend(listed.into_iter().map(|name| (name.clone(), name.text)));
        } else if parts.len() > 1 {
            let name = parts.remove(parts.len() - 1);
            let here = if self.eat("->") { self.name()?.text } else { name.text.clone() };
            names.push((name, here));
        } else {
            return Err(self.cursor.error_here("expected a dot, and the name to import"));
        }
        Ok(Import { at, is_relative, path: parts.into_iter().map(|it| it.text).collect(), names })
    }

    fn definition(&mut self) -> Result<Definition> {
        let head = self.head()?;
        Ok(Definition { alternatives: Some(self.alternatives()?), ..head })
    }

    /// All of a definition up to its colon.
    fn head(&mut self) -> Result<Definition> {
        self.skip();
        let marks = self.cursor.take_while(|c| matches!(c, '?' | '!'));
        let mut head = Definition::new(self.name()?, None);
        head.collapses = marks.contains('?');
        head.keeps_tokens = marks.contains('!');
        if self.cursor.rest().starts_with(char::is_alphanumeric) {
            let cause = "a rule's name is all in lower case, and a terminal's in capitals";
            return Err(self.cursor.error_here(cause));
        } else if head.name.is_terminal && !marks.is_empty() {
            return Err(head.name.fault("only a rule can be marked with ? or !"));
        } else if head.collapses && head.name.has_underscore {
            return Err(head
                .name
                .fault("a rule that begins with _ has no node for ? to leave out"));
        }
        if !head.name.is_terminal && self.eat("{") {
            head.parameters = self.list("}", Self::name)?.into_iter().map(|it| it.text).collect();
        }
        if self.eat(".") {
            let is_negative = !self.eat("+") && self.eat("-");
            let size = i32::try_from(self.number()?).unwrap_or(i32::MAX);
            head.priority = if is_negative { -size } else { size };
        }
        self.expect(":")?;
        Ok(head)
    }

    /// One item or more with commas between, and then `close`.
    fn list<T>(&mut self, close: &str, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.open_bracket()?;
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        self.expect(close)?;
        self.depth -= 1;
        Ok(items)
    }

    fn open_bracket(&mut self) -> Result<()> {
        if self.depth == MAX_NESTING {
            let cause = format!("a rule has more than {MAX_NESTING} brackets one inside another");
            return Err(Fault::limit(self.cursor.at, cause));
        }
        self.depth += 1;
        Ok(())
    }

    fn name(&mut self) -> Result<Name> {
        self.skip();
        let at = self.cursor.at;
        let has_underscore = self.cursor.peek() == b'_';
        let first = self.cursor.after(has_underscore.into()).peek();
        if !first.is_ascii_alphabetic() {
            return Err(self.cursor.error_here("expected the name of a rule or a terminal"));
        }
        let is_terminal = first.is_ascii_uppercase();
        let is_letter = |c: char| c.is_ascii_alphabetic() && c.is_ascii_uppercase() == is_terminal;
        let text = self.cursor.take_while(|c| is_letter(c) || c.is_ascii_digit() || c == '_');
        Ok(Name { text: text.to_owned(), at, is_terminal, has_underscore })
    }

    fn number(&mut self) -> Result<u32> {
        self.skip();
        self.cursor.number(10).ok_or_else(|| self.cursor.error_here("expected a number"))
    }

    fn alternatives(&mut self) -> Result<Vec<Expression>> {
        let mut alternatives = Vec::new();
        loop {
            let mut alternative = self.sequence()?;
            if self.eat("->") {
                let alias = self.name()?;
                if alias.is_terminal || self.depth > 0 {
                    let cause = "an alias is in lower case, and ends a whole alternative of a rule";
                    return Err(alias.fault(cause));
                }
                alternative = Expression::Alias(Box::new(alternative), alias);
            }
            alternatives.push(alternative);
            let end = self.cursor;
            self.skip_lines();
            if !self.cursor.eat("|") {
                self.cursor = end;
                return Ok(alternatives);
            }
        }
    }

    fn sequence(&mut self) -> Result<Expression> {
        let mut parts = Vec::new();
        loop {
            self.skip();
            let atom = match self.cursor.peek() {
                b'(' => self.brackets(")")?,
                b'[' => Expression::Maybe(Box::new(self.brackets("]")?)),
                first if first.is_ascii_alphabetic() || b"_\"/".contains(&first) => self.value()?,
                _ => return Ok(Expression::Sequence(parts)),
            };
            parts.push(match self.repeat()? {
                Some(repeat) => Expression::Repeat(Box::new(atom), repeat),
                None => atom,
            });
        }
    }

    fn brackets(&mut self, close: &str) -> Result<Expression> {
        let open = self.cursor;
        self.cursor.at += 1;
        self.open_bracket()?;
        let alternatives = self.alternatives()?;
        if !self.eat(close) {
            // If it is never closed, the reader has run on into the statements after it.
            let has_run_on = self.cursor.is_done() || b":%".contains(&self.cursor.peek());
            let unclosed = open.error_here(format!("expected a {close} to close this"));
            return Err(if has_run_on { unclosed } else { self.unexpected() });
        }
        self.depth -= 1;
        Ok(Expression::Choice(alternatives))
    }

    fn repeat(&mut self) -> Result<Option<Repeat>> {
        for (sign, repeat) in [("?", Repeat::Optional), ("*", Repeat::Star), ("+", Repeat::Plus)] {
            if self.eat(sign) {
                return Ok(Some(repeat));
            }
        }
        let at = self.cursor.at;
        if !self.eat("~") {
            return Ok(None);
        }
        let min = self.number()?;
        let max = if self.eat("..") { Some(self.number()?) } else { None };
        if max.is_some_and(|max| max < min) {
            return Err(self.cursor.error_since(at, "the least count is greater than the most"));
        }
        Ok(Some(Repeat::Count(min, max)))
    }

    fn value(&mut self) -> Result<Expression> {
        self.skip();
        let at = self.cursor.at;
        let pattern = match self.cursor.peek() {
            b'"' => {
                let first = self.enclosed('"')?;
                let flags = if self.cursor.eat("i") { "i" } else { "" };
                if self.eat("..") {
                    self.skip();
                    let last = self.enclosed('"')?;
                    TerminalPattern::range(first, last, at..self.cursor.at)?
                } else {
                    TerminalPattern::literal(first, at + 1, false, flags)?
                }
            }
            b'/' => {
                let inside = self.enclosed('/')?;
                let flags = self.cursor.take_while(|c| "imslux".contains(c));
                if inside.contains('\n') && !flags.contains('x') {
                    let cause =
                        "expected a closing / on this line; only the flag x allows more lines";
                    return Err(Fault::new(at..at + 1, cause));
                }
                TerminalPattern::literal(inside, at + 1, true, flags)?
            }
            _ => {
                let name = self.name()?;
                if name.is_terminal || !self.eat("{") {
                    return Ok(Expression::Name(name));
                }
                return Ok(Expression::Template(name, self.list("}", Self::value)?));
            }
        };
        Ok(Expression::Literal(at, pattern))
    }

    /// What stands between the `mark` here and the next that no backslash escapes.
    fn enclosed(&mut self, mark: char) -> Result<&'a str> {
        let open = self.cursor;
        if self.cursor.next_char() != Some(mark) {
            return Err(open.error_here("expected a string"));
        }
        loop {
            let inside = self.cursor.since(open.at + 1);
            match self.cursor.next_char() {
                Some(c) if c == mark => return Ok(inside),
                Some('\\') if self.cursor.peek() != b'\n' => _ = self.cursor.next_char(),
                Some(c) if c != '\n' || mark == '/' => {}
                _ => return Err(open.error_here(format!("expected a closing {mark} on this line"))),
            }
        }
    }

    /// A fault at the next character, with a hint for the mistakes that people make.
    fn unexpected(&self) -> Fault {
        self.cursor.error_here(match self.cursor.rest().chars().next() {
            Some('\'' | '‘' | '’' | '“' | '”') => "a string takes straight double quotes",
            Some(')' | ']' | '}') => "this bracket closes none that is open",
            Some(':') => "a definition begins its line, with one name before its colon",
            Some('?' | '*' | '+' | '~') => {
                "a repeat must directly follow a name, a literal or a bracket"
            }
            _ => "expected a name, a string, a pattern, a bracket or the end of the line",
        })
    }
}
