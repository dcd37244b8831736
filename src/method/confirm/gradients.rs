//! A round of the check from gradients: one call for each column, whose value also puts the gradient to the test.

use nalgebra::{SMatrix, SVector};

use super::Outcome;
use super::conjugate::{Model, Role, positions};
use super::site::{Site, fit_into, length_in, uneven};
use super::values::probe_axis;
use crate::linalg::{along, apply_transposed, axis, dot, largest, vector};
use crate::method::noise::MAX_ROUGHNESS;
use crate::oracle::{Backend, Halt, Oracle};
use crate::real::{Powers, larger};
use crate::{Evaluation, Real, Stall, Want};

/// Each round's differences are this much wider than the last's, as its curvatures are far lower.
const WIDENING: f64 = 30.0;
/// A failed call is tried again at these shares of its offset.
const SHARES: [f64; 4] = [1.0, 0.7, -0.8, 0.4];
/// Values and gradients agree if they differ by less than this share of what both show.
const AGREEMENT: f64 = 0.01;
/// A variable is faint if this share of its effect over its whole size would not be clear.
const FAINT_SHARE: f64 = 1e-3;
/// The error of a curvature from two slopes is six times that of the trapezoidal rule, if a cubic causes both.
const CUBIC: f64 = 6.0;

/// What the values and slopes at both ends of a step say. All are changes of the value over the step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Chord<T> {
    /// The slope at the centre.
    pub slope: T,
    /// The change of the slope.
    pub curvature: T,
    /// The rise of the value, less the trapezoidal rule's.
    excess: T,
}

impl<T: Real> Chord<T> {
    pub fn new(rise: T, slope: T, far_slope: T) -> Self {
        Self { slope, curvature: far_slope - slope, excess: rise - T::of(0.5) * (slope + far_slope) }
    }

    /// Whether the values differ from the slopes by so much that their minima would differ too.
    pub fn is_inconsistent<const N: usize>(&self, site: &Site<T, N>) -> bool {
        let excess = self.excess.abs();
        excess > T::of(AGREEMENT) * (self.curvature.abs() + self.slope.abs())
            && excess > site.faint()
            && excess / self.curvature.abs() * excess > T::of(2.0) * site.tolerable()
    }

    /// Whether the value clearly rises along a `step` in variable `i`, and a bound behind leaves nothing to gain.
    pub fn is_pressed<const N: usize>(&self, site: &Site<T, N>, i: usize, step: T) -> bool {
        site.oracle.is_bounded() && self.slope > site.visible() && {
            let behind = site.oracle.reach(&site.centre.x, &axis(i, -step));
            behind < T::one() && !site.is_significant(&axis(i, step * behind), self.slope * behind)
        }
    }
}

/// Takes a step's index, its chord, and the change of the gradient over it.
type ChordSink<'a, T, const N: usize> = &'a mut dyn FnMut(usize, Chord<T>, &SVector<T, N>);

/// The step along `column`, the jth, for a difference of gradients.
fn step_along<T: Real, const N: usize>(
    site: &Site<T, N>,
    column: &SVector<T, N>,
    j: usize,
    units: &SVector<T, N>,
) -> SVector<T, N> {
    let (x, step) = (&site.centre.x, fit_into(column, units) * uneven::<T>(j));
    along(x, room(site, &step), &step) - x
}

/// The same along variable `i`.
pub(super) fn step_along_axis<T: Real, const N: usize>(
    site: &Site<T, N>,
    i: usize,
    units: &SVector<T, N>,
) -> T {
    let (x, step) = (site.centre.x[i], units[i] * uneven::<T>(i));
    let share = if site.oracle.is_bounded() { room(site, &axis(i, step)) } else { T::one() };
    (x + share * step) - x
}

/// The multiple of `step`, from −1 to 1, that goes furthest within the bounds.
#[inline(never)]
fn room<T: Real, const N: usize>(site: &Site<T, N>, step: &SVector<T, N>) -> T {
    let ahead = site.oracle.reach(&site.centre.x, step).min(T::one());
    let behind =
        if ahead < T::one() { site.oracle.reach(&site.centre.x, &-step).min(T::one()) } else { ahead };
    if ahead >= behind { ahead } else { -behind }
}

/// The changes of the variables in the first round. At h³ ∼ noise, the values show the curvature too.
pub(super) fn first_units<T: Real, const N: usize>(site: &Site<T, N>) -> SVector<T, N> {
    site.sizes * site.relative_noise().cube_root()
}

