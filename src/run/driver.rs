//! The outer loop that every method shares.

use nalgebra::SVector;

use super::event::Observer;
use super::guard::{Guard, NO_FAMILY};
use super::settings::Settings;
use super::start::scattered;
use super::{Error, Report, Stop};
use crate::method::{Change, Progress, Verdict, first_want};
use crate::oracle::{Erased, Halt, Oracle, Point, erase};
use crate::{Invalid, Method, Objective, Real, Want};

/// A method that makes this many iterations without a call is stuck.
const MAX_IDLE: usize = 2_000;

/// A whole run.
pub(super) fn run<T: Real, const N: usize, O: Objective<T, N>, M: Method<T, N>, W: Observer<T>>(
    objective: O,
    settings: &Settings<T, N>,
    method: &M,
    state: &mut M::State,
    observer: W,
) -> Result<Report<T, N>, Error<T, N, O::Error>> {
    let mut driver = Driver::new(objective, settings, method, observer)?;
    while driver.advance(method, state) {}
    driver.finish()
}

/// A run between two iterations.
pub(super) struct Driver<T: Real, const N: usize, O: Objective<T, N>, W> {
    guard: Guard<T, N, O, W>,
    /// The method's iterate. Its value is +∞ until the first call.
    at: Point<T, N>,
    progress: Progress,
    /// Iterations in a row without a call.
    idle: usize,
    over: bool,
}

impl<T: Real, const N: usize, O: Objective<T, N>, W: Observer<T>> Driver<T, N, O, W> {
    /// Checks the settings, and makes no call.
    #[inline(always)]
    pub fn new<M: Method<T, N>>(
        objective: O,
        settings: &Settings<T, N>,
        method: &M,
        observer: W,
    ) -> Result<Self, Invalid> {
        settings.validate()?;
        method.validate()?;
        if M::LEVELS && !O::LEVELS {
            return Err(NO_FAMILY);
        }
        Ok(Self {
            guard: Guard::new(objective, settings, observer),
            at: Point::new(settings.feasible_start(), T::INFINITY),
            progress: Progress::Continue,
            idle: 0,
            over: false,
        })
    }

    /// One iteration, after the search for a start or the convergence check if one is due. The result is false once
    /// the run is over.
    #[inline(always)]
    pub fn advance<M: Method<T, N>>(&mut self, method: &M, state: &mut M::State) -> bool {
        self.over = self.over || self.iterate(method, state).is_err();
        !self.over
    }

    /// The report as it stands. Its `stop` means nothing until the run is over.
    pub fn report(&self) -> &Report<T, N> {
        &self.guard.ledger.report
    }

    /// Ends the run, with [`Stop::Caller`] unless it is over.
    #[inline(always)]
    pub fn finish(mut self) -> Result<Report<T, N>, Error<T, N, O::Error>> {
        self.guard.ledger.halt(Stop::Caller);
        self.guard.prefer(&self.at);
        let report = &mut self.guard.ledger.report;
        report.stall = report.stall.filter(|_| report.stop == Stop::Stalled);
        report.flat_directions *= usize::from(report.stop == Stop::Converged);
        self.guard.ledger.finish()
    }

    #[inline(always)]
    fn iterate<M: Method<T, N>>(&mut self, method: &M, state: &mut M::State) -> Result<(), Halt> {
        if self.at.value == T::INFINITY {
            self.begin(first_want::<T, N, M>())?;
        }
        if self.guard.settings.max_iterations == Some(self.report().iterations) {
            return Err(self.guard.ledger.halt(Stop::MaxIterations));
        }
        if self.progress == Progress::Settled {
            self.confirm(method, state)?;
        }
        let calls = self.report().evaluations;
        self.progress = method.step(state, &mut self.guard, &mut self.at)?;
        self.guard.ledger.accept(&self.at.x, self.at.value)?;

        // Not in every cheap iteration, where it would cost BFGS a tenth of its time.
        let costly = self.report().evaluations - calls > N + 2;
        let due = costly || self.progress != Progress::Continue || self.report().iterations.is_multiple_of(8);
        if due && let Some(stop) = self.guard.judge_escape(&self.at) {
            return Err(self.guard.ledger.halt(stop));
        }
        self.idle = if self.report().evaluations == calls { self.idle + 1 } else { 0 };
        if self.progress == Progress::Stalled || self.idle == MAX_IDLE {
            return Err(self.guard.ledger.halt(Stop::Stalled));
        }
        Ok(())
    }

    /// Finds a start that has a value.
    #[inline(never)]
    fn begin(&mut self, want: Want) -> Result<(), Halt> {
        self.at = self.guard.evaluate(self.at.x, want)?;
        if self.at.value == T::INFINITY {
            let found = find_start(&mut Erased::<T, N, false>(erase(&mut self.guard)), &self.at.x, want)?;
            self.at = found.ok_or_else(|| self.guard.ledger.halt(Stop::NoFiniteValue))?;
        }
        self.guard.accuracy.first_value = self.at.value;
        Ok(())
    }

    /// Checks the point where the method has settled. The run goes on only if that finds a better one.
    #[inline(never)]
    fn confirm<M: Method<T, N>>(&mut self, method: &M, state: &mut M::State) -> Result<(), Halt> {
        let Self { guard, at, .. } = self;
        // It is the best point that gets reported, so that is the one to check.
        let best = &guard.ledger.report;
        if best.value < at.value - guard.noise(at.value) {
            *at = Point::new(best.point, best.value);
        }
        guard.forget_the_way(&at.x);
        let (claimed, sizes, lowest) = (*at, guard.sizes(&at.x), guard.ledger.report.value);
        let mut verdict = method.confirm(state, guard, at)?;
        // On a plateau, a call far away may be lower by a rounding. The check does not vouch for that point.
        let best = &guard.ledger.report;
        // Where nothing is flat, a variable that is all but zero may change many times over in the last step.
        let near = if best.flat_directions > 0 { sizes } else { SVector::repeat(sizes.max()) };
        let is_far = |x: &SVector<T, N>| (0..N).any(|i| (x[i] - claimed.x[i]).abs() > near[i]);
        if verdict == Verdict::Minimum {
            if best.value < lowest && is_far(&best.point) {
                (*at, verdict) = (Point::new(best.point, best.value), Verdict::Improved);
            } else if is_far(&at.x) {
                *at = claimed;
            }
        }
        match verdict {
            Verdict::Minimum | Verdict::Unknown if guard.escape.on_asymptote => {
                return Err(guard.ledger.halt(Stop::Diverged));
            }
            Verdict::Minimum => return Err(guard.ledger.halt(Stop::Converged)),
            Verdict::Unknown => return Err(guard.ledger.halt(Stop::Stalled)),
            Verdict::Improved => method.resume(state, Change::Restart),
        }
        // A variable that started near zero may have shown its size by now.
        guard.steps = guard.steps.sup(&guard.settings.steps(&at.x, &at.x));
        Ok(())
    }
}

/// The first point with a value among some scattered ever more widely around a rejected `start`.
#[cold]
#[inline(never)]
fn find_start<T: Real, const N: usize>(
    oracle: &mut impl Oracle<T, N>,
    start: &SVector<T, N>,
    want: Want,
) -> Result<Option<Point<T, N>>, Halt> {
    for step in scattered(oracle.steps()) {
        let at = oracle.evaluate(oracle.confine(start, &step), want)?;
        if at.value < T::INFINITY {
            return Ok(Some(at));
        }
    }
    Ok(None)
}
