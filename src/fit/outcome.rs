//! The outcome of a fit.

use core::fmt;
use core::ops::Deref;

use nalgebra::{SMatrix, SVector};

use super::iterate::Iterate;
use super::loss::Moments;
use super::statistics::{Parameter, Rank, product};
use crate::linalg::{slice::norm, vector};
use crate::{Real, Report, Stop};

/// The best parameters of a fit, their statistics, and the residuals `R` there.
///
/// It dereferences to its [`Report`], so `point`, `value`, `evaluations`, `stop` and `converged()` are at hand. The
/// value is the sum of the squares, not half of it, or the sum of a robust [`Loss`](super::Loss). `Display` prints
/// each parameter with its standard error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit<T, const N: usize, R> {
    /// The best point, what it cost, and why the run ended.
    pub report: Report<T, N>,
    /// The model's residuals at the best point, before any loss; NaN or empty if every point was rejected.
    pub residuals: R,
    /// Whether the data determine each parameter, or a bound holds it.
    pub parameters: [Parameter; N],
    /// The rank of the Jacobian in the parameters that no bound holds; `None` unless the run has
    /// [converged](Stop::Converged).
    pub rank: Option<usize>,
    /// A triangle A, and the factor between A·Aᵀ and the covariance.
    spread: Option<(SMatrix<T, N, N>, T)>,
}

impl<T: Real, const N: usize, R> Fit<T, N, R> {
    /// Without `moments`, the residuals have unit variance.
    #[inline(never)]
    pub(super) fn new(
        report: Report<T, N>,
        residuals: R,
        at: &Iterate<T, N>,
        moments: Option<Moments<T>>,
    ) -> Self {
        if report.stop != Stop::Converged {
            return Self { report, residuals, parameters: [Parameter::Unknown; N], rank: None, spread: None };
        }
        let on_bound =
            |i: usize| at.bounds.as_ref().is_some_and(|b| at.x[i] <= b.lower[i] || at.x[i] >= b.upper[i]);
        let analysis = Rank::new(at, core::array::from_fn(on_bound));
        let rank = analysis.rank();
        let variance =
            moments.map_or(Some(T::one()), |moments| moments.variance(at.scales.count, T::of(rank as f64)));
        let spread = variance.map(|variance| (analysis.inverse, variance));
        Self { report, residuals, parameters: analysis.parameters(at), rank: Some(rank), spread }
    }

    /// The covariance of the parameters, σ²·(JᵀJ)⁻¹. The variance σ² is the value over the residuals' number less the
    /// rank; that of an M-estimate with a robust loss; or 1 with [`known_errors`](super::LeastSquares::known_errors).
    ///
    /// It is `None` unless the run has [converged](Stop::Converged), and if no residual is left over to estimate σ².
    /// A parameter that is not [determined](Parameter::Determined) has NaN in its row and its column, but an
    /// [undetermined](Parameter::Undetermined) one has +∞ on the diagonal.
    pub fn covariance(&self) -> Option<SMatrix<T, N, N>> {
        let (root, variance) = self.spread.as_ref()?;
        let known = product(&(root * variance.sqrt()));
        Some(SMatrix::from_fn(|i, j| match (self.unknown_error(i), self.unknown_error(j)) {
            (None, None) => known[(i, j)],
            (Some(error), _) if i == j => error,
            _ => T::of(f64::NAN),
        }))
    }

    /// The roots of the [covariance](Self::covariance)'s diagonal: +∞ for a parameter that the data do not
    /// determine, and NaN for one that a bound holds.
    pub fn standard_errors(&self) -> Option<SVector<T, N>> {
        let (root, variance) = self.spread.as_ref()?;
        let error = |i: usize| variance.sqrt() * norm(&root.data.0.each_ref().map(|column| column[i]));
        Some(vector(|i| self.unknown_error(i).unwrap_or_else(|| error(i))))
    }

    fn unknown_error(&self, i: usize) -> Option<T> {
        match self.parameters[i] {
            Parameter::Determined => None,
            Parameter::Undetermined => Some(T::INFINITY),
            _ => Some(T::of(f64::NAN)),
        }
    }
}

impl<T, const N: usize, R> Deref for Fit<T, N, R> {
    type Target = Report<T, N>;

    fn deref(&self) -> &Report<T, N> {
        &self.report
    }
}

impl<T: Real, const N: usize, R> fmt::Display for Fit<T, N, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Report { stop, value, evaluations, point, stall, .. } = self.report;
        let (digits, plural) = (f.precision().unwrap_or(6), if evaluations == 1 { "" } else { "s" });
        write!(f, "{stop}: value {value:.digits$e} after {evaluations} evaluation{plural}")?;
        if let Some(stall) = stall {
            write!(f, "; {stall}")?;
        }
        let errors = self.standard_errors();
        for (i, parameter) in self.parameters.iter().enumerate() {
            write!(f, "\n  p[{i}] = {:.digits$e}", point[i])?;
            match (parameter, errors) {
                (Parameter::Determined, Some(errors)) => write!(f, " ± {:.1e}", errors[i]),
                (Parameter::Determined, None) => f.write_str(" (error unknown: too few residuals)"),
                (Parameter::Undetermined, _) => f.write_str(" (not determined by the data)"),
                (Parameter::OnBound, _) => f.write_str(" (on its bound)"),
                (Parameter::Fixed, _) => f.write_str(" (fixed)"),
                (Parameter::Unknown, _) => f.write_str(" (error unknown)"),
            }?;
        }
        Ok(())
    }
}
