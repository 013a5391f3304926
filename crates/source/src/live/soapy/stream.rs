//! The samples of an open SoapySDR radio.

use std::thread;
use std::time::{Duration, Instant};

use num_complex::Complex32;
use soapysdr::{Device, ErrorCode, RxStream};

use super::bias_tee::BiasTee;
use super::stamps::Stamps;
use crate::live::reading::{BLOCK_S, READ_WAIT, UNKNOWN_GAP};
use crate::live::retune::Retune;
use crate::{Error, Event, SampleFormat, Samples, Source, StreamInfo, interleave};

/// An Airspy that has been unplugged returns nothing at once, and asking again would spin.
const REST: Duration = Duration::from_millis(5);

/// Floats are the one format that every driver offers, and the only one with a fixed full scale.
pub(super) struct Link {
    _bias_tee: Option<BiasTee>,
    stream: RxStream<Complex32>,
    info: StreamInfo,
    /// The most that one call gives. Some drivers lose what does not fit.
    packet_frames: usize,
    /// A packet of each channel, if there are several.
    packets: Vec<Vec<Complex32>>,
    stamps: Stamps,
    overflowed: bool,
    /// Whether the next packet is the first after an overflow.
    is_resuming: bool,
    /// What the last overflow lost, if the stamps tell.
    lost_frames: Option<u64>,
    /// The first packet after an overflow, which must follow its gap.
    after_gap: Option<Samples>,
}

impl Link {
    pub fn start(device: &Device, info: StreamInfo, bias_tee: bool) -> Result<Self, Error> {
        let _bias_tee = bias_tee.then(|| BiasTee::switch_on(device)).transpose()?;
        let mut stream = device.rx_stream(&Vec::from_iter(0..info.channels))?;
        let packet_frames = stream.mtu()?.clamp(1 << 10, 1 << 20);
        stream.activate(None)?;
        Ok(Self {
            _bias_tee,
            stream,
            packets: vec![
                vec![Complex32::ZERO; packet_frames];
                if info.channels > 1 { info.channels } else { 0 }
            ],
            info,
            packet_frames,
            stamps: Stamps::default(),
            overflowed: false,
            is_resuming: false,
            lost_frames: None,
            after_gap: None,
        })
    }

    /// Asks the driver once, and puts a frame of each channel in turn in `buffer`.
    fn receive(&mut self, buffer: &mut [Complex32]) -> Result<usize, soapysdr::Error> {
        let wait_us = READ_WAIT.as_micros() as i64;
        if self.packets.is_empty() {
            return self.stream.read(&mut [buffer], wait_us);
        }
        let mut packets: Vec<_> = self.packets.iter_mut().map(Vec::as_mut_slice).collect();
        let frames = self.stream.read(&mut packets, wait_us)?;
        let all = interleave(&Vec::from_iter(packets.iter().map(|packet| &packet[..frames])));
        buffer[..all.len()].copy_from_slice(&all);
        Ok(frames)
    }

    /// Reads one packet, and says how many frames it has.
    fn packet(&mut self, buffer: &mut [Complex32]) -> Result<usize, Error> {
        match self.receive(buffer) {
            Ok(0) => Ok(0),
            Ok(frames) => {
                let time_ns = self.stream.time_ns();
                if std::mem::take(&mut self.is_resuming) {
                    self.lost_frames = self.stamps.resume(time_ns, frames, self.info.rate_hz);
                } else {
                    self.stamps.follow(time_ns, frames);
                }
                Ok(frames)
            }
            Err(error) if error.code == ErrorCode::Timeout => Ok(0),
            Err(error) if matches!(error.code, ErrorCode::Overflow | ErrorCode::Corruption) => {
                self.overflowed = true;
                Ok(0)
            }
            Err(error) => Err(error.into()),
        }
    }

    /// Joins packets into a block worth passing on, up to any overflow.
    fn gather(&mut self, samples: &mut Samples, enough: usize) -> Result<usize, Error> {
        let (format, channels) = (Some(SampleFormat::Cf32), self.info.channels);
        let buffer: &mut [Complex32] = bytemuck::cast_slice_mut(
            samples.reshape(format, (enough + self.packet_frames) * channels),
        );
        let (mut filled, deadline) = (0, Instant::now() + READ_WAIT);
        while filled < enough && !self.overflowed && Instant::now() < deadline {
            match self.packet(&mut buffer[filled * channels..][..self.packet_frames * channels])? {
                0 if !self.overflowed => thread::sleep(REST),
                frames => filled += frames,
            }
        }
        samples.reshape(format, filled * channels);
        Ok(filled)
    }

    /// The driver does not say how much an overflow lost, but the next packet's time can.
    fn measure_gap(&mut self) -> Result<Event, Error> {
        let mut packet = Samples::default();
        (self.overflowed, self.is_resuming) = (false, true);
        if self.gather(&mut packet, 1)? == 0 {
            self.overflowed = true;
            return Ok(Event::Idle);
        }
        self.after_gap = Some(packet);
        Ok(self.lost_frames.map_or(UNKNOWN_GAP, |frames| Event::Gap { frames }))
    }
}

impl Retune for Link {}

impl Source for Link {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        if let Some(packet) = self.after_gap.take() {
            *samples = packet;
            return Ok(Event::Samples);
        }
        if self.overflowed {
            return self.measure_gap();
        }
        let frames = self.gather(samples, (self.info.rate_hz * BLOCK_S) as usize)?;
        Ok(if frames > 0 { Event::Samples } else { Event::Idle })
    }
}
