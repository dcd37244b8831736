//! What a method sees of the problem. Needed only to write a [`Method`](crate::Method) or a
//! [`Space`](crate::Space).

mod accuracy;
mod backend;
mod bounds;
mod differences;
mod erased;
mod plane;
mod subspace;

use nalgebra::{SMatrix, SVector};

pub(crate) use accuracy::{Accuracy, Gain};
pub(crate) use backend::{Backend, Finding, PointAt, Sink, Supply};
pub use bounds::Bounds;
pub(crate) use erased::{Erased, erase};
pub(crate) use subspace::{CoarseModel, Restriction};

use crate::linalg::along;
use crate::{Evaluation, Invalid, Real, Want};

/// The run is over: the budget is spent, the target is met, or the objective failed. Pass it on with `?`.
#[derive(Debug)]
pub struct Halt(pub(crate) ());

/// A point with what is known about it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point<T, const N: usize> {
    /// Its coordinates.
    pub x: SVector<T, N>,
    /// Its value; +∞ if it was rejected.
    pub value: T,
    /// Its gradient, once known. [`Oracle::gradient`] fills it in.
    pub gradient: Option<SVector<T, N>>,
}

impl<T: Real, const N: usize> Point<T, N> {
    /// A point whose value is known, as from a [batch](Oracle::batch).
    #[inline]
    pub fn new(x: SVector<T, N>, value: T) -> Self {
        Self { x, value, gradient: None }
    }
}

/// The problem on one level, as a method sees it.
///
/// Behind it, one place counts calls, keeps the best point, and applies the budget and the bounds. So a value
/// is never NaN: a rejected point has the value +∞, and so has a point outside the feasible region, which
/// costs no call. The trait is sealed.
#[expect(private_bounds, reason = "the private supertrait is the seal")]
pub trait Oracle<T: Real, const N: usize>: Backend<T, N> + Supply + Sized {
    /// Whether the objective supplies gradients. If not, each costs 2N calls.
    const GRADIENT: bool = Self::SUPPLIES_GRADIENT;

    /// One call. The gradient is there if the objective supplied a finite one.
    #[inline(always)]
    fn evaluate(&mut self, x: SVector<T, N>, want: Want) -> Result<Point<T, N>, Halt> {
        let Evaluation { value, gradient } =
            if self.admits(&x) { self.call(&x, want)? } else { Evaluation::new(T::INFINITY) };
        Ok(Point { x, value, gradient })
    }

    /// The values at `point(0)`, …, `point(count − 1)`, which reach `sink` in that order. Ask for independent
    /// points this way: threads and clusters evaluate them at once.
    #[inline]
    fn batch(
        &mut self,
        count: usize,
        point: impl Fn(usize) -> SVector<T, N>,
        mut sink: impl FnMut(usize, T),
    ) -> Result<(), Halt> {
        self.call_admitted(count, Want::Value, &point, &mut |index, result| sink(index, result.value))
    }

    /// The gradient at `at`, which keeps it: from the objective if it can, else by central differences that
    /// stay feasible. It is always finite.
    #[inline(always)]
    fn gradient(&mut self, at: &mut Point<T, N>) -> Result<SVector<T, N>, Halt> {
        match at.gradient {
            Some(gradient) => Ok(gradient),
            None => Ok(*at.gradient.insert(differences::gradient(self, &at.x, at.value)?)),
        }
    }

    /// The Hessian at `at`: from the objective if it can, else from N gradients or N(N + 1) values. It is
    /// always finite and symmetric.
    fn hessian(&mut self, at: &mut Point<T, N>) -> Result<SMatrix<T, N, N>, Halt> {
        differences::hessian(self, at)
    }

    /// The box, where the feasible region is one. In a subspace it is not: use [`reach`](Self::reach).
    #[inline(always)]
    fn bounds(&self) -> Option<&Bounds<T, N>> {
        self.own_bounds()
    }

    /// The largest t ≥ 0 for which x + t·direction is feasible; +∞ if nothing is in the way.
    #[inline(always)]
    fn reach(&self, x: &SVector<T, N>, direction: &SVector<T, N>) -> T {
        if self.is_bounded() { self.distance_to_bound(x, direction) } else { T::INFINITY }
    }

    /// x + step if that is feasible. Otherwise its projection on the box or, where there is no box, the last
    /// feasible point on the way.
    #[inline(always)]
    fn confine(&self, x: &SVector<T, N>, step: &SVector<T, N>) -> SVector<T, N> {
        match self.bounds() {
            Some(bounds) => bounds.project(&(x + step)),
            None => along(x, self.reach(x, step).min(T::one()), step),
        }
    }

    /// A sensible first move in each variable; positive.
    fn steps(&self) -> SVector<T, N> {
        self.first_steps()
    }

    /// The size of each variable near `x`, to which differences and the tolerance are relative; positive. It is
    /// the larger of its magnitude and its [first step](Self::steps), unless the function has shown a finer scale.
    #[inline(always)]
    fn sizes(&self, x: &SVector<T, N>) -> SVector<T, N> {
        self.magnitudes(x)
    }

    /// How far a value of this size can be trusted: the stated noise, or else rounding.
    #[inline(always)]
    fn noise(&self, value: T) -> T {
        self.accuracy().noise_at(value)
    }

    /// The convergence test: whether a `step` from `at` that would lower the value by `gain` is within the
    /// run's [tolerance](crate::Minimize::tolerance) or below its noise.
    #[inline(always)]
    fn negligible(&self, at: &Point<T, N>, step: &SVector<T, N>, gain: T) -> bool {
        Gain { from: at, step, gain }.is_negligible(self)
    }

    /// Ends the run with an error, for a setting whose fault shows only now.
    fn refuse(&mut self, invalid: Invalid) -> Halt {
        self.halt_invalid(invalid)
    }
}

impl<T: Real, const N: usize, B: Backend<T, N> + Supply> Oracle<T, N> for B {}
