//! Trees as JSON objects that say where each node lies in the input.

use std::io::Write;
use std::ops::Range;

use bitchart::host::{UNNAMED, quoted};
use bitchart::{Node, Tree};

/// Writes `{"name":"S","start":0,"end":3,"children":[{"text":"ada","start":0,"end":3}]}`.
/// If the tokens `are_scanned`, each also has the `type` that is its terminal's name.
pub fn write(tree: &Tree, are_scanned: bool, out: &mut impl Write) -> anyhow::Result<()> {
    // For each node that is open, the number of its children that are still to come.
    let mut open = Vec::new();
    for node in tree.nodes() {
        write_up_to_children(node, are_scanned, out)?;
        let children = node.children().count();
        if children > 0 {
            open.push(children);
            continue;
        }
        out.write_all(if node.is_token() || node.is_placeholder() { b"" } else { b"]}" })?;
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

fn write_up_to_children(
    node: Node<'_>,
    is_scanned: bool,
    out: &mut impl Write,
) -> anyhow::Result<()> {
    if node.is_placeholder() {
        return Ok(out.write_all(b"null")?);
    }
    let key = if node.is_token() { "text" } else { "name" };
    write!(out, r#"{{"{key}":{}"#, quoted(node.name()))?;
    if let Some(terminal) = node.terminal().filter(|name| is_scanned && !name.starts_with(UNNAMED))
    {
        write!(out, r#","type":{}"#, quoted(terminal))?;
    }
    let Range { start, end } = node.bytes()?;
    write!(out, r#","start":{start},"end":{end}"#)?;
    Ok(out.write_all(if node.is_token() { b"}" } else { br#","children":["# })?)
}
