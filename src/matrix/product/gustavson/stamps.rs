//! Marks columns in a byte each.
//!
//! Setting a bit must wait for the last write to its word, but writing a byte waits for nothing. So
//! this is much the quicker where ones lie close together, as in a mesh or a heavy row.

use fearless_simd::prelude::*;
use fearless_simd::{u8x64, u32x16};
use zerocopy::IntoBytes;

use super::network::LANES;
use crate::bits::Line;

/// The widest span of columns that is stamped.
pub(super) const SPAN: usize = 1 << 17;

/// A byte for each column. The column is marked if its byte is the current row's `stamp`.
#[derive(Default)]
pub(super) struct Stamps {
    lines: Vec<Line>,
    /// Each row writes another value, so the bytes need clearing only when the values run out.
    stamp: u8,
}

impl Stamps {
    /// Begins a row whose columns lie in `lines` lines, of 64 bytes each.
    #[inline(always)]
    pub fn begin(&mut self, lines: usize) {
        if self.stamp == u8::MAX {
            self.lines.clear();
            self.stamp = 0;
        }
        if self.lines.len() < lines {
            self.lines.resize(lines, Line::ZERO);
        }
        self.stamp += 1;
    }

    /// Marks `columns`, counting from the column `first`.
    #[inline(always)]
    pub fn mark(&mut self, columns: &[u32], first: u32) {
        let stamp = self.stamp;
        let bytes = self.lines.as_mut_bytes();
        let (eights, rest) = columns.as_chunks::<8>();
        for eight in eights {
            for &j in eight {
                bytes[(j - first) as usize] = stamp;
            }
        }
        for &j in rest {
            bytes[(j - first) as usize] = stamp;
        }
    }

    /// The 64 columns of a line, as a word with a bit for each one that is marked.
    #[inline(always)]
    pub fn word<S: Simd>(&self, simd: S, line: usize) -> u64 {
        let bytes: u8x64<S> = self.lines[line].load(simd).to_bytes();
        bytes.simd_eq(self.stamp).to_bitmask()
    }
}

/// Where some columns lie. Their span is cut into 32 parts, so that a row of a mesh, which has a few
/// clusters of ones far apart, is read back from those clusters alone.
pub(super) struct Spread {
    pub first: u32,
    pub last: u32,
    /// The lines of stamps in a part.
    pub part_lines: usize,
    /// A bit for each part that has a column.
    pub parts: u32,
}

impl Spread {
    /// The spread of `columns`, of which there are at least [`LANES`].
    #[inline(always)]
    pub fn of<S: Simd>(simd: S, columns: &[u32]) -> Self {
        // The last vector overlaps the one before, which does no harm.
        let (vectors, _) = columns.as_chunks::<LANES>();
        let tail = u32x16::from_slice(simd, &columns[columns.len() - LANES..]);
        let mut least = tail;
        let mut most = tail;
        for vector in vectors {
            let vector = u32x16::load_array_ref(simd, vector);
            least = least.min(vector);
            most = most.max(vector);
        }
        let first = least.reduce_min();
        let last = most.reduce_max();
        // A part has `1 << shift` columns: so many that 32 parts cover the span, and at least a line.
        let shift = ((last - first) | 1).ilog2().saturating_sub(4).max(6);
        let one = u32x16::splat(simd, 1);
        let mut parts = one << ((tail - first) >> shift);
        for vector in vectors {
            parts |= one << ((u32x16::load_array_ref(simd, vector) - first) >> shift);
        }
        let mut set = 0;
        for lane in parts.to_array() {
            set |= lane;
        }
        Self { first, last, part_lines: 1 << (shift - 6), parts: set }
    }

    pub fn span(&self) -> usize {
        (self.last - self.first) as usize + 1
    }

    /// The lines of stamps that must be read.
    pub fn used_lines(&self) -> usize {
        self.parts.count_ones() as usize * self.part_lines
    }
}
