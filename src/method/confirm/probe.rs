//! The shape of the function along one line, from values alone, at whatever scale the line turns out to have.

use nalgebra::SVector;

use super::line::{Line, NOISES, Shape};
use super::site::{MAX_STRIDES, MIN_YIELD, STRIDE, Site, length_in};
use crate::linalg::largest;
use crate::method::noise::MAX_ROUGHNESS;
use crate::method::samples::Samples;
use crate::oracle::{Backend, Halt, Oracle};
use crate::real::Powers;
use crate::{Real, Stall};

/// The factors by which samples that show no change move out: within the variables' sizes, then over the 18 decades by
/// which units may be off, then up from a variable that started all but at zero.
const WIDENINGS: [(usize, f64); 3] = [(3, 16.0), (6, 1e3), (40, 1e8)];
/// The look across a plateau doubles its distance this often, which takes it to eight times the variable's size.
const ACROSS: i32 = 8;
/// Two widths agree on a curvature within this share.
const AGREEMENT: f64 = 0.3;
/// Narrowing goes on until higher terms cause less than this share of a second difference.
const MAX_TRUNCATION: f64 = 0.03;
/// A function whose rises fall faster than this power of the width has a wall, or is rounded.
const HIGHEST_POWER: i32 = 8;
/// A curvature that grows through this many narrowings, until noise hides it, is a kink's.
const KINK_NARROWINGS: usize = 3;
/// A failed call is tried again at these shares of its offset, since calls may fail at random.
const RETRIES: [f64; 3] = [0.9, 0.8, 0.7];

/// How a narrower pair of samples compares with a wider.
#[derive(Clone, Copy, PartialEq)]
enum Trend {
    Agrees,
    Flatter,
    Sharper,
    /// A wall, a step, or a failed call.
    Abrupt,
}

struct Probe<'s, 'a, T, const N: usize> {
    site: &'s mut Site<'a, T, N>,
    direction: &'s SVector<T, N>,
    /// How far the line is feasible, forward and backward.
    room: [T; 2],
    /// The offset and the rise of the lowest sample.
    lowest: (T, T),
    /// Whether the nearer bound has been sampled.
    seen_bound: bool,
}

/// Probes the line through the centre, from the width of `direction`. It goes beyond the site's extents only if it
/// may `roam`.
#[inline(never)]
pub(super) fn probe<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    direction: &SVector<T, N>,
    roam: bool,
) -> Result<Line<T>, Halt> {
    let room = [*direction, -direction].map(|side| site.oracle.reach(&site.centre.x, &side));
    let extent = length_in(direction, &site.extents()).recip();
    let mut probe = Probe { site, direction, room, lowest: (T::zero(), T::zero()), seen_bound: false };
    if largest(direction) == T::zero() || room[0].max(room[1]) < probe.site.least_width(direction) {
        return Ok(Line::new(Shape::Held, Samples::default()));
    }
    loop {
        let (samples, flat) = probe.widen(extent, roam)?;
        let Some(line) = probe.narrow(samples, flat.is_some())? else { continue };
        if line.shape == Shape::Falling {
            probe.stride()?;
        }
        let faint = probe.site.faint();
        let is_hollow = line.shape == Shape::HigherOrder && samples.rises.iter().all(|rise| *rise > faint);
        let has_effect = is_hollow || matches!(line.shape, Shape::Parabola | Shape::Falling | Shape::Held);
        let Some(level) = flat.filter(|_| !has_effect) else { return Ok(line) };
        for k in (0..2).filter(|&k| samples.rises[k].abs() > faint) {
            probe.look_across(level.width().copysign(samples.offsets[k]))?;
            probe.search_edge(level.width().copysign(samples.offsets[k]), samples.offsets[k])?;
        }
        // What lies far beyond a plateau says nothing about the point.
        return Ok(Line::new(Shape::Flat, level));
    }
}

impl<T: Real, const N: usize> Probe<'_, '_, T, N> {
    /// Samples at ±`width` or, beside a bound, there and at two distances to the other side.
    #[inline(never)]
    fn sample(&mut self, width: T) -> Result<Samples<T>, Halt> {
        let [ahead, behind] = self.room;
        let far = if ahead >= behind { width.min(ahead) } else { -width.min(behind) };
        let near = ahead.min(behind);
        if near < width && !core::mem::replace(&mut self.seen_bound, true) {
            self.rises([near.copysign(-far), T::zero()])?;
        }
        let wanted = [far, if ahead.min(behind) >= width { -far } else { far * T::of(0.5) }];
        let mut samples = Samples { offsets: wanted, rises: self.rises(wanted)? };
        for share in RETRIES {
            let again = [0, 1]
                .map(|k| if samples.rises[k].is_finite() { T::zero() } else { wanted[k] * T::of(share) });
            let rises = self.rises(again)?;
            for k in (0..2).filter(|&k| again[k] != T::zero() && rises[k].is_finite()) {
                (samples.offsets[k], samples.rises[k]) = (again[k], rises[k]);
            }
        }
        Ok(samples)
    }

