//! A loop that the caller drives. The run has a thread of its own, which waits wherever a closure would be called.

mod remote;

use core::fmt;
use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;
use std::vec::Vec;
use std::{io, panic};

use nalgebra::SVector;

pub use remote::{Remote, Stopped};

use super::threads::roomy;
use crate::{Invalid, Real, Want};

/// A run that asks for points and is told their results, for evaluations that go through a job queue, a laboratory
/// or an async runtime. It equals the run with a closure bit for bit.
///
/// Set the run up as usual, with a [`Remote`] in the closure's place. You tell it an `R`, and it ends with an `X`.
///
/// ```
/// use gradin::evaluate::{AskTell, Remote};
/// use gradin::minimize;
///
/// let mut run = AskTell::new(|remote: Remote<f64, 2>| minimize(remote, [3.0, 4.0]).max_evaluations(200).run())?;
/// while let Some(questions) = run.ask() {
///     for question in questions.iter().rev() {
///         run.tell(question.id, question.point.add_scalar(-1.0).norm_squared())?;
///     }
/// }
/// assert!(run.finish()?.value < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Dropping it stops the run, and waits for its thread to end.
#[doc(alias = "reverse communication")]
pub struct AskTell<T, const N: usize, R, X> {
    /// Dropping it stops the run.
    replies: Option<Sender<Reply<R>>>,
    requests: Receiver<Request<T, N>>,
    thread: Option<JoinHandle<X>>,
    /// The current batch's questions that have no result yet, by their id.
    open: BTreeMap<usize, Question<T, N>>,
    phase: Phase,
}

/// A point whose result a run needs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Question<T, const N: usize> {
    /// What to [tell](AskTell::tell) the result by. A run numbers its questions from 0.
    pub id: usize,
    /// The point, inside the bounds.
    pub point: SVector<T, N>,
    /// `N`, unless the method calls the coarse levels of a [`Family`](crate::Family). Then only this many
    /// coordinates of the point count, and as many of a gradient.
    pub size: usize,
    /// Whether derivatives are needed. Any that are told anyway are used, so tell true ones or NaN.
    pub want: Want,
}

/// From the run to its caller.
enum Request<T, const N: usize> {
    Batch(Vec<Question<T, N>>),
    /// A result is taken, and saved if there is a journal. Says whether the rest of the batch is still needed.
    Taken(bool),
    Over,
}

/// From the caller to the run.
enum Reply<R> {
    Result(usize, R),
    /// No more results will come for a batch that is no longer needed.
    Enough,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// The run needs the open questions, or if there are none it is working out the next.
    Asking,
    /// The run has ended within the batch. It still takes results, for a journal.
    Closing,
    Over,
}

impl<T: Real, const N: usize, R: Send + 'static, X: Send + 'static> AskTell<T, N, R, X> {
    /// Starts `run` on a thread of its own, with a stack of 16 MiB, or `RUST_MIN_STACK` if that is more.
    ///
    /// # Errors
    ///
    /// The system refused the thread.
    pub fn new(run: impl FnOnce(Remote<T, N, R>) -> X + Send + 'static) -> io::Result<Self> {
        let ((replies, inbox), (outbox, requests)) = (mpsc::channel(), mpsc::channel());
        let thread = roomy().spawn(move || {
            let _farewell = Farewell(outbox.clone());
            run(Remote::new(outbox, inbox))
        })?;
        Ok(Self {
            replies: Some(replies),
            requests,
            thread: Some(thread),
            open: BTreeMap::new(),
            phase: Phase::Asking,
        })
    }

    /// The next batch of points, or `None` once the run is over. It waits only for the method's own arithmetic.
    ///
    /// Until a batch has all its results, this repeats the questions that lack one.
    pub fn ask(&mut self) -> Option<Vec<Question<T, N>>> {
        if self.phase == Phase::Closing && !self.open.is_empty() {
            self.open.clear();
            self.send(Reply::Enough);
        }
        if self.open.is_empty() && self.phase != Phase::Over {
            self.listen();
        }
        (self.phase != Phase::Over).then(|| self.open.values().copied().collect())
    }

    /// Hands in the result for a question of the current batch, in any order. NaN rejects the point. If the run has
    /// a journal, the result is on disk when this returns.
    ///
    /// # Errors
    ///
    /// No open question has this `id`. The run is unharmed.
    pub fn tell(&mut self, id: usize, result: R) -> Result<(), Invalid> {
        let is_open = self.open.remove(&id).is_some();
        Invalid::unless(
            is_open,
            "id",
            "no open question has it: it was never asked, or is answered or no longer needed",
        )?;
        if self.phase != Phase::Over {
            self.send(Reply::Result(id, result));
            self.listen();
        }
        Ok(())
    }

    /// What the run returned. One that is not over is stopped, and its report counts every result told so far.
    ///
    /// # Panics
    ///
    /// If your closure did.
    pub fn finish(mut self) -> X {
        self.replies = None;
        let thread = self.thread.take().expect("only `finish` and `drop` take the thread");
        thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
    }

    fn send(&self, reply: Reply<R>) {
        // If the run has gone, `listen` finds out.
        let _ = self.replies.as_ref().map(|replies| replies.send(reply));
    }

    fn listen(&mut self) {
        self.phase = match self.requests.recv() {
            Ok(Request::Batch(questions)) => {
                self.open = questions.into_iter().map(|question| (question.id, question)).collect();
                Phase::Asking
            }
            Ok(Request::Taken(true)) => Phase::Asking,
            Ok(Request::Taken(false)) => Phase::Closing,
            Ok(Request::Over) | Err(_) => Phase::Over,
        };
    }
}

impl<T, const N: usize, R, X> Drop for AskTell<T, N, R, X> {
    fn drop(&mut self) {
        self.replies = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl<T, const N: usize, R, X> fmt::Debug for AskTell<T, N, R, X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AskTell").field("open", &self.open.keys()).finish_non_exhaustive()
    }
}

/// Says that the run is over, even if it panics, or returns the `Remote` and so keeps the channel open.
struct Farewell<T, const N: usize>(Sender<Request<T, N>>);

impl<T, const N: usize> Drop for Farewell<T, N> {
    fn drop(&mut self) {
        let _ = self.0.send(Request::Over);
    }
}
