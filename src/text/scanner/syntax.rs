//! Python's regular expressions, translated for the crates that match them.
//!
//! The two syntaxes look alike and differ all over. To Python `[[a]` and `[a&&b]` are plain classes,
//! `a{,2}` is a repeat and `a{x}` is text, `\1` is a reference but `\101` is an `A`, `$` also matches before
//! a last line end, and `\w` has no accents in it. So the translation leaves nothing to the crates'
//! defaults. It has no flags, and spells out each class: `(?i)a\s` becomes `[Aa][\t-\r...]`.

use std::fmt::Write;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

/// The most groups that may stand one inside another.
pub const MAX_GROUP_DEPTH: usize = 200;

/// The most characters and classes of an expression, once each counted repeat is written out.
pub const MAX_REGEX_SIZE: u64 = 1 << 18;

/// A class such as `\w` takes as much of an automaton as this many characters.
const UNICODE_CLASS_SIZE: u64 = 128;

/// How nearly all grammars match the inside of a string: any text that does not end in a backslash
/// which escapes what follows.
const UP_TO_UNESCAPED: &str = r".*?(?<!\\)(\\\\)*?";

/// What [`Translation::max_width`] is if there is no bound.
const UNBOUNDED: u64 = u64::MAX;

/// An expression or a part of one, as the crates write it, and what is known of its matches.
#[derive(Clone, Default)]
pub struct Translation {
    pub text: String,
    /// The least and the most characters of a match.
    pub min_width: u64,
    pub max_width: u64,
    /// A bit for each ASCII character that a match may begin with.
    pub first_ascii: u128,
    /// Whether it looks around or refers back, which an automaton cannot.
    pub needs_backtracking: bool,
    /// Whether it has a loop such as `(a*|b)*`, whose body may match nothing although it could match more.
    /// Python then leaves the loop, and an automaton would go on.
    pub has_early_exit: bool,
    /// Whether it may prefer the empty match to a longer one.
    prefers_empty: bool,
    size: u64,
    binding: Binding,
}

/// How loosely a text holds together, and so where it needs brackets.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Binding {
    Atom,
    #[default]
    Sequence,
    Choice,
}

/// Why a text is no regular expression, and the byte at which that shows.
#[derive(Debug)]
pub struct SyntaxError {
    pub at: usize,
    pub cause: String,
}

type Result<T> = std::result::Result<T, SyntaxError>;

/// Translates `source`, in which letter case is ignored from the start if `ignores_case`.
pub fn translate(source: &str, ignores_case: bool) -> Result<Translation> {
    let has_references = source.contains("(?P=")
        || source.contains("(?(")
        || source.as_bytes().windows(2).any(|pair| matches!(pair, [b'\\', b'1'..=b'9']));
    let mut reader = RegexReader {
        source,
        at: 0,
        flags: Flags { ignores_case, ..Flags::default() },
        groups: Vec::new(),
        has_references,
        depth: 0,
    };
    let whole = reader.choice()?;
    if reader.at < source.len() {
        return Err(error(reader.at, "this bracket closes none that is open"));
    }
    Ok(whole)
}

#[derive(Clone, Copy, Default)]
struct Flags {
    ignores_case: bool,
    is_multiline: bool,
    dot_matches_all: bool,
    is_verbose: bool,
    is_ascii: bool,
}

/// A capturing group.
struct Group<'a> {
    name: Option<&'a str>,
    /// The least and the most characters that it matches. They are None until it is closed.
    widths: Option<(u64, u64)>,
}

/// The members of a class.
#[derive(Default)]
struct Members {
    ranges: Vec<(u32, u32)>,
    /// Those such as `\w`, as the crates write them within a class.
    named: String,
    /// A bit for each ASCII character among `named`.
    named_ascii: u128,
}

/// What a backslash and the text after it stand for, if that is something that a class may hold.
enum Escape {
    Character(u32),
    Named(String, u128),
}

struct RegexReader<'a> {
    source: &'a str,
    at: usize,
    flags: Flags,
    groups: Vec<Group<'a>>,
    /// Whether anything may refer to a group. If not, none has to capture.
    has_references: bool,
    depth: usize,
}

