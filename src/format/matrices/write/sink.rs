//! Where rendered segments go: through compression, and behind a header that may come last.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::PathBuf;

use super::render::RowFormat;
use super::segments::Segment;
use crate::Result;
use crate::bits::parallel;
use crate::bits::scratch::{cannot_write_in, scratch_file};
use crate::format::input::Compression;
use crate::format::output::Output;

/// The most bytes of rows that are kept in memory until the header can be written before them.
const HELD_BYTES: usize = 1 << 20;

pub struct Sink {
    output: Output,
    folder: PathBuf,
    compression: Option<Compression>,
    row_format: RowFormat,
    shape: (usize, usize),
    state: HeaderState,
    /// Segments that are ready. They are written while the next ones are rendered.
    ready: Vec<Vec<u8>>,
    /// The buffers of segments that have been written, to be used again.
    spare: Vec<Vec<u8>>,
}

/// How far the header has got. Matrix Market's counts the ones, which are known only at the end.
enum HeaderState {
    /// The header is written.
    Final,
    /// Nothing is written yet, and the rows so far are in memory.
    Held(Vec<u8>),
    /// So many bytes are kept free for the header.
    Reserved(usize),
    /// The output cannot seek, so the rows wait in a temporary file.
    Spooled(File),
}

impl Sink {
    /// Starts an output, under `header` if one is given, and else under the format's own.
    pub fn new(
        output: Output,
        folder: PathBuf,
        row_format: RowFormat,
        shape: (usize, usize),
        header: Option<Vec<u8>>,
    ) -> Result<Self> {
        let compression = Compression::of_extension(output.path());
        let mut sink = Self {
            output,
            folder,
            compression,
            row_format,
            shape,
            state: HeaderState::Held(Vec::new()),
            ready: Vec::new(),
            spare: Vec::new(),
        };
        if row_format != RowFormat::Mtx {
            let mut header = header.unwrap_or_else(|| row_format.header(shape, 0, None));
            pack(compression, &mut header)?;
            sink.output.write_all(&header)?;
            sink.state = HeaderState::Final;
        }
        Ok(sink)
    }

    fn write_header(&mut self, ones: u64, len: Option<usize>) -> io::Result<()> {
        let mut header = self.row_format.header(self.shape, ones, len);
        pack(self.compression, &mut header)?;
        self.output.write_all(&header)
    }

    /// Renders and compresses segments in parallel, and writes them in order.
    pub fn write(
        &mut self,
        mut segments: impl Iterator<Item = Segment>,
        render: &(dyn Fn(&Segment, &mut Vec<u8>) + Sync),
    ) -> Result<()> {
        let count = (4 * rayon::current_num_threads()).min(16);
        let compression = self.compression;
        loop {
            let batch: Vec<_> = segments.by_ref().take(count).collect();
            if batch.is_empty() {
                return Ok(());
            }
            let mut texts = std::mem::take(&mut self.spare);
            texts.resize(batch.len(), Vec::new());
            let render_batch = || {
                parallel::try_for_each(batch.iter().zip(&mut texts), |(segment, text)| {
                    render(segment, text);
                    Ok(pack(compression, text)?)
                })
            };
            let (written, rendered) = parallel::join(|| self.write_ready(), render_batch);
            written?;
            rendered?;
            self.ready = texts;
        }
    }

    fn write_ready(&mut self) -> Result<()> {
        let ready = std::mem::take(&mut self.ready);
        ready.iter().try_for_each(|bytes| self.write_bytes(bytes))?;
        self.spare = ready;
        Ok(())
    }

    fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.state {
            HeaderState::Final | HeaderState::Reserved(_) => self.output.write_all(bytes)?,
            HeaderState::Spooled(file) => {
                file.write_all(bytes).map_err(|error| cannot_write_in(&self.folder, &error))?;
            }
            HeaderState::Held(held) if held.len() + bytes.len() <= HELD_BYTES => held.extend(bytes),
            HeaderState::Held(held) => {
                let held = std::mem::take(held);
                self.state = if self.output.is_file() && self.compression.is_none() {
                    let most = self.shape.0 as u64 * self.shape.1 as u64;
                    let len = self.row_format.header(self.shape, most, None).len() + "%\n".len();
                    self.write_header(0, Some(len))?;
                    HeaderState::Reserved(len)
                } else {
                    HeaderState::Spooled(scratch_file(&self.folder)?)
                };
                self.write_bytes(&held)?;
                self.write_bytes(bytes)?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self, ones: u64) -> Result<Output> {
        self.write_ready()?;
        match std::mem::replace(&mut self.state, HeaderState::Final) {
            HeaderState::Final => {}
            HeaderState::Held(held) => {
                self.write_header(ones, None)?;
                self.output.write_all(&held)?;
            }
            HeaderState::Reserved(len) => {
                self.output.rewind()?;
                self.write_header(ones, Some(len))?;
            }
            HeaderState::Spooled(mut file) => {
                self.write_header(ones, None)?;
                file.rewind()?;
                io::copy(&mut io::BufReader::with_capacity(256 << 10, file), &mut self.output)?;
            }
        }
        Ok(self.output)
    }
}

fn pack(compression: Option<Compression>, bytes: &mut Vec<u8>) -> io::Result<()> {
    if let Some(compression) = compression {
        *bytes = compression.pack(bytes)?;
    }
    Ok(())
}
