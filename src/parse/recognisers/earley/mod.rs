//! Earley's recogniser, on bit vectors.
//!
//! An item is a symbol of the compiled grammar and the position where it starts; a prefix stands
//! for the dotted rules of all the rules that begin with it. As in Graham, Harrison and Ruzzo's
//! parser, a column holds each symbol's starts as a bit row, so that one operation advances 64
//! items, and predictions are bits and not items. The rows are sparse, which keeps the work linear
//! where the grammar is nearly deterministic. Empty spans never appear, because a rule with an
//! empty child is also listed in the grammar's `units`, as if it had only the other child.
//!
//! An item waits for a symbol only if that symbol can start with the next token. So a column's
//! waiting items are listed when the next token arrives, and the recogniser never reads ahead.

mod arrays;
mod leo;
mod predictions;
mod run;
mod sieve;
#[cfg(test)]
mod tests;
mod uses;

pub use run::{fill, find_stop};

use self::arrays::Arrays;
use self::predictions::{Openers, Predictions};
use self::sieve::Sieve;
use super::Goal;
use crate::bits::memory::{Guard, MemoryLimit};
use crate::bits::row;
use crate::grammar::{Compiled, Pair, Symbol};
use crate::parse::chart::columns::ColumnChart;
use crate::parse::chart::table::{Chunk, Table};
use crate::{Advice, Result};

/// Memory that serves one input after another, for one grammar.
#[derive(Default)]
#[repr(align(128))] // Each thread writes its own at every token, so no two may share a cache line.
pub struct Workspace {
    openers: Openers,
    predictions: Predictions,
    /// Under each position, sorted by the symbol awaited.
    waiting: Table<Waiting>,
    column: Column,
    linker: leo::Linker,
    /// The rules of one left child whose right child can start with the token.
    pairs: Sieve<Pair>,
    awaited: Vec<Symbol>,
}

/// Items that become `then` when `awaited` is found.
#[derive(Clone, Copy)]
struct Waiting {
    awaited: Symbol,
    link: leo::Memo,
    then: Chunk,
}

/// The column being filled.
#[derive(Default)]
struct Column {
    /// For each word of starts, a word for each symbol. All zero between tokens.
    starts: Vec<u64>,
    symbols: usize,
    /// The symbols and words that are not zero.
    touched: Vec<(Symbol, u32)>,
    /// Items whose consequences are still to be drawn.
    agenda: Vec<Chunk>,
}

impl Column {
    #[inline(always)]
    fn add(&mut self, items: Chunk) {
        let known = &mut self.starts[items.word as usize * self.symbols + items.symbol.index()];
        let bits = items.bits & !*known;
        if bits != 0 {
            if *known == 0 {
                self.touched.push((items.symbol, items.word));
            }
            *known |= bits;
            self.agenda.push(Chunk { bits, ..items });
        }
    }
}

pub struct Recogniser<'a> {
    grammar: &'a Compiled,
    goal: Goal,
    space: &'a mut Workspace,
    chart: ColumnChart,
    arrays: Arrays,
    guard: Guard,
    work: u64,
}

impl<'a> Recogniser<'a> {
    pub fn new(
        grammar: &'a Compiled,
        goal: Goal,
        space: &'a mut Workspace,
        memory_limit: MemoryLimit,
    ) -> Self {
        space.predictions.reset(grammar);
        space.waiting.clear();
        space.column.symbols = grammar.symbols();
        let mut chart = ColumnChart::default();
        chart.columns.close();
        Self {
            grammar,
            goal,
            space,
            chart,
            arrays: Arrays::default(),
            guard: memory_limit.guard(),
            work: 0,
        }
    }

    /// Makes room ahead for about `tokens` tokens. To be called before the first.
    pub fn reserve(&mut self, tokens: usize) {
        let tokens = self
            .guard
            .memory_limit()
            .spare(tokens.min(1 << 22), 4 * size_of::<Chunk>() + 2 * size_of::<Waiting>());
        self.chart.columns = Table::with_capacity(tokens + 1, 4 * tokens + 1024);
        self.chart.columns.close();
        if self.space.waiting.items.capacity() < 2 * tokens {
            self.space.waiting = Table::with_capacity(tokens, 2 * tokens);
        }
    }

    /// The number of tokens taken.
    pub fn position(&self) -> usize {
        self.chart.columns.count() - 1
    }

    /// The spans that end after the last token taken.
    pub fn newest_column(&self) -> &[Chunk] {
        &self.chart.columns[self.position()]
    }

    /// The steps taken so far, each of a few nanoseconds. It depends on the input alone.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Whether the goal derives the tokens taken.
    pub fn accepts(&self) -> bool {
        match self.position() {
            0 => self.grammar.nullable.get(self.goal.symbol.index()) == Some(&1),
            end => self.chart.holds(self.goal.symbol, 0, end),
        }
    }

    pub fn finish(self) -> ColumnChart {
        self.chart
    }

    /// Takes a token, unless no sentence goes on with it. A goal that may be anywhere takes any.
    pub fn push(&mut self, token: Symbol) -> Result<bool> {
        let position = self.position();
        if position.is_multiple_of(64) {
            self.make_room(position / 64 + 1)?;
        }
        if self.chart.chains.has_sleepers() {
            self.wake(token);
        }
        if !self.predict(token) && !self.goal.anywhere {
            return Ok(false);
        }
        self.space.waiting.close_merged(
            |waiting| u128::from(waiting.awaited.0) << 64 | u128::from(waiting.then.key()),
            |kept, waiting| kept.then.bits |= waiting.then.bits,
        );
        if token != Symbol::NONE {
            self.space.column.add(Chunk::single(token, position));
        }
        self.complete();
        while self.settle_array() {
            self.complete();
        }
        self.close_column();
        Ok(true)
    }

