//! Soft decoding by ordered statistics, with the odds that the result is wrong.
//!
//! The least reliable independent bits are left to follow from the parity checks. Flipping a few
//! of the others, cheapest first, then lists the likely codewords. The cost of an error pattern is
//! the sum of the magnitudes of its log-likelihood ratios: its likelihood is e^-cost.

use std::f64::consts::LN_2;

use crate::Code;

/// Rivals that cost this much more than the best word hold e^-18 of its likelihood: too little to
/// matter even in their thousands.
const RIVAL_MARGIN: f32 = 18.0;

/// The most flips among the reliable bits.
const MAX_ORDER: usize = 4;

/// Bounds the work on a word that is mostly noise.
const MAX_PATTERNS: usize = 200_000;

/// The rivals that are spelled out. Where one word is nearly certain, these hold all the rest.
const LISTED_RIVALS: usize = 32;

/// Keeps sums of costs finite and exact enough, whatever the caller passes.
const MAX_LLR: f32 = 1e3;

/// The likeliest codeword, and what speaks against it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SoftDecision {
    /// The codeword.
    pub word: Vec<bool>,
    /// How many of its bits differ from the signs of the soft bits.
    pub corrected_bits: usize,
    /// The likelihood of all other codewords together, over this one's.
    pub rival_odds: f64,
    /// The likelihood that the bits sent were random and no codeword at all, over that of a
    /// codeword having been sent and being this one. It is 2^-parity for a perfect fit.
    pub misfit_odds: f64,
    /// The likeliest other codewords: the bits in which each differs, and its part of `rival_odds`.
    rivals: Vec<(Vec<usize>, f64)>,
}

impl SoftDecision {
    /// Allows for what is known of the messages sent. `prior` gives how likely another codeword was
    /// beforehand, over this one. It is asked only of the likeliest rivals.
    pub fn weigh_rivals(&mut self, prior: impl Fn(&[bool]) -> f64) {
        for (differences, odds) in std::mem::take(&mut self.rivals) {
            let mut word = self.word.clone();
            differences.into_iter().for_each(|bit| word[bit] ^= true);
            self.rival_odds = (self.rival_odds + odds * (prior(&word) - 1.0)).max(0.0);
        }
    }

    /// The probability that the word is wrong, given the odds, before decoding, that the soft bits
    /// are not those of a codeword: a false detection, a slipped frame, a collision.
    pub fn doubt(&self, prior_misfit_odds: f64) -> f64 {
        let odds = self.rival_odds + prior_misfit_odds * self.misfit_odds;
        if odds.is_finite() { odds / (1.0 + odds) } else { 1.0 }
    }
}

impl Code {
    /// Decodes log-likelihood ratios, ln P(0) − ln P(1): positive for a zero bit. The odds in the
    /// result are only as true as the scale of these.
    ///
    /// # Panics
    /// If `llrs` is not [`word_bits`](Self::word_bits) long.
    pub fn decode_soft(&self, llrs: &[f32]) -> SoftDecision {
        let (mut word, costs) = self.signs_and_costs(llrs);
        let basis = Basis::new(&self.columns, &costs, self.remainder(&word));
        let list = List::search(&basis);

        let errors = basis.errors(&list.likeliest[0].1);
        for &bit in &errors {
            word[bit] ^= true;
        }
        let all_patterns: f64 = costs.iter().map(|&cost| ln_either_way(cost)).sum();
        let misfit_odds =
            (f64::from(list.best_cost) + all_patterns - self.parity_bits() as f64 * LN_2).exp();
        // Each pattern that was not tried is a codeword with the chance that a random word is.
        let reliable: f64 = basis.reliable.iter().map(|bit| ln_either_way(bit.flip.cost)).sum();
        let untried = (1.0 - list.tried_likelihood / reliable.exp()).max(0.0);
        let rival_odds = list.rival_odds + if untried > 0.0 { untried * misfit_odds } else { 0.0 };
        let rival = |(cost, flips): &(f32, Vec<usize>)| {
            // Undoing this word's corrections and making the other's leads from one to the other.
            ([&errors[..], &basis.errors(flips)].concat(), f64::from(list.best_cost - cost).exp())
        };
        let near =
            list.likeliest[1..].iter().filter(|(cost, _)| *cost < list.best_cost + RIVAL_MARGIN);
        let rivals = near.map(rival).collect();
        SoftDecision { word, corrected_bits: errors.len(), rival_odds, misfit_odds, rivals }
    }

