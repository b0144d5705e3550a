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
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Run(arguments) => run::run(arguments),
            Self::Compare(arguments) => compare::run(&arguments),
            Self::Scaling(arguments) => scaling::run(&arguments),
        }
    }
}
