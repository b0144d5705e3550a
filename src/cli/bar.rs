//! The progress bar, which is drawn on a terminal only.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bitchart::{Multiplier, Progress, Stage};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const TEMPLATE: &str = "{msg:11} {wide_bar} {percent:>3}%  {rate} rows/s  {eta} left";
/// For a stage whose end is not known.
const OPEN_TEMPLATE: &str = "{msg:11} {spinner} {human_pos} pairs so far  {elapsed}";
/// Work that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(200);

/// The bar of the current stage.
pub struct Bar {
    /// When the work began, or `None` if standard error is no terminal.
    start: Option<Instant>,
    shown: Mutex<Option<(Progress, ProgressBar)>>,
}

impl Bar {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            start: io::stderr().is_terminal().then(Instant::now),
            shown: Mutex::new(None),
        })
    }

    /// Runs `work` with the bar following it, and then takes the bar away.
    pub fn follow<T>(
        self: &Arc<Self>,
        multiplier: Multiplier,
        work: impl FnOnce(Multiplier) -> T,
    ) -> T {
        let result = work(multiplier.progress(self.watcher()));
        self.clear();
        result
    }

    /// A progress callback that moves the bar.
    pub fn watcher(self: &Arc<Self>) -> impl Fn(Progress) + Send + Sync + 'static {
        let bar = Arc::clone(self);
        move |progress| bar.show(progress)
    }

    pub fn clear(&self) {
        if let Ok(mut shown) = self.shown.lock() {
            *shown = None;
        }
    }

    fn show(&self, now: Progress) {
        if self.start.is_none_or(|start| start.elapsed() <= DELAY) {
            return;
        }
        let Ok(mut shown) = self.shown.lock() else { return };
        // A new stage, or the same one begun again, gets a new bar.
        shown.take_if(|(last, _)| {
            (last.stage, last.total) != (now.stage, now.total) || last.done > now.done
        });
        let (last, bar) = shown.get_or_insert_with(|| (now, bar_for(now)));
        *last = now;
        bar.set_position(now.done as u64);
    }
}

fn bar_for(Progress { stage, done, total, .. }: Progress) -> ProgressBar {
    let rate = |state: &indicatif::ProgressState, to: &mut dyn std::fmt::Write| {
        let _ = write!(to, "{:.0}", state.per_sec());
    };
    let template = if stage == Stage::Solving { OPEN_TEMPLATE } else { TEMPLATE };
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    let name = match stage {
        Stage::Reading => "reading",
        Stage::Multiplying => "multiplying",
        Stage::Writing => "writing",
        Stage::Verifying => "verifying",
        Stage::Closing => "closing",
        Stage::Solving => "solving",
        _ => "working",
    };
    let bar = ProgressBar::new(total as u64).with_style(style.with_key("rate", rate));
    let bar =
        bar.with_message(name).with_position(done as u64).with_finish(ProgressFinish::AndClear);
    // Rows that were done before the bar began say nothing of the rate.
    bar.reset_eta();
    bar
}
