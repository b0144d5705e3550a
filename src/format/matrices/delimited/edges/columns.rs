//! Which columns of an edge list mean what.

use std::collections::HashSet;

use crate::format::matrices::delimited::fields::{self, Delimiter, is_word, truth};
use crate::format::matrices::delimited::grid::{Grid, are_distinct, count_up};
use crate::format::matrices::delimited::headers;
use crate::format::matrices::format::{AS_ADJACENCY, AS_TABLE};
use crate::format::matrices::number::whole;
use crate::format::matrices::{ReadOptions, ReadReport, quoted};
use crate::{Advice, Error, Result};

/// The meaning of each field of a line. Fields are counted from 0, with those of the margin.
#[derive(Clone, Copy)]
pub struct EdgeColumns {
    pub delimiter: Delimiter,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// Whether that column was taken for the weight by its place alone, and not by its name.
    pub is_weight_assumed: bool,
    /// Gephi's `Type`, which says for each edge whether it is undirected.
    pub direction: Option<usize>,
    /// The empty fields at the start of each line.
    pub margin: usize,
    /// The most fields that a line may have, unless `is_ragged`.
    pub width: usize,
    /// Whether free text follows the ids.
    pub is_ragged: bool,
    /// Whether a line may end in NetworkX's `{...}`.
    pub has_attributes: bool,
    /// Whether a weight in those attributes is ignored.
    pub is_structural: bool,
}

/// What one line says.
pub struct EdgeLine<'a> {
    /// The two ids, with any quotes.
    pub ends: [&'a str; 2],
    /// False if its weight is zero.
    pub is_nonzero: bool,
    pub is_undirected: bool,
}

impl EdgeColumns {
    pub fn of(
        grid: &Grid<'_>,
        has_attributes: bool,
        options: &ReadOptions,
        report: &mut ReadReport,
    ) -> Result<Self> {
        let index = usize::from(grid.has_index());
        let ends = match &options.columns {
            Some(given) => given_ends(grid, given)?,
            None => ends(grid, index, report)?,
        };
        let header = &grid.header;
        let named_weight =
            header.iter().position(|name| headers::is_weight(name)).filter(|at| !ends.contains(at));
        let holds_weights = |&at: &usize| {
            let is_attribute = header.get(at).is_some_and(|name| headers::is_attribute(name));
            // Without a header, a column of words is a label; one of anything else is a faulty weight.
            let has_values = grid.column(at).any(|field| truth(field).is_some());
            !is_attribute && (has_values || header.is_empty() && !grid.column(at).all(is_word))
        };
        // Where the user has picked the ids out of a wider file, nothing says that a weight is next.
        let is_picked = options.columns.is_some() && ends[0].max(ends[1]) > 1;
        let next = (index..grid.width).find(|at| !ends.contains(at)).filter(|_| !is_picked);
        let weight = named_weight.or(next.filter(holds_weights)).filter(|_| !options.structural);
        let direction = header
            .iter()
            .position(|name| name.eq_ignore_ascii_case("type"))
            .filter(|_| !options.directed);

        let name = |at: usize| column_name(grid, at);
        report.note(format_args!("the ids are in {} and {}", name(ends[0]), name(ends[1])));
        if let Some(at) = weight {
            report.note(format_args!("{} is the weight", name(at)));
        }
        if let Some(at) = direction.filter(|&at| grid.column(at).any(is_undirected)) {
            report.note(format_args!("{} says which edges give both directions", name(at)));
        }
        let placed = |at: usize| grid.margin + at;
        Ok(Self {
            delimiter: grid.delimiter,
            ends: ends.map(placed),
            weight: weight.map(placed),
            is_weight_assumed: named_weight.is_none(),
            direction: direction.map(placed),
            margin: grid.margin,
            width: placed(header.len().max(grid.width)),
            is_ragged: options.structural && header.is_empty() && grid.column(2).any(is_word),
            has_attributes,
            is_structural: options.structural,
        })
    }

