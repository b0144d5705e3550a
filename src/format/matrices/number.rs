//! Numbers as text. Of a value, all that matters is whether it is zero, so none is ever rounded.
//!
//! The `quick_` functions and [`DigitWindow`] are the fast path. They take eight or 64 bytes at a time, and
//! decline whatever is unusual. [`whole`] and [`is_nonzero`] read every notation.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

/// A 1 in each byte. Multiplying by it repeats a byte eight times.
const ONES: u64 = u64::from_ne_bytes([1; 8]);

/// The top bit of each byte of `word` that is not a digit. Only the first is sure, since
/// a carry from it can spoil the bytes above.
#[inline(always)]
fn non_digits(word: u64) -> u64 {
    let values = word ^ (ONES * b'0' as u64);
    // Adding 0x76 takes a value of 10 or more to the top bit.
    (values.wrapping_add(ONES * 0x76) | values) & (ONES * 0x80)
}

#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(at..at + 8)?.first_chunk()?))
}

/// The number that the first `len` bytes of `word` spell, from 1 to 8 digits. Each multiplication joins
/// neighbours: `1 2 3 4 5 6 7 8` becomes `12 34 56 78`, then `1234 5678`, and then `12345678`.
#[inline(always)]
fn spelled(word: u64, len: usize) -> u64 {
    let digits = (word & (ONES * 0x0f)) << (64 - 8 * len);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The digits at `at` as a number, and their end. It reads at most twelve, which is more than any
/// index has, and gives up near the end of `bytes`.
#[inline(always)]
pub fn quick_whole(bytes: &[u8], at: usize) -> Option<(usize, usize)> {
    let word = word_at(bytes, at)?;
    let len = non_digits(word).trailing_zeros() as usize / 8;
    if len == 0 {
        return None;
    }
    let mut value = spelled(word, len) as usize;
    let mut end = at + len;
    while len == 8 && end < at + 12 && bytes.get(end)?.is_ascii_digit() {
        value = value * 10 + usize::from(bytes[end] - b'0');
        end += 1;
    }
    Some((value, end))
}

/// Whether any of the digits at `at` is not 0, and their end.
#[inline(always)]
fn quick_digits(bytes: &[u8], mut at: usize) -> Option<(bool, usize)> {
    let mut nonzero = false;
    loop {
        let word = word_at(bytes, at)?;
        let stops = non_digits(word);
        // This masks the bytes below the first that is no digit.
        let digits = ((stops & stops.wrapping_neg()) >> 7).wrapping_sub(1);
        nonzero |= word & digits & (ONES * 0x0f) != 0;
        if stops != 0 {
            return Some((nonzero, at + stops.trailing_zeros() as usize / 8));
        }
        at += 8;
    }
}

/// Whether the plainly written number at `at` is not zero, and its end. It gives up on all that is
/// unusual, and near the end of `bytes`.
#[inline(always)]
pub fn quick_value(bytes: &[u8], at: usize) -> Option<(bool, usize)> {
    DigitWindow::unclassified(bytes).value(at)
}

/// Text whose first 64 bytes are classified at once, so that a run of digits is passed without a
/// loop whose length the processor would have to guess. Bit `n` of each mask is for byte `n`.
#[derive(Clone, Copy)]
pub struct DigitWindow<'a> {
    bytes: &'a [u8],
    /// The bytes that are not digits.
    non_digits: u64,
    /// The digits from 1 to 9.
    nonzero_digits: u64,
    line_ends: u64,
}

impl<'a> DigitWindow<'a> {
    /// A window with empty masks, which reads its digits eight at a time.
    #[inline(always)]
    fn unclassified(bytes: &'a [u8]) -> Self {
        Self { bytes, non_digits: 0, nonzero_digits: 0, line_ends: 0 }
    }

    #[inline(always)]
    pub fn new<S: Simd>(simd: S, bytes: &'a [u8]) -> Self {
        let Some(first) = bytes.first_chunk() else { return Self::unclassified(bytes) };
        let first = u8x64::load_array_ref(simd, first);
        let non_digits =
            (first - u8x64::splat(simd, b'0')).simd_gt(u8x64::splat(simd, 9)).to_bitmask();
        let zeros = first.simd_eq(u8x64::splat(simd, b'0')).to_bitmask();
        let line_ends = first.simd_eq(u8x64::splat(simd, b'\n')).to_bitmask();
        Self { bytes, non_digits, nonzero_digits: !(non_digits | zeros), line_ends }
    }

