//! One iteration: slopes on the level, an update of the basis, the choice of the level, and a step.

use core::ops::Range;

use nalgebra::SVector;

use super::basis::{Basis, concentrate};
use super::check::scatter;
use super::differences::{Derivatives, Differences, is_fixed, room};
use super::noise::{Noise, Outcome};
use super::step::Step;
use super::{Given, line};
use crate::Real;
use crate::linalg::slice::dot;
use crate::linalg::{largest, vector};
use crate::method::Progress;
use crate::oracle::{Halt, Oracle, Point};
use crate::shape::lattice::{Modes, Net};

/// A degree is added while the modes of the last one promise this many times the *contraction* of what the average
/// mode does. The contraction is the share of a step's promise that the step leaves behind on its own level: where
/// the metric is poor, iterations are many, and should be made on few modes.
const THRESHOLD: f64 = 20.0;
const THRESHOLD_RANGE: Range<f64> = 0.03..20.0;
/// The threshold before any step.
const FIRST_THRESHOLD: f64 = 1.0;
/// One iteration stops going up at this multiple of its first level, unless it has nothing to gain there. High modes
/// may promise what lower ones will deliver.
const GROWTH: f64 = 2.0;
/// A symmetric optimum lacks every other degree, so the last but one counts too, with this weight.
const PARITY: f64 = 0.1;
/// The width of forward differences beside a typical slope. It biases them by half as much, and bears noise that
/// nobody announced.
const WIDTH: f64 = 3e-3;
/// No difference moves an ordinate by more than this many times the largest. Along a mode that the objective hardly
/// sees, noise could make such a point the best.
const LONGEST: f64 = 1.0;
/// Forward differences misjudge each mode's promise by about the noise. At this multiple they give way to central ones.
const CENTRAL: f64 = 4.0;
/// The factor by which the model may underrate what is left to gain when the method settles.
const MARGIN: f64 = 1e4;
/// If the noise turns out this many times larger than was assumed, a failed step is tried again. At the second
/// factor the differences were too narrow to learn from, and the basis is built anew.
const NOISIER: f64 = 4.0;
const SPOILT: f64 = 1e3;
/// A length beyond this factor from 1 shows that the whole basis is out of scale: at the first step, and later.
const FIRST_MISFIT: f64 = 4.0;
const MISFIT: f64 = 100.0;
/// An ordinate within this many roundings of a bound is on it.
const ON_BOUND: f64 = 64.0;

/// What [`Multilevel`](super::Multilevel) has learnt; see [`Minimize::run_in`](crate::Minimize::run_in).
#[derive(Clone, Debug)]
pub struct MultilevelState<T, const N: usize> {
    pub(super) basis: Basis<T, N>,
    /// `None` before the first iteration.
    modes: Option<Modes<N>>,
    /// The number of columns in use.
    level: usize,
    /// The slope along each column, as measured or as the model predicts it.
    pub(super) slopes: SVector<T, N>,
    /// The step since the slopes were measured, along the columns.
    step: SVector<T, N>,
    /// The mean square of the slopes of the last two degrees when they were added, the later first.
    newest: [T; 2],
    /// What the last step promised.
    pub(super) promise: T,
    /// Whether that step failed, so that central differences are due.
    failed: bool,
    pub(super) noise: Noise<T>,
    /// A move along all columns as they were after the first step. Later ones shrink across a kink, and hide it.
    pub(super) across: SVector<T, N>,
}

impl<T: Real, const N: usize> MultilevelState<T, N> {
    const ZEROS: SVector<T, N> = SVector::from_array_storage(nalgebra::ArrayStorage([[T::ZERO; N]]));

    pub(super) const BLANK: Self = Self {
        basis: Basis::BLANK,
        modes: None,
        level: 0,
        slopes: Self::ZEROS,
        step: Self::ZEROS,
        newest: [T::ZERO; 2],
        promise: T::ZERO,
        failed: false,
        noise: Noise::UNKNOWN,
        across: Self::ZEROS,
    };

