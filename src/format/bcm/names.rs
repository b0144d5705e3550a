//! The names of a .bcm's rows and columns. They are stored where a reader that knows nothing of
//! names does not look: in sections after the directory, and in metadata after the origin.

use std::io::Write;

use crate::bits::Buffer;
use crate::format::container::{self, Container, Decode, Encode};
use crate::matrix::names::{Labels, NameKind, Names, Spelling};
use crate::{Error, Result};

/// The metadata that follows the origin, if the file has names: for the rows, then for the columns.
pub(super) type NamesMetadata = [Option<StoredNames>; 2];

#[derive(Clone, Copy, Encode, Decode)]
pub(super) struct StoredNames {
    /// Whether the writer chose the order of the names, as for a graph, so that positions mean nothing.
    is_sorted: bool,
    stored: NameStorage,
}

#[derive(Clone, Copy, Encode, Decode)]
enum NameStorage {
    /// The names are consecutive numbers.
    Counted { first: u64 },
    /// The ends of the names are in this section, and their text is in the next.
    Listed { section: u64 },
}

pub(super) fn write(
    container: &mut container::Writer<impl Write>,
    labels: &Labels,
) -> Result<NamesMetadata> {
    let mut store = |names: &Names| -> Result<StoredNames> {
        let stored = match &names.spelling {
            Spelling::Counted(numbers) => NameStorage::Counted { first: numbers.start },
            Spelling::Listed { text, ends } => {
                let section = container.section(ends)? as u64;
                container.section(text)?;
                NameStorage::Listed { section }
            }
        };
        Ok(StoredNames { is_sorted: names.kind == NameKind::Vertices, stored })
    };
    let rows = labels.rows.as_ref().map(&mut store).transpose()?;
    // Equal lists are stored once, however they came to be equal.
    if let (Some(row_names), Some(col_names)) = (&labels.rows, &labels.cols)
        && row_names == col_names
        && row_names.kind == col_names.kind
    {
        return Ok([rows, rows]);
    }
    let cols = labels.cols.as_ref().map(store).transpose()?;
    Ok([rows, cols])
}

pub(super) fn read(
    container: &Container,
    [row_names, col_names]: NamesMetadata,
    (rows, cols): (usize, usize),
) -> Result<Labels> {
    Ok(Labels {
        rows: row_names.map(|names| names.read(container, rows)).transpose()?,
        cols: col_names.map(|names| names.read(container, cols)).transpose()?,
    })
}

impl StoredNames {
    fn read(self, container: &Container, len: usize) -> Result<Names> {
        let fault = |cause| Error::malformed(cause).at("names").in_file(container.name());
        let kind = if self.is_sorted { NameKind::Vertices } else { NameKind::Shown };
        let section = match self.stored {
            NameStorage::Counted { first } => {
                let end =
                    first.checked_add(len as u64).ok_or_else(|| fault("they count past 2^64"))?;
                return Ok(Names::counted(first..end, kind));
            }
            NameStorage::Listed { section } => section as usize,
        };
        let ends: Buffer<u64> = container.section(section)?;
        let text: Buffer<u8> = container.section(section + 1)?;
        let last_end = ends.last().copied().unwrap_or(0);
        if ends.len() != len || !ends.is_sorted() || last_end != text.len() as u64 {
            return Err(fault("there is not one for each row or column"));
        }
        let is_cut_well = |text: &str| ends.iter().all(|&end| text.is_char_boundary(end as usize));
        if !str::from_utf8(&text).is_ok_and(is_cut_well) {
            return Err(fault("one is not UTF-8"));
        }
        Ok(Names { spelling: Spelling::Listed { text, ends }, kind })
    }
}