    /// The length of the first line with its `\n`, if the window holds all of it.
    #[inline(always)]
    pub fn line_len(self) -> Option<usize> {
        if self.line_ends == 0 { None } else { Some(self.line_ends.trailing_zeros() as usize + 1) }
    }

    /// As [`quick_digits`].
    #[inline(always)]
    fn digits(self, at: usize) -> Option<(bool, usize)> {
        if at >= 64 || self.non_digits >> at == 0 {
            return quick_digits(self.bytes, at);
        }
        let len = (self.non_digits >> at).trailing_zeros();
        Some(((self.nonzero_digits >> at).trailing_zeros() < len, at + len as usize))
    }

    /// As [`quick_value`].
    #[inline(always)]
    pub fn value(self, at: usize) -> Option<(bool, usize)> {
        let bytes = self.bytes;
        let start = at + usize::from(*bytes.get(at)? == b'-');
        let (mut nonzero, mut end) = self.digits(start)?;
        let mut digits = end - start;
        if bytes[end] == b'.' {
            let (fraction, after) = self.digits(end + 1)?;
            nonzero |= fraction;
            digits += after - end - 1;
            end = after;
        }
        if bytes[end] | 0x20 == b'e' {
            let start = end + 1 + usize::from(matches!(bytes.get(end + 1)?, b'+' | b'-'));
            end = self.digits(start)?.1;
            if end == start {
                return None;
            }
        }
        if digits > 0 { Some((nonzero, end)) } else { None }
    }
}

/// A number in decimal notation: `whole.fraction` times ten to the `exponent`.
struct Decimal<'a> {
    negative: bool,
    whole: &'a str,
    fraction: &'a str,
    exponent: Option<i64>,
}

/// Whether a number is negative, and its text after any sign.
fn without_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '−']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The number that `digits` spell, or `u64::MAX` if it is larger than that.
fn saturating(digits: impl Iterator<Item = u8>) -> u64 {
    digits.fold(0, |value, digit| value.saturating_mul(10).saturating_add(u64::from(digit - b'0')))
}

/// An exponent. Its size is capped, so that adding a length to it cannot overflow.
fn parse_exponent(text: &str) -> Option<i64> {
    let (negative, digits) = without_sign(text);
    if digits.is_empty() || !is_digits(digits) {
        return None;
    }
    let size = saturating(digits.bytes()).min(1 << 40) as i64;
    Some(if negative { -size } else { size })
}

impl<'a> Decimal<'a> {
    /// Also reads Fortran's exponents, as in `1.5D3`, and decimal commas.
    fn parse(text: &'a str) -> Option<Self> {
        let (negative, text) = without_sign(text);
        let (mantissa, exponent) = match text.split_once(['e', 'E', 'd', 'D']) {
            Some((mantissa, exponent)) => (mantissa, Some(parse_exponent(exponent)?)),
            None => (text, None),
        };
        // A decimal comma needs digits on both sides, though a point does not.
        if mantissa.starts_with(',') || mantissa.ends_with(',') {
            return None;
        }
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        let is_number = whole.len() + fraction.len() > 0 && is_digits(whole) && is_digits(fraction);
        is_number.then_some(Self { negative, whole, fraction, exponent })
    }

    fn digits(&self) -> impl Iterator<Item = u8> {
        self.whole.bytes().chain(self.fraction.bytes())
    }
}

/// Whether a number is not zero, or `None` if the text is no number. As in NumPy, NaN is not zero.
pub fn is_nonzero(text: &str) -> Option<bool> {
    if let Some(decimal) = Decimal::parse(text) {
        return Some(decimal.digits().any(|digit| digit != b'0'));
    }
    let word = without_sign(text).1;
    ["inf", "infinity", "nan"].iter().any(|name| word.eq_ignore_ascii_case(name)).then_some(true)
}

/// Why some text is not a whole number from 0 up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NotWhole {
    Word,
    Negative,
    Fraction,
    /// `1.000` is one or a thousand, and `1.2E+07` is what a spreadsheet leaves of a long id.
    Unclear,
}