impl<'a> RegexReader<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn next(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|c| self.at += c.len_utf8())
    }

    /// Takes up to `most` digits.
    fn digits(&mut self, radix: u32, most: usize) -> &'a str {
        let rest = self.rest();
        let count = rest.chars().take(most).take_while(|c| c.is_digit(radix)).count();
        self.at += count;
        &rest[..count]
    }

    /// Takes the text up to `end`, and that too.
    fn until(&mut self, end: char) -> Result<&'a str> {
        let (text, _) = self
            .rest()
            .split_once(end)
            .ok_or_else(|| error(self.at, format!("expected a {end} after this")))?;
        self.at += text.len() + 1;
        Ok(text)
    }

    fn choice(&mut self) -> Result<Translation> {
        let mut whole = self.sequence()?;
        while self.eat("|") {
            let other = self.sequence()?;
            whole = whole.or(other);
            self.check_size(&whole)?;
        }
        Ok(whole)
    }

    fn sequence(&mut self) -> Result<Translation> {
        let mut whole = Translation::default();
        loop {
            self.skip_comments()?;
            if self.rest().is_empty() || self.rest().starts_with(['|', ')']) {
                return Ok(whole);
            }
            let at = self.at;
            if self.counts()?.is_some() {
                return Err(error(at, "there is nothing here to repeat"));
            }
            if let Some(inside) = self.inside_of_string()? {
                whole = whole.then(inside);
                continue;
            }
            let atom = self.atom()?;
            self.skip_comments()?;
            whole = whole.then(self.repeat(atom)?);
            self.check_size(&whole)?;
        }
    }

    /// Takes [`UP_TO_UNESCAPED`] if it follows a quote. There it has the same matches, in the same order,
    /// as an expression that does not look behind, and so an automaton can match strings.
    fn inside_of_string(&mut self) -> Result<Option<Translation>> {
        let is_after_quote = self.source[..self.at].ends_with(['"', '\'']);
        if !is_after_quote || self.has_references || !self.eat(UP_TO_UNESCAPED) {
            return Ok(None);
        }
        let same =
            if self.flags.dot_matches_all { r"(?s:[^\\]|\\.)*?" } else { r"(?:[^\\\n]|\\.)*?" };
        translate(same, false).map(Some)
    }

    fn check_size(&self, part: &Translation) -> Result<()> {
        if part.size <= MAX_REGEX_SIZE {
            return Ok(());
        }
        let cause = format!("with its repeats written out, it is longer than {MAX_REGEX_SIZE}");
        Err(error(self.source.floor_char_boundary(self.at - 1), cause))
    }

    fn skip_comments(&mut self) -> Result<()> {
        loop {
            let rest = self.rest();
            if self.eat("(?#") {
                self.until(')')?;
            } else if self.flags.is_verbose && rest.starts_with('#') {
                self.at += rest.find('\n').unwrap_or(rest.len());
            } else if self.flags.is_verbose
                && rest.starts_with([' ', '\t', '\n', '\r', '\x0b', '\x0c'])
            {
                self.at += 1;
            } else {
                return Ok(());
            }
        }
    }

    /// Takes a repeat's sign, if there is one, and gives its least and greatest count.
    fn counts(&mut self) -> Result<Option<(u64, u64)>> {
        for (sign, counts) in [("*", (0, UNBOUNDED)), ("+", (1, UNBOUNDED)), ("?", (0, 1))] {
            if self.eat(sign) {
                return Ok(Some(counts));
            }
        }
        let open = self.at;
        if self.rest().starts_with("{}") || !self.eat("{") {
            return Ok(None);
        }
        let min = self.digits(10, usize::MAX);
        let max = if self.eat(",") { self.digits(10, usize::MAX) } else { min };
        if !self.eat("}") {
            // Then the brace is just a character.
            self.at = open;
            return Ok(None);
        }
        let count = |digits: &str, absent| match digits {
            "" => absent,
            _ => digits.parse::<u32>().unwrap_or(u32::MAX).into(),
        };
        let min = count(min, 0);
        let max = count(max, UNBOUNDED);
        if min > max {
            return Err(error(open, "the least count is greater than the most"));
        }
        Ok(Some((min, max)))
    }

    /// `atom`, with the repeat that follows it, if any does.
    fn repeat(&mut self, atom: Translation) -> Result<Translation> {
        let Some((min, max)) = self.counts()? else { return Ok(atom) };
        let is_lazy = self.eat("?");
        let is_possessive = !is_lazy && self.eat("+");
        let lazy = if is_lazy { "?" } else { "" };
        if atom.max_width == 0 {
            // The crates do not repeat what has no width. Once is as good as any number of times.
            return Ok(if min == 0 { Translation::default() } else { atom });
        }
        let inner = atom.text_within(Binding::Atom);
        let mut whole = Translation {
            text: match max {
                UNBOUNDED => format!("{inner}{{{min},}}{lazy}"),
                _ => format!("{inner}{{{min},{max}}}{lazy}"),
            },
            min_width: atom.min_width.saturating_mul(min),
            max_width: atom.max_width.saturating_mul(max),
            size: atom.size.saturating_mul(if max == UNBOUNDED { min.max(1) } else { max }),
            has_early_exit: atom.has_early_exit || atom.prefers_empty && max > 1,
            prefers_empty: atom.prefers_empty || is_lazy && (min == 0 || atom.min_width == 0),
            binding: Binding::Sequence,
            ..atom
        };
        if is_possessive {
            whole = Translation { needs_backtracking: true, ..whole.grouped("(?>") };
        }
        Ok(whole)
    }

    fn atom(&mut self) -> Result<Translation> {
        let at = self.at;
        Ok(match self.next().unwrap_or_default() {
            '(' => self.group(at)?,
            '[' => self.class(at)?,
            '\\' => self.escape(at)?,
            '^' => Translation::assertion(if self.flags.is_multiline { "(?m:^)" } else { r"\A" }),
            '$' if self.flags.is_multiline => Translation::assertion("(?m:$)"),
            '$' => Translation::assertion(r"(?=\n?\z)"),
            '.' if self.flags.dot_matches_all => self.one_of(Members::default(), true),
            '.' => self.one_of(Members::of('\n'.into()), true),
            c => self.one_of(Members::of(c.into()), false),
        })
    }

    /// What follows the `(` at `open`.
    fn group(&mut self, open: usize) -> Result<Translation> {
        if self.eat("?P=") {
            let name = self.until(')')?;
            return self.reference(open, name);
        }
        for look in ["(?=", "(?!", "(?<=", "(?<!"] {
            if self.eat(&look[1..]) {
                let inside = self.inside(open, self.flags)?;
                let Translation { text, size, has_early_exit, .. } = inside.grouped(look);
                return Ok(Translation { size, has_early_exit, ..Translation::assertion(&text) });
            }
        }
        if self.eat("?>") {
            let inside = self.inside(open, self.flags)?;
            return Ok(Translation { needs_backtracking: true, ..inside.grouped("(?>") });
        }
        if self.eat("?(") {
            let group = self.until(')')?;
            let number = self.group_number(open, group)?;
            let whole =
                self.within(open, self.flags, Self::branches)?.grouped(&format!("(?({number})"));
            return Ok(Translation { needs_backtracking: true, ..whole });
        }
        let name = if self.eat("?P<") || self.eat("?<") { Some(self.until('>')?) } else { None };
        if name.is_none() && self.eat("?") {
            let flags = self.flag_letters()?;
            if self.eat(")") {
                self.flags = flags;
                return Ok(Translation::default());
            }
            self.at += 1;
            return self.inside(open, flags);
        }
        let number = self.groups.len();
        self.groups.push(Group { name, widths: None });
        let inside = self.inside(open, self.flags)?;
        self.groups[number].widths = Some((inside.min_width, inside.max_width));
        Ok(if self.has_references { inside.grouped("(") } else { inside })
    }

    /// The alternatives of the group at `open`, under `flags`, and its closing bracket.
    fn inside(&mut self, open: usize, flags: Flags) -> Result<Translation> {
        self.within(open, flags, Self::choice)
    }

    /// What a condition chooses between. The second branch is empty unless it is written.
    fn branches(&mut self) -> Result<Translation> {
        let first = self.sequence()?.grouped("(?:");
        let second = if self.eat("|") { self.sequence()? } else { Translation::default() };
        Ok(first.or(second.grouped("(?:")))
    }

    /// As [`Self::inside`], for whatever `read` takes.
    fn within(
        &mut self,
        open: usize,
        flags: Flags,
        read: fn(&mut Self) -> Result<Translation>,
    ) -> Result<Translation> {
        if self.depth == MAX_GROUP_DEPTH {
            let cause = format!("it has more than {MAX_GROUP_DEPTH} groups one inside another");
            return Err(error(open, cause));
        }
        let outer = std::mem::replace(&mut self.flags, flags);
        self.depth += 1;
        let inside = read(self)?;
        self.depth -= 1;
        self.flags = outer;
        if self.eat(")") { Ok(inside) } else { Err(error(open, "this bracket is never closed")) }
    }

    /// Takes letters such as `i-s`, up to a `:` or a `)`, and gives the flags as they change them.
    fn flag_letters(&mut self) -> Result<Flags> {
        let mut flags = self.flags;
        let mut is_on = true;
        while !self.rest().starts_with([':', ')']) {
            let at = self.at;
            match self.next() {
                Some('-') if is_on => is_on = false,
                Some('i') => flags.ignores_case = is_on,
                Some('m') => flags.is_multiline = is_on,
                Some('s') => flags.dot_matches_all = is_on,
                Some('x') => flags.is_verbose = is_on,
                Some('a') if is_on => flags.is_ascii = true,
                Some('u') if is_on => flags.is_ascii = false,
                Some('&' | 'P' | 'R' | '0'..='9') => {
                    return Err(error(
                        at,
                        "a group cannot be called; write a rule for what is nested",
                    ));
                }
                _ => return Err(error(at, "expected : = ! < P or one of the flags aimsux")),
            }
        }
        Ok(flags)
    }

    /// The number, from 1, of the closed group that has this name or number.
    fn group_number(&self, at: usize, group: &str) -> Result<usize> {
        let by_name = || Some(1 + self.groups.iter().position(|it| it.name == Some(group))?);
        let is_closed = |&number: &usize| {
            self.groups.get(number.wrapping_sub(1)).is_some_and(|group| group.widths.is_some())
        };
        let number = group.parse().ok().or_else(by_name).filter(is_closed);
        number.ok_or_else(|| error(at, format!("no group {group} ends before this")))
    }

    fn reference(&self, at: usize, group: &str) -> Result<Translation> {
        let number = self.group_number(at, group)?;
        let (min_width, max_width) = self.groups[number - 1].widths.unwrap_or_default();
        let case = if self.flags.ignores_case { "i" } else { "" };
        let text = format!(r"(?{case}:\{number})");
        Ok(Translation { min_width, max_width, first_ascii: !0, ..Translation::assertion(&text) })
    }

    /// What follows the backslash at `at`, outside a class.
    fn escape(&mut self, at: usize) -> Result<Translation> {
        const WORD: &str = "[0-9A-Za-z_]";
        let text = match self.rest().as_bytes() {
            [b'A', ..] => r"\A".to_owned(),
            [b'Z' | b'z', ..] => r"\z".to_owned(),
            [b'b', ..] if self.flags.is_ascii => {
                format!("(?:(?<={WORD})(?!{WORD})|(?<!{WORD})(?={WORD}))")
            }
            [b'B', ..] if self.flags.is_ascii => {
                format!("(?:(?<={WORD})(?={WORD})|(?<!{WORD})(?!{WORD}))")
            }
            [b'b', ..] => r"\b".to_owned(),
            [b'B', ..] => r"\B".to_owned(),
            [b'1'..=b'9', ..]
                if !matches!(
                    self.rest().as_bytes(),
                    [b'0'..=b'7', b'0'..=b'7', b'0'..=b'7', ..]
                ) =>
            {
                let group = self.digits(10, 2);
                return self.reference(at, group);
            }
            _ => {
                let mut members = Members::default();
                members.add(self.member_escape(at)?);
                return Ok(self.one_of(members, false));
            }
        };
        self.at += 1;
        Ok(Translation::assertion(&text))
    }

    /// What follows the backslash at `at`, where it stands for characters.
    fn member_escape(&mut self, at: usize) -> Result<Escape> {
        let octal = self.digits(8, 3);
        if let Ok(code) = u32::from_str_radix(octal, 8) {
            return Ok(Escape::Character(code));
        }
        let letter = self.next().ok_or_else(|| error(at, "a backslash ends the pattern"))?;
        if let Some(place) = "abtnvfr".find(letter) {
            // These are the codes from 7 to 13.
            return Ok(Escape::Character(7 + place as u32));
        }
        let (members, ascii): (_, fn(&u8) -> bool) = match letter.to_ascii_lowercase() {
            'd' if self.flags.is_ascii => ("0-9", u8::is_ascii_digit),
            'w' if self.flags.is_ascii => ("0-9A-Za-z_", is_word_byte),
            's' if self.flags.is_ascii => (r"\t-\r\x20", |it| matches!(it, b'\t'..=b'\r' | b' ')),
            'd' => (r"\p{Nd}", u8::is_ascii_digit),
            'w' => (r"\p{L}\p{N}_", is_word_byte),
            's' => (r"\s\x1c-\x1f", |it| matches!(it, b'\t'..=b'\r' | b'\x1c'..=b' ')),
            'p' => return self.property(at, letter == 'P'),
            _ if "xuU".contains(letter) => return self.code(at, letter).map(Escape::Character),
            _ if letter == 'N' => {
                return Err(error(at, r"write this character as \u and its code"));
            }
            _ if letter.is_ascii_alphanumeric() => {
                return Err(error(at, "there is no such escape"));
            }
            _ => return Ok(Escape::Character(letter.into())),
        };
        let ascii = (0..128).filter(ascii).fold(0, |bits, byte| bits | 1 << byte);
        Ok(Escape::named(members, ascii, letter.is_ascii_uppercase()))
    }

    /// The digits after `\x`, `\u` or `\U`.
    fn code(&mut self, at: usize, letter: char) -> Result<u32> {
        let count = match letter {
            'x' => 2,
            'u' => 4,
            _ => 8,
        };
        let digits = self.digits(16, count);
        let code = u32::from_str_radix(digits, 16).ok();
        code.filter(|&code| digits.len() == count && code <= char::MAX.into())
            .ok_or_else(|| error(at, format!("expected a character's code in {count} hex digits")))
    }

    /// The name after `\p` or `\P`, as Python's package `regex` has it.
    fn property(&mut self, at: usize, is_negated: bool) -> Result<Escape> {
        let name = match self.next() {
            Some('{') => self.until('}')?.to_owned(),
            letter => String::from_iter(letter),
        };
        let members = format!(r"\p{{{name}}}");
        let Ok(parsed) = regex_syntax::parse(&members) else {
            return Err(error(at, format!("Unicode has no property {name:?}")));
        };
        let ascii = match parsed.kind() {
            HirKind::Class(Class::Unicode(class)) => ascii_bits(class),
            _ => 0,
        };
        Ok(Escape::named(&members, ascii, is_negated))
    }

    /// What follows the `[` at `open`.
    fn class(&mut self, open: usize) -> Result<Translation> {
        let is_negated = self.eat("^");
        let first_member = self.at;
        let mut members = Members::default();
        while self.at == first_member || !self.eat("]") {
            let at = self.at;
            let first = self.member(open)?;
            if self.rest().starts_with("-]") || !self.eat("-") {
                members.add(first);
                continue;
            }
            match (first, self.member(open)?) {
                (Escape::Character(first), Escape::Character(last)) if first <= last => {
                    members.ranges.push((first, last))
                }
                _ => return Err(error(at, "a range goes from one character to a later one")),
            }
        }
        Ok(self.one_of(members, is_negated))
    }

    fn member(&mut self, open: usize) -> Result<Escape> {
        let at = self.at;
        match self.next() {
            Some('\\') => self.member_escape(at),
            Some(c) => Ok(Escape::Character(c.into())),
            None => Err(error(open, "this class is never closed")),
        }
    }

    /// What matches one character that is among `members`, or one that is not.
    fn one_of(&self, members: Members, is_negated: bool) -> Translation {
        let mut class = ClassUnicode::new(members.ranges.into_iter().filter_map(characters));
        if self.flags.ignores_case {
            add_other_cases(&mut class, self.flags.is_ascii);
        }
        let ascii = ascii_bits(&class) | members.named_ascii;
        let mut text = String::from(if is_negated { "[^" } else { "[" });
        text += &members.named;
        for range in class.iter() {
            push_escaped(range.start(), &mut text);
            if range.len() > 1 {
                text.push('-');
                push_escaped(range.end(), &mut text);
            }
        }
        match class.ranges() {
            [] if members.named.is_empty() && is_negated => text = "(?s:.)".to_owned(),
            [] if members.named.is_empty() => text = r"[^\s\S]".to_owned(),
            [only] if members.named.is_empty() && only.len() == 1 && !is_negated => {
                _ = text.remove(0)
            }
            _ => text.push(']'),
        }
        Translation {
            text,
            min_width: 1,
            max_width: 1,
            first_ascii: if is_negated { !ascii } else { ascii },
            size: if members.named.contains(r"\p") { UNICODE_CLASS_SIZE } else { 1 },
            binding: Binding::Atom,
            ..Translation::default()
        }
    }
}

