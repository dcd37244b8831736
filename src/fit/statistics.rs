//! What the Jacobian at a point determines, and how well.

use nalgebra::{SMatrix, SVector};

use super::iterate::Iterate;
use crate::Real;
use crate::linalg::{Triangle, axis, dot, largest, vector};

/// A parameter takes part in a flat direction if it has this share of the largest part, by its effect on the
/// residuals. In `f32` the share is that of the errors.
const INVOLVED: f64 = 1e-4;

/// What a fit knows of one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parameter {
    /// The data determine it.
    Determined,
    /// It has no effect on the residuals, or others can make up for it.
    Undetermined,
    /// It lies on a bound.
    OnBound,
    /// Its bounds are equal.
    Fixed,
    /// The run did not end as [`Converged`](crate::Stop::Converged), so nothing is known.
    Unknown,
}

/// The linear model in the variables that are not held, without the columns that errors could make dependent.
pub(super) struct Rank<T, const N: usize> {
    pub held: [bool; N],
    pub model: Triangle<T, N>,
    /// R⁻¹. Its columns are conjugate directions, each of which changes the residuals by a unit vector.
    pub inverse: SMatrix<T, N, N>,
}

impl<T: Real, const N: usize> Rank<T, N> {
    pub fn new(at: &Iterate<T, N>, held: [bool; N]) -> Self {
        let mut model =
            if held.contains(&true) { at.linear.holding(&held, &SVector::zeros()) } else { at.linear };
        loop {
            let inverse = model.inverse();
            let is_lost = |j: &usize| {
                let errors: SVector<T, N> = vector(|i| at.errors[i] * inverse.data.0[*j][i]);
                let is_clear = dot(&errors, &errors) < T::one();
                at.is_void(*j) || !is_clear
            };
            match (0..N).filter(|&j| model.pivot(j) > T::zero()).find(is_lost) {
                Some(j) => model.drop_pivot(j),
                None => return Self { held, model, inverse },
            }
        }
    }

    pub fn rank(&self) -> usize {
        (0..N).filter(|&j| self.model.pivot(j) > T::zero()).count()
    }

    pub fn is_dependent(&self, j: usize) -> bool {
        !self.held[j] && self.model.pivot(j) == T::zero()
    }

    /// The direction in which a dependent variable moves and the residuals stay.
    pub fn null_direction(&self, j: usize) -> SVector<T, N> {
        axis(j, T::one()) - self.model.solve(&vector(|i| self.model.rows[i].entries[j]))
    }

    /// (JᵀJ)⁻¹ without the dependent columns. For determined parameters every generalized inverse agrees with it.
    pub fn covariance(&self) -> SMatrix<T, N, N> {
        product(&self.inverse)
    }

    pub fn parameters(&self, at: &Iterate<T, N>) -> [Parameter; N] {
        let mut parameters = core::array::from_fn(|i| match (self.held[i], at.is_fixed(i)) {
            (_, true) => Parameter::Fixed,
            (true, _) => Parameter::OnBound,
            _ => Parameter::Determined,
        });
        for j in (0..N).filter(|&j| self.is_dependent(j)) {
            let direction = self.null_direction(j);
            let parts: SVector<T, N> = vector(|i| direction[i] * at.scales.columns[i]);
            let least = T::of(INVOLVED).max(T::of(10.0) * T::EPS.sqrt()) * largest(&parts);
            // A column that is all error has no direction.
            let is_void = at.is_void(j);
            for i in (0..N).filter(|&i| i == j || !is_void && parts[i].abs() > least) {
                parameters[i] = Parameter::Undetermined;
            }
        }
        parameters
    }
}

/// A·Aᵀ for an upper triangular A.
pub(super) fn product<T: Real, const N: usize>(a: &SMatrix<T, N, N>) -> SMatrix<T, N, N> {
    SMatrix::from_fn(|i, j| {
        a.data.0[i.max(j)..].iter().fold(T::zero(), |sum, column| sum + column[i] * column[j])
    })
}
