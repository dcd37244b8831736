//! Derivatives that the objective lacks, from counted calls inside the feasible region.

use nalgebra::{SMatrix, SVector};

use super::{Erased, Halt, Oracle, Point, erase};
use crate::linalg::{axis, vector};
use crate::real::Powers;
use crate::{Real, Want};

/// How far variable `i` can move down and up.
fn room<T: Real, const N: usize>(oracle: &impl Oracle<T, N>, x: &SVector<T, N>, i: usize) -> (T, T) {
    (oracle.reach(x, &axis(i, -T::one())), oracle.reach(x, &axis(i, T::one())))
}

/// A signed step of at most `width`, to the side that has room for `multiple` of them.
fn one_sided<T: Real>((down, up): (T, T), width: T, multiple: T) -> T {
    if up >= down.min(multiple * width) { width.min(up / multiple) } else { -width.min(down / multiple) }
}

fn finite_or_zero<T: Real>(value: T) -> T {
    if value.is_finite() { value } else { T::zero() }
}

/// The objective's gradient, or differences of its values.
#[inline(never)]
pub(super) fn gradient<T: Real, const N: usize, O: Oracle<T, N>>(
    oracle: &mut O,
    x: &SVector<T, N>,
    value: T,
) -> Result<SVector<T, N>, Halt> {
    if O::GRADIENT
        && let Some(gradient) = oracle.evaluate(*x, Want::Gradient)?.gradient
    {
        return Ok(gradient);
    }
    gradient_from_values(&mut Erased::<T, N, false>(erase(oracle)), x, value)
}

/// The slopes of parabolas through two more points on each axis.
#[inline(never)]
fn gradient_from_values<T: Real, const N: usize>(
    oracle: &mut impl Oracle<T, N>,
    x: &SVector<T, N>,
    value: T,
) -> Result<SVector<T, N>, Halt> {
    const ATTEMPTS: usize = 5;
    // h³ ∼ noise balances the errors of truncation and of the values.
    let mut widths = oracle.sizes(x) * oracle.accuracy().relative_noise(value).cube_root();
    let mut slopes = SVector::<T, N>::zeros();
    let mut open: [usize; N] = core::array::from_fn(|i| i);
    let mut count = N;
    for _ in 0..ATTEMPTS {
        let mut offsets = [[T::zero(); 2]; N];
        for (pair, &i) in offsets.iter_mut().zip(&open[..count]) {
            let (down, up) = room(oracle, x, i);
            let h = one_sided((down, up), widths[i], T::of(2.0));
            let wanted = if down.min(up) >= widths[i] { [widths[i], -widths[i]] } else { [h, h + h] };
            *pair = wanted.map(|offset| (x[i] + offset) - x[i]);
        }
        // A fixed variable costs nothing.
        let offered = count;
        count = 0;
        for k in 0..offered {
            if offsets[k][0] != T::zero() {
                (open[count], offsets[count]) = (open[k], offsets[k]);
                count += 1;
            }
        }

        let mut chords = [[T::zero(); 2]; N];
        oracle.batch(
            2 * count,
            |k| x + axis(open[k / 2], offsets[k / 2][k % 2]),
            |k, f| chords[k / 2][k % 2] = (f - value) / offsets[k / 2][k % 2],
        )?;

        // Where a call failed, one chord has to do unless a narrower pair succeeds.
        let asked = count;
        count = 0;
        for k in 0..asked {
            let (i, [a, b], [chord_a, chord_b]) = (open[k], offsets[k], chords[k]);
            let slope = chord_a + (chord_a - chord_b) * (a / (b - a));
            slopes[i] = [slope, chord_a, chord_b].into_iter().find(T::is_finite).unwrap_or(slopes[i]);
            if !slope.is_finite() {
                widths[i] *= T::of(0.4);
                open[count] = i;
                count += 1;
            }
        }
        if count == 0 {
            break;
        }
    }
    Ok(slopes)
}

