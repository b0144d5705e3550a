//! Matrix files in any format that we read or write.
//!
//! Every reader gives a [`Stream`] of stripes, from top to bottom. Formats that store whole rows
//! in order are decoded as they are read. The others go through `matrix::sort`, which puts what
//! they hold in order and spills to a temporary file whatever does not fit in the [`ReadBudget`].

mod bit_rows;
mod chunks;
mod delimited;
mod detect;
mod format;
mod graphs;
mod mtx;
mod number;
mod numpy;
mod options;
mod pbm;
mod shape;
#[cfg(test)]
mod tests;
mod write;

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub use delimited::labelled::{read_graph, read_vertices, row_number};
pub use detect::is_grammar;
pub use format::Format;
pub use options::{ReadOptions, ReadReport};
pub use write::{NameFiles, Writer};

use super::bcm;
use super::container::Container;
use super::input::{ENCODING_GUESSED, Source, name_of};
use crate::bits::memory::ReadBudget;
use crate::bits::memory::outgrown;
use crate::bits::scratch::scratch_file;
use crate::error::InFile;
use crate::matrix::names::{Labels, Names, align, shown as quoted};
use crate::matrix::{Matrix, Stream};
use crate::message::Listener;
use crate::{Message, Result};

/// A whole matrix that was read from a file. It is in memory, or mapped.
#[derive(Clone, Debug)]
pub struct LoadedMatrix {
    pub matrix: Matrix,
    pub labels: Labels,
    /// Whether the shape is only as large as an edge list's ids need, and may grow.
    pub grows: bool,
}

/// Reads a whole matrix; `-` is standard input.
pub fn read(path: &Path, options: &ReadOptions, listener: &Listener) -> Result<LoadedMatrix> {
    let (_, stream) = decode(Source::open(path)?, options, &ReadBudget::unlimited(), listener)?;
    Ok(LoadedMatrix {
        grows: stream.grows,
        labels: stream.labels.clone(),
        matrix: stream.into_matrix()?,
    })
}

/// Reads the two operands of a product whole, and makes their inner dimensions agree: by name if they
/// have names, and else by growing an edge list to fit the other. Also gives the product's labels.
pub fn read_operands(
    a: &Path,
    b: &Path,
    options: &ReadOptions,
    listener: &Listener,
) -> Result<([Matrix; 2], Labels)> {
    let left = read(a, options, listener)?;
    let right = if a == b { left.clone() } else { read(b, options, listener)? };
    let cols = left.matrix.cols();
    let rows = right.matrix.rows();
    let labels = Labels::of_product(&left.labels, &right.labels);
    let fit = inner_sizes_fit((cols, left.grows), (rows, right.grows));
    let a_name = name_of(a).display().to_string();
    let b_name = name_of(b).display().to_string();
    let left_operand = (&left.matrix, &*a_name, &left.labels);
    let right_operand = (&right.matrix, &*b_name, &right.labels);
    if !options.by_position
        && let Some(moved) = align(left_operand, right_operand, fit, |it| listener.warn(it))?
    {
        return Ok(([moved, right.matrix], labels));
    }
    let inner = cols.max(rows);
    let fitted = |LoadedMatrix { matrix, grows, .. }| {
        if grows { matrix.crop(0..inner, 0..inner) } else { matrix }
    };
    Ok(([left, right].map(fitted), labels))
}

/// Whether two inner dimensions are equal, or the smaller belongs to an operand that may grow.
pub fn inner_sizes_fit(
    (left, left_grows): (usize, bool),
    (right, right_grows): (usize, bool),
) -> bool {
    left == right || if left < right { left_grows } else { right_grows }
}

/// Starts to read a matrix a stripe at a time. Each guess about it is told to `listener`.
pub fn decode(
    source: Source,
    options: &ReadOptions,
    budget: &ReadBudget,
    listener: &Listener,
) -> Result<(ReadReport, Stream)> {
    let name = source.name().to_owned();
    let mut report = ReadReport::new(source.can_reopen);
    let mut is_encoding_guessed = Arc::clone(&source.is_encoding_guessed);
    let mut stream = dispatch(source, options, budget, listener, &mut report);
    if report.wants_names && report.can_read_again {
        let by_name = ReadOptions { names: true, ..options.clone() };
        // The last warning says which id was a name, and the second reading would not give it.
        let last = report.warnings.pop();
        report = ReadReport::new(false);
        let source = Source::open(&name)?;
        is_encoding_guessed = Arc::clone(&source.is_encoding_guessed);
        stream = dispatch(source, &by_name, budget, listener, &mut report);
        report.warnings.extend(last.filter(|it| !report.warnings.contains(it)));
    }
    let stream = stream.in_file(&name)?;
    // A guess at the text's encoding matters only if it could have changed a name.
    let has_accents = |names: &Names| names.iter().any(|name| !name.is_ascii());
    if is_encoding_guessed.load(Relaxed) && stream.labels.each().any(has_accents) {
        report.warnings.push(Message::new(ENCODING_GUESSED));
    }
    report.tell(listener, &name);
    Ok((report, stream.named(name)))
}

/// Finds the format of `source`, and hands it to the reader of that format.
fn dispatch(
    mut source: Source,
    options: &ReadOptions,
    budget: &ReadBudget,
    listener: &Listener,
    report: &mut ReadReport,
) -> Result<Stream> {
    // Unpacking a compressed source may take a part of the budget. The reader gets the rest.
    let budget = &source.share(budget);
    let (format, skip) = detect::format_of(&mut source, options, report)?;
    let text = |source: Source| chunks::text_below(source, skip);
    report.format = format.unwrap_or(Format::Edges);
    match report.format {
        Format::Bcm => read_bcm(source, budget),
        Format::Mtx => mtx::read(text(source)?, options, budget),
        Format::Npy => numpy::read_npy(source, budget),
        Format::Npz => numpy::read_npz(seekable(source, budget)?, options, budget),
        Format::Pbm => pbm::read(source, listener),
        Format::Edges | Format::Table => delimited::read(text(source)?, options, budget, report),
        Format::Metis => graphs::read_metis(text(source)?, options, budget, report),
        Format::Dimacs => graphs::read_dimacs(text(source)?, options, budget, report),
        Format::Pajek => graphs::read_pajek(text(source)?, options, budget, report),
        Format::Adjacency => graphs::read_adjacency(text(source)?, options, budget, report),
    }
}

fn read_bcm(source: Source, budget: &ReadBudget) -> Result<Stream> {
    let name = source.name().to_owned();
    let container = Container::from_file(seekable(source, budget)?, name, &bcm::FORMAT)?;
    let reader = bcm::Reader::new(container)?;
    let labels = reader.labels().clone();
    if labels.bytes() > budget.bytes {
        return Err(outgrown("the names", labels.bytes()));
    }
    if budget.is_unlimited() {
        return Ok(Stream::from(reader.matrix()?).labelled(labels));
    }
    let rows = reader.rows();
    let cols = reader.cols();
    let stripes = reader.outline().len();
    let stripe = move |number| {
        reader.release();
        reader.stripe(number)
    };
    Ok(Stream::new(rows, cols, (0..stripes).map(stripe)).labelled(labels))
}

/// The source's own file if it has one, or else a temporary copy of its bytes.
fn seekable(mut source: Source, budget: &ReadBudget) -> Result<File> {
    let mut file = match source.plain_file() {
        Some(file) => file.try_clone()?,
        None => {
            let mut copy = scratch_file(&budget.folder)?;
            io::copy(&mut source, &mut copy)?;
            copy
        }
    };
    file.rewind()?;
    Ok(file)
}
