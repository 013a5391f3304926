//! The product of the curves' likelihoods over the errors that they share, as a sum of Gaussians.

use nalgebra::SMatrix;

use super::flight::{SHARED, Shared};

/// What an explanation makes of the stated places. That of a product is the last of its factors'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Footing {
    /// It uses none.
    Free,
    /// A curve fits its stated place.
    Stated,
    /// The antenna is far from its own.
    Misplaced,
}

/// A Gaussian function of the shared errors, in the information form.
#[derive(Clone, Copy)]
pub struct Factor {
    pub information: SMatrix<f64, SHARED, SHARED>,
    pub pull: Shared,
    pub log_scale: f64,
    pub footing: Footing,
}

/// One explanation of all the curves so far.
#[derive(Clone, Copy)]
pub struct Explanation {
    product: Factor,
    pub log_weight: f64,
    pub mean: Shared,
}

impl Explanation {
    fn new(product: Factor) -> Option<Self> {
        let root = product.information.cholesky()?;
        let mean = root.solve(&product.pull);
        let spread = root.l_dirty().diagonal().product().ln();
        let log_weight = product.log_scale + mean.dot(&product.pull) / 2.0 - spread;
        log_weight.is_finite().then_some(Self { product, log_weight, mean })
    }

    fn times(&self, factor: &Factor) -> Option<Self> {
        Self::new(Factor {
            information: self.product.information + factor.information,
            pull: self.product.pull + factor.pull,
            log_scale: self.product.log_scale + factor.log_scale,
            footing: self.product.footing.max(factor.footing),
        })
    }

    pub fn footing(&self) -> Footing {
        self.product.footing
    }

    /// Of each shared error.
    pub fn variances(&self) -> Shared {
        let inverse = self.product.information.cholesky().map(|it| it.inverse());
        inverse.map_or(Shared::repeat(1.0), |it| it.diagonal())
    }
}

/// The likeliest explanations, best first.
pub struct Joint(pub Vec<Explanation>);

impl Joint {
    /// The prior alone.
    pub fn new() -> Self {
        let (information, pull) = (SMatrix::identity(), Shared::zeros());
        let prior = Factor { information, pull, log_scale: 0.0, footing: Footing::Free };
        Self(Vec::from_iter(Explanation::new(prior)))
    }

    /// The logarithm of the probability of the curves so far.
    pub fn log_evidence(&self) -> f64 {
        log_sum(self.0.iter().map(|it| it.log_weight))
    }

    /// Takes in a curve, and keeps so many explanations. They inherit the weight of the others, or a
    /// satellite would lose by fitting in many ways.
    pub fn take(&mut self, factors: &[Factor], kept: usize) {
        let products = self.0.iter().flat_map(|one| factors.iter().filter_map(|it| one.times(it)));
        self.0 = products.collect();
        let whole = self.log_evidence();
        self.0.sort_by_cached_key(|it| (-1e3 * it.log_weight) as i64);
        self.0.truncate(kept);
        let inherited = whole - self.log_evidence();
        for explanation in &mut self.0 {
            explanation.log_weight += inherited;
            explanation.product.log_scale += inherited;
        }
    }
}

/// The logarithm of a sum, from those of its terms.
pub fn log_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let peak = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    if peak.is_finite() { peak + terms.map(|it| (it - peak).exp()).sum::<f64>().ln() } else { peak }
}
