//! NumPy's element types, and which of their values are zero.

use crate::bits::level::vectorized;
use crate::format::matrices::quoted;
use crate::{Error, Result};

/// The bytes of the widest element, a complex number in extended precision.
const WIDEST: usize = 32;

#[derive(Clone, Copy)]
pub struct ElementType {
    /// NumPy's letter for the kind: `b`, `i`, `u`, `f`, `c`, or `S` and `U` for strings.
    pub kind: u8,
    pub bytes: usize,
    big_endian: bool,
}

impl ElementType {
    /// Reads NumPy's code for a type, such as `<f8`: a byte order, a kind and a size.
    pub fn parse(descr: &str) -> Result<Self> {
        let code = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(descr);
        let code = if code == "?" { "b1" } else { code };
        let size = code.get(1..).and_then(|size| size.parse().ok());
        let (kind, bytes) = match (code.bytes().next(), size) {
            (Some(kind @ b'b'), Some(size @ 1))
            | (Some(kind @ (b'i' | b'u')), Some(size @ (1 | 2 | 4 | 8)))
            | (Some(kind @ b'f'), Some(size @ (2 | 4 | 8 | 12 | 16)))
            | (Some(kind @ b'c'), Some(size @ (8 | 16 | 24 | 32)))
            | (Some(kind @ b'S'), Some(size @ 1..=WIDEST)) => (kind, size),
            (Some(kind @ b'U'), Some(size @ 1..=8)) => (kind, 4 * size),
            (Some(b'O'), _) => {
                return Err(Error::malformed(
                    "the array holds pickled Python objects, which are never read; save a sparse \
                     matrix with scipy.sparse.save_npz",
                ));
            }
            _ => {
                let cause = format!("the array's type, {}, is not a number", quoted(descr));
                return Err(Error::malformed(cause));
            }
        };
        Ok(Self { kind, bytes, big_endian: descr.starts_with('>') })
    }

    pub fn is_string(self) -> bool {
        b"SU".contains(&self.kind)
    }

    /// A mask of all the bits but signs and padding. An element is zero if none of them is set.
    fn mask(self) -> [u8; WIDEST] {
        let mut mask = [0xff; WIDEST];
        if b"fc".contains(&self.kind) {
            let size = if self.kind == b'c' { self.bytes / 2 } else { self.bytes };
            // As in NumPy, `longdouble` means this machine's: on x86, 10 bytes and padding.
            let padded = size == 12 || (size == 16 && cfg!(target_arch = "x86_64"));
            let used = if padded { 10 } else { size };
            for part in mask.chunks_exact_mut(size) {
                part[used - 1] = 0x7f;
                part[used..].fill(0);
                if self.big_endian {
                    part.reverse();
                }
            }
        }
        mask
    }

    /// Appends a bit for each element of `bytes`, set unless that is zero. The bits start a new word.
    pub fn nonzero(self, bytes: &[u8], words: &mut Vec<u64>) {
        let mask = self.mask();
        macro_rules! as_numbers {
            ($number:ty) => {{
                const SIZE: usize = size_of::<$number>();
                let mask = <$number>::from_le_bytes(std::array::from_fn(|at| mask[at]));
                let is_one = |item: &[u8; SIZE]| <$number>::from_le_bytes(*item) & mask != 0;
                vectorized!(for Avx512, Avx2; _ => pack(bytes.as_chunks().0, is_one, words))
            }};
        }
        match self.bytes {
            1 => as_numbers!(u8),
            2 => as_numbers!(u16),
            4 => as_numbers!(u32),
            8 => as_numbers!(u64),
            // Vectors gain little on numbers this wide, and take seconds to compile.
            16 => {
                let mask = u128::from_le_bytes(std::array::from_fn(|at| mask[at]));
                pack(bytes.as_chunks().0, |item| u128::from_le_bytes(*item) & mask != 0, words);
            }
            size => {
                let is_one =
                    |item: &&[u8]| item.iter().zip(mask).any(|(byte, mask)| byte & mask != 0);
                pack(&bytes.chunks(size).collect::<Vec<_>>(), is_one, words);
            }
        }
    }

    /// Appends the values of the integers in `bytes`.
    pub fn integers(self, bytes: &[u8], values: &mut Vec<i64>) {
        match self.bytes {
            1 => self.integers_of::<1>(bytes, values),
            2 => self.integers_of::<2>(bytes, values),
            4 => self.integers_of::<4>(bytes, values),
            _ => self.integers_of::<8>(bytes, values),
        }
    }

    fn integers_of<const SIZE: usize>(self, bytes: &[u8], values: &mut Vec<i64>) {
        let spare = 64 - 8 * SIZE;
        values.extend(bytes.as_chunks::<SIZE>().0.iter().map(|item| {
            let mut wide = [0; 8];
            wide[..SIZE].copy_from_slice(item);
            // With the value in the high bytes, shifting it down extends its sign.
            let high = if self.big_endian {
                u64::from_be_bytes(wide)
            } else {
                u64::from_le_bytes(wide) << spare
            };
            match self.kind {
                b'i' => high as i64 >> spare,
                _ => (high >> spare).min(i64::MAX as u64) as i64,
            }
        }));
    }
}

/// Appends a bit for each item. They are made as bytes first, since the compiler vectorises that loop.
#[inline(always)]
fn pack<T>(items: &[T], is_one: impl Fn(&T) -> bool, words: &mut Vec<u64>) {
    for items in items.chunks(64) {
        let mut flags = [0; 64];
        for (flag, item) in flags.iter_mut().zip(items) {
            *flag = u8::from(is_one(item));
        }
        let mut word = 0;
        for (at, &eight) in flags.as_chunks().0.iter().enumerate() {
            // The product moves the low bit of each byte to its place in the top byte.
            word |=
                (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * at);
        }
        words.push(word);
    }
}
