//! Telling the titles and the header of a sample from its data.

use std::collections::HashSet;

use super::fields::{Delimiter, is_binary, is_missing, is_word, truth, unclosed_quote};
use super::headers;
use super::sample::SampleLine;
use crate::format::matrices::number::whole;
use crate::format::matrices::{Format, ReadOptions, ReadReport, quoted};
use crate::{Advice, Error, Result};

/// The most lines of titles and header that may stand above the data.
pub const MAX_HEADINGS: usize = 10;

/// Drops the empty columns to the left of the data, and says how many there were.
fn remove_margin(lines: &mut [SampleLine<'_>]) -> usize {
    let data = lines.iter().filter(|line| line.values() > 0);
    let margin = data.map(SampleLine::leading_empties).min().unwrap_or(0);
    for line in lines {
        let removed = line.leading_empties().min(margin);
        line.fields.drain(..removed);
        line.width -= removed;
    }
    margin
}

/// Whether a line is a title or a header of names, above data of `width` fields.
fn is_heading(line: &SampleLine<'_>, width: usize, delimiter: Delimiter) -> bool {
    let values = line.values();
    let first = line.field(0);
    let words = line.fields.iter().filter(|field| is_word(field)).count();
    if values > 0 {
        // A title may have a year in it. A row with a label must not pass for such a title.
        let is_prose = words > values || (words == values && delimiter == Delimiter::BLANK);
        return is_word(first) && is_prose && line.width != width;
    }
    // Numbers that are mistyped or oddly divided are data, to be refused as such.
    let letters = line.text.chars().filter(|c| c.is_alphabetic()).take(3).count();
    let starts_as_number =
        first.trim_start_matches(['-', '+', '\'', '(']).starts_with(char::is_numeric);
    let is_unfilled =
        line.width == width && width > 1 && line.fields.iter().skip(1).all(|it| is_missing(it));
    words > 0 && !is_unfilled && (!starts_as_number || (letters == 3 && line.width != width))
}

/// The words of a comment, which may be the names of the columns.
pub fn words(comment: &str) -> impl Iterator<Item = &str> {
    comment.split([' ', '\t', ',', ';', '|', '#', '%']).filter(|word| !word.is_empty())
}

pub fn are_distinct<T: Eq + std::hash::Hash>(mut items: impl Iterator<Item = T>) -> bool {
    let mut seen = HashSet::new();
    items.all(|item| seen.insert(item))
}

/// Whether fields count up from 0 or from 1.
pub fn count_up<'a>(fields: impl Iterator<Item = &'a str> + Clone) -> bool {
    (0..2).any(|first| fields.clone().zip(first..).all(|(field, at)| whole(field) == Ok(at)))
}