/// Calls at the ends of the `wanted` steps, and gives `sink` each one's chord and change of the gradient. The result
/// is false if some step finds no gradient.
pub(super) fn differences<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    step: &dyn Fn(usize) -> SVector<T, N>,
    mut wanted: [bool; N],
    sink: ChordSink<T, N>,
) -> Result<bool, Halt> {
    let gradient = site.gradient()?;
    let Site { oracle, centre, best, .. } = site;
    for share in SHARES.map(T::of) {
        let mut asked = [0; N];
        let count = asked.iter_mut().zip(positions(wanted, true)).map(|(slot, j)| *slot = j).count();
        if count == 0 {
            break;
        }
        let point = |k: usize| along(&centre.x, share, &step(asked[k]));
        oracle.call_admitted(
            count,
            Want::Gradient,
            &point,
            &mut |k, &Evaluation { value, gradient: far }| {
                let (j, Some(far)) = (asked[k], far) else { return };
                if value < best.value {
                    (best.x, best.value, best.gradient) = (point(k), value, Some(far));
                }
                let (step, change) = (step(j), (far - gradient) * share.recip());
                let chord =
                    Chord::new((value - centre.value) / share, dot(&gradient, &step), dot(&far, &step));
                sink(j, Chord { curvature: chord.curvature / share, ..chord }, &change);
                wanted[j] = false;
            },
        )?;
    }
    Ok(!wanted.contains(&true))
}

#[inline(never)]
pub(super) fn measure<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    model: &mut Model<T, N>,
    round: usize,
) -> Result<Outcome, Halt> {
    let units = (first_units(site) * T::of(WIDENING).power(round as i32)).inf(&site.extents());
    let steps: SVector<T, N> =
        if model.on_axes { vector(|i| step_along_axis(site, i, &units)) } else { SVector::zeros() };
    for j in model.with(Role::Open) {
        if steps[j] != T::zero() {
            model.set_axis(j, steps[j]);
        } else if !model.on_axes
            && let step = step_along(site, &model.column(j), j, &units)
            && largest(&step) > T::zero()
        {
            model.set_column(j, step);
        } else {
            model.roles[j] = if round == 0 { Role::Held } else { Role::Soft };
        }
    }
    let (mut hessian, mut chords) = (SMatrix::<T, N, N>::zeros(), [Chord::default(); N]);
    let project = |v: &SVector<T, N>| {
        if model.on_axes { vector(|k| steps[k] * v[k]) } else { apply_transposed(model.basis(), v) }
    };
    let open = model.roles.map(|role| role == Role::Open);
    let complete = differences(site, &|j| model.column(j), open, &mut |j, chord, change| {
        chords[j] = chord;
        hessian.data.0[j] = project(change).data.0[0];
    })?;
    model.slopes = project(&site.gradient()?);
    if round == 0 && !(complete && vouch_for_axes(site, model, &steps, &chords)?) {
        return Ok(Outcome::Doubt(Stall::Gradient));
    }

    let is_too_wide = |j: usize| site.smaller_size(j, steps[j].abs(), chords[j].curvature).is_some();
    let too_wide = round == 0 && model.with(Role::Open).any(is_too_wide);
    symmetrize(model, &mut hessian);
    for j in model.with(Role::Open).filter(|_| round > 0) {
        model.errors[j] += T::of(CUBIC) * (chords[j].excess.abs() - site.visible()).max(T::zero());
    }
    for p in model.with(Role::Stiff) {
        hessian.data.0[p] = core::array::from_fn(|j| if j == p { T::one() } else { hessian[(p, j)] });
        model.stiffen(p, &mut hessian);
    }
    let on_bound = |j: usize| site.oracle.reach(&site.centre.x, &-model.column(j)) < T::one();
    let last = if site.oracle.is_bounded() { core::array::from_fn(on_bound) } else { [false; N] };
    model.eliminate(site, &mut hessian, &last, round == 0);

    let broken = model.take_step(site)?;
    Ok(if site.is_improved() {
        Outcome::Improved
    } else if too_wide && model.with(Role::Open).chain(model.with(Role::Soft)).next().is_some() {
        Outcome::Doubt(Stall::Gradient)
    } else if is_excused(site, &model.newton(&model.slopes).0, broken)? {
        Outcome::Passed
    } else {
        Outcome::Doubt(Stall::Gradient)
    })
}

/// Holds the variables that press on a bound, and tells whether the values bear out the gradient along every axis.
fn vouch_for_axes<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    model: &mut Model<T, N>,
    steps: &SVector<T, N>,
    chords: &[Chord<T>; N],
) -> Result<bool, Halt> {
    let open = model.roles.map(|role| role == Role::Open);
    if first_inconsistent(site, steps, chords, &open)?.is_some() {
        return Ok(false);
    }
    for j in model.with(Role::Open).filter(|&j| chords[j].is_pressed(site, j, steps[j])) {
        model.roles[j] = Role::Held;
    }
    Ok(true)
}

