//! Matching a grammar's terminals, and finding those that are worth trying at a byte.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::regex::{MAX_BACKTRACK_PLACES, MAX_BACKTRACKS, Regex, States};
use super::syntax::{Translation, translate};
use crate::bits::sort::sort_by_key;
use crate::grammar::scanning::{Scanning, TerminalDefinition, TerminalKind};
use crate::grammar::{Grammar, Symbol};
use crate::text::Position;
use crate::{Error, Result};

/// The patterns may read each byte of an input this many times over, and this many bytes besides. That
/// stops a pattern which reads to the end of a long text from each place in it.
pub const MAX_READS_A_BYTE: usize = 256;
const FREE_READS: usize = 1 << 29;

/// All the bytes from this one on have the same candidates.
const NOT_ASCII: u8 = 128;

/// What the scanners of one grammar share. Each part is made when a text first needs it.
pub struct ScannerTables {
    /// Whether every terminal ignores letter case.
    ignores_case: bool,
    /// For each terminal, its regular expression if it has one.
    regexes: Vec<Option<LazyRegex>>,
    /// For each first byte, the terminals that may match there, by rank.
    candidates: [OnceLock<Box<[Candidate]>>; NOT_ASCII as usize + 1],
    /// The states of the automata, for each scanner that has ended.
    spare: Mutex<Vec<Vec<Option<Box<States>>>>>,
}

struct LazyRegex {
    translation: Translation,
    /// The compiled expression, or why there can be none.
    compiled: OnceLock<Result<Regex, String>>,
}

/// A terminal that may match at some first byte.
pub struct Candidate {
    pub terminal: Symbol,
    pub prefix: Prefix,
    /// Whether it is a string that has just that byte.
    pub is_one_byte: bool,
    pub is_ignored: bool,
    /// Whether it is tried even where the parser does not expect it.
    pub is_always_tried: bool,
    /// For a regular expression, the strings of its priority that it matches whole, such as the
    /// keywords that are also names. A match that equals one of them takes its terminal.
    pub keywords: Vec<Keyword>,
    /// For a string, the expressions that find it as a keyword wherever it stands. Beside one of
    /// those it is not tried itself, and so `if` does not match the start of `iffy`.
    pub found_by: Vec<Keyword>,
}

/// The first bytes of a string, by which one comparison rules out most of a long list of keywords.
#[derive(Clone, Copy, Default)]
pub struct Prefix {
    bytes: u64,
    /// The bits that must agree. A regular expression has none.
    mask: u64,
}

impl Prefix {
    fn of(string: &str, ignores_case: bool) -> Self {
        /// The bit that tells the two cases of a letter of ASCII apart.
        const CASE: u8 = 0x20;
        let mut prefix = Self::default();
        for (byte, shift) in string.bytes().take_while(u8::is_ascii).zip((0..u64::BITS).step_by(8))
        {
            prefix.bytes |= u64::from(byte) << shift;
            prefix.mask |= u64::from(if ignores_case { !CASE } else { !0 }) << shift;
        }
        prefix
    }

    /// The next eight bytes of a text, if it has so many and they are ASCII. Otherwise nothing is ruled out.
    #[inline(always)]
    pub fn ahead(text: &str, at: usize) -> Self {
        let Some(&bytes) = text.as_bytes()[at..].first_chunk() else { return Self::default() };
        Self { bytes: u64::from_le_bytes(bytes), mask: if bytes.is_ascii() { !0 } else { 0 } }
    }

    #[inline(always)]
    pub fn rules_out(self, other: Self) -> bool {
        (self.bytes ^ other.bytes) & self.mask & other.mask != 0
    }
}

/// One of the two sides of [`Candidate::keywords`].
#[derive(Clone, Copy)]
pub struct Keyword {
    pub terminal: Symbol,
    pub is_always_tried: bool,
    /// The bytes of the string.
    pub length: usize,
}

