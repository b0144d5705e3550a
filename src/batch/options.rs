//! What to multiply, and how.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use crate::bits::memory::Budget;
use crate::bits::{parallel, threads};
use crate::format::matrices::{Format, ReadOptions};
use crate::message::Listener;
use crate::parse::Algorithm;
use crate::reduction::Split;
use crate::{Error, Result};

/// One product of files: `out` = `a` x `b`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    pub a: PathBuf,
    pub b: PathBuf,
    pub out: PathBuf,
    /// The format of `out`, if that is not to follow its extension.
    pub to: Option<Format>,
    pub transpose_a: bool,
    pub transpose_b: bool,
    /// The part of the product that `out` is to hold, if not all of it.
    pub shard: Option<Shard>,
    /// Whether A, and B, is an earlier job's output, to which the options for reading do not apply.
    pub(crate) reads_outputs: [bool; 2],
}

impl Job {
    pub fn new(a: impl Into<PathBuf>, b: impl Into<PathBuf>, out: impl Into<PathBuf>) -> Self {
        Self {
            a: a.into(),
            b: b.into(),
            out: out.into(),
            to: None,
            transpose_a: false,
            transpose_b: false,
            shard: None,
            reads_outputs: [false; 2],
        }
    }
}

/// How to work. Only `read` can change a result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub via: Via,
    pub split: Split,
    /// The reduction's d, if not the one that suits each piece.
    pub d: Option<usize>,
    /// The most resident bytes. By default, half of what the machine or its cgroup has free.
    pub memory: Option<u64>,
    /// The most threads. By default, as many as rayon has.
    pub threads: Option<usize>,
    pub resume: Resume,
    pub read: ReadOptions,
    /// Whether the names also go into files beside the output.
    pub names_beside: bool,
    pub listener: Listener,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            via: Via::Reduction(Algorithm::Auto),
            split: Split::Blocks,
            d: None,
            memory: None,
            threads: None,
            resume: Resume::Never,
            read: ReadOptions::default(),
            names_beside: false,
            listener: Listener::default(),
        }
    }
}

impl Options {
    /// Runs `work` within the budget, on threads of its own.
    pub(super) fn within_budget<T: Send>(
        &self,
        work: impl FnOnce(Budget) -> Result<T> + Send,
    ) -> Result<T> {
        Budget::new(self.memory, 0)?.spend(self.threads, work)
    }

    /// Runs `work`, a product of operands that take `bytes` in memory, within the budget. Starting
    /// threads can take longer than a small product does, so unless it was given limits, such a
    /// product uses those that rayon has.
    pub(super) fn within_budget_in_memory<T: Send>(
        &self,
        bytes: usize,
        work: impl FnOnce(Budget) -> Result<T> + Send,
    ) -> Result<T> {
        const SMALL: usize = 4 << 20;
        if bytes > SMALL || self.memory.is_some() || self.threads.is_some() {
            return self.within_budget(work);
        }
        let budget = Budget::new(None, 0)?;
        threads::start();
        parallel::in_pool(|| work(budget))
    }
}

/// What multiplies a piece of a product.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Via {
    /// Lee's reduction, and this parser.
    Reduction(Algorithm),
    /// The bare product that the parsers themselves use, with no reduction.
    Kernel,
}

impl Via {
    /// Every value. A later release may have more.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        Algorithm::all().map(Self::Reduction).chain([Self::Kernel])
    }

    /// The name that the command line and Python know it by.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reduction(algorithm) => algorithm.name(),
            Self::Kernel => "kernel",
        }
    }
}

/// What to do with the rows that a run which was stopped or killed left beside its output.
///
/// When resuming, a .bcm output that already holds the very product is checked and left alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resume {
    /// Start over.
    #[default]
    Never,
    /// Keep them. It is an error if they belong to another product.
    OrFail,
    /// Keep them, but start over if they belong to another product. This suits a retried task.
    OrRestart,
}

/// One of some equal runs of a product's rows, written `K/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub number: u32,
    pub count: u32,
}

impl Shard {
    pub(super) const WHOLE: Self = Self { number: 1, count: 1 };

    /// Shard `number` of `count`, counting from 1.
    pub fn new(number: u32, count: u32) -> Result<Self> {
        if number == 0 || number > count {
            return Err(Error::mismatch(format!(
                "there is no shard {number}/{count}: K runs from 1 to N"
            )));
        }
        Ok(Self { number, count })
    }

    /// Its rows, which depend on nothing but the product's height.
    pub(super) fn rows(self, height: usize) -> Range<usize> {
        let edge = |number| (height as u64 * u64::from(number) / u64::from(self.count)) as usize;
        edge(self.number - 1)..edge(self.number)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |text: &str| text.trim().parse().ok();
        let parts = text.split_once('/').and_then(|(k, n)| number(k).zip(number(n)));
        let (k, n) = parts.ok_or_else(|| Error::mismatch("write a shard as K/N, such as 2/8"))?;
        Self::new(k, n)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