/// The first of the `tested` variables along which the values do not bear out the `chords` of these `steps`. If there is
/// none, it finds the sizes of those that show no effect over the size that they were thought to have.
pub(super) fn first_inconsistent<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    steps: &SVector<T, N>,
    chords: &[Chord<T>; N],
    tested: &[bool; N],
) -> Result<Option<usize>, Halt> {
    let (clear, mut faint) = (site.clear(), [false; N]);
    for (i, chord) in chords.iter().enumerate().filter(|(i, _)| tested[*i]) {
        let count = site.sizes[i] / steps[i].abs();
        let effect = (chord.slope.abs() + chord.curvature.abs() * count) * count;
        faint[i] = (effect * T::of(FAINT_SHARE)).max(chord.excess.abs()) <= clear;
        if !faint[i] && chord.is_inconsistent(site) {
            if chord.excess.abs() <= T::of(MAX_ROUGHNESS) * site.centre.value.abs() {
                site.learn_noise(&axis(i, steps[i]), chord.curvature.abs(), false)?;
            }
            if chord.is_inconsistent(site) {
                return Ok(Some(i));
            }
        }
        site.feel_axis(i, steps[i], chord.curvature);
    }
    if faint.contains(&true) {
        find_sizes(site, steps, chords, &faint)?;
    }
    Ok(None)
}

/// Most `faint` variables just happen to be near zero, and their curvatures give their widths. One call tests all those
/// together. The others, or all if that fails, are probed.
#[inline(never)]
fn find_sizes<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    steps: &SVector<T, N>,
    chords: &[Chord<T>; N],
    faint: &[bool; N],
) -> Result<(), Halt> {
    let (centre, gradient) = (site.centre, site.gradient()?);
    let width = |i: usize| steps[i] * (site.clear() / chords[i].curvature).sqrt();
    let widths: SVector<T, N> =
        vector(|i| Some(width(i)).filter(|width| faint[i] && width.is_finite()).unwrap_or_default());
    let mut fits = largest(&widths) > T::zero();
    if fits {
        let end = site.visit(&centre.x, &widths)?;
        let [slope, far_slope] =
            [gradient, end.gradient.unwrap_or(gradient)].map(|g| dot(&g, &(end.x - centre.x)));
        let chord = Chord::new(end.value - centre.value, slope, far_slope);
        fits = chord.curvature > site.faint()
            && chord.excess.abs() <= T::of(AGREEMENT) * chord.curvature + site.visible();
    }
    for i in (0..N).filter(|&i| faint[i]) {
        if fits && widths[i] != T::zero() {
            site.resize(i, site.sizes[i] * (widths[i].abs() / site.widths[i]));
        } else {
            probe_axis(site, i)?;
        }
    }
    Ok(())
}

/// Whether noise explains that the Newton `step` has not kept its `promise`.
pub(super) fn is_excused<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    step: &SVector<T, N>,
    promise: T,
) -> Result<bool, Halt> {
    if promise > site.tolerable().max(site.faint()) {
        site.learn_noise(step, promise, false)?;
    }
    Ok(promise <= site.tolerable().max(site.faint()))
}

/// Averages the two estimates of each cross term between open columns. Their difference shows the errors.
fn symmetrize<T: Real, const N: usize>(model: &mut Model<T, N>, hessian: &mut SMatrix<T, N, N>) {
    let open = |j: usize| model.roles[j] == Role::Open && hessian[(j, j)] != T::zero();
    let inverses: SVector<T, N> =
        vector(|j| if open(j) { hessian[(j, j)].abs().sqrt().recip() } else { T::zero() });
    // The rounding of the gradients, over a relative width of ∛ε.
    let mut shares = SVector::<T, N>::repeat(T::EPS.cube_root().power(2));
    for j in model.with(Role::Open) {
        let mut largest = shares[j];
        for k in (0..j).filter(|&k| model.roles[k] == Role::Open) {
            let (a, b) = (hessian.data.0[k][j], hessian.data.0[j][k]);
            let (mean, share) = (T::of(0.5) * (a + b), (a - b).abs() * inverses[j] * inverses[k]);
            (largest, shares[k]) = (larger(largest, share), larger(shares[k], share));
            (hessian.data.0[k][j], hessian.data.0[j][k]) = (mean, mean);
        }
        shares[j] = largest;
    }
    for j in model.with(Role::Open) {
        model.errors[j] = (shares[j] * hessian[(j, j)].abs()).max(T::TINY);
    }
}

/// Whether the gradient puts the minimum clearly elsewhere than the values, which have made the `model`, do.
pub(super) fn contradict<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    model: &Model<T, N>,
) -> Result<bool, Halt> {
    let gradient = site.gradient()?;
    let (step, promise) = model.newton(&apply_transposed(model.basis(), &gradient));
    Ok(promise > site.clear() && length_in(&step, &site.widths) > T::one())
}
