//! The files of elements, which are replaced while a station runs.

use std::path::Path;
use std::time::SystemTime;

use lut406_locate::Orbits;

use super::Fixing;
use crate::Error;

/// What tells one version of a file from the next.
type Stamp = Option<(Option<SystemTime>, u64)>;

/// The versions of the files that were last read without fault.
pub struct Elements(Vec<Stamp>);

impl Elements {
    pub fn read(fixing: &Fixing) -> Result<(Self, Orbits), Error> {
        // Before the reading, so that a change during it is seen next time.
        let stamps = Self::stamps(fixing);
        let mut orbits = Orbits::default();
        for path in &fixing.orbits {
            let failed = |cause| Error::Orbits { path: path.clone(), cause };
            let text = (fixing.read)(path).map_err(|why| failed(why.into()))?;
            orbits.merge(text.parse::<Orbits>().map_err(|why| failed(why.into()))?);
        }
        Ok((stamps, orbits))
    }

    pub fn have_changed(&self, fixing: &Fixing) -> bool {
        // A pipe can be read only once.
        self.0.iter().all(Option::is_some) && self.0 != Self::stamps(fixing).0
    }

    fn stamps(fixing: &Fixing) -> Self {
        let stamp = |path: &Path| {
            let file = path.metadata().ok().filter(|file| file.is_file())?;
            Some((file.modified().ok(), file.len()))
        };
        Self(fixing.orbits.iter().map(|path| stamp(path)).collect())
    }
}
