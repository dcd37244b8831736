//! The default method without gradients: differences and Newton steps in a basis of unit curvature.

mod active;
mod downhill;
mod frame;
mod line;
mod model;
mod opening;
mod ravine;
mod scales;
mod state;
mod stencil;

use nalgebra::{SMatrix, SVector};

pub(crate) use self::state::SpectralState;
use super::{Change, Method, Progress, Verdict};
use crate::metric::{Curvature, Metric};
use crate::oracle::{Erased, Halt, Oracle, Point, erase};
use crate::{Invalid, Real};

/// The default method without gradients, made to need few calls on stiff problems.
///
/// It keeps a basis in which the Hessian is about the identity, and takes all its differences along that basis,
/// where they stay accurate however ill-conditioned the problem is. Most iterations cost N + 2 calls: N slopes,
/// then a line search. When these show that the basis has gone stale, it measures the whole Hessian in it and
/// turns to its eigenvectors. A quadratic is solved in about (N + 1)(N + 2)/2 + 3 calls.
///
/// It keeps to bounds with an active set, widens its differences to suit noise, and steps round calls that fail.
///
/// ```
/// use gradin::nalgebra::SVector;
/// use gradin::{method::Spectral, minimize};
///
/// // The curvatures differ by a factor of 1e10.
/// let valley = |x: &SVector<f64, 2>| 1e10 * (x[0] - x[1]).powi(2) + (x[0] + x[1] - 2.0).powi(2);
/// let report = minimize(valley, [3.0, -2.0]).method(Spectral::new()).run()?;
/// assert!(report.converged() && report.value < 1e-12 && report.evaluations < 60);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spectral {
    batch_width: usize,
}

impl Spectral {
    /// The method with the settings that need the fewest calls.
    pub const fn new() -> Self {
        Self { batch_width: 1 }
    }

    /// Tries this many step lengths at once in a line search: at least 1, the default; more than 64 count as 64.
    ///
    /// Differences, which are most of the calls, always come in batches of about N or more. Set this to the
    /// number of workers to keep them busy between those batches too, at the price of some more calls. Results
    /// depend on this width, never on the workers.
    pub const fn batch_width(mut self, width: usize) -> Self {
        self.batch_width = width;
        self
    }
}

impl Default for Spectral {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const N: usize> Method<T, N> for Spectral {
    type State = SpectralState<T, N>;

    fn validate(&self) -> Result<(), Invalid> {
        Invalid::unless(self.batch_width > 0, "batch_width", "it must be at least 1")
    }

    fn start(&self) -> SpectralState<T, N> {
        SpectralState::new()
    }

    fn step(
        &self,
        state: &mut SpectralState<T, N>,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<Progress, Halt> {
        state.iterate(&mut Erased::<T, N, false>(erase(oracle)), at, self.batch_width)
    }

    fn resume(&self, state: &mut SpectralState<T, N>, change: Change) {
        match change {
            Change::Moved => state.forget_path(),
            Change::Restart if state.take_checked() => {}
            Change::Rebased | Change::Restart => *state = SpectralState::new(),
        }
    }

    /// The usual check, from the method's own basis.
    fn confirm(
        &self,
        state: &mut SpectralState<T, N>,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<Verdict, Halt> {
        state.confirm(oracle, at)
    }

    fn curvature(&self, state: &SpectralState<T, N>) -> Option<Curvature<T, N>> {
        let basis = state.basis()?;
        Curvature::from_inverse_hessian(&(basis * basis.transpose())).ok()
    }

    fn inherit<const M: usize>(
        &self,
        state: &mut SpectralState<T, N>,
        coarse: &Curvature<T, M>,
        elevation: &SMatrix<T, N, M>,
        x: &SVector<T, N>,
    ) {
        if let Ok(basis) =
            coarse.complete(elevation, &SMatrix::identity()).and_then(|fine| fine.directions(x))
        {
            state.seed(&basis, true);
        }
    }
}
