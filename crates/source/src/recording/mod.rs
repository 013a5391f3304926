//! Reading what recorders write.

mod auxi;
mod compressed;
mod container;
mod encoding;
mod excerpt;
mod folder;
mod frames;
mod header;
mod hint;
mod input;
mod name;
mod overrides;
mod plan;
mod sdriq;
mod sideband;
mod sidecar;
mod sigmf;
mod sigmf_meta;
mod stereo;
mod wav;

use std::collections::VecDeque;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::compressed::Decoding;
pub use self::excerpt::Excerpt;
pub use self::folder::Blob;
use self::folder::Folder;
pub(crate) use self::frames::Framer;
use self::header::{Header, TO_THE_END};
use self::hint::{FormatHint, SidebandHint};
use self::input::Input;
use self::name::NameFacts;
pub use self::overrides::Overrides;
use self::plan::{Plan, Segment};
use self::sideband::Sideband;
use self::stereo::Lookahead;
use crate::{Error, Event, Hertz, Kind, Samples, Source, StreamInfo};

/// A recording in any of the known formats, read block by block from a file or a pipe.
pub struct Recording {
    input: Input,
    framer: Framer,
    info: StreamInfo,
    /// What is still to be read.
    segments: VecDeque<Segment>,
    /// What comes before any more is read.
    ready: VecDeque<(Event, Samples)>,
    decoding: Option<Decoding>,
    sideband: Option<Sideband>,
    lookahead: Option<Lookahead>,
    format_hint: Option<FormatHint>,
    sideband_hint: Option<SidebandHint>,
    description: String,
}

impl Recording {
    /// Opens a file, or either file of a SigMF pair.
    pub fn open(path: &Path, overrides: &Overrides) -> Result<Self, Error> {
        Self::open_in(Folder::Disk, path, overrides)
    }

    /// The same for the one of `blobs` that has this name. Its companions are among the others.
    #[doc(hidden)]
    pub fn among(
        blobs: &[Arc<dyn Blob>],
        name: &str,
        overrides: &Overrides,
    ) -> Result<Self, Error> {
        Self::open_in(Folder::Blobs(blobs), name.as_ref(), overrides)
    }

    /// `replay *` names both files of a pair, which must not be decoded twice.
    #[doc(hidden)]
    pub fn without_companions(files: &[PathBuf]) -> Vec<PathBuf> {
        sidecar::without_companions(files)
    }

    fn open_in(folder: Folder, path: &Path, overrides: &Overrides) -> Result<Self, Error> {
        let (input, header) = container::open(folder, path)?;
        Self::new(input, header, &NameFacts::of(path), overrides)
    }

    /// Reads a stream such as standard input: WAV, compressed sound, SDRangel or bare samples.
    /// This waits for the first bytes.
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        overrides: &Overrides,
    ) -> Result<Self, Error> {
        let mut input = Input::pipe(reader)?;
        let header = container::sniff(&mut input)?.unwrap_or(Header::new(Header::BARE));
        Self::new(input, header, &NameFacts::default(), overrides)
    }

    fn new(
        mut input: Input,
        mut header: Header,
        name: &NameFacts,
        overrides: &Overrides,
    ) -> Result<Self, Error> {
        let (mut overrides, mut decoding) = (overrides.clone(), None);
        if let Some(coded) = header.compressed.take() {
            let decoded = compressed::open(input, &mut header, coded)?;
            (input, decoding) = (decoded.0, Some(decoded.1));
            let notice = "it is compressed, so --sample-format is ignored";
            header.notices.extend(overrides.format.take().map(|_| notice.into()));
        }
        header.data.end = header.data.end.min(input.len().unwrap_or(TO_THE_END));
        let plan @ Plan { layout, rate_hz, .. } =
            plan::plan(&mut input, &mut header, name, &overrides)?;
        let mut segments = plan::segments(&header, name, &overrides, plan)?;
        // Of captures that start at the same frame, the last counts.
        let mut info = StreamInfo::new(layout.kind, rate_hz);
        while let Some(segment) = segments.front_mut() {
            info = segment.restart.take().unwrap_or(info);
            if !segment.bytes.is_empty() {
                break;
            }
            segments.pop_front();
        }
        while segments.pop_back_if(|segment| segment.bytes.is_empty()).is_some() {}
        let frames = |segment: &Segment| {
            (segment.bytes.end - segment.bytes.start) / layout.frame_bytes() as u64
        };
        let decoded_frames = decoding.as_ref().and_then(|decoding| decoding.frames);
        info.frames = input.len().map(|_| segments.iter().map(frames).sum()).or(decoded_frames);
        plan::check_restarts(&segments, &info)?;
        if info.frames == Some(0) {
            header.notices.push("there are no samples in it".into());
        }
        let kind = match layout.kind {
            Kind::Iq => "IQ",
            Kind::Audio if plan.is_sideband => "upper-sideband audio",
            Kind::Audio => "audio",
        };
        let codec = decoding.as_ref().map(|decoding| decoding.codec.into());
        let (container, encoding) =
            (header.container, codec.unwrap_or(layout.encoding.to_string()));
        let mut description = format!("{container}, {encoding} {kind} at {:#}", Hertz(rate_hz));
        if layout.kind == Kind::Audio && layout.values > 1 && layout.channel.is_none() {
            description += ", loudest channel (--channel picks one)";
        }
        if let Some(aerials) = overrides.aerials {
            description += &format!(", {aerials} antennas");
        }
        let is_bare_iq = header.values.is_none() && layout.kind == Kind::Iq;
        let is_fm_audio = layout.kind == Kind::Audio && !plan.is_sideband;
        Ok(Self {
            format_hint: layout.encoding.native().filter(|_| is_bare_iq).map(FormatHint::new),
            sideband_hint: is_fm_audio.then(|| SidebandHint::new(rate_hz)),
            input,
            framer: Framer::new(layout).of_channels(overrides.aerials.unwrap_or(1)),
            info,
            segments,
            ready: header.notices.into_iter().map(notice).collect(),
            decoding,
            sideband: plan.is_sideband.then(|| Sideband::new(rate_hz)),
            lookahead: plan.is_guess.then(|| Lookahead::new(rate_hz)),
            description,
        })
    }

    /// Whether their times and tuning show that `next` is the rest of this recording, which a
    /// recorder has cut into files. Neither has been read yet.
    pub fn is_continued_by(&self, next: &Self) -> bool {
        let is_unbroken = |it: &Self| it.segments.iter().all(|segment| segment.restart.is_none());
        let tuning = |info: &StreamInfo| (info.kind, info.rate_hz, info.center_hz);
        let times = || {
            let end = self.info.time_at(self.info.frames?)?;
            Some(plan::follows(self.info.start_time?, end, next.info.start_time?))
        };
        is_unbroken(self)
            && is_unbroken(next)
            && tuning(&self.info) == tuning(&next.info)
            && times() == Some(true)
    }

    /// How the input is being read, such as `WAV, 16-bit IQ at 192 kS/s`.
    pub fn description(&self) -> &str {
        &self.description
    }
}

