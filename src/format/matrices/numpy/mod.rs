//! Reading NumPy's .npy arrays and SciPy's .npz sparse matrices. Nothing is ever unpickled.

mod archive;
mod array;
mod element;
mod header;
mod sparse;

use std::fs::File;

use archive::Archive;
use array::Array;
pub use header::{MAGIC, header_bytes};

use super::{ReadOptions, bit_rows, quoted};
use crate::bits::memory::ReadBudget;
use crate::format::input::Source;
use crate::matrix::Stream;
use crate::matrix::sort::Sorter;
use crate::{Error, Result};

pub fn read_npy(source: Source, budget: &ReadBudget) -> Result<Stream> {
    let len = source.plain_len();
    let array = Array::open(source, len, None)?;
    let (rows, cols) = array.stored_shape()?;
    let by_columns = array.header.fortran;
    let stream = Stream::new(rows, cols, bit_rows::stripes((rows, cols), cols, array));
    if by_columns { stream.transposed(budget) } else { Ok(stream) }
}

/// Reads the only array of an archive. The array borrows the archive and a stream cannot, so its stripes
/// are gathered first.
fn read_dense_member(archive: &mut Archive, name: &str, budget: &ReadBudget) -> Result<Stream> {
    let array = archive.array(name)?;
    let (rows, cols) = array.stored_shape()?;
    let by_columns = array.header.fortran;
    let mut sorter = Sorter::new(budget);
    let mut top = 0;
    for stripe in bit_rows::stripes((rows, cols), cols, array) {
        let stripe = stripe?;
        let height = stripe.rows();
        sorter.add_stripes(top, 0, vec![stripe])?;
        top += height;
    }
    let stream = sorter.finish(rows, cols)?;
    if by_columns { stream.transposed(budget) } else { Ok(stream) }
}

pub fn read_npz(file: File, options: &ReadOptions, budget: &ReadBudget) -> Result<Stream> {
    let mut archive = Archive::open(file)?;
    let names = archive.names();
    match &names[..] {
        _ if names.iter().any(|name| name == "format.npy") => {
            sparse::read(&archive, options.structural, budget)
        }
        [name] if name.ends_with(".npy") => read_dense_member(&mut archive, name, budget),
        _ => {
            let shown: Vec<_> = names.iter().take(4).map(|name| quoted(name)).collect();
            Err(Error::malformed(format_args!(
                "this zip archive holds neither one NumPy array nor a matrix from \
                 scipy.sparse.save_npz, but {} files ({}); unpack the one that you mean",
                names.len(),
                shown.join(", "),
            )))
        }
    }
}
