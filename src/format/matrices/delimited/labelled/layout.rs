//! Where a labelled edge list's data begins, and which of its columns mean what.
//!
//! Lines with an index are wider than those without, and a label is a word where a plain edge list has
//! a weight. So the signs by which a header is known there would mislead here.

use crate::format::matrices::chunks::Chunk;
use crate::format::matrices::delimited::fields::{self, Delimiter, is_word};
use crate::format::matrices::delimited::headers;
use crate::format::matrices::delimited::sample::{Line, Sample};
use crate::format::matrices::number::whole;
use crate::format::matrices::{ReadOptions, Understanding, quoted};
use crate::{Advice, Error, Result};

/// The most lines of titles and header that may stand above the data.
const MAX_HEADINGS: usize = 10;

/// Columns are counted from 0.
pub struct Layout {
    pub delimiter: Delimiter,
    pub ends: [usize; 2],
    /// `None` if the label is in NetworkX's `{...}`.
    pub label: Option<usize>,
    pub index: Option<usize>,
    /// The empty fields at the start of each line, and the most fields that one may have.
    pub margin: usize,
    pub width: usize,
    /// The header. Joining files leaves copies of it among the edges, which are passed over.
    pub header: Option<String>,
    /// Whether most of the first ids are numbers.
    pub has_numbers: bool,
}

/// The sample's lines, and what most of them are like.
struct Lines<'a> {
    all: &'a [Line<'a>],
    margin: usize,
    /// The fewest fields of an edge, with the margin.
    least: usize,
}

fn most(lines: &[Line<'_>], test: impl Fn(&Line<'_>) -> bool) -> bool {
    2 * lines.iter().filter(|line| test(line)).count() > lines.len()
}

fn has_two_numbers(line: &Line<'_>) -> bool {
    line.fields.iter().filter(|field| whole(field).is_ok()).count() >= 2
}

impl Layout {
    /// The layout, and the part of the sample that lies below any header.
    pub fn find(
        sample: &Sample,
        options: &ReadOptions,
        found: &mut Understanding,
    ) -> Result<(Self, Chunk)> {
        let has_attributes = sample.has_attributes();
        let mut delimiter = sample.delimiter();
        let fewest = if has_attributes { 2 } else { 3 };
        let mut all = sample.lines(delimiter);
        // People line columns up with any mixture of tabs and spaces.
        let is_short = |line: &Line<'_>| line.width < fewest && line.text.contains(' ');
        if delimiter.0 == b'\t'
            && most(&all, is_short)
            && most(&sample.lines(Delimiter::BLANK), has_two_numbers)
        {
            delimiter = Delimiter::BLANK;
            all = sample.lines(delimiter);
        }
        if all.is_empty() && sample.comment.is_empty() {
            return Err(Error::malformed("the file is empty"));
        }
        let empties = |line: &Line<'_>| line.fields.iter().take_while(|it| it.is_empty()).count();
        let margin = all.iter().filter(|it| it.width >= fewest).map(empties).min().unwrap_or(0);
        let lines = Lines { all: &all, margin, least: margin + fewest };
        let (headings, body) =
            all.split_at(if options.no_header { 0 } else { lines.count_headings(options, found) });
        let header = headings.last().filter(|line| lines.is_header_of(line, body));
        let names = header.map_or(&[][..], |line| &line.fields);

        let width = body.first().map_or(0, |line| line.width).max(names.len());
        let is_numbered =
            names.get(margin).is_some_and(|it| it.is_empty() || headers::is_edge_number(it));
        let first = margin + usize::from(is_numbered && width > lines.least);
        let ends = match &options.columns {
            Some(given) => given_ends(given, names, width)?,
            None => {
                headers::ends(names).or_else(|| headers::other_ends(names)).unwrap_or_else(|| {
                    let is_label = |&at: &usize| Some(at) == headers::edge_label(names);
                    match header.is_some() && is_label(&(first + 1)) {
                        true => [first, first + 2],
                        false => guess_ends(body, first, found),
                    }
                })
            }
        };
        let mut free = (first..).filter(|at| !ends.contains(at));
        let named = headers::edge_label(names).filter(|at| !ends.contains(at));
        let label = named.or_else(|| free.clone().next()).filter(|_| !has_attributes);
        let is_other = |name: &&str| {
            headers::is_weight(name) || headers::is_measure(name) || headers::is_time(name)
        };
        let index = label.and_then(|label| free.find(|&at| at > label));
        let index = index.filter(|&at| !names.get(at).is_some_and(is_other));
        // A first column called `index` more often numbers the lines, so any other comes before it.
        let named =
            names.iter().rposition(|name| headers::is_index(name)).filter(|at| !ends.contains(at));
        let index = named.filter(|&at| at >= first || index.is_none_or(|it| it >= width)).or(index);
        let has_numbers = most(body, |line| ends.iter().all(|&at| whole(line.field(at)).is_ok()));
        let is_picked = header.is_some() || options.columns.is_some();
        let layout = Self {
            delimiter,
            ends,
            label,
            index,
            margin,
            width: if is_picked { width.max(lines.least + 1) } else { lines.least + 1 },
            header: header.map(|line| line.text.to_owned()),
            has_numbers,
        };
        Ok((layout, sample.after(headings.last())))
    }
}

