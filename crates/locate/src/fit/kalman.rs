//! A Kalman filter of scalar steps, which gives the likelihood of what it saw, and its smoother.
//!
//! The smoother is the adjoint form of Bryson and Frazier. It inverts nothing, and gives each
//! disturbance's deletion residual on the way (de Jong, 1989).

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector, SMatrix, SVector};

/// The first states, which [`Filter::mark`] has smoothed.
pub const MARKED: usize = 6;

/// How an observation depends on a few states.
pub type Row = Vec<(usize, f64)>;

/// A value whose rate wanders about zero: an integrated Ornstein-Uhlenbeck process.
#[derive(Clone, Copy, Debug)]
pub struct Wander {
    /// The rms of the rate.
    pub sigma: f64,
    /// How long the rate lasts.
    pub memory_s: f64,
}

impl Wander {
    /// Of the value at two times, if it is zero at the time zero.
    pub fn covariance(self, one_s: f64, other_s: f64) -> f64 {
        let (a, b) = (one_s / self.memory_s, other_s / self.memory_s);
        let shape = 2.0 * a.min(b) - 1.0 + (-a).exp() + (-b).exp() - (-(a - b).abs()).exp();
        (self.sigma * self.memory_s).powi(2) * shape
    }
}

/// What everything else says of one disturbance.
#[derive(Clone, Copy, Debug)]
pub struct Deletion {
    pub value: f64,
    /// The variance of `value`, with that which the disturbance was given.
    pub variance: f64,
}

/// The result of the backward pass, in the order of the forward one.
pub struct Smoothed {
    pub marks: Vec<SVector<f64, MARKED>>,
    /// One for each call of [`Filter::observe`] and [`Filter::disturb`].
    pub deletions: Vec<Deletion>,
}

enum Step<'a> {
    Advance { value: usize, rate: usize, gain: f64, decay: f64 },
    Renew(usize),
    Disturb(usize),
    Observe { row: &'a [(usize, f64)], gain: DVector<f64>, innovation: f64, variance: f64 },
    Mark { mean: SVector<f64, MARKED>, covariance: DMatrix<f64> },
}

pub struct Filter<'a> {
    pub mean: DVector<f64>,
    pub covariance: DMatrix<f64>,
    pub log_likelihood: f64,
    spread: DVector<f64>,
    /// Kept only for a filter that will be smoothed.
    steps: Option<Vec<Step<'a>>>,
}

impl<'a> Filter<'a> {
    /// All states are known to be zero.
    pub fn new(states: usize, will_smooth: bool) -> Self {
        Self {
            mean: DVector::zeros(states),
            covariance: DMatrix::zeros(states, states),
            log_likelihood: 0.0,
            spread: DVector::zeros(states),
            steps: will_smooth.then(Vec::new),
        }
    }

    /// Forgets a state, and starts another in its place.
    pub fn renew(&mut self, state: usize, mean: f64, sigma: f64) {
        self.covariance.fill_row(state, 0.0);
        self.covariance.fill_column(state, 0.0);
        (self.mean[state], self.covariance[(state, state)]) = (mean, sigma * sigma);
        self.record(|_| Step::Renew(state));
    }

    /// Lets `elapsed_s` pass for a value and its rate.
    pub fn advance(&mut self, value: usize, rate: usize, wander: Wander, elapsed_s: f64) {
        let Wander { sigma, memory_s } = wander;
        let lives = elapsed_s / memory_s;
        let lost = -(-lives).exp_m1();
        let (gain, decay) = (memory_s * lost, 1.0 - lost);
        self.mean[value] += gain * self.mean[rate];
        self.mean[rate] *= decay;
        mix(&mut self.covariance, [value, rate], [[1.0, gain], [0.0, decay]]);
        // The closed form cancels to nothing for a short step.
        let spread =
            if lives < 1e-3 { lives.powi(3) / 1.5 } else { 2.0 * (lives - lost) - lost * lost };
        let variance = sigma * sigma;
        self.covariance[(value, value)] += variance * memory_s * memory_s * spread;
        self.covariance[(value, rate)] += variance * gain * lost;
        self.covariance[(rate, value)] += variance * gain * lost;
        self.covariance[(rate, rate)] += variance * lost * (1.0 + decay);
        self.record(|_| Step::Advance { value, rate, gain, decay });
    }

    /// Adds noise to one state.
    pub fn disturb(&mut self, state: usize, variance: f64) {
        self.covariance[(state, state)] += variance;
        self.record(|_| Step::Disturb(state));
    }

    pub fn observe(&mut self, row: &'a [(usize, f64)], value: f64, noise: f64) {
        let states = self.mean.len();
        self.spread.fill(0.0);
        for &(state, slope) in row {
            add(self.spread.as_mut_slice(), slope, &self.covariance.as_slice()[state * states..]);
        }
        let (innovation, variance) =
            (value - dot(row, &self.mean), noise + dot(row, &self.spread).max(0.0));
        self.mean.axpy(innovation / variance, &self.spread, 1.0);
        self.log_likelihood -= (innovation * innovation / variance + (TAU * variance).ln()) / 2.0;
        self.record(|it| Step::Observe { row, gain: &it.spread / variance, innovation, variance });
        // Scaled first, so that the covariance stays symmetric to the last bit.
        self.spread /= variance.sqrt();
        let spread = self.spread.as_slice();
        for (column, &by) in self.covariance.as_mut_slice().chunks_exact_mut(states).zip(spread) {
            add(column, -by, spread);
        }
    }

    /// Asks the smoother for the first states as they are now.
    pub fn mark(&mut self) {
        self.record(|it| Step::Mark {
            mean: it.marked().0,
            covariance: it.covariance.columns(0, MARKED).into(),
        });
    }

