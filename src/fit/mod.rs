//! Nonlinear least squares: [`least_squares`], its methods, and the statistics of a [`Fit`].
//!
//! | The model gives | Default method | Memory, for M residuals and N parameters |
//! |---|---|---|
//! | residuals | [`Secants`] | (4N + 3)·M numbers |
//! | residuals and their Jacobian | [`LevenbergMarquardt`] | M numbers |
//! | one residual and its gradient at a time, through [`by_rows`] | [`LevenbergMarquardt`] | independent of M |

mod course;
mod differences;
mod iterate;
mod levels;
mod loss;
mod marquardt;
mod methods;
mod noise;
mod outcome;
mod ray;
mod rows;
mod scales;
mod search;
mod secants;
mod slope;
mod source;
mod statistics;
mod step;
mod supplied;
mod verdict;

use nalgebra::SVector;

pub use loss::Loss;
pub use methods::{FitMethod, LevenbergMarquardt, Secants};
pub use outcome::Fit;
pub use rows::{ByRows, Rows, RowsStepwise, by_rows};
pub use statistics::Parameter;

use crate::objective::{Flat, Numbers};
use crate::oracle::Halt;
use crate::run::{Automatic, ModelGuard, Observer, Settings, Silent, setters};
use crate::{Error, Model, Real};
use source::Keeper;

/// Prepares to minimize the sum of the squares of a `model`'s residuals from `start`. Add settings, then call `run`.
///
/// The residuals are an array or a vector, which needs no allocator, or a `Vec` of any length. To supply their
/// derivatives, wrap the closure in [`WithJacobian`](crate::WithJacobian).
///
/// ```
/// use gradin::least_squares;
/// use gradin::nalgebra::SVector;
///
/// let data = [(0.0, 5.02), (1.0, 3.01), (2.0, 1.86), (3.0, 1.10), (4.0, 0.69)];
/// let decay = |p: &SVector<f64, 2>| data.map(|(t, y): (f64, f64)| p[0] * (-p[1] * t).exp() - y);
/// let fit = least_squares(decay, [1.0, 1.0]).bounds([0.0; 2], [10.0; 2]).run()?;
/// let errors = fit.standard_errors().expect("the fit has converged");
/// assert!((fit.point[1] - 0.5).abs() < 2.0 * errors[1] && errors[1] < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias = "curve_fit")]
pub fn least_squares<T: Real, const N: usize, O: Model<T, N, Outputs: Numbers<T>>>(
    model: O,
    start: impl Into<SVector<T, N>>,
) -> LeastSquares<T, N, O> {
    LeastSquares::new(model, start.into(), Automatic)
}

/// A fit being set up; see [`least_squares`]. Settings are checked by `run`, before any call.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `run` is called"]
pub struct LeastSquares<T, const N: usize, O, M = Automatic, W = Silent> {
    model: O,
    settings: Settings<T, N>,
    loss: Loss<T>,
    known_errors: bool,
    method: M,
    observer: W,
}

impl<T: Real, const N: usize, O, M> LeastSquares<T, N, O, M> {
    fn new(model: O, start: SVector<T, N>, method: M) -> Self {
        let settings = Settings::new(start);
        Self { model, settings, loss: Loss::Squares, known_errors: false, method, observer: Silent }
    }
}

impl<T: Real, const N: usize, O, M, W> LeastSquares<T, N, O, M, W> {
    setters!(LeastSquares<T, N, O, M, F> { model, loss, known_errors, method });

    /// What a residual adds to the value; by default its square.
    pub fn loss(mut self, loss: Loss<T>) -> Self {
        self.loss = loss;
        self
    }

    /// States that each residual is divided by its measurement's standard deviation. The covariance is then not
    /// scaled by the residuals' own variance.
    #[doc(alias = "absolute_sigma")]
    pub fn known_errors(mut self) -> Self {
        self.known_errors = true;
        self
    }
}

impl<T: Real, const N: usize, O, W> LeastSquares<T, N, O, Automatic, W> {
    /// A method in place of the default: [`LevenbergMarquardt`] if the model has a Jacobian, else [`Secants`].
    pub fn method<K: FitMethod>(self, method: K) -> LeastSquares<T, N, O, K, W> {
        let Self { model, settings, loss, known_errors, observer, .. } = self;
        LeastSquares { model, settings, loss, known_errors, method, observer }
    }
}

impl<T: Real, const N: usize, O, M: FitMethod, W: Observer<T>> LeastSquares<T, N, O, M, W> {
    /// Runs the fit.
    ///
    /// # Errors
    ///
    /// An invalid setting; no residuals, a number of them that changes, or a Jacobian of the wrong shape; or the
    /// model's own error. A run that ends for any other reason is `Ok`.
    pub fn run(self) -> Result<Fit<T, N, O::Outputs>, Error<T, N, O::Error>>
    where
        O: Model<T, N, Outputs: Numbers<T>>,
    {
        self.run_after(|_, _| Ok(()))
    }

    /// Runs the fit from the best point that `prelude` finds.
    #[inline(always)]
    fn run_after(
        self,
        prelude: impl FnOnce(&mut differences::Guard<T, N, O, W>, &Settings<T, N>) -> Result<(), Halt>,
    ) -> Result<Fit<T, N, O::Outputs>, Error<T, N, O::Error>>
    where
        O: Model<T, N, Outputs: Numbers<T>>,
    {
        let Self { model, settings, loss, known_errors, method, observer } = self;
        loss.validate()?;
        let mut guard = ModelGuard::new(model, Keeper::new(loss), &settings, observer)?;
        let mut search = search::Search::new(&settings, loss);
        // The conditions are constants, so the other methods are never built.
        let outcome = if let Err(halt) = prelude(&mut guard, &settings) {
            Err(halt)
        } else if O::JACOBIAN && M::USES_JACOBIAN {
            supplied::solve(&mut guard, loss, &mut search)
        } else if M::USES_SECANTS {
            secants::solve(&mut guard, loss, method.is_batched(), &mut search)
        } else {
            differences::solve(&mut guard, loss, &mut search)
        };
        let (report, keeper) = guard.finish(outcome);
        let (report, residuals) = (report?, keeper.best.unwrap_or_else(source::no_residuals));
        let moments = loss.moments(residuals.numbers(), report.value);
        Ok(Fit::new(report, residuals, &search.at, (!known_errors).then_some(moments)))
    }
}
