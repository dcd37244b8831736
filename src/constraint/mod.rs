//! General constraints: the front door [`constrained`], and the method behind it.
//!
//! | Files | Job |
//! |---|---|
//! | `driver`, `stepwise`, `calls`, `limit`, `ranking`, `report` | the run: its loop, its best point and its outcome |
//! | `state`, `units`, `measure`, `search`, `plan` | an iteration: gradients, trials, and each trial's step |
//! | `confirm`, `stencil`, `curvature` | the verdict |
//! | `output`, `quadratic`, `separable`, `symmetric`, `qp` | the models, and quadratic programs |

mod calls;
mod confirm;
mod curvature;
mod driver;
mod levels;
mod limit;
mod measure;
mod output;
mod plan;
mod qp;
mod quadratic;
mod ranking;
mod report;
mod search;
mod separable;
mod state;
mod stencil;
mod stepwise;
mod symmetric;
mod units;

use core::ops::RangeInclusive;

use nalgebra::SVector;

pub use report::ConstrainedReport;
pub use stepwise::ConstrainedStepwise;

use crate::objective::{Model, Numbers};
use crate::oracle::Halt;
use crate::run::{ModelGuard, ModelOracle, Observer, Settings, Silent, setters};
use crate::{Error, Invalid, Real};
use limit::Limit;
use ranking::Ranking;

/// Prepares to minimize a value from `start`, with each of M constraints in its closed range. Add settings, then
/// call `run`.
///
/// One call of `model` returns `(value, constraints)`, the latter as an array or a vector. Equal limits make an
/// equality, and an infinite limit is none. The start need not be feasible. For derivatives, see
/// [`WithJacobian`](crate::WithJacobian).
///
/// ```
/// use gradin::constrained;
/// use gradin::nalgebra::SVector;
/// use std::f64::consts::PI;
///
/// // The can of least surface that holds a litre, and is at most 9 cm high.
/// let can = |x: &SVector<f64, 2>| {
///     let (radius, height) = (x[0], x[1]);
///     (2.0 * PI * radius * (radius + height), [PI * radius * radius * height, height])
/// };
/// let report = constrained(can, [3.0, 5.0], [1000.0..=1000.0, 0.0..=9.0]).run()?;
/// assert!(report.converged() && report.active == [true, true]);
/// assert!((report.point[0] - (1000.0 / (9.0 * PI)).sqrt()).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias("SQP", "SLSQP", "COBYLA"))]
pub fn constrained<T: Real, const N: usize, const M: usize, O, C>(
    model: O,
    start: impl Into<SVector<T, N>>,
    ranges: [RangeInclusive<T>; M],
) -> Constrained<T, N, M, O>
where
    O: Model<T, N, Outputs = (T, C)>,
    C: Numbers<T> + Into<[T; M]>,
{
    let stated = Stated { ranges, noise: None, tolerances: None };
    Constrained { model, stated, settings: Settings::new(start.into()), observer: Silent }
}

/// A run with constraints that is being set up; see [`constrained`]. Settings are checked by `run`, before any call.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `run` is called"]
pub struct Constrained<T, const N: usize, const M: usize, O, W = Silent> {
    model: O,
    stated: Stated<T, M>,
    settings: Settings<T, N>,
    observer: W,
}

impl<T: Real, const N: usize, const M: usize, O, W> Constrained<T, N, M, O, W> {
    setters!(Constrained<T, N, M, O, F> { model, stated });

    /// An absolute bound, ≥ 0, on the error of each constraint. [`noise`](Self::noise) is then the value's alone.
    pub fn constraint_noise(mut self, levels: impl Into<[T; M]>) -> Self {
        self.stated.noise = Some(levels.into());
        self
    }

    /// How far, ≥ 0, each constraint may lie outside its range at a feasible point. With 0 an inequality is met
    /// exactly: steps then aim inside its range, by twice its error.
    ///
    /// By default it is three times the constraint's noise, plus 1e-8 (8e-6 in `f32`) of what the constraint would
    /// change by if the variables changed by their own size.
    pub fn constraint_tolerances(mut self, tolerances: impl Into<[T; M]>) -> Self {
        self.stated.tolerances = Some(tolerances.into());
        self
    }
}

impl<T: Real, const N: usize, const M: usize, O, W: Observer<T>> Constrained<T, N, M, O, W> {
    /// Runs the method: sequential quadratic programming in a trust region, with a model of every output.
    ///
    /// # Errors
    ///
    /// An invalid setting, a Jacobian of the wrong shape, or the model's own error. A run that ends for any other
    /// reason is `Ok`, also one that finds no feasible point.
    pub fn run<C>(self) -> Result<ConstrainedReport<T, N, M>, Error<T, N, O::Error>>
    where
        O: Model<T, N, Outputs = (T, C)>,
        C: Numbers<T> + Into<[T; M]>,
    {
        self.run_after(|_, _| Ok(None))
    }

    /// Runs the method from the point that `prelude` gives, if it gives one.
    #[inline(always)]
    fn run_after<C>(
        self,
        prelude: impl FnOnce(
            &mut dyn ModelOracle<T, N, Ranking<T, M>>,
            &Settings<T, N>,
        ) -> Result<Option<SVector<T, N>>, Halt>,
    ) -> Result<ConstrainedReport<T, N, M>, Error<T, N, O::Error>>
    where
        O: Model<T, N, Outputs = (T, C)>,
        C: Numbers<T> + Into<[T; M]>,
    {
        self.settings.validate()?;
        let limits = self.stated.limits(self.settings.noise)?;
        let mut guard = ModelGuard::new(self.model, Ranking::new(limits), &self.settings, self.observer)?;
        let starts = guard.starts();
        let outcome = prelude(&mut guard, &self.settings)
            .and_then(|first| driver::run(&mut guard, &self.settings, &mut first.into_iter().chain(starts)));
        let (report, ranking) = guard.finish(outcome);
        Ok(ranking.report(report?))
    }
}

/// What the caller has said about the constraints.
#[derive(Clone, Debug)]
struct Stated<T, const M: usize> {
    ranges: [RangeInclusive<T>; M],
    noise: Option<[T; M]>,
    tolerances: Option<[T; M]>,
}

impl<T: Real, const M: usize> Stated<T, M> {
    /// `noise` is the level of all outputs that have none of their own.
    fn limits(&self, noise: T) -> Result<[Limit<T>; M], Invalid> {
        let limits: [Limit<T>; M] = core::array::from_fn(|i| Limit {
            lower: *self.ranges[i].start(),
            upper: *self.ranges[i].end(),
            noise: self.noise.map_or(noise, |levels| levels[i]),
            tolerance: self.tolerances.map(|tolerances| tolerances[i]),
        });
        limits.iter().enumerate().try_for_each(|(i, limit)| limit.validate().map_err(|error| error.at(i)))?;
        Ok(limits)
    }
}