impl Translation {
    /// A test of the place, which matches no characters.
    fn assertion(text: &str) -> Self {
        let text = text.to_owned();
        Self { text, needs_backtracking: true, size: 1, binding: Binding::Atom, ..Self::default() }
    }

    /// The text, in brackets if it is looser than `binding`.
    fn text_within(&self, binding: Binding) -> String {
        if self.binding <= binding { self.text.clone() } else { format!("(?:{})", self.text) }
    }

    /// The same in a group that begins with `opening`.
    fn grouped(self, opening: &str) -> Self {
        Self { text: format!("{opening}{})", self.text), binding: Binding::Atom, ..self }
    }

    fn then(mut self, next: Self) -> Self {
        if self.text.is_empty() {
            return next;
        }
        if self.binding == Binding::Choice {
            self = self.grouped("(?:");
        }
        self.text += &next.text_within(Binding::Sequence);
        self.first_ascii |= if self.min_width == 0 { next.first_ascii } else { 0 };
        self.min_width = self.min_width.saturating_add(next.min_width);
        self.max_width = self.max_width.saturating_add(next.max_width);
        self.needs_backtracking |= next.needs_backtracking;
        self.has_early_exit |= next.has_early_exit;
        self.prefers_empty = self.min_width == 0 && (self.prefers_empty || next.prefers_empty);
        self.size = self.size.saturating_add(next.size);
        Self { binding: Binding::Sequence, ..self }
    }