impl Lines<'_> {
    /// Whether a later line has the same field in the third column, where a label would come again.
    fn shares_label(&self, line: &Line<'_>) -> bool {
        let label = line.field(self.margin + 2);
        let others = self.all.iter().filter(|it| it.text != line.text);
        !label.is_empty() && others.map(|it| it.field(self.margin + 2)).any(|it| it == label)
    }

    fn shares_ends(&self, line: &Line<'_>) -> bool {
        let ends =
            |line: &Line<'_>, name: &str| (0..2).any(|at| line.field(self.margin + at) == name);
        let mut others = self.all.iter().filter(|it| it.text != line.text);
        others.any(|other| (0..2).any(|at| ends(line, other.field(self.margin + at))))
    }

    /// Whether the last of the headings names the columns, and is no title.
    fn is_header_of(&self, line: &Line<'_>, body: &[Line<'_>]) -> bool {
        line.width >= self.least
            && (names_columns(line) || body.iter().any(|it| it.width == line.width))
    }

    /// How many lines are titles and a header.
    fn count_headings(&self, options: &ReadOptions, found: &mut Understanding) -> usize {
        let all = self.all;
        let is_asked_for = |line: &Line<'_>| {
            options
                .columns
                .iter()
                .flatten()
                .any(|it| line.fields.contains(&&**it) && whole(it).is_err())
        };
        let is_sure =
            |line: &Line<'_>| is_asked_for(line) || names_columns(line) && !self.shares_label(line);
        let mut guess = |line: &Line<'_>, kind: &str, words, advice| {
            let what = format!("line {}: {} was taken for {kind}", line.number, quoted(line.text));
            found.guess(what, words, &[advice]);
        };
        const IF_EDGE: &str = "; if it is an edge, pass {}";
        if all.last().is_some_and(has_two_numbers)
            && all.iter().skip(MAX_HEADINGS).take(9).all(has_two_numbers)
        {
            let is_heading = |line: &&Line<'_>| {
                let starts_with_number = whole(line.field(self.margin)).is_ok();
                !has_two_numbers(line) && !starts_with_number && !self.shares_label(line)
            };
            let headings = Vec::from_iter(all.iter().take(MAX_HEADINGS).take_while(is_heading));
            let has_number_ends = |line: &Line<'_>| {
                line.fields.iter().skip(self.margin).take(3).filter(|it| whole(it).is_ok()).count()
                    >= 2
            };
            if all[headings.len()..].iter().all(has_number_ends) {
                let could_be_edge =
                    |line: &Line<'_>| (self.least..=self.least + 1).contains(&line.width);
                let is_plain_header = |line: &Line<'_>| {
                    headers::is_like_header(&line.fields)
                        || all.len() > 2 * MAX_HEADINGS && line.values() == 0
                };
                for line in headings
                    .iter()
                    .filter(|it| could_be_edge(it) && !is_sure(it) && !is_plain_header(it))
                {
                    guess(line, "a header", IF_EDGE, Advice::NoHeader);
                }
                return headings.len();
            }
        }
        let Some(titles) = all.iter().take(MAX_HEADINGS).position(|it| it.width >= self.least)
        else {
            return 0;
        };
        let line = &all[titles];
        if is_sure(line) {
            return titles + 1;
        }
        if let Some(title) = all[..titles].first() {
            guess(title, "a title", IF_EDGE, Advice::NoHeader);
        }
        if self.shares_label(line) || self.shares_ends(line) {
            return titles;
        }
        if headers::is_like_header(&line.fields)
            || headers::edge_label(&line.fields).is_some() && all.len() > titles + 1
        {
            guess(line, "a header", IF_EDGE, Advice::NoHeader);
            return titles + 1;
        }
        if all.len() > MAX_HEADINGS {
            guess(line, "an edge", "; if it is a header, pass {}", Advice::Skip(line.number));
        }
        titles
    }
}

fn names_columns(line: &Line<'_>) -> bool {
    let names_ends =
        headers::ends(&line.fields).or_else(|| headers::other_ends(&line.fields)).is_some();
    headers::surely_names_ends(&line.fields)
        || names_ends && headers::edge_label(&line.fields).is_some()
}

/// The first two columns, unless the lines are plainly triples such as `7 knows 8`.
fn guess_ends(body: &[Line<'_>], first: usize, found: &mut Understanding) -> [usize; 2] {
    let is_triple = |line: &Line<'_>| {
        is_word(line.field(first + 1))
            && [first, first + 2].iter().all(|&at| whole(line.field(at)).is_ok())
    };
    let column = |at: usize| body.iter().map(move |line| line.field(first + at));
    let meets_sources =
        |at: usize| column(at).filter(|name| column(0).any(|it| it == *name)).take(2).count();
    let mut ends = [first, first + 1];
    if !body.is_empty() && body.iter().all(is_triple) {
        ends[1] += 1;
    } else if !column(1).all(fields::is_word) || meets_sources(1) > 0 || meets_sources(2) < 2 {
        return ends;
    }
    let what = format!("columns {} and {} were taken for the ids", ends[0] + 1, ends[1] + 1);
    found.guess(what, "; if others hold them, pass {}", &[Advice::Columns]);
    ends
}

/// The columns that the user has named. A name in the header wins over a number.
fn given_ends(given: &[String; 2], names: &[&str], width: usize) -> Result<[usize; 2]> {
    let find = |name: &String| {
        let by_number = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < width);
        names.iter().position(|it| it.eq_ignore_ascii_case(name)).or_else(by_number).ok_or_else(
            || {
                Error::mismatch(format_args!(
                    "there is no column {} among the file's {width}",
                    quoted(name)
                ))
            },
        )
    };
    match [find(&given[0])?, find(&given[1])?] {
        [first, second] if first == second => {
            Err(Error::mismatch("").advising("{} names one column twice", &[Advice::Columns]))
        }
        ends => Ok(ends),
    }
}
