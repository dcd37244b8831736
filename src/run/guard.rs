//! The finest level's oracle: the user's objective behind the ledger and the box.

use nalgebra::{SMatrix, SVector};

use super::escape::Escape;
use super::event::Observer;
use super::ledger::Ledger;
use super::settings::Settings;
use super::{Cause, Stop};
use crate::linalg::{is_finite, vector};
use crate::oracle::{Accuracy, Backend, Bounds, Finding, Halt, Point, PointAt, Sink, Supply};
use crate::{Evaluation, Invalid, Objective, Real, Want};

pub(super) const NO_FAMILY: Invalid =
    Invalid::new("method", "it calls coarse levels, so the objective must be `Levels(family)`");

pub(super) struct Guard<T: Real, const N: usize, O: Objective<T, N>, W> {
    pub objective: O,
    pub ledger: Ledger<T, N, O::Error, W>,
    /// Its bounds are `None` if they hold everything.
    pub settings: Settings<T, N>,
    pub steps: SVector<T, N>,
    /// The size of the finest feature that the function has shown in each variable, or +∞.
    features: SVector<T, N>,
    pub accuracy: Accuracy<T>,
    pub escape: Escape<T, N>,
}

/// Removes the rounding error by which an admitted point may lie outside.
#[inline(always)]
fn inside<T: Real, const N: usize>(bounds: Option<&Bounds<T, N>>, x: &SVector<T, N>) -> SVector<T, N> {
    bounds.map_or(*x, |bounds| bounds.project(x))
}

impl<T: Real, const N: usize, O: Objective<T, N>, W: Observer<T>> Guard<T, N, O, W> {
    #[inline(always)]
    pub fn new(objective: O, settings: &Settings<T, N>, observer: W) -> Self {
        let start = settings.feasible_start();
        let steps = settings.steps(&start, &settings.start);
        Self {
            objective,
            ledger: Ledger::new(settings, start, observer),
            settings: Settings { bounds: settings.finite_bounds().copied(), ..*settings },
            steps,
            features: SVector::repeat(T::INFINITY),
            escape: Escape::new(&start, &steps),
            accuracy: Accuracy::new(settings.tolerance, settings.noise),
        }
    }

    /// Before a check at `x`, drops what was learnt elsewhere. It also cuts each step to its variable's size, unless
    /// that is zero within the tolerance: a start far away must not loosen the convergence test.
    pub fn forget_the_way(&mut self, x: &SVector<T, N>) {
        self.features = SVector::repeat(T::INFINITY);
        self.accuracy.measure(T::zero(), T::zero());
        self.ledger.report.stall = None;
        let (zero, first) = (
            T::of(16.0) * T::EPS.sqrt(),
            self.settings.steps(&self.settings.feasible_start(), &self.settings.start),
        );
        self.steps = vector(|i| {
            let step = self.steps[i].max(first[i]);
            if x[i].abs() > zero * step { step.min(x[i].abs()) } else { step }
        });
    }

    /// The reason to end the run at `at`, if it is leaving for infinity.
    #[inline(never)]
    pub fn judge_escape(&mut self, at: &Point<T, N>) -> Option<Stop> {
        self.escape.judge(at, self.accuracy.first_value, self.ledger.report.evaluations)
    }

    /// Reports the method's own iterate if it ties with the best point.
    pub fn prefer(&mut self, at: &Point<T, N>) {
        if at.value == self.ledger.report.value && self.admits(&at.x) {
            self.ledger.report.point = inside(self.settings.bounds.as_ref(), &at.x);
        }
    }
}

impl<T: Real, const N: usize, O: Objective<T, N>, W> Supply for Guard<T, N, O, W> {
    const SUPPLIES_GRADIENT: bool = O::GRADIENT;
}

impl<T: Real, const N: usize, O: Objective<T, N>, W: Observer<T>> Backend<T, N> for Guard<T, N, O, W> {
    #[inline(always)]
    fn call(&mut self, x: &SVector<T, N>, want: Want) -> Result<Evaluation<T, N>, Halt> {
        // Without a box, the point is not even copied.
        let projected = self.settings.bounds.as_ref().map(|bounds| bounds.project(x));
        self.ledger.call(&mut self.objective, projected.as_ref().unwrap_or(x), want)
    }

    fn call_batch(
        &mut self,
        count: usize,
        want: Want,
        point: PointAt<T, N>,
        sink: Sink<T, N>,
    ) -> Result<(), Halt> {
        self.ledger.call_batch(
            &mut self.objective,
            count,
            want,
            &|i| inside(self.settings.bounds.as_ref(), &point(i)),
            sink,
        )
    }

