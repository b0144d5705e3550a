//! Takes a task through the columns of A a window at a time, and leaves out what cannot matter.
//!
//! A column of A is *live* if some row of the task has a one in it. A column of C is *open* if a row
//! of B that a live column names has a one there, and some row of the task still lacks it. Only live
//! and open columns are worked on. If the open ones are few, they are squeezed together first.
//!
//! No row of C can have more than the union of all rows of B, which we call the *goal*. The task
//! ends once all its rows have reached it.

use std::ops::Range;

use fearless_simd::Simd;

use super::kernel::{Kernel, Scratch, WINDOW, Window};
use super::squeeze::Squeeze;
use crate::bits::level::vectorized;
use crate::bits::{Lanes, Line, row};
use crate::matrix::{Matrix, Row};

/// A dense product is often settled by its first few columns, so the first window is this short.
pub(super) const FIRST_WINDOW: usize = 512;

/// `targets[i] |= sources[i] x B`, in the columns `cols` of B. A target holds those columns alone.
pub(super) struct Task<'a> {
    pub sources: &'a [Row<'a>],
    pub targets: Vec<&'a mut [u64]>,
    pub cols: Range<usize>,
}

impl Task<'_> {
    /// The lines of scratch for a task of this size.
    pub fn scratch(kernel: Kernel, rows: usize, cols: usize) -> usize {
        (kernel.scratch)(rows, cols).max(Squeeze::scratch(kernel, rows, cols))
    }

    /// Does the task with `kernel`. `goal` is a bit row as wide as B.
    pub fn add(mut self, kernel: Kernel, b: &Matrix, goal: &[u64], scratch: &mut [Line]) {
        let goal: Vec<_> = self.cols.clone().step_by(512).map(|j| Line::at(goal, j / 64)).collect();
        let mut first = 0;
        let mut b_rows = Vec::new();
        while first < b.rows() {
            let lacking = vectorized!(simd => self.lacking(simd, &goal));
            if lacking.iter().all(|&line| line == Line::ZERO) {
                return;
            }
            let width = match first {
                _ if kernel.is_for_thin_rows => WINDOW,
                0 if lacking == goal && b.rows() > 2 * FIRST_WINDOW => FIRST_WINDOW,
                // The windows only double while C looks as if it may soon be full.
                1..WINDOW if self.is_nearly_full(&goal) => first,
                _ => WINDOW,
            };
            let columns = first..b.rows().min(first + width);
            first = columns.end;
            let live = vectorized!(simd => self.live(simd, &columns));
            if live.is_empty() {
                continue;
            }
            b_rows.clear();
            b_rows.resize(columns.len(), Row::EMPTY);
            b.rows_in(columns.clone()).for_each(|(k, row)| b_rows[k - columns.start] = row);
            let open = vectorized!(simd => self.open(simd, &lacking, &live, &b_rows));
            let window = Window {
                sources: self.sources,
                columns,
                live: &live,
                b_rows: &b_rows,
                targets: &mut self.targets,
                left: self.cols.start,
                open: &open,
            };
            if window.panels::<1>().is_empty() {
                continue;
            }
            match Squeeze::new(&window) {
                Some(squeeze) => squeeze.add(kernel, window, Scratch(scratch)),
                None => (kernel.add)(window, Scratch(scratch)),
            }
        }
    }

    /// Whether one of the targets, taken as a sample, has most of `goal`.
    fn is_nearly_full(&self, goal: &[Line]) -> bool {
        let sample = &self.targets[self.targets.len() / 2];
        4 * row::count(sample) > 3 * row::count(Line::as_words(goal))
    }

    /// The columns of `goal` that some target lacks.
    #[inline(always)]
    fn lacking<S: Simd>(&self, simd: S, goal: &[Line]) -> Vec<Line> {
        let mut common = goal.to_vec();
        for target in &self.targets {
            let mut any = Line::ZERO;
            for at in 0..common.len() {
                common[at] = common[at].and(simd, Line::at(target, at * Line::WORDS));
                any = any.or(simd, common[at]);
            }
            if !any.any(simd) {
                break;
            }
        }
        for at in 0..common.len() {
            common[at] = goal[at].without(simd, common[at]);
        }
        common
    }

    /// The live columns of a window, counted from its start.
    #[inline(always)]
    fn live<S: Simd>(&self, simd: S, columns: &Range<usize>) -> Vec<usize> {
        const AHEAD: usize = 4;
        let mut live = vec![0; row::words_for(columns.len())];
        for (i, source) in self.sources.iter().enumerate() {
            if let Some(ahead) = self.sources.get(i + AHEAD) {
                columns.clone().step_by(512).for_each(|first| ahead.prefetch_line(first));
            }
            source.add_to(simd, &mut live, columns);
            if i % 64 == 63 && row::count(&live) == columns.len() as u64 {
                break;
            }
        }
        row::ones(&live).collect()
    }

    /// The columns among `lacking` in which a live row of B has a one.
    #[inline(always)]
    fn open<S: Simd>(
        &self,
        simd: S,
        lacking: &[Line],
        live: &[usize],
        b_rows: &[Row<'_>],
    ) -> Vec<Line> {
        let mut open = vec![Line::ZERO; lacking.len()];
        for live in live.chunks(16) {
            let words = &mut Line::as_words_mut(&mut open)[..row::words_for(self.cols.len())];
            for &k in live {
                b_rows[k].add_to(simd, words, &self.cols);
            }
            let mut unmet = Line::ZERO;
            for at in 0..open.len() {
                open[at] = open[at].and(simd, lacking[at]);
                unmet = unmet.or(simd, lacking[at].without(simd, open[at]));
            }
            if !unmet.any(simd) {
                break;
            }
        }
        open
    }
}
