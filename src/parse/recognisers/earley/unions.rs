//! Completion by tables of unions: the Four Russians' method, as in Graham, Harrison and Ruzzo's "An
//! improved context-free recognizer", TOPLAS 2, 1980.
//!
//! When a symbol is found from some starts, the column gains the items that wait for it at each of those.
//! Write those items as one bit row for each position. Then the column gains a union of rows:
//!
//! ```text
//! waiting at 5:  0 0 1 0 1 . . .
//! waiting at 6:  1 0 0 0 1 0 . .        found from 5 and 7, so it gains  0 1 1 0 1 0 1
//! waiting at 7:  0 1 0 0 0 0 1 .
//! ```
//!
//! The rows never change, so the union for eight neighbouring positions is made once for each byte that
//! chooses among them, and then looked up. A *table* has those for one symbol and one word of positions.
//! It is made only once the waiting lists have cost as much, so sparse input has none.
//!
//! What a column gains may be found from earlier starts in turn, so the words are taken from the last to
//! the first. Each is first completed within itself. Then its table adds to all the earlier words at once.

use std::ops::Range;

use super::column::OpenColumn;
use super::uses::MAX_USES;
use super::waiting::Waiting;
use crate::bits::level::vectorized;
use crate::bits::memory::MemoryLimit;
use crate::bits::row;
use crate::bits::sort::sort_by_key;
use crate::grammar::Symbol;
use crate::parse::chart::lists::{Chunk, PositionLists, ones};

/// The tables may take this many bytes before the system is asked for more.
const FIRST_BYTES: usize = 1 << 20;

/// A step of Earley's takes as long as adding this many words to a row.
const WORDS_A_STEP: usize = 16;

/// Which waiting lists are worth a table. No answer depends on these.
#[derive(Clone, Copy)]
pub struct TableThresholds {
    /// No table is made within this many tokens of the start, where rows are too short to gain by.
    pub early: usize,
    /// A chunk that advances fewer waiting chunks than this is not worth a thought.
    pub advanced: usize,
    /// A table is made once the lists have been walked for so many chunks, and for all that it would hold.
    pub walked: usize,
    /// Its rows may have at most so many words for each chunk that they hold.
    pub words_a_chunk: usize,
    /// It completes a chunk that has this many starts, and otherwise just the starts with long lists.
    pub starts: u32,
}

impl Default for TableThresholds {
    fn default() -> Self {
        Self { early: 128, advanced: 16, walked: 1024, words_a_chunk: 8, starts: 8 }
    }
}

impl TableThresholds {
    /// Whether it counts towards a table that a chunk of the column `end` has advanced so many `chunks`.
    #[inline(always)]
    pub fn are_passed(self, end: usize, chunks: usize) -> bool {
        end > self.early && chunks >= self.advanced
    }
}

/// All the tables of one input, and what they have added to the open column.
#[derive(Default)]
pub struct Unions {
    pub thresholds: TableThresholds,
    /// For each word of positions, the symbols that have been costly to complete from there.
    words: Vec<Vec<Awaited>>,
    /// For each symbol that a table can add, the bit row of the starts added in this column.
    sums: Vec<(Symbol, Vec<u64>)>,
    /// The words that have work left in this column. The tables have added nothing outside them.
    open: Range<usize>,
    bytes: usize,
    /// The bytes that the tables are known to have room for.
    room: usize,
}

/// One symbol, as it is awaited within one word of positions.
struct Awaited {
    symbol: Symbol,
    table: Option<Box<Table>>,
    /// The chunks that have been walked since a table was last thought of, and how many it must be next time.
    walked: usize,
    due: usize,
    /// The starts that the symbol has been found from in this column, and those that are new among them.
    found: u64,
    new: u64,
}