    /// Reads a line that is no comment. `are_names` keeps a `#` within a field from starting one.
    pub fn edge<'a>(&self, line: &'a str, are_names: bool) -> Result<Option<EdgeLine<'a>>> {
        let (bare, attributes) =
            if self.has_attributes { fields::cut_attributes(line) } else { (line, None) };
        let mut ends = [""; 2];
        let mut weight = "";
        let mut is_mirrored = false;
        let mut seen = 0;
        let split = if are_names {
            self.delimiter.split_names(bare)
        } else {
            self.delimiter.split_quoted(bare)
        };
        for field in split {
            match (seen, field?) {
                (at, field) if at == self.ends[0] => ends[0] = field,
                (at, field) if at == self.ends[1] => ends[1] = field,
                (at, field) if Some(at) == self.weight => weight = fields::unquoted(field),
                (at, field) if Some(at) == self.direction => {
                    is_mirrored = is_undirected(fields::unquoted(field))
                }
                (at, field) if at < self.margin && !fields::unquoted(field).is_empty() => {
                    return Err(fields::in_margin(field));
                }
                _ => {}
            }
            seen += 1;
        }
        let shown = || quoted(line.trim());
        if seen == 0 {
            return Ok(None);
        } else if seen <= self.ends[0].max(self.ends[1]) {
            return Err(Error::malformed(format_args!("an edge needs two ids, not {}", shown())));
        } else if seen > self.width && !self.is_ragged {
            let error = Error::malformed(format_args!(
                "{} has {seen} fields, but the first edge has {}",
                shown(),
                self.width
            ));
            return Err(if self.delimiter == Delimiter::BLANK {
                error.advising("; for lists of neighbours, pass `{}`", &[AS_ADJACENCY])
            } else {
                error
            });
        }
        let in_attributes =
            if self.is_structural { None } else { attributes.and_then(fields::weight_in) };
        let in_column = self.weight.is_some().then_some(weight);
        let is_nonzero = match in_attributes.or(in_column) {
            Some(weight) => fields::value(weight).map_err(|error| {
                Error::malformed(format_args!("as a weight, {error}"))
                    .advising(" (`{}` ignores weights)", &[Advice::Structural])
            })?,
            None => true,
        };
        Ok(Some(EdgeLine { ends, is_nonzero, is_undirected: is_mirrored }))
    }
}

fn is_undirected(field: &str) -> bool {
    field.eq_ignore_ascii_case("undirected") || field.eq_ignore_ascii_case("mutual")
}

/// What a message calls a column.
fn column_name(grid: &Grid<'_>, at: usize) -> String {
    match grid.header.get(at).filter(|name| !name.is_empty()) {
        Some(name) => quoted(name),
        None => format!("column {}", grid.margin + at + 1),
    }
}

/// The columns that the user has named. A name in the header wins over a number.
fn given_ends(grid: &Grid<'_>, given: &[String; 2]) -> Result<[usize; 2]> {
    let header = grid.whole_header();
    let width = grid.width.max(grid.header.len());
    let find = |name: &String| {
        let by_name = header
            .iter()
            .position(|it| it == name)
            .or_else(|| header.iter().position(|it| it.eq_ignore_ascii_case(name)));
        let by_number = || {
            name.parse::<usize>()
                .ok()?
                .checked_sub(1 + grid.margin)
                .filter(|&at| at < width || grid.body.is_empty())
        };
        by_name.or_else(by_number).ok_or_else(|| {
            let names = Vec::from_iter(header.iter().take(12).map(|name| quoted(name))).join(", ");
            let known = if names.is_empty() {
                "no header".to_owned()
            } else {
                format!("the header {names}")
            };
            Error::mismatch(format_args!(
                "there is no column {}: the file has {} columns and {known}",
                quoted(name),
                grid.margin + width
            ))
        })
    };
    match [find(&given[0])?, find(&given[1])?] {
        [first, second] if first == second => {
            Err(Error::mismatch("").advising("{} names one column twice", &[Advice::Columns]))
        }
        ends => Ok(ends),
    }
}

