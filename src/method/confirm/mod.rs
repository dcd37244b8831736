//! The check behind every claim of convergence.
//!
//! Methods settle in narrow valleys, on saddles and beside bounds. Along conjugate directions the variables separate,
//! and whatever is left to gain shows. So the check goes in rounds:
//!
//! 1. measure slopes and curvatures along a basis, from [`gradients`] or from [`values`];
//! 2. make the columns conjugate, as far as the errors allow, and take the Newton step in those ([`conjugate`]);
//! 3. measure the other columns again, now that the stiff ones no longer drown them.
//!
//! Columns that no straight line resolves are followed along the floor of their [`valley`]. Values have the last word:
//! any doubt about gradients or about a method's own basis sends the check back to values along the axes.

mod conjugate;
mod gradients;
mod line;
mod matrix_free;
mod probe;
mod site;
mod valley;
mod values;

use nalgebra::SMatrix;

use self::conjugate::{Model, Role};
use self::site::Site;
use super::Verdict;
use crate::oracle::{Backend, Halt, Oracle, Point, erase};
use crate::{Real, Stall};

/// The most unknowns for which the check keeps two N×N matrices on the stack,
pub(super) const LARGEST_DENSE: usize = 64;
/// and the same for a method that promises a stack proportional to N.
const LARGEST_DENSE_IF_LEAN: usize = 16;
/// Each round resolves curvatures some 1e8 times lower than the last, so three cover all that values can show.
const ROUNDS: usize = 3;

/// Searches for a clearly better point, and moves `at` to the best that it finds.
pub(super) fn second_order<T: Real, const N: usize>(
    oracle: &mut impl Oracle<T, N>,
    at: &mut Point<T, N>,
) -> Result<Verdict, Halt> {
    if const { N > LARGEST_DENSE } { matrix_free::check(oracle, at) } else { from_axes(oracle, at) }
}

/// The same on a stack proportional to N.
pub(super) fn lean<T: Real, const N: usize>(
    oracle: &mut impl Oracle<T, N>,
    at: &mut Point<T, N>,
) -> Result<Verdict, Halt> {
    if const { N > LARGEST_DENSE_IF_LEAN } { matrix_free::check(oracle, at) } else { from_axes(oracle, at) }
}

#[inline(never)]
fn from_axes<T: Real, const N: usize>(
    oracle: &mut impl Oracle<T, N>,
    at: &mut Point<T, N>,
) -> Result<Verdict, Halt> {
    in_basis(oracle, at, &mut SMatrix::zeros())
}

/// The same from a method's own `basis` S, for which S·Sᵀ is about the inverse Hessian; zero stands for none. It
/// spares rounds on a stiff problem, and vouches for nothing: all is measured again at `at`.
///
/// If the point is improved, `basis` is left as such an S for it.
pub(crate) fn in_basis<T: Real, const N: usize, O: Oracle<T, N>>(
    oracle: &mut O,
    at: &mut Point<T, N>,
    basis: &mut SMatrix<T, N, N>,
) -> Result<Verdict, Halt> {
    if const { O::GRADIENT } {
        dense::<T, N, true>(erase(oracle), at, basis)
    } else {
        dense::<T, N, false>(erase(oracle), at, basis)
    }
}

/// How a part of the check came out.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    /// It found nothing against a minimum.
    Passed,
    /// It found a clearly better point.
    Improved,
    /// What it measured proves nothing.
    Doubt(Stall),
}

#[inline(never)]
fn dense<T: Real, const N: usize, const GRADIENT: bool>(
    oracle: &mut dyn Backend<T, N>,
    at: &mut Point<T, N>,
    basis: &mut SMatrix<T, N, N>,
) -> Result<Verdict, Halt> {
    let (mut site, mut model) = (Site::new(oracle, GRADIENT, at)?, Model::new(basis));
    let mut outcome = Outcome::Doubt(Stall::Kink);
    if GRADIENT {
        model.reset();
        outcome = examine(&mut site, &mut model, gradients::measure)?;
    } else if !site.has_shrunk() && model.adopt(&site.oracle.sizes(&at.x)) {
        outcome = examine(&mut site, &mut model, values::measure)?;
    }
    if let Outcome::Doubt(_) = outcome {
        model.reset();
        outcome = examine(&mut site, &mut model, values::measure)?;
        if GRADIENT && outcome == Outcome::Passed && gradients::contradict(&mut site, &model)? {
            outcome = Outcome::Doubt(Stall::Gradient);
        }
    }
    model.complete(&site);
    Ok(site.conclude(outcome, at))
}

/// Measures the model's open columns in the round with this number, and makes them conjugate.
type Measure<T, const N: usize> = fn(&mut Site<T, N>, &mut Model<T, N>, usize) -> Result<Outcome, Halt>;

/// The rounds, and then the valleys.
fn examine<T: Real, const N: usize>(
    site: &mut Site<T, N>,
    model: &mut Model<T, N>,
    measure: Measure<T, N>,
) -> Result<Outcome, Halt> {
    let own_basis = !model.on_axes;
    site.start_over();
    for round in 0..ROUNDS {
        let outcome = measure(site, model, round)?;
        let is_last = round + 1 == ROUNDS || !model.roles.contains(&Role::Open);
        match outcome {
            Outcome::Passed if is_last => break,
            Outcome::Passed => {}
            // The greater gain may lie in the open columns, and the method goes on better with their curvatures.
            Outcome::Improved if !is_last => site.advance(),
            _ => return Ok(outcome),
        }
    }
    // Only the axes are searched beyond the variables' sizes, where a plateau may end.
    if own_basis && model.roles.iter().any(|role| matches!(role, Role::Open | Role::Soft)) {
        return Ok(Outcome::Doubt(Stall::Kink));
    }
    valley::follow_all(site, model)
}
