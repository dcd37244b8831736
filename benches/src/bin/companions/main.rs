//! gradin's Nelder–Mead, conjugate gradients and BFGS beside basin's. Prints Markdown.

mod case;
#[path = "../speed/problems.rs"]
#[allow(dead_code, reason = "shared with the speed benchmark")]
mod problems;
#[path = "../speed/smooth.rs"]
#[allow(dead_code, reason = "shared with the speed benchmark")]
mod smooth;
mod solvers;

use clap::Parser;
use gradin_benches::problem::Problem;
use gradin_benches::table::{self, geometric_mean};
use gradin_benches::{more_wild, stiff};

use crate::case::Case;
use crate::solvers::{Kind, Solver};

/// Compares gradin's Nelder–Mead and conjugate gradients with basin's.
#[derive(Parser)]
struct Options {
    /// List every problem, not only the means
    #[arg(long)]
    problems: bool,
    /// Timings of each run, of which the shortest counts
    #[arg(long, default_value_t = 15, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Compare BFGS instead, from K starts on each problem
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u64).range(1..))]
    bfgs: Option<u64>,
}

/// The share of f − f* that is left at the target, on problems whose gradient comes from differences.
const ACCURACY: f64 = 1e-7;

type Set = (&'static str, Vec<(String, Case)>);

/// Each problem from its own start and then from others, `starts` in all, but for those without a value.
fn sampled(problems: Vec<Problem>, starts: u64) -> Vec<(String, Case)> {
    let moved = |problem: Problem| {
        (0..starts).map(move |seed| if seed == 0 { problem.clone() } else { problem.with_moved_start(seed) })
    };
    let problems = problems.into_iter().flat_map(moved).filter(|problem| problem.start_value().is_finite());
    problems.map(|problem| (problem.name.clone(), Case::sampled(problem, ACCURACY))).collect()
}

fn sets_for_bfgs(starts: u64) -> [Set; 3] {
    [
        ("Moré–Wild", sampled(more_wild::problems(), starts)),
        ("Stiff, tuned on", sampled(stiff::problems(), starts)),
        ("Stiff, not tuned on", sampled(stiff::untuned(), starts)),
    ]
}

fn sets() -> [Set; 3] {
    let cheap = |entry: problems::Entry| (entry.name.to_owned(), (entry.build)());
    [
        ("Cheap", problems::all().into_iter().map(cheap).collect()),
        ("Moré–Wild", sampled(more_wild::problems(), 1)),
        ("Stiff", sampled([stiff::problems(), stiff::held_out::problems()].concat(), 1)),
    ]
}

/// A problem's cost for gradin, and then for each of basin's settings; `None` where the run fails.
struct Row {
    costs: Vec<Option<f64>>,
    /// What a failure is charged; without it, only problems that both sides solve count.
    penalty: Option<f64>,
}

impl Row {
    fn best_peer(&self) -> Option<f64> {
        self.costs[1..].iter().flatten().copied().reduce(f64::min)
    }

    /// gradin's cost over a peer's, unless both fail.
    fn ratio(&self, peer: Option<f64>) -> Option<f64> {
        self.costs[0].or(peer)?;
        Some(self.costs[0].or(self.penalty)? / peer.or(self.penalty)?)
    }
}

/// One line of the summary: gradin against basin's best setting for the set, and its best on each problem.
fn summary(label: String, rows: &[Row], solvers: &[Solver]) -> Vec<String> {
    let mean = |k: usize| geometric_mean(rows.iter().filter_map(|row| row.ratio(row.costs[k])));
    let best = (1..solvers.len()).max_by(|&a, &b| mean(a).total_cmp(&mean(b))).expect("there are peers");
    let solved = |k: usize| rows.iter().filter(|row| row.costs[k].is_some()).count();
    let each = geometric_mean(rows.iter().filter_map(|row| row.ratio(row.best_peer())));
    let solved = format!("{}, {} of {}", solved(0), solved(best), rows.len());
    vec![label, solved, format!("{:.2}", mean(best)), solvers[best].to_string(), format!("{each:.2}")]
}

fn compare(kind: Kind, sets: &[Set], options: &Options) {
    let solvers = kind.solvers();
    let (mut lines, mut details, mut all, mut times) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (set, cases) in sets {
        let first = all.len();
        for (name, case) in cases {
            let costs: Vec<_> =
                solvers.iter().map(|&solver| case.evaluations(solver).map(|n| n as f64)).collect();
            let seconds = case.seconds(&solvers, &costs, options.rounds);
            times.extend(seconds.map(|costs| Row { costs, penalty: None }));
            let cells = costs.iter().map(|cost| cost.map_or("–".to_owned(), |cost| cost.to_string()));
            details.push([name.clone()].into_iter().chain(cells).collect());
            // From a moved start, a run often ends in another basin than the target's.
            all.push(Row { costs, penalty: options.bfgs.is_none().then_some(case.budget() as f64) });
        }
        lines.push(summary(format!("Evaluations: {set}"), &all[first..], &solvers));
    }
    lines.push(summary("Evaluations: all".to_owned(), &all, &solvers));
    if !times.is_empty() {
        lines.push(summary("Time: Cheap".to_owned(), &times, &solvers));
    }
    if options.problems {
        let header = [kind.to_string()].into_iter().chain(solvers.iter().map(Solver::to_string));
        table::print(&header.collect::<Vec<_>>(), details);
    }
    let header = [
        &kind.to_string(),
        "Solved: gradin, basin",
        "gradin / basin",
        "basin's best setting",
        "gradin / best on each",
    ];
    table::print(&header, lines);
}

fn main() {
    let options = Options::parse();
    if let Some(starts) = options.bfgs {
        return compare(Kind::Bfgs, &sets_for_bfgs(starts), &options);
    }
    let sets = sets();
    for kind in [Kind::NelderMead, Kind::ConjugateGradient] {
        compare(kind, &sets, &options);
    }
}
