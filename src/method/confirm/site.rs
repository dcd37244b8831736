//! The point under test: its calls, its noise, the best point met, and the verdict.

use nalgebra::SVector;

use super::Outcome;
use crate::linalg::{along, largest, vector};
use crate::method::Verdict;
use crate::method::noise::{MAX_ROUGHNESS, estimate_noise};
use crate::oracle::{Backend, Erased, Finding, Gain, Halt, Oracle, Point};
use crate::real::Powers;
use crate::{Real, Stall, Want};

/// A direction is flat if the value stays level while the variables change by this share of their sizes. Over that
/// distance, a curved valley can still be followed in a few corrections.
const FLAT_SHARE: f64 = 1.0 / 32.0;
/// A search retreats, and a stride advances, by this factor.
pub(super) const STRIDE: f64 = 4.0;
/// So many strides cover a factor of 1e18.
pub(super) const MAX_STRIDES: usize = 30;
/// Striding ends when it adds less than this share to its gain, so that it does not run off along an asymptote.
pub(super) const MIN_YIELD: f64 = 0.5;
/// A difference spans at least this many units in the last place of some variable.
const LEAST_ULPS: f64 = 16.0;
/// A table of differences spans at least this many, so that each entry is rounded differently.
const TABLE_ULPS: f64 = 1e3;

pub(super) struct Site<'a, T, const N: usize> {
    pub oracle: Erased<'a, T, N, false>,
    /// Whether calls can give the gradient too. It is no constant, so that the check is compiled once for both cases.
    pub has_gradient: bool,
    /// Where the measurements are made.
    pub centre: Point<T, N>,
    pub best: Point<T, N>,
    /// The variables' sizes, for the widths of differences.
    pub sizes: SVector<T, N>,
    /// The change of each variable at which differences of values are clear of both noise and higher terms.
    pub widths: SVector<T, N>,
    /// The largest second difference of the value over the variables' whole sizes, as far as it is known.
    stiffness: T,
    /// The same over their own magnitudes, which for a variable near zero are far less.
    pub own_stiffness: T,
    /// See [`find_own_scale`](Self::find_own_scale).
    own_final_gain: Option<T>,
    /// Whether the centre has moved to a clearly better point.
    has_advanced: bool,
    /// Whether the noise has been estimated here.
    noise_is_known: bool,
}

impl<'a, T: Real, const N: usize> Site<'a, T, N> {
    #[inline(never)]
    pub fn new(
        oracle: &'a mut dyn Backend<T, N>,
        has_gradient: bool,
        at: &Point<T, N>,
    ) -> Result<Self, Halt> {
        debug_assert!(at.value.is_finite());
        let zeros = SVector::zeros();
        let (centre, best, stiffness, own_final_gain) = (*at, *at, T::zero(), None);
        let (has_advanced, noise_is_known) = (false, false);
        let mut site = Self {
            oracle: Erased(oracle),
            has_gradient,
            centre,
            best,
            sizes: zeros,
            widths: zeros,
            stiffness,
            own_stiffness: stiffness,
            own_final_gain,
            has_advanced,
            noise_is_known,
        };
        site.find_own_scale()?;
        Ok(site)
    }

    /// A variable that is all but zero has its tolerance from the start, which may be in quite another unit. If the
    /// tolerance matters more than the noise, this tries whether such variables are zero. Then it finds what the
    /// tolerance is worth if it is taken relative to the variables' own magnitudes.
    fn find_own_scale(&mut self) -> Result<(), Halt> {
        let (accuracy, Point { x, value, .. }) = (self.oracle.accuracy(), self.centre);
        let (sizes, share) = (self.oracle.sizes(&x), T::EPS.sqrt().sqrt());
        let is_all_but_zero = |i: usize| x[i].abs() < share * sizes[i];
        if accuracy.final_gain(value) <= accuracy.tolerable_gain(value) || !(0..N).any(is_all_but_zero) {
            return Ok(());
        }
        let to_zero = vector(|i| if is_all_but_zero(i) { -x[i] } else { T::zero() });
        if largest(&to_zero) > T::zero() {
            self.visit(&x, &to_zero)?;
            self.centre = self.best;
        }
        let Point { x, value, .. } = self.centre;
        let step = vector(|i| x[i] * share * uneven::<T>(i));
        let change =
            if largest(&step) > T::zero() { self.visit(&x, &step)?.value - value } else { T::zero() };
        self.own_final_gain = Some(change.abs() * (accuracy.tolerance / share).power(2));
        Ok(())
    }

