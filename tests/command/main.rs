//! The command, as a user runs it. These tests are one program, since each program is slow to link.

mod formats;
mod grammars;
mod parsing;
mod products;
mod shell;
mod transcripts;
