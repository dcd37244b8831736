use super::*;

#[test]
fn lifts_are_sorted_and_checked() {
    assert_eq!(Goal::new(&[0.7, -0.1, 0.5], None).unwrap().to_string(), "-0.1, 0.5, 0.7");
    assert!(Goal::new(&[], None).unwrap() == Goal::default());
    for lifts in [&[0.0, 3.0][..], &[f64::NAN], &[0.5, 0.5], &[0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]] {
        assert!(Goal::new(lifts, None).is_err(), "{lifts:?}");
    }
    assert!(Goal::new(&[], Some(f64::NAN)).is_err());
}

#[test]
fn a_lower_mean_does_not_excuse_one_lift_or_the_moment() {
    let limits = Performance { drags: vec![0.005, 0.007], moment: -0.06 };
    assert!(limits.keeps(&limits) && !limits.keeps(&limits.tightened(1.0)));
    assert!(!Performance { drags: vec![0.0051, 0.005], moment: 0.0 }.keeps(&limits));
    assert!(!Performance { drags: vec![0.004, 0.005], moment: -0.061 }.keeps(&limits));
}