/// The unions for one symbol and word. A row has the words of one part after another.
struct Table {
    /// The positions that it has rows for. Only in the newest word are any missing.
    covered: u64,
    /// Those of them that have more waiting chunks than a link of Leo's may.
    long: u64,
    parts: Vec<Part>,
    width: usize,
    /// The first row is the union of all the others.
    rows: Vec<u64>,
    /// For each byte of a word and each value of that, the number of its row, or 0 if it has none yet.
    numbers: [[u16; 256]; 8],
}

/// The starts of one symbol within a row.
struct Part {
    /// The symbol's place in [`Unions::sums`].
    sum: usize,
    words: Range<usize>,
    /// Where those begin in a row.
    offset: usize,
}

impl Unions {
    pub fn reset(&mut self) {
        if !self.words.is_empty() {
            *self = Self { thresholds: self.thresholds, ..Self::default() };
        }
    }

    /// Takes those of `items` that a table will complete, and gives the others back.
    #[inline(always)]
    pub fn take(&mut self, items: Chunk) -> Chunk {
        let word = items.word as usize;
        let all = self.words.get_mut(word).map_or(&mut [][..], |all| all);
        let awaited = all.iter_mut().find(|awaited| awaited.symbol == items.symbol);
        let Some(Awaited { table: Some(table), found, new, .. }) = awaited else { return items };
        // A few short lists are left to Leo's rule, which a table knows nothing of.
        let is_dense = items.bits.count_ones() >= self.thresholds.starts;
        let taken = items.bits & if is_dense { table.covered } else { table.long };
        if taken != 0 {
            *found |= taken;
            *new |= taken;
            self.open = hull(&self.open, &(word..word + 1));
        }
        Chunk { bits: items.bits & !taken, ..items }
    }

    /// Notes that completing `items` has walked so many waiting `chunks`, and makes a table if that is due.
    #[cold]
    pub fn charge(
        &mut self,
        Chunk { symbol, word, .. }: Chunk,
        chunks: usize,
        waiting: &PositionLists<Waiting>,
        memory_limit: MemoryLimit,
    ) {
        let word = word as usize;
        self.words.resize_with(self.words.len().max(word + 1), Vec::new);
        let all = &mut self.words[word];
        let place = all.iter().position(|awaited| awaited.symbol == symbol).unwrap_or_else(|| {
            let due = self.thresholds.walked;
            all.push(Awaited { symbol, table: None, walked: 0, due, found: 0, new: 0 });
            all.len() - 1
        });
        all[place].walked += chunks;
        if all[place].walked < all[place].due {
            return;
        }
        let positions = word * 64..waiting.count().min(word * 64 + 64);
        let lists = positions.map(|position| &waiting.items[waiting.awaiting(symbol, position)]);
        let lists = Vec::from_iter(lists);
        let held: usize = lists.iter().map(|list| list.len()).sum();
        let covered = all[place].table.as_ref().map_or(0, |table| table.covered.count_ones());
        let has_news = lists.len() > covered as usize;
        let table = has_news.then(|| self.make_table(&lists, held, memory_limit)).flatten();
        let awaited = &mut self.words[word][place];
        awaited.walked = 0;
        // After each failure it takes twice as long to try again.
        awaited.due =
            held.max(if table.is_some() { self.thresholds.walked } else { 2 * awaited.due });
        if let Some(old) = table.and_then(|table| awaited.table.replace(table)) {
            self.bytes -= old.bytes();
        }
    }