/// The objective's Hessian, or differences of its gradients, or of its values.
pub(super) fn hessian<T: Real, const N: usize, O: Oracle<T, N>>(
    oracle: &mut O,
    at: &mut Point<T, N>,
) -> Result<SMatrix<T, N, N>, Halt> {
    let root = oracle.accuracy().relative_noise(at.value).sqrt();
    let mut matrix = match oracle.call_hessian(&at.x)? {
        Some(matrix) => matrix,
        None if O::GRADIENT => hessian_from_gradients(oracle, at, &(oracle.sizes(&at.x) * root))?,
        None => hessian_from_values(oracle, at, &(oracle.sizes(&at.x) * root.sqrt()))?,
    };
    for j in 0..N {
        for i in 0..=j {
            // One of the two may come from a failed call.
            let (a, b) = (matrix[(i, j)], matrix[(j, i)]);
            let entry = [(a + b) * T::of(0.5), a, b].into_iter().find(T::is_finite).unwrap_or(T::zero());
            (matrix[(i, j)], matrix[(j, i)]) = (entry, entry);
        }
    }
    Ok(matrix)
}

/// Column j is (g(x + h·e_j) − g(x))/h.
fn hessian_from_gradients<T: Real, const N: usize>(
    oracle: &mut impl Oracle<T, N>,
    at: &mut Point<T, N>,
    widths: &SVector<T, N>,
) -> Result<SMatrix<T, N, N>, Halt> {
    let (x, gradient) = (at.x, oracle.gradient(at)?);
    let offsets: SVector<T, N> =
        vector(|i| (x[i] + one_sided(room(oracle, &x, i), widths[i], T::one())) - x[i]);
    let mut matrix = SMatrix::<T, N, N>::repeat(T::INFINITY);
    oracle.call_admitted(N, Want::Gradient, &|j| x + axis(j, offsets[j]), &mut |j, result| {
        if let Some(moved) = result.gradient {
            matrix.set_column(j, &((moved - gradient) / offsets[j]));
        }
    })?;
    // A failed call gets two more chances, nearer by.
    for share in [0.7, 0.4] {
        for j in (0..N).filter(|&j| offsets[j] != T::zero()) {
            let offset = (x[j] + offsets[j] * T::of(share)) - x[j];
            if !matrix[(j, j)].is_finite()
                && let Some(moved) = oracle.evaluate(x + axis(j, offset), Want::Gradient)?.gradient
            {
                matrix.set_column(j, &((moved - gradient) / offset));
            }
        }
    }
    Ok(matrix)
}

/// Central second differences along each axis and each diagonal e_i + e_j, of the given widths.
fn hessian_from_values<T: Real, const N: usize>(
    oracle: &mut impl Oracle<T, N>,
    at: &Point<T, N>,
    widths: &SVector<T, N>,
) -> Result<SMatrix<T, N, N>, Halt> {
    // Near a bound the stencil keeps its shape and moves inward.
    let (mut centre, mut h) = (at.x, *widths);
    for i in 0..N {
        let (down, up) = room(oracle, &centre, i);
        h[i] = h[i].min((down + up) * T::of(0.25));
        centre[i] += (h[i] - down).max(T::zero()) - (h[i] - up).max(T::zero());
    }
    let middle = if centre == at.x { at.value } else { oracle.evaluate(centre, Want::Value)?.value };

    // Pairs i ≤ j in column order, each forward and backward.
    let pair = |k: usize| {
        let j = ((4 * (k - k % 2) + 1).isqrt() - 1) / 2;
        (k / 2 - j * (j + 1) / 2, j)
    };
    let mut bends = SMatrix::<T, N, N>::zeros();
    oracle.batch(
        N * (N + 1),
        |k| {
            let ((i, j), sign) = (pair(k), if k % 2 == 0 { T::one() } else { -T::one() });
            vector(|l| if l == i || l == j { centre[l] + sign * h[l] } else { centre[l] })
        },
        |k, f| bends[pair(k)] += f - middle,
    )?;
    Ok(SMatrix::from_fn(|r, c| {
        let (i, j) = (r.min(c), r.max(c));
        let bend =
            if i == j { bends[(i, i)] } else { (bends[(i, j)] - bends[(i, i)] - bends[(j, j)]) * T::of(0.5) };
        finite_or_zero(bend / h[i] / h[j])
    }))
}
