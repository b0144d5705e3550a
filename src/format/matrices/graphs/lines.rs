//! Reading a text a line at a time, and the numbers on a line.

use crate::format::input::Text;
use crate::format::limits::MAX_MATRIX_LINE;
use crate::format::matrices::{number, quoted};
use crate::{Error, Result};

/// Gives `each` every line without the white space around it. Its errors get the line's number.
pub fn for_each_line(text: &mut Text, mut each: impl FnMut(&str) -> Result<()>) -> Result<()> {
    let mut line = String::new();
    while text.read_line(&mut line, MAX_MATRIX_LINE)? {
        let trimmed = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}');
        each(trimmed).map_err(|error| error.at_line(text.line()))?;
    }
    Ok(())
}

/// A word that must be there, and be a whole number. `what` says what it stands for.
pub fn whole(word: Option<&str>, what: &str) -> Result<u64> {
    let word = word.ok_or_else(|| Error::malformed(format_args!("{what} is missing")))?;
    number::whole(word).map_err(|_| {
        Error::malformed(format_args!("{what} must be a whole number, not {}", quoted(word)))
    })
}
