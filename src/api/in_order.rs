//! Many inputs, parsed in parallel and answered in order.

use std::thread;

use super::{Input, Inputs, Parser, Reply};
use crate::bits::memory::{PER_THREAD, beside_others};
use crate::{Error, Result, batch};

/// A thread takes about this many bytes of inputs at a time, so that short ones go in a group.
const GROUP_BYTES: usize = 128;

impl Parser {
    /// Calls `work` for each input, on several [threads](Self::threads), and gives what it sends to
    /// `deliver` in the order of the inputs, a few results at a time.
    ///
    /// Memory does not grow with the number of inputs or the length of an answer. All that is done
    /// is delivered before more input is waited for, so this also suits a pipe or a terminal.
    ///
    /// An input that runs short of memory beside others, before it has sent anything, is tried again
    /// alone. `work` is then called again for it, and for any later ones that it had begun.
    ///
    /// ```
    /// use bitchart::{Grammar, Input, Inputs, Parser};
    ///
    /// let parser = Parser::new(&Grammar::from_text("S -> S S | 'a'")?).chars(true);
    /// let inputs = Inputs::from_iter(["aaa", "b", "aaaa"].map(Input::new));
    /// let mut counts = Vec::new();
    /// parser.in_order(
    ///     inputs,
    ///     |parser, input, reply| reply.send(parser.parse_input(input)?.count()?.to_u128(), 0),
    ///     |ready| Ok(counts.extend(ready)),
    /// )?;
    /// assert_eq!(counts, [Some(2), Some(0), Some(5)]);
    /// # Ok::<(), bitchart::Error>(())
    /// ```
    ///
    /// # Errors
    /// The first, in that order, of reading, `work` or `deliver`. The results before it are
    /// delivered, and the parser that `work` was given stops on the later inputs.
    pub fn in_order<T: Send, E: From<Error> + Send>(
        &self,
        mut inputs: Inputs,
        work: impl Fn(&Parser, &Input, &mut Reply<'_, T>) -> Result<(), E> + Sync,
        mut deliver: impl FnMut(Vec<T>) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let parser = self.with_settled_limit();
        let mut threads = None;
        inputs.set_memory_limit(parser.memory_limit());
        loop {
            let mut batch = Vec::new();
            // What came before a fault in the file is answered first.
            let goes_on = inputs.read_batch(&mut batch);
            let mut rest = &batch[..];
            while !rest.is_empty() {
                let groups = groups_of(rest);
                // Asking the system for its cores takes longer than a short parse, so it is put off.
                let at_once = match groups.len() {
                    1 => 1,
                    _ => *threads.get_or_insert_with(|| parser.count_threads()),
                };
                match parser.run_groups(&groups, at_once, &work, &mut deliver) {
                    Ok(()) => break,
                    Err(Failure { retry: Some(at), .. }) if at_once > 1 => {
                        // That input is tried alone, and those after it on half as many threads.
                        parser.prepared(&rest[at])?.forget_idle();
                        let alone = [&rest[at..=at]];
                        parser.run_groups(&alone, 1, &work, &mut deliver).map_err(|it| it.error)?;
                        rest = &rest[at + 1..];
                        threads = Some(at_once / 2);
                    }
                    Err(failure) => return Err(failure.error),
                }
            }
            if !goes_on? {
                return Ok(());
            }
        }
    }

    /// The number of threads that were asked for, or as many as there is memory for.
    fn count_threads(&self) -> usize {
        let wanted = match (self.threads, rayon::current_thread_index()) {
            (0, Some(_)) => rayon::current_num_threads(),
            (0, None) => thread::available_parallelism().map_or(1, usize::from),
            (threads, _) => threads,
        };
        wanted.min(self.memory_limit().available() as usize / PER_THREAD).max(1)
    }

    /// Does `work` for the inputs of `groups`, of which each thread takes one after another.
    fn run_groups<T: Send, E: From<Error> + Send>(
        &self,
        groups: &[&[Input]],
        threads: usize,
        work: &(impl Fn(&Parser, &Input, &mut Reply<'_, T>) -> Result<(), E> + Sync),
        deliver: &mut (impl FnMut(Vec<T>) -> Result<(), E> + Send),
    ) -> Result<(), Failure<E>> {
        let stop = self.cancel.child();
        let parser = self.clone().cancel(&stop);
        let run_group = |group: usize, reply: &mut Reply<'_, T>| {
            stop.check()?;
            for (at, input) in groups[group].iter().enumerate() {
                let sent = reply.sent;
                let (outcome, ran_short) = beside_others(|| work(&parser, input, reply));
                if let Err(error) = outcome {
                    let before: usize = groups[..group].iter().map(|it| it.len()).sum();
                    let can_retry = ran_short && reply.sent == sent;
                    return Err(Failure { error, retry: can_retry.then_some(before + at) });
                }
            }
            Ok(())
        };
        let deliver = &mut |ready| deliver(ready).map_err(|error| Failure { error, retry: None });
        batch::in_order(groups.len(), threads, &stop, run_group, deliver)
    }
}

/// The error that ended the work on some groups.
struct Failure<E> {
    error: E,
    /// The place of the input, if it ran short of memory and has sent nothing. Alone, it may fit.
    retry: Option<usize>,
}

impl<E: From<Error>> From<Error> for Failure<E> {
    fn from(error: Error) -> Self {
        Self { error: error.into(), retry: None }
    }
}

/// Cuts `batch` into groups, each of which ends once it has [`GROUP_BYTES`].
fn groups_of(batch: &[Input]) -> Vec<&[Input]> {
    let mut bytes = 0;
    let ends_group = |input: &Input| {
        bytes += input.bytes() + 1;
        let is_full = bytes >= GROUP_BYTES;
        if is_full {
            bytes = 0;
        }
        is_full
    };
    batch.split_inclusive(ends_group).collect()
}
