//! The line search that the gradient methods share.

use core::ops::ControlFlow;

use nalgebra::SVector;

use super::Progress;
use super::face::unblocked;
use super::stagnation::Stagnation;
use crate::linalg::simd::{Blocks, Padded, Portable, Simd};
use crate::linalg::{along, dot, largest};
use crate::oracle::{Finding, Halt, Oracle, Point};
use crate::{Evaluation, Real, Stall, Want};

/// How closely a method minimizes along each direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LineSearch {
    /// The new slope must be at least this share of the first: Wolfe's curvature condition.
    steepest: f64,
    /// It may be at most this share of the first's magnitude.
    overshoot: f64,
}

/// The share of the predicted decrease that a step must achieve: Armijo's condition.
const SUFFICIENT: f64 = 1e-4;
const MAX_TRIALS: usize = 40;
/// The next trial goes at most this many times as far again, since a slope that hardly flattens says little of its zero.
const MAX_EXTENSION: f64 = 50.0;

/// A step that a search has taken.
pub(super) struct Stride<T, const N: usize> {
    /// Its multiple of the direction.
    pub length: T,
    pub step: Padded<T, N>,
    /// The change of the gradient.
    pub change: Padded<T, N>,
}

impl<T: Real, const N: usize> Stride<T, N> {
    /// Moves a point and its gradient to the step's end.
    #[inline(always)]
    fn take(
        simd: impl Simd,
        length: T,
        [x, gradient]: [&mut SVector<T, N>; 2],
        [new_x, new_gradient]: [&SVector<T, N>; 2],
    ) -> Self {
        let (step, change) = (simd.minus(new_x, x), simd.minus(new_gradient, gradient));
        gradient.assign(new_gradient);
        x.assign(new_x);
        Self { length, step, change }
    }
}

/// A trial on the line. An unknown slope is +∞.
#[derive(Clone, Copy)]
struct Trial<T> {
    length: T,
    value: T,
    slope: T,
}

impl LineSearch {
    /// Takes the first step that meets the weak Wolfe conditions (1e-4, 0.9); usually that costs one call.
    pub const fn loose() -> Self {
        Self { steepest: 0.9, overshoot: f64::INFINITY }
    }

    /// Searches until the slope has fallen to 1e-6 of its first value.
    pub const fn exact() -> Self {
        Self::strong(1e-6)
    }

    /// Moves `at` downhill by a multiple of `step`, trying the whole step first, and leaves its gradient there.
    /// Past a bound the path follows the box. For a [`Method`](super::Method) of your own:
    ///
    /// ```
    /// use gradin::method::{LineSearch, Progress};
    /// use gradin::nalgebra::SVector;
    /// use gradin::oracle::{Halt, Oracle, Point};
    /// use gradin::{Method, minimize};
    ///
    /// /// Steepest descent, with each variable measured by its size.
    /// struct Relative;
    ///
    /// impl<const N: usize> Method<f64, N> for Relative {
    ///     type State = ();
    ///
    ///     fn start(&self) {}
    ///
    ///     fn step(&self, _: &mut (), oracle: &mut impl Oracle<f64, N>, at: &mut Point<f64, N>) -> Result<Progress, Halt> {
    ///         let sizes = oracle.sizes(&at.x);
    ///         let step = -oracle.gradient(at)?.component_mul(&sizes).component_mul(&sizes);
    ///         LineSearch::exact().search(oracle, at, &step)
    ///     }
    /// }
    ///
    /// let bowl = |x: &SVector<f64, 2>| (x[0] - 1.0).powi(2) + (x[1] / 1e6 - 1.0).powi(2);
    /// let report = minimize(bowl, [3.0, 2e6]).method(Relative).run()?;
    /// assert!(report.converged() && report.value < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The result is [`Settled`](Progress::Settled) if the step does not descend, is
    /// [negligible](Oracle::negligible), or gains nothing.
    ///
    /// # Errors
    ///
    /// The run is over.
    #[inline(never)]
    pub fn search<T: Real, const N: usize>(
        &self,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
        step: &SVector<T, N>,
    ) -> Result<Progress, Halt> {
        let step = unblocked(oracle, at, step);
        let slope = dot(&oracle.gradient(at)?, &step);
        let descends = slope < T::zero() && slope.is_finite();
        if !descends || oracle.negligible(at, &step, -slope) {
            return Ok(Progress::Settled);
        }
        let before = at.value;
        Ok(match self.advance(Portable, oracle, at, &step, slope, T::one())? {
            ControlFlow::Continue(_) => Stagnation::default().note(before, at.value, Stagnation::MEMORYLESS),
            ControlFlow::Break(progress) => progress,
        })
    }

    /// The strong Wolfe conditions: the slope's magnitude falls to this share.
    pub(crate) const fn strong(share: f64) -> Self {
        Self { steepest: share, overshoot: share }
    }

