//! Parsing a text on all threads, a chunk of whole lines on each.

use rayon::prelude::*;

use super::delimited::quoting;
use crate::format::input::Text;
use crate::format::limits::MAX_MATRIX_LINE;
use crate::matrix::sort::ReadBudget;
use crate::{Error, Result};

/// The size of a chunk, which should stay in cache with the cells that it gives.
const CHUNK_BYTES: usize = 256 << 10;

/// Whole lines, each with its `\n`.
#[derive(Default)]
pub struct Chunk {
    pub text: String,
    pub first_line: u64,
    /// The number of lines, for reserving room. It may be too low.
    pub lines: usize,
}

impl Chunk {
    /// Names the line that holds the byte at `offset` as the place of `error`.
    pub fn locate(&self, offset: usize, error: Error) -> Error {
        error.at(format_args!("line {}", self.line_at(offset)))
    }

    /// The number of the line that holds the byte at `offset`. A `\r` is a line end within quotes.
    pub fn line_at(&self, offset: usize) -> u64 {
        self.first_line
            + memchr::memchr2_iter(b'\n', b'\r', &self.text.as_bytes()[..offset]).count() as u64
    }

    /// Offers each line to `quick`, which is given the rest of the chunk and says how many bytes
    /// it took. A line that it leaves goes to `careful`, without its end.
    #[inline(always)]
    pub fn scan<S>(
        &self,
        state: &mut S,
        quick: impl Fn(&mut S, &[u8]) -> Option<usize>,
        careful: impl Fn(&mut S, &str) -> Result<()>,
    ) -> Result<()> {
        let bytes = self.text.as_bytes();
        let mut at = 0;
        while at < bytes.len() {
            if let Some(len) = quick(state, &bytes[at..]) {
                at += len;
            } else if bytes[at] == b'\n' {
                at += 1;
            } else {
                let end = memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |len| at + len);
                careful(state, &self.text[at..end]).map_err(|error| self.locate(at, error))?;
                at = end + 1;
            }
        }
        Ok(())
    }
}

/// Parses the rest of `text` in parallel, and hands the results to `consume` in order. The error
/// is that of the first faulty chunk.
pub fn for_each<T: Send>(
    text: &mut Text,
    budget: &ReadBudget,
    parse: impl Fn(&Chunk) -> Result<T> + Sync,
    consume: impl FnMut(&Chunk, T) -> Result<()> + Send,
) -> Result<()> {
    pipeline(text, budget, |_, _| Ok(()), parse, consume)
}

/// As [`for_each`], for a text in which a quoted field may go on over several lines.
pub fn for_each_record<T: Send>(
    text: &mut Text,
    budget: &ReadBudget,
    parse: impl Fn(&Chunk) -> Result<T> + Sync,
    consume: impl FnMut(&Chunk, T) -> Result<()> + Send,
) -> Result<()> {
    pipeline(text, budget, quoting::join_records, parse, consume)
}

/// What is done to each chunk's lines as they are read. It may read more.
type Prepare = fn(&mut String, &mut Text) -> Result<()>;

fn pipeline<T: Send>(
    text: &mut Text,
    budget: &ReadBudget,
    prepare: Prepare,
    parse: impl Fn(&Chunk) -> Result<T> + Sync,
    mut consume: impl FnMut(&Chunk, T) -> Result<()> + Send,
) -> Result<()> {
    // Three batches of text are in memory at once, and the cells parsed from two of them. Cells can
    // take four times the room of their text.
    let count =
        (4 * rayon::current_num_threads()).min(budget.bytes / 48 / CHUNK_BYTES).clamp(1, 48);
    let mut next = Vec::new();
    let mut batch = Vec::new();
    let mut done = Vec::new();
    let mut results = Vec::new();
    let mut filled = Ok(());
    // While one batch is parsed, the next is read and the last is consumed.
    rayon::scope(|_| {
        loop {
            let read = || {
                next.truncate(if filled.is_ok() { count } else { 0 });
                if filled.is_ok() {
                    filled = fill(text, &mut next, count, prepare);
                }
            };
            let hand_over = || {
                let mut results = done.iter().zip(results);
                results.try_for_each(|(chunk, result): (_, Result<T>)| consume(chunk, result?))
            };
            let parse = || batch.par_iter().with_max_len(1).map(&parse).collect();
            let consumed;
            ((), (consumed, results)) = rayon::join(read, || rayon::join(hand_over, parse));
            consumed?;
            if batch.is_empty() && next.is_empty() {
                return filled;
            }
            (next, batch, done) = (done, next, batch);
        }
    })
}

fn fill(text: &mut Text, batch: &mut Vec<Chunk>, count: usize, prepare: Prepare) -> Result<()> {
    batch.resize_with(count, Chunk::default);
    let mut bytes = 0;
    let mut chunks = 0;
    let mut result = Ok(true);
    while chunks < count && bytes < 2 * count * CHUNK_BYTES {
        let chunk = &mut batch[chunks];
        chunk.first_line = text.line() + 1;
        chunk.text.shrink_to(4 * CHUNK_BYTES);
        result = text.read_lines(&mut chunk.text, CHUNK_BYTES, MAX_MATRIX_LINE);
        result = result.and_then(|has_more| prepare(&mut chunk.text, text).map(|()| has_more));
        if !matches!(result, Ok(true)) {
            break;
        }
        chunk.lines = (text.line() + 1 - chunk.first_line) as usize;
        (bytes, chunks) = (bytes + chunk.text.len(), chunks + 1);
    }
    batch.truncate(chunks);
    result.map(drop)
}
