//! The banner and the size line.

use crate::format::input::Text;
use crate::format::limits::MAX_MATRIX_LINE;
use crate::format::matrices::format::AS_EDGES;
use crate::format::matrices::number::{NotWhole, whole};
use crate::format::matrices::quoted;
use crate::format::matrices::shape::checked_shape;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Symmetry {
    General,
    /// Symmetric or Hermitian: to us they are the same.
    Mirrored,
    /// As `Mirrored`, but an array leaves out the diagonal.
    Skew,
}

pub struct MtxHeader {
    pub rows: usize,
    pub cols: usize,
    /// The numbers that place an entry: two in a matrix, one in a vector, none in an array.
    pub indices: usize,
    /// The numbers of an entry's value: none in a pattern, two if it is complex.
    pub values: usize,
    pub symmetry: Symmetry,
    pub entries: u64,
    /// The number of the size line.
    pub line: u64,
}

pub fn is_banner(line: &str) -> bool {
    let Some(rest) = line.trim_start().strip_prefix('%') else { return false };
    let rest = rest.trim_start_matches('%');
    let mut words = rest.split_whitespace();
    // With a space after the `%`, the word may just be the start of a comment.
    words.next().is_some_and(|first| first.eq_ignore_ascii_case("MatrixMarket"))
        && (!rest.starts_with(' ')
            || words.nth(1).is_some_and(|word| choice(word, "", LAYOUTS).is_ok()))
}

/// The banner's four words, in order. Each object has its number of dimensions.
const OBJECTS: &[(&str, usize)] = &[("matrix", 2), ("vector", 1)];
/// Each layout says whether its entries have indices.
const LAYOUTS: &[(&str, bool)] = &[("coordinate", true), ("array", false)];
/// Each field has the count of numbers in one value.
const FIELDS: &[(&str, usize)] = &[
    ("pattern", 0),
    ("integer", 1),
    ("unsigned-integer", 1),
    ("real", 1),
    ("double", 1),
    ("complex", 2),
];
const SYMMETRIES: &[(&str, Symmetry)] = &[
    ("general", Symmetry::General),
    ("symmetric", Symmetry::Mirrored),
    ("skew-symmetric", Symmetry::Skew),
    ("hermitian", Symmetry::Mirrored),
];

/// What `word` stands for among `choices`. `what` names that part of the banner in an error.
fn choice<T: Copy>(word: &str, what: &str, choices: &[(&str, T)]) -> Result<T> {
    if let Some(&(_, value)) = choices.iter().find(|(name, _)| word.eq_ignore_ascii_case(name)) {
        return Ok(value);
    }
    let names = choices.iter().map(|&(name, _)| name).collect::<Vec<_>>().join(", ");
    Err(Error::malformed(match word {
        "" => format!("the banner ends before its {what}, one of: {names}"),
        _ => format!("the banner's {what} is {}, not one of: {names}", quoted(word)),
    }))
}

impl MtxHeader {
    pub fn read(text: &mut Text) -> Result<Self> {
        Self::parse(text).map_err(|error| match error.file() {
            None => error.at_line(text.line().max(1)),
            Some(_) => error,
        })
    }

    fn parse(text: &mut Text) -> Result<Self> {
        let mut line = String::new();
        let is_comment = |line: &str| line.trim_start().chars().next().is_none_or(|c| c == '%');
        while text.read_line(&mut line, MAX_MATRIX_LINE)? {
            if is_banner(&line) || !is_comment(&line) {
                break;
            }
        }
        if !is_banner(&line) {
            return Err(Error::malformed(
                "no banner such as `%%MatrixMarket matrix coordinate pattern general` came before \
                 this; ",
            )
            .advising("if the file is an edge list, pass `{}`", &[AS_EDGES]));
        }
        let mut words = line.trim_start().trim_start_matches('%').split_whitespace().skip(1);
        let mut word = || words.next().unwrap_or("");
        let sides = choice(word(), "object", OBJECTS)?;
        let is_listed = choice(word(), "format", LAYOUTS)?;
        let values = choice(word(), "field", FIELDS)?;
        let symmetry = choice(word(), "symmetry", SYMMETRIES)?;
        if !is_listed && values == 0 {
            return Err(Error::malformed("an array cannot be a pattern: it has no indices"));
        }
        if sides == 1 && symmetry != Symmetry::General {
            return Err(Error::malformed("a vector can have no symmetry"));
        }

        while is_comment(&line) {
            if !text.read_line(&mut line, MAX_MATRIX_LINE)? {
                return Err(Error::malformed("the file ends before its size line"));
            }
        }
        let sizes = sizes(&line, sides, is_listed)?;
        let (rows, cols) = checked_shape(sizes[0], if sides == 2 { sizes[1] } else { 1 })?;
        if symmetry != Symmetry::General && rows != cols {
            let cause = format!("a symmetric matrix is square, but this is {rows} x {cols}");
            return Err(Error::malformed(cause));
        }
        let entries = match symmetry {
            _ if is_listed => sizes[sides],
            Symmetry::General => rows as u64 * cols as u64,
            Symmetry::Mirrored => rows as u64 * (rows as u64 + 1) / 2,
            Symmetry::Skew => rows as u64 * (rows as u64).saturating_sub(1) / 2,
        };
        let indices = if is_listed { sides } else { 0 };
        Ok(Self { rows, cols, indices, values, symmetry, entries, line: text.line() })
    }
}

/// The words of a line, up to a comment.
pub fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split_whitespace().take_while(|word| !word.starts_with('%'))
}

/// The numbers of the size line: one for each of the `sides`, and then the entries if they are listed.
fn sizes(line: &str, sides: usize, is_listed: bool) -> Result<Vec<u64>> {
    let names = ["rows", "columns"].into_iter().take(sides).chain(is_listed.then_some("entries"));
    let names: Vec<_> = names.collect();
    let sizes: Result<Vec<_>, NotWhole> = words(line).take(4).map(whole).collect();
    sizes.ok().filter(|sizes| sizes.len() == names.len()).ok_or_else(|| {
        let line = quoted(line.trim());
        let names = names.join(", ");
        Error::malformed(format_args!("the size line is {line}, but should count: {names}"))
    })
}
