//! The methods that a fit may choose.

use crate::run::Automatic;

/// [`LevenbergMarquardt`], [`Secants`] or [`Automatic`]. The trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a method for least squares",
    note = "use `fit::LevenbergMarquardt` or `fit::Secants`, or pass the sum of the squares to `minimize`"
)]
#[expect(private_bounds, reason = "the private supertrait is the seal")]
pub trait FitMethod: Choice {}

impl FitMethod for Automatic {}
impl FitMethod for LevenbergMarquardt {}
impl FitMethod for Secants {}

pub(super) trait Choice {
    /// Whether a Jacobian is used if the model has one.
    const USES_JACOBIAN: bool = true;
    /// Whether secants stand in for it otherwise, rather than differences.
    const USES_SECANTS: bool = true;

    fn is_batched(&self) -> bool {
        false
    }
}

impl Choice for Automatic {}

/// Levenberg and Marquardt's method in a trust region, with bounds, by QR. The default with a Jacobian.
///
/// Without one it takes N differences at each iterate, as one batch. That costs up to twice the calls of
/// [`Secants`], but far less work of its own, so it is the faster of the two on a cheap model.
///
/// ```
/// use gradin::nalgebra::SVector;
/// use gradin::{fit::LevenbergMarquardt, least_squares};
///
/// let valley = |x: &SVector<f64, 2>| [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]];
/// let fit = least_squares(valley, [-1.2, 1.0]).method(LevenbergMarquardt::new()).run()?;
/// assert!(fit.converged() && fit.value < 1e-20);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LevenbergMarquardt;

impl LevenbergMarquardt {
    /// The method. It has no settings.
    pub const fn new() -> Self {
        Self
    }
}

impl Choice for LevenbergMarquardt {
    const USES_SECANTS: bool = false;
}

/// The method of remembered secants. The default without a Jacobian; it ignores one.
///
/// Every call, whether a difference, a step or a failed trial, measures the Jacobian along one direction. One fit to
/// up to 3N + 2 of the latest gives the Jacobian, each residual's curvature, and the doubt about both. Differences are
/// bought singly, where the doubt costs most.
#[derive(Clone, Copy, Debug, Default)]
pub struct Secants {
    batched: bool,
}

impl Secants {
    /// The method that needs the fewest calls.
    pub const fn new() -> Self {
        Self { batched: false }
    }

    /// Asks for all N differences as one batch whenever it needs any. That takes more calls, in fewer rounds: use
    /// it with threads or a cluster.
    pub const fn batched(mut self) -> Self {
        self.batched = true;
        self
    }
}

impl Choice for Secants {
    const USES_JACOBIAN: bool = false;

    fn is_batched(&self) -> bool {
        self.batched
    }
}