    /// The mean and covariance of the first states.
    pub fn marked(&self) -> (SVector<f64, MARKED>, SMatrix<f64, MARKED, MARKED>) {
        (
            self.mean.fixed_rows::<MARKED>(0).into(),
            self.covariance.fixed_view::<MARKED, MARKED>(0, 0).into(),
        )
    }

    fn record(&mut self, step: impl FnOnce(&Self) -> Step<'a>) {
        if let Some(mut steps) = self.steps.take() {
            steps.push(step(self));
            self.steps = Some(steps);
        }
    }

    pub fn smooth(&self) -> Smoothed {
        let states = self.mean.len();
        // The gradient and the curvature of the later steps' likelihood, by the state.
        let (mut score, mut information) = (DVector::zeros(states), DMatrix::zeros(states, states));
        let (mut marks, mut deletions) = (Vec::new(), Vec::new());
        let deletion = |score: f64, information: f64| {
            let variance = information.max(1e-30).recip();
            Deletion { value: score * variance, variance }
        };
        for step in self.steps.iter().flatten().rev() {
            match *step {
                Step::Advance { value, rate, gain, decay } => {
                    score[rate] = gain * score[value] + decay * score[rate];
                    mix(&mut information, [value, rate], [[1.0, 0.0], [gain, decay]]);
                }
                Step::Renew(state) => {
                    score[state] = 0.0;
                    information.fill_row(state, 0.0);
                    information.fill_column(state, 0.0);
                }
                Step::Disturb(state) => {
                    deletions.push(deletion(score[state], information[(state, state)]));
                }
                Step::Observe { row, ref gain, innovation, variance } => {
                    let mut spread = DVector::zeros(states);
                    for (column, &by) in information.as_slice().chunks_exact(states).zip(gain) {
                        add(spread.as_mut_slice(), by, column);
                    }
                    let own_score = innovation / variance - gain.dot(&score);
                    let own_information = variance.recip() + gain.dot(&spread);
                    deletions.push(deletion(own_score, own_information));
                    for &(state, slope) in row {
                        score[state] += slope * own_score;
                        let cells = information.as_mut_slice();
                        add(&mut cells[state * states..], -slope, spread.as_slice());
                        for (cell, spread) in cells[state..].iter_mut().step_by(states).zip(&spread)
                        {
                            *cell -= slope * spread;
                        }
                        for &(other, by) in row {
                            information[(other, state)] += slope * by * own_information;
                        }
                    }
                }
                Step::Mark { mean, ref covariance } => marks.push(mean + covariance.tr_mul(&score)),
            }
        }
        marks.reverse();
        deletions.reverse();
        Smoothed { marks, deletions }
    }
}

/// On slices, since the compiler does not vectorise nalgebra's strided form.
fn add(to: &mut [f64], factor: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += factor * from);
}

fn dot(row: &[(usize, f64)], vector: &DVector<f64>) -> f64 {
    row.iter().map(|&(state, slope)| slope * vector[state]).sum()
}

/// `matrix` becomes F `matrix` Fᵀ, for an F that mixes only two states.
fn mix(matrix: &mut DMatrix<f64>, [one, other]: [usize; 2], by: [[f64; 2]; 2]) {
    let mixed = |a: f64, b: f64| by.map(|row| row[0] * a + row[1] * b);
    for at in 0..matrix.nrows() {
        [matrix[(at, one)], matrix[(at, other)]] = mixed(matrix[(at, one)], matrix[(at, other)]);
    }
    for at in 0..matrix.nrows() {
        [matrix[(one, at)], matrix[(other, at)]] = mixed(matrix[(one, at)], matrix[(other, at)]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WANDER: Wander = Wander { sigma: 0.7, memory_s: 30.0 };
    const TIMES_S: [f64; 5] = [0.0, 0.01, 11.0, 50.0, 400.0];
    const VALUES: [f64; 5] = [1.0, -2.0, 6.0, 3.0, 40.0];
    const START: f64 = 5.0;
    const NOISE: f64 = 2.0;

    /// The process's covariance by its definition, with no recursion.
    fn prior() -> DMatrix<f64> {
        DMatrix::from_fn(5, 5, |i, j| START * START + WANDER.covariance(TIMES_S[i], TIMES_S[j]))
    }

    #[test]
    fn agrees_with_the_whole_covariance_inverted_at_once() {
        let mut filter = Filter::new(MARKED, true);
        filter.renew(0, 0.0, START);
        filter.renew(3, 0.0, WANDER.sigma);
        for (index, value) in VALUES.into_iter().enumerate() {
            filter.advance(0, 3, WANDER, TIMES_S[index] - TIMES_S[index.saturating_sub(1)]);
            filter.observe(&[(0, 1.0)], value, NOISE);
            filter.mark();
        }
        let Smoothed { marks, deletions } = filter.smooth();

        let whole = prior() + DMatrix::identity(5, 5) * NOISE;
        let (inverse, values) =
            (whole.clone().try_inverse().unwrap(), DVector::from_row_slice(&VALUES));
        let scores = &inverse * &values;
        let likelihood = -(values.dot(&scores) + (TAU * whole).determinant().ln()) / 2.0;
        let close = |found: f64, expected: f64| assert!((found / expected - 1.0).abs() < 1e-6);
        close(filter.log_likelihood, likelihood);
        for index in 0..5 {
            close(marks[index][0], (prior() * &scores)[index]);
            close(deletions[index].value, scores[index] / inverse[(index, index)]);
            close(deletions[index].variance, inverse[(index, index)].recip());
        }
    }
}
