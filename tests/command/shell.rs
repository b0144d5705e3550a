//! Runs the program as a user does.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

/// Runs `command` with `input` coming through a pipe.
pub fn output_given(command: &mut Command, input: &[u8]) -> Output {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // The command may end before it has read everything, and then the write fails.
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output().unwrap()
    })
}

/// A scratch folder in which shell lines run, with `bitchart` on the path.
pub struct Shell(pub TempDir);

impl Shell {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        std::fs::read(self.0.path().join(name)).ok()
    }

    pub fn output(&self, line: &str) -> Output {
        let binaries = Path::new(env!("CARGO_BIN_EXE_bitchart")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).current_dir(&self.0).env("PATH", path).output().unwrap()
    }

    /// The standard output of a line that succeeds.
    pub fn run(&self, line: &str) -> String {
        let output = self.output(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Checks that a line ends in an error that holds `cause`.
    pub fn fails(&self, line: &str, cause: &str) {
        let output = self.output(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(cause), "{line}: {message}");
    }

    /// `page` with the output under each `$ ` line of its console blocks replaced by what the line
    /// prints now, to either stream, and by its exit status if that is not 0.
    pub fn replay(&self, page: &str) -> String {
        let (mut replayed, mut in_console) = (String::new(), false);
        for line in page.split_inclusive('\n') {
            let is_output = in_console && !line.starts_with("$ ") && !line.starts_with("```");
            if !is_output {
                replayed += line;
            }
            if line.starts_with("```") {
                in_console = line == "```console\n";
            } else if let Some(command) = line.strip_prefix("$ ").filter(|_| in_console) {
                let output = self.output(&format!("exec 2>&1; {command}"));
                replayed += &String::from_utf8_lossy(&output.stdout);
                if !output.status.success() {
                    replayed += &format!("[exit {}]\n", output.status.code().unwrap());
                }
            }
        }
        replayed
    }
}
