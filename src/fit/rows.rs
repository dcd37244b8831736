//! A model that gives one residual and its gradient at a time.

use core::convert::Infallible;
use core::fmt;

use nalgebra::SVector;

use super::iterate::Iterate;
use super::loss::Moments;
use super::search::{End, Search};
use super::source::Source;
use super::{Fit, LeastSquares, Loss, marquardt};
use crate::linalg::{Row, Triangle};
use crate::oracle::Halt;
use crate::run::{Books, ModelGuard, Observer, Silent};
use crate::{Error, Invalid, Real, Report, Stop};

/// Prepares a fit of `count` residuals, where `row(parameters, i)` returns residual `i` and its gradient.
///
/// Rows are asked for in order and none is stored, so memory does not grow with the data. One pass over them is one
/// call. The method is [`LevenbergMarquardt`](super::LevenbergMarquardt), and the settings are those of
/// [`least_squares`](super::least_squares). An entry of a gradient that is not finite counts as zero.
///
/// ```
/// use gradin::fit::by_rows;
/// use gradin::nalgebra::SVector;
///
/// let reading = |i: usize| 0.5 + 0.002 * i as f32;
/// let row = |p: &SVector<f32, 2>, i: usize| (p[0] + p[1] * i as f32 - reading(i), [1.0, i as f32]);
/// let fit = by_rows(1000, row, [0.0; 2]).run()?;
/// assert!(fit.converged() && (fit.point[1] - 0.002).abs() < 1e-7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn by_rows<T: Real, const N: usize, G: Into<SVector<T, N>>, F: FnMut(&SVector<T, N>, usize) -> (T, G)>(
    count: usize,
    row: F,
    start: impl Into<SVector<T, N>>,
) -> LeastSquares<T, N, Rows<F>, ByRows> {
    LeastSquares::new(Rows { count, row }, start.into(), ByRows)
}

/// The model of a fit [`by_rows`].
#[derive(Clone, Copy, Debug)]
pub struct Rows<F> {
    count: usize,
    row: F,
}

/// The method of a fit [`by_rows`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ByRows;

impl<T: Real, const N: usize, F, W: Observer<T>> LeastSquares<T, N, Rows<F>, ByRows, W> {
    /// Runs the fit. It keeps no residuals.
    ///
    /// # Errors
    ///
    /// An invalid setting, or no residuals. A run that ends for any other reason is `Ok`.
    pub fn run<G: Into<SVector<T, N>>>(self) -> Result<Fit<T, N, ()>, Error<T, N>>
    where
        F: FnMut(&SVector<T, N>, usize) -> (T, G),
    {
        // Not through a `RowsStepwise`, whose moves would double the stack.
        let (mut search, known_errors) = (Search::new(&self.settings, self.loss), self.known_errors);
        let mut source = self.into_source(&mut search)?;
        let outcome = loop {
            if let Some(outcome) = source.advance(&mut search) {
                break outcome;
            }
        };
        source.finish(outcome, &search, known_errors)
    }

    /// Sets up a fit that its caller advances, one iteration at a time. It makes no call.
    ///
    /// # Errors
    ///
    /// An invalid setting, or no residuals.
    pub fn stepwise(self) -> Result<RowsStepwise<T, N, F, W>, Invalid> {
        let (mut search, known_errors) = (Search::new(&self.settings, self.loss), self.known_errors);
        Ok(RowsStepwise { source: self.into_source(&mut search)?, search, known_errors, outcome: None })
    }

    #[inline(never)]
    fn into_source(self, search: &mut Search<T, N>) -> Result<Passes<T, N, F, W>, Invalid> {
        let Self { model, settings, loss, observer, .. } = self;
        loss.validate()?;
        Invalid::unless(model.count > 0, "model", "it has no residuals")?;
        search.at.scales.count = T::of(model.count as f64);
        Ok(Passes { guard: ModelGuard::new(model, (), &settings, observer)?, loss })
    }
}

/// A fit [`by_rows`] between two iterations.
#[must_use = "nothing happens until `advance` is called"]
pub struct RowsStepwise<T, const N: usize, F, W = Silent> {
    source: Passes<T, N, F, W>,
    search: Search<T, N>,
    known_errors: bool,
    outcome: Option<Result<Stop, Halt>>,
}

impl<T: Real, const N: usize, F, W: Observer<T>> RowsStepwise<T, N, F, W> {
    /// Finds the start, or makes one iteration. Returns whether the fit goes on.
    pub fn advance<G: Into<SVector<T, N>>>(&mut self) -> bool
    where
        F: FnMut(&SVector<T, N>, usize) -> (T, G),
    {
        if self.outcome.is_none() {
            self.outcome = self.source.advance(&mut self.search);
        }
        self.outcome.is_none()
    }

