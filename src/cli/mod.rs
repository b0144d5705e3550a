//! The command line: one thin file a command, and the only place that prints.

mod allocator;
mod bar;
mod bench;
mod files;
mod flags;
mod grammars;
mod interrupt;
mod manual;
mod outcome;
mod parse;
mod print;
mod products;
mod reach;

use std::io;
use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use bitchart::{ErrorKind, host};

use self::outcome::Outcome;
use self::print::tell;

/// A general context-free parser, and a Boolean matrix multiplier built on it.
#[derive(Parser)]
#[command(name = "bitchart", version, max_term_width = 100)]
#[command(
    after_help = "Examples:\n  bitchart multiply a.mtx b.mtx -o c.mtx\n  bitchart parse english.cfg sentences.txt --count\n\n\
    Exit status: 0 done, 1 a negative answer, 2 an error.\n\
    BITCHART_SIMD=scalar|sse|avx2|avx512|neon caps the vector level."
)]
struct Arguments<C: Subcommand> {
    #[command(subcommand)]
    command: C,
    /// Threads to work on [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = threads, display_order = 900)]
    threads: Option<NonZeroUsize>,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Products(products::Command),
    #[command(flatten)]
    Files(files::Command),
    #[command(flatten)]
    Grammars(grammars::Command),
    #[command(flatten)]
    Parse(parse::Command),
    #[command(flatten)]
    Reach(reach::Command),
    /// Measure performance, and find regressions
    #[command(
        subcommand,
        after_help = "Example:\n  bitchart bench run --quick -o new.json && bitchart bench compare old.json new.json"
    )]
    Bench(bench::Command),
    #[command(flatten)]
    Manual(manual::Command),
}

const MAX_THREADS: usize = 4096;

fn threads(text: &str) -> Result<NonZeroUsize, String> {
    let count = text.parse().ok().filter(|count: &NonZeroUsize| count.get() <= MAX_THREADS);
    count.ok_or_else(|| format!("use a whole number from 1 to {MAX_THREADS}"))
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    interrupt::clean_up_after_panics();
    match run(arguments()) {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Negative) => ExitCode::from(1),
        Err(error) => {
            let prefix = if is_closed_pipe(&error) { "standard output was closed: " } else { "" };
            tell(format_args!("error: {prefix}{}", print::explained(&error)));
            ExitCode::from(2)
        }
    }
}

fn arguments() -> Arguments<Command> {
    // Describing every other command to clap would be a tenth of a short parse.
    if std::env::args_os().nth(1).is_some_and(|first| first == "parse") {
        let Arguments { command, threads } = Arguments::parse();
        return Arguments { command: Command::Parse(command), threads };
    }
    Arguments::parse()
}

fn run(arguments: Arguments<Command>) -> anyhow::Result<Outcome> {
    host::check_environment()?;
    let counts_resident =
        matches!(&arguments.command, Command::Parse(parse) if parse.has_memory_limit());
    // SAFETY: only the arguments and the environment have been read so far. The first threads are
    // started below, for signals and for the pool.
    unsafe { allocator::configure(counts_resident) };

    let alone =
        matches!(&arguments.command, Command::Bench(command) if command.prefers_one_thread());
    let threads = arguments.threads.map(usize::from).or(alone.then_some(1));
    // `parse` writes no files and often needs no pool, and each thread is a tenth of a short run.
    let is_parse = matches!(arguments.command, Command::Parse(_));
    // No signal ends the first process of a container unless it is caught.
    if !is_parse || std::process::id() == 1 {
        interrupt::install();
    }
    if !is_parse || threads.is_some() {
        host::start_threads(threads.unwrap_or(0));
    }
    match arguments.command {
        Command::Products(command) => command.run(),
        Command::Files(command) => command.run(),
        Command::Grammars(command) => command.run(),
        Command::Parse(command) => command.run(),
        Command::Reach(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::Manual(command) => command.run(Arguments::<Command>::command()),
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let closed = io::ErrorKind::BrokenPipe;
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == closed)
        || error
            .downcast_ref::<bitchart::Error>()
            .is_some_and(|error| error.kind() == ErrorKind::Io(closed))
}
