#![no_main]

use bitchart_fuzz::read_matrix;

// The seeds lead to .npy, .npz and .pbm, and to each kind of compression.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = read_matrix(bytes, None);
});
