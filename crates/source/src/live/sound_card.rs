//! The sound of an FM receiver, through a sound card.

use std::io::Read;
use std::sync::Once;
use std::thread;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, FromSample, SampleFormat, SizedSample, Stream, StreamConfig,
    SupportedStreamConfig,
};
use crossbeam_channel::{Receiver, Sender};

use super::reading::{BLOCK_S, READ_WAIT, UNKNOWN_GAP};
use super::reconnect::Reconnecting;
use super::retune::Retune;
use super::{FoundRadio, Radio, Tuning};
use crate::limits::check_rate;
use crate::recording::Framer;
use crate::{Error, Event, Hertz, Kind, Samples, Source, StreamInfo};

/// Every card has it.
const PREFERRED_RATE_HZ: u32 = 48_000;

/// The formats that are read, the commonest first.
const FORMATS: [SampleFormat; 4] =
    [SampleFormat::I16, SampleFormat::I32, SampleFormat::F32, SampleFormat::U8];

/// Some seconds of a card's buffers. Beyond these it overruns, and says so.
const QUEUED_BLOCKS: usize = 256;

type Delivery = Result<Vec<f32>, cpal::Error>;

pub(super) fn find() -> Result<Vec<FoundRadio>, Error> {
    let describe = |card: Device| {
        let name = name_of(&card).filter(|name| name != "null")?;
        let label = card.description().map_or(name.clone(), |about| about.name().into());
        Some(FoundRadio { label: format!("Sound card: {label}"), device: format!("audio:{name}") })
    };
    Ok(host().input_devices()?.filter_map(describe).collect())
}

/// On Windows, cpal keeps one COM object for all threads, which dies with the thread that first
/// asks for it. Ours end after each try, so one that never ends asks first.
fn host() -> cpal::Host {
    static FIRST: Once = Once::new();
    if cfg!(windows) {
        FIRST.call_once(|| {
            let (asking, asked) = crossbeam_channel::bounded::<()>(0);
            thread::spawn(move || {
                drop(cpal::default_host().input_devices());
                drop(asking);
                loop {
                    thread::park();
                }
            });
            let _ = asked.recv();
        });
    }
    cpal::default_host()
}

fn name_of(card: &Device) -> Option<String> {
    Some(card.id().ok()?.id().into())
}

/// An empty `name` is the system's default input.
pub(super) fn open(name: &str, tuning: &Tuning) -> Result<Radio, Error> {
    if tuning.gain.is_some() || tuning.antenna.is_some() || tuning.bias_tee {
        return Err(Error::invalid(
            "a sound card has no --gain, --antenna or --bias-tee: set its level in the system's mixer",
        ));
    }
    let title = format!("sound card {}", if name.is_empty() { "default" } else { name });
    let (name, subject) = (name.to_owned(), title.clone());
    let uncorrected_ppm = tuning.ppm;
    let connect = move |tuning: &Tuning| {
        Link::open(&name, tuning)
            .map_err(|cause| Error::Device(format!("cannot open {subject}: {cause}")))
    };
    let link = connect(tuning)?;
    let description = format!("{title}, audio at {:#}", Hertz(link.info.rate_hz));
    let reopen = move |tuning: &Tuning| Ok(Box::new(connect(tuning)?) as _);
    let source = Reconnecting::new(title, "check its cable", Box::new(link), tuning, reopen);
    Ok(Radio { uncorrected_ppm, ..Radio::new(source, description) })
}

fn card(name: &str) -> Result<Device, Error> {
    let host = host();
    let card = match name {
        "" | "default" => host.default_input_device(),
        _ => host.device_by_id(&cpal::DeviceId::new(host.id(), name)),
    };
    card.ok_or_else(|| {
        Error::Device("there is none; `lut406 devices` lists the sound cards".into())
    })
}

