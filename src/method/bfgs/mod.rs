//! Dense BFGS.

mod inverse;
mod state;

use nalgebra::{SMatrix, SVector};

use super::{Change, LineSearch, Method, Progress, Verdict, confirm};
use crate::Real;
use crate::linalg::simd::{Simd, Work};
use crate::metric::Curvature;
use crate::oracle::{Halt, Oracle, Point};
pub use state::BfgsState;

/// The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno; the default with a gradient.
///
/// It keeps an estimate H of the inverse Hessian, searches along −H·g, and corrects H from the step s and the
/// change z of the gradient: H ← (I − ρszᵀ)·H·(I − ρzsᵀ) + ρssᵀ, with ρ = 1/sᵀz. Variables on a bound are
/// eliminated from H, so a minimum on a face is found as fast as one inside.
///
/// Three refinements save calls. Where two steps agree on a quadratic, the second pair (s, z) is made conjugate to
/// the first, so a quadratic takes about N steps with no exact line search. Elsewhere the values correct the step's
/// curvature to that at its end, and H is enlarged if the step shows it too small by more than a fifth.
///
/// With `std` it uses AVX2 and FMA where the processor has them, so the last digits depend on the processor.
/// The state holds N² + 9N numbers.
///
/// ```
/// use gradin::nalgebra::SVector;
/// use gradin::{WithGradient, method::Bfgs, minimize};
///
/// let valley = WithGradient(|x: &SVector<f64, 2>| {
///     let (across, along) = (x[1] - x[0] * x[0], 1.0 - x[0]);
///     (100.0 * across * across + along * along, [-400.0 * x[0] * across - 2.0 * along, 200.0 * across])
/// });
/// let report = minimize(valley, [-1.2, 1.0]).method(Bfgs::new()).run()?;
/// assert!(report.converged() && report.value < 1e-14 && report.evaluations < 70);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bfgs {
    pub(super) line_search: LineSearch,
}

impl Bfgs {
    /// BFGS with a [loose](LineSearch::loose) line search.
    pub const fn new() -> Self {
        Self { line_search: LineSearch::loose() }
    }

    /// Another line search.
    pub const fn line_search(mut self, line_search: LineSearch) -> Self {
        self.line_search = line_search;
        self
    }
}

impl Default for Bfgs {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const N: usize> Method<T, N> for Bfgs {
    type State = BfgsState<T, N>;
    const GRADIENT: bool = true;

    #[inline]
    fn start(&self) -> BfgsState<T, N> {
        BfgsState::new()
    }

    #[inline(always)]
    fn step(
        &self,
        state: &mut BfgsState<T, N>,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<Progress, Halt> {
        state.processor.run(Iteration { line_search: &self.line_search, state, oracle, at })
    }

    fn resume(&self, state: &mut BfgsState<T, N>, change: Change) {
        state.resume(change);
    }

    /// The usual check. If it finds a better point, the Hessian that it has measured replaces H.
    fn confirm(
        &self,
        state: &mut BfgsState<T, N>,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<Verdict, Halt> {
        if const { N > confirm::LARGEST_DENSE } {
            confirm::second_order(oracle, at)
        } else {
            state.confirm(oracle, at)
        }
    }

    fn curvature(&self, state: &BfgsState<T, N>) -> Option<Curvature<T, N>> {
        Curvature::from_inverse_hessian(&state.inverse()?).ok()
    }

    fn inherit<const M: usize>(
        &self,
        state: &mut BfgsState<T, N>,
        coarse: &Curvature<T, M>,
        elevation: &SMatrix<T, N, M>,
        _: &SVector<T, N>,
    ) {
        if let Ok(fine) = coarse.complete(elevation, &SMatrix::identity()) {
            state.seed(fine.inverse_hessian(), true);
        }
    }
}

/// An iteration, line search and objective included, for the processor to run with its best instructions.
struct Iteration<'a, T, const N: usize, O> {
    line_search: &'a LineSearch,
    state: &'a mut BfgsState<T, N>,
    oracle: &'a mut O,
    at: &'a mut Point<T, N>,
}

impl<T: Real, const N: usize, O: Oracle<T, N>> Work for Iteration<'_, T, N, O> {
    type Output = Result<Progress, Halt>;

    #[inline(always)]
    fn run(self, simd: impl Simd) -> Self::Output {
        self.state.iterate(simd, self.line_search, self.oracle, self.at)
    }
}

#[cfg(test)]
mod tests;
