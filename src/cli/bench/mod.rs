//! The commands that measure performance and judge it.

mod compare;
mod run;
mod scaling;
mod selection;
mod table;

use super::Outcome;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Run(run::Arguments),
    Compare(compare::Arguments),
    Scaling(scaling::Arguments),
}

impl Command {
    /// On a shared machine, times on one thread repeat several times better than times on all.
    pub(super) fn prefers_one_thread(&self) -> bool {
        !matches!(self, Self::Scaling(_))
    }

    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Run(arguments) => run::run(arguments),
            Self::Compare(arguments) => compare::run(&arguments),
            Self::Scaling(arguments) => scaling::run(&arguments),
        }
    }
}
