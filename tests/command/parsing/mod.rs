//! The `parse` command, as users run it.

mod answers;
mod docs;
mod inputs;
mod long;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::shell::output_given;

struct Said {
    status: i32,
    out: String,
    err: String,
}

fn examples() -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "examples", "grammars"].iter().collect()
}

/// Runs `parse` among the example grammars.
fn parse(arguments: &[&str], input: impl Into<Vec<u8>>) -> Said {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bitchart"));
    command.current_dir(examples()).arg("parse").args(arguments);
    let output = output_given(&mut command, &input.into());
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Said { status: output.status.code().expect("no signal"), out, err }
}

/// The same, with a grammar given as text.
fn parse_with(grammar: &str, options: &[&str], input: impl Into<Vec<u8>>) -> Said {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, grammar).unwrap();
    parse(&[&[file.path().to_str().unwrap()], options].concat(), input)
}
