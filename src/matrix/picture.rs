//! A picture of where a matrix's ones are.

use std::io::{self, Write};

use super::Stream;
use crate::bits::row;
use crate::matrix::Row;
use crate::{Error, Result};

/// The colours of the least density that is not zero, of a middle one, and of the greatest.
const RAMP: [[f64; 3]; 3] = [[150.0, 195.0, 230.0], [40.0, 105.0, 180.0], [5.0, 15.0, 50.0]];

/// The matrix as a grid of bins, each a square of pixels whose colour shows its density.
pub struct Picture {
    down: Axis,
    across: Axis,
    /// The ones in each bin. Past 2^24 they round, which no colour shows.
    ones: Vec<f32>,
}

/// One side of the matrix, cut into bins that differ by one cell at most.
#[derive(Clone, Copy)]
struct Axis {
    cells: usize,
    bins: usize,
    /// The pixels of a bin.
    zoom: usize,
}

impl Axis {
    /// The axis of `cells` in a picture that shows `longest` in at most `size` pixels.
    fn new(cells: usize, longest: usize, size: usize) -> Self {
        // A thin matrix is stretched until it can be seen.
        let least = size.div_ceil(16);
        let bins =
            if longest <= size { cells } else { (cells * size / longest).max(least).min(cells) };
        Self { cells, bins, zoom: (size / longest).max(least / bins).max(1) }
    }

    fn bin_of(self, cell: usize) -> usize {
        cell * self.bins / self.cells
    }

    fn start(self, bin: usize) -> usize {
        (bin * self.cells).div_ceil(self.bins)
    }

    fn len(self, bin: usize) -> usize {
        self.start(bin + 1) - self.start(bin)
    }
}

impl Picture {
    /// The most memory that a picture of `size` pixels a side takes.
    pub fn bytes_for(size: usize) -> usize {
        size * size * size_of::<f32>()
    }

    /// Counts a matrix into a picture whose longer side has at most `size` pixels.
    pub fn new(stream: Stream, size: usize) -> Result<Self> {
        let rows = stream.rows;
        let cols = stream.cols;
        if rows == 0 || cols == 0 {
            return Err(Error::mismatch(format_args!(
                "a {rows} x {cols} matrix has no cells to show"
            )));
        }
        let [down, across] = [rows, cols].map(|cells| Axis::new(cells, rows.max(cols), size));
        let mut picture = Self { down, across, ones: vec![0.0; down.bins * across.bins] };
        let starts: Vec<_> = (0..=across.bins).map(|bin| across.start(bin)).collect();
        let mut first = 0;
        let mut band = 0;
        let mut counts = vec![0; across.bins];
        for stripe in stream {
            let stripe = stripe?;
            for (i, row) in stripe.stored_rows() {
                if down.bin_of(first + i) != band {
                    picture.settle(band, &mut counts);
                    band = down.bin_of(first + i);
                }
                match row {
                    Row::Ones(ones) => {
                        ones.iter().for_each(|&j| counts[across.bin_of(j as usize)] += 1)
                    }
                    Row::Bits(bits) => count_bits(bits, &starts, &mut counts),
                }
            }
            first += stripe.rows();
        }
        picture.settle(band, &mut counts);
        Ok(picture)
    }

    /// Moves the counts of one row of bins into the picture.
    fn settle(&mut self, band: usize, counts: &mut [u64]) {
        for (ones, count) in self.ones[band * counts.len()..].iter_mut().zip(counts) {
            *ones = std::mem::take(count) as f32;
        }
    }

    /// The width and the height in pixels.
    fn size(&self) -> (usize, usize) {
        (self.across.bins * self.across.zoom, self.down.bins * self.down.zoom)
    }

    fn densities(&self, band: usize) -> impl Iterator<Item = f64> {
        let bins = self.ones[band * self.across.bins..][..self.across.bins].iter().enumerate();
        let height = self.down.len(band) as f64;
        bins.map(move |(bin, &ones)| f64::from(ones) / (height * self.across.len(bin) as f64))
    }

    /// Writes a PNG. Bins without a one are white, and the others darken with the square root of
    /// their share of the greatest density.
    pub fn write_png(&self, sink: impl Write) -> Result<()> {
        let greatest =
            (0..self.down.bins).flat_map(|band| self.densities(band)).fold(0.0, f64::max);
        let shade = |density: f64| match density {
            0.0 => 0,
            _ => 1 + (254.0 * (density / greatest).sqrt()) as u8,
        };
        let mut encoder = png::Encoder::new(sink, self.size().0 as u32, self.size().1 as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette());
        let mut png = encoder.write_header().map_err(unwritten)?;
        let mut lines = png.stream_writer().map_err(unwritten)?;
        for band in 0..self.down.bins {
            let shades = self.densities(band).map(shade);
            let line: Vec<_> =
                shades.flat_map(|it| std::iter::repeat_n(it, self.across.zoom)).collect();
            (0..self.down.zoom).try_for_each(|_| lines.write_all(&line))?;
        }
        lines.finish().map_err(unwritten)?;
        png.finish().map_err(unwritten)
    }
}

fn count_bits(bits: &[u64], starts: &[usize], counts: &mut [u64]) {
    crate::bits::level::vectorized!(_ => {
        for (count, bin) in counts.iter_mut().zip(starts.windows(2)) {
            for at in (bin[0]..bin[1]).step_by(64) {
                *count += u64::from((row::word_at(bits, at) & row::low_mask(bin[1] - at)).count_ones());
            }
        }
    });
}

fn palette() -> Vec<u8> {
    let colour = |shade: u8| {
        let place = f64::from(shade - 1) / 127.0;
        let from = usize::from(place > 1.0);
        let mix = |at: usize| {
            RAMP[from][at] + (RAMP[from + 1][at] - RAMP[from][at]) * (place - from as f64)
        };
        [0, 1, 2].map(|at| mix(at).round() as u8)
    };
    [255; 3].into_iter().chain((1..=255).flat_map(colour)).collect()
}

fn unwritten(error: png::EncodingError) -> Error {
    match error {
        png::EncodingError::IoError(error) => error.into(),
        other => io::Error::other(other).into(),
    }
}
