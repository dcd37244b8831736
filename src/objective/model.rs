//! A call with several outputs.

use core::convert::Infallible;

use nalgebra::SVector;

use super::{Batch, ByRef, Jacobian, Outputs, Want, all_finite, in_turn};
use crate::{Invalid, Real};

/// A function of `N` variables with several outputs: the residuals of a fit, or a value and its constraints.
///
/// Closures from `&SVector<T, N>` to any [`Outputs`] are models, and so are [`WithJacobian`](super::WithJacobian)
/// and [`Fallible`](super::Fallible). Implement the trait to compute the Jacobian only when it is wanted, or to
/// evaluate a batch at once.
///
/// A NaN or an infinity among the outputs rejects the point: the run goes on. Only a value of −∞ at a feasible point
/// ends it, as unbounded. Return `Err` to end the run with an error.
///
/// ```
/// use gradin::nalgebra::SVector;
/// use gradin::{Model, Response, Want};
///
/// struct Decay {
///     data: Vec<(f64, f64)>,
/// }
///
/// impl Model<f64, 1> for Decay {
///     type Outputs = Vec<f64>;
///     type Jacobian = Vec<[f64; 1]>;
///     type Error = std::convert::Infallible;
///     const JACOBIAN: bool = true;
///
///     fn respond(&mut self, p: &SVector<f64, 1>, want: Want) -> Result<Response<Vec<f64>, Self::Jacobian>, Self::Error> {
///         let residuals = self.data.iter().map(|(t, y)| (-p[0] * t).exp() - y).collect();
///         if !want.gradient() {
///             return Ok(Response::new(residuals));
///         }
///         Ok(Response::with_jacobian(residuals, self.data.iter().map(|(t, _)| [-t * (-p[0] * t).exp()]).collect()))
///     }
/// }
///
/// let response = Decay { data: vec![(2.0, 0.25)] }.respond(&[0.0].into(), Want::Gradient)?;
/// assert_eq!((response.outputs, response.jacobian), (vec![0.75], Some(vec![[-2.0]])));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a model of {N} variables",
    note = "pass a closure `|x: &SVector<T, N>| outputs`, or `WithJacobian(|x: &SVector<T, N>| (outputs, jacobian))`",
    note = "residuals are an array, a vector or a `Vec`; a value and its constraints are `(value, [c1, c2])`",
    note = "wrap a closure that returns a `Result` in `Fallible`; lend a model with `.lend()`"
)]
pub trait Model<T: Real, const N: usize> {
    /// What a call computes. The number of outputs must not change between calls.
    type Outputs: Outputs<T>;

    /// The derivatives of the outputs; [`Infallible`] if there are none.
    type Jacobian: Jacobian<T>;

    /// What a failed call returns; [`Infallible`] if none can fail.
    type Error;

    /// Whether [`respond`](Self::respond) returns the Jacobian when asked.
    const JACOBIAN: bool = false;

    /// The outputs at `x`, and the Jacobian if it is wanted or comes free.
    fn respond(
        &mut self,
        x: &SVector<T, N>,
        want: Want,
    ) -> Result<Response<Self::Outputs, Self::Jacobian>, Self::Error>;

    /// Evaluates independent points, by default one after the other.
    fn respond_batch(
        &mut self,
        batch: &mut impl Batch<T, N, Response<Self::Outputs, Self::Jacobian>>,
    ) -> Result<(), Self::Error> {
        in_turn(batch, |x, want| self.respond(x, want))
    }

    /// Lends the model to a run, so that it is still there afterwards.
    fn lend(&mut self) -> ByRef<'_, T, N, Self> {
        ByRef::new(self)
    }
}

/// What one call of a [`Model`] returns.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Response<R, J = Infallible> {
    /// The outputs.
    pub outputs: R,
    /// Their Jacobian, if it was computed.
    pub jacobian: Option<J>,
}

pub(crate) const COUNT_CHANGED: &str = "its number of residuals or constraints changed between calls";

pub(crate) type ResponseOf<T, const N: usize, O> =
    Response<<O as Model<T, N>>::Outputs, <O as Model<T, N>>::Jacobian>;

impl<R, J> Response<R, J> {
    /// Outputs alone.
    #[inline(always)]
    pub fn new(outputs: R) -> Self {
        Self { outputs, jacobian: None }
    }

    /// Outputs and their Jacobian.
    #[inline(always)]
    pub fn with_jacobian(outputs: R, jacobian: J) -> Self {
        Self { outputs, jacobian: Some(jacobian) }
    }

    /// Whether the outputs reject the point. As for an objective, a value of −∞ does not.
    #[inline(always)]
    pub(crate) fn is_rejected<T: Real>(&self) -> bool
    where
        R: Outputs<T>,
    {
        !(all_finite(self.outputs.numbers()) && self.outputs.value().is_none_or(|value| value < T::INFINITY))
    }

    /// The number of outputs, if there are any and the Jacobian suits them and the `variables`.
    #[inline(always)]
    pub(crate) fn checked_count<T: Real>(&self, variables: usize) -> Result<usize, Invalid>
    where
        R: Outputs<T>,
        J: Jacobian<T>,
    {
        let count = self.outputs.count();
        Invalid::unless(count > 0, "model", "it returned no residuals")?;
        if let Some(jacobian) = &self.jacobian {
            let (rows, columns) = (jacobian.rows() == count, jacobian.has_columns(variables));
            Invalid::unless(
                rows,
                "model",
                "its Jacobian has the wrong shape: it needs a row for each output",
            )?;
            Invalid::unless(
                columns,
                "model",
                "its Jacobian has the wrong shape: it needs a column for each variable",
            )?;
        }
        Ok(count)
    }
}
