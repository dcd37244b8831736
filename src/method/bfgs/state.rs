//! The iteration of BFGS, and its active set.

use core::ops::ControlFlow;

use nalgebra::{SMatrix, SVector};

use super::inverse::{Inverse, Secant};
use crate::Real;
use crate::linalg::simd::{Blocks, Padded, Portable, Processor, Simd};
use crate::linalg::{dot, is_finite, largest, vector};
use crate::method::confirm::in_basis;
use crate::method::face::shared_units;
use crate::method::line_search::{Stride, within_value};
use crate::method::stagnation::Stagnation;
use crate::method::{Change, LineSearch, Progress, Verdict};
use crate::oracle::{Bounds, Halt, Oracle, Point};

/// What [`Bfgs`](super::Bfgs) has learnt; see [`Minimize::run_in`](crate::Minimize::run_in).
#[derive(Clone, Debug)]
pub struct BfgsState<T, const N: usize> {
    inverse: Inverse<T, N>,
    stage: Stage,
    /// −H·g, if `aimed`.
    direction: Padded<T, N>,
    aimed: bool,
    stagnation: Stagnation,
    pub(super) processor: Processor,
}

/// How much of H is known.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Nothing,
    /// Its shape; the first step sets its scale.
    Shape,
    Scaled,
    /// The convergence check has just measured it, so a restart keeps it.
    Checked,
}

impl<T: Real, const N: usize> BfgsState<T, N> {
    #[inline]
    pub(super) fn new() -> Self {
        Self {
            inverse: Inverse::ZEROS,
            stage: Stage::Nothing,
            direction: Padded::ZEROS,
            aimed: false,
            stagnation: Stagnation::default(),
            processor: Processor::detect(),
        }
    }

    /// One iteration: search along −H·g, then update H.
    #[inline(always)]
    pub(super) fn iterate(
        &mut self,
        simd: impl Simd,
        line_search: &LineSearch,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<Progress, Halt> {
        if at.gradient.is_none() {
            oracle.gradient(at)?;
        }
        if !self.aimed {
            self.aim(oracle.steps(), at);
        }
        if let Some(bounds) = oracle.bounds() {
            self.update_active_set(bounds, at);
        }
        let Some(gradient) = &at.gradient else { return Ok(Progress::Settled) };
        let slope = simd.dot(gradient, &self.direction);
        let descends = slope < T::zero() && slope > -T::INFINITY;
        let scaled = self.stage == Stage::Scaled;
        if !descends || (scaled && oracle.negligible(at, &self.direction.convert(), slope * T::of(-0.5))) {
            return Ok(Progress::Settled);
        }
        let value = at.value;
        let Stride { length, step, change } =
            match line_search.stride(simd, oracle, at, &self.direction, slope, T::one())? {
                ControlFlow::Continue(stride) => stride,
                ControlFlow::Break(progress) => return Ok(progress),
            };

        let Some(gradient) = &at.gradient else { return Ok(Progress::Settled) };
        let secant = Secant { step, change, gradient, rise: at.value - value, noise: oracle.noise(value) };
        if self.inverse.update(simd, secant, &mut self.direction, !scaled) {
            self.stage = Stage::Scaled;
        } else if length > T::one() {
            // No curvature along the step: stride on at the length that worked.
            self.inverse.scale(length);
            self.direction = simd.times(length, &self.direction);
        }
        Ok(self.stagnation.note(value, at.value, Stagnation::QUASI_NEWTON))
    }

    pub(super) fn resume(&mut self, change: Change) {
        self.aimed = false;
        self.stagnation = Stagnation::default();
        self.inverse.release_all();
        self.stage = match (change, self.stage) {
            (Change::Moved | Change::Restart, Stage::Checked) => Stage::Scaled,
            (Change::Moved, stage) => stage,
            _ => Stage::Nothing,
        };
    }

    #[inline(never)]
    pub(super) fn confirm(
        &mut self,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<Verdict, Halt> {
        let mut basis = SMatrix::zeros();
        let verdict = in_basis(oracle, at, &mut basis)?;
        if verdict == Verdict::Improved && is_finite(&basis) {
            self.inverse.set(&|j| Portable.combine(&SVector::zeros(), &basis, &vector(|k| basis[(j, k)])));
            self.stage = Stage::Checked;
        }
        Ok(verdict)
    }

    /// Starts from a positive definite `inverse` Hessian; unless it is `scaled`, from a multiple of it.
    pub(crate) fn seed(&mut self, inverse: &SMatrix<T, N, N>, scaled: bool) {
        self.inverse.set(&|j| inverse.data.0[j].into());
        (self.stage, self.aimed) = (if scaled { Stage::Scaled } else { Stage::Shape }, false);
    }

    /// Whether the next iteration would start from the default seed.
    pub(crate) fn is_blank(&self) -> bool {
        self.stage == Stage::Nothing
    }

    /// H, positive definite, once it has a scale.
    pub(crate) fn inverse(&self) -> Option<SMatrix<T, N, N>> {
        (self.stage == Stage::Scaled).then(|| self.inverse.to_matrix())
    }

    /// Sets the direction from scratch, and H first where it is not known.
    #[inline(never)]
    fn aim(&mut self, steps: SVector<T, N>, at: &Point<T, N>) {
        let Some(gradient) = &at.gradient else { return };
        let longest = largest(&steps);
        // The first step is as long as the longest of `steps`.
        let fitting = |direction: &SVector<T, N>| {
            Some(longest / largest(direction)).filter(T::is_finite).unwrap_or(T::one())
        };
        if self.stage == Stage::Nothing {
            let weights = shared_units(&steps).map(|unit| unit * unit);
            let direction = vector(|i| -weights[i] * gradient[i]);
            let scale = fitting(&direction);
            let scale = scale * within_value(at.value, scale * dot(gradient, &direction));
            self.inverse.set_diagonal(&vector(|i| scale * weights[i]));
            (self.direction, self.stage) = (Portable.times(scale, &direction.convert()), Stage::Shape);
        } else {
            self.direction = self.inverse.direction(gradient);
            if self.stage == Stage::Shape {
                let scale = fitting(&self.direction.convert());
                self.inverse.scale(scale);
                self.direction = Portable.times(scale, &self.direction);
            }
        }
        self.aimed = true;
    }

    /// Frees the variables that the gradient draws into the box, and holds those that would leave it.
    #[inline(never)]
    fn update_active_set(&mut self, bounds: &Bounds<T, N>, at: &Point<T, N>) {
        let Point { x, gradient: Some(gradient), .. } = at else { return };
        let pressed = |i: usize| bounds.blocks(i, x[i], -gradient[i]);
        // A variable freed too early bounces, and each bounce loses its couplings. So it waits until it promises
        // far more than the face does.
        let on_face = Portable.dot(gradient, &self.direction).abs() * T::of(10.0);
        for i in 0..N {
            if self.inverse.held(i) * gradient[i] * gradient[i] > on_face && !pressed(i) {
                self.direction[i] = -self.inverse.release(i) * gradient[i];
            }
        }
        // Holding one variable turns the direction, which may then press on another bound.
        for _ in 0..N {
            let leaves =
                |i: usize| self.direction[i] != T::zero() && bounds.blocks(i, x[i], self.direction[i]);
            let Some(i) = (0..N).find(|&i| !self.inverse.is_held(i) && (pressed(i) || leaves(i))) else {
                break;
            };
            self.inverse.hold(i, &mut self.direction);
        }
    }
}
