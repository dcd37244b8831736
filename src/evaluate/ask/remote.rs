//! The run's side of ask and tell.

use core::convert::Infallible;
use core::fmt;
use std::sync::mpsc::{Receiver, Sender};

use nalgebra::SVector;

use super::{Question, Reply, Request};
use crate::evaluate::arrivals::Arrivals;
use crate::linalg::vector;
use crate::objective::{Batch, Jacobian, Model, Outputs, Response, WithJacobian};
use crate::run::STOPPED_BY_CALLER;
use crate::{Evaluation, Objective, Real, Want, WithGradient};

/// Stands for a closure from `&SVector<T, N>` to `R`, whose calls the caller of an [`AskTell`](super::AskTell) makes.
///
/// | `R`, which is told | Use |
/// |---|---|
/// | the value | `minimize(remote, …)` |
/// | `(value, gradient)` | `minimize(WithGradient(remote), …)` |
/// | residuals | `least_squares(remote, …)` |
/// | `(value, constraints)` | `constrained(remote, …)` |
/// | `(outputs, jacobian)` | either of those, with `WithJacobian(remote)` |
///
/// Any of them can go in a [`Journal`](crate::evaluate::Journal), so that the run outlasts the program.
#[derive(Debug)]
pub struct Remote<T, const N: usize, R = T> {
    requests: Sender<Request<T, N>>,
    replies: Receiver<Reply<R>>,
    asked: usize,
}

/// The error of a [`Remote`] whose caller has stopped the run. The run turns it into
/// [`Stop::Caller`](crate::Stop::Caller).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stopped;

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the caller has stopped the run")
    }
}

impl core::error::Error for Stopped {}

impl<T: Real, const N: usize, R> Remote<T, N, R> {
    pub(super) fn new(requests: Sender<Request<T, N>>, replies: Receiver<Reply<R>>) -> Self {
        Self { requests, replies, asked: 0 }
    }

    /// Sends the questions, and returns the first one's id.
    fn pose<const M: usize>(&mut self, points: &[SVector<T, M>], want: Want) -> usize {
        let first = self.asked;
        self.asked += points.len();
        let padded = |x: &SVector<T, M>| vector(|i| if i < M { x[i] } else { T::zero() });
        let questions = (first..).zip(points).map(|(id, x)| Question { id, point: padded(x), size: M, want });
        self.send(Request::Batch(questions.collect()));
        first
    }

    fn send(&self, request: Request<T, N>) {
        // If the caller has gone, the next wait finds out.
        let _ = self.requests.send(request);
    }

    fn ask_all<const M: usize, S>(
        &mut self,
        batch: &mut dyn Batch<T, M, S>,
        read: fn(R) -> S,
    ) -> Result<(), Stopped> {
        let (mut arrivals, points, want) = Arrivals::<T, M, S, Infallible>::new(batch);
        if points.is_empty() {
            return Ok(());
        }
        let first = self.pose(&points, want);
        for left in (0..points.len()).rev() {
            match self.replies.recv() {
                Ok(Reply::Result(id, result)) => {
                    let needed = arrivals.accept(id - first, Ok(read(result))).is_continue();
                    // The receipt for a batch's last result is the next batch.
                    if left > 0 {
                        self.send(Request::Taken(needed));
                    }
                }
                Ok(Reply::Enough) => break,
                Err(_) => {
                    arrivals.abandon();
                    return Err(stopped());
                }
            }
        }
        Ok(())
    }

    fn ask_one<const M: usize>(&mut self, x: &SVector<T, M>, want: Want) -> Result<R, Stopped> {
        self.pose(core::slice::from_ref(x), want);
        match self.replies.recv() {
            Ok(Reply::Result(_, result)) => Ok(result),
            Ok(Reply::Enough) | Err(_) => Err(stopped()),
        }
    }
}

fn stopped() -> Stopped {
    STOPPED_BY_CALLER.set(true);
    Stopped
}

/// A remote as the objective with `M` variables, with the function that reads what is told.
struct Level<'a, T, const N: usize, const M: usize, R, const GRADIENT: bool>(
    &'a mut Remote<T, N, R>,
    fn(R) -> Evaluation<T, M>,
);

