//! Soft directions, followed along the floor of their valley.
//!
//! A straight line soon climbs the wall of a curved valley, and that hides both a gentle slope and a line of minima.
//! So each sample is brought down again by Newton steps in the stiff columns.

use nalgebra::SVector;

use super::Outcome;
use super::conjugate::{Model, Role};
use super::site::{MAX_STRIDES, MIN_YIELD, STRIDE, Site, exceeds, fit_into, length_in};
use crate::Real;
use crate::linalg::{along, apply_transposed, largest};
use crate::method::samples::Samples;
use crate::oracle::{Backend, Finding, Halt, Oracle, Point};
use crate::real::Powers;

/// Samples that rise clearly move in by this factor, at most this often.
const NARROWING: f64 = 8.0;
const NARROWINGS: usize = 5;
/// The most Newton steps for one sample. Each cuts the rise a hundredfold or more, down to a minimum of zero.
const CORRECTIONS: usize = 16;
/// A sample is on the floor when a step promises less than this share of its rise.
const REMAINDER: f64 = 0.01;
/// Differences for a correction span this share of the distance to the floor.
const SLOPE_SHARE: f64 = 1e-3;

/// Follows each column that is neither stiff nor held, and notes those that are flat.
#[inline(never)]
pub(super) fn follow_all<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    model: &mut Model<T, N>,
) -> Result<Outcome, Halt> {
    let (extents, clear) = (site.extents(), site.clear());
    for j in model.with(Role::Stiff) {
        if exceeds(&model.basis().data.0[j], clear.sqrt(), &extents) {
            site.note_undetermined(&model.column(j));
        }
    }
    for j in model.with(Role::Open).chain(model.with(Role::Soft)) {
        // To tell a level floor from a slope takes the true noise, which is greatest across the valley.
        let k = model.with(Role::Stiff).next().unwrap_or(j);
        let span = fit_into(&model.column(k), &site.widths) / T::of(STRIDE);
        let share = length_in(&span, &site.sizes);
        let change = if k == j {
            site.own_stiffness * share * share
        } else {
            (share / length_in(&model.column(k), &site.sizes)).power(2)
        };
        site.learn_noise(&span, change, true)?;
        follow(site, model, j)?;
        if site.is_improved() {
            return Ok(Outcome::Improved);
        }
    }
    Ok(Outcome::Passed)
}

fn follow<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    model: &mut Model<T, N>,
    j: usize,
) -> Result<(), Halt> {
    let (centre, extents) = (site.centre, site.extents());
    let mut step = fit_into(&model.column(j), &extents);
    let (mut narrowing, mut is_aimed) = (0, false);
    loop {
        let (mut sides, mut is_hollow) = ([centre; 2], true);
        for (side, step) in sides.iter_mut().zip([step, -step]) {
            let on_floor;
            (*side, on_floor) = come_down(site, model, &centre.x, &step)?;
            is_hollow &= on_floor && side.value - centre.value > site.clear();
            if site.is_improved() {
                return stride(site, model);
            }
        }
        let samples =
            Samples { offsets: [T::one(), -T::one()], rises: sides.map(|side| side.value - centre.value) };
        // A bound may have brought a sample back, or a correction, if the step was mostly across the valley.
        let has_moved =
            |side: &Point<T, N>| length_in(&(side.x - centre.x), &extents) * T::of(STRIDE) >= T::one();
        let chord = (sides[0].x - sides[1].x) * T::of(0.5);
        if !core::mem::replace(&mut is_aimed, true)
            && !sides.iter().any(has_moved)
            && largest(&chord) > T::zero()
        {
            step = fit_into(&chord, &extents);
            continue;
        }
        let is_flat = sides.iter().any(|side| has_moved(side) && side.value - centre.value <= site.faint());
        if narrowing == 0 && !is_hollow {
            site.note_undetermined(&step);
        }
        if narrowing == 0 && is_flat {
            site.oracle.note(Finding::Flat);
            return Ok(());
        }
        if samples.change() > site.clear() && narrowing < NARROWINGS {
            step /= T::of(NARROWING);
            narrowing += 1;
            continue;
        }
        let curvature = samples.curvature();
        if curvature > site.faint() && curvature.is_finite() {
            let vertex = -samples.slope() / curvature;
            if site.is_significant(&(chord * vertex), T::of(-0.5) * samples.slope() * vertex) {
                come_down(site, model, &centre.x, &(chord * vertex))?;
            }
            // The next valley may hide behind this one.
            model.set_column(j, chord / curvature.sqrt());
            model.roles[j] = Role::Stiff;
        }
        return Ok(());
    }
}

/// Goes on in the direction of the best point for as long as that pays.
fn stride<T: Real, const N: usize>(site: &mut Site<T, N>, model: &Model<T, N>) -> Result<(), Halt> {
    for _ in 0..MAX_STRIDES {
        let (centre, from) = (site.centre, site.best);
        come_down(site, model, &from.x, &((from.x - centre.x) * T::of(STRIDE - 1.0)))?;
        if from.value - site.best.value <= T::of(MIN_YIELD) * (centre.value - from.value) {
            break;
        }
    }
    Ok(())
}

/// The point of the floor below the end of a `step` from `x`, and true; or else the lowest on the way to it.
#[inline(never)]
fn come_down<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    model: &Model<T, N>,
    x: &SVector<T, N>,
    step: &SVector<T, N>,
) -> Result<(Point<T, N>, bool), Halt> {
    let mut at = site.visit(x, step)?;
    for _ in 0..CORRECTIONS {
        let rise = (at.value - site.centre.value).abs();
        if rise + rise <= site.faint() || !rise.is_finite() {
            return Ok((at, rise.is_finite()));
        }
        let (correction, promise) = model.newton(&slopes(site, model, &at, rise)?);
        if promise <= site.noise().max(T::of(REMAINDER) * rise) {
            return Ok((at, true));
        }
        let next = site.visit(&at.x, &correction)?;
        let gain = at.value - next.value;
        at = if gain > T::zero() { next } else { at };
        // The model no longer holds where the valley bends so much.
        if gain * T::of(NARROWING) < promise * T::of(NARROWING - 1.0) {
            break;
        }
    }
    Ok((at, false))
}

/// The slopes along the stiff columns at a point that is this `rise` above the floor.
fn slopes<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    model: &Model<T, N>,
    at: &Point<T, N>,
    rise: T,
) -> Result<SVector<T, N>, Halt> {
    if let Some(gradient) = &at.gradient {
        return Ok(apply_transposed(model.basis(), gradient));
    }
    let width = (T::of(SLOPE_SHARE) * rise.sqrt()).max(site.faint().sqrt());
    let (mut asked, mut count) = ([(0, width); N], 0);
    for k in model.with(Role::Stiff) {
        let (column, width) = (model.column(k), width.max(site.least_width(&model.column(k))));
        asked[count] = (k, if site.oracle.reach(&at.x, &column) >= width { width } else { -width });
        count += 1;
    }
    let mut slopes = SVector::zeros();
    let point = |i: usize| along(&at.x, asked[i].1, &model.column(asked[i].0));
    site.oracle.batch(count, point, |i, value| {
        let (k, offset) = asked[i];
        let samples = Samples { offsets: [offset, T::zero()], rises: [value - at.value, T::zero()] };
        slopes[k] = if value.is_finite() { samples.slope() } else { T::zero() };
    })?;
    Ok(slopes)
}
