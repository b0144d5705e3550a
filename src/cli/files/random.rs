//! `bitchart random`

use bitchart::Source;

use crate::cli::Outcome;
use crate::cli::flags::WriteArgs;

/// Write a random matrix
///
/// Each cell is a one by itself, with the same probability. One seed always gives one matrix.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bitchart random --rows 4096 --density 0.01 --seed 7 -o a.bcm")]
pub struct Arguments {
    /// The number of rows
    #[arg(long, value_name = "N")]
    rows: u32,
    /// The number of columns [default: as many as rows]
    #[arg(long, value_name = "N")]
    cols: Option<u32>,
    /// The probability of a one, from 0 to 1
    #[arg(long, value_name = "P", default_value = "0.5", value_parser = probability, allow_negative_numbers = true)]
    density: f64,
    /// Which of the random matrices to write
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    write: WriteArgs,
}

fn probability(text: &str) -> Result<f64, &'static str> {
    let value = text.parse().ok().filter(|value| (0.0..=1.0).contains(value));
    // The absolute value makes -0 into 0.
    value.map(f64::abs).ok_or("use a number from 0 to 1, such as 0.05 or 1e-6")
}

pub fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let &Arguments { rows, cols, density, seed, ref write } = arguments;
    let cols = cols.unwrap_or(rows);
    let source = Source::random(rows as usize, cols as usize, density, seed)?;
    source.convert(&write.output, Some(write.format()?))?;
    Ok(Outcome::Done)
}
