use super::{Duration, Event, EventKind, Pace, standing};

#[test]
fn the_bar_shows_the_best_points_violation() {
    let event = Event {
        kind: EventKind::Evaluation,
        point: &[0.0],
        value: 1.0,
        best: 2.0,
        violation: Some(7.0),
        best_violation: Some(0.03),
        evaluations: 5,
        iterations: 1,
        max_evaluations: None,
    };
    assert_eq!(standing(&event), "best 2.000000e0, violation 3.0e-2");
    assert_eq!(standing(&Event { best_violation: None, ..event }), "best 2.000000e0");
}

#[test]
fn replayed_calls_do_not_shorten_the_forecast() {
    let mut pace = Pace::default();
    (1..=300).for_each(|call| pace.count(Duration::from_micros(call)));
    // Two threads: a pair of results every two minutes.
    for seconds in [120, 120, 240, 240] {
        pace.count(Duration::from_secs(seconds) + Duration::from_micros(300));
    }
    assert_eq!(pace.time_for(10), Some(Duration::from_secs(600)));
}
