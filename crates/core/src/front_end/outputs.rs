//! The buffer that the filters write into.

use lut406_dsp::Complex32;

/// Samples, and room for more. The room is not cleared, which would cost a pass over the memory.
#[derive(Default)]
pub(super) struct Outputs {
    samples: Vec<Complex32>,
    len: usize,
}

impl Outputs {
    /// Lets `write` add up to `most` samples. It says how many it wrote.
    pub fn append(&mut self, most: usize, write: impl FnOnce(&mut [Complex32]) -> usize) {
        if self.samples.len() < self.len + most {
            self.samples.resize(self.len + most, Complex32::ZERO);
        }
        self.len += write(&mut self.samples[self.len..][..most]);
    }

    pub fn samples(&mut self) -> &mut [Complex32] {
        &mut self.samples[..self.len]
    }

    /// Gives away the first `count` samples, and goes on in the `spare` buffer.
    pub fn take(&mut self, count: usize, mut spare: Vec<Complex32>) -> Vec<Complex32> {
        spare.reserve_exact(self.samples.len().saturating_sub(spare.len()));
        let mut old = std::mem::replace(self, Self { samples: spare, len: 0 });
        let rest = &old.samples()[count..];
        self.append(rest.len(), |room| {
            room.copy_from_slice(rest);
            rest.len()
        });
        old.samples.truncate(count);
        old.samples
    }
}
