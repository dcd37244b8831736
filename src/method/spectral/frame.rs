//! The model f(x + S·z) ≈ f(x) + gᵀz + ½·zᵀz, and the changes of the basis S that keep it true.

use nalgebra::{SMatrix, SVector};

use crate::Real;
use crate::linalg::{along, apply_transposed, axis, dot, vector};

#[derive(Clone, Debug)]
pub(super) struct Frame<T, const N: usize> {
    /// S: its columns are conjugate and of unit curvature, so S·Sᵀ is the inverse Hessian.
    pub basis: SMatrix<T, N, N>,
    /// g: the slope along each column, where it was last measured.
    pub slope: SVector<T, N>,
    /// The z of the step from there; zero if there is none.
    pub step: SVector<T, N>,
}

impl<T: Real, const N: usize> Frame<T, N> {
    pub fn new() -> Self {
        Self { basis: SMatrix::zeros(), slope: SVector::zeros(), step: SVector::zeros() }
    }

    /// Starts again from axes of these `lengths`.
    pub fn set_axes(&mut self, lengths: &SVector<T, N>) {
        (0..N).for_each(|j| self.set_column(j, axis(j, lengths[j])));
        self.step = SVector::zeros();
    }

    pub fn column(&self, j: usize) -> SVector<T, N> {
        self.basis.data.0[j].into()
    }

    pub fn set_column(&mut self, j: usize, column: SVector<T, N>) {
        self.basis.data.0[j] = column.data.0[0];
    }

    /// Whether column j changes only one variable.
    pub fn is_axis(&self, j: usize) -> bool {
        self.basis.data.0[j].iter().filter(|entry| **entry != T::zero()).count() <= 1
    }

    pub fn row(&self, i: usize) -> SVector<T, N> {
        vector(|j| self.basis[(i, j)])
    }

    /// The largest change that column j makes to a variable, in these `units`.
    pub fn length(&self, j: usize, units: &SVector<T, N>) -> T {
        (0..N).fold(T::zero(), |length, i| length.max(self.basis[(i, j)].abs() / units[i]))
    }

    /// S·z.
    #[inline(never)]
    pub fn direction(&self, z: &SVector<T, N>) -> SVector<T, N> {
        (0..N).fold(SVector::zeros(), |sum, j| along(&sum, z[j], &self.column(j)))
    }

    /// Column j ← `factor`·column j.
    pub fn stretch(&mut self, j: usize, factor: T) {
        self.set_column(j, self.column(j) * factor);
        self.slope[j] *= factor;
        self.step[j] /= factor;
    }

    /// Column j ← column j + `factor`·column k.
    fn add(&mut self, j: usize, factor: T, k: usize) {
        self.set_column(j, along(&self.column(j), factor, &self.column(k)));
        self.slope[j] = self.slope[j] + factor * self.slope[k];
        self.step[k] = self.step[k] - factor * self.step[j];
    }

    /// Turns column j away from column k by the angle with this `tangent`. If k turns along, it is a plane
    /// rotation, and the two stay conjugate.
    #[inline(never)]
    pub fn turn(&mut self, j: usize, k: usize, tangent: T, both: bool) {
        if tangent != T::zero() {
            let secant = (T::one() + tangent * tangent).sqrt();
            self.add(j, -tangent, k);
            self.stretch(j, secant.recip());
            if both {
                self.add(k, tangent / secant, j);
                self.stretch(k, secant);
            }
        }
    }

    /// S ← S·V, for an orthogonal V.
    pub fn rotate(&mut self, vectors: &SMatrix<T, N, N>) {
        for i in 0..N {
            let row = apply_transposed(vectors, &self.row(i));
            (0..N).for_each(|j| self.basis[(i, j)] = row[j]);
        }
        self.slope = apply_transposed(vectors, &self.slope);
    }

    /// Takes in the `slope` at the end of the step, by Coope's conjugate-direction form of BFGS. Returns the curvature that the step
    /// met, unless it is not positive and so of no use.
    pub fn learn(&mut self, slope: &SVector<T, N>) -> Option<T> {
        // The update is the same for s and y in any common unit, and at unit size nothing overflows.
        let length = dot(&self.step, &self.step).sqrt();
        let (s, y) = (self.step / length, (slope - self.slope) / length);
        self.slope = *slope;
        let curvature = Some(dot(&s, &y)).filter(|sy| *sy > T::EPS * y.amax() && sy.is_finite())?;

        // S ← S·(I + s·wᵀ), with w = s/√(sᵀy) − y/sᵀy.
        let w = along(&(s / curvature.sqrt()), -curvature.recip(), &y);
        let direction = self.direction(&s);
        (0..N).for_each(|j| self.set_column(j, along(&self.column(j), w[j], &direction)));
        self.slope = along(slope, dot(&s, slope), &w);
        Some(curvature)
    }
}

/// What is left of `v` without its parts along the orthonormal `normals`.
pub(super) fn reject<T: Real, const N: usize>(v: SVector<T, N>, normals: &[SVector<T, N>]) -> SVector<T, N> {
    normals.iter().fold(v, |v, normal| along(&v, -dot(&v, normal), normal))
}
