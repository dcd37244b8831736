//! The same check in storage proportional to N: conjugate gradients on differenced Hessian-vector products.
//!
//! A first solve gives the Newton step. A second, for a random right-hand side, meets every eigenvector, and so
//! finds the saddles that the gradient does not show. A solve that does not finish leaves the verdict open.

use nalgebra::SVector;

use super::Outcome;
use super::gradients::{Chord, differences, first_inconsistent, first_units, is_excused, step_along_axis};
use super::line::Shape;
use super::probe::probe;
use super::site::{Site, fit_into};
use super::values::probe_axis;
use crate::linalg::{along, axis, dot, is_finite, vector};
use crate::method::Verdict;
use crate::method::random::Random;
use crate::oracle::{Backend, Finding, Halt, Oracle, Point, erase};
use crate::real::Powers;
use crate::{Real, Stall, Want};

/// The part of a random right-hand side along any one eigenvector is about 1/4, so its residual must fall far below.
const RANDOM_RESIDUAL: f64 = 1e-3;
/// N products would do without rounding, which delays a stiff problem this many times over.
const DELAY: usize = 20;
/// A curvature is clearly positive if it is this many times its error.
const MARGIN: f64 = 16.0;

/// Searches for a clearly better point, and moves `at` to the best that it finds.
pub(super) fn check<T: Real, const N: usize, O: Oracle<T, N>>(
    oracle: &mut O,
    at: &mut Point<T, N>,
) -> Result<Verdict, Halt> {
    erased(erase(oracle), O::GRADIENT, at)
}

#[inline(never)]
fn erased<T: Real, const N: usize>(
    oracle: &mut dyn Backend<T, N>,
    has_gradient: bool,
    at: &mut Point<T, N>,
) -> Result<Verdict, Halt> {
    let mut site = Site::new(oracle, has_gradient, at)?;
    site.start_over();
    let outcome = match examine(&mut site)? {
        Some(cause) => Outcome::Doubt(cause),
        None if site.is_improved() => Outcome::Improved,
        None => Outcome::Passed,
    };
    Ok(site.conclude(outcome, at))
}

/// Returns the first doubt that it meets.
fn examine<T: Real, const N: usize>(site: &mut Site<T, N>) -> Result<Option<Stall>, Halt> {
    let mut hessian = Hessian::new(site);
    let doubt = if site.has_gradient {
        hessian.measure_by_gradients(site)?
    } else {
        hessian.measure_by_values(site)?
    };
    let Hessian { gradient, units, error, .. } = &hessian;

    let descent = -gradient.component_mul(units);
    let newton = hessian.solve(site, &descent, *error * descent.norm())?;
    let step = newton.solution.component_mul(units);
    let promise = T::of(-0.5) * dot(gradient, &step);
    let kept = !site.is_significant(&step, promise) || site.try_step(&step, promise)?;
    if doubt.is_some() {
        return Ok(doubt);
    }
    if site.has_gradient && !kept && !site.is_improved() && !is_excused(site, &step, promise)? {
        return Ok(probe(site, &fit_into(&step, &site.widths), false)?.doubt.or(Some(Stall::Gradient)));
    }
    if site.is_improved() {
        site.advance();
    }
    hessian.leave_bounds(site)?;
    let doubt = hessian.clear_doubt(site, &newton, false)?;
    if doubt.is_some() || site.is_improved() {
        return Ok(doubt);
    }
    let mut random = Random(N as u64);
    let scatter = units.map(|unit| if unit > T::zero() { random.share::<T>() - T::of(0.5) } else { unit });
    let solve = hessian.solve(site, &scatter, T::of(RANDOM_RESIDUAL))?;
    hessian.clear_doubt(site, &solve, true)
}

/// The Hessian at `x` among the free variables, at a unit diagonal.
struct Hessian<T, const N: usize> {
    x: SVector<T, N>,
    gradient: SVector<T, N>,
    /// The length that counts as 1 in each variable; 0 for one that is held on a bound.
    units: SVector<T, N>,
    /// The variables that are on a bound, and do not press on it.
    loose: [bool; N],
    /// The moves for a difference of gradients.
    offsets: SVector<T, N>,
    /// The relative error of a product.
    error: T,
}

