//! An oracle without its objective's type.

use nalgebra::{SMatrix, SVector};

use super::{Accuracy, Backend, Bounds, Finding, Halt, PointAt, Sink, Supply};
use crate::{Evaluation, Invalid, Real, Want};

/// Code behind it is compiled once for each size, not once for each objective and level. That suits code whose own
/// work for a call dwarfs an indirect call. It has no coarse levels, and offers gradients only if `GRADIENT`.
pub(crate) struct Erased<'a, T, const N: usize, const GRADIENT: bool>(pub &'a mut dyn Backend<T, N>);

/// The coercion, in one place: wherever it is made, the compiler emits the backend's inlined functions again.
#[inline(never)]
pub(crate) fn erase<T: Real, const N: usize>(oracle: &mut impl Backend<T, N>) -> &mut dyn Backend<T, N> {
    oracle
}

const NO_LEVELS: Invalid = Invalid::new("method", "it calls coarse levels where there are none");

impl<T: Real, const N: usize, const GRADIENT: bool> Supply for Erased<'_, T, N, GRADIENT> {
    const SUPPLIES_GRADIENT: bool = GRADIENT;
}

impl<T: Real, const N: usize, const GRADIENT: bool> Backend<T, N> for Erased<'_, T, N, GRADIENT> {
    fn call(&mut self, x: &SVector<T, N>, want: Want) -> Result<Evaluation<T, N>, Halt> {
        self.0.call(x, want)
    }

    fn call_batch(
        &mut self,
        count: usize,
        want: Want,
        point: PointAt<T, N>,
        sink: Sink<T, N>,
    ) -> Result<(), Halt> {
        self.0.call_batch(count, want, point, sink)
    }

    fn call_hessian(&mut self, x: &SVector<T, N>) -> Result<Option<SMatrix<T, N, N>>, Halt> {
        self.0.call_hessian(x)
    }

    fn call_level<const M: usize>(&mut self, _: &SVector<T, M>, _: Want) -> Result<Evaluation<T, M>, Halt> {
        Err(self.halt_invalid(NO_LEVELS))
    }

    fn call_level_batch<const M: usize>(
        &mut self,
        _: usize,
        _: Want,
        _: PointAt<T, M>,
        _: Sink<T, M>,
    ) -> Result<(), Halt> {
        Err(self.halt_invalid(NO_LEVELS))
    }

    fn call_level_hessian<const M: usize>(
        &mut self,
        _: &SVector<T, M>,
    ) -> Result<Option<SMatrix<T, M, M>>, Halt> {
        Ok(None)
    }

    fn admits(&self, x: &SVector<T, N>) -> bool {
        self.0.admits(x)
    }

    fn is_bounded(&self) -> bool {
        self.0.is_bounded()
    }

    fn own_bounds(&self) -> Option<&Bounds<T, N>> {
        self.0.own_bounds()
    }

    fn distance_to_bound(&self, x: &SVector<T, N>, direction: &SVector<T, N>) -> T {
        self.0.distance_to_bound(x, direction)
    }

    fn first_steps(&self) -> SVector<T, N> {
        self.0.first_steps()
    }

    fn magnitudes(&self, x: &SVector<T, N>) -> SVector<T, N> {
        self.0.magnitudes(x)
    }

    fn is_short(&self, x: &SVector<T, N>, step: &SVector<T, N>) -> bool {
        self.0.is_short(x, step)
    }

    fn accuracy(&self) -> Accuracy<T> {
        self.0.accuracy()
    }

    fn is_eigenbasis(&self) -> bool {
        self.0.is_eigenbasis()
    }

    fn halt_invalid(&mut self, invalid: Invalid) -> Halt {
        self.0.halt_invalid(invalid)
    }

    fn propose(&mut self, x: &SVector<T, N>, value: T) {
        self.0.propose(x, value);
    }

    fn note(&mut self, finding: Finding<T>) {
        self.0.note(finding);
    }
}