    fn or(mut self, other: Self) -> Self {
        self.text.extend(["|", &other.text]);
        self.prefers_empty |= other.prefers_empty || self.min_width == 0 && other.max_width > 0;
        self.has_early_exit |= other.has_early_exit;
        self.first_ascii |= other.first_ascii;
        self.min_width = self.min_width.min(other.min_width);
        self.max_width = self.max_width.max(other.max_width);
        self.needs_backtracking |= other.needs_backtracking;
        self.size += other.size;
        Self { binding: Binding::Choice, ..self }
    }
}

impl Members {
    fn of(code: u32) -> Self {
        Self { ranges: vec![(code, code)], ..Self::default() }
    }

    fn add(&mut self, member: Escape) {
        match member {
            Escape::Character(code) => self.ranges.push((code, code)),
            Escape::Named(text, ascii) => {
                self.named += &text;
                self.named_ascii |= ascii;
            }
        }
    }
}

impl Escape {
    fn named(members: &str, ascii: u128, is_negated: bool) -> Self {
        if is_negated {
            Self::Named(format!("[^{members}]"), !ascii)
        } else {
            Self::Named(members.to_owned(), ascii)
        }
    }
}

fn error(at: usize, cause: impl Into<String>) -> SyntaxError {
    SyntaxError { at, cause: cause.into() }
}

