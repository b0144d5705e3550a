//! The library's advice, as Python's keyword arguments and calls.

use bitchart::{Advice, Message};

/// A message as a Python user reads it.
pub fn worded(message: &Message) -> String {
    message.worded(argument)
}

fn argument(advice: Advice) -> String {
    match advice {
        Advice::Algorithm(name) => return format!("algorithm=\"{name}\""),
        Advice::Memory(bytes) => return format!("memory={} * 2**20", bytes.div_ceil(1 << 20)),
        Advice::InputFormat(Some(name)) => return format!("format=\"{name}\""),
        Advice::Split(name) => return format!("split=\"{name}\""),
        Advice::InputFormat(None) => "format",
        Advice::Notation(name) => return format!("notation=\"{name}\""),
        Advice::Lexer(name) => return format!("lexer=\"{name}\""),
        Advice::Start => "start=",
        Advice::Indent => "indent=",
        Advice::Tokens => "tokens=",
        Advice::Search => "Grammar.search",
        Advice::MaxSpan => "max_span",
        Advice::Trees => "Parse.trees",
        Advice::Chars => "chars=True",
        Advice::IgnoreCase => "ignore_case=True",
        Advice::TIsU => "t_is_u=True",
        Advice::Structural => "structural=True",
        Advice::OneBased => "one_based=True",
        Advice::Undirected => "undirected=True",
        Advice::Skip(lines) => return format!("skip={lines}"),
        Advice::Directed => "directed=True",
        Advice::Names => "names=True",
        Advice::NamesBeside => "names_beside=True",
        Advice::ByPosition => "by_position=True",
        Advice::Columns => "columns=",
        Advice::NoHeader => "no_header=True",
        Advice::TransposeA => "transpose_a=True",
        Advice::TransposeB => "transpose_b=True",
        Advice::Resume => "resume=True",
        Advice::Shard => "bitchart.dask.multiply",
        Advice::Reduce => "reduce(a, b)[0].save(\"g.bcg\")",
        Advice::Force => "force=True",
        Advice::Sources => "sources=",
        Advice::Inverse => "inverse=",
        // tests/library/advice.rs fails if a new kind of advice ends up here.
        other => return other.to_string(),
    }
    .to_owned()
}
