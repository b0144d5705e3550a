//! Where a labelled edge list's data begins, and which of its columns mean what.
//!
//! Lines with an index are wider than those without, and a label is a word where a plain edge list has
//! a weight. So the signs by which a header is known there would mislead here.

use crate::format::matrices::chunks::Chunk;
use crate::format::matrices::delimited::fields::{self, Delimiter, is_word};
use crate::format::matrices::delimited::grid::MAX_HEADINGS;
use crate::format::matrices::delimited::headers;
use crate::format::matrices::delimited::sample::{Sample, SampleLine};
use crate::format::matrices::number::whole;
use crate::format::matrices::{ReadOptions, ReadReport, quoted};
use crate::{Advice, Error, Result};

/// The meaning of each field of a line. Fields are counted from 0, with those of the margin.
pub struct LabelledLayout {
    pub delimiter: Delimiter,
    pub ends: [usize; 2],
    /// `None` if the label is in NetworkX's `{...}`.
    pub label: Option<usize>,
    /// The label's index, such as the 7 of `call_i 7`. A line may lack it.
    pub index: Option<usize>,
    /// The empty fields at the start of each line.
    pub margin: usize,
    /// The most fields that a line may have.
    pub width: usize,
    /// The header. Joining files leaves copies of it among the edges, which are passed over.
    pub header: Option<String>,
    /// Whether most of the first ids are numbers.
    pub has_numbers: bool,
}

/// The sample's lines, and what most of them are like.
struct SampleLines<'a> {
    all: &'a [SampleLine<'a>],
    margin: usize,
    /// The fewest fields of an edge, with the margin.
    least: usize,
}

/// Whether more than half of the lines pass the test.
fn most(lines: &[SampleLine<'_>], test: impl Fn(&SampleLine<'_>) -> bool) -> bool {
    2 * lines.iter().filter(|line| test(line)).count() > lines.len()
}

fn has_two_numbers(line: &SampleLine<'_>) -> bool {
    line.fields.iter().filter(|field| whole(field).is_ok()).count() >= 2
}

impl LabelledLayout {
    /// The layout, and the part of the sample that lies below any header.
    pub fn find(
        sample: &Sample,
        options: &ReadOptions,
        report: &mut ReadReport,
    ) -> Result<(Self, Chunk)> {
        let has_attributes = sample.has_attributes();
        let mut delimiter = sample.delimiter();
        let fewest = if has_attributes { 2 } else { 3 };
        let mut all = sample.lines(delimiter);
        // People line columns up with any mixture of tabs and spaces.
        let is_short = |line: &SampleLine<'_>| line.width < fewest && line.text.contains(' ');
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
        let edges = all.iter().filter(|it| it.width >= fewest);
        let margin = edges.map(SampleLine::leading_empties).min().unwrap_or(0);
        let lines = SampleLines { all: &all, margin, least: margin + fewest };
        let (headings, body) =
            all.split_at(if options.no_header { 0 } else { lines.count_headings(options, report) });
        let header = headings.last().filter(|line| lines.is_header_of(line, body));
        let names = header.map_or(&[][..], |line| &line.fields);

        let width = body.first().map_or(0, |line| line.width).max(names.len());
        let is_numbered =
            names.get(margin).is_some_and(|it| it.is_empty() || headers::is_edge_number(it));
        let first = margin + usize::from(is_numbered && width > lines.least);
        let ends = if let Some(given) = &options.columns {
            given_ends(given, names, width)?
        } else if let Some(ends) = headers::possible_ends(names) {
            ends
        } else if headers::edge_label(names) == Some(first + 1) {
            [first, first + 2]
        } else {
            guess_ends(body, first, report)
        };
        let label = if has_attributes { None } else { label_column(names, first, ends) };
        let index = index_column(names, first, ends, label, width);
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

/// The column that the header names as the label, or else the first from `first` on that holds no id.
fn label_column(names: &[&str], first: usize, ends: [usize; 2]) -> Option<usize> {
    let is_free = |at: &usize| !ends.contains(at);
    headers::edge_label(names).filter(is_free).or_else(|| (first..).find(is_free))
}

/// The column that the header names as the index, or else the next after the label that holds no id.
fn index_column(
    names: &[&str],
    first: usize,
    ends: [usize; 2],
    label: Option<usize>,
    width: usize,
) -> Option<usize> {
    let is_free = |at: &usize| !ends.contains(at);
    let is_other = |name: &&str| {
        headers::is_weight(name) || headers::is_measure(name) || headers::is_time(name)
    };
    let next = label.and_then(|label| (first.max(label + 1)..).find(is_free));
    let next = next.filter(|&at| !names.get(at).is_some_and(is_other));
    // A first column called `index` more often numbers the lines, so any other comes before it.
    let named = names.iter().rposition(|name| headers::is_index(name)).filter(is_free);
    named.filter(|&at| at >= first || next.is_none_or(|it| it >= width)).or(next)
}

/// Warns that `line` was taken for `kind`, a header or a title, though it may be an edge.
fn warn_of_dropped(line: &SampleLine<'_>, kind: &str, report: &mut ReadReport) {
    report.guess(line.taken_for(kind), "; if it is an edge, pass {}", &[Advice::NoHeader]);
}

impl SampleLines<'_> {
    /// Whether another line has the same field in the third column, where a label would come again.
    fn shares_label(&self, line: &SampleLine<'_>) -> bool {
        let label = line.field(self.margin + 2);
        let others = self.all.iter().filter(|it| it.text != line.text);
        !label.is_empty() && others.map(|it| it.field(self.margin + 2)).any(|it| it == label)
    }

    /// Whether another line has one of the first two fields of `line` among its own first two.
    fn shares_ends(&self, line: &SampleLine<'_>) -> bool {
        let ends = |line: &SampleLine<'_>, name: &str| {
            (0..2).any(|at| line.field(self.margin + at) == name)
        };
        let mut others = self.all.iter().filter(|it| it.text != line.text);
        others.any(|other| (0..2).any(|at| ends(line, other.field(self.margin + at))))
    }