fn notice(text: String) -> (Event, Samples) {
    (Event::Notice(text), Samples::default())
}

impl Source for Recording {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        loop {
            if let Some((event, block)) = self.ready.pop_front() {
                *samples = block;
                return Ok(event);
            }
            let event = self.read_frames(samples)?;
            let has_samples = event == Event::Samples;
            if let (Samples::Audio(sound), true) = (&*samples, has_samples)
                && self.sideband_hint.take_if(|hint| hint.hears(sound)).is_some()
            {
                self.ready.push_back(notice(SidebandHint::NOTICE.into()));
            }
            if let (Some(sideband), Samples::Audio(sound), true) =
                (&mut self.sideband, &*samples, has_samples)
            {
                *samples = Samples::Cf32(sideband.push(sound));
            }
            if let Some(sideband) = self.sideband.take_if(|_| event == Event::End) {
                *samples = Samples::Cf32(sideband.finish());
                if samples.frames() > 0 {
                    return Ok(Event::Samples);
                }
            }
            if let Some(lookahead) = &mut self.lookahead {
                if let Some(sound) = has_samples.then(|| lookahead.push(samples)).flatten() {
                    return Ok(self.turn_to_audio(sound));
                }
                *samples = lookahead.release(!has_samples);
                if samples.frames() > 0 {
                    return Ok(Event::Samples);
                }
            }
            match event {
                Event::Samples if samples.frames() == 0 => {}
                Event::End => {
                    return Ok(self
                        .decoding
                        .as_ref()
                        .and_then(Decoding::notice)
                        .map_or(Event::End, Event::Notice));
                }
                event => return Ok(event),
            }
        }
    }
}

impl Recording {
    fn turn_to_audio(&mut self, sound: Samples) -> Event {
        let passed = self.lookahead.take().map_or(0, |lookahead| lookahead.released());
        self.framer.turn_to_audio();
        (self.info.kind, self.info.start_time) = (Kind::Audio, self.info.time_at(passed));
        self.ready.push_back(notice("the two channels have turned out to be sound".into()));
        self.ready.push_back((Event::Samples, sound));
        Event::Restart
    }

    fn read_frames(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        while let Some(Segment { bytes, restart }) = self.segments.front_mut() {
            if let Some(info) = restart.take() {
                let frames = self.info.frames;
                self.info = info;
                self.info.frames = frames;
                return Ok(Event::Restart);
            }
            if bytes.is_empty() {
                let end = bytes.end;
                self.segments.pop_front();
                if self.segments.is_empty() && wav::follows_in_pipe(&mut self.input, end)? {
                    return Ok(Event::Notice(container::JOINED.into()));
                }
                continue;
            }
            let Some(ready) = self.input.wait(bytes.start)? else { return Ok(Event::Idle) };
            let most = ready.min(bytes.end - bytes.start).try_into().unwrap_or(usize::MAX);
            let read = |buffer: &mut [u8]| {
                let count = self.input.read(bytes.start, buffer)?;
                let hint = self.format_hint.as_mut().and_then(|hint| hint.push(&buffer[..count]));
                self.ready.extend(hint.map(notice));
                Ok(count)
            };
            match self.framer.read(samples, most, read) {
                Ok(0) => self.segments.clear(),
                Ok(count) => {
                    bytes.start += count as u64;
                    if samples.frames() > 0 {
                        return Ok(Event::Samples);
                    }
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(Event::End)
    }
}
