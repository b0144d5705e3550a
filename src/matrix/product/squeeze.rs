//! Squeezes the open columns of a window together, so that a kernel multiplies those alone.
//!
//! Each of a line's eight words is treated by itself. Its open bits are gathered at its low end, and
//! appended to the same word of a squeezed line. A new squeezed line is begun when any word would
//! overflow. That wastes a few columns, but needs no move from one word to another:
//!
//! ```text
//! three lines of two words    a..b ..c.    .d.. e..f    g... ...h
//! one squeezed line           abdg cefh
//! ```

use fearless_simd::prelude::*;

use super::kernel::{Kernel, Scratch, Window};
use crate::bits::level::vectorized;
use crate::bits::{Extract, Line, prefetch_at};
use crate::matrix::Row;

/// The most lines that the squeezed rows of B and of C may take. With these, squeezing needs no more
/// scratch than multiplying whole rows does.
const B_ROOM: usize = 8 << 10;
const C_ROOM: usize = 12 << 10;
/// With fewer rows than this, squeezing a row of B costs about as much as multiplying by it.
const LEAST_ROWS: usize = 128;

/// Where each open column of a window goes in a squeezed row.
pub(super) struct Squeeze {
    /// The lines that have open columns, from left to right.
    open_lines: Vec<OpenLine>,
    /// The lines of a squeezed row.
    width: usize,
}

/// A line of the window that has open columns.
struct OpenLine {
    line: usize,
    extract: Extract,
    /// The squeezed line that takes it, and the bit at which each word starts there.
    squeezed: usize,
    shifts: Line,
}

impl Squeeze {
    /// A squeeze of `window`, if it at least halves the work and fits in the scratch.
    pub fn new(window: &Window<'_, '_>) -> Option<Self> {
        let mut places = Vec::new();
        let mut width = 1;
        // How many bits are taken in each word of the last squeezed line.
        let mut filled = Line::ZERO;
        for (line, open) in window.open.iter().enumerate().filter(|(_, it)| **it != Line::ZERO) {
            let counts = open.0.map(|word| u64::from(word.count_ones()));
            if (0..Line::WORDS).any(|word| filled.0[word] + counts[word] > 64) {
                width += 1;
                filled = Line::ZERO;
            }
            // A word that is already full takes no bits, so its shift does not matter.
            places.push((line, width - 1, Line(filled.0.map(|bits| bits % 64))));
            (0..Line::WORDS).for_each(|word| filled.0[word] += counts[word]);
        }
        let rows = window.targets.len();
        if places.len() < 2 * width || rows < LEAST_ROWS || rows * width > C_ROOM {
            return None;
        }
        let open_line = |(line, squeezed, shifts): (usize, usize, Line)| OpenLine {
            line,
            extract: Extract::new(window.open[line]),
            squeezed,
            shifts,
        };
        Some(Self { open_lines: places.into_iter().map(open_line).collect(), width })
    }

    /// The lines of scratch that squeezing may need, the kernel's own included.
    pub fn scratch(kernel: Kernel, rows: usize, cols: usize) -> usize {
        let most_width = (cols.div_ceil(512) / 2).min(C_ROOM / rows.max(1));
        if most_width == 0 || rows < LEAST_ROWS {
            return 0;
        }
        B_ROOM + rows * most_width + (kernel.scratch)(rows, 512 * most_width)
    }

    /// Does what `kernel` would do with `window`.
    pub fn add(&self, kernel: Kernel, window: Window<'_, '_>, mut scratch: Scratch<'_>) {
        let Window { sources, columns, live, b_rows, targets, left, .. } = window;
        let b: &mut [Line] = scratch.take(B_ROOM);
        let c: &mut [Line] = scratch.take(targets.len() * self.width);
        c.fill(Line::ZERO);
        let open = vec![Line::low(512); self.width];
        let mut sums: Vec<_> = c.chunks_mut(self.width).map(Line::as_words_mut).collect();
        // The window is cut wherever the room for B is full, at a multiple of 64 columns.
        let mut first = 0;
        let mut rest = live;
        while !rest.is_empty() {
            let end = rest.get(B_ROOM / self.width).map_or(columns.len(), |&k| k / 64 * 64);
            let live = rest.split_off(..rest.partition_point(|&k| k < end)).unwrap_or_default();
            vectorized!(simd => self.gather(simd, live, b_rows, left, b));
            let mut squeezed = vec![Row::EMPTY; end - first];
            for (&k, lines) in live.iter().zip(b.chunks(self.width)) {
                squeezed[k - first] = Row::Bits(Line::as_words(lines));
            }
            let part = Window {
                sources,
                columns: columns.start + first..columns.start + end,
                live: &Vec::from_iter(live.iter().map(|&k| k - first)),
                b_rows: &squeezed,
                targets: &mut sums,
                left: 0,
                open: &open,
            };
            (kernel.add)(part, Scratch(scratch.0));
            first = end;
        }
        vectorized!(simd => self.scatter(simd, c, targets));
    }

    /// Squeezes the rows `live` of B, from column `left` on, into `b`.
    #[inline(always)]
    fn gather<S: Simd>(
        &self,
        simd: S,
        live: &[usize],
        b_rows: &[Row<'_>],
        left: usize,
        b: &mut [Line],
    ) {
        for (number, &k) in live.iter().enumerate() {
            let ahead = live.get(number + 2).map_or(Row::EMPTY, |&k| b_rows[k]);
            let mut row = b_rows[k];
            let lines = &mut b[number * self.width..][..self.width];
            let mut sum = Line::ZERO.load(simd);
            let mut at = 0;
            for open in &self.open_lines {
                ahead.prefetch_line(left + 512 * open.line);
                if open.squeezed != at {
                    lines[at].store(sum);
                    sum = Line::ZERO.load(simd);
                    at = open.squeezed;
                }
                let line = row.take_line(left + 512 * open.line).load(simd);
                sum |= open.extract.gather(simd, line) << open.shifts.load(simd);
            }
            lines[at].store(sum);
        }
    }

    /// Adds the squeezed rows `c` to `targets`.
    #[inline(always)]
    fn scatter<S: Simd>(&self, simd: S, c: &[Line], targets: &mut [&mut [u64]]) {
        for i in 0..targets.len() {
            let ahead = (i + 2).min(targets.len() - 1);
            for open in &self.open_lines {
                let word = open.line * Line::WORDS;
                prefetch_at(targets[ahead], word);
                let bits = c[i * self.width + open.squeezed].load(simd) >> open.shifts.load(simd);
                Line(open.extract.scatter(simd, bits).to_array()).add_to(simd, targets[i], word);
            }
        }
    }
}