    /// Forgets the path, and with `all` the basis too.
    pub(super) fn forget(&mut self, all: bool) {
        self.step = Self::ZEROS;
        self.failed = false;
        if all {
            self.modes = None;
            self.noise = Noise::UNKNOWN;
        }
    }

    pub(super) fn iterate<O: Oracle<T, N>>(
        &mut self,
        net: Net,
        metric: Option<Given<T, N>>,
        oracle: &mut O,
        at: &mut Point<T, N>,
    ) -> Result<Progress, Halt> {
        let known = self.known_modes(oracle);
        let modes = known.unwrap_or_else(|| Modes::new(net));
        let threshold = match known {
            Some(_) => self.measure_level(oracle, at)?,
            None => self.begin(&modes, net, metric, oracle, at)?,
        };
        self.go_up(&modes, threshold, oracle, at)?;

        let step = Step::new(&self.basis, &self.slopes, &at.x, oracle.bounds());
        let is_finest = self.level == self.basis.count;
        let was_accurate = O::GRADIENT || self.is_central(oracle, at);
        let is_negligible = self.is_negligible(oracle, at, &step.direction, step.promise, T::of(MARGIN));
        let noise = self.noise.at(oracle, at);
        let found = if is_negligible { None } else { line::search(oracle, at, &step, noise)? };
        let gain = found.map_or(T::zero(), |(_, point)| at.value - point.value);
        // Values that are rounded to a few digits show no slope at all, so settling too calls for a review.
        if !is_negligible || (is_finest && !O::GRADIENT) {
            self.review_noise(oracle, at, step.promise, gain)?;
        }
        let is_noisier = |factor: f64| self.noise.at(oracle, at) > T::of(factor) * noise;
        // Near a minimum of zero the terms' rounding dwarfs the value's, and spoils nothing.
        let is_rounding = self.noise.estimate <= T::EPS * self.scale(oracle, at);
        let is_spoilt =
            is_noisier(SPOILT) && !is_rounding && !O::GRADIENT && gain < T::of(0.5) * step.promise;
        let is_stuck = found.is_none() && (is_negligible || !is_noisier(NOISIER));
        self.promise = step.promise;
        self.failed = is_stuck && is_finest && !is_negligible;

        if let Some((length, point)) = found {
            *at = point;
            self.take(&step, length, if known.is_some() { MISFIT } else { FIRST_MISFIT });
        }
        if known.is_none() {
            self.across = self.basis.combine(&scatter::<T, N>(self.basis.count).normalize());
        }
        if is_spoilt {
            self.modes = None;
        } else if is_stuck && !is_finest {
            self.level = modes.next_level(2 * self.level).min(self.basis.count);
        } else if is_stuck && (is_negligible || was_accurate) {
            return Ok(Progress::Settled);
        }
        Ok(Progress::Continue)
    }

    /// The modes, if the basis has been built for the ordinates that are fixed now.
    pub(super) fn known_modes(&self, oracle: &impl Oracle<T, N>) -> Option<Modes<N>> {
        self.modes.filter(|_| (0..N).all(|i| self.basis.fixed[i] == is_fixed(oracle.bounds(), i)))
    }

    fn review_noise(
        &mut self,
        oracle: &mut impl Oracle<T, N>,
        at: &Point<T, N>,
        promise: T,
        gain: T,
    ) -> Result<(), Halt> {
        let Some(&first) = self.basis.columns().first() else { return Ok(()) };
        let outcome = Outcome { promise, gain, width: self.differences(oracle, at).width };
        self.noise.review(oracle, at, &(SVector::from(first) * -self.slopes[0].signum()), outcome)
    }

