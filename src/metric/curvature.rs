//! An inverse Hessian as a value, and its transfers, after Abou El Majd, Ouchetto, Désidéri and Habbal (2017).

use nalgebra::{SMatrix, SVector};

use super::{Mass, Metric, inverse_root, root};
use crate::bezier::{Basis, Bezier, Curve};
use crate::linalg::least_squares;
use crate::size::{CoarserThan, Const};
use crate::{Invalid, Real};

const INVERSE: &str = "inverse Hessian";
const DEPENDENT: Invalid = Invalid::new("elevation", "its columns are not independent");

/// A positive definite inverse Hessian H, to take out of one run and start another from.
///
/// [`Method::curvature`](crate::Method::curvature) takes it out. It is a [`Metric`] whose scale is known, so
/// [`Bfgs::metric`](crate::method::Bfgs::metric) puts it in.
///
/// ```
/// use gradin::nalgebra::SVector;
/// use gradin::{Method, WithGradient, method::Bfgs, minimize};
///
/// let weights = SVector::from([1.0, 30.0, 900.0]);
/// let bowl = WithGradient(|x: &SVector<f64, 3>| (weights.dot(&x.map(|x| x * x)), 2.0 * weights.component_mul(x)));
/// let mut state = Bfgs::new().start();
/// let cold = minimize(bowl, [1.0; 3]).target(1e-12).method(Bfgs::new()).run_in(&mut state)?;
/// let learnt = Bfgs::new().curvature(&state).expect("BFGS has made a step");
/// let warm = minimize(bowl, [2.0; 3]).target(1e-12).method(Bfgs::new().metric(learnt)).run()?;
/// assert!(warm.evaluations < cold.evaluations);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias = "inverse Hessian")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Curvature<T, const N: usize> {
    inverse: SMatrix<T, N, N>,
}

impl<T: Real, const N: usize> Curvature<T, N> {
    /// The curvature with this H.
    ///
    /// # Errors
    ///
    /// If the matrix is not symmetric and positive definite.
    pub fn from_inverse_hessian(matrix: &SMatrix<T, N, N>) -> Result<Self, Invalid> {
        root(matrix, INVERSE)?;
        let mut inverse = *matrix;
        inverse.fill_upper_triangle_with_lower_triangle();
        Ok(Self { inverse })
    }

    /// The curvature with this H⁻¹.
    ///
    /// # Errors
    ///
    /// If the matrix is not symmetric and positive definite.
    pub fn from_hessian(matrix: &SMatrix<T, N, N>) -> Result<Self, Invalid> {
        Self::from_inverse_hessian(&square(&inverse_root(matrix, "Hessian")?))
    }

    /// H.
    pub fn inverse_hessian(&self) -> &SMatrix<T, N, N> {
        &self.inverse
    }

    /// The curvature whose H is `factor` times this one's.
    pub(crate) fn scaled(&self, factor: T) -> Result<Self, Invalid> {
        Self::from_inverse_hessian(&(self.inverse * factor))
    }

    /// The curvature on the coarse level that `elevation` maps into this one: its Hessian is EᵀH⁻¹E, exactly.
    ///
    /// # Errors
    ///
    /// If the columns of `elevation` are not independent.
    pub fn lower<const M: usize>(&self, elevation: &SMatrix<T, N, M>) -> Result<Curvature<T, M>, Invalid>
    where
        Const<M>: CoarserThan<Const<N>>,
    {
        let whitened = root(&self.inverse, INVERSE)?.solve_lower_triangular_unchecked(elevation);
        let pseudoinverse = least_squares(whitened, SMatrix::<T, N, N>::identity()).ok_or(DEPENDENT)?;
        Curvature::from_inverse_hessian(&square(&pseudoinverse))
    }