    /// Forgets the widths, the stiffness and the flat directions.
    #[inline(never)]
    pub fn start_over(&mut self) {
        self.oracle.note(Finding::NoFlatDirections);
        (self.stiffness, self.own_stiffness) = (T::zero(), T::zero());
        self.sizes = self.oracle.sizes(&self.centre.x);
        self.widths = self.sizes * self.relative_width();
    }

    pub fn resize(&mut self, i: usize, size: T) {
        (self.sizes[i], self.widths[i]) = (size, size * self.relative_width());
    }

    /// h⁴ ∼ noise balances the errors of a second difference.
    #[inline(never)]
    pub fn relative_width(&self) -> T {
        self.relative_noise().sqrt().sqrt()
    }

    /// The size that variable `i` shows by a `change` of the value over a `width`, if that is far below the one that it
    /// has from the start: it is all but zero on that scale, and yet the value hangs on it.
    #[inline(never)]
    pub fn smaller_size(&self, i: usize, width: T, change: T) -> Option<T> {
        let (x, value) = (self.centre.x[i].abs(), self.centre.value.abs());
        let size = x.max(width * (value / change).sqrt());
        (x > T::zero() && size < width && self.own_final_gain.unwrap_or_default() < value).then_some(size)
    }

    /// How far each variable moves in the test for a flat direction.
    #[inline(never)]
    pub fn extents(&self) -> SVector<T, N> {
        vector(|i| (self.sizes[i] * T::of(FLAT_SHARE)).max(self.widths[i] * T::of(STRIDE)))
    }

    #[inline(never)]
    pub fn noise(&self) -> T {
        self.oracle.noise(self.centre.value)
    }

    #[inline(never)]
    pub fn relative_noise(&self) -> T {
        self.oracle.accuracy().relative_noise(self.centre.value)
    }

    /// The least change of the value that is more than luck.
    #[inline(never)]
    pub fn visible(&self) -> T {
        self.oracle.accuracy().visible_gain(self.centre.value)
    }

    #[inline(never)]
    pub fn tolerable(&self) -> T {
        self.oracle.accuracy().tolerable_gain(self.centre.value)
    }

    /// The rise that rounding the point causes. At a minimum of zero, that is all the noise there is.
    fn grain(&self) -> T {
        T::EPS * T::EPS * self.own_stiffness
    }

    /// The noise of a value that is this `rise` above the centre's.
    #[inline(never)]
    pub fn noise_above(&self, rise: T) -> T {
        self.noise() + T::of(2.0) * self.grain().sqrt() * rise.sqrt()
    }

    #[inline(never)]
    pub fn faint(&self) -> T {
        self.oracle.accuracy().faint_change(self.centre.value).max(T::of(LEAST_ULPS) * self.grain())
    }

    #[inline(never)]
    pub fn clear(&self) -> T {
        self.oracle.accuracy().clear_change(self.centre.value).max(self.faint())
    }

    /// Whether this `step` from the centre with this `gain` would disprove a minimum.
    #[inline(never)]
    pub fn is_significant(&self, step: &SVector<T, N>, gain: T) -> bool {
        self.own_final_gain.is_some_and(|own| gain > own.max(self.visible()))
            || Gain { from: &self.centre, step, gain }.is_significant(&self.oracle)
    }

    /// Whether the variables that matter have become tiny beside their sizes at the start.
    pub fn has_shrunk(&self) -> bool {
        let from_the_start = self.oracle.accuracy().final_gain(self.centre.value);
        self.centre.value != T::zero()
            && self.own_final_gain.is_some_and(|own| own < T::EPS.sqrt() * from_the_start)
    }

    /// Whether the best point disproves the claim.
    #[inline(never)]
    pub fn is_improved(&self) -> bool {
        self.has_advanced
            || self.is_significant(&(self.best.x - self.centre.x), self.centre.value - self.best.value)
    }