impl<T: Real, const N: usize, const M: usize, R, const GRADIENT: bool> Objective<T, M>
    for Level<'_, T, N, M, R, GRADIENT>
{
    type Error = Stopped;
    const GRADIENT: bool = GRADIENT;

    fn evaluate(&mut self, x: &SVector<T, M>, want: Want) -> Result<Evaluation<T, M>, Stopped> {
        self.0.ask_one(x, if GRADIENT { want } else { Want::Value }).map(self.1)
    }

    fn evaluate_batch(&mut self, batch: &mut impl Batch<T, M>) -> Result<(), Stopped> {
        self.0.ask_all(batch, self.1)
    }
}

impl<T: Real, const N: usize> Objective<T, N> for Remote<T, N> {
    type Error = Stopped;
    const LEVELS: bool = true;

    fn evaluate(&mut self, x: &SVector<T, N>, _: Want) -> Result<Evaluation<T, N>, Stopped> {
        self.ask_one(x, Want::Value).map(Evaluation::new)
    }

    fn evaluate_batch(&mut self, batch: &mut impl Batch<T, N>) -> Result<(), Stopped> {
        self.ask_all(batch, Evaluation::new)
    }

    fn level<const M: usize>(&mut self) -> Option<impl Objective<T, M, Error = Stopped>> {
        (M <= N).then_some(Level::<T, N, M, T, false>(self, Evaluation::new))
    }
}

/// Takes the first `M` entries of the gradient.
fn with_gradient<T: Real, const N: usize, const M: usize>(
    (value, gradient): (T, impl Into<SVector<T, N>>),
) -> Evaluation<T, M> {
    let gradient = gradient.into();
    Evaluation::with_gradient(value, vector::<T, M>(|i| gradient[i]))
}

impl<T: Real, const N: usize, G: Into<SVector<T, N>>> Objective<T, N> for WithGradient<Remote<T, N, (T, G)>> {
    type Error = Stopped;
    const GRADIENT: bool = true;
    const LEVELS: bool = true;

    fn evaluate(&mut self, x: &SVector<T, N>, want: Want) -> Result<Evaluation<T, N>, Stopped> {
        self.0.ask_one(x, want).map(with_gradient)
    }

    fn evaluate_batch(&mut self, batch: &mut impl Batch<T, N>) -> Result<(), Stopped> {
        self.0.ask_all(batch, with_gradient)
    }

    fn level<const M: usize>(&mut self) -> Option<impl Objective<T, M, Error = Stopped>> {
        (M <= N).then_some(Level::<T, N, M, (T, G), true>(&mut self.0, with_gradient))
    }
}

impl<T: Real, const N: usize, R: Outputs<T>> Model<T, N> for Remote<T, N, R> {
    type Outputs = R;
    type Jacobian = Infallible;
    type Error = Stopped;

    fn respond(&mut self, x: &SVector<T, N>, _: Want) -> Result<Response<R>, Stopped> {
        self.ask_one(x, Want::Value).map(Response::new)
    }

    fn respond_batch(&mut self, batch: &mut impl Batch<T, N, Response<R>>) -> Result<(), Stopped> {
        self.ask_all(batch, Response::new)
    }
}

impl<T: Real, const N: usize, R: Outputs<T>, J: Jacobian<T>> Model<T, N>
    for WithJacobian<Remote<T, N, (R, J)>>
{
    type Outputs = R;
    type Jacobian = J;
    type Error = Stopped;
    const JACOBIAN: bool = true;

    fn respond(&mut self, x: &SVector<T, N>, want: Want) -> Result<Response<R, J>, Stopped> {
        self.0.ask_one(x, want).map(|(outputs, jacobian)| Response::with_jacobian(outputs, jacobian))
    }

    fn respond_batch(&mut self, batch: &mut impl Batch<T, N, Response<R, J>>) -> Result<(), Stopped> {
        self.0.ask_all(batch, |(outputs, jacobian)| Response::with_jacobian(outputs, jacobian))
    }
}
