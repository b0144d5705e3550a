//! A picture of where a matrix's ones are.

use std::io::{self, Write};

use super::{Row, Stream};
use crate::bits::level::vectorized;
use crate::bits::row;
use crate::{Error, Result};

/// The colours of the least density that is not zero, of a middle one, and of the greatest.
const RAMP: [[f64; 3]; 3] = [[150.0, 195.0, 230.0], [40.0, 105.0, 180.0], [5.0, 15.0, 50.0]];

/// The matrix as a grid of bins, each a square of pixels whose colour shows its density.
pub struct Picture {
    down: BinnedAxis,
    across: BinnedAxis,
    /// The number of ones in each bin. Past 2^24 it is rounded, by too little to change a colour.
    ones: Vec<f32>,
}

/// One side of the matrix, cut into bins that differ by one cell at most.
#[derive(Clone, Copy)]
struct BinnedAxis {
    cells: usize,
    bins: usize,
    /// The pixels along one side of a bin.
    zoom: usize,
}

impl BinnedAxis {
    /// An axis of `cells` cells, in a picture that shows `longest` cells in at most `size` pixels.
    fn new(cells: usize, longest: usize, size: usize) -> Self {
        // A thin matrix is stretched until it can be seen.
        let least = size.div_ceil(16);
        let bins =
            if longest <= size { cells } else { (cells * size / longest).max(least).min(cells) };
        Self { cells, bins, zoom: (size / longest).max(least / bins).max(1) }
    }

    fn pixels(self) -> usize {
        self.bins * self.zoom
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
        let [down, across] = [rows, cols].map(|cells| BinnedAxis::new(cells, rows.max(cols), size));
        let mut picture = Self { down, across, ones: vec![0.0; down.bins * across.bins] };
        let starts: Vec<_> = (0..=across.bins).map(|bin| across.start(bin)).collect();
        let mut first = 0;
        let mut band = 0;
        let mut counts = vec![0; across.bins];
        for stripe in stream {
            let stripe = stripe?;
            for (i, row) in stripe.stored_rows() {
                if down.bin_of(first + i) != band {
                    picture.store_band(band, &mut counts);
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
        picture.store_band(band, &mut counts);
        Ok(picture)
    }

    /// Moves the counts of one row of bins into the picture.
    fn store_band(&mut self, band: usize, counts: &mut [u64]) {
        for (ones, count) in self.ones[band * counts.len()..].iter_mut().zip(counts) {
            *ones = std::mem::take(count) as f32;
        }
    }

    /// The density of each bin in one row of bins.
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
        let width = self.across.pixels() as u32;
        let height = self.down.pixels() as u32;
        let mut encoder = png::Encoder::new(sink, width, height);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette());
        let mut png = encoder.write_header().map_err(write_error)?;
        let mut lines = png.stream_writer().map_err(write_error)?;
        for band in 0..self.down.bins {
            let shades = self.densities(band).map(shade);
            let line: Vec<_> =
                shades.flat_map(|it| std::iter::repeat_n(it, self.across.zoom)).collect();
            (0..self.down.zoom).try_for_each(|_| lines.write_all(&line))?;
        }
        lines.finish().map_err(write_error)?;
        png.finish().map_err(write_error)
    }
}

/// Adds the ones of a bit row to `counts`. Bin `n` has the columns `starts[n]..starts[n + 1]`.
fn count_bits(bits: &[u64], starts: &[usize], counts: &mut [u64]) {
    vectorized!(_ => {
        for (count, bin) in counts.iter_mut().zip(starts.windows(2)) {
            for at in (bin[0]..bin[1]).step_by(64) {
                let word = row::word_at(bits, at) & row::low_mask(bin[1] - at);
                *count += u64::from(word.count_ones());
            }
        }
    });
}

/// The red, green and blue of each shade. Shade 0 is white, and shades 1 to 255 run along [`RAMP`].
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

fn write_error(error: png::EncodingError) -> Error {
    match error {
        png::EncodingError::IoError(error) => error.into(),
        other => io::Error::other(other).into(),
    }
}
