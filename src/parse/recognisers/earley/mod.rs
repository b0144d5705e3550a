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
//!
//! Three things keep it quick as it grows: `leo` for right recursion, `unions` for dense columns, and
//! `shortlists` for symbols that begin very many rules.

mod arrays;
mod column;
mod filter_queue;
mod leo;
mod links;
mod predictions;
mod run;
mod scanned;
mod shortlists;
mod symbol_rows;
#[cfg(test)]
mod tests;
mod unions;
mod uses;
mod waiting;

pub use run::fill;
pub use scanned::{LatticeChart, fill_lattice, follow};

use self::arrays::PendingEntries;
use self::column::OpenColumn;
use self::filter_queue::FilterQueue;
use self::links::LinkFinder;
use self::predictions::{Predictions, StartableSymbols};
use self::shortlists::LONG;
use self::unions::Unions;
use self::waiting::{CachedLink, Waiting};
use super::Goal;
use crate::bits::memory::{Guard, Hint, MemoryLimit};
use crate::bits::row;
use crate::grammar::{Compiled, Pair, Symbol};
use crate::parse::chart::Stop;
use crate::parse::chart::columns::ColumnChart;
use crate::parse::chart::lists::{Chunk, PositionLists};
use crate::{Advice, Result};

/// Room is made ahead for at most this many tokens.
const MAX_RESERVED_TOKENS: usize = 1 << 22;
/// The room that is made for each token, in the chart and in the waiting lists.
const CHUNKS_A_TOKEN: usize = 4;
const WAITING_A_TOKEN: usize = 2;
/// The room that is made in the chart besides, so that a short input seldom outgrows it.
const EXTRA_CHUNKS: usize = 1024;

/// Memory that serves one input after another, for one grammar.
#[derive(Default)]
#[repr(align(128))] // Each thread writes its own at every token, so no two may share a cache line.
pub struct Workspace {
    startable: StartableSymbols,
    predictions: Predictions,
    /// The items that wait at each position, sorted by the symbol awaited.
    waiting: PositionLists<Waiting>,
    column: OpenColumn,
    link_finder: LinkFinder,
    unions: Unions,
    /// The rules of one left child whose right child can start with the token.
    pairs: FilterQueue<Pair>,
    /// The symbols that are awaited at the newest position.
    awaited: Vec<Symbol>,
}

