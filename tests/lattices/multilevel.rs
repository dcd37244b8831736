//! `Multilevel` on problems whose minima are known.

use std::cell::Cell;
use std::convert::Infallible;

use gradin::bezier::Ends;
use gradin::nalgebra::SVector;
use gradin::objective::Batch;
use gradin::shape::{Lattice, Multilevel};
use gradin::{Cause, Evaluation, Objective, Want, minimize};

use crate::common::allocations;
use crate::problems::{Dish, Matrix, N, SHEET, Vector, from_values, on_sheet, random, with_gradient};

#[test]
fn two_digits_cost_less_than_two_gradients_whatever_the_metric() {
    for dish in [Dish::new(10.0, 0.0), Dish::new(0.0, 1.0), Dish::new(30.0, 0.1)] {
        let value = |x: &Vector| dish.value(x);
        let calls = |share: f64| on_sheet(from_values(&value).target(dish.target(share))).evaluations;
        assert!(calls(1e-2) <= 2 * N && calls(1e-6) <= 7 * N, "{} and {}", calls(1e-2), calls(1e-6));
    }
}

#[test]
fn it_stops_by_itself_soon_after_the_descent_and_allocates_nothing() {
    let dish = Dish::new(10.0, 1.0);
    let value = |x: &Vector| dish.value(x);
    let (allocations, report) = allocations::count(|| on_sheet(from_values(&value)));
    assert!(allocations == 0 && report.converged() && dish.gap(&report.point) < 1e-10, "{report:?}");
    let descent = on_sheet(from_values(&value).target(dish.target(1e-10))).evaluations;
    assert!(report.evaluations < 3 * descent, "{} after {descent}", report.evaluations);
}

#[test]
fn with_a_gradient_the_whole_run_takes_fewer_calls_than_two_for_each_unknown() {
    let dish = Dish::new(10.0, 1.0);
    let report = with_gradient(&|x| dish.both(x)).method(Multilevel::new(SHEET)).run().unwrap();
    assert!(
        report.converged() && dish.gap(&report.point) < 1e-10 && report.evaluations < 2 * N,
        "{report:?}"
    );
}

#[test]
fn a_sum_of_squares_of_the_ordinates_is_recognized() {
    let wanted: Vector = random(&mut fastrand::Rng::with_seed(5));
    let report = on_sheet(from_values(&|x| (x - wanted).norm_squared()));
    assert!(report.converged() && report.value < 1e-12 && report.evaluations < 30 * N, "{report:?}");
}

#[test]
fn the_rounding_of_small_residuals_is_no_reason_to_start_again() {
    for seed in 0..6 {
        let wanted: Vector = random(&mut fastrand::Rng::with_seed(seed));
        let misfit = |x: &Vector, shift: f64| {
            (x + x.map(|x| 0.3 * x.powi(3)) - wanted.add_scalar(shift)).norm_squared()
        };
        let value = |x: &Vector| misfit(x, 1e-7) + misfit(x, -1e-7);
        let report = on_sheet(from_values(&value));
        let least = 2e-14 * N as f64;
        let descent = on_sheet(from_values(&value).target(least + 1e-14)).evaluations;
        assert!(report.converged() && report.evaluations <= descent + 8 * N, "{report:?} after {descent}");
    }
}

/// The conditions of Karush, Kuhn and Tucker are the judge.
#[test]
fn it_finds_the_minimum_in_a_box() {
    let (dish, rng) = (Dish::new(10.0, 1.0), &mut fastrand::Rng::with_seed(6));
    for trial in 0..6 {
        let mut lower = Vector::from_fn(|_, _| [0.0, -0.05, f64::NEG_INFINITY][rng.usize(..3)]);
        let mut upper = Vector::from_fn(|_, _| 0.3 * rng.f64());
        for i in 0..trial {
            (lower[i], upper[i]) = (0.1, 0.1);
        }
        let (value, both) = (|x: &Vector| dish.value(x), |x: &Vector| dish.both(x));
        let guided = with_gradient(&both).bounds(lower, upper).method(Multilevel::new(SHEET)).run().unwrap();
        for report in [on_sheet(from_values(&value).bounds(lower, upper)), guided] {
            let x = report.point;
            let unbalanced = ((x - dish.both(&x).1).sup(&lower).inf(&upper) - x).amax();
            assert!(
                report.converged() && unbalanced < 1e-5 && report.evaluations < 25 * N,
                "{unbalanced}: {report:?}"
            );
        }
    }
}

#[test]
fn it_bears_noise_whether_or_not_it_is_told() {
    let (dish, seed) = (Dish::new(10.0, 1.0), Cell::new(0));
    let noisy = |x: &Vector| {
        seed.set(seed.get() + 1);
        dish.value(x) + 1e-6 * (2.0 * fastrand::Rng::with_seed(seed.get()).f64() - 1.0)
    };
    let rounded = |x: &Vector| (dish.value(x) * 5e5).round() / 5e5;
    for run in [from_values(&noisy).noise(1e-6), from_values(&noisy), from_values(&rounded)] {
        let report = on_sheet(run);
        assert!(
            report.converged() && dish.value(&report.point) < 1.0 + 1e-5 && report.evaluations < 30 * N,
            "{report:?}"
        );
    }
}

