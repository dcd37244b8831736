//! The check's quadratic model: columns made conjugate by Cholesky's elimination, as far as their errors allow.

use nalgebra::{SMatrix, SVector};

use super::site::{Site, exceeds, fit_into, length_in};
use crate::Real;
use crate::linalg::{along, is_finite, rank};
use crate::oracle::Halt;

/// A curvature is resolved if it is this many times its estimated error.
pub(super) const MARGIN: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// To be measured in the next round.
    Open,
    /// Of unit curvature, and conjugate to all others.
    Stiff,
    /// No straight line shows that it curves up.
    Soft,
    /// A bound holds it.
    Held,
}

/// The positions at which the `items` equal `wanted`. A filter over 0..N would be unrolled with all that it guards, and at
/// N = 23 the compiler then never finishes.
pub(super) fn positions<I: PartialEq, const N: usize>(
    items: [I; N],
    wanted: I,
) -> impl Iterator<Item = usize> {
    let mut next = 0;
    core::iter::from_fn(move || {
        next += items.get(next..)?.iter().position(|item| *item == wanted)? + 1;
        Some(next - 1)
    })
}

pub(super) struct Model<'a, T, const N: usize> {
    basis: &'a mut SMatrix<T, N, N>,
    pub roles: [Role; N],
    pub slopes: SVector<T, N>,
    /// The error of each column's curvature. That of a cross term is the geometric mean of two.
    pub errors: SVector<T, N>,
    /// Whether the columns are still the coordinate axes.
    pub on_axes: bool,
}

impl<'a, T: Real, const N: usize> Model<'a, T, N> {
    pub fn new(basis: &'a mut SMatrix<T, N, N>) -> Self {
        Self {
            basis,
            roles: [Role::Open; N],
            slopes: SVector::zeros(),
            errors: SVector::zeros(),
            on_axes: false,
        }
    }

    /// Whether the basis is one to start from: its columns, in these `sizes`, are independent by far more than rounding.
    #[inline(never)]
    pub fn adopt(&self, sizes: &SVector<T, N>) -> bool {
        let scaled = |j: usize| fit_into(&self.column(j), sizes).component_div(sizes);
        is_finite(self.basis)
            && rank(SMatrix::<T, N, N>::from_columns(&core::array::from_fn::<_, N, _>(scaled)), T::EPS.sqrt())
                == N
    }

    /// Starts from the axes.
    pub fn reset(&mut self) {
        self.basis.data.0.as_flattened_mut().fill(T::zero());
        (0..N).for_each(|j| self.basis.data.0[j][j] = T::one());
        self.roles = [Role::Open; N];
        self.on_axes = true;
    }

