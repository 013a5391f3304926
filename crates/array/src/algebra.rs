//! Vectors with one value for each aerial, and their covariances.

use lut406_dsp::Complex64;

/// One value for each aerial.
pub type Vector = Vec<Complex64>;

/// Σ conj(a)·b.
pub(crate) fn dot(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

pub(crate) fn power(vector: &[Complex64]) -> f64 {
    dot(vector, vector).re
}

pub(crate) fn scaled(vector: &[Complex64], factor: impl Into<Complex64>) -> Vector {
    let factor = factor.into();
    vector.iter().map(|value| value * factor).collect()
}

/// Of length 1, unless it is zero.
pub(crate) fn unit(vector: &[Complex64]) -> Vector {
    scaled(vector, power(vector).sqrt().max(f64::MIN_POSITIVE).recip())
}

/// What is left of `vector` without its part along `unit`.
pub(crate) fn across(vector: &[Complex64], unit: &[Complex64]) -> Vector {
    let along = dot(unit, vector);
    vector.iter().zip(unit).map(|(value, unit)| value - along * unit).collect()
}

/// The sum of one vector or more.
pub(crate) fn sum(vectors: &[Vector]) -> Vector {
    (0..vectors[0].len()).map(|aerial| vectors.iter().map(|it| it[aerial]).sum()).collect()
}

/// The unit vector of one aerial.
pub(crate) fn only(aerial: usize, aerials: usize) -> Vector {
    (0..aerials).map(|index| f64::from(index == aerial).into()).collect()
}

/// A sum of v·vᴴ, by rows.
#[derive(Clone, Debug)]
pub(crate) struct Covariance(pub Vec<Vector>);

impl Covariance {
    pub fn of<'a>(aerials: usize, vectors: impl IntoIterator<Item = &'a Vector>) -> Self {
        let mut rows = vec![vec![Complex64::ZERO; aerials]; aerials];
        for vector in vectors {
            for (row, left) in rows.iter_mut().zip(vector) {
                row.iter_mut().zip(vector).for_each(|(sum, right)| *sum += left * right.conj());
            }
        }
        Self(rows)
    }

    pub fn mean_power(&self) -> f64 {
        self.0.iter().enumerate().map(|(index, row)| row[index].re).sum::<f64>()
            / self.0.len() as f64
    }

    /// With a noise of this power on each aerial.
    pub fn loaded(mut self, power: f64) -> Self {
        self.0.iter_mut().enumerate().for_each(|(index, row)| row[index] += power);
        self
    }

    /// wᴴ·R·w.
    pub fn power_in(&self, weights: &[Complex64]) -> f64 {
        self.0.iter().zip(weights).map(|(row, w)| (dot(row, &conjugate(weights)) * w).re).sum()
    }

    /// The unit vector that holds the most power. Each round halves the share of one with half as much.
    pub fn strongest(&self) -> Vector {
        const ROUNDS: usize = 32;
        let start = self.0.iter().max_by(|a, b| power(a).total_cmp(&power(b)));
        let times = |it: &Vector| Vec::from_iter(self.0.iter().map(|row| dot(&conjugate(row), it)));
        (0..ROUNDS).fold(start.map_or(Vec::new(), |row| conjugate(row)), |it, _| unit(&times(&it)))
    }

    /// Cholesky's factor. There is none of silence.
    pub fn root(&self) -> Option<Root> {
        let mut rows: Vec<Vector> = Vec::new();
        for (index, given) in self.0.iter().enumerate() {
            let mut row = Vector::new();
            for (column, above) in rows.iter().enumerate() {
                row.push((given[column] - dot(above, &row)) / above[column]);
            }
            let rest = given[index].re - power(&row);
            (rest.is_normal() && rest > 0.0).then(|| row.push(rest.sqrt().into()))?;
            rows.push(row);
        }
        Some(Root(rows))
    }
}

fn conjugate(vector: &[Complex64]) -> Vector {
    vector.iter().map(Complex64::conj).collect()
}

/// The lower triangle L of a covariance L·Lᴴ, by rows.
#[derive(Clone, Debug)]
pub struct Root(pub(crate) Vec<Vector>);

impl Root {
    /// That of channels which have not been whitened.
    pub fn identity(aerials: usize) -> Self {
        Self((0..aerials).map(|row| only(row, row + 1)).collect())
    }

    /// L·v, which gives white noise that covariance.
    pub(crate) fn colour(&self, vector: &[Complex64]) -> Vector {
        self.0.iter().map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
    }

    /// L⁻¹·v.
    pub(crate) fn whiten(&self, vector: &[Complex64]) -> Vector {
        let mut white = Vector::with_capacity(vector.len());
        for (row, value) in self.0.iter().zip(vector) {
            let known: Complex64 = row.iter().zip(&white).map(|(a, b)| a * b).sum();
            white.push((value - known) / row[white.len()].re);
        }
        white
    }

    /// (L·Lᴴ)⁻¹·v.
    pub(crate) fn solve(&self, vector: &[Complex64]) -> Vector {
        let (white, aerials) = (self.whiten(vector), vector.len());
        (0..aerials).map(|aerial| dot(&self.whiten(&only(aerial, aerials)), &white)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_root_solves_its_covariance() {
        let vector = |seed: f64| (1..4).map(|k| Complex64::cis(seed * f64::from(k * k))).collect();
        let vectors: [Vector; 3] = [0.3, 1.1, 2.0].map(vector);
        let (covariance, wanted) = (Covariance::of(3, &vectors).loaded(0.1), vector(0.7));
        let solved = covariance.root().unwrap().solve(&wanted);
        for (row, wanted) in covariance.0.iter().zip(&wanted) {
            assert!((dot(&conjugate(row), &solved) - wanted).norm() < 1e-9);
        }
        assert!((covariance.power_in(&solved) - dot(&solved, &wanted).re).abs() < 1e-9);
        assert!(Covariance::of(3, []).root().is_none());
    }
}
