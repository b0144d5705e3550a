//! Each folder of src/ imports only from those above it in docs/architecture.md.

use std::fs;
use std::path::Path;

const LAYERS: [&str; 10] =
    ["bits", "matrix", "grammar", "parse", "reduction", "format", "batch", "bench", "api", "cli"];

fn check(path: &Path, later: &[&str]) {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().for_each(|entry| check(&entry.unwrap().path(), later));
    }
    let text = fs::read_to_string(path).unwrap();
    for layer in later {
        assert!(!text.contains(&format!("crate::{layer}::")), "{} uses {layer}", path.display());
    }
}

#[test]
fn no_layer_imports_from_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (place, layer) in LAYERS.iter().enumerate() {
        check(&source.join(layer), &LAYERS[place + 1..]);
    }
}
