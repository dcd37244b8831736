//! The solvers. gradin has its default settings. basin is tried with several, and its stopping tests are off.

use std::convert::Infallible;
use std::fmt;
use std::hint::black_box;

use basin::{
    CgUpdate, Executor, FirstOrderState, HagerZhang, MatrixIdentity, MoreThuente, NonlinearCg,
    SimplexProgress,
};
use gradin::nalgebra::SVector;
use gradin::{WithGradient, method, minimize};

use crate::smooth::Smooth;

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    NelderMead,
    ConjugateGradient,
    Bfgs,
}

#[derive(Clone, Copy, Debug)]
pub enum Solver {
    Gradin(Kind),
    /// The simplex's edges are `step` times the start's largest entry, or 1; without it they are basin's own.
    Simplex {
        adaptive: bool,
        step: Option<f64>,
    },
    /// With Moré and Thuente's line search if `thorough`, else with Hager and Zhang's.
    Conjugate {
        update: CgUpdate,
        thorough: bool,
    },
    /// With Moré and Thuente's line search if `thorough`, else with Wolfe's; from a `rescaled` identity or not.
    Bfgs {
        rescaled: bool,
        thorough: bool,
    },
}

impl Kind {
    /// gradin's solver, and then basin's.
    pub fn solvers(self) -> Vec<Solver> {
        let settings = |flag: bool| match self {
            Self::NelderMead => {
                [None, Some(1.0), Some(0.1)].map(|step| Solver::Simplex { adaptive: flag, step }).to_vec()
            }
            Self::ConjugateGradient => [CgUpdate::HagerZhang, CgUpdate::PolakRibierePlus]
                .map(|update| Solver::Conjugate { update, thorough: flag })
                .to_vec(),
            Self::Bfgs => [true, false].map(|rescaled| Solver::Bfgs { rescaled, thorough: flag }).to_vec(),
        };
        [vec![Solver::Gradin(self)], settings(true), settings(false)].concat()
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NelderMead => "Nelder–Mead",
            Self::ConjugateGradient => "Conjugate gradients",
            Self::Bfgs => "BFGS",
        })
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Gradin(_) => f.write_str("gradin"),
            Self::Simplex { adaptive, step } => {
                let step = step.map_or("default".to_owned(), |step| step.to_string());
                write!(f, "{}, step {step}", if adaptive { "adaptive" } else { "classical" })
            }
            Self::Conjugate { update, thorough } => {
                write!(f, "{update:?}, {} search", if thorough { "Moré–Thuente" } else { "Hager–Zhang" })
            }
            Self::Bfgs { rescaled, thorough } => {
                let search = if thorough { "Moré–Thuente" } else { "Wolfe" };
                write!(f, "{}, {search} search", if rescaled { "rescaled" } else { "unscaled" })
            }
        }
    }
}

/// Runs one of basin's solvers on a `$problem` whose points are made by `$point` from a slice.
macro_rules! run_basin {
    ($solver:expr, $problem:expr, $point:expr, $start:expr, $target:expr, $budget:expr) => {{
        macro_rules! run {
            ($method:expr, $state:expr) => {{
                let run = Executor::new($problem, $method, $state).max_iter($budget as u64);
                black_box(&run.target_objective($target).run());
            }};
        }
        macro_rules! conjugate {
            ($update:expr, $search:expr) => {{
                let method = NonlinearCg::with_line_search($search).with_update($update);
                run!(
                    method.with_absolute_gradient_infinity_tolerance(None),
                    FirstOrderState::new($point($start))
                )
            }};
        }
        match $solver {
            Solver::Simplex { adaptive, step } => {
                let method = if adaptive { basin::NelderMead::adaptive() } else { basin::NelderMead::new() };
                let state = match step {
                    None => SimplexProgress::new($point($start)),
                    Some(step) => SimplexProgress::from_simplex(simplex($start, step, $point)),
                };
                run!(method, state)
            }
            Solver::Conjugate { update, thorough: true } => {
                conjugate!(update, MoreThuente::new().with_curvature_coefficient(0.1))
            }
            Solver::Conjugate { update, thorough: false } => conjugate!(update, HagerZhang::new()),
            Solver::Gradin(_) | Solver::Bfgs { .. } => unreachable!("the caller runs these"),
        }
    }};
}

fn simplex<V: AsMut<[f64]>>(start: &[f64], step: f64, point: impl Fn(&[f64]) -> V) -> Vec<V> {
    let edge = step * start.iter().fold(1.0, |scale, x| x.abs().max(scale));
    let mut vertices: Vec<V> = (0..=start.len()).map(|_| point(start)).collect();
    vertices[1..].iter_mut().enumerate().for_each(|(i, vertex)| vertex.as_mut()[i] += edge);
    vertices
}