    /// Moves the centre to the best point, which has disproved the claim.
    pub fn advance(&mut self) {
        self.centre = self.best;
        self.has_advanced = true;
    }

    /// The least multiple of `direction` that rounding does not distort.
    #[inline(never)]
    pub fn least_width(&self, direction: &SVector<T, N>) -> T {
        let ulps = vector(|i| (T::EPS * self.centre.x[i].abs()).max(T::TINY));
        T::of(LEAST_ULPS) / length_in(direction, &ulps)
    }

    /// The objective's gradient at the centre.
    pub fn gradient(&mut self) -> Result<SVector<T, N>, Halt> {
        Erased::<T, N, true>(self.oracle.0).gradient(&mut self.centre)
    }

    /// Keeps a point if it is the best.
    pub fn meet(&mut self, point: &Point<T, N>) {
        if point.value < self.best.value {
            self.best = *point;
        }
    }

    /// One call, a `step` from `x` or as near to that as the bounds allow.
    #[inline(never)]
    pub fn visit(&mut self, x: &SVector<T, N>, step: &SVector<T, N>) -> Result<Point<T, N>, Halt> {
        let want = if self.has_gradient { Want::Gradient } else { Want::Value };
        let point = self.oracle.evaluate(self.oracle.confine(x, step), want)?;
        self.meet(&point);
        Ok(point)
    }

    /// The rises over the centre at these `offsets` along `direction`. An offset of zero costs nothing.
    #[inline(never)]
    pub fn rises(&mut self, direction: &SVector<T, N>, offsets: [T; 2]) -> Result<[T; 2], Halt> {
        let Self { oracle, centre, best, .. } = self;
        let first = usize::from(offsets[0] == T::zero());
        let count = 1 + usize::from(offsets[1] != T::zero()) - first;
        let point = |k: usize| along(&centre.x, offsets[first + k], direction);
        let mut rises = [T::zero(); 2];
        oracle.batch(count, point, |k, value| {
            rises[first + k] = value - centre.value;
            if value < best.value {
                *best = Point::new(point(k), value);
            }
        })?;
        Ok(rises)
    }

    /// Tells the run that the value hardly changes along `direction`, or that its change cannot be measured.
    pub fn note_undetermined(&mut self, direction: &SVector<T, N>) {
        self.oracle
            .note(Finding::Undetermined { direction: direction.as_slice(), stiffness: self.own_stiffness });
    }

    /// Notes the `second_difference` over a `step`.
    #[inline(never)]
    pub fn feel(&mut self, step: &SVector<T, N>, second_difference: T) {
        let magnitudes = self.centre.x.map(|x| x.abs().max(T::TINY));
        let over =
            |units: &SVector<T, N>| second_difference / length_in(step, units) / length_in(step, units);
        self.stiffness = self.stiffness.max(over(&self.sizes.sup(&magnitudes)));
        self.own_stiffness = self.own_stiffness.max(over(&magnitudes));
    }

    /// The same for a step along variable `i`.
    pub fn feel_axis(&mut self, i: usize, step: T, second_difference: T) {
        let (magnitude, over) =
            (self.centre.x[i].abs(), |unit: T| second_difference * (unit / step).power(2));
        self.stiffness = self.stiffness.max(over(self.sizes[i].max(magnitude)));
        self.own_stiffness = self.own_stiffness.max(over(magnitude));
    }

    /// Estimates the noise within `span`, over which the value changes by `change`, unless that is done. An estimate
    /// that could be the function's own shape counts only if the function is known to be `shapeless` on this scale.
    /// The result tells whether the noise is clearly higher than it was taken to be.
    #[inline(never)]
    pub fn learn_noise(&mut self, span: &SVector<T, N>, change: T, shapeless: bool) -> Result<bool, Halt> {
        if self.noise_is_known {
            return Ok(false);
        }
        // The noise grows with the value, so the table must not climb far. Nor may it underflow at the origin.
        let value = self.centre.value;
        let least = self.least_width(span) * T::of(TABLE_ULPS / LEAST_ULPS);
        let climb = value.abs().max(T::TINY.sqrt());
        let span = span * (climb / change.max(T::TINY)).sqrt().max(least).min(T::one());
        let (known, mut scatter) = (T::of(2.0) * self.noise(), T::INFINITY);
        // A kink nearby passes for noise, but only on its own side.
        for side in [span, -span] {
            if scatter > known
                && let Some(estimate) = estimate_noise(&mut self.oracle, &self.centre, &side)?
            {
                scatter = scatter.min(estimate);
            }
        }
        self.noise_is_known = shapeless || scatter <= T::of(MAX_ROUGHNESS) * value.abs();
        let higher = self.noise_is_known && known < scatter && scatter.is_finite();
        if higher {
            self.oracle.note(Finding::Noise { value, scatter });
        }
        Ok(higher)
    }

