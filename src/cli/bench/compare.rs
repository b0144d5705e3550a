//! `bitchart bench compare`

use std::path::PathBuf;

use super::selection::Selection;
use super::table::{Table, markdown, one_line, time};
use crate::cli::Outcome;
use crate::cli::print::{say, tell};
use bitchart::internal::bench::{self, Change, Comparison, Pairing, Run, Verdict};

/// Compare two runs, or two programs; exit 1 if a workload got slower
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  bitchart bench compare old.json new.json\n  \
    bitchart bench compare --binaries old/bitchart new/bitchart --quick")]
#[command(mut_group("selection", |group| group.requires("binaries")))]
pub struct Arguments {
    /// The earlier run file, or with --binaries the earlier program
    old: PathBuf,
    /// The later one
    new: PathBuf,
    /// OLD and NEW are bitchart programs: time them by turns, which cancels the machine's drift
    #[arg(long)]
    binaries: bool,
    /// The slowdown to overlook [default: 15, or 5 with --binaries]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    threshold: Option<f64>,
    /// Print the table as Markdown
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
    /// Print the comparison as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten, next_help_heading = "With --binaries")]
    selection: Selection,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let percent =
        text.trim_end_matches('%').parse().ok().filter(|percent| (0.0..1e6).contains(percent));
    percent.map(|percent: f64| percent / 100.0).ok_or("use a percentage, such as 10")
}

pub fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let Arguments { old, new, selection, .. } = arguments;
    let (runs, pairing) = if arguments.binaries {
        let interleave = |rounds, tick: &mut dyn FnMut()| {
            bench::interleave([old, new], &selection.flags(), rounds, tick)
        };
        (selection.in_rounds(interleave)?, Pairing::Interleaved)
    } else {
        ([Run::load(old)?, Run::load(new)?], Pairing::Apart)
    };
    let threshold = arguments.threshold.unwrap_or(pairing.default_threshold());
    let comparison = Comparison::new(&runs[0], &runs[1], pairing, threshold);
    anyhow::ensure!(
        !comparison.workloads.is_empty(),
        "{} and {} have no workload in common",
        old.display(),
        new.display()
    );
    comparison.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    if arguments.json {
        say(serde_json::to_string(&comparison)?)?;
    } else {
        say(report(&comparison, arguments.markdown))?;
    }
    Ok(if comparison.regressions().next().is_some() { Outcome::Negative } else { Outcome::Done })
}

fn report(comparison: &Comparison, as_markdown: bool) -> String {
    let table = Table::new(
        ["workload", "old", "new", "ratio", "95% interval", "verdict"],
        comparison.workloads.iter().map(row),
    );
    let percent = (comparison.threshold * 100.0) as f32;
    let slower: Vec<_> = comparison.regressions().map(|change| change.name.clone()).collect();
    let lists = [
        ("Only in the old run".to_owned(), &comparison.only_in_old),
        ("Only in the new run".to_owned(), &comparison.only_in_new),
        (format!("Slower by over {percent}%"), &slower),
    ];
    let lists = lists.into_iter().filter(|(_, names)| !names.is_empty());
    let mut notes: Vec<_> =
        lists.map(|(title, names)| one_line(&format!("{title}: {}", names.join(", ")))).collect();
    if slower.is_empty() {
        notes.push(format!("No workload is clearly slower by over {percent}%."));
    }
    if !as_markdown {
        return format!("{}\n\n{}", table.to_text(), notes.join("\n"));
    }
    notes.extend(comparison.warnings.iter().map(|warning| format!("Warning: {warning}")));
    format!("{}\n\n{}", table.to_markdown(), markdown(&notes.join("\n\n")))
}

fn row(change: &Change) -> [String; 6] {
    let verdict = match change.verdict {
        Verdict::Slower => "SLOWER",
        Verdict::Faster => "faster",
        Verdict::Unclear => "unclear",
        Verdict::Same => "same",
    };
    let Change { name, old_seconds, new_seconds, ratio, low, high, .. } = change;
    [
        name.clone(),
        time(*old_seconds),
        time(*new_seconds),
        format!("{ratio:.2}"),
        format!("{low:.2} to {high:.2}"),
        verdict.to_owned(),
    ]
}
