//! A test problem of any size, and its variants.

use std::rc::Rc;

/// A function of a slice, shared between the variants of a problem.
pub type Function = Rc<dyn Fn(&[f64]) -> f64>;

/// A function to minimize, with all that a solver is told about it.
#[derive(Clone)]
pub struct Problem {
    pub name: String,
    pub start: Vec<f64>,
    /// The true value, free of noise.
    pub value: Function,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The largest error in a value that a solver sees.
    pub noise: f64,
}

impl Problem {
    /// A problem without bounds or noise.
    pub fn new(name: &str, start: Vec<f64>, value: impl Fn(&[f64]) -> f64 + 'static) -> Self {
        let (lower, upper) = (vec![f64::NEG_INFINITY; start.len()], vec![f64::INFINITY; start.len()]);
        Self { name: name.to_owned(), start, value: Rc::new(value), lower, upper, noise: 0.0 }
    }

    pub fn size(&self) -> usize {
        self.start.len()
    }

    pub fn start_value(&self) -> f64 {
        (self.value)(&self.start)
    }

    pub fn is_bounded(&self) -> bool {
        self.lower.iter().chain(&self.upper).any(|bound| bound.is_finite())
    }

    pub fn contains(&self, x: &[f64]) -> bool {
        x.iter().zip(&self.lower).zip(&self.upper).all(|((x, lower), upper)| lower <= x && x <= upper)
    }

    /// What a solver sees on top of the true value: uniform within the noise level. The point is the seed, so
    /// all solvers meet the same function, and repeating a call does not average the error away.
    pub fn error(&self, x: &[f64]) -> f64 {
        let seed = x.iter().fold(1, |seed, x| fastrand::Rng::with_seed(seed ^ x.to_bits()).u64(..));
        self.noise * (2.0 * fastrand::Rng::with_seed(seed).f64() - 1.0)
    }

    /// The problem with noise of `share` times the whole descent, f(start) − `minimum`.
    pub fn with_noise(&self, share: f64, minimum: f64) -> Self {
        Self { noise: share * (self.start_value() - minimum), ..self.clone() }
    }

    /// The problem from a start whose entries have moved by up to a fifth of their size, or of 0.1 if that is more.
    pub fn with_moved_start(&self, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let moved = |x: &f64| x + 0.2 * x.abs().max(0.1) * (2.0 * random.f64() - 1.0);
        Self {
            name: format!("{}/{seed}", self.name),
            start: self.start.iter().map(moved).collect(),
            ..self.clone()
        }
    }

    /// The problem in a box that holds the start but not `minimizer`: every third variable that has to move
    /// meets a wall after 70% of its way. All other walls leave ample room.
    pub fn with_bounds(&self, minimizer: &[f64]) -> Self {
        let mut boxed = self.clone();
        let mut moving = 0;
        for (i, (&from, &to)) in self.start.iter().zip(minimizer).enumerate() {
            let (way, scale) = (to - from, from.abs().max(1.0));
            let room = way.abs().max(scale);
            (boxed.lower[i], boxed.upper[i]) = (from.min(to) - room, from.max(to) + room);
            if way.abs() > 1e-3 * scale {
                if moving % 3 == 0 {
                    let walls = if way > 0.0 { &mut boxed.upper } else { &mut boxed.lower };
                    walls[i] = from + 0.7 * way;
                }
                moving += 1;
            }
        }
        boxed
    }
}

/// Σ r², the value of a least-squares problem.
pub fn squares(residuals: impl IntoIterator<Item = f64>) -> f64 {
    residuals.into_iter().map(|r| r * r).sum()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