/// Whether the cells of `lines`, from column `first` on, could be those of a 0/1 table. One that
/// is no number at all counts for neither side, and is refused later with its line.
pub fn are_binary(lines: &[SampleLine<'_>], first: usize) -> bool {
    let cells = || lines.iter().flat_map(|line| line.fields.iter().skip(first));
    cells().any(|cell| is_binary(cell))
        && cells().all(|cell| is_binary(cell) || truth(cell).is_none())
}

/// Whether a line that has numbers names the columns of the lines below it.
fn is_numbered_header(
    line: &SampleLine<'_>,
    below: &[SampleLine<'_>],
    given: Option<Format>,
) -> bool {
    let corner = line.field(0);
    let labels = || line.fields.iter().copied().skip(1);
    if below.first().is_none_or(|next| next.width != line.width) || !are_distinct(labels()) {
        return false;
    }
    let is_table = given != Some(Format::Edges) && are_binary(below, 1);
    if corner.is_empty() || headers::is_label(corner) {
        let has_labels = are_distinct(below.iter().map(|line| line.field(0)));
        return has_labels
            && (is_table
                || (given == Some(Format::Table) && !corner.is_empty())
                || (corner.is_empty() && line.width > 2 && count_up(labels())));
    }
    // A row of data with one bad cell must not pass for a header.
    let others = labels().filter(|label| !is_binary(label) && whole(label).is_ok()).count();
    if !is_table || others == 0 {
        return false;
    }
    if is_word(corner) {
        (count_up(labels()) || others + 1 == line.fields.len()) && line.width > 2
    } else {
        are_binary(below, 0) && count_up(line.fields.iter().copied())
    }
}

/// The number of fields in a line of data. The last line decides, since titles come first. But in a list
/// of names the commonest width decides, or one odd last line would turn all the others into titles.
fn data_width(lines: &[SampleLine<'_>]) -> usize {
    let Some(last) = lines.last() else { return 0 };
    let count = |width: &usize| lines.iter().filter(|line| line.width == *width).count();
    let widths = lines.iter().take(MAX_HEADINGS).map(|line| line.width).chain([last.width]);
    let commonest = widths.filter(|&width| width > 1).max_by_key(count);
    commonest.filter(|_| is_named_edge(last)).unwrap_or(last.width)
}

fn is_named_edge(line: &SampleLine<'_>) -> bool {
    is_word(line.field(0)) && is_word(line.field(1))
}

/// How many of `lines` are titles and a header.
fn count_headings(lines: &[SampleLine<'_>], delimiter: Delimiter, given: Option<Format>) -> usize {
    let width = data_width(lines);
    let is_heading = |line: &&SampleLine<'_>| is_heading(line, width, delimiter);
    let wordy = lines.iter().take(MAX_HEADINGS).take_while(is_heading).count();
    let first_full = lines[..wordy].iter().position(|line| line.width == width && width > 1);
    if wordy > 1 && wordy == lines.len().min(MAX_HEADINGS) {
        // No numbers follow, so this is a list of names, and only one of these lines can be a header.
        let is_header = |line: &SampleLine<'_>| {
            (line.width == width || line.width > width && delimiter != Delimiter::BLANK)
                && headers::surely_names_ends(&line.fields)
        };
        let searched = first_full.map_or(wordy, |at| wordy.min(at + 2));
        return match (lines[..searched].iter().position(is_header), first_full) {
            (Some(header), _) => header + 1,
            // The first line of full width is taken for the header, unless it is the last.
            (None, Some(at)) => at + usize::from(at + 1 < wordy),
            (None, None) => 0,
        };
    }
    let names_ends =
        lines[..wordy].last().is_some_and(|line| headers::ends(&line.fields).is_some());
    match (&lines[wordy..], first_full) {
        _ if names_ends => wordy,
        // One line of words, and nothing else, is an edge.
        ([], _) => 0,
        // What follows a header is data, however little it looks so.
        (_, Some(header)) => header + 1,
        ([line, below @ ..], None) => wordy + usize::from(is_numbered_header(line, below, given)),
    }
}

/// The sample's lines, divided into titles, a header and the body of data.
pub struct Grid<'a> {
    pub delimiter: Delimiter,
    /// The empty fields at the start of each line. They are not in `header` or `body`.
    pub margin: usize,
    /// The name of each column, or none.
    pub header: Vec<&'a str>,
    /// The last line above the body, which is the header or a title.
    pub heading: Option<&'a SampleLine<'a>>,
    /// The lines above `heading`.
    titles: &'a [SampleLine<'a>],
    /// `heading`, if it could as well be an edge between two names.
    pub doubtful: Option<&'a SampleLine<'a>>,
    /// Whether the header has one name too few, as R writes it when rows have names.
    pub is_header_short: bool,
    pub body: &'a [SampleLine<'a>],
    /// The number of fields in a line of the body.
    pub width: usize,
}

