//! The text of answers, on its way from the threads that make it to the terminal.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::{fmt, mem};

use bitchart::{Reply, host};

/// A long answer is handed on in parts of about this many bytes.
const PART: usize = 64 << 10;

/// An answer of fewer bytes than this is joined to the one before it. Handing each to the thread that prints
/// would cost more than parsing its line did.
const SHORT: usize = 4 << 10;

/// A part of one input's answer, or several short answers.
#[derive(Default)]
pub struct AnswerPart {
    answer: Vec<u8>,
    /// Lines for standard error, which come after the answer.
    messages: String,
}

/// Where one input's answer is written.
pub struct Out<'a, 'r> {
    reply: &'a mut Reply<'r, AnswerPart>,
    text: AnswerPart,
}

impl<'a, 'r> Out<'a, 'r> {
    pub fn new(reply: &'a mut Reply<'r, AnswerPart>) -> Self {
        Self { reply, text: AnswerPart::default() }
    }

    /// Adds a line for standard error.
    pub fn tell(&mut self, message: impl fmt::Display) {
        self.text.messages += &format!("{message}\n");
    }

    /// Appends to the answer by `write`, which cannot fail.
    #[inline]
    pub fn append(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        write(&mut self.text.answer);
        if self.text.answer.len() >= PART {
            self.flush()?;
            self.text.answer.reserve(PART + PART / 8);
        }
        Ok(())
    }
}

impl Write for Out<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A long text goes a part at a time, so that it is never held twice.
        let bytes = &bytes[..bytes.len().min(PART)];
        self.append(|answer| answer.extend_from_slice(bytes))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let text = mem::take(&mut self.text);
        let bytes = text.answer.capacity() + text.messages.capacity();
        // An input that has sent nothing can be tried again.
        if bytes == 0 {
            return Ok(());
        }
        let join = |earlier: &mut AnswerPart, text: AnswerPart| {
            if text.answer.len() >= SHORT
                || earlier.answer.len() >= PART
                || !earlier.messages.is_empty()
            {
                return Some(text);
            }
            earlier.answer.extend(text.answer);
            earlier.messages = text.messages;
            None
        };
        host::send_or_join(self.reply, text, bytes, join).map_err(io::Error::other)
    }
}

/// Prints answers that are in order.
pub fn print(texts: &[AnswerPart]) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(PART, io::stdout().lock());
    let mut messages = String::new();
    // Only someone who watches both streams at once needs each message beside its answer.
    let interleave =
        texts.iter().any(|text| !text.messages.is_empty()) && io::stdout().is_terminal();
    let printed = texts.iter().try_for_each(|text| {
        out.write_all(&text.answer)?;
        messages += &text.messages;
        if interleave && !messages.is_empty() {
            out.flush()?;
            let _ = io::stderr().write_all(mem::take(&mut messages).as_bytes());
        }
        Ok(())
    });
    let printed = printed.and_then(|()| out.flush());
    // The messages are printed even if the answers could not be.
    let _ = io::stderr().write_all(messages.as_bytes());
    printed.map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => error,
        kind => io::Error::new(kind, format!("standard output: {error}")),
    })
}
