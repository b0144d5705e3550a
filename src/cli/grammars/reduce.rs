//! `bitchart reduce`

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, ensure};

use super::{Outcome, check_expansion, form_name, one_of, split_name};
use crate::cli::matrices::ReadArgs;
use crate::format::grammars::{self, Kind};
use crate::format::input::{Compression, name_of};
use crate::format::matrices;
use crate::format::output::{Output, Target};
use crate::matrix::Matrix;
use crate::reduction::{Form, MAX_D, Options, Reduction, Split};

/// Write Lee's grammar for the product of two matrices
///
/// A .bcg keeps the grammar compact, in about the space of A and B, and `retrieve` gets the product
/// from it. Text is for other parsers: for m x m matrices it has about m^2 rules.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  bitchart reduce a.mtx b.mtx -o lee.bcg
  bitchart reduce a.mtx b.mtx -o lee.cfg --form cnf --string w.txt")]
pub struct Arguments {
    /// The left matrix
    a: PathBuf,
    /// The right matrix
    b: PathBuf,
    /// The grammar to write: .bcg, .cfg or .bnf; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also write the string to parse
    #[arg(long, value_name = "FILE")]
    string: Option<PathBuf>,
    /// The paper's first grammar, or its Chomsky normal form
    #[arg(long, default_value = "first", value_parser = one_of([Form::First, Form::Cnf], form_name))]
    form: Form,
    /// How an index is split into a symbol and a position
    #[arg(long, default_value = "paper", value_parser = one_of([Split::Paper, Split::Blocks], split_name))]
    split: Split,
    /// The positions for each index [default: the cube root of the side, or 2 if large and sparse]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_D as i64))]
    d: Option<u16>,
    /// Write text even if it has an enormous number of rules
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let Arguments { output: path, string, form, split, d, force, .. } = arguments;
    let (kind, mut output) = (Kind::of(path)?, Output::create(path)?);
    if let Some(string) = string {
        let is_apart = Target::of(string)? != Target::of(path)?;
        ensure!(is_apart, "{}: the grammar and the string need a file each", path.display());
    }
    let mut string = string.as_ref().map(Output::create).transpose()?;

    let (a, b) = operands(arguments)?;
    let options = Options { form: *form, split: *split, d: d.map(usize::from) };
    let reduction = Reduction::new(&a, &b, options).with_context(|| {
        format!("{} and {}", name_of(&arguments.a).display(), name_of(&arguments.b).display())
    })?;
    if kind != Kind::Binary {
        check_expansion(&reduction.grammar.written, path, *force)?;
    }
    grammars::save(&mut output, kind, &reduction.grammar, Some(reduction.layout))?;
    if let Some(string) = &mut string {
        let line = (reduction.string().join(" ") + "\n").into_bytes();
        let packing = arguments.string.as_deref().and_then(Compression::of_extension);
        string
            .write_all(&packing.map(|packing| packing.pack(&line)).transpose()?.unwrap_or(line))?;
        string.flush()?;
    }
    output.commit()?;
    string.map(Output::commit).transpose()?;
    Ok(Outcome::Done)
}

/// A and B. An edge list grows to fit the other.
fn operands(Arguments { a, b, read, .. }: &Arguments) -> crate::Result<(Matrix, Matrix)> {
    let left = matrices::read(a, &read.options())?;
    let right = if a == b { left.clone() } else { matrices::read(b, &read.options())? };
    let inner = left.matrix.cols().max(right.matrix.rows());
    let fitted = |matrices::Loaded { matrix, grows }| {
        if grows { matrix.crop(0..inner, 0..inner) } else { matrix }
    };
    Ok((fitted(left), fitted(right)))
}
