#![no_main]

use bitchart::internal::format::matrices::Format;
use bitchart_fuzz::read_matrix;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = read_matrix(bytes, Some(Format::Mtx));
});