impl ScannerTables {
    /// It fails if a regular expression is malformed.
    pub fn new(grammar: &Grammar, scanning: &Scanning, ignores_case: bool) -> Result<Self> {
        let mut regexes = Vec::new();
        for (terminal, definition) in grammar.all_terminals().zip(&scanning.terminals) {
            if matches!(definition.kind, TerminalKind::Declared | TerminalKind::String) {
                regexes.push(None);
                continue;
            }
            let translation = translate(&definition.source, ignores_case).map_err(|error| {
                let name = grammar.name(terminal);
                Error::malformed(format_args!("in the pattern of {name}, {}", error.cause))
            })?;
            regexes.push(Some(LazyRegex { translation, compiled: OnceLock::new() }));
        }
        let candidates = std::array::from_fn(|_| OnceLock::new());
        Ok(Self { ignores_case, regexes, candidates, spare: Mutex::default() })
    }
}

/// Matches terminals in one text, for one thread.
pub struct Matcher<'a> {
    grammar: &'a Grammar,
    pub scanning: &'a Scanning,
    tables: &'a ScannerTables,
    states: Vec<Option<Box<States>>>,
    /// The bytes that the patterns may still read.
    reads_left: usize,
}

impl<'a> Matcher<'a> {
    /// A matcher for a text of so many bytes.
    pub fn new(
        grammar: &'a Grammar,
        scanning: &'a Scanning,
        tables: &'a ScannerTables,
        bytes: usize,
    ) -> Self {
        let spare = tables.spare.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let states = spare.unwrap_or_else(|| grammar.all_terminals().map(|_| None).collect());
        let reads_left = FREE_READS + MAX_READS_A_BYTE * bytes;
        Self { grammar, scanning, tables, states, reads_left }
    }