    /// Whether the last of the headings names the columns, and is no title.
    fn is_header_of(&self, line: &SampleLine<'_>, body: &[SampleLine<'_>]) -> bool {
        line.width >= self.least
            && (names_columns(line) || body.iter().any(|it| it.width == line.width))
    }

    /// Whether `line` is a header beyond doubt.
    fn is_sure_header(&self, line: &SampleLine<'_>, options: &ReadOptions) -> bool {
        let is_asked_for =
            |name: &String| line.fields.contains(&name.as_str()) && whole(name).is_err();
        options.columns.iter().flatten().any(is_asked_for)
            || (names_columns(line) && !self.shares_label(line))
    }

    /// How many lines are titles and a header.
    fn count_headings(&self, options: &ReadOptions, report: &mut ReadReport) -> usize {
        self.headings_above_numbers(options, report)
            .unwrap_or_else(|| self.headings_above_names(options, report))
    }

    /// Counts the lines of words above edges whose ids are numbers. Gives `None` if they are not numbers.
    fn headings_above_numbers(
        &self,
        options: &ReadOptions,
        report: &mut ReadReport,
    ) -> Option<usize> {
        let all = self.all;
        let looks_numbered = all.last().is_some_and(has_two_numbers)
            && all.iter().skip(MAX_HEADINGS).take(9).all(has_two_numbers);
        if !looks_numbered {
            return None;
        }
        let is_heading = |line: &&SampleLine<'_>| {
            let starts_with_number = whole(line.field(self.margin)).is_ok();
            !has_two_numbers(line) && !starts_with_number && !self.shares_label(line)
        };
        let count = all.iter().take(MAX_HEADINGS).take_while(is_heading).count();
        let (headings, body) = all.split_at(count);
        let has_number_ends = |line: &SampleLine<'_>| {
            let first_three = line.fields.iter().skip(self.margin).take(3);
            first_three.filter(|it| whole(it).is_ok()).count() >= 2
        };
        if !body.iter().all(has_number_ends) {
            return None;
        }
        for line in headings {
            let could_be_edge = (self.least..=self.least + 1).contains(&line.width);
            let is_plain_header = headers::is_like_header(&line.fields)
                || (all.len() > 2 * MAX_HEADINGS && line.values() == 0);
            if could_be_edge && !is_plain_header && !self.is_sure_header(line, options) {
                warn_of_dropped(line, "a header", report);
            }
        }
        Some(count)
    }

    /// Counts the headings above edges whose ids are names. Lines too short for an edge are titles, and
    /// only the first line after those can be a header.
    fn headings_above_names(&self, options: &ReadOptions, report: &mut ReadReport) -> usize {
        let all = self.all;
        let Some(titles) = all.iter().take(MAX_HEADINGS).position(|it| it.width >= self.least)
        else {
            return 0;
        };
        let line = &all[titles];
        if self.is_sure_header(line, options) {
            return titles + 1;
        }
        if titles > 0 {
            warn_of_dropped(&all[0], "a title", report);
        }
        if self.shares_label(line) || self.shares_ends(line) {
            return titles;
        }
        if headers::is_like_header(&line.fields)
            || (headers::edge_label(&line.fields).is_some() && all.len() > titles + 1)
        {
            warn_of_dropped(line, "a header", report);
            return titles + 1;
        }
        if all.len() > MAX_HEADINGS {
            let advice = [Advice::Skip(line.number)];
            report.guess(line.taken_for("an edge"), "; if it is a header, pass {}", &advice);
        }
        titles
    }
}

/// Whether the words of a line are the usual names of an edge list's columns.
fn names_columns(line: &SampleLine<'_>) -> bool {
    let names_ends = headers::possible_ends(&line.fields).is_some();
    headers::surely_names_ends(&line.fields)
        || names_ends && headers::edge_label(&line.fields).is_some()
}

/// The first two columns, unless the lines are plainly triples such as `7 knows 8`.
fn guess_ends(body: &[SampleLine<'_>], first: usize, report: &mut ReadReport) -> [usize; 2] {
    let is_triple = |line: &SampleLine<'_>| {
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
    report.guess(what, "; if others hold them, pass {}", &[Advice::Columns]);
    ends
}

/// The columns that the user has named. A name in the header wins over a number.
fn given_ends(given: &[String; 2], names: &[&str], width: usize) -> Result<[usize; 2]> {
    let find = |name: &String| {
        let by_number = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < width);
        let by_name = names.iter().position(|it| it.eq_ignore_ascii_case(name));
        by_name.or_else(by_number).ok_or_else(|| {
            let name = quoted(name);
            Error::mismatch(format_args!("there is no column {name} among the file's {width}"))
        })
    };
    match [find(&given[0])?, find(&given[1])?] {
        [first, second] if first == second => {
            Err(Error::mismatch("").advising("{} names one column twice", &[Advice::Columns]))
        }
        ends => Ok(ends),
    }
}
