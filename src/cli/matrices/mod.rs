//! The commands that convert, describe and make files.

mod convert;
mod info;
mod options;
mod random;
mod show;

pub(super) use options::{ReadArgs, WriteArgs};

use super::Outcome;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Convert(convert::Arguments),
    Info(info::Arguments),
    Random(random::Arguments),
    Show(show::Arguments),
}

impl Command {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Convert(arguments) => arguments.memory.with_threads(|| convert::run(&arguments)),
            Self::Info(arguments) => arguments.memory.with_threads(|| info::run(&arguments)),
            Self::Random(arguments) => random::run(&arguments),
            Self::Show(arguments) => arguments.memory.with_threads(|| show::run(&arguments)),
        }
    }
}