fn is_word_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

/// The characters in a range of codes. Python has the surrogates too, which no text of ours holds.
fn characters((first, last): (u32, u32)) -> Option<ClassUnicodeRange> {
    let first = char::from_u32(first).unwrap_or('\u{e000}');
    let last = char::from_u32(last).unwrap_or('\u{d7ff}');
    (first <= last).then(|| ClassUnicodeRange::new(first, last))
}

fn ascii_bits(class: &ClassUnicode) -> u128 {
    let codes = class.iter().flat_map(|it| u32::from(it.start())..=u32::from(it.end()).min(127));
    codes.fold(0, |bits, code| bits | 1 << code)
}

fn add_other_cases(class: &mut ClassUnicode, is_ascii: bool) {
    let mut others = class.clone();
    if is_ascii {
        let ascii = ClassUnicode::new([ClassUnicodeRange::new('\0', '\x7f')]);
        others.intersect(&ascii);
        others.case_fold_simple();
        others.intersect(&ascii);
    } else {
        // To Python, the dotted and the dotless i of Turkish are both forms of i.
        let each_i = ClassUnicode::new(['I', 'i', 'İ', 'ı'].map(|c| ClassUnicodeRange::new(c, c)));
        let mut shared = each_i.clone();
        shared.intersect(class);
        others.case_fold_simple();
        if !shared.ranges().is_empty() {
            others.union(&each_i);
        }
    }
    class.union(&others);
}

fn push_escaped(c: char, text: &mut String) {
    if c.is_ascii_alphanumeric() {
        text.push(c);
    } else {
        let _ = write!(text, r"\x{{{:x}}}", u32::from(c));
    }
}
