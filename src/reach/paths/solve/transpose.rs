//! A delta by rows, turned into the same pairs by columns.
//!
//! The words are first sorted by their position in the row. Those of one position make a *strip* of 64
//! columns, and 64 neighbouring rows of a strip make a square of bits. A square is transposed whole if
//! it is well filled, and else bit by bit.

use std::mem::take;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::delta::{Delta, Key, MIN_PARALLEL_STEPS, RowPiece, index_of, key};
use super::set::{Word, within};
use super::workspace::{DeltaWriter, Workspace};
use crate::Result;
use crate::bits::level::vectorized;
use crate::bits::memory::Reservation;

/// A square is transposed whole if that would take this many steps bit by bit.
const MIN_WHOLE_STEPS: u32 = 24;
/// The words that are sorted at once, so that they stay in cache.
const CACHED_WORDS: usize = 16 << 10;

/// A word, with the vertex of its row.
#[derive(Clone, Copy, Default)]
struct WordEntry {
    at: u32,
    vertex: u32,
    bits: u64,
}

/// The transpose of a delta, with one piece for each row.
pub fn transpose(delta: &Delta, workspace: &Workspace<'_>) -> Result<Delta> {
    let pieces = delta.sorted();
    let size = delta.size();
    let threads = rayon::current_num_threads().min(8 * size.words / MIN_PARALLEL_STEPS);
    // Each range passes over all the pieces, so short pieces are cut into few.
    let for_cache = (size.words / CACHED_WORDS).min(size.words / (2 * size.pieces + 1));
    let ranges = for_cache.max(threads).next_multiple_of(threads.max(1));
    delta.by_ranges(ranges, &|range| {
        workspace.write(|writer| {
            for pieces in pieces.chunk_by(|a, b| index_of(a.0) == index_of(b.0)) {
                workspace.cancel.check()?;
                let (entries, _reservation) = sorted_by_position(pieces, &range, workspace)?;
                let mut entries = &entries[..];
                while let Some(&WordEntry { at, .. }) = entries.first() {
                    let (strip, rest) = entries.split_at(entries.partition_point(|it| it.at == at));
                    entries = rest;
                    let first = key(index_of(pieces[0].0), 64 * at);
                    vectorized!(simd => write_strip(simd, first, strip, writer))?;
                }
            }
            Ok(())
        })
    })
}

