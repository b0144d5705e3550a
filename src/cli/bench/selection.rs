//! The flags that say which workloads are timed, and how often.

use std::ffi::OsString;
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish};

use bitchart::internal::bench::{self, Workload};

#[derive(clap::Args)]
#[group(id = "selection")]
pub struct Selection {
    /// Only the small workloads, which takes seconds
    #[arg(long)]
    quick: bool,
    /// Only the workloads whose names hold this text; may be repeated
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Also time the product of your own files; may be repeated
    #[arg(long, num_args = 2, value_names = ["A", "B"])]
    product: Vec<PathBuf>,
    /// Also time recognising your own inputs; may be repeated
    #[arg(long, num_args = 2, value_names = ["GRAMMAR", "INPUT"])]
    parse: Vec<PathBuf>,
    /// The samples of each workload
    #[arg(long, value_name = "N", default_value_t = 60, value_parser = clap::value_parser!(u16).range(1..))]
    samples: u16,
}

impl Selection {
    pub fn workloads(&self) -> anyhow::Result<Vec<Workload>> {
        let mut workloads = bench::built_in(self.quick);
        let products =
            self.product.chunks_exact(2).map(|it| bench::own_product(it[0].clone(), it[1].clone()));
        let parses =
            self.parse.chunks_exact(2).map(|it| bench::own_parse(it[0].clone(), it[1].clone()));
        for workload in products.chain(parses) {
            let is_new = workloads.iter().all(|other| other.name != workload.name);
            anyhow::ensure!(is_new, "{} is given twice", workload.name);
            workloads.push(workload);
        }
        for text in &self.filter {
            anyhow::ensure!(
                workloads.iter().any(|workload| workload.name.contains(text)),
                "no workload's name holds {text:?}; `bitchart bench run --list` shows the names"
            );
        }
        workloads.retain(|workload| {
            self.filter.is_empty() || self.filter.iter().any(|text| workload.name.contains(text))
        });
        Ok(workloads)
    }

    /// The same selection, as flags for another bitchart.
    pub fn flags(&self) -> Vec<OsString> {
        let mut flags: Vec<OsString> =
            vec![format!("--threads={}", rayon::current_num_threads()).into()];
        if self.quick {
            flags.push("--quick".into());
        }
        flags.extend(self.filter.iter().map(|text| format!("--filter={text}").into()));
        for (flag, files) in [("--product", &self.product), ("--parse", &self.parse)] {
            for pair in files.chunks_exact(2) {
                flags.extend([flag.into(), pair[0].clone().into(), pair[1].clone().into()]);
            }
        }
        flags
    }

    /// Gives `work` the number of rounds, and a way to count one off on a terminal's progress bar.
    pub fn in_rounds<T>(&self, work: impl FnOnce(usize, &mut dyn FnMut()) -> T) -> T {
        let bar = ProgressBar::new(self.samples.into()).with_finish(ProgressFinish::AndClear);
        bar.tick();
        work(self.samples.into(), &mut || bar.inc(1))
    }
}
