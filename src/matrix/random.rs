//! Seeded random matrices.

use fastrand::Rng;

use super::{Dense, Matrix, STRIPE_BYTES, Stripe};
use crate::bits::{Zeroed, row};

/// From this density on we draw whole words at random. Below it we draw the gaps between ones.
const WORDS_FROM: f64 = 1.0 / 32.0;

/// The stripes of a matrix whose cells are ones independently, each with probability `density`.
/// It takes time in proportion to the ones, and the same seed always gives the same matrix.
pub fn random_stripes(
    rows: usize,
    cols: usize,
    density: f64,
    seed: u64,
) -> impl Iterator<Item = Stripe> {
    let row_bytes = (4.0 * density * cols as f64).min(Dense::bytes_for(1, cols) as f64);
    let height = ((STRIPE_BYTES as f64 / row_bytes) as usize).clamp(1, rows.max(1));
    let mut rng = Rng::with_seed(seed);
    (0..rows).step_by(height).flat_map(move |first| {
        let draw = if density >= WORDS_FROM && cols > 0 { by_words } else { by_gaps };
        draw(height.min(rows - first), cols, density, &mut rng).into_stripes()
    })
}

fn by_words(rows: usize, cols: usize, density: f64, rng: &mut Rng) -> Matrix {
    // ORing with a random word takes a bit's probability from p to (1 + p) / 2, and ANDing takes it to
    // p / 2. So we go up the density's binary digits, and OR for a 1 and AND for a 0.
    const DIGITS: u32 = 24;
    let digits = (density * f64::from(1 << DIGITS)).round() as u32;
    let is_full = digits >> DIGITS != 0;
    let mut word = || {
        if is_full {
            return !0;
        }
        (digits.trailing_zeros()..DIGITS).fold(0, |word, at| {
            if digits >> at & 1 == 1 { word | rng.u64(..) } else { word & rng.u64(..) }
        })
    };
    let stride = row::words_for(cols);
    let mut words = Zeroed::new(rows * stride);
    for (at, target) in words.iter_mut().enumerate() {
        *target = word() & row::low_mask(cols - at % stride * 64);
    }
    Matrix::from_dense(&Dense::new(rows, cols, words))
}

fn by_gaps(rows: usize, cols: usize, density: f64, rng: &mut Rng) -> Matrix {
    let total = rows as u64 * cols as u64;
    let width = cols as u64;
    let mut cells = Vec::new();
    let mut next = 0u64;
    while density > 0.0 && next < total {
        // The number of zeros before the next one has a geometric distribution.
        let gap = (1.0 - rng.f64()).ln() / (-density).ln_1p();
        next = next.saturating_add(gap as u64);
        if next < total {
            cells.push(((next / width) as u32, (next % width) as u32));
            next += 1;
        }
    }
    Matrix::from_cells(rows, cols, cells)
}

impl Matrix {
    /// The matrix that [`random_stripes`] gives.
    pub fn random(rows: usize, cols: usize, density: f64, seed: u64) -> Self {
        Self::from_stripes(cols, random_stripes(rows, cols, density, seed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_density_is_the_one_asked_for() {
        for density in [0.0, 0.001, 0.03, 0.04, 0.3, 0.5, 0.99, 1.0] {
            let a = Matrix::random(700, 1001, density, 5);
            let deviation = (700_700.0 * density * (1.0 - density)).sqrt();
            assert!(
                (a.ones() as f64 - 700_700.0 * density).abs() <= 5.0 * deviation,
                "{density}: {a:?}"
            );
        }
    }

    #[test]
    fn the_seed_decides() {
        assert_eq!(Matrix::random(50, 60, 0.2, 1), Matrix::random(50, 60, 0.2, 1));
        assert_ne!(Matrix::random(50, 60, 0.2, 1), Matrix::random(50, 60, 0.2, 2));
    }
}
