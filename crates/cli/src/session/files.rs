//! The files that a stream is read from, one after another.

use jiff::{SignedDuration, Timestamp};
use lut406_record::Burst;

pub struct File {
    pub name: String,
    /// Where it starts in the stream.
    pub start_s: f64,
    /// By its own header or name.
    pub start_time: Option<Timestamp>,
}

/// In order. A radio and a pipe have none.
#[derive(Default)]
pub struct Files(pub Vec<File>);

impl Files {
    /// Gives a burst the times that it has when its file is replayed alone, and names that file.
    pub fn place(&self, burst: &mut Burst) -> Option<String> {
        let file = self.at(burst.toa_s)?;
        if file.start_s > 0.0 {
            burst.toa_s -= file.start_s;
            let offset = SignedDuration::try_from_secs_f64(burst.toa_s).ok();
            burst.time = offset.and_then(|offset| file.start_time?.checked_add(offset).ok());
        }
        Some(file.name.clone())
    }

    /// A time in the stream, as one in its file.
    pub fn within(&self, time_s: f64) -> f64 {
        time_s - self.at(time_s).map_or(0.0, |file| file.start_s)
    }

    fn at(&self, time_s: f64) -> Option<&File> {
        self.0.get(self.0.partition_point(|file| file.start_s <= time_s).saturating_sub(1))
    }
}
