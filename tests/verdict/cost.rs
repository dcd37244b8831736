//! What the check costs beside the descent.

use std::cell::Cell;
use std::ops::ControlFlow;

use gradin::method::{Bfgs, Change, Progress, Verdict};
use gradin::nalgebra::SVector;
use gradin::oracle::{Halt, Oracle, Point};
use gradin::{Event, EventKind, Method, Objective, WithGradient, minimize};
use gradin_problems::{Problem, ShapeCase};

const N: usize = 15;

/// `Bfgs`, which tells whether it is checking.
struct Watched<'a>(&'a Cell<bool>);

type State = <Bfgs as Method<f64, N>>::State;

impl Method<f64, N> for Watched<'_> {
    type State = State;
    const GRADIENT: bool = true;

    fn start(&self) -> State {
        Bfgs::new().start()
    }

    fn step(
        &self,
        state: &mut State,
        oracle: &mut impl Oracle<f64, N>,
        at: &mut Point<f64, N>,
    ) -> Result<Progress, Halt> {
        self.0.set(false);
        Bfgs::new().step(state, oracle, at)
    }

    fn resume(&self, state: &mut State, change: Change) {
        Bfgs::new().resume(state, change);
    }

    fn confirm(
        &self,
        state: &mut State,
        oracle: &mut impl Oracle<f64, N>,
        at: &mut Point<f64, N>,
    ) -> Result<Verdict, Halt> {
        self.0.set(true);
        Bfgs::new().confirm(state, oracle, at)
    }
}

fn assert_cheap(
    name: &str,
    objective: impl Objective<f64, N, Error: std::fmt::Debug>,
    start: SVector<f64, N>,
) {
    let (checking, mut check) = (Cell::new(false), 0);
    let count = |event: &Event<'_, f64>| {
        check += usize::from(event.kind == EventKind::Evaluation && checking.get());
        ControlFlow::Continue(())
    };
    let report = minimize(objective, start).method(Watched(&checking)).observe(count).run().unwrap();
    let descent = report.evaluations - check;
    assert!(report.converged(), "{name}: {report}");
    assert!((N..=descent.max(N + 10)).contains(&check), "{name}: {check} calls after {descent}");
}

#[test]
fn on_stiff_shapes_the_check_costs_no_more_than_the_descent() {
    for case in ShapeCase::all() {
        let problem = case.sized::<N>();
        let start = problem.start();
        assert_cheap(case.name(), problem, start);
    }
}

#[test]
fn nor_does_it_at_a_minimum_without_curvature_at_the_origin() {
    // The first two variables are tied by a square, and only a fourth power holds their sum.
    let singular = WithGradient(|x: &SVector<f64, N>| {
        let (difference, sum) = (x[0] - x[1], x[0] + x[1]);
        let mut gradient = 2.0 * x;
        (gradient[0], gradient[1]) =
            (4.0 * sum.powi(3) + 2.0 * difference, 4.0 * sum.powi(3) - 2.0 * difference);
        (difference.powi(2) + sum.powi(4) + x.rows(2, N - 2).norm_squared(), gradient)
    });
    assert_cheap("singular", singular, SVector::from_fn(|i, _| 1.0 + i as f64));
}