    /// The table of the waiting `lists` of one word, which hold so many chunks. None if its rows would be
    /// mostly zeros, or would not fit.
    fn make_table(
        &mut self,
        lists: &[&[Waiting]],
        chunks: usize,
        memory_limit: MemoryLimit,
    ) -> Option<Box<Table>> {
        let spans = symbols_and_words(lists);
        let width: usize = spans.iter().map(|(_, words)| words.len()).sum();
        let words = (1 + lists.len()) * width;
        let bytes = size_of::<Table>() + words * size_of::<u64>();
        if words / self.thresholds.words_a_chunk > chunks || !self.has_room(bytes, memory_limit) {
            return None;
        }
        self.bytes += bytes;
        let mut parts = Vec::new();
        let mut offset = 0;
        for (symbol, words) in spans {
            let sum = self.sum_of(symbol, words.end);
            let length = words.len();
            parts.push(Part { sum, words, offset });
            offset += length;
        }
        let mut rows = vec![0; words];
        let mut numbers = [[0; 256]; 8];
        let mut long = 0;
        for (bit, &list) in lists.iter().enumerate() {
            long |= u64::from(list.len() > MAX_USES) << bit;
            numbers[bit / 8][1 << (bit % 8)] = 1 + bit as u16;
            // Both the list and the parts are sorted by symbol.
            let mut part = 0;
            for Waiting { then, .. } in list {
                while self.sums[parts[part].sum].0 != then.symbol {
                    part += 1;
                }
                let place = parts[part].offset + then.word as usize - parts[part].words.start;
                rows[place] |= then.bits;
                rows[(1 + bit) * width + place] = then.bits;
            }
        }
        Some(Box::new(Table {
            covered: row::low_mask(lists.len()),
            long,
            parts,
            width,
            rows,
            numbers,
        }))
    }

    /// The place in `sums` of the row for `symbol`, which is given at least so many `words`.
    fn sum_of(&mut self, symbol: Symbol, words: usize) -> usize {
        let place = self.sums.iter().position(|sum| sum.0 == symbol).unwrap_or_else(|| {
            self.sums.push((symbol, Vec::new()));
            self.sums.len() - 1
        });
        let sum = &mut self.sums[place].1;
        sum.resize(sum.len().max(words), 0);
        place
    }

    /// Whether the tables may grow by `bytes`. They only save time, so they never take most of what is free.
    fn has_room(&mut self, bytes: usize, memory_limit: MemoryLimit) -> bool {
        if self.bytes + bytes > self.room {
            self.room = memory_limit.spare(2 * (self.bytes + bytes).max(FIRST_BYTES), 1);
        }
        self.bytes + bytes <= self.room
    }

    /// Adds to `column` what the tables give, until it has items on its agenda. False says that there is no
    /// more to add. The agenda must be empty.
    #[inline(always)]
    pub fn add_to(&mut self, column: &mut OpenColumn, work: &mut u64) -> bool {
        !self.open.is_empty() && vectorized!(_ => self.add_next(column, work))
    }

    #[inline(always)]
    fn add_next(&mut self, column: &mut OpenColumn, work: &mut u64) -> bool {
        while let Some(word) = self.open.clone().next_back() {
            let all = self.words.get_mut(word).map_or(&mut [][..], |all| all);
            for awaited in all.iter_mut().filter(|awaited| awaited.new != 0) {
                let Some(table) = &awaited.table else { continue };
                table.add_within(word, std::mem::take(&mut awaited.new), &mut self.sums);
            }
            for (symbol, sum) in &self.sums {
                let bits = sum.get(word).copied().unwrap_or(0);
                column.add(Chunk { symbol: *symbol, word: word as u32, bits });
            }
            *work += 1 + self.sums.len() as u64;
            if !column.agenda.is_empty() {
                return true;
            }
            for awaited in all.iter_mut().filter(|awaited| awaited.found != 0) {
                let Some(table) = &mut awaited.table else { continue };
                let before = table.bytes();
                let may_grow = self.bytes + 8 * table.width * size_of::<u64>() <= self.room;
                let rows = table.add(std::mem::take(&mut awaited.found), may_grow, &mut self.sums);
                *work += (rows * (1 + table.width / WORDS_A_STEP)) as u64;
                self.bytes += table.bytes() - before;
                let first = table.parts.iter().map(|part| part.words.start).min();
                self.open.start = self.open.start.min(first.unwrap_or(word));
            }
            self.sums.iter_mut().filter_map(|(_, sum)| sum.get_mut(word)).for_each(|it| *it = 0);
            self.open.end = word;
        }
        false
    }

    /// From time to time, asks for room to make more unions in.
    pub fn look_for_room(&mut self, memory_limit: MemoryLimit) {
        if self.bytes > 0 {
            self.has_room(self.bytes / 2, memory_limit);
        }
    }
}

