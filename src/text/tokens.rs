//! The tokens that a parser takes: kept in memory, or cut from the text as the parser goes.

use std::sync::{Arc, OnceLock, mpsc};
use std::{mem, thread};

use super::input::Input;
use super::lexicon::{Lexicon, TokenUnit};
use super::tokenizer::{LONG, Tokenizer};
use crate::bits::memory::MemoryLimit;
use crate::bits::threads::ParentCore;
use crate::grammar::Symbol;
use crate::{Error, Result};

/// From this many bytes on, it pays to start a thread that cuts tokens ahead of the parser.
const VERY_LONG: usize = 1 << 20;

/// That thread sends about this many tokens at a time, and is at most this many batches ahead.
const BATCH_TOKENS: usize = 16 << 10;
const BATCHES_AHEAD: usize = 8;

/// The tokens that a parse is about. Those of a long input are kept only once something needs them
/// all, and until then are cut afresh for each pass.
#[derive(Clone)]
pub struct Tokens {
    all: OnceLock<Vec<Symbol>>,
    /// What they are cut from. It is None if `all` was set from the start.
    source: Option<OwnedTokenizer>,
    /// Whether a second thread may cut them.
    is_overlapped: bool,
}

/// A [`Tokenizer`] that borrows nothing.
#[derive(Clone)]
struct OwnedTokenizer {
    input: Input,
    lexicon: Arc<Lexicon>,
    unit: TokenUnit,
    memory_limit: MemoryLimit,
}

impl From<Vec<Symbol>> for Tokens {
    fn from(tokens: Vec<Symbol>) -> Self {
        Self { all: tokens.into(), source: None, is_overlapped: false }
    }
}

impl Tokens {
    /// The tokens of `tokenizer`. Those of a short input are cut at once.
    pub fn of(tokenizer: Tokenizer<'_>) -> Result<Self> {
        let Tokenizer { input, lexicon, unit, memory_limit } = tokenizer;
        if input.bytes() < LONG || tokenizer.cut_into().is_none() {
            return tokenizer.tokens().map(Self::from);
        }
        let source = OwnedTokenizer {
            input: input.clone(),
            lexicon: Arc::clone(lexicon),
            unit,
            memory_limit,
        };
        Ok(Self { all: OnceLock::new(), source: Some(source), is_overlapped: false })
    }

    /// Whether a very long input may be cut into tokens on a second thread.
    pub fn overlapped(self, yes: bool) -> Self {
        Self { is_overlapped: yes, ..self }
    }

    /// All the tokens, which are kept from now on.
    pub fn all(&self) -> Result<&[Symbol]> {
        let Some(tokenizer) = self.uncut() else { return Ok(self.all.wait()) };
        let tokens = tokenizer.tokens()?;
        Ok(self.all.get_or_init(|| tokens))
    }

    /// Their number, or a guess at it.
    pub fn likely_length(&self) -> usize {
        self.uncut().map_or_else(|| self.all.wait().len(), Tokenizer::likely_length)
    }

    /// As [`Tokenizer::all_stretches`].
    pub fn all_stretches<E: From<Error>>(
        &self,
        mut each: impl FnMut(&[Symbol]) -> Result<bool, E>,
    ) -> Result<bool, E> {
        match self.uncut() {
            Some(tokenizer) if self.is_overlapped && tokenizer.input.bytes() >= VERY_LONG => {
                cut_ahead(tokenizer, &mut each)
            }
            Some(tokenizer) => tokenizer.all_stretches(|stretch| each(stretch.tokens)),
            None => each(self.all.wait()),
        }
    }

    /// The way to get the tokens, unless they are all here.
    fn uncut(&self) -> Option<Tokenizer<'_>> {
        if self.all.get().is_some() {
            return None;
        }
        let OwnedTokenizer { input, lexicon, unit, memory_limit } = self.source.as_ref()?;
        Some(Tokenizer { input, lexicon, unit: *unit, memory_limit: *memory_limit })
    }
}

/// As [`Tokenizer::all_stretches`], while another thread cuts the tokens that come next.
fn cut_ahead<E: From<Error>>(
    tokenizer: Tokenizer<'_>,
    each: &mut dyn FnMut(&[Symbol]) -> Result<bool, E>,
) -> Result<bool, E> {
    thread::scope(|scope| {
        let parent_core = ParentCore::current();
        let (sender, batches) = mpsc::sync_channel(BATCHES_AHEAD);
        let cutter = thread::Builder::new().spawn_scoped(scope, move || {
            parent_core.move_worker(0);
            send_batches(tokenizer, &sender);
        });
        if cutter.is_err() {
            return tokenizer.all_stretches(|stretch| each(stretch.tokens));
        }
        for batch in batches {
            if !each(&batch?)? {
                return Ok(false);
            }
        }
        Ok(true)
    })
}

/// Sends the tokens of `tokenizer` until they end, there is an error, or the receiver has gone.
fn send_batches(tokenizer: Tokenizer<'_>, sender: &mpsc::SyncSender<Result<Vec<Symbol>>>) {
    let mut tokens = Vec::new();
    let read = tokenizer.all_texts(&mut |text| {
        tokenizer.append(text, &mut tokens);
        if tokens.len() < BATCH_TOKENS {
            return Ok(true);
        }
        let batch = mem::replace(&mut tokens, Vec::with_capacity(2 * BATCH_TOKENS));
        Ok(sender.send(Ok(batch)).is_ok())
    });
    let _ = sender.send(read.map(|_| tokens));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::testing::compiled;
    use crate::text::{Folding, TextPart};

    #[test]
    fn every_way_to_the_tokens_gives_the_same() {
        let lexicon = &Arc::new(Lexicon::new(Arc::new(compiled("S:aé")), Folding::default()));
        let mut rng = fastrand::Rng::with_seed(1);
        for bytes in [LONG - 1, LONG, VERY_LONG - 1, VERY_LONG] {
            let mut parts = vec![String::new()];
            for _ in 0..bytes / 4 {
                if rng.usize(..5000) == 0 {
                    parts.push(String::new());
                }
                let piece = rng.choice(["a a ", " é ", "éa ", " a  ", "aaaa"]).unwrap();
                parts.last_mut().unwrap().push_str(piece);
            }
            parts.push(" ".repeat(bytes % 4));
            let text = parts.concat();
            let head = parts.remove(0);
            let input = &Input::in_parts(head, parts.into_iter().map(TextPart::Held).collect());
            for (unit, is_overlapped) in
                [(TokenUnit::Words, true), (TokenUnit::Words, false), (TokenUnit::Chars, true)]
            {
                let want =
                    Vec::from_iter(lexicon.spellings(&text, unit).map(|it| lexicon.token(it)));
                let tokenizer = Tokenizer { unit, ..Tokenizer::by_words(input, lexicon) };
                let tokens = Tokens::of(tokenizer).unwrap().overlapped(is_overlapped);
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
