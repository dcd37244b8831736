//! A lattice whose sizes are values, and the tables of its axes. Code on these is compiled once for all shapes.

use nalgebra::{ComplexField, SMatrix, SVector};

use super::Lattice;
use crate::bezier::{Basis, Ends};
use crate::metric::{Mass, Metric};

/// The sizes of one or more fields on a lattice.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Net {
    pub sizes: [usize; 3],
    pub ends: [Ends; 3],
    pub fields: usize,
    /// The tables need the sizes as constants, so a function that knows them lends them out.
    tabulate: Tabulate,
}

type Tabulate = fn([Ends; 3], &mut dyn FnMut([Axis; 3]));

impl Net {
    pub(super) fn new<const I: usize, const J: usize, const K: usize>(
        lattice: &Lattice<I, J, K>,
        fields: usize,
    ) -> Self {
        Self {
            sizes: [I, J, K],
            ends: lattice.ends,
            fields,
            tabulate: |[u, v, w], visit| {
                visit([Owned::<I>::new(u).lend(), Owned::<J>::new(v).lend(), Owned::<K>::new(w).lend()]);
            },
        }
    }

    /// The unknowns of one field.
    pub fn field_size(&self) -> usize {
        self.sizes.iter().product()
    }

    /// The field of an ordinate or a mode, and its position on each axis.
    pub fn split(&self, index: usize) -> (usize, [usize; 3]) {
        let [i, j, k] = self.sizes;
        (index / (i * j * k), [index / (j * k) % i, index / k % j, index % k])
    }

    /// The inverse of [`split`](Self::split).
    pub fn join(&self, field: usize, [i, j, k]: [usize; 3]) -> usize {
        ((field * self.sizes[0] + i) * self.sizes[1] + j) * self.sizes[2] + k
    }

    pub(in crate::shape) fn with_tables<R>(&self, mut work: impl FnMut(&Tables) -> R) -> R {
        let mut result = None;
        (self.tabulate)(self.ends, &mut |axes| result = Some(work(&Tables { net: *self, axes })));
        result.expect("`tabulate` lends the tables once")
    }
}

/// A bilinear form of two functions on one axis.
#[derive(Clone, Copy, Debug)]
pub(super) enum Form {
    /// ∫ f·g dt.
    Values,
    /// ∫ f′·g′ dt.
    Slopes,
    /// ∫ f″·g″ dt.
    Curvatures,
    /// The dot product of their ordinates.
    Ordinates,
}

/// Square matrices for one axis, by columns.
#[derive(Clone, Copy)]
pub(super) struct Axis<'a> {
    /// The ordinates of the modes: polynomials of rising degree, orthonormal in ∫ f·g dt.
    pub modes: &'a [f64],
    /// Each [`Form`] of the modes.
    pub in_modes: [&'a [f64]; 4],
    /// Each [`Form`] of the Bernstein polynomials.
    pub in_ordinates: [&'a [f64]; 4],
}

struct Owned<const M: usize> {
    modes: SMatrix<f64, M, M>,
    in_modes: [SMatrix<f64, M, M>; 4],
    in_ordinates: [SMatrix<f64, M, M>; 4],
}

impl<const M: usize> Owned<M> {
    /// All comes from [`Basis::Modal`], where the forms are well conditioned.
    fn new(ends: Ends) -> Self {
        if M == 1 && ends == Ends::Free {
            // An absent axis is not worth a quadrature.
            let forms = [1.0, 0.0, 0.0, 1.0].map(SMatrix::repeat);
            return Self { modes: forms[0], in_modes: forms, in_ordinates: forms };
        }
        let (basis, origin) = (Basis::Modal(ends), SVector::zeros());
        let mass = Mass::<f64>::new(basis);
        // Past the quadrature's degree there is no factor, and the integrated Legendre polynomials must do.
        let orthonormal = mass.directions(&origin).unwrap_or(SMatrix::<f64, M, M>::identity());
        let (modes, coordinates) =
            (basis.to_ordinates::<f64, M>() * orthonormal, basis.from_ordinates::<f64, M>());

        // The slope of each basis function is √(2k + 1)·Pₖ(2t − 1), where k is one less than its degree.
        let legendre = |i: usize| (ends.degree(i + 1)).checked_sub(1);
        let slopes = SMatrix::from_fn(|i, j| if i == j && legendre(i).is_some() { 1.0 } else { 0.0 });
        let curvatures = SMatrix::from_fn(|i, j| match (legendre(i), legendre(j)) {
            (Some(k), Some(l)) if (k + l).is_multiple_of(2) => {
                (2 * k.min(l) * (k.min(l) + 1)) as f64
                    * ComplexField::sqrt(((2 * k + 1) * (2 * l + 1)) as f64)
            }
            _ => 0.0,
        });
        let forms: [SMatrix<f64, M, M>; 3] = [mass.matrix(&origin), slopes, curvatures];
        let changed = |change: &SMatrix<f64, M, M>, ordinates: SMatrix<f64, M, M>| {
            let [values, slopes, curvatures] = forms.map(|form| change.transpose() * form * change);
            [values, slopes, curvatures, ordinates]
        };
        let in_modes = changed(&orthonormal, modes.transpose() * modes);
        Self { modes, in_modes, in_ordinates: changed(&coordinates, SMatrix::identity()) }
    }

    fn lend(&self) -> Axis<'_> {
        Axis {
            modes: self.modes.as_slice(),
            in_modes: self.in_modes.each_ref().map(SMatrix::as_slice),
            in_ordinates: self.in_ordinates.each_ref().map(SMatrix::as_slice),
        }
    }
}

