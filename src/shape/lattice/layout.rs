//! What the compiler checks about lattices.

use core::ops::Mul;

use typenum::{Const, IsLess, IsLessOrEqual, NonZero, Prod, ToUInt, True, U};

use super::{Fields, Lattice, Net};

/// A [`Lattice`] or [`Fields`] with `N` unknowns in all, from 1 to 1024.
///
/// The trait is sealed. Only a function that is generic in a lattice needs to name it:
///
/// ```
/// use gradin::shape::{Lattice, Layout, Multilevel};
///
/// fn method<const N: usize>(lattice: impl Layout<N>) -> Multilevel<N> {
///     Multilevel::new(lattice)
/// }
/// method::<36>(Lattice::<6, 6>::new(gradin::bezier::Ends::Free));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not have {N} unknowns",
    note = "the unknowns are the product of the sizes, and of the number of fields"
)]
#[expect(private_bounds, reason = "the private supertrait is the seal")]
pub trait Layout<const N: usize>: Copy + Sealed {}

pub(crate) trait Sealed {
    fn net(&self) -> Net;
}

impl<const I: usize, const J: usize, const K: usize> Sealed for Lattice<I, J, K> {
    fn net(&self) -> Net {
        Net::new(self, 1)
    }
}

impl<const F: usize, const I: usize, const J: usize, const K: usize> Sealed for Fields<F, I, J, K> {
    fn net(&self) -> Net {
        Net::new(&self.lattice, F)
    }
}

/// The number of unknowns, as a type.
pub trait Counted {
    type Count;
}

impl<const I: usize, const J: usize, const K: usize> Counted for Lattice<I, J, K>
where
    Const<I>: ToUInt<Output: Mul<U<J>, Output: Mul<U<K>>>>,
    Const<J>: ToUInt,
    Const<K>: ToUInt,
{
    type Count = Prod<Prod<U<I>, U<J>>, U<K>>;
}

#[diagnostic::do_not_recommend]
impl<const I: usize, const J: usize, const K: usize, const N: usize> Layout<N> for Lattice<I, J, K>
where
    Const<N>: ToUInt<Output: NonZero>,
    Self: Counted<Count: Equals<U<N>>>,
{
}

#[diagnostic::do_not_recommend]
impl<const F: usize, const I: usize, const J: usize, const K: usize, const N: usize> Layout<N>
    for Fields<F, I, J, K>
where
    Const<N>: ToUInt<Output: NonZero>,
    Const<F>: ToUInt,
    Lattice<I, J, K>: Counted<Count: Mul<U<F>, Output: Equals<U<N>>>>,
{
}

/// A bound that fails as a missing trait, for which there is a message, and not as a mismatch of types.
pub trait Equals<Other> {}

impl<A> Equals<A> for A {}

/// A lattice whose axes after the first `D` have size 1.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not have {D} axes",
    label = "this needs one entry for each axis"
)]
pub trait HasAxes<const D: usize> {}

#[diagnostic::do_not_recommend]
impl<const I: usize> HasAxes<1> for Lattice<I> {}
#[diagnostic::do_not_recommend]
impl<const I: usize, const J: usize> HasAxes<2> for Lattice<I, J> {}
#[diagnostic::do_not_recommend]
impl<const I: usize, const J: usize, const K: usize> HasAxes<3> for Lattice<I, J, K> {}

/// A lattice with fewer unknowns than `Fine`, and more on no axis.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not coarser than `{Fine}`",
    note = "a coarser lattice is smaller on some axis, and larger on none"
)]
pub trait Coarser<Fine> {}

#[diagnostic::do_not_recommend]
impl<const I: usize, const J: usize, const K: usize, const P: usize, const Q: usize, const R: usize>
    Coarser<Lattice<P, Q, R>> for Lattice<I, J, K>
where
    Const<I>: ToUInt<Output: IsLessOrEqual<U<P>, Output = True>>,
    Const<J>: ToUInt<Output: IsLessOrEqual<U<Q>, Output = True>>,
    Const<K>: ToUInt<Output: IsLessOrEqual<U<R>, Output = True>>,
    Const<P>: ToUInt,
    Const<Q>: ToUInt,
    Const<R>: ToUInt,
    Lattice<P, Q, R>: Counted,
    Self: Counted<Count: IsLess<<Lattice<P, Q, R> as Counted>::Count, Output = True>>,
{
}