#[test]
fn it_steps_round_failed_calls() {
    let (dish, seed) = (Dish::new(10.0, 1.0), Cell::new(0));
    let report = on_sheet(from_values(&|x| {
        seed.set(seed.get() + 1);
        if fastrand::Rng::with_seed(seed.get()).f64() < 0.2 { f64::NAN } else { dish.value(x) }
    }));
    assert!(
        report.converged() && dish.gap(&report.point) < 1e-9 && report.evaluations < 30 * N,
        "{report:?}"
    );
}

/// No step from the symmetric start leaves the saddle, so only the check can.
#[test]
fn the_check_finds_a_saddle_between_two_modes() {
    let dish = Dish { minimizer: Vector::zeros(), ..Dish::new(10.0, 1.0) };
    let (a, b): (Vector, Vector) = (SHEET.basis([0.3, 0.2]), SHEET.basis([0.7, 0.9]));
    let both = |x: &Vector| {
        let ((value, gradient), miss) = (dish.both(x), a.dot(x) * b.dot(x) - 4.0);
        (value + miss * miss, gradient + 2.0 * miss * (a * b.dot(x) + b * a.dot(x)))
    };
    let guided = with_gradient(&both).method(Multilevel::new(SHEET)).run().unwrap();
    for report in [on_sheet(from_values(&|x| both(x).0)), guided] {
        assert!(
            report.converged() && report.value < 12.0 && both(&report.point).1.amax() < 1e-4,
            "{report:?}"
        );
    }
}

#[test]
fn a_kink_is_not_called_a_minimum() {
    let (dish, a): (_, Vector) = (Dish::new(10.0, 1.0), SHEET.basis([0.3, 0.2]));
    let report = on_sheet(from_values(&|x| dish.value(x) + 5.0 * a.dot(&(x - dish.minimizer)).abs()));
    assert!(!report.converged() || report.value < 1.0 + 1e-7, "{report:?}");
}

#[test]
fn fields_may_differ_in_stiffness_and_in_kind() {
    let (lattice, wanted) =
        (Lattice::<3, 4>::new(Ends::Free), Vector::from_fn(|i, _| (i as f64 / 9.0).sin()));
    let sites = (0..20).map(|k| [f64::from(k / 5) / 3.0, f64::from(k % 5) / 4.0]);
    let misfit = |x: &Vector| {
        let (fields, error) = (lattice.fields::<2>(), x - wanted);
        let term = |t: [f64; 2]| {
            let (heights, slopes) = (fields.values(&error, t), fields.gradients(&error, t));
            1e4 * heights[0].powi(2) + heights[1].powi(2) + slopes.row(1).norm_squared()
        };
        sites.clone().map(term).sum::<f64>()
    };
    let report =
        from_values(&misfit).target(1e-4).method(Multilevel::new(lattice.fields::<2>())).run().unwrap();
    assert!(report.converged() && report.evaluations < 12 * N, "{report:?}");
}

#[test]
fn a_bad_metric_is_refused_before_any_call() {
    let mut lopsided = Matrix::identity();
    lopsided[(0, 1)] = 0.5;
    for metric in [-Matrix::identity(), Matrix::zeros(), Matrix::repeat(f64::NAN), lopsided] {
        let error = from_values(&|_| panic!("a call"))
            .method(Multilevel::new(SHEET).metric(metric))
            .run()
            .unwrap_err();
        assert!(matches!(error.cause, Cause::Invalid(invalid) if invalid.setting() == "metric"));
    }
}

#[test]
fn most_calls_come_in_batches() {
    struct Counted<'a>(Dish, &'a Cell<usize>);

    impl Objective<f64, N> for Counted<'_> {
        type Error = Infallible;

        fn evaluate(&mut self, x: &Vector, _: Want) -> Result<Evaluation<f64, N>, Infallible> {
            self.1.set(self.1.get() + 1);
            Ok(Evaluation::new(self.0.value(x)))
        }

        fn evaluate_batch(&mut self, batch: &mut impl Batch<f64, N>) -> Result<(), Infallible> {
            self.1.set(self.1.get() + 1);
            let _ = (0..batch.count())
                .try_for_each(|k| batch.push(Evaluation::new(self.0.value(&batch.point(k)))));
            Ok(())
        }
    }

    let rounds = Cell::new(0);
    let report = minimize(Counted(Dish::new(10.0, 1.0), &rounds), [0.0; N])
        .method(Multilevel::new(SHEET))
        .run()
        .unwrap();
    assert!(6 * rounds.get() < report.evaluations, "{} rounds for {report:?}", rounds.get());
}

#[test]
fn it_works_in_single_precision() {
    let dish = Dish::new(10.0, 1.0);
    let value = |x: &SVector<f32, N>| dish.value(&x.cast()) as f32;
    let report = minimize(value, [0.0; N]).method(Multilevel::new(SHEET)).run().unwrap();
    assert!(report.converged() && dish.gap(&report.point.cast()) < 1e-4, "{report:?}");
}