/// Two channels if it has them, since the receiver may be wired to either.
fn settings(card: &Device, tuning: &Tuning) -> Result<SupportedStreamConfig, Error> {
    let asked_hz = tuning.rate_hz.map(|hz| check_rate(Kind::Audio, hz)).transpose()?;
    let rate_hz = asked_hz.map_or(PREFERRED_RATE_HZ, |hz| hz.round() as u32);
    let needed = tuning.channel.map_or(1, |channel| channel.saturating_add(1));
    let offers = card.supported_input_configs()?.filter_map(|offer| {
        let nearest_hz = rate_hz.max(offer.min_sample_rate()).min(offer.max_sample_rate());
        let format = FORMATS.iter().position(|&format| format == offer.sample_format())?;
        let channels = usize::from(offer.channels());
        let rank = (nearest_hz.abs_diff(rate_hz), channels.abs_diff(needed.max(2)), format);
        (channels >= needed).then(|| (rank, offer.with_sample_rate(nearest_hz)))
    });
    match offers.min_by_key(|(rank, _)| *rank) {
        None => Err(Error::Device(format!(
            "it has no channel {needed} in a format that lut406 can read; try its plughw name"
        ))),
        Some((_, best)) if asked_hz.is_some() && best.sample_rate() != rate_hz => {
            Err(Error::Device(format!("its nearest --rate is {}", best.sample_rate())))
        }
        Some((_, best)) => Ok(best),
    }
}

struct Link {
    /// It goes first, which frees a callback that waits for room.
    deliveries: Receiver<Delivery>,
    _stream: Stream,
    framer: Framer,
    /// The last delivery, and how many of its bytes have been read.
    block: Vec<f32>,
    bytes_read: usize,
    info: StreamInfo,
}

impl Link {
    fn open(name: &str, tuning: &Tuning) -> Result<Self, Error> {
        let card = card(name)?;
        let settings = settings(&card, tuning)?;
        let (sender, deliveries) = crossbeam_channel::bounded(QUEUED_BLOCKS);
        let stream = match settings.sample_format() {
            SampleFormat::I16 => record::<i16>(&card, &settings, sender),
            SampleFormat::I32 => record::<i32>(&card, &settings, sender),
            SampleFormat::U8 => record::<u8>(&card, &settings, sender),
            _ => record::<f32>(&card, &settings, sender),
        }?;
        let mut info = StreamInfo::new(Kind::Audio, settings.sample_rate().into());
        info.center_hz = tuning.center_hz;
        let framer = Framer::of_audio(settings.channels().into(), tuning.channel);
        Ok(Self { deliveries, _stream: stream, framer, block: Vec::new(), bytes_read: 0, info })
    }
}

fn record<T: SizedSample>(
    card: &Device,
    settings: &SupportedStreamConfig,
    sender: Sender<Delivery>,
) -> Result<Stream, Error>
where
    f32: FromSample<T>,
{
    let build = |buffer_size| {
        let (sender, faults) = (sender.clone(), sender.clone());
        let deliver = move |values: &[T], _: &_| {
            let _ = sender.send(Ok(values.iter().map(|value| value.to_sample()).collect()));
        };
        let config = StreamConfig { buffer_size, ..settings.config() };
        card.build_input_stream(config, deliver, move |fault| _ = faults.send(Err(fault)), None)
    };
    // A card's own choice may be a single frame, but it need not take ours.
    let block = (BLOCK_S * f64::from(settings.sample_rate())) as u32;
    let stream = build(BufferSize::Fixed(block)).or_else(|_| build(BufferSize::Default))?;
    stream.play()?;
    Ok(stream)
}

impl Retune for Link {}

impl Source for Link {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        if self.bytes_read == size_of_val(&self.block[..]) {
            match self.deliveries.recv_timeout(READ_WAIT) {
                Ok(Ok(block)) => (self.block, self.bytes_read) = (block, 0),
                Ok(Err(fault)) if fault.kind() == ErrorKind::Xrun => return Ok(UNKNOWN_GAP),
                Ok(Err(fault)) if fault.kind() != ErrorKind::DeviceChanged => {
                    return Err(fault.into());
                }
                Err(fault) if fault.is_disconnected() => return Ok(Event::End),
                _ => return Ok(Event::Idle),
            }
        }
        let mut bytes: &[u8] = &bytemuck::cast_slice(&self.block)[self.bytes_read..];
        self.bytes_read += self.framer.read(samples, bytes.len(), |buffer| bytes.read(buffer))?;
        Ok(if samples.frames() > 0 { Event::Samples } else { Event::Idle })
    }
}
