//! UTF-16, as Windows tools save it, turned into UTF-8.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE};

use super::BoxedReader;
use crate::Error;

/// The byte order of text that starts with `head`, if it is UTF-16. That shows in a byte-order mark, or
/// in the zero byte of an ASCII character.
pub(super) fn detect(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xff, 0xfe, ..] | [b'\t'..=b'~', 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, b'\t'..=b'~', ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Reads UTF-16, and gives UTF-8.
pub(super) struct Transcoder {
    reader: BufReader<BoxedReader>,
    /// `None` once the input has ended.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl Transcoder {
    pub fn new(reader: BoxedReader, encoding: &'static Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        Self { reader: BufReader::new(reader), decoder, decoded: Cursor::default() }
    }
}

impl Read for Transcoder {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let bytes = self.reader.fill_buf()?;
            let mut decoded = vec![0; 2 * bytes.len() + 16];
            let is_end = bytes.is_empty();
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(bytes, &mut decoded, is_end);
            if let DecoderResult::Malformed(..) = result {
                let cause = "this starts as UTF-16 text, but is damaged or cut short";
                return Err(io::Error::other(Error::malformed(cause)));
            }
            self.reader.consume(read);
            decoded.truncate(written);
            self.decoded = Cursor::new(decoded);
            if is_end {
                self.decoder = None;
            }
        }
        self.decoded.read(target)
    }
}
