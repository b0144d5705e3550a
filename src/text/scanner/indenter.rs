//! Blocks by indentation, as Python has them.
//!
//! The token of a line end also holds the blanks that begin the next line. If those are wider than the
//! open block's, one `_INDENT` follows it. If they are narrower, a `_DEDENT` follows for each block that
//! they close. Within brackets, a line end is dropped.

use super::token::Token;
use crate::grammar::scanning::{Indentation, Scanning, TerminalKind};
use crate::grammar::{Grammar, Symbol};

pub struct Indenter {
    terminals: Indentation,
    /// For each terminal, 1 if it opens a bracket and -1 if it closes one.
    brackets: Vec<i8>,
    open_brackets: usize,
    /// The widths of the open blocks. The outermost has the width 0, and is not listed.
    widths: Vec<usize>,
    /// The tokens that are to come next, the last one first.
    pub owed: Vec<Token>,
}

impl Indenter {
    pub fn new(grammar: &Grammar, scanning: &Scanning, terminals: Indentation) -> Self {
        let bracket = |terminal: Symbol| {
            let definition = &scanning.terminals[terminal.index()];
            let text =
                Some(&*definition.source).filter(|_| definition.kind == TerminalKind::String);
            match (text, &grammar.names[terminal]) {
                (Some("(" | "[" | "{"), _) | (_, b"LPAR" | b"LSQB" | b"LBRACE") => 1,
                (Some(")" | "]" | "}"), _) | (_, b"RPAR" | b"RSQB" | b"RBRACE") => -1,
                _ => 0,
            }
        };
        let brackets = grammar.all_terminals().map(bracket).collect();
        Self { terminals, brackets, open_brackets: 0, widths: Vec::new(), owed: Vec::new() }
    }

    /// Takes note of a token of `text`, and says whether the parser is to have it.
    #[inline(always)]
    pub fn keeps(&mut self, token: Token, text: &str) -> bool {
        if token.terminal != self.terminals.newline {
            let change = self.brackets[token.terminal.index()];
            self.open_brackets = self.open_brackets.saturating_add_signed(change.into());
            return true;
        }
        if self.open_brackets == 0 {
            self.begin_line(token, text);
        }
        self.open_brackets == 0
    }

    fn begin_line(&mut self, newline: Token, text: &str) {
        // A comment at the end of the text may be such a token too.
        let Some(blanks) = text[newline.bytes()].bytes().rev().position(|it| it == b'\n') else {
            return;
        };
        let start = newline.end - blanks as u32;
        let width_of = |byte| match byte {
            b' ' => 1,
            b'\t' => self.terminals.tab_size as usize,
            _ => 0,
        };
        let token = |terminal| Token { terminal, start, ..newline };
        let width = text[start as usize..newline.end as usize].bytes().map(width_of).sum();
        if width > self.width() {
            self.widths.push(width);
            self.owed.push(token(self.terminals.indent));
        }
        while self.widths.pop_if(|open| *open > width).is_some() {
            self.owed.push(token(self.terminals.dedent));
        }
        if width != self.width() {
            self.owed = vec![Token::bad_dedent(newline.end)];
        }
    }

    fn width(&self) -> usize {
        self.widths.last().copied().unwrap_or(0)
    }

    /// Closes one of the blocks that are open where the text ends, at the byte `end`.
    pub fn close_block(&mut self, end: u32) -> Option<Token> {
        self.widths.pop().map(|_| Token { terminal: self.terminals.dedent, start: end, end })
    }
}
