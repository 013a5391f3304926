//! Settles each fact: a flag comes first, then the header, then the file's name.

use std::collections::VecDeque;
use std::ops::Range;

use jiff::{SignedDuration, Timestamp};

use super::encoding::Scalar;
use super::frames::Layout;
use super::header::{Capture, Header, TO_THE_END};
use super::input::{Input, MAX_PIPE_HEAD_BYTES};
use super::name::NameFacts;
use super::{Overrides, auxi, stereo};
use crate::limits::{MAX_CHANNELS, check_center, check_rate};
use crate::{Error, Kind, StreamInfo};

/// No sound card is faster.
const HIGHEST_STEREO_RATE_HZ: f64 = 384e3;
/// Two minutes of a stereo file hold a burst of any beacon that was on the air.
const FILE_PROBE_S: f64 = 120.0;
/// A pipe may be live, and nothing is decoded until the probe is over.
const PIPE_PROBE_S: f64 = 1.0;
/// Captures whose times disagree by less than this follow each other without a break.
const TIME_JITTER: SignedDuration = SignedDuration::from_millis(20);
/// Beyond so many restarts, the mean time between them must be at least a quarter of a burst.
const FEW_RESTARTS: usize = 100;
const SHORTEST_DWELL_S: f64 = 0.1;

/// A run of samples in the input.
#[derive(Debug)]
pub(super) struct Segment {
    pub bytes: Range<u64>,
    /// The new facts, unless it goes straight on from the segment before.
    pub restart: Option<StreamInfo>,
}

/// How the samples are to be read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub layout: Layout,
    pub rate_hz: f64,
    /// The sound is that of an upper-sideband receiver, and stands for IQ.
    pub is_sideband: bool,
    /// Two channels are taken for I and Q only because of how they look.
    pub is_guess: bool,
}

pub(super) fn plan(
    input: &mut Input,
    header: &mut Header,
    name: &NameFacts,
    overrides: &Overrides,
) -> Result<Plan, Error> {
    // One channel cannot be I and Q, but it can be a sideband.
    let is_sideband =
        overrides.upper_sideband || (overrides.kind == Some(Kind::Iq) && header.values == Some(1));
    let stated = if is_sideband { Some(Kind::Audio) } else { overrides.kind.or(header.kind) };
    let stated = stated.or(overrides.aerials.map(|_| Kind::Iq));
    let is_bare_audio = stated == Some(Kind::Audio) && header.values.is_none();
    let encoding = match (overrides.format, header.encoding.clone()) {
        (Some(format), _) => Some(format.into()),
        (None, Some(encoding)) => Some(encoding.map_err(Error::Invalid)?),
        // As `rtl_fm` writes it.
        (None, None) if is_bare_audio => Some(Scalar::I16.into()),
        (None, None) => name.encoding,
    };
    let rate_hz = overrides.rate_hz.or(header.rate_hz).or(name.rate_hz);
    let center_hz = overrides.center_hz.or(header.captures[0].center_hz).or(name.center_hz);
    let (Some(encoding), Some(rate_hz)) = (encoding, rate_hz) else {
        let lacks_center = center_hz.is_none() && stated != Some(Kind::Audio);
        return Err(missing(header, [encoding.is_none(), rate_hz.is_none(), lacks_center]));
    };
    let bare_values =
        if is_bare_audio { 1 } else { overrides.aerials.unwrap_or(1).saturating_mul(2) };
    let values = header.values.unwrap_or(bare_values);
    if let Some(aerials) =
        overrides.aerials.filter(|_| stated != Some(Kind::Iq) || values != bare_values)
    {
        let channels = if stated == Some(Kind::Iq) { values / 2 } else { 0 };
        return Err(Error::invalid(format!(
            "--array has {aerials} antennas, and each needs a channel of IQ: this has {channels}"
        )));
    }
    let kind = match stated {
        Some(kind) => kind,
        None if values % 2 == 1 => Kind::Audio,
        None if header.may_be_stereo => {
            let stereo = Layout { encoding, values, kind: Kind::Audio, channel: None };
            guess_kind(input, header, name, stereo, rate_hz)?
        }
        None => Kind::Iq,
    };
    let layout = Layout { encoding, values, kind, channel: overrides.channel };
    check_channels(layout)?;
    let could_be_sound =
        header.may_be_stereo && stated.or(name.kind).is_none() && is_of_sound_card(rate_hz);
    let is_guess = kind == Kind::Iq && could_be_sound && center_hz.is_none();
    if is_guess {
        let notice = "the two channels look like I and Q so far; --input iq or --input audio says \
                      which they are";
        header.notices.push(notice.into());
    }
    Ok(Plan { layout, rate_hz: check_rate(kind, rate_hz)?, is_sideband, is_guess })
}

