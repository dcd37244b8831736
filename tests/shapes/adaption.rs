//! The loop that adapts the support.

use std::cell::Cell;

use approx::assert_abs_diff_eq;
use gradin::bezier::{Bezier, Curve};
use gradin::method::Bfgs;
use gradin::metric::Stiffness;
use gradin::nalgebra::SVector;
use gradin::shape::{Adapted, Adaption};
use gradin::{Cause, Evaluation, Objective, Want, minimize};
use gradin_problems::{Problem, ShapeCase};

use crate::common::allocations;

/// Counts the calls, and fails at one of them.
struct Counted<'a, O> {
    objective: O,
    calls: &'a Cell<usize>,
    failing: usize,
}

impl<O: Objective<f64, 7>> Objective<f64, 7> for Counted<'_, O> {
    type Error = &'static str;
    const GRADIENT: bool = true;

    fn evaluate(&mut self, y: &SVector<f64, 7>, want: Want) -> Result<Evaluation<f64, 7>, &'static str> {
        self.calls.set(self.calls.get() + 1);
        self.objective.evaluate(y, want).ok().filter(|_| self.calls.get() != self.failing).ok_or("no mesh")
    }
}

fn adapt(case: ShapeCase, budget: usize, failing: usize) -> Adapted<f64, 7, &'static str> {
    let start = Curve::new(case.support(), case.basis().curve(&case.sized().start())).unwrap();
    let calls = Cell::new(0);
    let adapted = Adaption::new(case.basis(), Bfgs::new().metric(Stiffness::new(case.basis())))
        .max_evaluations(budget)
        .run(&start, |x: &Bezier<f64, 7>, y| {
            minimize(Counted { objective: case.on(x), calls: &calls, failing }, y)
        })
        .unwrap();
    assert!(adapted.evaluations == calls.get() && calls.get() <= budget);
    let ordinates = adapted.curve.y().unknowns();
    let value = case
        .on(adapted.curve.x())
        .evaluate(&(case.basis().from_ordinates() * ordinates), Want::Value)
        .unwrap()
        .value;
    assert_abs_diff_eq!(value, adapted.last.value, epsilon = 1e-11);
    adapted
}

#[test]
fn five_rounds_bring_the_arc_near_the_semicircle_without_allocating() {
    for case in [ShapeCase::p(), ShapeCase::p().modal()] {
        let (count, adapted) = allocations::count(|| adapt(case, 1_000, 0));
        assert_eq!((count, adapted.kept, &adapted.failure), (0, 5, &None));
        assert_abs_diff_eq!(adapted.first.value, 6.30946970530, epsilon = 1e-9);
        assert_abs_diff_eq!(adapted.last.value, 6.28375, epsilon = 1e-4);
        // Both runs pay the same for their check, so it is the iterations that show the carried curvature.
        assert!(3 * adapted.last.iterations < adapted.first.iterations, "{adapted:?}");
        assert!(adapted.last.evaluations <= 20, "{adapted:?}");
    }
}

#[test]
fn a_support_that_does_not_help_is_dropped() {
    let adapted = adapt(ShapeCase::r(), 1_000, 0);
    assert!(adapted.evaluations > adapted.first.evaluations);
    assert_eq!(
        (adapted.kept, adapted.last, *adapted.curve.x()),
        (0, adapted.first, ShapeCase::r().support())
    );
}

#[test]
fn a_failure_or_a_spent_budget_keeps_the_old_support() {
    let first = adapt(ShapeCase::p(), 1_000, 0).first.evaluations;
    for later in [1, 3] {
        let failed = adapt(ShapeCase::p(), 1_000, first + later);
        assert_eq!((failed.kept, failed.failure), (0, Some(Cause::Objective("no mesh"))));
        assert_eq!(*failed.curve.x(), ShapeCase::p().support());
    }
    for budget in [1, first, first + 2] {
        let cut = adapt(ShapeCase::p(), budget, 0);
        assert!(cut.evaluations == budget && cut.last.value <= cut.first.value);
    }
}
