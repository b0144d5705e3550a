//! Two programs sampled by turns, so that both meet the same drift of the machine.
//!
//! Each is started as `bench run --serve`. It prints a run with no samples on one line, and then
//! answers each workload's name with the seconds of one sample. Every release keeps to this.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use super::{Run, Workload};
use crate::error::InFile;
use crate::{Error, Result};

/// A process keeps its place in memory, which can be worth a few percent, so both are restarted.
const STARTS: usize = 4;

/// Answers each line of `requests`, a workload's name, with the seconds of one sample.
pub fn serve(
    workloads: &[Workload],
    requests: impl BufRead,
    mut answers: impl Write,
) -> Result<()> {
    let run = Run::unmeasured(workloads, None);
    writeln!(answers, "{}", serde_json::to_string(&run).map_err(std::io::Error::from)?)?;
    let mut trials = HashMap::new();
    for name in requests.lines() {
        let name = name?;
        let workload = workloads.iter().find(|workload| workload.name == name);
        let workload =
            workload.ok_or_else(|| Error::mismatch(format!("there is no workload {name:?}")))?;
        if !trials.contains_key(&name) {
            trials.insert(name.clone(), workload.prepare()?);
        }
        let seconds = trials.get_mut(&name).expect("just prepared")()?;
        writeln!(answers, "{seconds}")?;
    }
    Ok(())
}

/// Runs of both `programs`, with `flags` for their `bench run`. `progress` follows each round.
pub fn interleave(
    programs: [&Path; 2],
    flags: &[OsString],
    rounds: usize,
    mut progress: impl FnMut(),
) -> Result<[Run; 2]> {
    let start =
        || Ok::<_, Error>([Server::start(programs[0], flags)?, Server::start(programs[1], flags)?]);
    let mut servers = start()?;
    let mut runs = servers.each_ref().map(|server| server.offer.clone());
    let place = |name: &str| runs[1].workloads.iter().position(|timed| timed.name == name);
    // The places, in each run, of the workloads that both programs have.
    let shared: Vec<_> = runs[0]
        .workloads
        .iter()
        .enumerate()
        .filter_map(|(old, timed)| Some([old, place(&timed.name)?]))
        .collect();
    for round in 0..rounds {
        if round > 0 && round % rounds.div_ceil(STARTS) == 0 {
            servers = start()?;
        }
        for places in &shared {
            // The programs take turns at going first.
            for side in [round % 2, 1 - round % 2] {
                let timed = &mut runs[side].workloads[places[side]];
                timed.samples.push(servers[side].sample(&timed.name)?);
            }
        }
        progress();
    }
    Ok(runs)
}

/// A program that runs as `bench run --serve`.
struct Server {
    pipe: Pipe,
    /// The run without samples that it printed first, which lists its workloads.
    offer: Run,
}

struct Pipe {
    program: PathBuf,
    child: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Server {
    fn start(program: &Path, flags: &[OsString]) -> Result<Self> {
        let mut command = Command::new(program);
        command
            .args(["bench", "run", "--serve"])
            .args(flags)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child = command.spawn().in_file(program)?;
        let answers = BufReader::new(child.stdout.take().expect("piped above")).lines();
        let mut pipe = Pipe { program: program.to_owned(), child, answers };
        let offer = Run::from_json(&pipe.answer()?).in_file(program)?;
        Ok(Self { pipe, offer })
    }

    fn sample(&mut self, name: &str) -> Result<f64> {
        // If the program has stopped, the missing answer says so better than a broken pipe does.
        let _ = writeln!(self.pipe.child.stdin.as_ref().expect("piped at the start"), "{name}");
        let seconds = self.pipe.answer()?.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
        seconds.ok_or_else(|| Error::malformed("its answer is no time").in_file(&self.pipe.program))
    }
}

impl Pipe {
    fn answer(&mut self) -> Result<String> {
        let stopped =
            || Error::malformed("the program stopped without an answer; is it a bitchart?");
        self.answers.next().ok_or_else(stopped).and_then(|line| Ok(line?)).in_file(&self.program)
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        // Waiting closes its input, on which it removes its scratch files and ends.
        let _ = self.child.wait();
    }
}