    /// The best point so far, and the counts. For the reason why the fit ended, call [`finish`](Self::finish).
    pub fn report(&self) -> &Report<T, N> {
        self.source.guard.report()
    }

    /// Ends the fit, with [`Stop::Caller`] if it was not over.
    ///
    /// # Errors
    ///
    /// None at present; the type is that of `run`.
    pub fn finish(self) -> Result<Fit<T, N, ()>, Error<T, N>> {
        self.source.finish(self.outcome.unwrap_or(Ok(Stop::Caller)), &self.search, self.known_errors)
    }
}

impl<T: Real, const N: usize, F, W: Observer<T>> fmt::Debug for RowsStepwise<T, N, F, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowsStepwise").field("report", self.report()).finish_non_exhaustive()
    }
}

struct Passes<T, const N: usize, F, W> {
    guard: ModelGuard<T, N, Rows<F>, (), Infallible, W>,
    loss: Loss<T>,
}

impl<T: Real, const N: usize, F, W: Observer<T>> Passes<T, N, F, W> {
    /// Finds the start, or makes one iteration. Returns the outcome if that ends the fit.
    fn advance(&mut self, search: &mut Search<T, N>) -> Option<Result<Stop, Halt>>
    where
        Self: Source<T, N>,
    {
        if search.at.value < T::INFINITY { search.iterate(self) } else { self.start(search) }.transpose()
    }

    #[inline(never)]
    fn start(&mut self, search: &mut Search<T, N>) -> Result<Option<Stop>, Halt>
    where
        Self: Source<T, N>,
    {
        let mut starts = self.guard.starts();
        Ok((!search.start(self, &mut starts)?).then_some(Stop::NoFiniteValue))
    }

    #[inline(never)]
    fn finish(
        self,
        outcome: Result<Stop, Halt>,
        search: &Search<T, N>,
        known_errors: bool,
    ) -> Result<Fit<T, N, ()>, Error<T, N>> {
        Ok(Fit::new(
            self.guard.finish(outcome).0?,
            (),
            &search.at,
            (!known_errors).then_some(search.at.moments),
        ))
    }
}

impl<T: Real, const N: usize, F, G, W: Observer<T>> Source<T, N> for Passes<T, N, F, W>
where
    F: FnMut(&SVector<T, N>, usize) -> (T, G),
    G: Into<SVector<T, N>>,
{
    fn value(&mut self, x: &SVector<T, N>) -> Result<T, Halt> {
        let loss = self.loss;
        self.guard.call_rows(x, T::zero(), |Rows { count, row }, x| {
            let mut sum = Sum::default();
            (0..*count).map(|i| loss.root(row(x, i).0).0).for_each(|root| sum.add(root * root));
            sum.total
        })
    }

    fn visit(&mut self, at: &mut Iterate<T, N>, x: &SVector<T, N>, tie: T) -> Result<T, Halt> {
        let (loss, mut linear, mut moments) = (self.loss, Triangle::zero(), Moments::default());
        let value = self.guard.call_rows(x, tie, |Rows { count, row }, x| {
            let mut sum = Sum::default();
            linear.absorb((0..*count).map(|i| {
                let (residual, gradient) = row(x, i);
                let ((side, weight), gradient) = (loss.root(residual), gradient.into());
                sum.add(side * side);
                moments.add(loss, residual);
                let entry = |j: usize| if gradient[j].is_finite() { weight * gradient[j] } else { T::zero() };
                Row { entries: core::array::from_fn(entry), side }
            }));
            sum.total
        })?;
        if at.moves(x, value, tie) {
            at.moments = moments;
            at.linear = linear;
            at.is_linearized = at.take_exact_jacobian();
        }
        Ok(value)
    }

    fn linearize(&mut self, _: &mut Iterate<T, N>) -> Result<(), Halt> {
        Ok(())
    }

    fn iterate(&mut self, search: &mut Search<T, N>) -> Result<Option<End>, Halt> {
        marquardt::iterate(self, search)
    }

    fn books(&mut self) -> &mut dyn Books<T, N> {
        self.guard.books()
    }
}

/// Kahan's sum: in `f32` a plain one stops growing after a few million rows.
#[derive(Default)]
struct Sum<T> {
    total: T,
    excess: T,
}

impl<T: Real> Sum<T> {
    fn add(&mut self, term: T) {
        let term = term - self.excess;
        let total = self.total + term;
        self.excess = (total - self.total) - term;
        self.total = total;
    }
}
