//! The inverse Hessian of BFGS, read and written in one pass an iteration.

use nalgebra::{SMatrix, SVector};

use crate::Real;
use crate::linalg::simd::{Blocks, Padded, Portable, Simd, update_and_apply};

/// Pairs are made conjugate only if this share of sᵀz is left, so that it is more than rounding,
const MIN_REMAINING: f64 = 1e-4;
/// and if (sᵀz′ − s′ᵀz)² is below this share of the product of their curvatures.
const MAX_ASYMMETRY: f64 = 0.03;
/// The values may correct a step's curvature by this factor. Beyond it, no cubic describes the step.
const MAX_CORRECTION: f64 = 2.0;
/// They do so only if the correction is this many times their noise, which it magnifies twelvefold.
const CLEAR: f64 = 600.0;
/// The first step goes mostly along the stiffest directions, so H starts this many times larger than fits it.
const FIRST_SIZE: f64 = 2.0;
/// H is enlarged if zᵀHz is below this share of sᵀz. Any share from 0.7 to 1 does as well; see `docs/benchmarks.md`.
const MIN_FIT: f64 = 0.8;
/// The most that one step may enlarge H.
const MAX_GROWTH: f64 = 10.0;
/// A larger factor is moved into the matrix, long before either could leave the range of `f32`.
const MAX_FACTOR: f64 = 1e4;

/// A step, and what it has shown.
pub(super) struct Secant<'a, T, const N: usize> {
    pub step: Padded<T, N>,
    /// The change of the gradient.
    pub change: Padded<T, N>,
    /// The gradient at its end.
    pub gradient: &'a SVector<T, N>,
    /// The change of the value, and the noise of one value.
    pub rise: T,
    pub noise: T,
}

/// H = factor·(matrix + s·uᵀ + u·sᵀ). The latest update waits until the next product passes over the matrix anyway,
/// and an enlargement takes no pass at all.
#[derive(Clone, Debug)]
pub(super) struct Inverse<T, const N: usize> {
    matrix: [Padded<T, N>; N],
    factor: T,
    s: Padded<T, N>,
    u: Padded<T, N>,
    /// The latest gradient change, and ρ = 1/sᵀz while H·z = s holds; else ρ = 0.
    z: Padded<T, N>,
    rho: T,
    /// For a variable held on a bound, whose row and column are zero, the matrix's diagonal entry before; else 0.
    held: SVector<T, N>,
}

impl<T: Real, const N: usize> Inverse<T, N> {
    /// A constant, so that building the state takes no second copy of the matrix on the stack.
    pub const ZEROS: Self = Self {
        matrix: [Padded::ZEROS; N],
        factor: T::ZERO,
        s: Padded::ZEROS,
        u: Padded::ZEROS,
        z: Padded::ZEROS,
        rho: T::ZERO,
        held: SVector::ZEROS,
    };

    #[inline(never)]
    pub fn set(&mut self, column: &dyn Fn(usize) -> SVector<T, N>) {
        self.set_diagonal(&SVector::zeros());
        (0..N).for_each(|j| self.matrix[j].assign(&column(j)));
    }

    pub fn set_diagonal(&mut self, diagonal: &SVector<T, N>) {
        *self = Self::ZEROS;
        self.factor = T::one();
        (0..N).for_each(|i| self.matrix[i][i] = diagonal[i]);
    }

    fn entry(&self, i: usize, j: usize) -> T {
        self.factor * (self.matrix[j][i] + (self.s[i] * self.u[j] + self.u[i] * self.s[j]))
    }

    /// H with every variable free.
    pub fn to_matrix(&self) -> SMatrix<T, N, N> {
        SMatrix::from_fn(|i, j| {
            if i == j { self.entry(i, i) + self.held(i) } else { self.entry(i.min(j), i.max(j)) }
        })
    }

    /// H ← γ·H.
    #[inline(always)]
    pub fn scale(&mut self, gamma: T) {
        (self.factor, self.rho) = (self.factor * gamma, T::zero());
        if self.factor > T::of(MAX_FACTOR) || self.factor < T::of(1.0 / MAX_FACTOR) {
            self.absorb_factor();
        }
    }

    #[cold]
    fn absorb_factor(&mut self) {
        let factor = core::mem::replace(&mut self.factor, T::one());
        for vector in self.matrix.iter_mut().chain([&mut self.u]) {
            *vector = Portable.times(factor, vector);
        }
        self.held *= factor;
    }

    /// −H·g, folding the waiting update into the matrix on the way.
    #[inline(never)]
    pub fn direction(&mut self, g: &SVector<T, N>) -> Padded<T, N> {
        let product = update_and_apply(Portable, &mut self.matrix, [&self.s, &self.u], &g.data.0[0]);
        self.u = Padded::ZEROS;
        Portable.times(-self.factor, &product)
    }

