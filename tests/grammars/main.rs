//! The grammar commands, run as a user runs them.

mod files;
mod reductions;

use std::path::Path;
use std::process::{Command, Output};

use tempfile::TempDir;

/// A scratch folder in which shell lines run, with `bitchart` on the path.
struct Shell(TempDir);

impl Shell {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Option<Vec<u8>> {
        std::fs::read(self.0.path().join(name)).ok()
    }

    fn output(&self, line: &str) -> Output {
        let binaries = Path::new(env!("CARGO_BIN_EXE_bitchart")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).current_dir(&self.0).env("PATH", path).output().unwrap()
    }

    /// The standard output of a line that succeeds.
    fn run(&self, line: &str) -> String {
        let output = self.output(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Checks that a line ends in an error that holds `cause`.
    fn fails(&self, line: &str, cause: &str) {
        let output = self.output(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(cause), "{line}: {message}");
    }
}