    /// The curvature on the finer level that `elevation` maps to, completed by `metric` at the fine `point`:
    ///
    /// E·H·Eᵀ + γ·(M⁻¹ − E·(EᵀME)⁻¹·Eᵀ), with γ the mean eigenvalue of H·EᵀME.
    ///
    /// The first term alone is singular, and BFGS would never leave the coarse level. The sum is positive
    /// definite, and [`lower`](Self::lower) gives this curvature back.
    ///
    /// # Errors
    ///
    /// If the metric is not positive definite, or the columns of `elevation` are not independent.
    pub fn raise<const FINE: usize>(
        &self,
        elevation: &SMatrix<T, FINE, N>,
        metric: &impl Metric<T, FINE>,
        point: &SVector<T, FINE>,
    ) -> Result<Curvature<T, FINE>, Invalid>
    where
        Const<N>: CoarserThan<Const<FINE>>,
    {
        self.complete(elevation, &metric.directions(point)?)
    }

    /// γ: the multiple of the inverse metric with these directions that is nearest to H on the coarse level.
    pub(crate) fn scale_in<const FINE: usize>(
        &self,
        elevation: &SMatrix<T, FINE, N>,
        directions: &SMatrix<T, FINE, FINE>,
    ) -> Option<T> {
        least_squares(*directions, *elevation).map(|whitened| self.mean_eigenvalue(&whitened))
    }

    /// trace(H·ZᵀZ)/N.
    fn mean_eigenvalue<const FINE: usize>(&self, z: &SMatrix<T, FINE, N>) -> T {
        (z * self.inverse).dot(z) / T::of(N as f64)
    }

    /// [`raise`](Self::raise), from the metric's directions S.
    pub(crate) fn complete<const FINE: usize>(
        &self,
        elevation: &SMatrix<T, FINE, N>,
        directions: &SMatrix<T, FINE, FINE>,
    ) -> Result<Curvature<T, FINE>, Invalid> {
        let whitened = least_squares(*directions, *elevation).ok_or(DEPENDENT)?;
        let pseudoinverse = least_squares(whitened, SMatrix::<T, FINE, FINE>::identity()).ok_or(DEPENDENT)?;
        let scale = self.mean_eigenvalue(&whitened);
        // What is left of the directions outside the coarse level. Its square is the bracket, and cannot be
        // indefinite as the difference can.
        let rest = directions - elevation * pseudoinverse;
        Curvature::from_inverse_hessian(
            &(elevation * self.inverse * elevation.transpose() + square(&rest) * scale),
        )
    }

    /// The curvature after `curve` is [refitted](Curve::refit) on `support`, for unknowns in `basis`:
    ///
    /// S·H·Sᵀ + γ·(A₁⁻¹ − S·A₀⁻¹·Sᵀ), with γ the mean eigenvalue of H·A₀.
    ///
    /// S is the refit's [matrix](Curve::refit_matrix), and A₀ and A₁ are the old and new mass matrices. The
    /// second term restores the directions that S shrinks.
    ///
    /// # Errors
    ///
    /// If `support` is not monotone or has other ends than the curve, or if the ends of `basis` are free.
    pub fn refit(&self, curve: &Curve<T, N>, support: &Bezier<T, N>, basis: Basis) -> Result<Self, Invalid> {
        let map = curve.refit_matrix(support, basis)?;
        let (mass, origin) = (Mass::new(basis), SVector::<T, N>::zeros());
        let [old, new] = [curve.x(), support].map(|x| mass.weighted(|t| x.slope(t)));
        let scale = self.inverse.dot(&old.matrix(&origin)) / T::of(N as f64);
        let lost = square(&new.directions(&origin)?) - square(&(map * old.directions(&origin)?));
        Self::from_inverse_hessian(&(map * self.inverse * map.transpose() + lost * scale))
    }
}

impl<T: Real, const N: usize> Metric<T, N> for Curvature<T, N> {
    const VARIES: bool = false;
    const SCALED: bool = true;

    fn matrix(&self, _: &SVector<T, N>) -> SMatrix<T, N, N> {
        // The constructors have made sure of the factor.
        self.inverse.cholesky().map_or(SMatrix::zeros(), |factor| factor.inverse())
    }

    fn directions(&self, _: &SVector<T, N>) -> Result<SMatrix<T, N, N>, Invalid> {
        root(&self.inverse, INVERSE)
    }
}

/// A·Aᵀ.
fn square<T: Real, const N: usize, const K: usize>(a: &SMatrix<T, N, K>) -> SMatrix<T, N, N> {
    a * a.transpose()
}