    /// Searches from `at`, where the gradient is known and the `slope` along `direction` is negative, trying
    /// the length `first` first. Past a bound the path follows the box; where there is no box, it ends.
    ///
    /// It moves `at`, with its gradient, and gives the length; or else it gives the reason to stop.
    #[inline(always)]
    pub(crate) fn advance<T: Real, const N: usize, O: Oracle<T, N>>(
        &self,
        simd: impl Simd,
        oracle: &mut O,
        at: &mut Point<T, N>,
        direction: &SVector<T, N>,
        slope: T,
        first: T,
    ) -> Result<ControlFlow<Progress, T>, Halt> {
        Ok(self.stride(simd, oracle, at, direction, slope, first)?.map_continue(|stride| stride.length))
    }

    /// The same, for a method that learns from the step.
    #[inline(always)]
    pub(super) fn stride<T: Real, const N: usize, O: Oracle<T, N>>(
        &self,
        simd: impl Simd,
        oracle: &mut O,
        at: &mut Point<T, N>,
        direction: &impl Blocks<T, N>,
        slope: T,
        first: T,
    ) -> Result<ControlFlow<Progress, Stride<T, N>>, Halt> {
        let (x, mut known) = (simd.along(&at.x, first, direction), None);
        // Most searches end at their first trial, which therefore skips all the bookkeeping.
        if O::GRADIENT && !oracle.is_bounded() && oracle.admits(&x) {
            let Evaluation { value, gradient } = oracle.call(&x, Want::Gradient)?;
            if let (Some(new), Some(old)) = (&gradient, &mut at.gradient) {
                let new_slope = simd.dot(new, direction);
                if value - at.value < T::of(SUFFICIENT) * first * slope
                    && new_slope >= T::of(self.steepest) * slope
                    && new_slope <= T::of(-self.overshoot) * slope
                {
                    at.value = value;
                    return Ok(ControlFlow::Continue(Stride::take(simd, first, [&mut at.x, old], [&x, new])));
                }
            }
            known = Some(Point { x, value, gradient });
        }
        let length = match self.bracket(oracle, at, &direction.convert(), slope, first, &mut known)? {
            ControlFlow::Continue(length) => length,
            ControlFlow::Break(progress) => return Ok(ControlFlow::Break(progress)),
        };
        let (Some(Point { x, value, gradient: Some(new) }), Some(old)) = (&known, &mut at.gradient) else {
            return Ok(ControlFlow::Break(Progress::Settled));
        };
        at.value = *value;
        Ok(ControlFlow::Continue(Stride::take(simd, length, [&mut at.x, old], [x, new])))
    }

