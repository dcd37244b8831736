use super::*;

struct Check<const N: usize>;

impl<const N: usize> Work for Check<N> {
    type Output = ();

    fn run(self, simd: impl Simd) {
        // Small whole numbers, so that every order of summation is exact.
        let a = SVector::<f64, N>::from_fn(|i, _| (i * i % 11) as f64 - 4.0);
        let b = SVector::<f64, N>::from_fn(|i, _| i as f64 + 1.0);
        assert_eq!(
            (simd.dot(&a, &b), simd.along(&a, 3.0, &b), simd.times(3.0, &b)),
            (a.dot(&b), a + 3.0 * b, 3.0 * b)
        );
        assert_eq!(simd.combine(&a, &SMatrix::from_columns(&[a, b]), &[2.0, 3.0].into()), 3.0 * (a + b));

        let matrix = SMatrix::<f64, N, N>::from_fn(|i, j| ((i + 2 * j) % 5) as f64);
        let mut columns = matrix.data.0.map(|column| SVector::from(column).convert());
        let (updated, g) = (matrix + a * b.transpose() + b * a.transpose(), a - b);
        let product = update_and_apply(simd, &mut columns, [&a.convert(), &b.convert()], &g.data.0[0]);
        assert_eq!(product.convert::<SVector<f64, N>>(), updated * g);
        assert_eq!(SMatrix::<f64, N, N>::from_fn(|i, j| columns[j][i]), updated);

        let (a, b) = (a.cast::<f32>(), b.cast::<f32>());
        assert_eq!((simd.dot(&a, &b), simd.along(&a, 3.0, &b)), (a.dot(&b), a + 3.0 * b));
    }
}

#[test]
fn kernels_agree_with_nalgebra_for_every_remainder() {
    for processor in [Processor::Portable, Processor::detect()] {
        processor.run(Check::<1>);
        processor.run(Check::<6>);
        processor.run(Check::<8>);
        processor.run(Check::<11>);
        processor.run(Check::<31>);
    }
}
