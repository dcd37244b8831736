//! One iteration, and the choice of what the next one measures.

use nalgebra::{SMatrix, SVector};

use super::downhill::first_width;
use super::frame::Frame;
use super::line::{Landing, ValueSearch};
use super::model::Spectrum;
use super::ravine::Ravine;
use super::scales::Lengths;
use super::stencil::{Stencil, curvature_width, grain, slope_width};
use crate::Real;
use crate::linalg::is_finite;
use crate::method::confirm::in_basis;
use crate::method::noise::{MAX_ROUGHNESS, estimate_noise};
use crate::method::{Progress, Verdict};
use crate::oracle::{Erased, Finding, Gain, Halt, Oracle, Point, erase};
use crate::real::Powers;

/// The drift for each variable that calls for the first Hessian, and for a later one. A Hessian costs as much as
/// N/2 + 2 iterations, and these values were best over stiff and curved problems alike.
const FIRST_DRIFT: f64 = 0.1;
const LATER_DRIFT: f64 = 0.5;
/// How often curvatures are measured again, at another width, before the method makes do or settles.
pub(super) const RETRIES: u8 = 2;
/// The Hessian is taken to change over at most this many times the value or the latest gain,
const MAX_DESCENT: f64 = 100.0;
/// and over this share of that after each Hessian that misled.
const MISLED: f64 = 1e-4;
/// Second looks at the scales span this share of the latest step.
const SCALES_SHARE: f64 = 0.01;
/// After a Hessian that gained nothing, the next expects this share of its gain, and so looks more closely.
const CLOSER: f64 = 0.01;
/// A promise, or a new estimate of the noise, is clear of the noise if it is this many times as much.
const CLEAR: f64 = 16.0;
/// The noise is estimated within this share of the differences' width.
const NOISE_SHARE: f64 = 0.1;

/// What an iteration measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Plan {
    /// Slopes along the axes, whose scale is unknown: N calls.
    Downhill,
    /// Slopes and curvatures along a basis of unknown scale: 2N calls.
    Scales,
    /// Slopes: N calls.
    Slopes,
    /// Slopes and the whole Hessian: N(N + 3)/2 calls.
    Hessian,
}

/// What [`Spectral`](super::Spectral) has learnt.
#[derive(Clone, Debug)]
pub struct SpectralState<T, const N: usize> {
    pub(super) frame: Frame<T, N>,
    ravine: Ravine<T, N>,
    pub(super) plan: Plan,
    /// The latest gain, which sets the width of differences; +∞ while the columns have no scale.
    pub(super) gain: T,
    /// Whether the noise has been estimated.
    noise_is_known: bool,
    /// The logarithm of the factor by which updates have lowered the model's determinant. Each takes off little,
    /// so a model that overrates many curvatures is better measured anew.
    drift: T,
    /// Whether the basis goes back to a Hessian, measured or handed in.
    pub(super) informed: bool,
    /// Iterations in a row that measured curvature and gained nothing.
    failures: u8,
    /// Hessians whose promise was broken.
    narrowings: u8,
    /// Iterations that measured scales.
    pub(super) scalings: u8,
    /// Whether the basis is the one that the convergence check has just left.
    checked: bool,
}

impl<T: Real, const N: usize> SpectralState<T, N> {
    pub(super) fn new() -> Self {
        Self {
            frame: Frame::new(),
            ravine: Ravine::new(),
            plan: Plan::Scales,
            gain: T::INFINITY,
            noise_is_known: false,
            drift: T::zero(),
            informed: false,
            failures: 0,
            narrowings: 0,
            scalings: 0,
            checked: false,
        }
    }

    /// Starts afresh from a basis S for which S·Sᵀ is about the inverse Hessian or, unless it is `scaled`, a
    /// multiple of it.
    pub(crate) fn seed(&mut self, basis: &SMatrix<T, N, N>, scaled: bool) {
        *self = Self::new();
        self.frame.basis = *basis;
        self.informed = scaled;
    }

    /// Whether the next iteration would start from the coordinate axes.
    pub(crate) fn is_blank(&self) -> bool {
        self.frame.basis.iter().all(|entry| *entry == T::zero())
    }

    /// The basis S, with S·Sᵀ about the inverse Hessian; `None` before the first iteration.
    pub(crate) fn basis(&self) -> Option<&SMatrix<T, N, N>> {
        self.gain.is_finite().then_some(&self.frame.basis)
    }

