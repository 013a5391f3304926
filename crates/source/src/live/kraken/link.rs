//! Turns a KrakenSDR's frames into a stream that holds only what the aerials heard.

use std::collections::VecDeque;
use std::io::Write;
use std::net::TcpStream;
use std::ops::Range;
use std::time::Instant;

use super::frames::Frames;
use super::header::{Content, Header, Protocol};
use crate::live::reading::{BLOCK_S, READ_WAIT, UNKNOWN_GAP};
use crate::live::retune::Retune;
use crate::{Error, Event, Hertz, Samples, Source, StreamInfo};

/// An index that jumps by more frames has started afresh. A reader that slow loses the connection.
const MOST_DROPPED: u32 = 64;

pub(super) struct Link {
    socket: TcpStream,
    protocol: Protocol,
    frames: Frames,
    pub info: StreamInfo,
    /// How many channels are wanted.
    aerials: usize,
    /// The centre that it was told to take.
    pub tuned_hz: Option<f64>,
    last_index: Option<u32>,
    /// What was last said of its state.
    news: Option<String>,
    /// What comes before the frame's samples, and those of them that are still to be given.
    pending: VecDeque<Event>,
    left: Range<usize>,
}

impl Link {
    /// `info` is what is expected of it.
    pub fn new(mut socket: TcpStream, protocol: Protocol, info: StreamInfo) -> Result<Self, Error> {
        socket.set_read_timeout(Some(READ_WAIT))?;
        if protocol == Protocol::Heimdall {
            socket.set_nodelay(true)?;
            socket.write_all(b"streaming")?;
        }
        Ok(Self {
            socket,
            protocol,
            frames: Frames::new(protocol),
            aerials: info.channels,
            info,
            tuned_hz: None,
            last_index: None,
            news: None,
            pending: VecDeque::new(),
            left: 0..0,
        })
    }

    /// The next frame, if it is whole by `deadline`.
    pub fn next_frame(&mut self, deadline: Instant) -> Result<Option<Header>, Error> {
        while Instant::now() < deadline {
            // On Windows a read that times out can lose bytes, which a look ahead cannot.
            if cfg!(windows) && self.socket.peek(&mut [0]).is_err_and(|it| super::is_transient(&it))
            {
                continue;
            }
            let Some(header) = self.frames.read(&mut self.socket)? else { continue };
            if self.protocol == Protocol::Heimdall {
                self.socket.write_all(b"IQDownload")?;
            }
            if self.aerials > 1 && header.channels != self.aerials {
                let (aerials, channels) = (self.aerials, header.channels);
                return Err(Error::invalid(format!(
                    "--array has {aerials} antennas, and this KrakenSDR has {channels} channels"
                )));
            }
            return Ok(Some(header));
        }
        Ok(None)
    }

    /// Queues what a frame means for the stream.
    fn take(&mut self, header: Header) {
        let last = std::mem::replace(&mut self.last_index, header.index);
        match header.index.zip(last).map(|(index, last)| index.wrapping_sub(last).wrapping_sub(1)) {
            None | Some(0) => {}
            Some(dropped @ ..=MOST_DROPPED) => {
                self.lose(u64::from(dropped) * header.samples as u64)
            }
            Some(_) => self.pending.push_back(UNKNOWN_GAP),
        }
        let is_elsewhere = self.tuned_hz.is_some_and(|hz| hz != header.center_hz);
        let is_out_of_step = header.content == Content::OutOfStep && self.aerials > 1;
        self.tell(match header.content {
            _ if is_elsewhere => Some(format!("is still tuned to {}", Hertz(header.center_hz))),
            Content::Calibration => Some("is calibrating, and hears nothing meanwhile".into()),
            _ if is_out_of_step => Some(
                "is out of step, so only its first antenna is used, and there are no directions"
                    .into(),
            ),
            _ => header.is_overdriven.then(|| "is overdriven: lower --gain".into()),
        });
        if is_elsewhere || header.content == Content::Calibration {
            return self.lose(header.samples as u64);
        }
        let mut info = self.info.clone().with_center(header.center_hz);
        info.rate_hz = header.rate_hz.unwrap_or(info.rate_hz);
        info.channels = if is_out_of_step { 1 } else { self.aerials };
        if std::mem::replace(&mut self.info, info) != self.info {
            self.pending.push_back(Event::Restart);
        }
        self.left = 0..header.samples;
    }

    fn lose(&mut self, frames: u64) {
        self.pending.push_back(Event::Gap { frames });
    }

    fn tell(&mut self, news: Option<String>) {
        if std::mem::replace(&mut self.news, news) != self.news {
            let notice = |news| Event::Notice(format!("the KrakenSDR {news}"));
            self.pending.extend(self.news.as_ref().map(notice));
        }
    }
}

impl Retune for Link {}

impl Source for Link {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        if self.pending.is_empty()
            && self.left.is_empty()
            && let Some(header) = self.next_frame(Instant::now() + READ_WAIT)?
        {
            self.take(header);
        }
        if let Some(event) = self.pending.pop_front() {
            return Ok(event);
        } else if self.left.is_empty() {
            return Ok(Event::Idle);
        }
        let end = self.left.end.min(self.left.start + (BLOCK_S * self.info.rate_hz) as usize);
        self.frames.copy(self.left.start..end, self.info.channels, samples);
        self.left.start = end;
        Ok(Event::Samples)
    }
}