    fn call_hessian(&mut self, x: &SVector<T, N>) -> Result<Option<SMatrix<T, N, N>>, Halt> {
        self.ledger.call_hessian(&mut self.objective, &inside(self.settings.bounds.as_ref(), x))
    }

    fn call_level<const M: usize>(
        &mut self,
        x: &SVector<T, M>,
        want: Want,
    ) -> Result<Evaluation<T, M>, Halt> {
        match self.objective.level() {
            Some(mut level) => self.ledger.call(&mut level, x, want),
            None => Err(self.ledger.fail(Cause::Invalid(NO_FAMILY))),
        }
    }

    fn call_level_batch<const M: usize>(
        &mut self,
        count: usize,
        want: Want,
        point: PointAt<T, M>,
        sink: Sink<T, M>,
    ) -> Result<(), Halt> {
        match self.objective.level() {
            Some(mut level) => self.ledger.call_batch(&mut level, count, want, point, sink),
            None => Err(self.ledger.fail(Cause::Invalid(NO_FAMILY))),
        }
    }

    fn call_level_hessian<const M: usize>(
        &mut self,
        x: &SVector<T, M>,
    ) -> Result<Option<SMatrix<T, M, M>>, Halt> {
        self.objective.level().map_or(Ok(None), |mut level| self.ledger.call_hessian(&mut level, x))
    }

    #[inline(always)]
    fn admits(&self, x: &SVector<T, N>) -> bool {
        let near = |bounds: &Bounds<T, N>| {
            let (projected, sizes) = (bounds.project(x), x.abs().sup(&self.steps));
            (0..N).all(|i| (projected[i] - x[i]).abs() <= T::of(256.0) * T::EPS * sizes[i])
        };
        is_finite(x) && self.own_bounds().is_none_or(near)
    }

    #[inline(always)]
    fn is_bounded(&self) -> bool {
        self.settings.bounds.is_some()
    }

    #[inline(always)]
    fn own_bounds(&self) -> Option<&Bounds<T, N>> {
        self.settings.bounds.as_ref()
    }

    fn distance_to_bound(&self, x: &SVector<T, N>, direction: &SVector<T, N>) -> T {
        self.own_bounds().map_or(T::INFINITY, |bounds| bounds.reach(x, direction))
    }

    fn first_steps(&self) -> SVector<T, N> {
        self.steps.inf(&self.features)
    }

    fn magnitudes(&self, x: &SVector<T, N>) -> SVector<T, N> {
        vector(|i| x[i].abs().max(self.steps[i]).min(self.features[i].max(T::EPS.sqrt() * x[i].abs())))
    }

    fn is_short(&self, x: &SVector<T, N>, step: &SVector<T, N>) -> bool {
        let sizes = self.magnitudes(x);
        (0..N).all(|i| step[i].abs() <= self.accuracy.tolerance * sizes[i] + T::EPS * x[i].abs())
    }

    #[inline(always)]
    fn accuracy(&self) -> Accuracy<T> {
        self.accuracy
    }

    fn is_eigenbasis(&self) -> bool {
        false
    }

    fn halt_invalid(&mut self, invalid: Invalid) -> Halt {
        self.ledger.fail(Cause::Invalid(invalid))
    }

    fn propose(&mut self, x: &SVector<T, N>, value: T) {
        if value < self.ledger.report.value && self.admits(x) {
            (self.ledger.report.point, self.ledger.report.value) =
                (inside(self.settings.bounds.as_ref(), x), value);
        }
    }

    fn note(&mut self, finding: Finding<T>) {
        let report = &mut self.ledger.report;
        match finding {
            Finding::UnboundedModel => report.unbounded_models += 1,
            Finding::Noise { value, scatter } => self.accuracy.measure(value, scatter),
            Finding::Stall(cause) => report.stall = Some(cause),
            Finding::Undetermined { direction, stiffness } => {
                let scale = self.accuracy.first_value.abs().max(report.value.abs());
                self.escape.note_undetermined(&report.point, direction, stiffness / scale);
            }
            Finding::Flat => report.flat_directions += 1,
            Finding::NoFlatDirections => {
                report.flat_directions = 0;
                self.escape.on_asymptote = false;
            }
            Finding::Feature { variable, size } => self.features[variable] = size.max(T::TINY),
        }
    }
}
