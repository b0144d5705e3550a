//! The header of a .npy array: a Python dictionary with three keys.

use std::io::Read;

use super::element::ElementType;
use crate::format::limits::MAX_HEADER;
use crate::format::matrices::quoted;
use crate::{Error, Result};

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub struct NpyHeader {
    pub element: ElementType,
    /// Whether the first index changes fastest.
    pub fortran: bool,
    pub shape: Vec<u64>,
    /// The bytes before the first element.
    pub len: u64,
}

/// A version 1 header for an array in C order.
pub fn header_bytes(descr: &str, shape: &[u64]) -> Vec<u8> {
    let sides = shape.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
    let comma = if shape.len() == 1 { "," } else { "" };
    let text =
        format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({sides}{comma}), }}");
    // Spaces pad the header to a multiple of 64 bytes. Those include the magic, two bytes each for the
    // version and the length, and the `\n`.
    let frame = MAGIC.len() + 5;
    let width = (text.len() + frame).next_multiple_of(64) - frame;
    [MAGIC, &[1, 0], &(width as u16 + 1).to_le_bytes(), format!("{text:width$}\n").as_bytes()]
        .concat()
}

impl NpyHeader {
    pub fn read(reader: &mut dyn Read) -> Result<Self> {
        let mut next = |len: usize| {
            let mut bytes = Vec::new();
            if (&mut *reader).take(len as u64).read_to_end(&mut bytes)? < len {
                return Err(Error::malformed("the file ends inside its .npy header"));
            }
            Ok(bytes)
        };
        let start = next(8)?;
        // The version decides how many bytes the length has.
        let width = match start.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            Some(version) => {
                let cause = format!("this is .npy version {}; we read 1 to 3", version[0]);
                return Err(Error::malformed(cause));
            }
            None if start[0] == 0x80 => return Err(Error::malformed("a pickle is never read")),
            None => return Err(Error::malformed("this does not start as a .npy array does")),
        };
        let len = next(width)?.iter().rfold(0, |len, &byte| len << 8 | usize::from(byte));
        if len > MAX_HEADER {
            let cause = format!("the header has {len} bytes, past the limit of {MAX_HEADER}");
            return Err(Error::limit(cause));
        }
        let text = String::from_utf8_lossy(&next(len)?).into_owned();
        let (descr, fortran, shape) = LiteralParser(&text).dictionary().ok_or_else(|| {
            Error::malformed(if text.contains('[') {
                "the array has named fields; save a plain array of numbers".to_owned()
            } else {
                format!("the .npy header {} is damaged", quoted(text.trim()))
            })
        })?;
        Ok(Self {
            element: ElementType::parse(descr)?,
            fortran,
            shape,
            len: (8 + width + len) as u64,
        })
    }
}

/// A parser for the few Python literals that a header has. It holds the text that is left.
struct LiteralParser<'a>(&'a str);

impl<'a> LiteralParser<'a> {
    fn eat(&mut self, token: &str) -> Option<()> {
        self.0 = self.0.trim_start().strip_prefix(token)?;
        Some(())
    }

    /// Reads a list up to `close`. Commas divide its items, and one may follow the last.
    fn items(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        while self.eat(close).is_none() {
            item(self)?;
            if self.eat(",").is_none() {
                return self.eat(close);
            }
        }
        Some(())
    }

    fn string(&mut self) -> Option<&'a str> {
        // Python 2 marks some strings with `u`, and long integers with `L`.
        self.eat("u");
        let quote = ["'", "\""].into_iter().find(|quote| self.eat(quote).is_some())?;
        let (string, rest) = self.0.split_once(quote)?;
        self.0 = rest;
        Some(string)
    }

    fn integer(&mut self) -> Option<u64> {
        let text = self.0.trim_start();
        self.0 = text.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &text[..text.len() - self.0.len()];
        self.eat("L");
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u64::MAX))
    }

    fn tuple(&mut self) -> Option<Vec<u64>> {
        let mut sides = Vec::new();
        self.eat("(")?;
        self.items(")", |this| this.integer().map(|side| sides.push(side)))?;
        Some(sides)
    }

    fn boolean(&mut self) -> Option<bool> {
        if self.eat("True").is_some() {
            return Some(true);
        }
        self.eat("False")?;
        Some(false)
    }

    /// The values of `descr`, `fortran_order` and `shape`.
    fn dictionary(&mut self) -> Option<(&'a str, bool, Vec<u64>)> {
        let mut descr = None;
        let mut fortran = None;
        let mut shape = None;
        self.eat("{")?;
        self.items("}", |this| {
            let key = this.string()?;
            this.eat(":")?;
            match key {
                "descr" => descr = Some(this.string()?),
                "fortran_order" => fortran = Some(this.boolean()?),
                "shape" => shape = Some(this.tuple()?),
                _ => return None,
            }
            Some(())
        })?;
        self.0.trim().is_empty().then_some((descr?, fortran?, shape?))
    }
}
