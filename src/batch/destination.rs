//! Where a product's rows go: through a checkpoint if the output is a file, or else straight out.

use std::path::Path;

use super::checkpoint::Checkpoint;
use super::operand::Operand;
use super::{Control, Stage};
use crate::Result;
use crate::format::bcm::{self, Origin};
use crate::format::matrices::{self, Format};
use crate::format::output::Output;
use crate::matrix::Matrix;
use crate::matrix::names::Labels;

/// An output in any format, written in one go.
pub(super) enum DirectOutput {
    Bcm(bcm::Writer<Output>),
    Foreign(matrices::Writer),
}

impl DirectOutput {
    pub fn create(
        path: &Path,
        format: Format,
        shape: (usize, usize),
        labels: &Labels,
    ) -> Result<Self> {
        Ok(match format {
            Format::Bcm => {
                Self::Bcm(bcm::Writer::new(Output::create(path)?, shape.1)?.labelled(labels))
            }
            _ => Self::Foreign(matrices::Writer::create(path, Some(format), shape, labels)?),
        })
    }

    pub fn push(&mut self, rows: &Matrix) -> Result<()> {
        match self {
            Self::Bcm(writer) => writer.extend(rows.stripes()),
            Self::Foreign(writer) => {
                rows.stripes().iter().try_for_each(|stripe| writer.push(stripe))
            }
        }
    }

    pub fn finish(self, origin: Origin) -> Result<()> {
        match self {
            Self::Bcm(writer) => writer.finish(Some(origin))?.commit(),
            Self::Foreign(writer) => writer.finish().map(drop),
        }
    }
}

pub(super) enum Destination {
    /// A pipe or a device. It cannot be resumed.
    Direct(DirectOutput),
    /// The checkpoint becomes the output by renaming.
    Renamed(Checkpoint),
    /// The checkpoint is converted once it is whole.
    Converted(Box<DirectOutput>, Checkpoint),
}

impl Destination {
    /// Adds rows, and returns their ones.
    pub fn push(&mut self, rows: &Matrix) -> Result<u64> {
        match self {
            Self::Direct(output) => {
                output.push(rows)?;
                Ok(rows.ones())
            }
            Self::Renamed(checkpoint) => checkpoint.push(rows, true),
            Self::Converted(_, checkpoint) => checkpoint.push(rows, false),
        }
    }

    pub fn finish(self, origin: Origin, window: usize, control: Control<'_>) -> Result<()> {
        match self {
            Self::Direct(output) => output.finish(origin),
            Self::Renamed(checkpoint) => checkpoint.become_output(origin),
            Self::Converted(mut output, checkpoint) => checkpoint.convert(origin, |whole| {
                let whole = Operand::mapped(whole);
                whole.scan(0..whole.rows, window, |first, rows| {
                    output.push(&rows)?;
                    control.advance(Stage::Writing, first + rows.rows(), whole.rows)
                })?;
                output.finish(origin)
            }),
        }
    }
}