    /// The codeword whose least reliable bits follow from all the others. On bits that fit no word,
    /// a full soft decoding takes hundreds of times as long.
    #[doc(hidden)]
    pub fn complete(&self, llrs: &[f32]) -> Vec<bool> {
        let (mut word, costs) = self.signs_and_costs(llrs);
        let basis = Basis::new(&self.columns, &costs, self.remainder(&word));
        basis.errors(&[]).into_iter().for_each(|bit| word[bit] ^= true);
        word
    }

    /// Which of `slips` the likeliest codeword has. Each inverts all from some bit on, at a cost, and
    /// so moves the syndrome by a fixed amount, just as a wrong bit does.
    #[doc(hidden)]
    pub fn likeliest_slips(&self, llrs: &[f32], slips: &[(usize, f32)]) -> Vec<(usize, f32)> {
        let ((word, mut costs), mut columns) = (self.signs_and_costs(llrs), self.columns.clone());
        for &(first, cost) in slips {
            columns.push(self.columns[first..].iter().fold(0, |sum, column| sum ^ column));
            costs.push(cost);
        }
        let basis = Basis::new(&columns, &costs, self.remainder(&word));
        let errors = basis.errors(&List::search(&basis).likeliest[0].1);
        errors.iter().filter_map(|error| Some(slips[error.checked_sub(word.len())?])).collect()
    }

    fn signs_and_costs(&self, llrs: &[f32]) -> (Vec<bool>, Vec<f32>) {
        assert_eq!(llrs.len(), self.word_bits(), "wrong number of soft bits");
        let cost = |llr: f32| if llr.is_nan() { 0.0 } else { llr.abs().min(MAX_LLR) };
        llrs.iter().map(|&llr| (llr < 0.0, cost(llr))).unzip()
    }
}

/// The logarithm of the summed likelihood of a bit being right and being wrong.
fn ln_either_way(cost: f32) -> f64 {
    f64::from(-cost).exp().ln_1p()
}

/// A bit that the search may flip.
struct Reliable {
    position: usize,
    flip: Pattern,
}

/// Some flips of reliable bits.
#[derive(Clone, Copy)]
struct Pattern {
    cost: f32,
    /// e^-cost, which is quicker to multiply than to compute.
    likelihood: f64,
    /// The dependent bits that must flip with them.
    dependents: u128,
}

impl Pattern {
    fn new(cost: f32, dependents: u128) -> Self {
        Self { cost, likelihood: f64::from(-cost).exp(), dependents }
    }

    fn and(self, other: Self) -> Self {
        Self {
            cost: self.cost + other.cost,
            likelihood: self.likelihood * other.likelihood,
            dependents: self.dependents ^ other.dependents,
        }
    }
}

/// The parity checks, solved for the least reliable bits.
struct Basis {
    /// Cheapest first.
    reliable: Vec<Reliable>,
    /// The position in the word of each dependent bit, cheapest first.
    dependent: Vec<usize>,
    /// The dependent bits that must flip if no reliable one does.
    syndrome: u128,
    /// The cost of each value of each byte of a set of dependent bits.
    byte_costs: Vec<[f32; 256]>,
}

impl Basis {
    fn new(columns: &[u128], costs: &[f32], syndrome: u128) -> Self {
        let mut order: Vec<_> = (0..costs.len()).collect();
        order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));

        // Each pivot is a sum of columns, paired with the dependent bits that make up that sum.
        let mut pivots: Vec<(u128, u128)> = Vec::new();
        let reduce = |pivots: &[(u128, u128)], column: u128| {
            pivots.iter().fold((column, 0), |(rest, bits), &(pivot, its_bits)| {
                if rest ^ pivot < rest { (rest ^ pivot, bits ^ its_bits) } else { (rest, bits) }
            })
        };
        let (mut reliable, mut dependent) = (Vec::new(), Vec::new());
        for position in order {
            match reduce(&pivots, columns[position]) {
                (0, dependents) => {
                    reliable.push(Reliable {
                        position,
                        flip: Pattern::new(costs[position], dependents),
                    });
                }
                (rest, bits) => {
                    pivots.push((rest, bits | 1 << dependent.len()));
                    dependent.push(position);
                }
            }
        }
        let byte_costs = dependent.chunks(8).map(|byte| subset_costs(byte, costs)).collect();
        Self { syndrome: reduce(&pivots, syndrome).1, reliable, dependent, byte_costs }
    }

    fn cost(&self, dependents: u128) -> f32 {
        let bytes = dependents.to_le_bytes();
        self.byte_costs.iter().zip(bytes).map(|(costs, byte)| costs[usize::from(byte)]).sum()
    }

    /// The positions in the word of the reliable bits `flips` and of all that follow from them.
    fn errors(&self, flips: &[usize]) -> Vec<usize> {
        let flips = flips.iter().map(|&index| &self.reliable[index]);
        let dependents = flips.clone().fold(self.syndrome, |bits, bit| bits ^ bit.flip.dependents);
        let following = (0..).zip(&self.dependent).filter(|(bit, _)| dependents >> bit & 1 == 1);
        flips.map(|flip| flip.position).chain(following.map(|(_, &position)| position)).collect()
    }
}

