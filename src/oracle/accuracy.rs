//! The model of error, and every test of whether a gain matters.
//!
//! A value f is known up to its *noise*: the largest of the stated level, the measured level and a few roundings.
//! A point is wanted up to the *tolerance* τ, relative to each variable's size. Near a minimum a gain goes with the
//! square of the distance, so τ in the point is τ² of the descent so far in the value. All else follows:
//!
//! | Change of f | Size | Meaning |
//! |---|---|---|
//! | final | noise, or τ²·descent | a step within the tolerance may still promise it |
//! | visible | several times the noise | a difference of two values that is more than luck |
//! | faint | 16 times the noise | samples that change by less lie level |
//! | clear | √(noise·\|f\|) | samples that change by this much are clear of both noise and higher terms |
//! | tolerable | visible, or τ·\|f\| | it may be promised, and then be lost in the function's own cancellations |

use nalgebra::SVector;

use super::{Oracle, Point};
use crate::Real;
use crate::real::larger;

/// The roundings in a well-computed value.
const ROUNDINGS: f64 = 4.0;
/// The roundings in the difference of two values that are each a long sum.
const VISIBLE_ROUNDINGS: f64 = 32.0;
/// A change of the value shows the function's shape if it is this many times the noise.
const FAINT: f64 = 16.0;
/// Noise that was not stated passes for rounding up to this many roundings in `f32`, in which many models compute,
const SINGLE_ROUNDINGS: f64 = 16.0;
/// and up to this share of the value, above which it could hide real gains,
const DROWNING: f64 = 3e-5;
/// or, where the value is all but zero, this share of the descent.
const ALL_BUT_ZERO: f64 = 1e-10;
/// With more relative noise than this, wider differences would see the function's shape, not its derivatives.
const MAX_RELATIVE_NOISE: f64 = 1e-3;
/// The units in the last place within which an iteration only dithers.
const LAST_DIGITS: f64 = 256.0;
/// If the final gain exceeds the tolerable one this many times, the descent dwarfs the value and says nothing of what
/// is left, as on a plateau below a steep wall.
const DWARFING: f64 = 1e3;
/// A step that gains more than this share of the value is heading for a minimum of zero.
const TOWARDS_ZERO: f64 = 0.01;

/// How exactly a run is to end, and how exact its values are.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy<T> {
    pub tolerance: T,
    /// The stated bound on the error of a value, or 0.
    pub noise: T,
    /// The first finite value, from which the descent is measured.
    pub first_value: T,
    /// The scatter of values where it was last measured, or 0, and its share of the value there.
    scatter: T,
    share: T,
}

impl<T: Real> Accuracy<T> {
    /// Before the first call.
    pub fn new(tolerance: T, noise: T) -> Self {
        Self { tolerance, noise, first_value: T::zero(), scatter: T::zero(), share: T::zero() }
    }

    /// Takes in that values near this one `scatter` by so much.
    pub fn measure(&mut self, value: T, scatter: T) {
        self.scatter = scatter;
        self.share = scatter / value.abs().max(scatter).max(T::TINY);
    }

    /// The stated or measured noise. Scatter is taken to fall with the value, but not to grow with it.
    #[inline(always)]
    fn beyond_rounding(&self, value: T) -> T {
        let share = self.share * (value.abs() + self.scatter);
        larger(self.noise, if share < self.scatter { share } else { self.scatter })
    }

    /// Whether rounding, of the value or of the variables, explains the measured scatter. `stiffness` is the second
    /// difference of the value over the variables' whole sizes.
    pub fn is_rounding(&self, value: T, stiffness: T) -> bool {
        let single = T::of(f32::EPSILON.into());
        let (size, shift) = (value.abs(), single * stiffness.sqrt());
        let rounding = T::of(SINGLE_ROUNDINGS) * (single * size + shift * (size.sqrt() + shift));
        // A run that starts at a minimum of zero has no descent, and what the tolerance is worth stands in for it.
        let descent = (self.first_value - value).max(T::EPS * stiffness);
        let drowning = (T::of(DROWNING) * size).max(T::of(ALL_BUT_ZERO) * descent);
        self.scatter <= rounding.min(drowning).max(T::of(FAINT).sqrt() * self.noise)
    }

    #[inline(always)]
    pub fn noise_at(&self, value: T) -> T {
        larger(self.beyond_rounding(value), T::of(ROUNDINGS) * T::EPS * value.abs())
    }

    #[inline(always)]
    pub fn final_gain(&self, value: T) -> T {
        larger(self.noise_at(value), self.tolerance * self.tolerance * (self.first_value - value))
    }

    pub fn visible_gain(&self, value: T) -> T {
        (T::of(2.0) * self.beyond_rounding(value)).max(T::of(VISIBLE_ROUNDINGS) * T::EPS * value.abs())
    }

    pub fn faint_change(&self, value: T) -> T {
        T::of(FAINT) * self.noise_at(value)
    }

    pub fn clear_change(&self, value: T) -> T {
        self.faint_change(value).max(self.noise_at(value).sqrt() * value.abs().sqrt())
    }

    pub fn tolerable_gain(&self, value: T) -> T {
        let size = value.abs().min(self.first_value - value);
        self.visible_gain(value).max(self.tolerance * size)
    }

    /// The relative error of a value, which sets the width of differences.
    pub fn relative_noise(&self, value: T) -> T {
        let size = value.abs().max(self.first_value.abs()).max(T::TINY);
        (self.beyond_rounding(value) / size).clamp(T::EPS, T::of(MAX_RELATIVE_NOISE))
    }
}

/// A step from a point, and what it gains or promises.
pub(crate) struct Gain<'a, T, const N: usize> {
    pub from: &'a Point<T, N>,
    pub step: &'a SVector<T, N>,
    pub gain: T,
}

impl<T: Real, const N: usize> Gain<'_, T, N> {
    /// Whether it is below the noise, or within the tolerance in both the value and the point.
    #[inline(always)]
    pub fn is_negligible<O: Oracle<T, N>>(&self, oracle: &O) -> bool {
        let (accuracy, Self { from, step, gain }) = (oracle.accuracy(), self);
        // Gradients still point the way where rounding hides the gain.
        let hidden = if O::GRADIENT { accuracy.noise } else { accuracy.noise_at(from.value) };
        *gain < hidden || (*gain <= accuracy.final_gain(from.value) && oracle.is_short(&from.x, step))
    }

    /// Whether it would disprove a minimum: it is visible, and not negligible.
    pub fn is_significant(&self, oracle: &impl Oracle<T, N>) -> bool {
        self.gain > oracle.accuracy().visible_gain(self.from.value) && !self.is_negligible(oracle)
    }

    /// Whether it counts neither for nor against a minimum, however long the step is. Towards a minimum of zero no
    /// gain is small beside the value, and there it must be negligible.
    pub fn is_marginal(&self, oracle: &impl Oracle<T, N>) -> bool {
        let (accuracy, value) = (oracle.accuracy(), self.from.value);
        let (last, tolerable) = (accuracy.final_gain(value), accuracy.tolerable_gain(value));
        (self.gain <= last.min(tolerable) && last < T::of(DWARFING) * tolerable)
            || (self.gain > T::of(TOWARDS_ZERO) * value.abs() && self.is_negligible(oracle))
    }

    /// Whether the step changes only the last digits of the point. On the tip of a cone, even that has a gain.
    pub fn is_dithering(&self) -> bool {
        (0..N).all(|i| self.step[i].abs() <= T::of(LAST_DIGITS) * T::EPS * self.from.x[i].abs())
    }
}
