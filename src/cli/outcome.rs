//! How a command that met no error ends.

/// It decides between the exit statuses 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Done,
    /// An input rejected, a wrong product, a regression, a failed job.
    Negative,
}
