//! The tokens of an input, a stretch at a time or all at once.

use std::ops::Range;
use std::sync::{Arc, OnceLock, mpsc};
use std::{mem, thread};

use super::input::{Form, Input};
use super::lexicon::{Lexicon, Unit, stretches};
use super::terminals::is_space;
use crate::bits::huge_pages::huge_page_vec;
use crate::bits::memory::{Hint, MemoryLimit};
use crate::bits::threads::ParentCore;
use crate::grammar::Symbol;
use crate::{Error, Result};

/// An input of this many bytes or more is not cut into tokens all at once unless a chart needs that.
const LONG: usize = 64 << 10;

/// From this many bytes on, it pays to start a thread that cuts tokens ahead of the parser.
const VERY_LONG: usize = 1 << 20;

/// That thread hands over about this many tokens at a time, and is at most this many such ahead.
const HANDFUL: usize = 16 << 10;
const HANDFULS_AHEAD: usize = 8;

/// A guess at the bytes of a word and the space after it.
const BYTES_A_WORD: usize = 4;

pub const SHORTEN: Hint = ("cut the input into shorter ones", &[]);

/// An input, and the way to cut it into a grammar's terminals.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub input: &'a Input,
    pub lexicon: &'a Arc<Lexicon>,
    /// What a token of plain text is.
    pub unit: Unit,
    /// The limit on whatever is kept for each token.
    pub memory_limit: MemoryLimit,
}

/// Some tokens that follow each other in an input.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    /// The terminal of each token, or [`Symbol::NONE`] where the grammar has none.
    pub tokens: &'a [Symbol],
    text: &'a str,
    reading: Reading<'a>,
}

impl<'a> Stretch<'a> {
    /// The text of each token.
    pub fn spellings(self) -> Box<dyn Iterator<Item = &'a str> + 'a> {
        let Self { text, reading, .. } = self;
        let (Form::Tokens(ends), None) = (reading.input.form(), reading.cut_into()) else {
            return reading.lexicon.spellings(text, reading.cut_into().unwrap_or(reading.unit));
        };
        let starts = [0].into_iter().chain(ends.iter().copied());
        Box::new(starts.zip(ends).map(|(start, &end)| &text[start..end]))
    }
}

impl<'a> Reading<'a> {
    pub fn by_words(input: &'a Input, lexicon: &'a Arc<Lexicon>) -> Self {
        Self { input, lexicon, unit: Unit::Words, memory_limit: MemoryLimit::default() }
    }

    /// What the input is cut into, unless it came as tokens.
    pub fn cut_into(self) -> Option<Unit> {
        self.input.cut_into(self.unit, self.lexicon.grammar())
    }

    /// The bytes of each token in the input. In a whole file, a byte-order mark counts.
    pub fn offsets(self) -> Result<Vec<Range<usize>>> {
        let bytes = self.input.bytes() + self.likely_length() * size_of::<Range<usize>>();
        self.memory_limit.afford(bytes, "the offsets of the tokens", SHORTEN)?;
        let text = self.input.text()?;
        let mark = if let Form::Whole { mark, .. } = self.input.form() { *mark } else { 0 };
        let bytes = |token: &str| {
            let start = token.as_ptr().addr() - text.as_ptr().addr() + mark;
            start..start + token.len()
        };
        Ok(Stretch { tokens: &[], text: &text, reading: self }.spellings().map(bytes).collect())
    }

