//! `multiply`, `verify`, `merge` and `batch`, as a user runs them.

#[cfg(target_os = "linux")]
mod caps;
mod faults;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod file_systems;
mod lists;
mod signals;
mod slurm;
mod usage;

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

const BINARY: &str = env!("CARGO_BIN_EXE_bitchart");

/// A scratch folder to run commands in.
struct Folder(tempfile::TempDir);

/// What a command printed.
struct Said {
    out: String,
    err: String,
}

impl Folder {
    /// With `path.txt`, the edges 0 -> 1 -> 2 -> 3.
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("path.txt", "0 1\n1 2\n2 3\n");
        folder
    }

    /// With `a.bcm` and `b.bcm` too, which are small, and whose product takes 48 MiB.
    fn with_tall_operands() -> Self {
        let folder = Self::new();
        folder.run(0, "random --rows 48000 --cols 64 --density 0.1 --seed 1 -o a.bcm");
        folder.run(0, "random --rows 64 --cols 8192 --density 0.1 --seed 2 -o b.bcm");
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The lines of an edge list, without comments.
    fn edges(&self, name: &str) -> Vec<String> {
        let text = self.read(name);
        text.lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.replace('\t', " "))
            .collect()
    }

    fn names(&self) -> Vec<String> {
        let name = |entry: std::io::Result<fs::DirEntry>| {
            entry.unwrap().file_name().into_string().unwrap()
        };
        let mut names: Vec<_> = fs::read_dir(&self.0).unwrap().map(name).collect();
        names.sort();
        names
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split(' ')).current_dir(&self.0);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a command that is to exit with `status`.
    #[track_caller]
    fn run(&self, status: i32, arguments: &str) -> Said {
        finish(status, &mut self.command(arguments))
    }

    /// The same for a line of shell, in which `$0` is the program.
    #[track_caller]
    fn shell(&self, status: i32, line: &str) -> Said {
        finish(status, Command::new("sh").args(["-c", line, BINARY]).current_dir(&self.0))
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, cause: &str) {
        let said = self.run(2, arguments);
        assert!(said.err.contains(cause), "{}", said.err);
    }
}

#[track_caller]
fn finish(status: i32, command: &mut Command) -> Said {
    let output = command.output().unwrap();
    let [out, err] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_eq!(output.status.code(), Some(status), "{out}{err}");
    Said { out, err }
}

impl Said {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

const MULTIPLY: &str = "multiply a.bcm b.bcm -o c.bcm --memory 16M";
const FINISHED: [&str; 4] = ["a.bcm", "b.bcm", "c.bcm", "path.txt"];

/// Waits until `child` has ended or the file `name` has `bytes`, and says whether it still runs.
fn runs_until(folder: &Folder, child: &mut Child, name: &str, bytes: u64) -> bool {
    while child.try_wait().unwrap().is_none() {
        if fs::metadata(folder.path(name)).is_ok_and(|found| found.len() >= bytes) {
            return true;
        }
        std::thread::sleep(std::time::Duration::from_micros(200));
    }
    false
}

#[track_caller]
fn resume(folder: &Folder) -> u64 {
    let report = folder.run(0, &format!("{MULTIPLY} --resume --json")).json();
    folder.run(0, "verify a.bcm b.bcm c.bcm");
    assert_eq!(folder.names(), FINISHED);
    report["resumed_rows"].as_u64().unwrap()
}
