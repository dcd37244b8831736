use super::*;
use crate::design::Unknowns;

#[test]
fn candidates_come_best_first_and_thin_out() {
    let performance = |drag: f64, moment: f64| Performance { drags: vec![drag], moment };
    let trial = |k: u8| Trial {
        unknowns: Unknowns::repeat(k.into()),
        performance: performance(20.0 - f64::from(k), -f64::from(k)),
    };
    let trials: Vec<_> = (0..20).map(trial).collect();
    assert!(candidates(&trials, &performance(15.0, f64::NEG_INFINITY)).eq([19, 18, 17, 15, 11]));
    assert!(candidates(&trials, &performance(15.0, -8.0)).eq([8, 7, 6]));
    assert_eq!(candidates(&trials, &performance(1.0, f64::NEG_INFINITY)).count(), 0);
}