    /// Calls `each` with one stretch after another while it returns true, and says whether it always
    /// did. This takes little memory, however long the input is.
    pub fn all_stretches<E: From<Error>>(
        self,
        mut each: impl FnMut(Stretch<'_>) -> Result<bool, E>,
    ) -> Result<bool, E> {
        let mut tokens = Vec::new();
        self.all_texts(|text| {
            tokens.clear();
            self.append(text, &mut tokens);
            each(Stretch { tokens: &tokens, text, reading: self })
        })
    }

    /// The terminal of each token, or [`Symbol::NONE`] where the grammar has none.
    pub fn tokens(self) -> Result<Vec<Symbol>> {
        let guard = self.memory_limit.guard();
        let likely = self.likely_length();
        guard.check(0, likely * size_of::<Symbol>(), "the tokens", SHORTEN)?;
        let mut tokens = huge_page_vec(likely);
        self.all_texts(|text| {
            if tokens.len() + text.len() > likely.max(LONG) && self.cut_into() == Some(Unit::Words)
            {
                guard.check_growing(size_of_val(&tokens[..]), "the tokens", SHORTEN)?;
            }
            self.append(text, &mut tokens);
            Ok::<_, Error>(true)
        })?;
        Ok(tokens)
    }

    /// As [`Self::all_stretches`], while another thread cuts the tokens that come next.
    fn all_cut_ahead<E: From<Error>>(
        self,
        mut each: impl FnMut(&[Symbol]) -> Result<bool, E>,
    ) -> Result<bool, E> {
        thread::scope(|scope| {
            let parent_core = ParentCore::current();
            let (sender, handfuls) = mpsc::sync_channel::<Result<Vec<Symbol>>>(HANDFULS_AHEAD);
            let cutter = thread::Builder::new().spawn_scoped(scope, move || {
                parent_core.move_worker(0);
                let mut tokens = Vec::new();
                // Sending fails once the parser has stopped, and then so does this.
                let read = self.all_texts(|text| {
                    self.append(text, &mut tokens);
                    let fresh = || Vec::with_capacity(2 * HANDFUL);
                    Ok(tokens.len() < HANDFUL
                        || sender.send(Ok(mem::replace(&mut tokens, fresh()))).is_ok())
                });
                let _ = sender.send(read.map(|_| tokens));
            });
            if cutter.is_err() {
                return self.all_stretches(|stretch| each(stretch.tokens));
            }
            for handful in handfuls {
                if !each(&handful?)? {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }

    fn likely_length(self) -> usize {
        match (self.input.form(), self.cut_into()) {
            (Form::Tokens(ends), None) => ends.len(),
            (_, Some(Unit::Words)) => self.input.bytes().div_ceil(BYTES_A_WORD),
            _ => self.input.bytes(),
        }
    }

    fn append(self, text: &str, tokens: &mut Vec<Symbol>) {
        match self.cut_into() {
            Some(_) if self.input.fault().is_some() => {
                // A class may have U+FFFD, but it stands here for bytes that are no character.
                let token =
                    |it| if it == "\u{fffd}" { Symbol::NONE } else { self.lexicon.token(it) };
                tokens.extend(text.split_inclusive(|_| true).map(token));
            }
            Some(unit) => self.lexicon.append(text, unit, tokens),
            None => {
                let spellings = Stretch { tokens: &[], text, reading: self }.spellings();
                tokens.extend(spellings.map(|spelling| self.lexicon.token(spelling)));
            }
        }
    }

    /// As [`Self::all_stretches`], for the text alone.
    fn all_texts<E: From<Error>>(
        self,
        mut each: impl FnMut(&str) -> Result<bool, E>,
    ) -> Result<bool, E> {
        let (head, parts) = self.input.head_and_parts();
        let Some(unit) = self.cut_into() else { return each(head) };
        let mut all = |text: &str| -> Result<bool, E> {
            for stretch in stretches(text, unit) {
                if !each(stretch)? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        if parts.is_empty() {
            return all(head);
        }
        let mut text = head.to_owned();
        let mut bytes = Vec::new();
        for part in parts {
            let part = part.read(&mut bytes)?;
            // A word may go on from one part to the next, so the text so far is finished with it.
            let word_end = match unit {
                Unit::Words => part.bytes().position(is_space),
                Unit::Chars | Unit::Exact => Some(0),
            };
            text.push_str(&part[..word_end.unwrap_or(part.len())]);
            if let Some(word_end) = word_end {
                if !all(&text)? {
                    return Ok(false);
                }
                part[word_end..].clone_into(&mut text);
            }
        }
        all(&text)
    }
}

/// The tokens that a parse is about. Those of a long input are kept only once something needs them
/// all, and until then are cut afresh for each pass.
#[derive(Clone)]
pub struct Tokens {
    all: OnceLock<Vec<Symbol>>,
    uncut: Option<(Input, Arc<Lexicon>, Unit, MemoryLimit)>,
    /// Whether a second thread may cut them.
    is_overlapped: bool,
}

impl From<Vec<Symbol>> for Tokens {
    fn from(tokens: Vec<Symbol>) -> Self {
        Self { all: tokens.into(), uncut: None, is_overlapped: false }
    }
}

impl Tokens {
    pub fn of(reading: Reading<'_>) -> Result<Self> {
        let Reading { input, lexicon, unit, memory_limit } = reading;
        if input.bytes() < LONG || reading.cut_into().is_none() {
            return reading.tokens().map(Self::from);
        }
        let uncut = Some((input.clone(), Arc::clone(lexicon), unit, memory_limit));
        Ok(Self { all: OnceLock::new(), uncut, is_overlapped: false })
    }

    /// Whether a very long input may be cut into tokens on a second thread.
    pub fn overlapped(self, yes: bool) -> Self {
        Self { is_overlapped: yes, ..self }
    }

    pub fn all(&self) -> Result<&[Symbol]> {
        let Some(reading) = self.uncut() else { return Ok(self.all.wait()) };
        let tokens = reading.tokens()?;
        Ok(self.all.get_or_init(|| tokens))
    }

    /// Their number, or a guess at it.
    pub fn likely_length(&self) -> usize {
        self.uncut().map_or_else(|| self.all.wait().len(), Reading::likely_length)
    }

    /// As [`Reading::all_stretches`].
    pub fn all_stretches<E: From<Error>>(
        &self,
        mut each: impl FnMut(&[Symbol]) -> Result<bool, E>,
    ) -> Result<bool, E> {
        match self.uncut() {
            Some(reading) if self.is_overlapped && reading.input.bytes() >= VERY_LONG => {
                reading.all_cut_ahead(each)
            }
            Some(reading) => reading.all_stretches(|stretch| each(stretch.tokens)),
            None => each(self.all.wait()),
        }
    }

    /// The way to get the tokens, unless they are all here.
    fn uncut(&self) -> Option<Reading<'_>> {
        let (input, lexicon, unit, memory_limit) =
            self.uncut.as_ref().filter(|_| self.all.get().is_none())?;
        Some(Reading { input, lexicon, unit: *unit, memory_limit: *memory_limit })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::testing::compiled;
    use crate::text::{Folding, Part};

    #[test]
    fn every_way_to_the_tokens_gives_the_same() {
        let lexicon = &Arc::new(Lexicon::new(Arc::new(compiled("S:aé")), Folding::default()));
        let mut rng = fastrand::Rng::with_seed(1);
        for bytes in [LONG - 1, LONG, VERY_LONG - 1, VERY_LONG] {
            let mut parts = vec![String::new()];
            for _ in 0..bytes / 4 {
                parts.extend((rng.usize(..5000) == 0).then(String::new));
                parts
                    .last_mut()
                    .unwrap()
                    .push_str(rng.choice(["a a ", " é ", "éa ", " a  ", "aaaa"]).unwrap());
            }
            parts.push(" ".repeat(bytes % 4));
            let text = parts.concat();
            let head = parts.remove(0);
            let input = &Input::in_parts(head, parts.into_iter().map(Part::Held).collect());
            for (unit, is_overlapped) in
                [(Unit::Words, true), (Unit::Words, false), (Unit::Chars, true)]
            {
                let want =
                    Vec::from_iter(lexicon.spellings(&text, unit).map(|it| lexicon.token(it)));
                let tokens = Tokens::of(Reading {
                    input,
                    lexicon,
                    unit,
                    memory_limit: MemoryLimit::default(),
                })
                .unwrap()
                .overlapped(is_overlapped);
                let mut got = Vec::new();
                let gather = |stretch: &[Symbol]| {
                    got.extend_from_slice(stretch);
                    Ok::<_, Error>(true)
                };
                assert!(tokens.all_stretches(gather).unwrap() && got == want);
                assert!(!tokens.all_stretches(|_| Ok::<_, Error>(false)).unwrap());
                assert!(tokens.all().unwrap() == want);
            }
        }
    }
}
