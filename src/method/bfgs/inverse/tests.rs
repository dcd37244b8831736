use super::final_curvature;

#[test]
fn the_final_curvature_of_a_cubic_is_exact_unless_noise_hides_it() {
    // f = x³ from 1 to 2: the slope goes from 3 to 12, the value rises by 7, and f″(2) = 12.
    assert_eq!(final_curvature(9.0, 12.0 - 7.0, 0.0), 12.0);
    assert_eq!(final_curvature(9.0, 12.0 - 7.0, 0.1), 9.0);
}