    /// Searches along a Newton `step` with this `promise`. The result is false if that gains under a quarter of it.
    #[inline(never)]
    pub fn try_step(&mut self, step: &SVector<T, N>, promise: T) -> Result<bool, Halt> {
        let Point { x, value, .. } = self.centre;
        let mut gain = value - self.visit(&x, step)?.value;
        if gain > T::zero() {
            let mut length = T::one();
            // More than the promise means that the curvature was overrated.
            let mut pays = gain > (T::one() + T::of(MIN_YIELD)) * promise;
            for _ in 0..MAX_STRIDES {
                if pays {
                    length *= T::of(STRIDE);
                    let next = value - self.visit(&x, &(step * length))?.value;
                    pays = next > (T::one() + T::of(MIN_YIELD)) * gain;
                    gain = gain.max(next);
                }
            }
        } else if promise > self.tolerable() {
            let mut length = self.oracle.reach(&x, step).min(T::of(STRIDE).recip());
            for _ in 0..MAX_STRIDES {
                if gain <= T::zero() && self.is_significant(&(step * length), promise * length) {
                    gain = value - self.visit(&x, &(step * length))?.value;
                    length /= T::of(STRIDE * STRIDE);
                }
            }
        }
        Ok(gain * T::of(STRIDE) >= promise)
    }

    /// Moves `at` to the best point, and tells the run why it has stalled, if it has.
    pub fn conclude(mut self, outcome: Outcome, at: &mut Point<T, N>) -> Verdict {
        *at = self.best;
        let step = self.best.x - self.centre.x;
        // On the tip of a cone even a change of the last digits has a gain that matters.
        let dithers = Gain { from: &self.centre, step: &step, gain: T::zero() }.is_dithering();
        let rounding = self.oracle.accuracy().is_rounding(at.value, self.stiffness);
        let cause = match outcome {
            Outcome::Improved => return Verdict::Improved,
            Outcome::Doubt(_) if self.is_improved() && !dithers => return Verdict::Improved,
            Outcome::Passed if rounding => return Verdict::Minimum,
            Outcome::Doubt(cause) if rounding || cause == Stall::Edge => cause,
            _ => Stall::Noise,
        };
        self.oracle.note(Finding::Stall(cause));
        Verdict::Unknown
    }
}

/// A factor from 1 to 2 for variable `i`. Uneven steps keep the function's symmetries from hiding anything.
pub(super) fn uneven<T: Real>(i: usize) -> T {
    T::one() + T::of((618 * i % 1000) as f64) * T::of(1e-3)
}

/// The largest change that `direction` makes to a variable, in these `units`.
#[inline(never)]
pub(super) fn length_in<T: Real, const N: usize>(direction: &SVector<T, N>, units: &SVector<T, N>) -> T {
    largest::<T, N>(&vector(|i| direction[i] / units[i])).max(T::TINY)
}

/// Whether this `multiple` of `direction` changes some variable by more than its unit.
#[inline(never)]
pub(super) fn exceeds<T: Real, const N: usize>(
    direction: &[T; N],
    multiple: T,
    units: &SVector<T, N>,
) -> bool {
    // No early exit, so that it vectorizes.
    (0..N).fold(false, |exceeds, i| exceeds | (multiple * direction[i].abs() > units[i]))
}

/// `direction`, scaled so that it changes some variable by its unit, and none by more.
#[inline(never)]
pub(super) fn fit_into<T: Real, const N: usize>(
    direction: &SVector<T, N>,
    units: &SVector<T, N>,
) -> SVector<T, N> {
    direction / length_in(direction, units)
}