impl<'a> Grid<'a> {
    pub fn find(
        lines: &'a mut [SampleLine<'a>],
        delimiter: Delimiter,
        given: Option<Format>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let margin = remove_margin(lines);
        let start = if options.no_header { 0 } else { count_headings(lines, delimiter, given) };
        let width = lines.last().map_or(0, |line| line.width);
        let names_ends =
            lines[..start].last().is_some_and(|line| headers::ends(&line.fields).is_some());
        let (headings, body) = lines.split_at(start);
        let width = body.first().map_or(width, |line| line.width);
        let mut grid = Self {
            delimiter,
            margin,
            header: vec![],
            heading: headings.last(),
            titles: &headings[..start.saturating_sub(1)],
            doubtful: None,
            is_header_short: false,
            body,
            width,
        };
        match headings.last() {
            Some(line) if !line.is_whole => {
                return Err(unclosed_quote().at_line(line.number));
            }
            Some(line) if line.width + 1 == width && grid.has_row_names() => {
                grid.header = [""].into_iter().chain(line.fields.iter().copied()).collect();
            }
            Some(line) if line.width == width || names_ends => grid.header = line.fields.clone(),
            // The last columns have names, but are empty.
            Some(line) if line.width > width && grid.has_room_for(margin + line.width) => {
                grid.header = line.fields.clone();
                grid.width = line.width;
            }
            _ => {}
        }
        grid.is_header_short = width > 2 && headings.last().is_some_and(|it| it.width + 1 == width);
        Ok(grid)
    }

    pub fn column(&self, at: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.body.iter().map(move |line| line.field(at))
    }

    /// Whether the first line of data has the delimiters of so many fields.
    fn has_room_for(&self, fields: usize) -> bool {
        let delimiters =
            |line: &SampleLine<'_>| line.text.matches(char::from(self.delimiter.0)).count();
        self.delimiter != Delimiter::BLANK
            && self.body.first().is_some_and(|line| delimiters(line) + 1 >= fields)
    }

    /// Whether only the first field of each line is quoted, as R writes the names of rows.
    fn has_row_names(&self) -> bool {
        self.body.iter().all(|line| line.text.starts_with('"') && !line.text.ends_with('"'))
    }

    /// Whether the header marks the first column as one that only numbers or names the lines.
    pub fn has_index(&self) -> bool {
        match self.header[..] {
            ["", ..] => true,
            [corner, _, .., last] => {
                headers::is_label(corner) && !headers::is_weight(last) && count_up(self.column(0))
            }
            _ => false,
        }
    }

    /// Whether the first column holds labels that cannot be taken for ids.
    pub fn has_plain_labels(&self) -> bool {
        self.has_index() || (self.width > 1 && self.column(0).all(is_word))
    }

    /// Whether the first column holds labels, if the lines are a table.
    pub fn has_labels(&self) -> bool {
        let others = self.column(0).filter(|label| !is_binary(label)).count();
        let counts = count_up(self.column(0)) && others > 0;
        let is_evident = match self.header.first() {
            Some(corner) => counts || others > 1 || headers::is_label(corner),
            None => (counts && self.width > 3) || ((counts || others > 1) && self.is_header_short),
        };
        let is_named = self.header.first().is_some_and(|corner| headers::is_label(corner));
        self.has_plain_labels()
            || (is_evident
                && are_distinct(self.column(0))
                && (is_named || are_binary(self.body, 1)))
    }

    /// The whole header, of which [`Self::header`] has only the first fields.
    pub fn whole_header(&self) -> Vec<&'a str> {
        let all = self.heading.iter().flat_map(|line| self.delimiter.split(line.text).flatten());
        let rest = all.skip(self.margin + self.header.len()).filter(|_| !self.header.is_empty());
        self.header.iter().copied().chain(rest).collect()
    }

    /// Whether most of a column is text.
    pub fn is_mostly_words(&self, at: usize) -> bool {
        2 * self.column(at).filter(|field| is_word(field)).count() > self.body.len()
    }

    /// Looks again at the header, now that the lines are known to be edges.
    pub fn settle_for_edges(
        &mut self,
        comment: &'a str,
        options: &ReadOptions,
        report: &mut ReadReport,
    ) -> Result<()> {
        if let Some(line) = self.heading
            && line.width == self.width
            && !self.is_header_sure(options)
        {
            self.doubtful = Some(line);
            self.header.clear();
        }
        let first = self.doubtful.or(self.body.first().filter(|line| is_named_edge(line)));
        let mut dropped =
            self.titles.iter().chain(self.heading.filter(|_| self.doubtful.is_none()));
        if let Some(line) = first
            && self.header.is_empty()
            && dropped.any(|it| it.width > 1)
        {
            let what = format!("the lines above line {} were taken for a title", line.number);
            report.guess(what, "; to read them as edges, pass {}", &[Advice::NoHeader]);
        }
        // NumPy and SNAP write the header as a comment.
        let names: Vec<_> = words(comment).take(self.width + 1).collect();
        if self.header.is_empty() && names.len() == self.width && headers::ends(&names).is_some() {
            self.header = names;
        }
        self.check_first_line(options)
    }

    /// Whether the header cannot be an edge: it names the ends, or has a word above a column of numbers.
    fn is_header_sure(&self, options: &ReadOptions) -> bool {
        let heads_numbers = |at: usize| {
            self.column(at).any(|it| truth(it).is_some()) && !self.column(at).any(is_word)
        };
        let is_asked_for =
            |name: &String| self.header.contains(&name.as_str()) && name.parse::<usize>().is_err();
        self.body.is_empty()
            || self.has_index()
            || headers::surely_names_ends(&self.header)
            || options.columns.iter().flatten().any(is_asked_for)
            || (0..self.header.len()).any(heads_numbers)
    }

    /// Refuses a first line of numbers that cannot be an edge like those below it.
    fn check_first_line(&self, options: &ReadOptions) -> Result<()> {
        let [first, second, rest @ ..] = self.body else { return Ok(()) };
        // If weights are ignored, any line with two ids is an edge.
        let misfits = if options.structural {
            first.width < second.width.min(2)
        } else {
            first.width < second.width || (first.width == 3 && second.width == 2)
        };
        if misfits
            && self.header.is_empty()
            && rest.iter().all(|line| line.width == second.width)
            && first.fields.iter().all(|it| whole(it).is_ok())
        {
            let cause = format!(
                "{} is unlike the lines below it, which have {} fields; ",
                quoted(first.text),
                second.width
            );
            let error = Error::malformed(cause)
                .advising("if it only counts them, pass {}", &[Advice::Skip(first.number)]);
            return Err(error.at_line(first.number));
        }
        Ok(())
    }
}
