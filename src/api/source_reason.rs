//! Help on a no to source text.

use super::causes::shown;
use super::reason::list;
use super::{Input, Lexer, Parser, Reason};
use crate::bits::sort::sort_by_key;
use crate::format::excerpt::Excerpt;
use crate::grammar::scanning::{Scanning, TerminalKind};
use crate::grammar::{Grammar, Symbol};
use crate::parse::{self, Refusal, SourceParse};
use crate::text::scanner::Token;
use crate::{Advice, Message};

/// A text that was refused, with what the words about it need.
struct RefusedText<'a> {
    parser: &'a Parser,
    parse: &'a SourceParse,
    grammar: &'a Grammar,
    scanning: &'a Scanning,
    text: &'a str,
    /// The token at fault, or None if the text ended too soon.
    token: Option<Token>,
    rejection: Option<&'a parse::Rejection>,
}

impl Reason {
    /// As [`Self::in_brief`], for a `parse` that `parser` made. None if it is a yes.
    pub(super) fn of_source(parser: &Parser, parse: &SourceParse) -> Option<Self> {
        let Refusal { token, rejection } = parse.refusal()?;
        let grammar = &parser.grammar.compiled().written;
        let refused = RefusedText {
            parser,
            parse,
            grammar,
            scanning: grammar.scanning.as_ref()?,
            text: parse.source().text(),
            token: *token,
            rejection: rejection.as_ref(),
        };
        Some(refused.reason())
    }
}

impl RefusedText<'_> {
    fn reason(&self) -> Reason {
        let Self { text, token, .. } = *self;
        let input = &self.parse.source().input;
        let found = token.map(|token| text[token.bytes()].to_owned());
        let mut bytes = token.map_or(text.len()..text.len(), Token::bytes);
        let mut unknown = Vec::new();
        let cause = if let Some(invalid) = input.invalid_byte() {
            bytes = invalid.offset..invalid.offset + 1;
            Message::new(format_args!("the byte 0x{:02X} is not UTF-8", invalid.value))
        } else if token == Some(Token::bad_dedent(bytes.start as u32)) {
            Message::new(
                "this line is indented less than its block, and unlike any block round that",
            )
        } else {
            unknown.extend(
                found.clone().filter(|_| token.is_some_and(|it| it.terminal == Symbol::NONE)),
            );
            let words = Message::new(format_args!("found {}{}", self.found(), self.expected()));
            self.remedy().map_or(words.clone(), |remedy| words.and("; ").then(&remedy))
        };
        let Excerpt { line, column, picture } =
            Excerpt::from_line(input.line() as usize, text, bytes);
        // Whoever reads a file by lines names the line.
        let place = if input.is_whole() || text.contains('\n') {
            format!("line {line}, column {column}: ")
        } else {
            format!("column {column}: ")
        };
        Reason {
            rejection: None,
            found,
            unknown,
            message: Message::new(place).then(&cause),
            place: Some((line, column)),
            excerpt: Some(picture),
        }
    }

    fn found(&self) -> String {
        let Some(token) = self.token else { return "the end".to_owned() };
        let text = &self.text[token.bytes()];
        match self.scanning.indentation {
            Some(it) if token.terminal == it.indent => "an indented line".to_owned(),
            Some(it) if token.terminal == it.dedent => "the end of a block".to_owned(),
            _ if text.starts_with(['\n', '\r']) => "the end of the line".to_owned(),
            _ => shown(text),
        }
    }

    /// Words such as `, expected NAME or ")"`.
    fn expected(&self) -> String {
        let Some(parse::Rejection { expected, could_end, .. }) = self.rejection else {
            return ", which cannot come here".to_owned();
        };
        let mut names =
            Vec::from_iter(expected.iter().map(|&it| self.scanning.shown(self.grammar, it)));
        // A name says more than a sign, so the names come first.
        sort_by_key(&mut names, |name| (name.starts_with(['"', '/']), name.clone()));
        if *could_end {
            names.insert(0, "the end".to_owned());
        } else if names.is_empty() {
            return ", but the grammar has no sentences".to_owned();
        }
        format!(", expected {}", list(&names, String::clone))
    }

    /// What would mend the text or get further in it, if anything is known to.
    fn remedy(&self) -> Option<Message> {
        let rest = &self.text[self.token.map_or(self.text.len(), |token| token.start as usize)..];
        let is_in_other_case = |&terminal: &Symbol| {
            let definition = &self.scanning.terminals[terminal.index()];
            let found = rest.get(..definition.source.len()).unwrap_or_default();
            definition.kind == TerminalKind::String
                && found != definition.source
                && found.eq_ignore_ascii_case(&definition.source)
                && self.token.is_some_and(|token| token.bytes().len() <= found.len())
        };
        let is_mended_by = |text: String| {
            self.parser.parse_input(&Input::whole(text)).is_ok_and(|it| it.accepted())
        };
        if rest.starts_with("\r\n") && self.token?.terminal == Symbol::NONE {
            Some(Message::new("the line ends in CR LF, and no terminal matches the CR"))
        } else if rest.is_empty()
            && !self.text.ends_with('\n')
            && is_mended_by(format!("{}\n", self.text))
        {
            Some(Message::new("all that is missing is a line end after the last line"))
        } else if self.rejection.is_some_and(|it| it.expected.iter().any(is_in_other_case)) {
            let words = "it differs from the grammar in letter case: use {}";
            Some(Message::new("").advising(words, &[Advice::IgnoreCase]))
        } else {
            let words = "with other tokens the text would get further: try {}";
            let advice = Message::new("").advising(words, &[Advice::Lexer(Lexer::Dynamic.name())]);
            self.parse.dynamic_gets_further().then_some(advice)
        }
    }
}