    /// Runs the convergence check from the basis. If that finds a better point, the method goes on from what the
    /// check has measured.
    pub(super) fn confirm(
        &mut self,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
    ) -> Result<Verdict, Halt> {
        let before = at.value;
        if let Some(bounds) = oracle.bounds() {
            self.frame.hold(bounds, &at.x, oracle.accuracy().clear_change(at.value).sqrt());
        }
        let verdict = in_basis(&mut Erased::<T, N, false>(erase(oracle)), at, &mut self.frame.basis)?;
        self.forget_path();
        (self.drift, self.failures, self.narrowings) = (T::zero(), 0, 0);
        self.noise_is_known = false;
        self.informed = true;
        self.gain = (before - at.value).max(oracle.noise(at.value));
        self.plan = Plan::Slopes;
        self.checked = true;
        Ok(verdict)
    }

    /// Whether the basis comes straight from the check, so that a restart has nothing to drop.
    pub(super) fn take_checked(&mut self) -> bool {
        core::mem::take(&mut self.checked)
    }

    /// Keeps the curvature, and drops what was known of the path.
    pub(super) fn forget_path(&mut self) {
        // A step that is never learnt from leaves the basis that much staler.
        self.drift += if self.frame.step.amax() > T::zero() { T::one() } else { T::zero() };
        self.frame.step = SVector::zeros();
        self.ravine = Ravine::new();
    }

    /// Measures, searches along the model's step, and plans the next iteration.
    #[inline(never)]
    pub(super) fn iterate(
        &mut self,
        oracle: &mut impl Oracle<T, N>,
        at: &mut Point<T, N>,
        batch_width: usize,
    ) -> Result<Progress, Halt> {
        let mut stencil = self.prepare(oracle, at);
        let search =
            ValueSearch { gain: T::INFINITY, noise: stencil.noise, test_for_quadratic: false, batch_width };
        let mut spectrum = Spectrum::Blurred;
        let landing = match self.plan {
            Plan::Downhill => self.go_downhill(oracle, at, &mut stencil, search)?,
            Plan::Scales => self.find_scales(oracle, at, &mut stencil, search)?,
            Plan::Slopes => {
                stencil.fill(oracle, at, &self.frame, 1)?;
                if !self.noise_is_known && stencil.is_blind() && self.learn_noise(oracle, at, &stencil)? {
                    return Ok(Progress::Continue);
                }
                self.drift = (self.drift + stencil.learn(&mut self.frame)).max(T::zero());
                ValueSearch { gain: self.gain, ..search }.descend(oracle, at, &mut self.frame)?
            }
            Plan::Hessian => {
                stencil.curvatures(oracle, at, &mut self.frame, Lengths::Scaled)?;
                spectrum = stencil.hessian(oracle, at, &mut self.frame)?;
                self.drift = T::zero();
                self.informed = true;
                search.descend(oracle, at, &mut self.frame)?
            }
        };
        let from = core::mem::replace(at, landing.point);
        let made = Gain { from: &from, step: &(at.x - from.x), gain: from.value - at.value };
        if !stencil.shows(made.gain) || made.is_marginal(oracle) {
            return self.fall_back(oracle, at, &stencil, &landing, spectrum);
        }
        self.gain = made.gain;
        self.failures = 0;
        self.plan = self.next_plan(&stencil, from.value);
        if N > 1
            && self.ravine.crawls(at, &oracle.sizes(&at.x))
            && let Some(gain) = self.ravine.follow(oracle, at, &mut self.frame, search)?
        {
            self.gain = gain;
            self.plan = Plan::Hessian;
        }
        Ok(Progress::Continue)
    }

    /// Chooses the width of the differences; at the start, also the basis.
    #[inline(never)]
    pub(super) fn prepare(&mut self, oracle: &impl Oracle<T, N>, at: &Point<T, N>) -> Stencil<T, N> {
        let steps = oracle.steps();
        // A violent update can cancel a column to nothing.
        if (0..N).any(|j| self.frame.column(j).amax() == T::zero()) || !is_finite(&self.frame.basis) {
            *self = Self::new();
            self.start_downhill(oracle);
        }
        let noise = self.noise(oracle, at);
        // The Hessian is taken to change over the descent so far, unless that dwarfs all that is left or the last
        // Hessian misled.
        let recent = T::of(MAX_DESCENT) * at.value.abs().max(self.gain);
        let descent = (oracle.accuracy().first_value - at.value).min(recent)
            * T::of(MISLED).power(self.narrowings.into());
        let for_curvature = curvature_width(self.gain, noise, descent);
        let width = match self.plan {
            Plan::Downhill => first_width(oracle.accuracy().relative_noise(at.value)),
            Plan::Scales if self.gain == T::INFINITY => {
                (0..N).map(|j| self.frame.length(j, &steps)).fold(T::zero(), T::max).recip()
            }
            Plan::Scales => for_curvature.max(T::of(SCALES_SHARE) * self.gain.sqrt()),
            Plan::Slopes => slope_width(self.gain, noise),
            Plan::Hessian => for_curvature,
        };
        Stencil::new(oracle, at, &mut self.frame, width, noise)
    }

