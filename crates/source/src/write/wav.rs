use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use jiff::tz::Offset;

use crate::limits::MAX_CHANNELS;
use crate::{Error, Kind, SampleFormat, Samples, StreamInfo};

/// The length that SDR programs give an `auxi` chunk.
const AUXI_BYTES: usize = 164;

/// Writes a WAV file block by block: audio as 16-bit mono, and IQ as a pair of channels for each aerial in the format of the
/// blocks, with its centre and start time in an `auxi` chunk.
#[derive(Debug)]
pub struct WavWriter {
    path: PathBuf,
    file: BufWriter<File>,
    info: StreamInfo,
    /// That of the IQ written so far.
    format: Option<SampleFormat>,
    data_bytes: u64,
}

impl WavWriter {
    /// Starts a file.
    pub fn create(path: &Path, info: &StreamInfo) -> Result<Self, Error> {
        let fits = |hz: f64| f64::from(hz as u32) == hz;
        if !fits(info.rate_hz) || !info.center_hz.is_none_or(fits) {
            return Err(Error::invalid(
                "a WAV file holds its rate and centre in whole hertz, up to 4.29 GHz: use SigMF",
            ));
        }
        if !(1..=MAX_CHANNELS).contains(&info.channels) {
            return Err(Error::invalid(format!(
                "a WAV file holds from 1 to {MAX_CHANNELS} channels"
            )));
        }
        let file = BufWriter::new(File::create(path).map_err(Error::in_file(path))?);
        let mut writer =
            Self { path: path.to_owned(), file, info: info.clone(), format: None, data_bytes: 0 };
        writer.write_header().map_err(Error::in_file(path))?;
        Ok(writer)
    }

    /// Appends a block, which must have the format of the first. Audio clips at 1.
    pub fn write(&mut self, samples: &Samples) -> Result<(), Error> {
        let changed = self.data_bytes > 0 && self.format != samples.format();
        if changed || samples.kind() != self.info.kind {
            return Err(Error::invalid("a WAV file cannot change its sample format"));
        }
        self.format = samples.format();
        let bytes = stored(samples);
        self.data_bytes += bytes.len() as u64;
        self.file.write_all(&bytes).map_err(Error::in_file(&self.path))
    }

    /// Puts the length and the format in the header.
    pub fn finish(mut self) -> Result<(), Error> {
        let result =
            self.file.rewind().and_then(|()| self.write_header()).and_then(|()| self.file.flush());
        result.map_err(Error::in_file(&self.path))
    }

    fn write_header(&mut self) -> io::Result<()> {
        let mut body = [&b"WAVE"[..], &chunk(b"fmt ", &self.format_fields())].concat();
        if self.info.kind == Kind::Iq {
            body.extend(chunk(b"auxi", &self.auxi_fields()));
        }
        body.extend(chunk_header(b"data", self.data_bytes));
        self.file.write_all(&chunk_header(b"RIFF", body.len() as u64 + self.data_bytes))?;
        self.file.write_all(&body)
    }

    fn format_fields(&self) -> Vec<u8> {
        const PCM: u16 = 1;
        const FLOAT: u16 = 3;
        let (tag, bytes) = match self.format {
            Some(SampleFormat::Cu8 | SampleFormat::Cs8) => (PCM, 1),
            Some(SampleFormat::Cs16) | None => (PCM, 2),
            Some(SampleFormat::Cf32) => (FLOAT, 4),
        };
        let channels: u16 =
            if self.info.kind == Kind::Iq { 2 * self.info.channels as u16 } else { 1 };
        let rate_hz = self.info.rate_hz as u32;
        let rates = [rate_hz, rate_hz.saturating_mul((channels * bytes).into())];
        [
            [tag, channels].map(u16::to_le_bytes).concat(),
            rates.map(u32::to_le_bytes).concat(),
            [channels * bytes, 8 * bytes].map(u16::to_le_bytes).concat(),
        ]
        .concat()
    }

    /// The start time, the stop time, which is left open, and the centre. Zero means unknown.
    fn auxi_fields(&self) -> Vec<u8> {
        let mut fields = self.info.start_time.map(system_time).unwrap_or_default();
        fields.resize(32, 0);
        fields.extend((self.info.center_hz.unwrap_or(0.0) as u32).to_le_bytes());
        fields.resize(AUXI_BYTES, 0);
        fields
    }
}

/// WAV is little-endian, and its 8-bit samples are unsigned.
fn stored(samples: &Samples) -> Vec<u8> {
    match samples {
        Samples::Cu8(values) => values.clone(),
        Samples::Cs8(values) => values.iter().map(|x| x.cast_unsigned() ^ 0x80).collect(),
        Samples::Cs16(values) => values.iter().flat_map(|x| x.to_le_bytes()).collect(),
        Samples::Cf32(iq) => {
            iq.iter().flat_map(|z| [z.re, z.im]).flat_map(f32::to_le_bytes).collect()
        }
        Samples::Audio(audio) => {
            audio.iter().flat_map(|x| ((x * 32768.0).round() as i16).to_le_bytes()).collect()
        }
    }
}

fn chunk(id: &[u8; 4], fields: &[u8]) -> Vec<u8> {
    [&chunk_header(id, fields.len() as u64), fields].concat()
}

/// Past 4 GiB a size stays at its maximum, which readers take for "to the end".
fn chunk_header(id: &[u8; 4], size: u64) -> Vec<u8> {
    [*id, u32::try_from(size).unwrap_or(u32::MAX).to_le_bytes()].concat()
}

/// A Windows SYSTEMTIME, in UTC.
fn system_time(time: Timestamp) -> Vec<u8> {
    let t = Offset::UTC.to_datetime(time);
    let weekday = t.weekday().to_sunday_zero_offset();
    let small = [t.month(), weekday, t.day(), t.hour(), t.minute(), t.second()].map(i16::from);
    [t.year()]
        .into_iter()
        .chain(small)
        .chain([t.millisecond()])
        .flat_map(i16::to_le_bytes)
        .collect()
}
