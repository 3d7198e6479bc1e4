//! Limited-memory BFGS with a preconditioner, and a backtracking line search (Nocedal and Wright, 2006, algorithm 7.4).

use std::collections::VecDeque;

use fissura_core::Result;
use fissura_core::signal::{add_scaled, inner, peak_amplitude};

const MEMORY: usize = 12;
/// The most that any unknown changes, in a step that has no curvature to go by and in any other.
const FIRST_STEP: f64 = 0.02;
const LONGEST_STEP: f64 = 0.12;
const TRIALS: usize = 3;
/// Of the fall that the slope foretells.
const LEAST_FALL: f64 = 1e-3;

pub(crate) struct Point<T> {
    pub unknowns: Vec<f32>,
    pub misfit: f64,
    pub gradient: Vec<f32>,
    pub rest: T,
}

/// The latest steps, each with the change in the gradient over it.
#[derive(Default)]
pub(crate) struct Lbfgs(VecDeque<[Vec<f32>; 2]>);

impl Lbfgs {
    /// `None` if even the preconditioned gradient leads no lower.
    pub async fn step<T>(
        &mut self,
        from: &Point<T>,
        precondition: &dyn Fn(&[f32]) -> Vec<f32>,
        mut evaluate: impl AsyncFnMut(Vec<f32>) -> Result<Point<T>>,
    ) -> Result<Option<Point<T>>> {
        loop {
            let uphill = self.uphill(&from.gradient, precondition);
            let (slope, largest) = (inner(&uphill, &from.gradient), f64::from(peak_amplitude(&uphill)));
            let mut length =
                if self.0.is_empty() { FIRST_STEP / largest } else { (LONGEST_STEP / largest).min(1.0) };
            for _ in (0..TRIALS).filter(|_| slope > 0.0) {
                let mut unknowns = from.unknowns.clone();
                add_scaled(&mut unknowns, -length, &uphill);
                let to = evaluate(unknowns).await?;
                let share = (from.misfit - to.misfit) / (length * slope);
                if share > LEAST_FALL {
                    self.remember(from, &to);
                    return Ok(Some(to));
                }
                length *= (0.5 / (1.0 - share)).max(0.1);
            }
            if std::mem::take(&mut self.0).is_empty() {
                return Ok(None);
            }
        }
    }

    fn remember<T>(&mut self, from: &Point<T>, to: &Point<T>) {
        let [step, change] = [(&to.unknowns, &from.unknowns), (&to.gradient, &from.gradient)]
            .map(|(after, before)| after.iter().zip(before).map(|(a, b)| a - b).collect::<Vec<f32>>());
        if inner(&step, &change) > 0.0 {
            self.0.truncate(MEMORY - 1);
            self.0.push_front([step, change]);
        }
    }

    /// The inverse Hessian, as the steps tell it, times the gradient.
    fn uphill(&self, gradient: &[f32], precondition: &dyn Fn(&[f32]) -> Vec<f32>) -> Vec<f32> {
        let (mut rest, mut shares) = (gradient.to_vec(), Vec::new());
        for [step, change] in &self.0 {
            let share = *shares.push_mut(inner(step, &rest) / inner(step, change));
            add_scaled(&mut rest, -share, change);
        }
        let mut uphill = precondition(&rest);
        if let Some([step, change]) = self.0.front() {
            let scale = (inner(step, change) / inner(change, &precondition(change))) as f32;
            uphill.iter_mut().for_each(|it| *it *= scale);
        }
        for ([step, change], share) in self.0.iter().zip(shares).rev() {
            let back = inner(change, &uphill) / inner(step, change);
            add_scaled(&mut uphill, share - back, step);
        }
        uphill
    }
}
