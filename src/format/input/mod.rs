//! The one input layer: files and pipes, compression, encodings and line ends.
//!
//! A [`Source`] gives the bytes of a file, a pipe or standard input, unpacked if they were
//! compressed. A [`Text`] decodes those to UTF-8 with `\n` line ends. Neither waits for more than
//! a line, so both can serve a terminal.

mod compression;
mod expansion;
mod members;
mod source;
#[cfg(test)]
mod tests;
mod text;
mod utf16;
mod zstd_frame;

pub use compression::Compression;
pub use source::{Source, extension, name_of};
pub use text::{ENCODING_GUESSED, Text, read_text};

/// A file or a pipe, or a decoder on top of one.
type BoxedReader = Box<dyn std::io::Read + Send>;
