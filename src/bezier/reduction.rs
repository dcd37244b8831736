//! Degree reduction.

use nalgebra::{SMatrix, SVector};

use super::elevation::elevation_matrix;
use super::{Ends, impl_approx};
use crate::linalg::least_squares;
use crate::size::{CoarserThan, Const};
use crate::{Invalid, Real};

/// A map from `N` ordinates to `M` that undoes [`Elevation`](super::Elevation): R·E = I. Pinned ends are taken
/// as zero.
///
/// ```
/// use approx::assert_abs_diff_eq;
/// use gradin::bezier::{Elevation, Ends, Reduction};
/// use gradin::nalgebra::Matrix3;
///
/// let up = Elevation::<3, 7>::new(Ends::Pinned);
/// let down = Reduction::<7, 3>::interpolation(Ends::Pinned, Ends::Pinned.cosine_nodes())?;
/// assert_abs_diff_eq!(down.matrix() * up.matrix(), Matrix3::identity(), epsilon = 1e-14);
/// # Ok::<(), gradin::Invalid>(())
/// ```
///
/// The sizes must fall:
///
/// ```compile_fail,E0277
/// gradin::bezier::Reduction::<5, 9>::least_squares(gradin::bezier::Ends::Free);
/// ```
#[doc(alias = "restriction")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reduction<const N: usize, const M: usize, T = f64> {
    matrix: SMatrix<T, M, N>,
    ends: Ends,
}

impl<T: Real, const N: usize, const M: usize> Reduction<N, M, T> {
    /// The coarse ordinates whose elevation is nearest to the fine ones: R = (EᵀE)⁻¹Eᵀ, by QR. Prefer this one
    /// above degree 16, where interpolation loses digits.
    ///
    /// # Errors
    ///
    /// If E is singular to rounding, which takes a degree of about a hundred.
    pub fn least_squares(ends: Ends) -> Result<Self, Invalid>
    where
        Const<M>: CoarserThan<Const<N>>,
    {
        let matrix = least_squares(elevation_matrix::<f64, M, N>(ends), SMatrix::identity())
            .ok_or(Invalid::new("reduction", "the degree is too high for the Bernstein basis"))?;
        Ok(Self { matrix: matrix.map(T::of), ends })
    }

    /// The coarse curve that meets the fine one at `nodes`, such as [`Ends::uniform_nodes`] or
    /// [`Ends::cosine_nodes`].
    ///
    /// # Errors
    ///
    /// If a node is repeated, lies outside [0, 1], or lies on a pinned end.
    pub fn interpolation(ends: Ends, nodes: impl Into<SVector<T, M>>) -> Result<Self, Invalid>
    where
        Const<M>: CoarserThan<Const<N>>,
    {
        const NODES: &str = "interpolation nodes";
        let nodes = nodes.into().map(T::to_f64);
        Invalid::unless(nodes.iter().all(|t| (0.0..=1.0).contains(t)), NODES, "each must lie in [0, 1]")?;
        let inside = ends == Ends::Free || nodes.iter().all(|&t| 0.0 < t && t < 1.0);
        Invalid::unless(inside, NODES, "0 and 1 are nodes already when the ends are pinned")?;
        let distinct = (0..M).all(|i| !nodes.as_slice()[..i].contains(&nodes[i]));
        Invalid::unless(distinct, NODES, "a node is repeated")?;

        let matrix = least_squares(collocation::<M, M>(ends, &nodes), collocation::<M, N>(ends, &nodes))
            .ok_or(Invalid::new(NODES, "they are too close together"))?;
        Ok(Self { matrix: matrix.map(T::of), ends })
    }

    /// The M × N matrix R.
    pub fn matrix(&self) -> &SMatrix<T, M, N> {
        &self.matrix
    }

    fn entries(&self) -> impl Iterator<Item = T> {
        self.matrix.iter().copied()
    }
}

impl_approx!([const N: usize, const M: usize] Reduction<N, M, T>);

/// The basis of `K` unknowns at each node, a row a node.
fn collocation<const M: usize, const K: usize>(ends: Ends, nodes: &SVector<f64, M>) -> SMatrix<f64, M, K> {
    SMatrix::from_rows(&nodes.data.0[0].map(|t| ends.basis::<f64, K>(t).transpose()))
}