/// The columns of an edge's ends: those named so, or else the first two that may be. `index` is 1 if the
/// first column only numbers the lines, and else 0.
fn ends(grid: &Grid<'_>, index: usize, report: &mut ReadReport) -> Result<[usize; 2]> {
    let header = &grid.header;
    let is_unclear = index == 0 && grid.is_header_short && grid.delimiter != Delimiter::BLANK;
    if is_unclear
        && grid.body.len() > 2
        && grid.column(0).zip(1..).all(|(id, n)| whole(id) == Ok(n))
    {
        return Err(Error::malformed(
            "the header has one name too few, and the first column may only number the lines; \
             give every column a name, such as `id`, `source` and `target`",
        ));
    }
    let are_names = |ends: &[usize; 2]| ends.iter().all(|&at| grid.is_mostly_words(at));
    let is_numbered = header.first().is_some_and(|name| headers::is_edge_number(name));
    let twins = || headers::twins(header).filter(|ends| is_numbered || are_names(ends));
    if let Some(ends) = headers::possible_ends(header).or_else(twins) {
        return Ok(ends);
    }
    let is_free = |&at: &usize| {
        !header
            .get(at)
            .is_some_and(|name| headers::is_weight(name) || at == index && headers::is_time(name))
    };
    if index == 0 && (0..header.len()).filter(is_free).count() > 2 && is_numbered {
        let error =
            Error::malformed("the first column may number the edges, or be one of their ends; ");
        return Err(
            error.advising("name the ends `source` and `target`, or pass {}", &[Advice::Columns])
        );
    }
    let free = Vec::from_iter((index..grid.width).filter(is_free).take(3));
    Ok(match free[..] {
        [first, second, third] if !grid.body.is_empty() => {
            guess_ends(grid, [first, second, third], report)
        }
        [first, second, ..] => [first, second],
        _ => [index, index + 1],
    })
}

/// Picks two of three columns that could all hold ids, and warns if the choice is in doubt.
fn guess_ends(
    grid: &Grid<'_>,
    [first, second, third]: [usize; 3],
    report: &mut ReadReport,
) -> [usize; 2] {
    let header = &grid.header;
    // In a triple such as `ann knows bob`, the ends share names.
    let ids = HashSet::<_>::from_iter(grid.column(first));
    let shared = |at: usize| HashSet::<_>::from_iter(grid.column(at)).intersection(&ids).count();
    let is_triple = grid.is_mostly_words(second) && shared(third) > shared(second);
    let ends = [first, if is_triple { third } else { second }];
    let took = format!(
        "{} and {} were taken for the ids",
        column_name(grid, ends[0]),
        column_name(grid, ends[1])
    );
    let is_known = header
        .get(third)
        .is_some_and(|name| headers::is_attribute(name) || headers::is_measure(name));
    if header.is_empty() && is_like_neighbours(grid) {
        report.guess(took, "; for lists of neighbours, pass `{}`", &[AS_ADJACENCY]);
    } else if grid.is_mostly_words(first)
        && !grid.is_mostly_words(second)
        && are_distinct(grid.column(first))
    {
        report.guess(took, "; for a table, pass `{}`", &[AS_TABLE]);
    } else if is_triple
        || is_like_times(grid)
        || !is_known
            && (!header.is_empty() || grid.is_mostly_words(third) && grid.is_mostly_words(first))
    {
        report.guess(took, "; if others hold them, pass {}", &[Advice::Columns]);
    }
    ends
}

/// The values of a column, if they are all whole numbers.
fn numbers(grid: &Grid<'_>, at: usize) -> Option<Vec<u64>> {
    grid.column(at).map(|field| whole(field).ok()).collect()
}

/// Whether the first column never falls and is far above the next two, as times of contacts are.
fn is_like_times(grid: &Grid<'_>) -> bool {
    let [Some(times), Some(i), Some(j)] = [0, 1, 2].map(|at| numbers(grid, at)) else {
        return false;
    };
    // Three lines are enough if they are past the year 2001 in seconds.
    (times.len() > 3 || times.first() > Some(&1_000_000_000))
        && times.is_sorted()
        && i.iter().chain(&j).all(|&id| id < times[0] / 10)
}

/// Whether each line could be a vertex and its two neighbours, as in a ring.
fn is_like_neighbours(grid: &Grid<'_>) -> bool {
    let [Some(ids), Some(a), Some(b)] = [0, 1, 2].map(|at| numbers(grid, at)) else { return false };
    let is_other_vertex = |at: usize| b[at] != ids[at] && b[at] != a[at];
    ids.len() > 3
        && count_up(grid.column(0))
        && (0..ids.len()).all(is_other_vertex)
        && b.iter().any(|&it| it != b[0])
}