impl Table {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.rows[..])
    }

    /// Adds to `sums` just the words at `word` of the rows of the positions `found`.
    #[inline(always)]
    fn add_within(&self, word: usize, found: u64, sums: &mut [(Symbol, Vec<u64>)]) {
        for part in self.parts.iter().filter(|part| part.words.end == word + 1) {
            let column = &self.rows[part.offset + part.words.len() - 1..];
            let sum = &mut sums[part.sum].1[word];
            let mut left = found;
            while left != 0 && column[0] & !*sum != 0 {
                let (number, positions) = self.next_row(left);
                *sum |= column[number * self.width];
                left &= !positions;
            }
        }
    }

    /// The number of a row for the last of the positions `found`, or for all those in its byte; and which.
    #[inline(always)]
    fn next_row(&self, found: u64) -> (usize, u64) {
        let last = found.ilog2() as usize;
        let shift = last / 8 * 8;
        match self.numbers[last / 8][(found >> shift) as usize] {
            0 => (1 + last, 1 << last),
            number => (number.into(), 0xff << shift),
        }
    }

    /// Adds to `sums` the rows of the positions `found`, and gives the number of rows that it read. If it
    /// `may_grow`, it keeps each union that is new.
    #[inline(always)]
    fn add(&mut self, mut found: u64, may_grow: bool, sums: &mut [(Symbol, Vec<u64>)]) -> usize {
        let mut missing = 0;
        for Part { sum, words, offset } in &self.parts {
            let pairs = self.rows[*offset..].iter().zip(&sums[*sum].1[words.clone()]);
            missing |= pairs.fold(0, |missing, (all, known)| missing | all & !known);
        }
        // Under a very ambiguous grammar, the later words have often given all that this one could.
        if missing == 0 {
            return 1;
        }
        if may_grow {
            self.make_unions(found);
        }
        let mut read = 1;
        while found != 0 {
            let (number, positions) = self.next_row(found);
            let row = &self.rows[number * self.width..];
            for Part { sum, words, offset } in &self.parts {
                or(&mut sums[*sum].1[words.clone()], &row[*offset..]);
            }
            found &= !positions;
            read += 1;
        }
        read
    }

    /// Makes the row for each byte of `found` that has none.
    #[inline(always)]
    fn make_unions(&mut self, found: u64) {
        for (group, byte) in found.to_le_bytes().into_iter().enumerate() {
            let number = &mut self.numbers[group][usize::from(byte)];
            if byte != 0 && *number == 0 {
                let end = self.rows.len();
                *number = (end / self.width) as u16;
                self.rows.resize(end + self.width, 0);
                let (known, union) = self.rows.split_at_mut(end);
                for bit in ones(byte.into()) {
                    or(union, &known[(1 + 8 * group + bit) * self.width..]);
                }
            }
        }
    }
}

#[inline(always)]
fn or(target: &mut [u64], source: &[u64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target |= source);
}

/// The least range that holds both. The first may be empty.
#[inline(always)]
fn hull(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    if a.is_empty() { b.clone() } else { a.start.min(b.start)..a.end.max(b.end) }
}

/// Each symbol that the waiting items of `lists` become, in order, with the words that it has starts in.
fn symbols_and_words(lists: &[&[Waiting]]) -> Vec<(Symbol, Range<usize>)> {
    let mut spans = Vec::new();
    for run in lists.iter().flat_map(|list| list.chunk_by(|a, b| a.then.symbol == b.then.symbol)) {
        let [first, last] = [run[0].then, run[run.len() - 1].then];
        spans.push((first.symbol, first.word as usize..last.word as usize + 1));
    }
    sort_by_key(&mut spans, |(symbol, _)| *symbol);
    spans.dedup_by(|(symbol, words), (kept_symbol, kept)| {
        if symbol == kept_symbol {
            *kept = hull(kept, words);
        }
        symbol == kept_symbol
    });
    spans
}