/// Where conjugate gradients ended.
struct Solve<T, const N: usize> {
    solution: SVector<T, N>,
    finished: bool,
    /// Where they went once a curvature was not clearly positive. The solution leaves that out.
    doubtful: Option<SVector<T, N>>,
}

impl<T: Real, const N: usize> Hessian<T, N> {
    fn new(site: &Site<T, N>) -> Self {
        let error =
            if site.has_gradient { site.relative_noise().sqrt() } else { site.relative_noise().cube_root() };
        let zeros = SVector::zeros();
        Self { x: site.centre.x, gradient: zeros, units: zeros, loose: [true; N], offsets: zeros, error }
    }

    /// Measures the diagonal, and holds the gradient against the values. Where they differ, a probe tells why.
    #[inline(never)]
    fn measure_by_gradients(&mut self, site: &mut Site<T, N>) -> Result<Option<Stall>, Halt> {
        let units = first_units(site);
        let steps: SVector<T, N> = vector(|i| step_along_axis(site, i, &units));
        let mut chords = [Chord::default(); N];
        let movable = core::array::from_fn(|i| steps[i] != T::zero());
        let complete =
            differences(site, &|i| axis(i, steps[i]), movable, &mut |i, chord, _| chords[i] = chord)?;
        self.gradient = site.gradient()?;
        for i in (0..N).filter(|&i| movable[i]) {
            self.loose[i] = !chords[i].is_pressed(site, i, steps[i]);
            self.units[i] = chords[i].curvature / steps[i] / steps[i];
        }
        let (mut doubt, mut tested) = ((!complete).then_some(Stall::Edge), movable);
        while doubt.is_none()
            && let Some(i) = first_inconsistent(site, &steps, &chords, &tested)?
        {
            let line = probe_axis(site, i)?;
            let differs = line.shape == Shape::Parabola && !line.fine;
            doubt = line.doubt.or(differs.then_some(Stall::Gradient));
            tested[i] = false;
        }
        self.set_units(site);
        Ok(doubt)
    }

    /// Probes each axis, and then takes the gradient.
    #[inline(never)]
    fn measure_by_values(&mut self, site: &mut Site<T, N>) -> Result<Option<Stall>, Halt> {
        let mut doubt = None;
        for i in 0..N {
            let line = probe_axis(site, i)?;
            self.loose[i] = line.shape != Shape::Held;
            self.units[i] = Some(line.samples.curvature()).filter(T::is_finite).unwrap_or_default();
            site.feel_axis(i, T::one(), self.units[i]);
            doubt = doubt.or(line.doubt);
        }
        self.set_units(site);
        let gradient = self.gradient_at(site, self.x)?;
        self.gradient = gradient.unwrap_or(self.gradient);
        Ok(doubt.or(gradient.is_none().then_some(Stall::Edge)))
    }

    /// Turns the diagonal, which `units` holds so far, into the lengths that make it ones. Where it is zero, they are
    /// the widths in the same proportion.
    fn set_units(&mut self, site: &Site<T, N>) {
        self.offsets = site.widths * (self.error / site.relative_width());
        let rises: SVector<T, N> = vector(|i| self.units[i].abs().sqrt() * site.widths[i]);
        let typical = Some(rises.max()).filter(|rise| *rise > T::zero()).unwrap_or(T::one());
        for i in 0..N {
            let has_room = |offset: T| site.oracle.reach(&self.x, &axis(i, offset)) > T::of(2.0);
            let free = has_room(self.offsets[i]) && has_room(-self.offsets[i]);
            let rise = if rises[i] > T::EPS * typical { rises[i] } else { typical };
            self.units[i] = if free { site.widths[i] / rise } else { T::zero() };
            self.loose[i] &= !free;
        }
    }

    /// Probes the loose variables, each alone and then all together, since x·y descends from the origin only so.
    fn leave_bounds(&self, site: &mut Site<T, N>) -> Result<(), Halt> {
        let has_gradient = site.has_gradient;
        for i in (0..N).filter(|&i| has_gradient && self.loose[i]) {
            probe_axis(site, i)?;
        }
        let room = |i: usize, width: T| site.oracle.reach(&self.x, &axis(i, width)).min(T::one()) * width;
        let inward = vector(|i| {
            if self.loose[i] { room(i, site.widths[i]) + room(i, -site.widths[i]) } else { T::zero() }
        });
        probe(site, &inward, false).map(|_| ())
    }

