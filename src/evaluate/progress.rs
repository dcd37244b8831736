//! A run's progress on the terminal.

use core::ops::ControlFlow;
use core::time::Duration;
use std::format;
use std::string::String;

use indicatif::{HumanDuration, ProgressStyle};

use crate::{Event, EventKind, Real};

/// An observer that shows the evaluations, the best value, its violation of any constraints and, given a budget,
/// the time left to spend it.
///
/// It draws on standard error, and only if that is a terminal. Dropping it clears the line.
///
/// ```
/// use gradin::nalgebra::SVector;
/// use gradin::{evaluate::ProgressBar, minimize};
///
/// let mut bar = ProgressBar::new();
/// let report = minimize(|x: &SVector<f64, 2>| x.norm_squared(), [3.0, 4.0])
///     .max_evaluations(400)
///     .observe(move |event| bar.observe(event))
///     .run()?;
/// assert!(report.value < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct ProgressBar {
    bar: indicatif::ProgressBar,
    pace: Pace,
}

impl ProgressBar {
    /// A bar that appears with the first evaluation.
    pub fn new() -> Self {
        Self { bar: indicatif::ProgressBar::no_length(), pace: Pace::default() }
    }

    /// Call this from [`Minimize::observe`](crate::Minimize::observe). It never ends the run.
    pub fn observe<T: Real>(&mut self, event: &Event<'_, T>) -> ControlFlow<()> {
        if event.kind == EventKind::Evaluation && !self.bar.is_hidden() {
            if self.pace.calls == 0 {
                self.start(event.max_evaluations);
            }
            self.pace.count(self.bar.elapsed());
            let calls_left = event.max_evaluations.map(|budget| budget.saturating_sub(event.evaluations));
            let time_left = calls_left.and_then(|calls| self.pace.time_for(calls));
            let forecast = time_left.map_or(String::new(), |time| format!(", {} left", HumanDuration(time)));
            self.bar.set_position(event.evaluations as u64);
            self.bar.set_message(standing(event) + &forecast);
        }
        ControlFlow::Continue(())
    }

    fn start(&self, budget: Option<usize>) {
        let template = match budget {
            Some(budget) => {
                self.bar.set_length(budget as u64);
                "{elapsed_precise} {wide_bar} {pos}/{len} evaluations, {msg}"
            }
            None => "{elapsed_precise} {pos} evaluations, {msg}",
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.bar.set_style(style);
        }
        // The clock keeps moving during a long call.
        self.bar.enable_steady_tick(Duration::from_millis(200));
    }
}

fn standing<T: Real>(event: &Event<'_, T>) -> String {
    let violation =
        event.best_violation.map_or(String::new(), |violation| format!(", violation {violation:.1e}"));
    format!("best {:.6e}{violation}", event.best)
}

impl Default for ProgressBar {
    fn default() -> Self {
        Self::new()
    }
}

/// The mean time of a call. indicatif's own estimate forgets within a minute, and would count replayed calls.
#[derive(Debug, Default)]
struct Pace {
    calls: usize,
    now: Duration,
    /// The calls and the time at the end of the opening burst, which is a journal's replay.
    burst: (usize, Duration),
}

impl Pace {
    fn count(&mut self, now: Duration) {
        const INSTANT: Duration = Duration::from_millis(20);
        if self.calls == 0 || (self.burst.0 == self.calls && now - self.now < INSTANT) {
            self.burst = (self.calls + 1, now);
        }
        (self.calls, self.now) = (self.calls + 1, now);
    }

    fn time_for(&self, calls: usize) -> Option<Duration> {
        let (skipped, since) = if self.burst.0 < self.calls { self.burst } else { (0, Duration::ZERO) };
        let each = (self.now - since).as_secs_f64() / (self.calls - skipped) as f64;
        Duration::try_from_secs_f64(each * calls as f64).ok()
    }
}

#[cfg(test)]
mod tests;
