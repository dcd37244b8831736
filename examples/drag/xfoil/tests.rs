use super::*;

const HEADER: &str = " Mach = 0.000  Re = 1.000 e 6\n alpha CL CD CDp CM Top_Xtr Bot_Xtr\n ----- -----\n";

#[test]
fn only_a_possible_row_at_the_right_lift_counts() {
    let drag = |rows: &str| drag_and_moment(&format!("{HEADER}{rows}"), 0.5).map(|(drag, _)| drag);
    let detour = "2.3 0.4900 0.00590 0.0008 -0.05 0.51 0.98\n";
    assert_eq!(drag(&format!("{detour}2.4 0.5000 0.00598 0.0008 -0.05 0.50 0.98\n")), Some(0.00598));
    assert_eq!(drag(""), None);
    assert_eq!(drag(detour), None);
    assert_eq!(drag("2.4 0.5000 0.00106 0.0008 -0.05 1.00 1.00\n"), None);
    assert_eq!(drag("2.4 0.5000 0.00400 0.0008 -0.05 0.10 0.10\n"), None);
    assert_eq!(drag("2.4 0.5000 NaN 0.0008 -0.05 0.50 0.98\n"), None);
    assert_eq!(drag("2.4 0.5000 ******* 0.0008 -0.05 0.50 0.98\n"), None);
}

#[test]
fn the_moment_is_that_of_the_middle_lift() {
    let polar = "0.6 0.3000 0.00551 0.0005 -0.051 0.62 0.78\n2.4 0.5000 0.00598 0.0008 -0.049 0.50 0.98\n";
    let expected = Performance { drags: vec![0.00551, 0.00598, f64::INFINITY], moment: -0.049 };
    assert_eq!(performance_in(polar, &[0.3, 0.5, 0.7]), expected);
}
