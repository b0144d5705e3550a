//! Results and messages. The library's advice is worded here, as flags.

use std::fmt::Display;
use std::io::{self, Write};

use bitchart::{Advice, Grammar, Message};

/// Prints a result. Unlike `println!`, it does not panic on a closed pipe.
pub fn say(result: impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{result}")
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if nobody listens.
pub fn tell(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

/// Prints a grammar's warnings, and gives it back.
pub fn with_warnings(grammar: Grammar) -> Grammar {
    grammar.messages().iter().map(worded).for_each(warn);
    grammar
}

/// A message as this program prints it.
pub fn worded(message: &Message) -> String {
    message.worded(flag)
}

fn flag(advice: Advice) -> String {
    let fixed = match advice {
        Advice::Algorithm(name) => return format!("--algorithm {name}"),
        Advice::Memory(bytes) => return format!("--memory {}M", bytes.div_ceil(1 << 20)),
        Advice::InputFormat(Some(name)) => return format!("--from {name}"),
        Advice::Split(name) => return format!("--split {name}"),
        Advice::Notation(name) => return format!("--notation {name}"),
        Advice::Skip(lines) => return format!("--skip {lines}"),
        Advice::InputFormat(None) => "--from",
        Advice::Lexer(name) => return format!("--lexer {name}"),
        Advice::Start => "--start",
        Advice::Indent => "--indent",
        Advice::Tokens => "--tokens",
        Advice::Search => "--spans",
        Advice::MaxSpan => "--max-span",
        Advice::Trees => "--trees",
        Advice::Chars => "--chars",
        Advice::IgnoreCase => "--ignore-case",
        Advice::TIsU => "--t-is-u",
        Advice::Structural => "--structural",
        Advice::OneBased => "--one-based",
        Advice::Undirected => "--undirected",
        Advice::Directed => "--directed",
        Advice::Names => "--names",
        Advice::NamesBeside => "--names-beside",
        Advice::ByPosition => "--by-position",
        Advice::Columns => "--columns",
        Advice::NoHeader => "--no-header",
        Advice::TransposeA => "--transpose-a",
        Advice::TransposeB => "--transpose-b",
        Advice::Resume => "--resume",
        Advice::Shard => "multiply --shard",
        Advice::Reduce => "reduce A B -o G.bcg",
        Advice::Force => "--force",
        Advice::Sources => "--sources",
        Advice::Inverse => "--inverse",
        // tests/library/advice.rs fails if a new kind of advice ends up here.
        other => return other.to_string(),
    };
    fixed.to_owned()
}

/// An error and its causes, as this program prints them.
pub fn explained(error: &anyhow::Error) -> String {
    let mut causes = Vec::new();
    for cause in error.chain() {
        // The library's message has the words of its own source.
        if let Some(ours) = cause.downcast_ref::<bitchart::Error>() {
            causes.push(worded(&ours.message()));
            break;
        }
        causes.push(cause.to_string());
    }
    causes.join(": ")
}