    /// Builds the basis and measures the first level. The result is the threshold for going up.
    fn begin<O: Oracle<T, N>>(
        &mut self,
        modes: &Modes<N>,
        net: Net,
        metric: Option<Given<T, N>>,
        oracle: &mut O,
        at: &mut Point<T, N>,
    ) -> Result<T, Halt> {
        let gradient = self.basis.calibrate(net, metric, oracle, at)?;
        self.modes = Some(*modes);
        self.level = self.basis.count.min(if O::GRADIENT { N } else { modes.up_to(1) });
        self.slopes = Self::ZEROS;
        self.step = Self::ZEROS;
        self.promise = self.basis.energy;
        match gradient {
            Some(gradient) => self.project(&gradient, 0..self.level),
            None => self.measure(oracle, at, 0..self.level)?,
        }
        let lowest = modes.up_to(0).min(self.level);
        self.newest = [self.mean_square(lowest..self.level), self.mean_square(0..lowest)];
        Ok(T::of(FIRST_THRESHOLD))
    }

    /// Measures the level's slopes after a step, and learns from their change. The result is the threshold for
    /// going up.
    fn measure_level<O: Oracle<T, N>>(&mut self, oracle: &mut O, at: &mut Point<T, N>) -> Result<T, Halt> {
        // On the finest level the order of the columns no longer matters, and those along the face need no inset.
        let face =
            if self.level == self.basis.count && !O::GRADIENT { self.turn_to_face(oracle, &at.x) } else { 0 };
        let predicted = self.slopes;
        self.measure(oracle, at, 0..face)?;
        self.measure(oracle, at, face..self.level)?;
        let (surprise, step) = (self.slopes - predicted, core::mem::replace(&mut self.step, Self::ZEROS));
        if step == Self::ZEROS {
            return Ok(T::of(FIRST_THRESHOLD));
        }
        self.basis.update(&step, &(step + surprise), &mut self.slopes);
        let contraction = surprise.norm_squared() / step.norm_squared();
        Ok((T::of(THRESHOLD) * contraction).max(T::of(THRESHOLD_RANGE.start)).min(T::of(THRESHOLD_RANGE.end)))
    }