    /// The objective's gradient, or else central differences in the free variables at the probed widths.
    fn gradient_at(&self, site: &mut Site<T, N>, x: SVector<T, N>) -> Result<Option<SVector<T, N>>, Halt> {
        if site.has_gradient {
            return Ok(site.oracle.evaluate(x, Want::Gradient)?.gradient);
        }
        let mut free = [0; N];
        let mut count = 0;
        for i in (0..N).filter(|&i| self.units[i] > T::zero()) {
            (free[count], count) = (i, count + 1);
        }
        let side = |k: usize| (free[k / 2], self.offsets[free[k / 2]] * T::of([1.0, -1.0][k % 2]));
        let mut rises = SVector::<T, N>::zeros();
        site.oracle.batch(
            2 * count,
            |k| x + axis(side(k).0, side(k).1),
            |k, value| rises[side(k).0] += value * side(k).1.signum(),
        )?;
        Ok(Some(rises.component_div(&self.offsets) * T::of(0.5)).filter(is_finite))
    }

    /// The product with `v`, from one more gradient; `None` if neither side has one.
    fn times(&self, site: &mut Site<T, N>, v: &SVector<T, N>) -> Result<Option<SVector<T, N>>, Halt> {
        let direction = v.component_mul(&self.units);
        let length = direction.component_div(&self.offsets).amax().recip();
        for length in [length, -length] {
            if let Some(moved) = self.gradient_at(site, along(&self.x, length, &direction))? {
                return Ok(Some((moved - self.gradient).component_mul(&self.units) / length));
            }
        }
        Ok(None)
    }

    /// Solves for `right` until the residual's norm is down to `enough`.
    fn solve(&self, site: &mut Site<T, N>, right: &SVector<T, N>, enough: T) -> Result<Solve<T, N>, Halt> {
        let mut solve = Solve { solution: SVector::zeros(), finished: false, doubtful: None };
        let (mut residual, mut direction) = (*right, *right);
        let (mut square, mut stiffest) = (dot(right, right), T::one());
        for _ in 0..DELAY * (N + 1) {
            solve.finished = square.sqrt() <= enough;
            if solve.finished {
                break;
            }
            let Some(product) = self.times(site, &direction)? else { break };
            let (curvature, extent) = (dot(&direction, &product), dot(&direction, &direction));
            stiffest = stiffest.max(product.norm() / extent.sqrt());
            let blur = self.error * stiffest * extent;
            if curvature <= self.error * blur {
                (solve.doubtful, solve.finished) = (Some(direction), true);
                break;
            }
            // The length of a doubtful step means little, but the later steps clear it of stiff parts.
            let sum = match &mut solve.doubtful {
                None if curvature > T::of(MARGIN) * blur => &mut solve.solution,
                doubtful => doubtful.get_or_insert(SVector::zeros()),
            };
            *sum = along(sum, square / curvature, &direction);
            residual = along(&residual, -square / curvature, &product);
            let previous = core::mem::replace(&mut square, dot(&residual, &residual));
            direction = along(&residual, square / previous, &direction);
        }
        Ok(solve)
    }

    /// Probes the doubtful line of a solve, and returns any doubt that remains. With `count`, it notes a flat line.
    fn clear_doubt(
        &self,
        site: &mut Site<T, N>,
        solve: &Solve<T, N>,
        count: bool,
    ) -> Result<Option<Stall>, Halt> {
        let unfinished = (!solve.finished).then_some(Stall::Noise);
        let Some(direction) = &solve.doubtful else { return Ok(unfinished) };
        // Entries below the error are rounding, which would make a flat line look rough.
        let blur = self.error * direction.amax();
        let direction =
            vector(|i| if direction[i].abs() > blur { direction[i] * self.units[i] } else { T::zero() });
        let direction = fit_into(&direction, &site.widths);
        let line = probe(site, &direction, false)?;
        let vertex = -line.slope / line.samples.curvature();
        let promise = T::of(-0.5) * line.slope * vertex;
        if line.shape == Shape::Parabola && promise.is_finite() && promise > site.visible() {
            site.try_step(&(direction * vertex), promise)?;
        }
        if count && line.shape == Shape::Flat {
            site.note_undetermined(&direction);
            site.oracle.note(Finding::Flat);
        }
        Ok(line.doubt.or(unfinished))
    }
}
