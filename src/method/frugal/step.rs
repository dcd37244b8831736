//! The model's minimum within the trust region and the box.

#[cfg(not(feature = "std"))]
use num_traits::Float;

use super::frame::Frame;
use super::regression::Model;
use super::small::{add_outer, apply, function, length, product};
use super::{Matrix, Vector};
use crate::linalg::{Eigen, along, apply_transposed, dot, vector};
use crate::oracle::Bounds;

/// The least curvature that a step relies on.
const FLAT: f64 = 1e-12;
/// A step may exceed the radius by this factor, which ends Newton's method for the multiplier after a few rounds.
const OVERSHOOT: f64 = 1.02;
/// The share of the correction for higher terms that is taken, since they are the least sure part of a fit.
const BEND: f64 = 0.5;
/// The correction is at most this share of the step.
const LARGEST_BEND: f64 = 0.5;
/// A variable is firmly on its bound if the slope that presses it there is this many standard deviations.
const FIRM: f64 = 2.0;

/// The directions that leave some variables where they are.
pub(super) struct Face<const N: usize> {
    pub held: [bool; N],
    /// P, the orthogonal projector on those directions.
    projector: Matrix<N>,
}

impl<const N: usize> Face<N> {
    /// The face of the variables that the slope presses on their bounds by `margin` standard deviations.
    fn pressed(
        model: &Model<N>,
        frame: &Frame<N>,
        x: &Vector<N>,
        bounds: Option<&Bounds<f64, N>>,
        margin: f64,
    ) -> Self {
        let mut face = Self { held: [false; N], projector: Matrix::identity() };
        let Some(bounds) = bounds else { return face };
        for i in (0..N).filter(|&i| bounds.blocks(i, x[i], 0.0)) {
            let axis = frame.inverse.data.0[i].into();
            let slope = dot(&model.gradient, &axis);
            let error = margin * dot(&axis, &apply(&model.doubt, &axis)).max(0.0).sqrt();
            if bounds.blocks(i, x[i], error - slope) && bounds.blocks(i, x[i], -error - slope) {
                face.hold(i, frame);
            }
        }
        face
    }

    /// The face off which the slope is known well enough, so that no probe need leave it.
    pub fn firm(model: &Model<N>, frame: &Frame<N>, x: &Vector<N>, bounds: Option<&Bounds<f64, N>>) -> Self {
        Self::pressed(model, frame, x, bounds, FIRM)
    }

    fn hold(&mut self, i: usize, frame: &Frame<N>) {
        // Twice, since the rows of a stiff basis are nearly parallel.
        let normal = self.project(&self.project(&vector(|j| frame.basis[(i, j)])));
        add_outer(&mut self.projector, -dot(&normal, &normal).recip(), &normal, &normal);
        self.held[i] = true;
    }

    fn project(&self, z: &Vector<N>) -> Vector<N> {
        apply(&self.projector, z)
    }

    fn is_whole(&self) -> bool {
        !self.held.contains(&true)
    }

    /// P·A·P + `outside`·(I − P).
    pub fn restrict(&self, a: &Matrix<N>, outside: f64) -> Matrix<N> {
        if self.is_whole() {
            return *a;
        }
        product(&self.projector, &product(a, &self.projector))
            + (Matrix::identity() - self.projector) * outside
    }
}

pub(super) struct Step<const N: usize> {
    pub z: Vector<N>,
    /// The radius's multiplier.
    pub multiplier: f64,
    /// The face on which the step ends.
    pub face: Face<N>,
    /// The Hessian within that face.
    curvatures: Eigen<f64, N>,
}

/// The fitted model, with each negative curvature turned positive: away from the calls its sign is a guess.
pub(super) struct Convex<'a, const N: usize> {
    pub model: &'a Model<N>,
    hessian: Matrix<N>,
    /// The fitted Hessian.
    pub eigen: Eigen<f64, N>,
}

impl<'a, const N: usize> Convex<'a, N> {
    pub fn new(model: &'a Model<N>) -> Self {
        let eigen = Eigen::new(&model.hessian);
        Self { model, hessian: function(&eigen, f64::abs), eigen }
    }

