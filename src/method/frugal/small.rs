//! Products of N×N matrices. nalgebra's would do, but build several times slower for each size.

#[cfg(not(feature = "std"))]
use num_traits::Float;

use super::{Matrix, Vector};
use crate::linalg::{Eigen, along, dot};

pub(super) fn length<const N: usize>(v: &Vector<N>) -> f64 {
    dot(v, v).sqrt()
}

/// A·v.
pub(super) fn apply<const N: usize>(a: &Matrix<N>, v: &Vector<N>) -> Vector<N> {
    a.data.0.iter().zip(v).fold(Vector::zeros(), |sum, (&column, &v)| along(&sum, v, &column.into()))
}

/// A·B.
pub(super) fn product<const N: usize>(a: &Matrix<N>, b: &Matrix<N>) -> Matrix<N> {
    b.data.0.map(|column| apply(a, &column.into()).into()).into()
}

/// A ← A + t·u·vᵀ.
pub(super) fn add_outer<const N: usize>(a: &mut Matrix<N>, t: f64, u: &Vector<N>, v: &Vector<N>) {
    for (column, &v) in a.data.0.iter_mut().zip(v) {
        *column = along(&(*column).into(), t * v, u).into();
    }
}

/// V·f(W)·Vᵀ, for the matrix V·W·Vᵀ.
pub(super) fn function<const N: usize>(eigen: &Eigen<f64, N>, f: impl Fn(f64) -> f64) -> Matrix<N> {
    let mut result = Matrix::zeros();
    for (&v, &w) in eigen.vectors.data.0.iter().zip(&eigen.values) {
        add_outer(&mut result, f(w), &v.into(), &v.into());
    }
    result
}
