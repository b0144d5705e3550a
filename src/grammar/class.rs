//! Classes: sets of characters, kept as ranges so that the size of one does not matter.

use std::fmt::{self, Write};

/// One more than the greatest code point.
const END: u32 = char::MAX as u32 + 1;

/// The code points that are no characters.
const SURROGATES: [u32; 2] = [0xd800, 0xdfff];

/// A set of characters. Its ranges include both ends, rise, and do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Class(Vec<[u32; 2]>);

impl Class {
    /// The characters in any of `ranges`.
    pub fn new(ranges: impl IntoIterator<Item = [u32; 2]>) -> Self {
        let [low, high] = SURROGATES;
        let mut parts = Vec::new();
        for [first, last] in ranges {
            parts.extend([[first, last.min(low - 1)], [first.max(high + 1), last.min(END - 1)]]);
        }
        parts.retain(|[first, last]| first <= last);
        parts.sort_unstable();
        parts.dedup_by(|next, kept| {
            let touches = next[0] <= kept[1] + 1;
            if touches {
                kept[1] = kept[1].max(next[1]);
            }
            touches
        });
        Self(parts)
    }

    pub fn of(characters: impl IntoIterator<Item = char>) -> Self {
        Self::new(characters.into_iter().map(|c| [c.into(); 2]))
    }

    pub fn ranges(&self) -> &[[u32; 2]] {
        &self.0
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|[first, last]| (last - first + 1) as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn chars(&self) -> impl Iterator<Item = char> {
        self.0.iter().flat_map(|&[first, last]| first..=last).filter_map(char::from_u32)
    }

    /// Its character, if it has just one.
    pub fn only(&self) -> Option<char> {
        self.chars().next().filter(|_| self.len() == 1)
    }

    pub fn has(&self, c: char) -> bool {
        let at = self.0.partition_point(|&[_, last]| last < c.into());
        self.0.get(at).is_some_and(|&[first, _]| first <= c.into())
    }

    pub fn complement(&self) -> Self {
        let starts = [0].into_iter().chain(self.0.iter().map(|[_, last]| last + 1));
        let ends = self.0.iter().map(|&[first, _]| first).chain([END]);
        Self::new(starts.zip(ends).filter_map(|(start, end)| Some([start, end.checked_sub(1)?])))
    }

    pub fn without(&self, other: &Self) -> Self {
        Self::new([&self.complement().0[..], &other.0].concat()).complement()
    }
}

/// As W3C writes a class: `[a-z_]`, `[^"#xA]`.
impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let others = self.complement();
        let is_negated = !others.is_empty() && others.len() < self.len();
        f.write_str(if is_negated { "[^" } else { "[" })?;
        let mut is_after_code = false;
        for &[first, last] in if is_negated { &others.0 } else { &self.0 } {
            is_after_code = write_member(f, first, is_after_code)?;
            if last > first + 1 {
                f.write_char('-')?;
                is_after_code = false;
            }
            if last > first {
                is_after_code = write_member(f, last, is_after_code)?;
            }
        }
        f.write_char(']')
    }
}

/// Writes a character of a class as itself or as a code such as `#xA`, and returns whether it took a
/// code. After a code, a hexadecimal digit would seem to be a part of it, so it takes one too.
fn write_member(
    f: &mut fmt::Formatter<'_>,
    code: u32,
    is_after_code: bool,
) -> Result<bool, fmt::Error> {
    let plain = char::from_u32(code).filter(|&c| {
        (c.is_alphanumeric() || c.is_ascii_punctuation() && !"#-]^".contains(c))
            && !(is_after_code && c.is_ascii_hexdigit())
    });
    match plain {
        Some(c) => f.write_char(c)?,
        None => write!(f, "#x{code:X}")?,
    }
    Ok(plain.is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_agree_with_their_characters() {
        let edges = [0, 1, 2, 0x61, 0x62, 0xd7fe, 0xd7ff, 0xd800, 0xdfff, 0xe000, END - 1, END];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut ranges = || {
                let count = rng.usize(..4);
                let mut edge = || rng.choice(edges).unwrap();
                Vec::from_iter((0..count).map(|_| [edge(), edge()]))
            };
            let a = ranges();
            let b = ranges();
            let difference = Class::new(a.clone()).without(&Class::new(b.clone()));
            for c in edges.into_iter().filter_map(char::from_u32) {
                let is_in = |ranges: &[[u32; 2]]| {
                    ranges.iter().any(|&[first, last]| (first..=last).contains(&c.into()))
                };
                assert_eq!(difference.has(c), is_in(&a) && !is_in(&b), "{a:?} {b:?} {c:?}");
            }
            assert_eq!(difference.complement().complement(), difference);
        }
    }

    #[test]
    fn a_class_is_shown_as_w3c_writes_it() {
        assert_eq!(Class::of("abc_xy".chars()).to_string(), "[_a-cxy]");
        assert_eq!(Class::of("\"\n".chars()).complement().to_string(), "[^#xA\"]");
        assert_eq!(Class::of(" 0]".chars()).to_string(), "[#x20#x30#x5D]");
    }
}