/// The cost of every subset of up to eight `positions`.
fn subset_costs(positions: &[usize], costs: &[f32]) -> [f32; 256] {
    let mut table = [0.0; 256];
    for subset in 1..1usize << positions.len() {
        let lowest = positions[subset.trailing_zeros() as usize];
        table[subset] = table[subset & (subset - 1)] + costs[lowest];
    }
    table
}

/// What the codewords tried so far add up to.
struct List {
    best_cost: f32,
    /// The cost and the flips of the best word and its nearest rivals, cheapest first.
    likeliest: Vec<(f32, Vec<usize>)>,
    rival_odds: f64,
    /// The summed likelihood of the patterns of reliable flips that were tried.
    tried_likelihood: f64,
    patterns: usize,
}

impl List {
    /// Tries patterns in bands of rising cost, so that running out of work loses the least likely.
    fn search(basis: &Basis) -> Self {
        let best_cost = basis.cost(basis.syndrome);
        let mut list = Self {
            best_cost,
            likeliest: vec![(best_cost, Vec::new())],
            rival_odds: 0.0,
            tried_likelihood: 1.0,
            patterns: 0,
        };
        let mut floor = -1.0;
        while floor < list.best_cost + RIVAL_MARGIN && list.patterns < MAX_PATTERNS {
            let ceiling = (floor * 1.2 + 2.0).min(list.best_cost + RIVAL_MARGIN);
            let none = Pattern::new(0.0, basis.syndrome);
            list.extend(basis, &mut Vec::with_capacity(MAX_ORDER), none, (floor, ceiling));
            floor = ceiling;
        }
        list
    }

    /// Tries each pattern that adds dearer bits to `flips` and whose cost is within `band`.
    fn extend(&mut self, basis: &Basis, flips: &mut Vec<usize>, so_far: Pattern, band: (f32, f32)) {
        let next = flips.last().map_or(0, |last| last + 1);
        for (index, bit) in basis.reliable.iter().enumerate().skip(next) {
            let pattern = so_far.and(bit.flip);
            if pattern.cost > band.1 || self.patterns >= MAX_PATTERNS {
                break;
            }
            self.patterns += 1;
            if pattern.cost > band.0 {
                self.tried_likelihood += pattern.likelihood;
                let cost = pattern.cost + basis.cost(pattern.dependents);
                if cost < self.best_cost + RIVAL_MARGIN {
                    self.add(cost, flips, index);
                }
            }
            // Any further flip costs at least as much as this one.
            if flips.len() + 1 < MAX_ORDER && pattern.cost + bit.flip.cost <= band.1 {
                flips.push(index);
                self.extend(basis, flips, pattern, band);
                flips.pop();
            }
        }
    }

    fn add(&mut self, cost: f32, flips: &[usize], last_flip: usize) {
        let excess = cost - self.best_cost;
        if excess < 0.0 {
            self.rival_odds = (self.rival_odds + 1.0) * f64::from(excess).exp();
            self.best_cost = cost;
        } else {
            self.rival_odds += f64::from(-excess).exp();
        }
        let place = self.likeliest.partition_point(|(listed, _)| *listed <= cost);
        if place <= LISTED_RIVALS {
            self.likeliest.truncate(LISTED_RIVALS);
            self.likeliest.insert(place, (cost, [flips, &[last_flip]].concat()));
        }
    }
}
