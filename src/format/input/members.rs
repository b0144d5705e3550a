//! A compressed file as a run of members, each of which unpacks by itself.
//!
//! Tapes, `dd conv=sync` and some archivers pad the last member with zeros up to a whole block.

use std::io::{self, BufRead, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

/// The decoder of one member. It reads no packed byte past that member's end.
pub(super) trait Member: Read + Sized {
    /// The reader of the packed bytes.
    fn packed(&mut self) -> &mut impl BufRead;

    /// A decoder for the member that starts where the packed bytes now stand.
    fn next(self) -> Self;
}

impl<R: BufRead> Member for GzDecoder<R> {
    fn packed(&mut self) -> &mut impl BufRead {
        self.get_mut()
    }

    fn next(self) -> Self {
        Self::new(self.into_inner())
    }
}

impl<R: BufRead> Member for BzDecoder<R> {
    fn packed(&mut self) -> &mut impl BufRead {
        self.get_mut()
    }

    fn next(self) -> Self {
        Self::new(self.into_inner())
    }
}

/// Reads all the members as one stream. It holds the current member's decoder, or none at the end.
pub(super) struct Members<M>(Option<M>);

impl<M> Members<M> {
    pub fn new(first: M) -> Self {
        Self(Some(first))
    }
}

impl<M: Member> Read for Members<M> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(target)?;
            if count > 0 || target.is_empty() {
                return Ok(count);
            }
            self.0 = if has_more(member.packed())? { self.0.take().map(M::next) } else { None };
        }
        Ok(0)
    }
}

/// Whether another member follows, and not just zeros up to the end.
fn has_more(packed: &mut impl BufRead) -> io::Result<bool> {
    if packed.fill_buf()?.first().is_some_and(|&byte| byte != 0) {
        return Ok(true);
    }
    while let bytes @ [_, ..] = packed.fill_buf()? {
        // A crash can leave zeros in place of a member, and passing over those would lose its data.
        if bytes.iter().any(|&byte| byte != 0) {
            return Err(io::Error::other("there are zeros where a member should start"));
        }
        let zeros = bytes.len();
        packed.consume(zeros);
    }
    Ok(false)
}
