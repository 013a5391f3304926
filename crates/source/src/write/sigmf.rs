use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use crate::{Error, SampleFormat, Samples, StreamInfo};

/// A note on a stretch of a SigMF recording.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Annotation {
    /// The frames that it is about.
    pub frames: Range<u64>,
    /// A short name, which viewers draw.
    pub label: String,
    /// Longer text.
    pub comment: Option<String>,
    /// The frequencies that it is about, absolute if the recording has a centre.
    pub band_hz: Option<Range<f64>>,
}

impl Annotation {
    /// Labels some frames.
    pub fn new(frames: Range<u64>, label: impl Into<String>) -> Self {
        Self { frames, label: label.into(), ..Self::default() }
    }

    fn to_json(&self) -> Value {
        without_nulls(json!({
            "core:sample_start": self.frames.start,
            "core:sample_count": self.frames.end.saturating_sub(self.frames.start),
            "core:freq_lower_edge": self.band_hz.as_ref().map(|band| band.start),
            "core:freq_upper_edge": self.band_hz.as_ref().map(|band| band.end),
            "core:label": self.label,
            "core:comment": self.comment,
        }))
    }
}

/// Writes a SigMF pair block by block. The data type is that of the blocks; audio is `rf32_le`.
#[derive(Debug)]
pub struct SigmfWriter {
    meta_path: PathBuf,
    data_path: PathBuf,
    data: BufWriter<File>,
    info: StreamInfo,
    datatype: Option<&'static str>,
    description: Option<String>,
    annotations: Vec<Annotation>,
}

impl SigmfWriter {
    /// Starts a recording. `path` is either file of the pair, or their name without an extension.
    pub fn create(path: &Path, info: &StreamInfo) -> Result<Self, Error> {
        let is_of_pair = path.extension().is_some_and(|e| e == "sigmf-meta" || e == "sigmf-data");
        let stem = if is_of_pair { path.with_extension("") } else { path.to_owned() };
        let data_path = stem.with_added_extension("sigmf-data");
        Ok(Self {
            meta_path: stem.with_added_extension("sigmf-meta"),
            data: BufWriter::new(File::create(&data_path).map_err(Error::in_file(&data_path))?),
            data_path,
            info: info.clone(),
            datatype: None,
            description: None,
            annotations: Vec::new(),
        })
    }

    /// Says what the recording is.
    pub fn describe(&mut self, description: impl Into<String>) {
        self.description = Some(description.into());
    }

    /// Adds an annotation, in any order.
    pub fn annotate(&mut self, annotation: Annotation) {
        self.annotations.push(annotation);
    }

    /// Appends a block, which must have the format of the first.
    pub fn write(&mut self, samples: &Samples) -> Result<(), Error> {
        let datatype = datatype(samples.format());
        if *self.datatype.get_or_insert(datatype) != datatype {
            return Err(Error::invalid("a SigMF recording cannot change its sample format"));
        }
        self.data
            .write_all(samples.bytes(0..samples.frames()))
            .map_err(Error::in_file(&self.data_path))
    }

    /// Writes the metadata and returns its path.
    pub fn finish(mut self) -> Result<PathBuf, Error> {
        self.data.flush().map_err(Error::in_file(&self.data_path))?;
        self.annotations.sort_by_key(|annotation| annotation.frames.start);
        let meta = json!({
            "global": without_nulls(json!({
                "core:datatype": self.datatype.unwrap_or(datatype(Some(SampleFormat::Cf32))),
                "core:sample_rate": self.info.rate_hz,
                "core:num_channels": Some(self.info.channels).filter(|&channels| channels > 1),
                "core:version": "1.2.0",
                "core:recorder": "lut406",
                "core:description": self.description,
            })),
            "captures": [without_nulls(json!({
                "core:sample_start": 0,
                "core:frequency": self.info.center_hz,
                "core:datetime": self.info.start_time,
            }))],
            "annotations": self.annotations.iter().map(Annotation::to_json).collect::<Value>(),
        });
        fs::write(&self.meta_path, format!("{meta:#}\n"))
            .map_err(Error::in_file(&self.meta_path))?;
        Ok(self.meta_path)
    }
}

/// Samples are written as they lie in memory, so the name tells this computer's byte order.
fn datatype(format: Option<SampleFormat>) -> &'static str {
    let [little, big] = match format {
        Some(SampleFormat::Cu8) => ["cu8"; 2],
        Some(SampleFormat::Cs8) => ["ci8"; 2],
        Some(SampleFormat::Cs16) => ["ci16_le", "ci16_be"],
        Some(SampleFormat::Cf32) => ["cf32_le", "cf32_be"],
        None => ["rf32_le", "rf32_be"],
    };
    if cfg!(target_endian = "little") { little } else { big }
}

fn without_nulls(mut object: Value) -> Value {
    if let Some(fields) = object.as_object_mut() {
        Map::retain(fields, |_, value| !value.is_null());
    }
    object
}
