//! Each folder of src/ imports only from those above it in docs/architecture.md, and the command
//! line uses only the public library.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 11] = [
    "bits",
    "matrix",
    "grammar",
    "text",
    "parse",
    "reach",
    "reduction",
    "format",
    "batch",
    "bench",
    "api",
];

/// What lies at the crate's root below all the layers. Any other name there belongs to `api`.
const GROUND: [&str; 9] =
    ["Advice", "Error", "ErrorKind", "Message", "Result", "error", "message", "named", "once"];

/// The first name of each path that goes on from `root` in `code`, however the paths are grouped.
fn names_under(root: &str, code: &str) -> Vec<String> {
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code = String::from_iter(lines.flat_map(|line| [line.trim(), " "]));
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_' || c == '*';
    let name =
        |text: &str| String::from_iter(text.trim_start().chars().take_while(|&c| is_in_name(c)));
    let mut names = Vec::new();
    for (at, _) in code.match_indices(root) {
        let (rest, mut depth) = (&code[at + root.len()..], 0);
        names.push(name(rest));
        for (at, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (..=0, _) => break,
                (1, '{' | ',') => names.push(name(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

/// The names that `code`, which is `depth` modules below the root in `layer`, must not use.
fn trespasses(layer: &str, depth: usize, code: &str) -> Vec<String> {
    let allowed = &LAYERS[..=LAYERS.iter().position(|&it| it == layer).unwrap()];
    // Inside a file's own tests, each `super` climbs one module less far.
    let outside_tests = code.split("mod tests {").next().unwrap();
    let mut names = names_under("crate::", code);
    names.extend(names_under(&"super::".repeat(depth), outside_tests));
    names
        .retain(|name| layer != "api" && !allowed.contains(&&**name) && !GROUND.contains(&&**name));
    names
}

/// The ways in which the command line's `code` reaches round `api`.
fn detours(is_bench: bool, code: &str) -> usize {
    let all = names_under("bitchart::", code).iter().filter(|&name| name == "internal").count();
    let to_bench = code.matches("bitchart::internal::bench").count();
    all - if is_bench { to_bench } else { 0 } + code.matches("#[path").count()
}

/// Each file under `src/folder`, as its path from `src` and its text.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder);
    if path.is_file() {
        return vec![(folder.to_owned(), fs::read_to_string(path).unwrap())];
    }
    let entries = fs::read_dir(path).unwrap();
    entries.flat_map(|entry| sources(&folder.join(entry.unwrap().file_name()))).collect()
}

#[test]
fn no_layer_imports_from_a_later_one() {
    for layer in LAYERS {
        for (path, code) in sources(layer.as_ref()) {
            let depth = path.iter().count() - usize::from(path.ends_with("mod.rs"));
            assert_eq!(trespasses(layer, depth, &code), [""; 0], "in {}", path.display());
        }
    }
}

#[test]
fn every_folder_is_a_layer() {
    for (path, _) in sources("".as_ref()).iter().filter(|(path, _)| path.iter().count() > 1) {
        assert!(LAYERS.iter().chain(&["cli"]).any(|layer| path.starts_with(layer)), "{path:?}");
    }
}

#[test]
fn the_command_line_stands_on_the_public_library() {
    for (path, code) in sources("cli".as_ref()) {
        assert_eq!(detours(path.starts_with("cli/bench"), &code), 0, "in {}", path.display());
    }
}

#[test]
fn these_checks_see_every_way_of_importing() {
    for (code, name) in [
        ("use crate::batch::Job;", "batch"),
        ("use crate::{Result, batch};", "batch"),
        ("use crate::{\n    bits::{row, Line},\n    format::bcm,\n};", "format"),
        ("let job = crate::Job::new(a, b, c);", "Job"),
        ("use super::super::reduction;", "reduction"),
        ("use crate::*;", "*"),
    ] {
        assert_eq!(trespasses("parse", 2, code), [name], "{code}");
    }
    assert_eq!(trespasses("parse", 2, "use crate::{Result, bits::{row, batch}};"), [""; 0]);
    assert_eq!(detours(false, "use bitchart::{Job, internal::bench};"), 1);
    assert_eq!(detours(true, "use bitchart::internal::{bench, parse};"), 1);
    assert_eq!(detours(true, "use bitchart::internal::bench::Run;"), 0);
}