    pub fn definition(&self, terminal: Symbol) -> &'a TerminalDefinition {
        &self.scanning.terminals[terminal.index()]
    }

    /// The terminals that may match where the text has `byte`, by rank.
    #[inline(always)]
    pub fn candidates(&mut self, byte: u8) -> &'a [Candidate] {
        let byte = byte.min(NOT_ASCII);
        let slot = &self.tables.candidates[usize::from(byte)];
        slot.get_or_init(|| self.find_candidates(byte))
    }

    /// The end of the match of `terminal` at the byte `at`, if it has one that is not empty.
    #[inline(always)]
    pub fn end_of(&mut self, terminal: Symbol, text: &str, at: usize) -> Result<Option<usize>> {
        let Some(LazyRegex { translation, compiled }) = &self.tables.regexes[terminal.index()]
        else {
            return Ok(self.end_of_string(terminal, text, at));
        };
        let takes_longest = || self.definition(terminal).kind == TerminalKind::LongestRegex;
        let regex = match compiled.get_or_init(|| Regex::new(translation, takes_longest())) {
            Ok(regex) => regex,
            Err(cause) => return Err(self.limit(terminal, text, at, cause)),
        };
        let Ok(attempt) = regex.attempt(&mut self.states[terminal.index()], text, at) else {
            return Err(self.too_much_backtracking(terminal, text, at));
        };
        let Some(reads_left) = self.reads_left.checked_sub(attempt.read) else {
            return Err(self.too_many_reads(terminal, text, at));
        };
        self.reads_left = reads_left;
        Ok((attempt.end > at).then_some(attempt.end))
    }

    /// As [`Self::end_of`], for a terminal that is a string.
    #[inline]
    pub fn end_of_string(&self, terminal: Symbol, text: &str, at: usize) -> Option<usize> {
        let TerminalDefinition { source, ignores_case, .. } = self.definition(terminal);
        if text.as_bytes()[at..].starts_with(source.as_bytes()) {
            return Some(at + source.len());
        }
        if !(*ignores_case || self.tables.ignores_case) {
            return None;
        }
        let mut rest = text[at..].chars();
        let is_next = |c| rest.next().is_some_and(|next| folded(next) == folded(c));
        source.chars().all(is_next).then(|| text.len() - rest.as_str().len())
    }

    #[cold]
    fn find_candidates(&mut self, byte: u8) -> Box<[Candidate]> {
        let newline = self.scanning.indentation.map(|it| it.newline);
        let mut candidates = Vec::new();
        for terminal in self.grammar.all_terminals().filter(|&it| self.may_begin_with(it, byte)) {
            let definition = self.definition(terminal);
            let string =
                if definition.kind == TerminalKind::String { &*definition.source } else { "" };
            candidates.push(Candidate {
                terminal,
                prefix: Prefix::of(string, definition.ignores_case || self.tables.ignores_case),
                is_one_byte: string.len() == 1 && byte < NOT_ASCII,
                is_ignored: definition.is_ignored,
                is_always_tried: definition.is_ignored || Some(terminal) == newline,
                keywords: Vec::new(),
                found_by: Vec::new(),
            });
        }
        sort_by_key(&mut candidates, |candidate| self.definition(candidate.terminal).rank);
        let (strings, regexes): (Vec<_>, Vec<_>) = (0..candidates.len())
            .partition(|&it| self.definition(candidates[it].terminal).kind == TerminalKind::String);
        for regex in regexes {
            for &string in &strings {
                let pair = candidates.get_disjoint_mut([regex, string]);
                let [regex, string] = pair.expect("no terminal is of both kinds");
                self.link_if_keyword(regex, string);
            }
        }
        candidates.into()
    }

    fn may_begin_with(&self, terminal: Symbol, byte: u8) -> bool {
        if let Some(LazyRegex { translation, .. }) = &self.tables.regexes[terminal.index()] {
            return byte == NOT_ASCII || translation.first_ascii >> byte & 1 == 1;
        }
        let definition = self.definition(terminal);
        let Some(first) = definition.source.chars().next() else { return false };
        if definition.kind == TerminalKind::Declared {
            false
        } else if definition.ignores_case || self.tables.ignores_case {
            byte == NOT_ASCII || folded(first) == folded(byte.into())
        } else {
            u32::from(first).min(NOT_ASCII.into()) == u32::from(byte)
        }
    }

    /// Notes on both candidates if `string` is a keyword of `regex`.
    fn link_if_keyword(&mut self, regex: &mut Candidate, string: &mut Candidate) {
        let finder = self.definition(regex.terminal);
        let TerminalDefinition { source, ignores_case, priority, .. } =
            self.definition(string.terminal);
        let length = source.len();
        // A pattern that fails here fails on the text too, and the error then has its place.
        if *priority != finder.priority
            || self.end_of(regex.terminal, source, 0).ok().flatten() != Some(length)
        {
            return;
        }
        let side = |&Candidate { terminal, is_always_tried, .. }: &Candidate| Keyword {
            terminal,
            is_always_tried,
            length,
        };
        regex.keywords.push(side(string));
        if finder.ignores_case || !ignores_case {
            string.found_by.push(side(regex));
        }
    }

    #[cold]
    fn too_much_backtracking(&self, terminal: Symbol, text: &str, at: usize) -> Error {
        let cause = format!(
            "it went back more than the limit of {MAX_BACKTRACKS} times, or had over \
             {MAX_BACKTRACK_PLACES} places to go back to"
        );
        self.limit(terminal, text, at, &cause)
    }

    #[cold]
    fn too_many_reads(&self, terminal: Symbol, text: &str, at: usize) -> Error {
        let cause = format!("the text was read more than the limit of {MAX_READS_A_BYTE} times");
        self.limit(terminal, text, at, &cause)
    }

    #[cold]
    fn limit(&self, terminal: Symbol, text: &str, at: usize, cause: &str) -> Error {
        let name = self.scanning.shown(self.grammar, terminal);
        let Position { line, column, .. } = Position::START.after(&text[..at]);
        Error::limit(format_args!("the terminal {name} cannot be matched here: {cause}"))
            .at_column(line, column)
    }
}

impl Drop for Matcher<'_> {
    fn drop(&mut self) {
        let states = std::mem::take(&mut self.states);
        self.tables.spare.lock().unwrap_or_else(PoisonError::into_inner).push(states);
    }
}

/// The one form of all the characters that Python takes for the same letter in different cases.
fn folded(c: char) -> char {
    if c.is_ascii() {
        return c.to_ascii_lowercase();
    }
    // The capital of ß is two letters, so it stands for itself.
    let upper = Some(c.to_uppercase()).filter(|it| it.len() == 1).and_then(|mut it| it.next());
    upper.unwrap_or(c).to_lowercase().next().unwrap_or(c)
}
