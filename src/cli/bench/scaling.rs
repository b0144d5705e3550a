//! `bitchart bench scaling`

use std::io::Write;
use std::path::PathBuf;

use super::table::{Table, time};
use crate::cli::Outcome;
use crate::cli::print::say;
use bitchart::Algorithm;
use bitchart::host::{Output, is_standard_output};
use bitchart::internal::bench::{self, PHASES, Point, Scaling};

/// Measure the paper's time bounds: print a table, and draw it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bitchart bench scaling -o scaling.svg")]
pub struct Arguments {
    /// The picture to write
    #[arg(short, long, value_name = "PLOT.svg")]
    output: PathBuf,
    /// The side of the largest matrices
    #[arg(long, value_name = "M", default_value_t = 16384, value_parser = clap::value_parser!(u32).range(64..=65536))]
    largest: u32,
}

pub fn run(Arguments { output: path, largest }: &Arguments) -> anyhow::Result<Outcome> {
    let is_svg = path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
    anyhow::ensure!(is_svg, "{}: the picture is an SVG, so name it .svg", path.display());
    let mut output = Output::create(path)?;
    let scaling = Scaling::measure(*largest as usize, Algorithm::Valiant)?;
    output.write_all(bench::plot(&scaling).as_bytes())?;
    output.commit()?;
    if is_standard_output(path)? {
        return Ok(Outcome::Done);
    }
    let row = |label: String, d: String, [build, parse, retrieve]: [String; 3]| {
        [label, d, build, parse, retrieve]
    };
    let timed =
        |point: &Point| row(point.m.to_string(), point.d.to_string(), point.seconds.map(time));
    let exponents = |label: &str, exponents: [f64; 3]| {
        row(label.to_owned(), String::new(), exponents.map(|it| format!("{it:.2}")))
    };
    let fit = [
        exponents("fitted exponent", scaling.exponents()),
        exponents("the paper's bound", PHASES.map(|(_, bound)| bound)),
    ];
    let header = ["m", "d", PHASES[0].0, PHASES[1].0, PHASES[2].0];
    say(Table::new(header, scaling.by_m.iter().map(timed).chain(fit)).to_text())?;
    say(format_args!("\n{}", Table::new(header, scaling.by_d.iter().map(timed)).to_text()))?;
    Ok(Outcome::Done)
}