    /// What to measure after a step from this `value` that gained.
    fn next_plan(&self, stencil: &Stencil<T, N>, value: T) -> Plan {
        let movable = T::of(stencil.measured().count() as f64);
        let threshold = if self.informed {
            T::of(LATER_DRIFT) * (movable + T::of(4.0))
        } else {
            T::of(FIRST_DRIFT) * movable
        };
        if self.plan == Plan::Downhill && movable == T::zero() {
            Plan::Downhill
        } else if self.must_rescale(stencil, value) {
            Plan::Scales
        } else if self.drift > threshold {
            Plan::Hessian
        } else {
            Plan::Slopes
        }
    }

    /// After a step that gained nothing: looks more closely, or settles.
    #[inline(never)]
    fn fall_back(
        &mut self,
        oracle: &mut impl Oracle<T, N>,
        at: &Point<T, N>,
        stencil: &Stencil<T, N>,
        landing: &Landing<T, N>,
        spectrum: Spectrum,
    ) -> Result<Progress, Halt> {
        self.frame.step = SVector::zeros();
        if self.must_rescale(stencil, at.value) {
            self.gain = at.value.abs();
            return Ok(Progress::Continue);
        }
        // A broken promise means noise, or differences that were too wide.
        let promise = Gain { from: at, step: &landing.direction, gain: landing.promise };
        let broke_promise = promise.gain > T::of(CLEAR) * stencil.noise && !promise.is_marginal(oracle);
        if (broke_promise || stencil.is_blind()) && self.plan != Plan::Scales {
            self.learn_noise(oracle, at, stencil)?;
        }
        if self.plan != Plan::Slopes {
            self.look_closer(stencil, promise.gain, broke_promise);
        }
        // The check measures a Hessian anyway, so a basis that has kept its promise needs none of its own. Under noise,
        // though, it is the method's wider differences that find the last gains.
        let is_exact = oracle.noise(at.value) <= T::EPS.sqrt() * at.value.abs() && !stencil.is_blind();
        let knows_curvature =
            spectrum == Spectrum::Resolved || (self.plan == Plan::Slopes && self.informed && is_exact);
        let gives_up = self.failures > RETRIES;
        self.plan = Plan::Hessian;
        Ok(if (knows_curvature && !broke_promise) || gives_up {
            Progress::Settled
        } else {
            Progress::Continue
        })
    }

    /// Narrows the next differences, after curvatures that led to no gain.
    fn look_closer(&mut self, stencil: &Stencil<T, N>, promise: T, misled: bool) {
        self.failures = self.failures.saturating_add(1);
        self.narrowings = self.narrowings.saturating_add(misled.into());
        self.gain = T::of(CLOSER) * self.gain.min(promise.max(stencil.offsets().amax().power(2)));
    }

    /// The error of a value: stated, measured, or caused by the rounding of the point.
    fn noise(&self, oracle: &impl Oracle<T, N>, at: &Point<T, N>) -> T {
        let noise = oracle.noise(at.value).max(T::TINY);
        if self.plan == Plan::Downhill || self.gain == T::INFINITY {
            return noise;
        }
        // Along the shortest column, a difference must still change the last digits of some variable.
        let grain = grain(&at.x);
        let shortest = (0..N).map(|j| self.frame.length(j, &grain)).fold(T::INFINITY, T::min);
        if shortest > T::zero() { noise.max(shortest.power(-2)) } else { noise }
    }

    /// Measures the noise well inside the stencil's width, and tells whether it is far above what that allowed for.
    #[inline(never)]
    fn learn_noise(
        &mut self,
        oracle: &mut impl Oracle<T, N>,
        at: &Point<T, N>,
        stencil: &Stencil<T, N>,
    ) -> Result<bool, Halt> {
        let span = self.frame.direction(&stencil.offsets()) * T::of(NOISE_SHARE);
        if let Some(scatter) = estimate_noise(oracle, at, &span)? {
            let scatter = scatter.min(T::of(MAX_ROUGHNESS) * at.value.abs());
            oracle.note(Finding::Noise { value: at.value, scatter });
        }
        self.noise_is_known = true;
        Ok(self.noise(oracle, at) > T::of(CLEAR) * stencil.noise)
    }
}
