//! Trees as JSON objects that say where each node lies in the input.

use std::io::Write;
use std::ops::Range;

use bitchart::host::quoted;
use bitchart::{Parse, Tree};

/// Writes `{"name":"S","start":0,"end":3,"children":[{"text":"ada","start":0,"end":3}]}`.
pub fn write(tree: &Tree, parse: &Parse, out: &mut impl Write) -> anyhow::Result<()> {
    // For each node that is open, the number of its children that are still to come.
    let mut open = Vec::new();
    for node in tree.nodes() {
        let key = if node.is_token() { "text" } else { "name" };
        let Range { start, end } = parse.bytes(node.span())?;
        write!(out, r#"{{"{key}":{},"start":{start},"end":{end}"#, quoted(node.name()))?;
        out.write_all(if node.is_token() { b"}" } else { br#","children":["# })?;
        let children = node.children().count();
        if children > 0 {
            open.push(children);
            continue;
        }
        out.write_all(if node.is_token() { b"" } else { b"]}" })?;
        // Close each ancestor of which this was the last descendant.
        while open.pop_if(|left| *left == 1).is_some() {
            out.write_all(b"]}")?;
        }
        if let Some(left) = open.last_mut() {
            *left -= 1;
            out.write_all(b",")?;
        }
    }
    Ok(())
}
