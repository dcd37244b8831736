use super::*;

#[test]
fn every_shape_keeps_the_thickness_and_the_trailing_edge() {
    let start = Section::naca("2412").unwrap();
    let design = Design::new(&start).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let outline = design.outline(&Unknowns::from_fn(|_, _| 8.0 * random.f64() - 4.0));
        assert!((0..80).all(|k| outline[k][1] > outline[160 - k][1]));
        assert!((outline[0][1] - start.points()[0][1]).abs() < 1e-9);
        let ratio = thickness(&Section::new("", outline).unwrap()) / thickness(&start);
        assert!((1.0 - 1e-12..1.001).contains(&ratio), "{ratio}");
    }
}
