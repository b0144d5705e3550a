//! Parsing a text on all threads, a chunk of whole lines on each.

use super::delimited::quoting;
use crate::bits::memory::ReadBudget;
use crate::bits::parallel;
use crate::format::input::{Source, Text};
use crate::format::limits::MAX_MATRIX_LINE;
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
        error.at_line(self.line_at(offset))
    }

    /// The number of the line that holds the byte at `offset`. A `\r` counts too, since it stands for
    /// a line end within quotes.
    pub fn line_at(&self, offset: usize) -> u64 {
        self.first_line
            + memchr::memchr2_iter(b'\n', b'\r', &self.text.as_bytes()[..offset]).count() as u64
    }

    /// Parses each line with one of two functions. `quick` is the fast path: it is given the rest of
    /// the chunk, and says how many bytes it took. A line that it declines goes to `careful`, without
    /// its `\n`. Only `careful` reports faults.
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

/// The text of `source`, with its first `skip` lines passed over.
pub fn text_below(source: Source, skip: usize) -> Result<Text> {
    let mut text = source.into_text()?;
    let mut line = String::new();
    while text.line() < skip as u64 && text.read_line(&mut line, MAX_MATRIX_LINE)? {}
    Ok(text)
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

/// A step that each chunk's lines go through as they are read. It may read more lines.
type Prepare = fn(&mut String, &mut Text) -> Result<()>;

fn pipeline<T: Send>(
    text: &mut Text,
    budget: &ReadBudget,
    prepare: Prepare,
    parse: impl Fn(&Chunk) -> Result<T> + Sync,
    mut consume: impl FnMut(&Chunk, T) -> Result<()> + Send,
) -> Result<()> {
    let batch_len = batch_len(budget);
    // While `current` is parsed, `next` is read, and the results of `previous` are consumed.
    let mut next = Vec::new();
    let mut current = Vec::new();
    let mut previous = Vec::new();
    let mut results: Vec<Result<T>> = Vec::new();
    // A fault in reading is reported last, since the chunks before it may have faults of their own.
    let mut reading = Ok(());
    parallel::in_pool(|| {
        loop {
            let read_next = || {
                if reading.is_ok() {
                    reading = read_batch(text, &mut next, batch_len, prepare);
                } else {
                    next.clear();
                }
            };
            let consume_previous = || {
                previous.iter().zip(results).try_for_each(|(chunk, result)| consume(chunk, result?))
            };
            let parse_current = || parallel::map(&current, &parse);
            let ((), (consumed, parsed)) =
                parallel::join(read_next, || parallel::join(consume_previous, parse_current));
            consumed?;
            if current.is_empty() && next.is_empty() {
                return reading;
            }
            results = parsed;
            // The batches move up, and the buffers of the consumed one are used again.
            (next, current, previous) = (previous, next, current);
        }
    })
}

/// The number of chunks in a batch: a few for each thread, if the budget has room for them.
fn batch_len(budget: &ReadBudget) -> usize {
    // Three batches of text are in memory at once, and the cells parsed from two of them. Cells can
    // take four times the room of their text. All of that should stay within a quarter of the budget.
    const BUDGET_PER_CHUNK: usize = 48 * CHUNK_BYTES;
    const MOST_CHUNKS: usize = 48;
    (4 * rayon::current_num_threads()).min(budget.bytes / BUDGET_PER_CHUNK).clamp(1, MOST_CHUNKS)
}

/// Replaces `batch` by up to `len` new chunks, or fewer if long lines make them large. After a fault,
/// it holds the chunks before that.
fn read_batch(text: &mut Text, batch: &mut Vec<Chunk>, len: usize, prepare: Prepare) -> Result<()> {
    batch.resize_with(len, Chunk::default);
    let mut bytes = 0;
    let mut chunks = 0;
    let mut has_lines = Ok(true);
    while chunks < len && bytes < 2 * len * CHUNK_BYTES {
        has_lines = read_chunk(text, &mut batch[chunks], prepare);
        if !matches!(has_lines, Ok(true)) {
            break;
        }
        bytes += batch[chunks].text.len();
        chunks += 1;
    }
    batch.truncate(chunks);
    has_lines?;
    Ok(())
}

/// Replaces `chunk` by the next lines, and says whether there were any.
fn read_chunk(text: &mut Text, chunk: &mut Chunk, prepare: Prepare) -> Result<bool> {
    chunk.first_line = text.line() + 1;
    chunk.text.shrink_to(4 * CHUNK_BYTES);
    let has_lines = text.read_lines(&mut chunk.text, CHUNK_BYTES, MAX_MATRIX_LINE)?;
    prepare(&mut chunk.text, text)?;
    chunk.lines = (text.line() + 1 - chunk.first_line) as usize;
    Ok(has_lines)
}
