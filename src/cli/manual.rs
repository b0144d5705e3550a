//! `bitchart completions` and `bitchart man`, both made from the definitions behind `--help`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;
use bitchart::host::Output;

use super::Outcome;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  bitchart completions bash > ~/.local/share/bash-completion/completions/bitchart"
    )]
    Completions {
        /// The shell that is to read the script
        shell: clap_complete::Shell,
    },
    /// Print the man page, or write one for each command
    #[command(
        after_help = "Examples:\n  bitchart man | man -l -\n  bitchart man -o ~/.local/share/man/man1"
    )]
    Man {
        /// The folder for the pages, which is made if need be
        #[arg(short, long, value_name = "FOLDER")]
        output: Option<PathBuf>,
    },
}

impl Command {
    /// `root` describes the whole command line.
    pub(super) fn run(self, root: clap::Command) -> anyhow::Result<Outcome> {
        // The generators panic on a failed write, so they write to memory.
        let mut root = root.disable_help_subcommand(true);
        let mut text = Vec::new();
        root.build();
        match self {
            Self::Completions { shell } => {
                clap_complete::generate(shell, &mut root, "bitchart", &mut text)
            }
            Self::Man { output: None } => clap_mangen::Man::new(root).render(&mut text)?,
            Self::Man { output: Some(folder) } => {
                std::fs::create_dir_all(&folder).with_context(|| folder.display().to_string())?;
                let mut commands = vec![root];
                while let Some(command) = commands.pop() {
                    commands.extend(command.get_subcommands().cloned());
                    let page = clap_mangen::Man::new(command);
                    let mut output = Output::create(folder.join(page.get_filename()))?;
                    page.render(&mut output)?;
                    output.commit()?;
                }
            }
        }
        io::stdout().write_all(&text)?;
        Ok(Outcome::Done)
    }
}
