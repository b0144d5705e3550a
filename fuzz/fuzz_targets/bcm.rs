#![no_main]

use bitchart::internal::format::{bcm, container::Container};
use bitchart_fuzz::{check_matrix, with_repair};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for bytes in with_repair(bytes) {
        let reader =
            Container::from_bytes(&bytes, "input", &bcm::FORMAT).and_then(bcm::Reader::new);
        if let Ok(matrix) = reader.and_then(|reader| reader.matrix()) {
            check_matrix(&matrix);
            check_matrix(&matrix.transposed());
        }
    }
});