/// A whole number, also as programs that know only floating point write it: `7.0`, `1e+05`.
/// One too large to hold is `u64::MAX`.
pub fn whole(text: &str) -> Result<u64, NotWhole> {
    if !text.is_empty() && is_digits(text) {
        return Ok(saturating(text.bytes()));
    }
    let decimal = Decimal::parse(text).ok_or(NotWhole::Word)?;
    let Decimal { whole, fraction, exponent, negative } = decimal;
    if negative && decimal.digits().any(|digit| digit != b'0') {
        return Err(NotWhole::Negative);
    }
    // The exponent moves the point. If it goes past the last digit, zeros fill the gap.
    let point = (whole.len() as i64 + exponent.unwrap_or(0)).max(0) as usize;
    let zeros = point.saturating_sub(whole.len() + fraction.len());
    let grouped = exponent.is_none() && fraction.len() == 3 && (1..=3).contains(&whole.len());
    if (grouped && !whole.starts_with('0')) || (zeros > 0 && text.contains("E+")) {
        return Err(NotWhole::Unclear);
    }
    if decimal.digits().skip(point).any(|digit| digit != b'0') {
        return Err(NotWhole::Fraction);
    }
    // Twenty zeros take any number but 0 past `u64::MAX`.
    let zeros = std::iter::repeat_n(b'0', zeros.min(20));
    Ok(saturating(decimal.digits().take(point).chain(zeros)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::level::{at_every_level, vectorized};

    #[test]
    fn the_quick_readers_agree_with_the_standard_library() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut wholes = 0;
        let mut values = 0;
        for _ in 0..200_000 {
            let letters = [&b"0000123456789"[..], b"00000019..-+eE/:\xb9"][rng.usize(..2)];
            let text: Vec<u8> =
                (0..rng.usize(..20)).map(|_| *rng.choice(letters).unwrap()).collect();
            let padded = [&text[..], b"\n        "].concat();
            let text = String::from_utf8_lossy(&text);
            if let Some((value, _)) = quick_whole(&padded, 0).filter(|it| padded[it.1] == b'\n') {
                assert_eq!(Ok(value), text.parse(), "{text}");
                wholes += 1;
            }
            assert_eq!(is_nonzero(&text).is_some(), text.parse::<f64>().is_ok(), "{text}");
            if let Some((value, _)) = quick_value(&padded, 0).filter(|it| padded[it.1] == b'\n') {
                assert_eq!(Some(value), is_nonzero(&text), "{text}");
                values += 1;
            }
        }
        assert!(wholes > 50_000 && values > 100_000, "{wholes} {values}");
    }

    #[test]
    fn a_window_reads_as_single_words_do_either_side_of_its_end() {
        at_every_level(|| {
            let mut rng = fastrand::Rng::with_seed(2);
            for _ in 0..300 {
                let text: Vec<u8> =
                    (0..120).map(|_| *rng.choice(b"000000000019.-e /:\n").unwrap()).collect();
                let window = vectorized!(simd => DigitWindow::new(simd, &text));
                (0..70).for_each(|at| assert_eq!(window.value(at), quick_value(&text, at)));
                assert_eq!(window.line_len(), memchr::memchr(b'\n', &text[..64]).map(|at| at + 1));
            }
        });
    }

    #[test]
    fn zero_is_known_however_it_is_written() {
        for zero in ["0", "-0", "+0.0", ".0", "0.", "0,00", "0e7", "0.0D+00", "−0"] {
            assert_eq!(is_nonzero(zero), Some(false), "{zero}");
        }
        for other in ["1e-999", "1E9999", "0,5", "-.01", "NaN", "-inf", "1.0d0"] {
            assert_eq!(is_nonzero(other), Some(true), "{other}");
        }
    }

    #[test]
    fn whole_numbers_may_be_written_as_floating_point() {
        let cases = [("007", 7), ("7,0", 7), ("1e+05", 100_000), ("1.20000e+01", 12), ("0.000", 0)];
        for (text, value) in cases.into_iter().chain([("1e99999999999999999999", u64::MAX)]) {
            assert_eq!(whole(text), Ok(value), "{text}");
        }
        assert_eq!(whole("1.5"), Err(NotWhole::Fraction));
        assert_eq!(whole("-1"), Err(NotWhole::Negative));
        assert_eq!(whole("1,000"), Err(NotWhole::Unclear));
        assert_eq!(whole("1.23E+08"), Err(NotWhole::Unclear));
        assert_eq!(whole("x1"), Err(NotWhole::Word));
    }
}
