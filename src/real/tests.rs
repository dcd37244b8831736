use super::Powers;

#[test]
fn small_powers_agree_with_the_standard_ones() {
    for x in [1e-21_f32, 1.2e-7, 0.3, 1.0, 27.0, 4e20] {
        assert!((x.cube_root() / x.cbrt() - 1.0).abs() < 1e-6, "{x}");
    }
    assert_eq!([-2, 0, 3].map(|exponent| 2_f32.power(exponent)), [0.25, 1.0, 8.0]);
}
