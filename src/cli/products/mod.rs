//! The commands that make and check products.

mod batch;
mod flags;
mod merge;
mod multiply;
mod report;
mod verify;

use super::Outcome;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Multiply(multiply::Arguments),
    Verify(verify::Arguments),
    Batch(batch::Arguments),
    Merge(merge::Arguments),
}

impl Command {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Multiply(arguments) => multiply::run(arguments),
            Self::Verify(arguments) => verify::run(arguments),
            Self::Batch(arguments) => batch::run(&arguments),
            Self::Merge(arguments) => merge::run(&arguments),
        }
    }
}
