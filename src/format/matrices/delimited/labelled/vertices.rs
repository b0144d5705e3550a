//! A list of vertices, one a line.

use std::path::Path;

use crate::Result;
use crate::error::InFile;
use crate::format::input::Text;
use crate::format::limits::MAX_MATRIX_LINE;
use crate::format::matrices::delimited::fields::{self, Delimiter};
use crate::format::matrices::delimited::{headers, quoting};

/// One line of the list.
pub struct ListedVertex {
    pub line: u64,
    pub name: String,
    /// Whether it is no fault if the graph has no such vertex.
    pub may_be_header: bool,
}

/// Gives `visit` each line that is neither blank nor a comment.
pub fn read_vertices(path: &Path, mut visit: impl FnMut(ListedVertex) -> Result<()>) -> Result<()> {
    let mut text = Text::open(path)?;
    let mut line = String::new();
    let mut is_first = true;
    while text.read_line(&mut line, MAX_MATRIX_LINE)? {
        let number = text.line();
        line.push('\n');
        quoting::join_records(&mut line, &mut text)?;
        if fields::is_comment(&line) || fields::is_empty_row(&line) {
            continue;
        }
        let name = quoting::read(only_field(&line)).into_owned();
        let may_be_header = std::mem::take(&mut is_first) && headers::is_vertex(&name);
        visit(ListedVertex { line: number, name, may_be_header }).in_file(text.name())?;
    }
    Ok(())
}

/// A line without the empty cells that a spreadsheet leaves around its one column. A name needs no
/// quotes for the commas within it.
fn only_field(line: &str) -> &str {
    let is_empty = |c: char| {
        fields::is_padding(c)
            || Delimiter::ALL.iter().any(|it| it.0 != b'|' && c == char::from(it.0))
    };
    let mut field = line.trim_matches(is_empty);
    while let Some(before) = field.strip_suffix("\"\"").filter(|it| it.ends_with(is_empty)) {
        field = before.trim_end_matches(is_empty);
    }
    field
}