    /// By how much the model falls along `z`.
    pub fn gain(&self, z: &Vector<N>) -> f64 {
        -dot(z, &along(&self.model.gradient, 0.5, &apply(&self.hessian, z)))
    }

    /// Walks towards the minimum within the `radius`. At each bound that it meets, it holds that variable and aims anew.
    pub fn minimize(
        &self,
        frame: &Frame<N>,
        x: &Vector<N>,
        bounds: Option<&Bounds<f64, N>>,
        radius: f64,
    ) -> Step<N> {
        let face = Face::pressed(self.model, frame, x, bounds, 0.0);
        let mut step = Step { z: Vector::zeros(), multiplier: 0.0, face, curvatures: self.eigen };
        while step.face.held.contains(&false) && length(&step.z) < radius {
            if !step.face.is_whole() {
                step.curvatures = Eigen::new(&step.face.restrict(&self.hessian, 1.0));
            }
            let fixed = step.z - step.face.project(&step.z);
            let slope = step.face.project(&(self.model.gradient + apply(&self.hessian, &fixed)));
            let (free, multiplier) =
                in_ball(&slope, &step.curvatures, (radius * radius - dot(&fixed, &fixed)).sqrt());
            let leg = fixed + step.face.project(&free) - step.z;
            let wall = bounds.and_then(|bounds| {
                first_wall(bounds, &(x + frame.direction(&step.z)), &frame.direction(&leg), &step.face.held)
            });
            step.z = along(&step.z, wall.map_or(1.0, |(_, share)| share), &leg);
            step.multiplier = multiplier;
            let Some((i, _)) = wall else { break };
            step.face.hold(i, frame);
        }
        step
    }
}

impl<const N: usize> Step<N> {
    /// The step, bent sideways against the `slope` that the higher terms have at its end. This follows a curved valley.
    pub fn bent(&self, slope: &Vector<N>) -> Vector<N> {
        let Eigen { values, vectors } = &self.curvatures;
        let parts = apply_transposed(vectors, &self.face.project(slope));
        let newton = apply(vectors, &vector(|j| -parts[j] / (values[j].abs().max(FLAT) + self.multiplier)));
        let sideways =
            self.face.project(&along(&newton, -dot(&newton, &self.z) / dot(&self.z, &self.z), &self.z));
        let share = BEND.min(LARGEST_BEND * length(&self.z) / length(&sideways));
        if length(&sideways).is_normal() { along(&self.z, share, &sideways) } else { self.z }
    }
}

/// The variable whose bound first stops the `way` from `x`, with the share of the way that is clear.
fn first_wall<const N: usize>(
    bounds: &Bounds<f64, N>,
    x: &Vector<N>,
    way: &Vector<N>,
    held: &[bool; N],
) -> Option<(usize, f64)> {
    let share = |i: usize| (if way[i] > 0.0 { bounds.upper[i] } else { bounds.lower[i] } - x[i]) / way[i];
    let walls = (0..N).filter(|&i| !held[i] && way[i] != 0.0).map(|i| (i, share(i).max(0.0)));
    walls.filter(|(_, share)| *share < 1.0).min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The minimum of gᵀz + ½·zᵀ|H|z within the `radius`, and the multiplier: Newton's method on 1/‖z‖, from below.
fn in_ball<const N: usize>(slope: &Vector<N>, hessian: &Eigen<f64, N>, radius: f64) -> (Vector<N>, f64) {
    const MAX_ROUNDS: usize = 20;
    let (g, w): (_, Vector<N>) =
        (apply_transposed(&hessian.vectors, slope), vector(|j| hessian.values[j].abs().max(FLAT)));
    let solve = |b: &Vector<N>, shift: f64| -> Vector<N> { vector(|j| b[j] / (w[j] + shift)) };
    let mut shift = (0..N).map(|j| g[j].abs() / radius - w[j]).fold(0.0, f64::max);
    for _ in 0..MAX_ROUNDS {
        let z = solve(&g, shift);
        if length(&z) <= OVERSHOOT * radius {
            break;
        }
        shift += (length(&z) / radius - 1.0) * dot(&z, &z) / dot(&z, &solve(&z, shift));
    }
    (-apply(&hessian.vectors, &solve(&g, shift)), shift)
}