    #[inline(never)]
    fn rises(&mut self, offsets: [T; 2]) -> Result<[T; 2], Halt> {
        let rises = self.site.rises(self.direction, offsets)?;
        for sample in offsets.into_iter().zip(rises) {
            self.lowest = if sample.1 < self.lowest.1 { sample } else { self.lowest };
        }
        Ok(rises)
    }

    /// Widens until the values change clearly. Also returns samples that lie level at the `extent`, if any did.
    fn widen(&mut self, extent: T, roam: bool) -> Result<(Samples<T>, Option<Samples<T>>), Halt> {
        let (faint, clear) = (self.site.faint(), self.site.clear());
        let others = largest(&self.site.centre.x).max(T::one()) / largest(self.direction);
        let units = WIDENINGS[..2].iter().map(|(count, factor)| T::of(*factor).power(*count as i32));
        let limit = if roam { units.fold(T::one(), T::mul).max(others) } else { extent };
        let (limit, extent) =
            (limit.min(self.room[0].max(self.room[1])), extent.min(self.room[0].max(self.room[1])));

        let mut width = self.site.least_width(self.direction).max(T::one()).min(limit);
        let (mut samples, mut flat) = (self.sample(width)?, None);
        for factor in WIDENINGS.iter().flat_map(|&(count, factor)| core::iter::repeat_n(factor, count)) {
            let change = samples.change();
            if change <= faint && width >= extent {
                flat = flat.or(Some(samples));
            }
            if change > clear || width >= limit {
                break;
            }
            let next =
                width * if change > faint { T::of(2.0) * (clear / change).sqrt() } else { T::of(factor) };
            width = next.min(if width < extent { extent } else { limit });
            samples = self.sample(width)?;
        }
        Ok((samples, flat))
    }

    /// Narrows until two pairs agree. `None` if the noise turns out higher than was thought, so that the probe must
    /// start again.
    fn narrow(&mut self, first: Samples<T>, plateau: bool) -> Result<Option<Line<T>>, Halt> {
        let (faint, clear) = (self.site.faint(), self.site.clear());
        let (mut wide, mut agreed, mut sharper) = (first, false, 0);
        // What the latest surprise points to.
        let mut cause = None;
        for _ in 0..MAX_STRIDES {
            let (width, fine) = (wide.width() / T::of(STRIDE), cause.is_some());
            let falls = self.lowest.1 * T::of(STRIDE) < -clear.max(T::of(STRIDE) * faint);
            // Where a falling line curves up, Newton's step may do better than strides.
            if falls
                && (wide.width() < first.width()
                    || wide.curvature() * wide.area().abs() <= clear / T::of(STRIDE))
            {
                // It may be the flank of a kink or an edge just beside the point.
                return Ok(Some(Line { fine, doubt: cause, ..Line::new(Shape::Falling, wide) }));
            }
            let within_tolerance = !fine
                && wide.width() < first.width()
                && self.site.oracle.is_short(&self.site.centre.x, &(self.direction * width));
            if wide.change() <= faint || within_tolerance || width < self.site.least_width(self.direction) {
                break;
            }
            let narrow = self.sample(width)?;
            if self.is_pressed(&wide, &narrow) {
                return Ok(Some(Line::new(Shape::Held, narrow)));
            }
            let trend = self.trend(&wide, &narrow);
            // Noise agrees by chance too, so after a surprise it takes two agreements in a row.
            if trend == Trend::Agrees && (agreed || !fine || narrow.change() <= faint) {
                let line = Line::parabola(&wide, &narrow, self.site.noise());
                let curved = narrow.second_difference() > faint;
                if !curved {
                    return Ok(Some(self.without_curvature(line, first, cause, sharper)));
                }
                if line.truncation <= T::of(MAX_TRUNCATION) * narrow.second_difference() + self.site.noise() {
                    return Ok(Some(Line { fine, ..line }));
                }
                if self.is_noisier(&wide)? {
                    return Ok(None);
                }
            }
            if matches!(trend, Trend::Sharper | Trend::Abrupt) {
                if self.is_noisier(&wide)? {
                    return Ok(None);
                }
                cause = Some(if wide.change().is_finite() { Stall::Kink } else { Stall::Edge });
                sharper += usize::from(trend == Trend::Sharper);
            }
            (wide, agreed) = (narrow, trend == Trend::Agrees);
        }
        let Some(cause) = cause else {
            let shape = if first.change() <= faint { Shape::Flat } else { Shape::HigherOrder };
            return Ok(Some(Line::new(shape, first)));
        };
        let span = self.direction * wide.width();
        if !plateau && self.site.learn_noise(&span, wide.change().max(faint), true)? {
            return Ok(None);
        }
        // A line that starts on a bound may rise from it in any way.
        let is_held = cause == Stall::Kink && self.room[0].min(self.room[1]) < wide.width();
        Ok(Some(if is_held { Line::new(Shape::Held, wide) } else { Line::broken(cause, wide) }))
    }

