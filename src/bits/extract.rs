//! Gathers chosen bits at the low end of each word of a line, and puts them back.
//!
//! With the mask `1010_0110`, the word `a.b._.cd.` becomes `0000_abcd`. Each bit falls by the number
//! of unchosen bits below it. It does so in six moves, one for each binary digit of that distance,
//! and no two bits ever collide. This is "compress" in Warren's Hacker's Delight.

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::{Line, row};

/// A mask, with the moves that gather the bits it chooses.
pub struct Extract {
    mask: Line,
    /// For each binary digit of a distance, the places of the bits that fall by it, just before they do.
    moves: [Line; 6],
}

impl Extract {
    pub fn new(mask: Line) -> Self {
        let mut moves = [Line::ZERO; 6];
        for word in 0..Line::WORDS {
            for (goal, bit) in row::ones(&[mask.0[word]]).enumerate() {
                let distance = bit - goal;
                for (digit, moved) in moves.iter_mut().enumerate() {
                    let place = bit - distance % (1 << digit);
                    moved.0[word] |= (distance as u64 >> digit & 1) << place;
                }
            }
        }
        Self { mask, moves }
    }

    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, words: u64x8<S>) -> u64x8<S> {
        let mut words = words & self.mask.load(simd);
        for digit in 0..6 {
            let falling = words & self.moves[digit].load(simd);
            words = (words ^ falling) | (falling >> (1u32 << digit));
        }
        words
    }

    /// The inverse of [`Self::gather`]. It ignores the bits above those that were gathered.
    #[inline(always)]
    pub fn scatter<S: Simd>(&self, simd: S, mut words: u64x8<S>) -> u64x8<S> {
        for digit in (0..6).rev() {
            let moved = self.moves[digit].load(simd);
            words = (words & !moved) | ((words << (1u32 << digit)) & moved);
        }
        words & self.mask.load(simd)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::level::{at_every_level, vectorized};

    #[test]
    fn chosen_bits_are_gathered_in_order_and_put_back() {
        at_every_level(|| {
            let mut rng = fastrand::Rng::with_seed(1);
            for _ in 0..100 {
                let [a, b, c] = [0; 3].map(|_| rng.u64(..));
                let mask = Line([0, !0, 1 << 63, a, a & b, a & b & c, a | b, !1]);
                let words = Line([0; 8].map(|_| rng.u64(..)));
                let extract = Extract::new(mask);
                let gathered =
                    vectorized!(simd => extract.gather(simd, words.load(simd)).to_array());
                let back = vectorized!(simd => {
                    let rubbish = Line(mask.0.map(|it| !row::low_mask(it.count_ones() as usize)));
                    extract.scatter(simd, Line(gathered).load(simd) | rubbish.load(simd)).to_array()
                });
                for at in 0..Line::WORDS {
                    let chosen = row::ones(&mask.0[at..=at]).map(|bit| words.0[at] >> bit & 1);
                    assert_eq!(
                        gathered[at],
                        chosen.zip(0..).map(|(bit, place)| bit << place).sum::<u64>()
                    );
                    assert_eq!(back[at], words.0[at] & mask.0[at]);
                }
            }
        });
    }
}
