//! A round of the check from values alone: a probe along each column, and a call for each pair.

use nalgebra::SMatrix;

use super::Outcome;
use super::conjugate::{Model, Role};
use super::line::{Line, Shape};
use super::probe::probe;
use super::site::{STRIDE, Site, fit_into};
use crate::linalg::axis;
use crate::method::samples::{Samples, cross_terms};
use crate::oracle::{Backend, Finding, Halt};
use crate::{Real, Stall};

/// The least relative error of a cross term. Each comes from one corner, so it holds third derivatives that no probe
/// has seen.
const CROSS_ERROR: f64 = 1e-4;
/// The most by which the rises of two columns may differ for their cross term.
const IMBALANCE: f64 = 100.0;
/// A feature is taken to be this many times as wide as the samples that fit a parabola to it.
const FEATURE_WIDTHS: f64 = 16.0;

#[inline(never)]
pub(super) fn measure<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    model: &mut Model<T, N>,
    round: usize,
) -> Result<Outcome, Halt> {
    let (mut lines, mut parabolic) = ([Samples::default(); N], [false; N]);
    let (mut doubt, mut movable, mut falls) = (None, 0, false);
    let roles = model.roles;
    for j in (0..N).filter(|&j| roles[j] != Role::Held) {
        let column = if model.on_axes { model.column(j) } else { fit_into(&model.column(j), &site.widths) };
        let line = if model.on_axes { probe_axis(site, j)? } else { probe(site, &column, false)? };
        // Only the axes can tell which variable has another scale than was thought.
        if round == 0 && !model.on_axes && !line.is_regular() {
            return Ok(Outcome::Doubt(Stall::Kink));
        }
        doubt = doubt.or(line.doubt.filter(|_| round == 0));
        parabolic[j] = line.shape == Shape::Parabola && line.samples.curvature() > T::zero();
        falls |= line.shape == Shape::Falling;
        movable += usize::from(!line.samples.is_empty());
        model.roles[j] = match line.shape {
            Shape::Held if round == 0 => Role::Held,
            Shape::Held | Shape::Broken => Role::Soft,
            _ if !line.samples.change().is_finite() => Role::Soft,
            _ => Role::Open,
        };
        // From here on the column is as long as the samples' width.
        let width = if line.samples.is_empty() { T::one() } else { line.samples.width() };
        model.set_column(j, column * width);
        let line = line.scaled(width.recip());
        (lines[j], model.slopes[j], model.errors[j]) = (line.samples, line.slope, line.truncation);
    }

    let open = model.roles.map(|role| role == Role::Open);
    let mut hessian = SMatrix::zeros();
    model.with(Role::Open).for_each(|j| hessian[(j, j)] = lines[j].curvature());
    balance(site, model, &mut lines, &parabolic);
    cross_terms(&mut site.oracle, &site.centre, model.basis(), &lines, &open, &mut hessian)?;
    for j in model.with(Role::Open) {
        model.errors[j] += (T::of(CROSS_ERROR) * hessian[(j, j)].abs()
            + site.noise_above(hessian[(j, j)].abs()))
        .max(T::TINY);
        site.feel(&model.column(j), hessian[(j, j)]);
    }
    model.eliminate(site, &mut hessian, &lines.map(|line| line.is_one_sided()), false);
    // A line that falls is no part of the model, so Newton's step cannot make up for it.
    let has_fallen = falls && site.is_improved();
    model.take_step(site)?;
    Ok(match doubt {
        // On a single line, a kink that rises both ways is a minimum.
        Some(Stall::Kink) if movable == 1 && !site.is_improved() => Outcome::Passed,
        Some(cause) => Outcome::Doubt(cause),
        None if has_fallen || site.is_improved() => Outcome::Improved,
        None => Outcome::Passed,
    })
}

/// Moves the samples of stiff `parabolic` columns in, along their parabolas, until they rise as little as the softest
/// one's. Otherwise the mere change of a stiff curvature along a soft column would drown their cross term.
fn balance<T: Real, const N: usize>(
    site: &Site<T, N>,
    model: &Model<T, N>,
    lines: &mut [Samples<T>; N],
    parabolic: &[bool; N],
) {
    let columns = || (0..N).filter(|&j| parabolic[j]);
    let least = columns().map(|j| lines[j].curvature()).fold(T::INFINITY, T::min).max(site.clear());
    for j in columns() {
        let (slope, curvature) = (model.slopes[j], lines[j].curvature());
        let share = (T::of(IMBALANCE) * least / curvature)
            .sqrt()
            .max(site.least_width(&model.column(j)) / T::of(CROSS_ERROR));
        if share < T::one() {
            let offsets = lines[j].offsets.map(|offset| offset * share);
            lines[j] = Samples { offsets, rises: offsets.map(|t| t * (slope + T::of(0.5) * curvature * t)) };
        }
    }
}

/// Probes along variable `i`, and corrects its size and its width by what the function shows. Lengths in the result
/// are changes of the variable.
#[inline(never)]
pub(super) fn probe_axis<T: Real, const N: usize>(site: &mut Site<T, N>, i: usize) -> Result<Line<T>, Halt> {
    let mut line = probe(site, &axis(i, site.widths[i]), true)?.scaled(site.widths[i]);
    if let Some(size) =
        site.smaller_size(i, line.samples.width(), line.samples.change()).filter(|_| !line.fine)
    {
        let before = site.sizes[i];
        site.resize(i, size);
        // On that scale there may be nothing but rounding.
        match probe(site, &axis(i, site.widths[i]), false)?.scaled(site.widths[i]) {
            closer if closer.is_regular() => line = closer,
            _ => site.resize(i, before),
        }
    }
    if matches!(line.shape, Shape::Parabola | Shape::HigherOrder | Shape::Falling) {
        let width = line.samples.width();
        if line.fine {
            site.sizes[i] = site.sizes[i].min(width * T::of(FEATURE_WIDTHS));
            site.oracle.note(Finding::Feature { variable: i, size: site.sizes[i] });
        }
        site.widths[i] = if line.shape == Shape::Falling { width } else { width * T::of(STRIDE) };
    }
    Ok(line)
}