    /// What to make of a `line` whose curvature noise hides, after narrowing from the `first` samples. On the way there
    /// may have been a surprise with this `cause`, and it has grown `sharper` so often.
    fn without_curvature(
        &self,
        line: Line<T>,
        first: Samples<T>,
        cause: Option<Stall>,
        sharper: usize,
    ) -> Line<T> {
        let is_flank = line.slope.abs() * line.samples.width() > self.site.faint();
        let at_once = line.samples.width() * T::of(2.0 * STRIDE) > first.width();
        match cause {
            Some(cause) if is_flank || sharper >= KINK_NARROWINGS || cause == Stall::Edge => {
                Line::broken(cause, line.samples)
            }
            None if !at_once => Line::new(Shape::HigherOrder, first),
            _ => Line { fine: cause.is_some(), ..line },
        }
    }

    /// Whether `samples` that fit no parabola turn out to be noisier than was thought.
    fn is_noisier(&mut self, samples: &Samples<T>) -> Result<bool, Halt> {
        let small = samples.change() <= T::of(MAX_ROUGHNESS) * self.site.centre.value.abs();
        let span = self.direction * (samples.width() / T::of(STRIDE));
        Ok(small && self.site.learn_noise(&span, samples.change(), false)?)
    }

    /// Whether the line starts on a bound, and both pairs rise from it with the same slope.
    fn is_pressed(&self, wide: &Samples<T>, narrow: &Samples<T>) -> bool {
        let [before, now] = [wide, narrow].map(|pair| pair.slope() * pair.offsets[0].signum());
        let behind = self.room[0].min(self.room[1]);
        now * narrow.width() > self.site.faint()
            && (now - before).abs() <= T::of(AGREEMENT) * now
            && now * behind <= self.site.visible()
            && behind < narrow.width()
    }

    fn trend(&self, wide: &Samples<T>, narrow: &Samples<T>) -> Trend {
        let least = wide.change() / T::of(STRIDE).power(HIGHEST_POWER);
        if !(wide.change().is_finite() && narrow.change().is_finite())
            || narrow.change().max(self.site.noise()) < least
        {
            return Trend::Abrupt;
        }
        let [expected, found] = [wide, narrow].map(|pair| pair.curvature() * narrow.area().abs());
        let slack = T::of(AGREEMENT) * expected.abs().max(found.abs()) + T::of(NOISES) * self.site.noise();
        if (found - expected).abs() <= slack {
            Trend::Agrees
        } else if found.abs() < expected.abs() {
            Trend::Flatter
        } else {
            Trend::Sharper
        }
    }

    /// Samples ever further beyond a `level` one. A plateau may end in a low rim, with the way down behind it.
    fn look_across(&mut self, level: T) -> Result<(), Halt> {
        let offsets = (1..=ACROSS).map(|k| level * T::of(2.0).power(k));
        let room = self.room[usize::from(level < T::zero())];
        offsets
            .take_while(|offset| offset.abs() <= room)
            .try_for_each(|offset| self.rises([offset, T::zero()]).map(|_| ()))
    }

    /// Bisects between a `level` sample and a `wall`. Where a term that was negligible comes into play, the value often
    /// dips before it rises.
    fn search_edge(&mut self, mut level: T, mut wall: T) -> Result<(), Halt> {
        let (faint, clear) = (self.site.faint(), self.site.clear());
        for _ in 0..MAX_STRIDES {
            let middle = if wall / level > T::of(STRIDE) {
                level * (wall / level).sqrt()
            } else {
                (level + wall) * T::of(0.5)
            };
            let [rise, _] = self.rises([middle, T::zero()])?;
            // Once it falls, the dip's bottom lies further on.
            *if rise <= faint { &mut level } else { &mut wall } = middle;
            let close = (wall - level).abs() <= T::of(MAX_ROUGHNESS) * level.abs();
            if rise < -clear || close || (faint < rise && rise < clear) {
                break;
            }
        }
        Ok(())
    }

    /// Goes on down a falling line for as long as that pays, and ends on the vertex of the last parabola.
    fn stride(&mut self) -> Result<(), Halt> {
        for _ in 0..MAX_STRIDES {
            let (offset, rise) = self.lowest;
            let next = (offset * T::of(STRIDE)).clamp(-self.room[1], self.room[0]);
            if next == offset {
                break;
            }
            let samples =
                Samples { offsets: [offset, next], rises: [rise, self.rises([next, T::zero()])?[0]] };
            if samples.rises[1] > rise * T::of(1.0 + MIN_YIELD) {
                let vertex = -samples.slope() / samples.curvature();
                if vertex / next > T::zero() && vertex / next < T::one() {
                    self.rises([vertex, T::zero()])?;
                }
                break;
            }
        }
        Ok(())
    }
}
