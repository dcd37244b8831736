use nalgebra::DMatrix;

use super::*;

#[test]
fn the_factor_solves_as_nalgebra_does_for_every_width_of_block() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (size, width) in [(0, 1), (1, 1), (7, 3), (21, 5), (38, 17), (70, 33)] {
        let mut points = DMatrix::from_fn(2 * size, size, |_, _| rng.f64() - 0.5);
        points.column_iter_mut().for_each(|mut point| _ = point.normalize_mut());
        let (matrix, sides) = (points.tr_mul(&points), DMatrix::from_fn(size, width, |_, _| rng.f64()));
        // nalgebra stores columns, so the transposes hold the rows.
        let (mut square, mut solution) = (matrix.transpose(), sides.transpose());
        let factor = Cholesky::new(square.as_mut_slice(), size);
        factor.whiten(solution.as_mut_slice(), width);
        factor.substitute(solution.as_mut_slice(), width);
        let expected = matrix.cholesky().unwrap().solve(&sides);
        assert!((solution.transpose() - expected).norm() < 1e-8, "{size} by {width}");
    }
}