    /// The symbols that could come next, in no order and perhaps repeated.
    pub fn awaited(&self) -> Vec<Symbol> {
        let grammar = self.grammar;
        let position = self.position();
        let mut awaited = Vec::from_iter(self.goal.starts_at(position).then_some(self.goal.symbol));
        for &items in &self.chart.columns[position] {
            let pairs = grammar.pairs[items.symbol].iter();
            let live =
                pairs.filter(|pair| self.space.predictions.of(grammar, pair.head, items).bits != 0);
            awaited.extend(live.map(|pair| pair.right));
        }
        awaited.extend(self.chart.chains.awaited(position));
        awaited
    }

    fn make_room(&mut self, words: usize) -> Result<()> {
        let Workspace { predictions, waiting, column, .. } = self.space;
        let bytes = self.chart.columns.bytes()
            + self.chart.chains.bytes()
            + waiting.bytes()
            + 16 * words * column.symbols;
        self.guard.check_growing(
            bytes,
            "Earley's chart",
            ("try {}, or {} in a search", &[Advice::Algorithm("valiant"), Advice::MaxSpan]),
        )?;
        predictions.grow(words);
        if column.starts.is_empty() {
            // Memory that comes zeroed costs nothing until it is used, and most symbols never are.
            column.starts = vec![0; words * column.symbols];
        }
        column.starts.resize(column.starts.len().max(words * column.symbols), 0);
        Ok(())
    }

    /// Lists the items that `token` can advance, predicts what they await, and says if there are any.
    fn predict(&mut self, token: Symbol) -> bool {
        let grammar = self.grammar;
        let position = self.position();
        let Workspace { openers, predictions, waiting, pairs, awaited, .. } = self.space;
        let openers = openers.of(grammar, token);
        awaited.clear();
        for &items in &self.chart.columns[position] {
            let rules = &grammar.pairs[items.symbol];
            self.work += 1 + rules.len() as u64 / 8;
            pairs.sift(rules, |pair| row::get(openers, pair.right.index()));
            for pair in pairs.take() {
                let then = predictions.of(grammar, pair.head, items);
                if then.bits != 0 {
                    waiting.items.push(Waiting {
                        awaited: pair.right,
                        link: leo::Memo::UNKNOWN,
                        then,
                    });
                    awaited.push(pair.right);
                }
            }
        }
        self.work += 3 * awaited.len() as u64;
        awaited.extend(self.goal.starts_at(position).then_some(self.goal.symbol));
        awaited.extend(Arrays::awaited(&self.chart.entries, grammar, predictions, position));
        predictions.predict(grammar, awaited, position, openers)
    }

    /// Draws the consequences of all that is on the agenda.
    fn complete(&mut self) {
        let grammar = self.grammar;
        let end = self.position() + 1;
        let may_leap = self.space.linker.thresholds.are_passed(grammar, end, self.work);
        while let Some(mut items) = self.space.column.agenda.pop() {
            items.bits &= self.band(items.word, end);
            self.work += 2;
            for &head in &grammar.units[items.symbol] {
                self.space.column.add(self.space.predictions.of(grammar, head, items));
            }
            if items.symbol >= grammar.first_prefix() {
                continue;
            }
            if let Some(fan) = grammar.fan_of(items.symbol) {
                self.arrays.bring(grammar, fan, items);
            }
            for start in items.positions() {
                let advanced = self.space.waiting.awaiting(items.symbol, start);
                self.work += 2 + advanced.len() as u64 / 2;
                if may_leap && advanced.len() <= uses::MAX_USES {
                    advanced.for_each(|place| self.leap(place));
                } else {
                    let Workspace { waiting, column, .. } = self.space;
                    waiting.items[advanced].iter().for_each(|waiting| column.add(waiting.then));
                }
            }
        }
    }

    fn close_column(&mut self) {
        let end = self.position() + 1;
        while let Some((symbol, word)) = self.space.column.touched.pop() {
            let Column { starts, symbols, .. } = &mut self.space.column;
            let found = std::mem::take(&mut starts[word as usize * *symbols + symbol.index()]);
            let bits = found & self.band(word, end);
            if bits != 0 {
                self.chart.columns.items.push(Chunk { symbol, word, bits });
            }
        }
        self.chart.columns.close();
        self.chart.chains.close_column();
    }

    /// The starts within `word` of the spans that end at `end` and are not too long.
    #[inline(always)]
    fn band(&self, word: u32, end: usize) -> u64 {
        !row::low_mask(end.saturating_sub(self.goal.max_span).saturating_sub(word as usize * 64))
    }
}

impl Table<Waiting> {
    /// The places of the items that await `symbol` at `position`.
    #[inline(always)]
    fn awaiting(&self, symbol: Symbol, position: usize) -> std::ops::Range<usize> {
        let list = &self[position];
        let base = self.range(position).start;
        let first = list.partition_point(|waiting| waiting.awaited < symbol);
        let count = list[first..].iter().take_while(|waiting| waiting.awaited == symbol).count();
        base + first..base + first + count
    }
}
