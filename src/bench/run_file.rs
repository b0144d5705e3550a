//! The run file, as formats/bench-run.md specifies it.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::bits::level;
use crate::error::InFile;
use crate::format::input::read_text;
use crate::format::limits::MAX_RUN_FILE;
use crate::format::output::Output;
use crate::{Error, Result};

const FORMAT: &str = "bitchart bench run";
const VERSION: u64 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub(super) format: String,
    pub(super) version: u64,
    pub build: Build,
    pub machine: Machine,
    /// Seconds for work that never changes, one for each round.
    pub yardstick: Vec<f64>,
    pub workloads: Vec<Timed>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Build {
    pub release: String,
    /// Whether debug assertions were on.
    pub debug: bool,
    /// The CRC-32 of the program, which tells two builds of one release apart.
    pub checksum: Option<String>,
    pub label: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Machine {
    pub processor: String,
    pub system: String,
    pub simd: String,
    pub threads: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Timed {
    pub name: String,
    /// Seconds, in the order taken.
    pub samples: Vec<f64>,
}

impl Timed {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), samples: Vec::new() }
    }
}

impl Run {
    /// A run of this program on this machine.
    pub fn new(workloads: Vec<Timed>, label: Option<String>) -> Self {
        let program = std::env::current_exe().and_then(std::fs::read).ok();
        let build = Build {
            release: env!("CARGO_PKG_VERSION").to_owned(),
            debug: cfg!(debug_assertions),
            checksum: program.map(|bytes| format!("{:08x}", crc32fast::hash(&bytes))),
            label,
        };
        let machine = Machine {
            processor: processor().unwrap_or_else(|| "unknown".to_owned()),
            system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            simd: level::name(level::current()).to_owned(),
            threads: rayon::current_num_threads(),
        };
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            build,
            machine,
            yardstick: Vec::new(),
            workloads,
        }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let run = Self::from_json(&read_text(path, MAX_RUN_FILE)?).in_file(path)?;
        run.check_samples().in_file(path)?;
        Ok(run)
    }

    pub(super) fn from_json(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: Option<String>,
            version: Option<u64>,
        }
        let broken = |error| Error::malformed(format!("not a whole benchmark run: {error}"));
        // The header comes first, since a newer file may differ in any other field.
        match serde_json::from_str(text).map_err(broken)? {
            Header { format, .. } if format.as_deref() != Some(FORMAT) => {
                Err(Error::malformed("this is not a run file; `bitchart bench run` writes one"))
            }
            Header { version: Some(version), .. } if version != VERSION => {
                Err(Error::malformed(format!(
                    "the run has version {version}, and this release reads version {VERSION}; use a newer bitchart"
                )))
            }
            _ => serde_json::from_str(text).map_err(broken),
        }
    }

    pub(super) fn check_samples(&self) -> Result<()> {
        let are_times =
            |samples: &[f64]| samples.iter().all(|seconds| (1e-12..1e12).contains(seconds));
        if !are_times(&self.yardstick) {
            return Err(Error::malformed("a sample is no positive time in seconds").at("yardstick"));
        }
        let mut names = HashSet::new();
        for Timed { name, samples } in &self.workloads {
            let cause = if !names.insert(name) {
                "it is listed twice"
            } else if samples.is_empty() {
                "it has no samples"
            } else if !are_times(samples) {
                "a sample is no positive time in seconds"
            } else {
                continue;
            };
            return Err(Error::malformed(cause).at(format_args!("workload {name:?}")));
        }
        Ok(())
    }

    pub fn save(&self, mut output: Output) -> Result<()> {
        serde_json::to_writer_pretty(&mut output, self).map_err(std::io::Error::from)?;
        writeln!(output)?;
        output.commit()
    }
}

/// The model's name, with its family and number: virtual machines give one name to many models.
fn processor() -> Option<String> {
    let text = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let field = |name: &str| {
        let mut fields = text.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
    };
    match (field("model name"), field("cpu family").zip(field("model"))) {
        (Some(name), Some((family, model))) => {
            Some(format!("{name} (family {family}, model {model})"))
        }
        (name, _) => name.or(field("CPU part")).map(str::to_owned),
    }
}
