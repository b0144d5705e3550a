//! One frame of zstd, and the memory that it takes.
//!
//! A frame names a window of up to 2 GiB, as after `zstd --long=31`. The decoder allocates all of it,
//! but fills it only as far as it has unpacked. So a short frame costs little whatever it names.

use std::io::{self, BufRead, Read};
use std::sync::Arc;

use zstd::zstd_safe::zstd_sys::ZSTD_ErrorCode::{
    ZSTD_error_frameParameter_windowTooLarge, ZSTD_error_memory_allocation,
};
use zstd::zstd_safe::{DCtx, DParameter, InBuffer, OutBuffer, ResetDirective, get_error_name};

use super::expansion::Expansion;
use super::members::Member;
use crate::Error;
use crate::bits::memory::{Guard, Hint, denied, describe};
use crate::format::limits::MAX_ZSTD_WINDOW;

const WINDOW: &str = "the window for unpacking it";
const UNPACK_IT: Hint = ("unpack it first", &[]);

pub(super) struct Frame<R> {
    packed: R,
    context: DCtx<'static>,
    is_finished: bool,
    /// The bytes unpacked from this frame.
    unpacked: usize,
    /// The most of the window that any frame has filled.
    filled: usize,
    guard: Guard,
    expansion: Arc<Expansion>,
}

impl<R> Frame<R> {
    pub fn new(packed: R, expansion: Arc<Expansion>) -> io::Result<Self> {
        let mut context = DCtx::create();
        context
            .set_parameter(DParameter::WindowLogMax(MAX_ZSTD_WINDOW.ilog2()))
            .map_err(zstd_error)?;
        let guard = Guard::default();
        Ok(Self { packed, context, is_finished: false, unpacked: 0, filled: 0, guard, expansion })
    }

    /// Checks that the filled part of the window is within its bound, and has room to double.
    fn check_window(&mut self) -> crate::Result<()> {
        let window = self.context.sizeof();
        self.filled = self.filled.max(self.unpacked).min(window);
        self.expansion.check_window(self.filled, window)?;
        self.guard.check(self.filled, window.min(2 * self.filled), WINDOW, UNPACK_IT)
    }
}

impl<R: BufRead> Read for Frame<R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let mut output = OutBuffer::around(target);
        // The decoder may hold output already, which must not wait for more of a pipe.
        let mut needs_more = false;
        while !self.is_finished && output.pos() == 0 && output.capacity() > 0 {
            let mut input =
                InBuffer::around(if needs_more { self.packed.fill_buf()? } else { &[] });
            if needs_more && input.src.is_empty() {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            let left =
                self.context.decompress_stream(&mut output, &mut input).map_err(zstd_error)?;
            let used = input.pos();
            self.packed.consume(used);
            self.is_finished = left == 0;
            needs_more = true;
        }
        self.unpacked += output.pos();
        self.check_window().map_err(io::Error::other)?;
        Ok(output.pos())
    }
}

impl<R: BufRead> Member for Frame<R> {
    fn packed(&mut self) -> &mut impl BufRead {
        &mut self.packed
    }

    fn next(mut self) -> Self {
        // Ending a session cannot fail.
        let _ = self.context.reset(ResetDirective::SessionOnly);
        Self { is_finished: false, unpacked: 0, ..self }
    }
}

fn zstd_error(result: usize) -> io::Error {
    // zstd returns an error as the negative of its code.
    let code = result.wrapping_neg();
    if code == ZSTD_error_memory_allocation as usize {
        io::Error::other(denied(WINDOW, UNPACK_IT))
    } else if code == ZSTD_error_frameParameter_windowTooLarge as usize {
        let limit = describe(MAX_ZSTD_WINDOW as u64);
        io::Error::other(Error::limit(format_args!("its zstd window is past the limit of {limit}")))
    } else {
        io::Error::other(get_error_name(result))
    }
}
