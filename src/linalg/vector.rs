//! Vector kernels for inner loops. They inline, so they take on their caller's instruction set.

use nalgebra::{SMatrix, SVector};

use super::simd::{Portable, Simd};
use crate::Real;
use crate::real::larger;

/// aᵀb, in four partial sums so that the additions overlap.
#[inline(always)]
pub(crate) fn dot<T: Real, const N: usize>(a: &SVector<T, N>, b: &SVector<T, N>) -> T {
    Portable.dot(a, b)
}

/// Aᵀx. Inlined, it would be unrolled N² times for each caller.
#[inline(never)]
pub(crate) fn apply_transposed<T: Real, const N: usize>(
    a: &SMatrix<T, N, N>,
    x: &SVector<T, N>,
) -> SVector<T, N> {
    vector(|j| dot(x, &a.data.0[j].into()))
}

/// The vector with entries `entry(i)`.
#[inline(always)]
pub(crate) fn vector<T: Real, const N: usize>(entry: impl Fn(usize) -> T) -> SVector<T, N> {
    let mut entries = [T::zero(); N];
    for (i, slot) in entries.iter_mut().enumerate() {
        *slot = entry(i);
    }
    entries.into()
}

/// x + t·d.
#[inline(always)]
pub(crate) fn along<T: Real, const N: usize>(x: &SVector<T, N>, t: T, d: &SVector<T, N>) -> SVector<T, N> {
    vector(|i| x[i] + t * d[i])
}

/// `length` times the unit vector of coordinate `index`.
pub(crate) fn axis<T: Real, const N: usize>(index: usize, length: T) -> SVector<T, N> {
    vector(|i| if i == index { length } else { T::zero() })
}

/// Whether no entry is NaN or infinite.
#[inline(always)]
pub(crate) fn is_finite<T: Real, const R: usize, const C: usize>(matrix: &SMatrix<T, R, C>) -> bool {
    // 0·a is NaN exactly if a is not finite. Unlike comparisons, these sums vectorize well.
    let (blocks, rest) = matrix.data.0.as_flattened().as_chunks::<4>();
    let mut sums = [-T::zero(); 4];
    for block in blocks {
        sums = Portable.multiply_add([T::zero(); 4], *block, sums);
    }
    let mut sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for entry in rest {
        sum += T::zero() * *entry;
    }
    sum == T::zero()
}

/// The largest magnitude of an entry.
#[inline]
pub(crate) fn largest<T: Real, const N: usize>(vector: &SVector<T, N>) -> T {
    vector.data.0[0].iter().fold(T::zero(), |largest, a| larger(largest, a.abs()))
}