/// Earley's recogniser, part of the way through one input.
pub struct Recogniser<'a> {
    grammar: &'a Compiled,
    goal: Goal,
    space: &'a mut Workspace,
    chart: ColumnChart,
    pending_entries: PendingEntries,
    guard: Guard,
    /// What to suggest if the chart does not fit.
    hint: Hint,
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
        space.unions.reset();
        let mut chart = ColumnChart::default();
        chart.columns.close();
        Self {
            grammar,
            goal,
            space,
            chart,
            pending_entries: PendingEntries::default(),
            guard: memory_limit.guard(),
            hint: ("try {}, or {} in a search", &[Advice::Algorithm("valiant"), Advice::MaxSpan]),
            work: 0,
        }
    }

    /// Makes room ahead for about `tokens` tokens. It must be called before the first is taken.
    pub fn reserve(&mut self, tokens: usize) {
        let bytes_a_token =
            CHUNKS_A_TOKEN * size_of::<Chunk>() + WAITING_A_TOKEN * size_of::<Waiting>();
        let tokens =
            self.guard.memory_limit().spare(tokens.min(MAX_RESERVED_TOKENS), bytes_a_token);
        self.chart.columns =
            PositionLists::with_capacity(tokens + 1, CHUNKS_A_TOKEN * tokens + EXTRA_CHUNKS);
        self.chart.columns.close();
        if self.space.waiting.items.capacity() < WAITING_A_TOKEN * tokens {
            self.space.waiting = PositionLists::with_capacity(tokens, WAITING_A_TOKEN * tokens);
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

    /// The steps taken so far, each of a few nanoseconds.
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
        if !self.look_ahead(&[token])? && !self.goal.anywhere {
            return Ok(false);
        }
        self.advance((token != Symbol::NONE).then(|| Chunk::single(token, self.position())));
        Ok(true)
    }

    /// Gets ready for `tokens`, which all start at the newest position, and says whether some sentence
    /// goes on with one of them.
    #[inline(always)]
    fn look_ahead(&mut self, tokens: &[Symbol]) -> Result<bool> {
        let position = self.position();
        if position.is_multiple_of(64) {
            self.make_room(position / 64 + 1)?;
        }
        if self.chart.chains.has_deferred() {
            self.resume_deferred(tokens);
        }
        Ok(self.predict(tokens))
    }

    /// Goes on to the next position, at which `tokens` end.
    #[inline(always)]
    fn advance(&mut self, tokens: impl IntoIterator<Item = Chunk>) {
        tokens.into_iter().for_each(|token| self.space.column.add(token));
        self.fill_column();
    }

    fn fill_column(&mut self) {
        self.space.waiting.close_merged(
            |waiting| u128::from(waiting.awaited.0) << 64 | u128::from(waiting.then.key()),
            |kept, waiting| kept.then.bits |= waiting.then.bits,
        );
        self.complete();
        while self.space.unions.add_to(&mut self.space.column, &mut self.work)
            || self.settle_entry()
        {
            self.complete();
        }
        self.close_column();
    }

    /// Where the recogniser stands, and what could come next.
    pub fn stop(&self) -> Stop {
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
        Stop { position, awaited, could_end: self.accepts() }
    }

    /// Makes room for `words` words of positions, unless memory is running out.
    fn make_room(&mut self, words: usize) -> Result<()> {
        let Workspace { predictions, waiting, column, unions, .. } = self.space;
        let for_chart = self.chart.columns.bytes() + self.chart.chains.bytes();
        let for_work = waiting.bytes() + predictions.bytes() + column.starts.bytes();
        self.guard.check_growing(for_chart + for_work, "Earley's chart", self.hint)?;
        predictions.grow(self.grammar, words);
        column.starts.grow(self.grammar.symbols(), words);
        unions.look_for_room(self.guard.memory_limit());
        Ok(())
    }

    /// Lists the items that `tokens` can advance, predicts what they await, and says if there are any.
    fn predict(&mut self, tokens: &[Symbol]) -> bool {
        let grammar = self.grammar;
        let position = self.position();
        let Workspace { startable, predictions, waiting, pairs, awaited, .. } = self.space;
        let startable = startable.of_any(grammar, tokens);
        awaited.clear();
        for &items in &self.chart.columns[position] {
            let mut rules = &grammar.pairs[items.symbol];
            let shortlist;
            if rules.len() > LONG
                && let Some(few) = predictions.shortlists.pairs(grammar, items)
            {
                shortlist = few;
                rules = &shortlist;
            } else if rules.len() > LONG {
                // The rules are sorted by their right children, and the terminals come first.
                let before = |symbol: usize| rules.partition_point(|it| it.right.index() < symbol);
                for token in tokens {
                    let with_token = before(token.index())..before(token.index() + 1);
                    pairs.push_if(&rules[with_token], |_| true);
                }
                rules = &rules[before(grammar.written.terminals)..];
            }
            self.work += 1 + rules.len() as u64 / 8;
            pairs.push_if(rules, |pair| row::get(startable, pair.right.index()));
            for pair in pairs.take() {
                let then = predictions.of(grammar, pair.head, items);
                if then.bits != 0 {
                    let link = CachedLink::UNKNOWN;
                    waiting.items.push(Waiting { awaited: pair.right, link, then });
                    awaited.push(pair.right);
                }
            }
        }
        self.work += 3 * awaited.len() as u64;
        awaited.extend(self.goal.starts_at(position).then_some(self.goal.symbol));
        awaited.extend(arrays::awaited(&self.chart.entries, grammar, predictions, position));
        predictions.predict(grammar, awaited, position, startable)
    }

    /// Draws the consequences of all that is on the agenda.
    fn complete(&mut self) {
        let grammar = self.grammar;
        let end = self.position() + 1;
        let may_leap = self.space.link_finder.thresholds.are_passed(grammar, end, self.work);
        while let Some(mut items) = self.space.column.agenda.pop() {
            items.bits &= self.allowed_starts(items.word, end);
            self.work += 2;
            let heads = &grammar.units[items.symbol];
            let shortlists = &self.space.predictions.shortlists;
            let few = if heads.len() > LONG { shortlists.units(grammar, items) } else { None };
            for &head in few.as_deref().unwrap_or(heads) {
                self.space.column.add(self.space.predictions.of(grammar, head, items));
            }
            if items.symbol >= grammar.first_prefix() {
                continue;
            }
            if let Some(fan) = grammar.fan_of(items.symbol) {
                self.pending_entries.note_fan(grammar, fan, items);
            }
            let mut walked = 0;
            for start in self.space.unions.take(items).positions() {
                let advanced = self.space.waiting.awaiting(items.symbol, start);
                self.work += 2 + advanced.len() as u64 / 2;
                walked += advanced.len();
                if may_leap && advanced.len() <= uses::MAX_USES {
                    advanced.for_each(|place| self.leap(place));
                } else {
                    let Workspace { waiting, column, .. } = self.space;
                    waiting.items[advanced].iter().for_each(|waiting| column.add(waiting.then));
                }
            }
            let Workspace { waiting, unions, .. } = self.space;
            if unions.thresholds.are_passed(end, walked) {
                unions.charge(items, walked, waiting, self.guard.memory_limit());
            }
        }
    }

    /// Brings the shortest pending entry of an array up to date, and says whether there was one.
    fn settle_entry(&mut self) -> bool {
        let Some(entry) = self.pending_entries.pop_shortest() else { return false };
        let end = self.position() + 1;
        let Workspace { predictions, column, .. } = self.space;
        let entries = &mut self.chart.entries;
        if entry.settle(self.grammar, predictions, entries, column, end) {
            let first_start = end.saturating_sub(self.goal.max_span);
            self.pending_entries.note_right_child(
                self.grammar,
                predictions,
                entries,
                &entry,
                first_start,
            );
        }
        true
    }

    /// Moves the open column into the chart.
    fn close_column(&mut self) {
        let end = self.position() + 1;
        while let Some((symbol, word)) = self.space.column.touched.pop() {
            let found = self.space.column.starts.take(symbol.index(), word);
            let bits = found & self.allowed_starts(word, end);
            if bits != 0 {
                self.chart.columns.items.push(Chunk { symbol, word, bits });
            }
        }
        self.chart.columns.close();
        self.chart.chains.close_column();
    }

    /// The starts within `word` of the spans that end at `end` and are not too long.
    #[inline(always)]
    fn allowed_starts(&self, word: u32, end: usize) -> u64 {
        !row::low_mask(end.saturating_sub(self.goal.max_span).saturating_sub(word as usize * 64))
    }
}
