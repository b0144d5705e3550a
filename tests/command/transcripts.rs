//! Each command's flags, output and exit status, and the examples that the docs show.
//!
//! `TRANSCRIPTS=overwrite cargo test --test command transcripts` fills in the output of a new line.

use std::fs;
use std::path::Path;

use crate::shell::Shell;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Replays a page in a folder that has the repository's samples where a checkout has them.
fn check(page: &str) {
    check_beside(page, &["formats", "examples"]);
}

/// Replays a page in a folder that has these files or folders of the repository.
fn check_beside(page: &str, samples: &[&str]) {
    let (shell, path) = (Shell::new(), Path::new(ROOT).join(page));
    for sample in samples.iter().map(|sample| Path::new(ROOT).join(sample)) {
        let link = shell.0.path().join(sample.file_name().unwrap());
        std::os::unix::fs::symlink(sample, link).unwrap();
    }
    let shown = fs::read_to_string(&path).unwrap();
    assert!(shown.contains("```console\n$ "), "{page} has no command");
    let replayed = shell.replay(&shown);
    if std::env::var_os("TRANSCRIPTS").is_some_and(|mode| mode == "overwrite") {
        return fs::write(path, replayed).unwrap();
    }
    for (number, (got, want)) in replayed.lines().zip(shown.lines()).enumerate() {
        assert_eq!(got, want, "{page}: line {}", number + 1);
    }
    assert_eq!(replayed, shown);
}

#[test]
fn flags() {
    check("tests/transcripts/flags.md");
}

#[test]
fn matrices() {
    check("tests/transcripts/matrices.md");
}

#[test]
fn grammars() {
    check("tests/transcripts/grammars.md");
}

#[test]
fn benchmarks() {
    check("tests/transcripts/benchmarks.md");
}

#[test]
fn the_readme() {
    check("README.md");
}

#[test]
fn the_page_on_graphs() {
    check("docs/graphs.md");
}

#[test]
fn closures_and_paths() {
    check("tests/transcripts/reach.md");
    check("docs/reach.md");
}

#[test]
fn the_page_on_operators() {
    let samples =
        ["settings.abnf", "good.ini", "bad.ini"].map(|it| format!("examples/grammars/{it}"));
    check_beside("docs/operators.md", &samples.each_ref().map(String::as_str));
}

#[test]
fn source_text() {
    check("tests/transcripts/source-text.md");
    let samples =
        ["calc.lark", "script.lark", "blocks.ebnf"].map(|it| format!("examples/grammars/{it}"));
    check_beside("docs/source-text.md", &samples.each_ref().map(String::as_str));
}

#[test]
fn the_walk_through_the_reduction() {
    check("docs/reduction.md");
}

#[test]
fn every_command_has_an_example_and_a_man_page() {
    let shell = Shell::new();
    let pages = shell.run("bitchart man -o man && ls man");
    assert!(pages.lines().count() >= 19, "{pages}");
    for page in pages.lines() {
        let command = page.trim_end_matches(".1").replace('-', " ");
        let help = shell.run(&format!("{command} --help"));
        let examples =
            help.split_once("\nExample").unwrap_or_else(|| panic!("{command} has no example")).1;
        assert!(examples.contains(&command), "{command}: {examples}");
    }
}