/// A timed run: both libraries work on arrays.
pub fn on_arrays<const N: usize>(
    solver: Solver,
    objective: &dyn Smooth<N>,
    start: [f64; N],
    target: f64,
    budget: usize,
) {
    match solver {
        Solver::Gradin(kind) => gradin(kind, objective, start, target, budget),
        _ => run_basin!(solver, Arrays(objective), |x: &[f64]| *array::<N>(x), &start, target, budget),
    }
}

fn gradin<const N: usize>(
    kind: Kind,
    objective: &dyn Smooth<N>,
    start: [f64; N],
    target: f64,
    budget: usize,
) {
    macro_rules! run {
        ($objective:expr, $method:expr) => {{
            let run = minimize($objective, start).tolerance(0.0).target(target).max_evaluations(budget);
            black_box(&run.method($method).run());
        }};
    }
    let smooth = WithGradient(|x: &SVector<f64, N>| objective.with_gradient(array(x.as_slice())));
    match kind {
        Kind::NelderMead => {
            run!(|x: &SVector<f64, N>| objective.value(array(x.as_slice())), method::NelderMead::new())
        }
        Kind::ConjugateGradient => run!(smooth, method::ConjugateGradient::new()),
        Kind::Bfgs => run!(smooth, method::Bfgs::new()),
    }
}

/// A counted run. `value` answers `None` once the run is decided.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub value: &'a dyn Fn(&[f64]) -> Option<f64>,
    pub gradient: &'a dyn Fn(&[f64]) -> Vec<f64>,
    pub start: &'a [f64],
    pub target: f64,
    pub budget: usize,
}

pub fn on_slices(solver: Solver, task: Task) {
    let Task { start, target, budget, .. } = task;
    let kind = match solver {
        Solver::Gradin(kind) => kind,
        Solver::Bfgs { rescaled, thorough } => return basin_bfgs(rescaled, thorough, task),
        _ => return run_basin!(solver, task, <[f64]>::to_vec, start, target, budget),
    };
    macro_rules! sizes {
        ($($n:literal)*) => {
            match start.len() {
                $($n => gradin::<$n>(kind, &task, *array(start), target, budget),)*
                n => panic!("size {n} is not built"),
            }
        };
    }
    sizes!(2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 23 32);
}

fn basin_bfgs(rescaled: bool, thorough: bool, task: Task) {
    macro_rules! run {
        ($method:expr) => {{
            let method = $method.with_absolute_gradient_infinity_tolerance(None);
            let run = Executor::new(task, method, FirstOrderState::new(task.start.to_vec()));
            black_box(&run.max_iter(task.budget as u64).target_objective(task.target).run());
        }};
    }
    let identity = basin::DenseMatrix::identity(task.start.len());
    let wolfe = basin::Bfgs::<Vec<f64>>::new();
    let more_thuente = basin::Bfgs::<Vec<f64>, _, _, _>::with_line_search(MoreThuente::new());
    match (thorough, rescaled) {
        (false, true) => run!(wolfe),
        (false, false) => run!(wolfe.with_initial_inverse_hessian(identity)),
        (true, true) => run!(more_thuente),
        (true, false) => run!(more_thuente.with_initial_inverse_hessian(identity)),
    }
}

pub fn array<const N: usize>(x: &[f64]) -> &[f64; N] {
    x.try_into().expect("a point has N entries")
}

impl<const N: usize> Smooth<N> for Task<'_> {
    fn value(&self, x: &[f64; N]) -> f64 {
        (self.value)(x).expect("gradin stops at the target and the budget")
    }

    fn with_gradient(&self, x: &[f64; N]) -> (f64, [f64; N]) {
        (Smooth::value(self, x), *array(&(self.gradient)(x)))
    }
}

impl basin::CostFunction for Task<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = ();

    fn cost(&self, x: &Vec<f64>) -> Result<f64, ()> {
        (self.value)(x).ok_or(())
    }
}

impl basin::Gradient for Task<'_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, ()> {
        (self.value)(x).map(|_| (self.gradient)(x)).ok_or(())
    }
}

struct Arrays<'a, const N: usize>(&'a dyn Smooth<N>);

impl<const N: usize> basin::CostFunction for Arrays<'_, N> {
    type Param = [f64; N];
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, x: &[f64; N]) -> Result<f64, Infallible> {
        Ok(self.0.value(x))
    }
}

impl<const N: usize> basin::Gradient for Arrays<'_, N> {
    type Gradient = [f64; N];

    fn gradient(&self, x: &[f64; N]) -> Result<[f64; N], Infallible> {
        Ok(self.0.with_gradient(x).1)
    }

    fn cost_and_gradient(&self, x: &[f64; N]) -> Result<(f64, [f64; N]), Infallible> {
        Ok(self.0.with_gradient(x))
    }
}