    /// The whole search. `latest` may hold its first trial, and is left with the point found, gradient included.
    #[inline(never)]
    fn bracket<T: Real, const N: usize, O: Oracle<T, N>>(
        &self,
        oracle: &mut O,
        at: &Point<T, N>,
        direction: &SVector<T, N>,
        slope: T,
        first: T,
        latest: &mut Option<Point<T, N>>,
    ) -> Result<ControlFlow<Progress, T>, Halt> {
        let reach = oracle.reach(&at.x, direction);
        let longest = if oracle.bounds().is_some() { T::INFINITY } else { reach };
        let noise = oracle.noise(at.value);
        let mut low = Trial { length: T::zero(), value: at.value, slope };
        let mut high = None;
        let mut fallback: Option<(T, Point<T, N>)> = None;
        let (mut climb, mut contradicted) = (None, false);
        let mut length = first.min(longest);

        for count in 0..MAX_TRIALS {
            let mut predicted = length * slope;
            let blocked = length >= reach;
            let point = match latest {
                Some(point) if count == 0 && point.x == at.x => break,
                Some(point) if count == 0 => point,
                _ => {
                    let mut x = along(&at.x, length, direction);
                    if let (true, Some(bounds), Some(gradient)) = (blocked, oracle.bounds(), &at.gradient) {
                        x = bounds.project(&x);
                        predicted = dot(gradient, &(x - at.x)).min(T::zero());
                    }
                    if x == at.x {
                        break;
                    }
                    latest.insert(oracle.evaluate(x, Want::Gradient)?)
                }
            };
            let rise = point.value - at.value;
            let sufficient = rise < T::zero() && rise <= T::of(SUFFICIENT) * predicted;
            // Where noise hides the decrease, exact slopes can still vouch for a step (Hager and Zhang, 2005).
            let hidden = O::GRADIENT && rise <= noise && -predicted <= T::of(16.0) * noise;
            let lower = (sufficient && point.value <= low.value + noise) || hidden;
            if lower && point.gradient.is_none() {
                oracle.gradient(point)?;
            }
            let new_slope = point.gradient.as_ref().map_or(T::INFINITY, |gradient| dot(gradient, direction));
            let trial = Trial { length, value: point.value, slope: new_slope };

            let overshoot = T::of(if sufficient { self.overshoot } else { self.overshoot.min(0.8) });
            let too_far = !lower || new_slope > -overshoot * slope;
            if !too_far && (blocked || new_slope >= T::of(self.steepest) * slope) {
                return Ok(ControlFlow::Continue(length));
            }
            if lower && sufficient && fallback.as_ref().is_none_or(|(_, best)| point.value <= best.value) {
                fallback = Some((length, *point));
            }
            // The values clearly rise where the gradient says that they fall.
            let against = O::GRADIENT
                && new_slope < T::of(0.9) * slope
                && rise > noise.max(T::EPS.sqrt() * at.value.abs())
                && length * largest(direction) > T::EPS.sqrt() * largest(&at.x);
            let before = core::mem::replace(&mut climb, against.then_some((length, rise)));
            contradicted |= before.zip(climb).is_some_and(|(far, near)| is_straight(far, near));

            // Exact slopes can go on below the noise, but not once the values rise by more than they explain.
            let is_noise = !O::GRADIENT || rise > noise + length * new_slope.max(T::zero());
            let previous = low;
            if too_far {
                high = Some(trial);
            } else {
                low = trial;
            }
            length = match high {
                None => self.extrapolate(previous, low).min(longest),
                Some(high) if high.length - low.length <= T::EPS * high.length => break,
                Some(high) if high.length * -slope <= noise && is_noise => break,
                // A bent path may not descend at all. The straight part does, and its end is the likely stop.
                Some(high) if low.length < reach && reach < high.length => reach,
                Some(high) => {
                    let guess = self.interpolate(low, high, noise);
                    // If the last trial fell short and the slope has not flattened, a wall at the far end misleads
                    // the cubic. So its share of the bracket grows, as the square root of the last.
                    let misled = !too_far && low.slope < T::of(self.steepest.max(0.9)) * previous.slope;
                    let share = || ((low.length - previous.length) / (high.length - previous.length)).sqrt();
                    if misled { guess.max(low.length + share() * (high.length - low.length)) } else { guess }
                }
            };
        }
        if let Some((length, point)) = fallback {
            *latest = Some(point);
            return Ok(ControlFlow::Continue(length));
        }
        if contradicted {
            oracle.note(Finding::Stall(Stall::Gradient));
        }
        Ok(ControlFlow::Break(if contradicted { Progress::Stalled } else { Progress::Settled }))
    }

    /// A longer step: where the slope's secant vanishes, within limits.
    fn extrapolate<T: Real>(&self, before: Trial<T>, last: Trial<T>) -> T {
        let flattening = last.slope - before.slope;
        let ahead = if flattening > T::zero() { -last.slope / flattening } else { T::INFINITY };
        last.length + (last.length - before.length) * ahead.min(T::of(MAX_EXTENSION))
    }

    /// A step inside the bracket: the minimum of the cubic or parabola through its ends.
    fn interpolate<T: Real>(&self, low: Trial<T>, high: Trial<T>, noise: T) -> T {
        let width = high.length - low.length;
        // In units of the width and of the first slope, so that no square overflows.
        let unit = -low.slope * width;
        let (rise, end) = ((high.value - low.value) / unit, high.slope / -low.slope);
        let secant = (T::one() + end).recip();
        let quadratic = T::of(3.0) * rise + T::of(2.0) - end;
        let third = end - T::one() - T::of(2.0) * rise;
        let cubic = (quadratic + (quadratic * quadratic + T::of(3.0) * third).sqrt()).recip();
        let parabola = T::of(0.5) / (rise + T::one());

        let first = if unit <= T::of(1e3) * noise { secant } else { cubic };
        let inside = |share: &T| *share > T::zero() && *share < T::one();
        let share = [first, parabola].into_iter().find(inside).unwrap_or(T::of(0.25));
        let margin = T::of(self.steepest.min(0.01));
        low.length + width * share.clamp(margin, T::one() - T::of(self.steepest.min(0.2)))
    }
}

/// Whether two (length, rise) pairs, far enough apart to tell, lie on one line through the origin. Noise, a jump or a
/// wall would not give that.
fn is_straight<T: Real>((far, far_rise): (T, T), (near, near_rise): (T, T)) -> bool {
    const STRAIGHT: f64 = 0.1;
    near + near <= far && (near_rise / far_rise * (far / near) - T::one()).abs() < T::of(STRAIGHT)
}

/// The share of a first step, with this `slope`, that promises no more than a parabola with a minimum of zero does.
/// Most objectives cannot fall further, and a longer step may land on a plateau beyond their features.
pub(super) fn within_value<T: Real>(value: T, slope: T) -> T {
    let share = T::of(-2.0) * value / slope;
    if share > T::zero() && slope < T::zero() { share.min(T::one()) } else { T::one() }
}