/// The words of `pieces` that lie in `range`, by their positions and then in the order of the pieces.
fn sorted_by_position(
    pieces: &[RowPiece<'_>],
    range: &Range<u32>,
    workspace: &Workspace<'_>,
) -> Result<(Vec<WordEntry>, Reservation)> {
    let pieces = pieces.iter().map(|&(key, words)| (key as u32, within(words, range)));
    let pieces = Vec::from_iter(pieces.filter(|(_, words)| !words.is_empty()));
    let count: usize = pieces.iter().map(|(_, words)| words.len()).sum();
    let reservation =
        workspace.budget.reserve(count * size_of::<WordEntry>() + size_of_val(&pieces[..]))?;
    let width = (range.end as usize).min(workspace.stride) - range.start as usize;
    let entry = |vertex, word: &Word| WordEntry { at: word.at, vertex, bits: word.bits };
    // A counting sort does not pay if most positions have no word.
    if 8 * count < width {
        let entries = pieces
            .iter()
            .flat_map(|&(vertex, words)| words.iter().map(move |it| entry(vertex, it)));
        let mut entries = Vec::from_iter(entries);
        entries.sort_by_key(|entry| entry.at);
        return Ok((entries, reservation));
    }
    let mut cursors = vec![0; width + 1];
    let mut entries = vec![WordEntry::default(); count];
    for word in pieces.iter().flat_map(|(_, words)| *words) {
        cursors[(word.at - range.start) as usize + 1] += 1;
    }
    (0..width).for_each(|at| cursors[at + 1] += cursors[at]);
    for &(vertex, words) in &pieces {
        for word in words {
            let cursor = &mut cursors[(word.at - range.start) as usize];
            entries[*cursor] = entry(vertex, word);
            *cursor += 1;
        }
    }
    Ok((entries, reservation))
}

/// The set bits of a word.
#[inline(always)]
fn columns(bits: u64) -> impl Iterator<Item = usize> {
    Word { bits, at: 0 }.vertices().map(|column| column as usize % 64)
}

/// Writes the 64 columns from `first` on, whose words are `entries`, in order of their vertices.
#[inline(always)]
fn write_strip<S: Simd>(
    simd: S,
    first: Key,
    entries: &[WordEntry],
    writer: &mut DeltaWriter<'_>,
) -> Result<()> {
    if let [entry] = entries {
        return columns(entry.bits).try_for_each(|column| {
            writer.words.push(Word::of(entry.vertex));
            writer.end_row(first + column as u64)
        });
    }
    // For each square: where its entries end, which of its columns are used, and how many bits it has.
    let mut squares = Vec::with_capacity(entries.len().min(512));
    let mut counts = [0u32; 64];
    let mut used = 0;
    let mut ones = 0;
    for (at, entry) in entries.iter().enumerate() {
        used |= entry.bits;
        ones += entry.bits.count_ones();
        if entries.get(at + 1).is_none_or(|next| next.vertex / 64 != entry.vertex / 64) {
            for (half, counts) in counts.as_chunks_mut::<32>().0.iter_mut().enumerate() {
                let used = (used >> (32 * half)) as u32;
                (0..32).for_each(|column| counts[column] += used >> column & 1);
            }
            squares.push((at + 1, take(&mut used), take(&mut ones)));
        }
    }
    // Each column gets one word for each square that uses it. Its cursor starts at the first of those.
    let mut cursors = [0; 64];
    let mut end = writer.words.len();
    for (cursor, count) in cursors.iter_mut().zip(counts) {
        *cursor = end;
        end += count as usize;
    }
    writer.words.resize(end, Word::default());
    let words = &mut writer.words[..];
    let mut bits = [0u64; 64];
    let mut start = 0;
    for (end, used, ones) in squares {
        let square = &entries[start..end];
        start = end;
        let at = square[0].vertex / 64;
        if square.len() as u32 * 4 + ones >= MIN_WHOLE_STEPS {
            square.iter().for_each(|entry| bits[entry.vertex as usize % 64] |= entry.bits);
            transpose_square(simd, &mut bits);
        } else {
            for entry in square {
                columns(entry.bits).for_each(|column| bits[column] |= 1 << (entry.vertex % 64));
            }
        }
        for column in columns(used) {
            words[cursors[column]] = Word { bits: take(&mut bits[column]), at };
            cursors[column] += 1;
        }
    }
    writer.end_rows((first..).zip(cursors))
}

/// Swaps the off-diagonal quarters of a square, then those of each quarter, and so on down.
///
/// A vector holds eight rows. The first three swaps are between whole vectors. For the last three the
/// rows are dealt out anew, so that those which lay in one vector lie in the same lane of eight.
#[inline(always)]
fn transpose_square<S: Simd>(simd: S, square: &mut [u64; 64]) {
    let rows = square.as_chunks_mut::<8>().0;
    let mut lines: [u64x8<S>; 8] = std::array::from_fn(|at| u64x8::load_array_ref(simd, &rows[at]));
    for (unit, masks) in [
        (8, [0x0000_0000_ffff_ffff, 0x0000_ffff_0000_ffff, 0x00ff_00ff_00ff_00ff]),
        (1, [0x0f0f_0f0f_0f0f_0f0f, 0x3333_3333_3333_3333, 0x5555_5555_5555_5555u64]),
    ] {
        swap_quarters::<S, 4>(&mut lines, 4 * unit, masks[0]);
        swap_quarters::<S, 2>(&mut lines, 2 * unit, masks[1]);
        swap_quarters::<S, 1>(&mut lines, unit, masks[2]);
        for _ in 0..3 {
            let old = lines;
            for at in 0..4 {
                lines[2 * at] = old[at].zip_low(old[at + 4]);
                lines[2 * at + 1] = old[at].zip_high(old[at + 4]);
            }
        }
    }
    for (line, row) in lines.into_iter().zip(rows) {
        line.store_array(row);
    }
}

/// For vectors that lie `APART`, swaps the bits `mask << shift` of the first with `mask` of the second.
#[inline(always)]
fn swap_quarters<S: Simd, const APART: usize>(lines: &mut [u64x8<S>; 8], shift: u32, mask: u64) {
    for pair in 0..4 {
        let upper = pair / APART * 2 * APART + pair % APART;
        let swapped = ((lines[upper] >> shift) ^ lines[upper + APART]) & mask;
        lines[upper] ^= swapped << shift;
        lines[upper + APART] ^= swapped;
    }
}