fn is_of_sound_card(rate_hz: f64) -> bool {
    rate_hz <= HIGHEST_STEREO_RATE_HZ && check_rate(Kind::Audio, rate_hz).is_ok()
}

fn missing(header: &Header, lacks: [bool; 3]) -> Error {
    let flags = ["--sample-format (cu8, cs8, cs16 or cf32)", "--rate", "--center (optional)"];
    let facts = ["sample format", "sample rate"];
    let lacking = |names: &[&str], and| {
        let names = names.iter().zip(lacks).filter_map(|(name, lacks)| lacks.then_some(*name));
        names.collect::<Vec<_>>().join(and)
    };
    let (container, facts) = (header.container, lacking(&facts, " and "));
    Error::Missing(format!("{container}, of unknown {facts}: add {}", lacking(&flags, " and ")))
}

fn guess_kind(
    input: &mut Input,
    header: &mut Header,
    name: &NameFacts,
    layout: Layout,
    rate_hz: f64,
) -> Result<Kind, Error> {
    if let Some(kind) = name.kind {
        return Ok(kind);
    }
    if !is_of_sound_card(rate_hz) {
        return Ok(Kind::Iq);
    }
    if layout.values != 2 {
        return Ok(Kind::Audio);
    }
    let bytes_in = |seconds: f64| (seconds * rate_hz) as u64 * layout.frame_bytes() as u64;
    let Range { start, end } = header.data;
    let probe_end = match input.len() {
        Some(_) => start + bytes_in(FILE_PROBE_S),
        None => (start + bytes_in(PIPE_PROBE_S)).min(MAX_PIPE_HEAD_BYTES),
    };
    let kind = stereo::classify(input, start..probe_end.min(end), layout.encoding, rate_hz)?;
    // A tuner always gives noise, so silence comes from a squelch, or else from a generator.
    Ok(kind.or(header.captures[0].center_hz.map(|_| Kind::Iq)).unwrap_or_else(|| {
        let notice = "it starts with silence, and is treated as sound; if it is IQ, add --input iq";
        header.notices.push(notice.into());
        Kind::Audio
    }))
}

fn check_channels(layout: Layout) -> Result<(), Error> {
    let channels = match layout.kind {
        Kind::Iq if layout.values % 2 == 1 => {
            return Err(Error::invalid(
                "IQ needs a pair of channels: for the sound of a sideband receiver, give --input usb",
            ));
        }
        Kind::Iq => layout.values / 2,
        Kind::Audio => layout.values,
    };
    if !(1..=MAX_CHANNELS).contains(&channels) {
        let why = format!("the header is broken: {channels} channels, not 1 to {MAX_CHANNELS}");
        return Err(Error::invalid(why));
    }
    if layout.channel.is_some_and(|channel| channel >= channels) {
        return Err(Error::invalid(format!("--channel is too high: the last is {channels}")));
    }
    Ok(())
}

