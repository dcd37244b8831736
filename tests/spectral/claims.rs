//! Convergence is claimed at minima, and nowhere else.

use crate::problems::{Valley, solve, solve_plane};

#[test]
fn a_huge_first_value_does_not_blunt_the_end() {
    let growth = |a: f64, k: f64| {
        (0..=10).map(f64::from).map(|t| (a * (k * t).exp() - 2.0 * (0.3 * t).exp()).powi(2)).sum()
    };
    for rate in (2..=24).map(|halves| 0.5 * f64::from(halves)) {
        let report = solve_plane(&growth, [1.0, rate]);
        assert!(report.converged() && report.value < 1e-9, "{rate}: {report}");
    }
    for far in [1e2, 1e4, 1e6] {
        let report = solve_plane(&|x, y| 100.0 * (y - x * x).powi(2) + (1.0 - x).powi(2), [far, far]);
        assert!(report.converged() && report.value < 1e-6, "{far}: {report}");
    }
}

#[test]
fn a_basis_that_collapses_on_a_steep_wall_confirms_nothing() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let start = [300.0 * rng.f64(), 300.0 * (rng.f64() - 0.5)];
        let report = solve_plane(&|x, y| (x + y).cosh() + (0.5 * x - y).cosh(), start);
        assert!(!report.converged() || report.value < 2.0 + 1e-9, "{start:?}: {report}");
    }
}

#[test]
fn a_variable_may_start_far_below_its_size() {
    for tiny in [1e-12, 1e-30, 1e-100] {
        let report = solve_plane(&|x, y| (x - 1.0).powi(2) + (y - 2.0).powi(2), [3.0, tiny]);
        assert!(report.converged() && report.value < 1e-12, "{tiny}: {report}");
    }
}

#[test]
fn passes_an_inflection() {
    let report = solve_plane(&|x, y| x.powi(3) + x.powi(4) + y * y, [1.0, 1.0]);
    assert!(report.converged() && (report.point[0] + 0.75).abs() < 1e-6, "{report}");
}

#[test]
fn converges_at_a_minimum_without_curvature() {
    for seed in 0..20 {
        let valley = Valley::new(seed, 10.0);
        let report =
            solve(&|x| 1.0 + (valley.root * (x - valley.centre)).map(|z| z.powi(4)).sum(), |run| run);
        assert!(report.converged() && report.value < 1.0 + 1e-9, "{seed}: {report}");
    }
}

#[test]
fn claims_nothing_on_a_crease() {
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let [a, b, x0, y0] = [(); 4].map(|()| 2.0 * rng.f64() - 1.0);
        let function = |x: f64, y: f64| {
            let (u, v) = (x - x0, y - y0);
            1.0 + 30.0 * (a * u + b * v).abs() + (b * u - a * v).powi(2)
        };
        let report = solve_plane(&function, [0.0, 0.0]);
        assert!(!report.converged() || report.value < 1.0 + 1e-6, "{seed}: {report}");
    }
}