    /// The update for a `secant`, which also turns `direction` from −H·g at the old point into the same at the new.
    /// With `rescale`, H is first sized to fit the step. Without positive curvature H stays as it is, and the result
    /// is false.
    #[inline(always)]
    pub fn update(
        &mut self,
        simd: impl Simd,
        secant: Secant<T, N>,
        direction: &mut Padded<T, N>,
        rescale: bool,
    ) -> bool {
        let Secant { step: mut s, change: mut z, gradient: g, rise, noise } = secant;
        let product = update_and_apply(simd, &mut self.matrix, [&self.s, &self.u], &g.data.0[0]);
        let (descent, mut hz) =
            (simd.times(-self.factor, &product), simd.along(direction, self.factor, &product));
        let (mut sz, forward, backward) = (simd.dot(&s, &z), simd.dot(&s, &self.z), simd.dot(&self.s, &z));

        // On a quadratic, sᵀz′ = s′ᵀz for the last pair (s′, z′). Where that nearly holds, subtracting the last
        // pair makes the two conjugate, as an exact line search would, and the update then keeps H·z′ = s′.
        let (a, b) = (forward * self.rho, backward * self.rho);
        let remaining = sz - a * backward;
        let conjugate = self.rho > T::zero()
            && remaining > T::of(MIN_REMAINING) * sz
            && (a - b) * (forward - backward) < T::of(MAX_ASYMMETRY) * remaining;
        if conjugate {
            (s, z, hz) =
                (simd.along(&s, -a, &self.s), simd.along(&z, -b, &self.z), simd.along(&hz, -b, &self.s));
            sz = remaining;
        }
        let (sg, zhz, hzg) = (simd.dot(&s, g), simd.dot(&z, &hz), simd.dot(&hz, g));
        let per_sz = sz.recip();
        if !(sz > T::zero() && zhz > T::zero() && per_sz * zhz < T::INFINITY) {
            direction.assign(&descent);
            (self.u, self.rho) = (Padded::ZEROS, T::zero());
            return false;
        }

        // The update is for the pair (s, t·z), whose curvature t·sᵀz is the best known at the new point.
        let curvature = if conjugate { sz } else { final_curvature(sz, sg - rise, noise) };
        let (rho, t) = (curvature.recip(), curvature * per_sz);
        // H is too small for this step if γ > 1. BFGS soon shrinks an H that is too large, but is slow to grow one
        // that is too small (Al-Baali, 1998).
        let mut gamma = T::one();
        if rescale {
            gamma = T::of(FIRST_SIZE) * sz / (t * zhz);
            self.scale(gamma);
        } else if !conjugate && t * zhz < T::of(MIN_FIT) * sz {
            gamma = if t * zhz * T::of(MAX_GROWTH) < sz { T::of(MAX_GROWTH) } else { sz / (t * zhz) };
            self.scale(gamma);
        }

        // H ← γ·H + s·uᵀ + u·sᵀ. The direction comes first, and not by way of u, since the next call waits for it.
        let share = per_sz * sg;
        let along_s = gamma * (per_sz * hzg - per_sz * share * zhz) - rho * sg;
        direction.assign(&simd.along(&simd.times(gamma, &simd.along(&descent, share, &hz)), along_s, &s));
        let (weight, per_factor) = (gamma * per_sz, self.factor.recip());
        let half = T::of(0.5) * (rho + weight * (per_sz * zhz));
        self.u.assign(&simd.along(&simd.times(-weight * per_factor, &hz), half * per_factor, &s));
        self.s.assign(&s);
        self.z.assign(&simd.times(t, &z));
        self.rho = rho;
        true
    }

    /// The diagonal entry that a held variable will get back; 0 for a free one.
    pub fn held(&self, i: usize) -> T {
        self.factor * self.held[i]
    }

    pub fn is_held(&self, i: usize) -> bool {
        self.held[i] > T::zero()
    }

    /// Eliminates variable `i`: H ← H − h·hᵀ/h_i, with h its column, is the inverse Hessian of the others.
    pub fn hold(&mut self, i: usize, direction: &mut Padded<T, N>) {
        self.direction(&SVector::zeros()); // folds the waiting update in
        let h = self.matrix[i];
        let pivot = h[i].max(T::TINY);
        for (j, column) in self.matrix.iter_mut().enumerate() {
            *column = Portable.along(column, -h[j] / pivot, &h);
            column[i] = T::zero();
        }
        self.matrix[i] = Padded::ZEROS;
        (self.held[i], self.rho) = (pivot, T::zero());
        *direction = Portable.along(direction, -direction[i] / pivot, &h);
        direction[i] = T::zero();
    }

    /// Frees variable `i`, uncoupled from the others, and returns its diagonal entry.
    pub fn release(&mut self, i: usize) -> T {
        let pivot = core::mem::take(&mut self.held[i]);
        self.matrix[i][i] += pivot;
        self.rho = T::zero();
        self.factor * pivot
    }

    pub fn release_all(&mut self) {
        for i in 0..N {
            if self.is_held(i) {
                self.release(i);
            }
        }
    }
}

/// The curvature at the end of a step, from the cubic through both values and slopes (Biggs, 1971). The slopes alone
/// give its `mean`. `gap` is the height of the old value over the tangent at the new point.
#[inline(always)]
fn final_curvature<T: Real>(mean: T, gap: T, noise: T) -> T {
    let cubic = T::of(6.0) * gap - T::of(2.0) * mean;
    let (least, most) = (mean * T::of(1.0 / MAX_CORRECTION), mean * T::of(MAX_CORRECTION));
    if (cubic - mean).abs() > T::of(CLEAR) * noise { cubic.clamp(least, most) } else { mean }
}

#[cfg(test)]
mod tests;