/// A net with its axes. Every operator is the Kronecker product of theirs, and acts on each field alone.
pub(in crate::shape) struct Tables<'a> {
    pub net: Net,
    pub(super) axes: [Axis<'a>; 3],
}

impl Tables<'_> {
    /// The entry at (`row`, `column`) of the product of `factors`.
    pub(super) fn entry(&self, factors: [&[f64]; 3], row: usize, column: usize) -> f64 {
        let ((field, i), (other, j)) = (self.net.split(row), self.net.split(column));
        let factor = |a: usize| factors[a][j[a] * self.net.sizes[a] + i[a]];
        if field == other { factor(0) * factor(1) * factor(2) } else { 0.0 }
    }

    /// The product of `factors`, or its transpose, times `vector`: one axis at a time.
    pub(super) fn apply<const N: usize>(
        &self,
        factors: [&[f64]; 3],
        transpose: bool,
        mut vector: [f64; N],
    ) -> [f64; N] {
        let mut stride = 1;
        for (factor, size) in factors.into_iter().zip(self.net.sizes).rev() {
            let (down, across) = if transpose { (size, 1) } else { (1, size) };
            let before = vector;
            for (index, sum) in vector.iter_mut().enumerate() {
                let i = index / stride % size;
                *sum = (0..size)
                    .map(|j| factor[i * down + j * across] * before[index + j * stride - i * stride])
                    .sum();
            }
            stride *= size;
        }
        vector
    }

    /// The ordinates of the sum of the modes with these `amplitudes`.
    pub fn ordinates<const N: usize>(&self, amplitudes: [f64; N]) -> [f64; N] {
        self.apply(self.axes.map(|axis| axis.modes), false, amplitudes)
    }

    /// The ordinates of one mode.
    pub fn mode<const N: usize>(&self, index: usize) -> [f64; N] {
        core::array::from_fn(|row| self.entry(self.axes.map(|axis| axis.modes), row, index))
    }

    /// The mass matrix times `ordinates`.
    pub fn mass<const N: usize>(&self, ordinates: [f64; N]) -> [f64; N] {
        self.apply(self.axes.map(|axis| axis.in_ordinates[Form::Values as usize]), false, ordinates)
    }

    /// The slope along each mode, from the `gradient` with respect to the ordinates.
    pub fn along_modes<const N: usize>(&self, gradient: [f64; N]) -> [f64; N] {
        self.apply(self.axes.map(|axis| axis.modes), true, gradient)
    }
}
