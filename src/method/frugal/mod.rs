//! The method for objectives that take minutes: one regression over the remembered calls.

mod calls;
mod frame;
mod large;
mod memory;
mod opening;
mod prior;
mod regression;
mod search;
mod small;
mod state;
mod step;
mod warm;

use nalgebra::{SMatrix, SVector};

use self::state::FrugalState;
pub use self::warm::WarmFrugal;
use super::{Change, Method, Progress, Verdict};
use crate::metric::{Curvature, Metric};
use crate::oracle::{Erased, Halt, Oracle, Point};
use crate::{Invalid, Real};

// The algebra is in `f64` whatever the objective's type: the regression squares the spread of the points twice.
type Vector<const N: usize> = SVector<f64, N>;
type Matrix<const N: usize> = SMatrix<f64, N, N>;

/// The method without gradients for objectives that take seconds or more. It needs fewer calls than
/// [`Spectral`](super::Spectral), above all for the first few digits, and spends up to milliseconds on each.
///
/// Every call, whether a difference, a step or a rejected trial, says something about the gradient and the Hessian.
/// So it remembers `MEMORY`·N calls and fits them all, which also tells how doubtful the gradient is. It buys a
/// difference only where that doubt outweighs what a step would gain. Where the fit keeps failing, as on a kink or
/// in noise that was not stated, it hands its point and basis to `Spectral`.
///
/// Its workspace is about 8·N²·`MEMORY`·(`MEMORY` + 7) bytes. With `std` that is allocated at the start of a run;
/// without, it is part of the state.
///
/// ```
/// use gradin::nalgebra::SVector;
/// use gradin::{method::Frugal, minimize};
///
/// let valley = |x: &SVector<f64, 2>| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
/// let report = minimize(valley, [-1.2, 1.0]).method(Frugal::new()).target(1e-6).run()?;
/// assert!(report.value <= 1e-6 && report.evaluations < 70);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frugal<const MEMORY: usize = 10> {
    batch_width: usize,
}

impl Frugal {
    /// The method with the settings that need the fewest calls.
    pub const fn new() -> Self {
        Self { batch_width: 1 }
    }
}

impl Default for Frugal {
    fn default() -> Self {
        Self::new()
    }
}

impl<const MEMORY: usize> Frugal<MEMORY> {
    /// Remembers `M` calls for each unknown: at least 4, and 10 by default.
    ///
    /// A whole Hessian takes about N/2 + 2, so above 16 unknowns more memory saves calls at high accuracy. The
    /// workspace grows with `M`², and the time for a call with `M`³.
    pub const fn memory<const M: usize>(self) -> Frugal<M> {
        Frugal { batch_width: self.batch_width }
    }

    /// Asks for this many points at once: at least 1, the default; more than N + 1 count as N + 1.
    ///
    /// Set it to the number of workers, to save rounds at the price of more calls. The first N differences are one
    /// batch in any case. Results depend on this width, never on the workers.
    pub const fn batch_width(mut self, width: usize) -> Self {
        self.batch_width = width;
        self
    }

    /// Starts from points whose values are already paid for, such as those of a journal, in any order.
    ///
    /// The best of them within the bounds is called once more. If its value has changed by more than the
    /// [noise](crate::Minimize::noise), the others are taken to be out of date and are not used. Points without a
    /// finite value are skipped.
    pub const fn warm_start<T: Real, const N: usize>(
        self,
        calls: &[(SVector<T, N>, T)],
    ) -> WarmFrugal<'_, T, N, MEMORY> {
        WarmFrugal { method: self, calls }
    }
}

impl<T: Real, const N: usize, const MEMORY: usize> Method<T, N> for Frugal<MEMORY> {
    type State = FrugalState<T, N, MEMORY>;

    fn validate(&self) -> Result<(), Invalid> {
        Invalid::unless(MEMORY >= 4, "memory", "it must be at least 4 calls for each unknown")?;
        Invalid::unless(self.batch_width > 0, "batch_width", "it must be at least 1")
    }

    fn start(&self) -> Self::State {
        FrugalState::new()
    }

    fn step(
        &self,
        state: &mut Self::State,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<Progress, Halt> {
        state.iterate(Erased(oracle), at, self.batch_width, &[])
    }

    fn resume(&self, state: &mut Self::State, change: Change) {
        state.resume(change);
    }

    fn confirm(
        &self,
        state: &mut Self::State,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<Verdict, Halt> {
        state.confirm(oracle, at)
    }

    fn curvature(&self, state: &Self::State) -> Option<Curvature<T, N>> {
        state.curvature()
    }

    fn inherit<const M: usize>(
        &self,
        state: &mut Self::State,
        coarse: &Curvature<T, M>,
        elevation: &SMatrix<T, N, M>,
        x: &SVector<T, N>,
    ) {
        if let Ok(basis) =
            coarse.complete(elevation, &SMatrix::identity()).and_then(|fine| fine.directions(x))
        {
            state.seed(&basis);
        }
    }
}