    pub fn basis(&self) -> &SMatrix<T, N, N> {
        self.basis
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> SVector<T, N> {
        self.basis.data.0[j].into()
    }

    #[inline(always)]
    pub fn set_column(&mut self, j: usize, column: SVector<T, N>) {
        self.basis.data.0[j] = column.data.0[0];
    }

    /// Gives column j, which is still an axis, this `length`.
    pub fn set_axis(&mut self, j: usize, length: T) {
        self.basis.data.0[j][j] = length;
    }

    pub fn with(&self, role: Role) -> impl Iterator<Item = usize> + use<T, N> {
        positions(self.roles, role)
    }

    /// Makes the open columns, whose second derivatives are in `hessian`, conjugate. Those that it resolves become
    /// stiff. Of the others, one stays open if its curvature was lost to stiffer columns, since it may show without
    /// them, or if all are to be measured `again`. The `last` columns start on a bound, and go last so that the others keep their room.
    #[inline(never)]
    pub fn eliminate(
        &mut self,
        site: &Site<T, N>,
        hessian: &mut SMatrix<T, N, N>,
        last: &[bool; N],
        again: bool,
    ) {
        let margin = T::of(MARGIN);
        let curved: [bool; N] = core::array::from_fn(|j| hessian[(j, j)] > margin * self.errors[j] || again);
        let (extents, faint) = (site.extents(), site.faint());
        self.on_axes = false;
        while let Some(p) = self.pivot(hessian, last).or_else(|| self.split_saddle(hessian)) {
            // Gradients can resolve a curvature that values would never show.
            if exceeds(&self.basis.data.0[p], (faint / hessian[(p, p)]).sqrt(), &extents) {
                self.roles[p] = Role::Soft;
                continue;
            }
            self.stiffen(p, hessian);
        }
        for j in self.with(Role::Open) {
            let concave = hessian[(j, j)] < -margin * self.errors[j];
            self.roles[j] = if curved[j] && !concave { Role::Open } else { Role::Soft };
        }
    }

    /// The open column whose curvature is best resolved, if any is.
    fn pivot(&self, hessian: &SMatrix<T, N, N>, last: &[bool; N]) -> Option<usize> {
        // The best of the columns that go first, and of those that go last.
        let mut best = [(None, T::of(MARGIN)); 2];
        for j in self.with(Role::Open) {
            let (best, rating) = (&mut best[usize::from(last[j])], hessian.data.0[j][j] / self.errors[j]);
            if rating > best.1 {
                *best = (Some(j), rating);
            }
        }
        best[0].0.or(best[1].0)
    }

    /// Two columns without curvature that are coupled, as in x·y, span a saddle. This turns one to where it curves up.
    fn split_saddle(&mut self, hessian: &mut SMatrix<T, N, N>) -> Option<usize> {
        let mut pairs = self.with(Role::Open).flat_map(|j| self.with(Role::Open).map(move |k| (j, k)));
        let factor = |j: usize, k: usize| (self.errors[j] / self.errors[k]).sqrt().copysign(hessian[(j, k)]);
        let turned = |j: usize, k: usize| {
            hessian[(j, j)] + factor(j, k) * (T::of(2.0) * hessian[(j, k)] + factor(j, k) * hessian[(k, k)])
        };
        let (j, k) = pairs.find(|&(j, k)| j != k && turned(j, k) > T::of(4.0 * MARGIN) * self.errors[j])?;
        let (factor, turned) = (factor(j, k), turned(j, k));
        self.add(j, factor, k, hessian);
        hessian[(j, j)] = turned;
        Some(j)
    }

    /// Scales column p to unit curvature, and takes it out of every open or soft one.
    #[inline(never)]
    pub fn stiffen(&mut self, p: usize, hessian: &mut SMatrix<T, N, N>) {
        debug_assert!(hessian[(p, p)] > T::zero());
        let unit = hessian[(p, p)].sqrt().recip();
        self.roles[p] = Role::Stiff;
        self.set_column(p, self.column(p) * unit);
        self.slopes[p] *= unit;
        self.errors[p] /= hessian[(p, p)];
        hessian.data.0[p].iter_mut().for_each(|entry| *entry *= unit);
        for j in self.with(Role::Open) {
            // Sums of local terms have many zeros.
            if hessian[(j, p)] != T::zero() {
                self.add(j, -hessian[(j, p)], p, hessian);
            }
        }
    }

    /// Column j ← column j + `factor`·column k, in the basis and in the columns of `hessian`.
    #[inline(always)]
    fn add(&mut self, j: usize, factor: T, k: usize, hessian: &mut SMatrix<T, N, N>) {
        for matrix in [&mut *self.basis, hessian] {
            if let Ok([column, other]) = matrix.data.0.get_disjoint_mut([j, k]) {
                column.iter_mut().zip(other).for_each(|(entry, other)| *entry += factor * *other);
            }
        }
        self.slopes[j] = self.slopes[j] + factor * self.slopes[k];
        self.errors[j] = self.errors[j] + factor * factor * self.errors[k];
    }

    /// The Newton step in the stiff columns, for these `slopes`, and the gain that it promises.
    #[inline(never)]
    pub fn newton(&self, slopes: &SVector<T, N>) -> (SVector<T, N>, T) {
        self.with(Role::Stiff).fold((SVector::zeros(), T::zero()), |(step, promise), k| {
            (along(&step, -slopes[k], &self.column(k)), promise + T::of(0.5) * slopes[k] * slopes[k])
        })
    }

    /// Takes the Newton step. If the errors of the model leave nothing significant to gain after it, its end
    /// becomes the centre. Returns a promise that was not kept, or else 0.
    #[inline(never)]
    pub fn take_step(&self, site: &mut Site<T, N>) -> Result<T, Halt> {
        let (step, promise) = self.newton(&self.slopes);
        let promise = if is_finite(&step) { promise } else { T::zero() };
        let significant = site.is_significant(&step, promise);
        let kept = promise <= site.visible() || site.try_step(&step, promise)?;
        if length_in(&(site.best.x - site.centre.x), &site.widths) <= T::one() {
            let error = self.with(Role::Stiff).fold(T::zero(), |error, k| error.max(self.errors[k]));
            // A gain that differs from the promise by more than the values' own errors shows the error too.
            let surprise =
                ((site.centre.value - site.best.value - promise).abs() - site.tolerable()).max(T::zero());
            let error = error.max(surprise / promise.max(T::TINY)).min(T::one());
            let left = promise.max(surprise) * error * error;
            if !(site.is_improved() && site.is_significant(&((site.best.x - site.centre.x) * error), left)) {
                site.centre = site.best;
            }
        }
        Ok(if kept || !significant { T::zero() } else { promise })
    }

    /// Gives the other columns a length too: one over whose extent the model rises by the gain just made.
    pub fn complete(&mut self, site: &Site<T, N>) {
        let gain = (site.centre.value - site.best.value).max(site.clear()).max(T::TINY);
        let extents = site.extents().sup(&(site.best.x - site.centre.x).abs());
        for j in 0..N {
            if self.roles[j] != Role::Stiff {
                self.set_column(j, fit_into(&self.column(j), &extents) / gain.sqrt());
            }
        }
    }
}