    /// Adds degrees while the last ones promise more than `threshold` times the average.
    fn go_up(
        &mut self,
        modes: &Modes<N>,
        threshold: T,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<(), Halt> {
        let most = T::of(GROWTH * self.level as f64);
        while self.level < self.basis.count {
            let step = Step::new(&self.basis, &self.slopes, &at.x, oracle.bounds());
            let average = T::of(2.0) * step.promise / T::of(self.level as f64);
            // Planes often change nothing, as when a wing is trimmed. Their slopes are then the probes' errors.
            let is_idle = self.is_negligible(oracle, at, &step.direction, step.promise, T::one());
            let is_promising = self.newest[0].max(T::of(PARITY) * self.newest[1]) >= threshold * average;
            if !(is_idle || (is_promising && T::of(self.level as f64) < most)) {
                break;
            }
            let (added, predicted) =
                (self.level..modes.next_level(self.level).min(self.basis.count), self.slopes);
            self.measure(oracle, at, added.clone())?;
            self.level = added.end;
            self.newest =
                [(self.slopes - predicted).norm_squared() / T::of(added.len() as f64), self.newest[0]];
        }
        Ok(())
    }

    fn mean_square(&self, columns: Range<usize>) -> T {
        let slopes = &self.slopes.as_slice()[columns];
        dot(slopes, slopes) / T::of(slopes.len().max(1) as f64)
    }

    fn project(&mut self, gradient: &SVector<T, N>, columns: Range<usize>) {
        columns.for_each(|j| self.slopes[j] = dot(&self.basis.columns()[j], gradient.as_slice()));
    }

    /// Renews the slopes along these columns. Where the calls fail, the prediction stays.
    fn measure<O: Oracle<T, N>>(
        &mut self,
        oracle: &mut O,
        at: &mut Point<T, N>,
        columns: Range<usize>,
    ) -> Result<(), Halt> {
        if O::GRADIENT {
            self.project(&oracle.gradient(at)?, columns);
            return Ok(());
        }
        let results = &mut [Derivatives::UNKNOWN; N][columns.clone()];
        self.differences(oracle, at).measure(oracle, at, &self.basis.columns()[columns.clone()], results)?;
        for (j, result) in columns.zip(results).filter(|(_, result)| result.error.is_finite()) {
            self.slopes[j] = result.slope;
        }
        Ok(())
    }

    fn is_central(&self, oracle: &impl Oracle<T, N>, at: &Point<T, N>) -> bool {
        self.failed || self.promise < T::of(CENTRAL * self.level as f64) * self.noise.at(oracle, at)
    }

    pub(super) fn differences(&self, oracle: &impl Oracle<T, N>, at: &Point<T, N>) -> Differences<T> {
        let (noise, central) = (self.noise.at(oracle, at), self.is_central(oracle, at));
        let (scale, rounding) = (self.scale(oracle, at), T::EPS * T::EPS * self.basis.energy);
        let typical = (self.promise.max(rounding) / T::of(self.level.max(1) as f64)).min(scale).sqrt();
        // The widths that balance truncation against noise.
        let balanced =
            if central { scale.sqrt() * (noise / scale).cbrt() } else { T::of(2.0) * noise.sqrt() };
        Differences {
            width: balanced.max(T::of(WIDTH) * typical),
            noise,
            unit: self.basis.unit,
            longest: T::of(LONGEST) * largest(&oracle.sizes(&at.x)),
            central,
        }
    }

    /// The change of the value over which the function is taken to be far from quadratic.
    pub(super) fn scale(&self, oracle: &impl Oracle<T, N>, at: &Point<T, N>) -> T {
        (oracle.accuracy().first_value - at.value).max(self.basis.energy)
    }

    /// Whether a move with this gain is within the tolerance, even if the gain were `margin` times larger.
    pub(super) fn is_negligible(
        &self,
        oracle: &impl Oracle<T, N>,
        at: &Point<T, N>,
        direction: &SVector<T, N>,
        gain: T,
        margin: T,
    ) -> bool {
        let accuracy = oracle.accuracy();
        let hidden = accuracy.visible_gain(at.value).max(T::of(2.0) * self.noise.estimate);
        // High modes move ordinates far more than the shape, so the move is held only to the root of the tolerance.
        let short = largest(direction) <= accuracy.tolerance.sqrt() * largest(&oracle.sizes(&at.x));
        gain <= hidden.max(accuracy.tolerable_gain(at.value) / margin)
            || (short && gain <= accuracy.final_gain(at.value))
    }

    /// Notes a step of this `length`. One that is off by more than the factor `misfit` rescales the basis.
    fn take(&mut self, step: &Step<T, N>, length: T, misfit: f64) {
        self.step = step.coordinates * length;
        if length.max(length.recip()) > T::of(misfit) {
            self.basis.scale(length.sqrt());
            self.slopes *= length.sqrt();
            self.step /= length.sqrt();
            self.promise *= length;
            self.newest = self.newest.map(|square| square * length);
        }
        self.slopes += self.step;
    }

    /// Turns the basis so that its leading columns move no ordinate that is on a bound, and gives their number.
    pub(super) fn turn_to_face(&mut self, oracle: &impl Oracle<T, N>, x: &SVector<T, N>) -> usize {
        let (mut face, inward) = (self.basis.count, inward(oracle, x));
        for i in (0..N).filter(|&i| !self.basis.fixed[i] && inward[i] != T::zero()) {
            concentrate(&mut self.basis.matrix.data.0[..face], i, &mut [&mut self.slopes, &mut self.step]);
            face -= 1;
        }
        face
    }
}

/// For each ordinate that is on a bound, the sign of the way in; zero for the others.
pub(super) fn inward<T: Real, const N: usize>(
    oracle: &impl Oracle<T, N>,
    x: &SVector<T, N>,
) -> SVector<T, N> {
    let Some(bounds) = oracle.bounds() else { return SVector::zeros() };
    let near = T::of(ON_BOUND) * T::EPS * largest(x);
    let sign = |i: usize| ((bounds.upper[i] - x[i]) - (x[i] - bounds.lower[i])).signum();
    vector(|i| if room(bounds, x, i) <= near { sign(i) } else { T::zero() })
}