/// Lays the captures out over the input. The first segment always has its facts.
pub(super) fn segments(
    header: &Header,
    name: &NameFacts,
    overrides: &Overrides,
    Plan { layout, rate_hz, is_sideband, .. }: Plan,
) -> Result<VecDeque<Segment>, Error> {
    let mut captures = header.captures.clone();
    if let Some((stamped, named)) =
        captures[0].time.zip(name.time).filter(|_| header.may_be_local_time)
    {
        captures[0].time = Some(auxi::without_zone(stamped, named));
    }
    let captures = from_frame_zero(&captures, name, rate_hz);
    let mut info = StreamInfo::new(if is_sideband { Kind::Iq } else { layout.kind }, rate_hz);
    (info.center_hz, info.channels) = (name.center_hz, overrides.aerials.unwrap_or(1));
    let mut segments = VecDeque::new();
    let (mut offset, mut restart_frame) = (header.data.start, 0);
    let mut missed = captures[0].missed_frames;
    for (index, capture) in captures.iter().enumerate() {
        let center_hz = overrides.center_hz.or(capture.center_hz).or(info.center_hz);
        let gap = capture.missed_frames.map_or(0, |now| now.saturating_sub(missed.unwrap_or(0)));
        missed = capture.missed_frames.or(missed);
        let due = info.time_at((capture.first_frame - restart_frame).saturating_add(gap));
        // Some scripts give every capture the time of the first.
        let time = capture.time.filter(|_| index == 0 || capture.time != captures[index - 1].time);
        let on_time = time.is_none_or(|time| due.is_some_and(|due| agree(time, due)));
        let goes_on = index > 0 && gap == 0 && on_time && center_hz == info.center_hz;
        if !goes_on {
            info.center_hz = center_hz.map(check_center).transpose()?;
            (info.start_time, restart_frame) = (time.or(due), capture.first_frame);
        }
        let frames = captures.get(index + 1).map(|next| next.first_frame - capture.first_frame);
        let len = frames.unwrap_or(TO_THE_END).saturating_mul(layout.frame_bytes() as u64);
        let start = offset.saturating_add(capture.header_bytes).min(header.data.end);
        offset = start.saturating_add(len).min(header.data.end);
        let restart = (!goes_on).then(|| info.clone());
        segments.push_back(Segment { bytes: start..offset, restart });
    }
    Ok(segments)
}

/// A time without a fraction has probably been cut to the second.
fn agree(stated: Timestamp, due: Timestamp) -> bool {
    let cut = SignedDuration::from_secs((stated.subsec_nanosecond() == 0).into());
    (-TIME_JITTER..cut.max(TIME_JITTER)).contains(&due.duration_since(stated))
}

/// Whether a file that starts at `next` goes straight on from one that started at `start` and lasts
/// until `end`. Either stamp may have been cut to the second.
pub(super) fn follows(start: Timestamp, end: Timestamp, next: Timestamp) -> bool {
    let cut = |time: Timestamp| SignedDuration::from_secs((time.subsec_nanosecond() == 0).into());
    next > start
        && (-cut(next).max(TIME_JITTER)..cut(start).max(TIME_JITTER))
            .contains(&next.duration_since(end))
}

/// Each restart costs the receiver new filters, so a small file must not ask for a vast number.
pub(super) fn check_restarts(segments: &VecDeque<Segment>, info: &StreamInfo) -> Result<(), Error> {
    let restarts = segments.iter().filter(|segment| segment.restart.is_some()).count();
    let duration_s = info.frames.map_or(f64::INFINITY, |frames| frames as f64 / info.rate_hz);
    if restarts > FEW_RESTARTS && duration_s < restarts as f64 * SHORTEST_DWELL_S {
        return Err(Error::invalid(format!(
            "it retunes or jumps in time {restarts} times in {duration_s:.1} s: no part is long \
             enough to hold a burst"
        )));
    }
    Ok(())
}

/// What lies before the first capture is taken to lead up to it.
fn from_frame_zero(captures: &[Capture], name: &NameFacts, rate_hz: f64) -> Vec<Capture> {
    let first = captures[0];
    let lead = SignedDuration::try_from_secs_f64(first.first_frame as f64 / rate_hz).ok();
    let time = first.time.and_then(|time| time.checked_sub(lead?).ok()).or(name.time);
    let lead_in = Capture { first_frame: 0, header_bytes: 0, time, ..first };
    [&[lead_in], captures].concat()
}
