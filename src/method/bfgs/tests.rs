use super::*;
use crate::linalg::simd::Processor;
use crate::{WithGradient, minimize};

#[test]
fn every_instruction_set_solves_a_quadratic_in_about_n_steps() {
    // Second differences: the minimizer of ½xᵀAx − Σxᵢ is xᵢ = (i + 1)(11 − i)/2.
    let a = SMatrix::<f64, 11, 11>::from_fn(|i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    let objective =
        WithGradient(|x: &SVector<f64, 11>| (0.5 * x.dot(&(a * x)) - x.sum(), (a * x).add_scalar(-1.0)));
    let start = SVector::from_fn(|i, _| (i * i % 7) as f64);
    for processor in [Processor::Portable, Processor::detect()] {
        let mut state = BfgsState::new();
        state.processor = processor;
        let report = minimize(objective, start).method(Bfgs::new()).run_in(&mut state).unwrap();
        assert!(report.converged() && report.iterations <= 11 + 4, "{report:?}");
        assert!((0..11).all(|i| (report.point[i] - ((i + 1) * (11 - i)) as f64 / 2.0).abs() < 1e-7));
    }
}
