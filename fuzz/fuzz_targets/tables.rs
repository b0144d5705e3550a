#![no_main]

use bitchart::internal::format::matrices::Format;
use bitchart_fuzz::read_matrix;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // With no format named, this reaches the reader of whichever one the bytes look like.
    for format in [None, Some(Format::Edges), Some(Format::Table)] {
        let _ = read_matrix(bytes, format);
    }
});
