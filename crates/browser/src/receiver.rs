//! The core, on a recording or on the blocks of a live input.

use jiff::Timestamp;
use lut406_core::{Event, Kind, Pipeline, Samples, Search, Shedder, StreamInfo};
use lut406_source::{Event as Read, Recording, Source};
use lut406_station::{Health, Watchdog};
use wasm_bindgen::prelude::*;

use crate::news::{News, Row};
use crate::options::Options;
use crate::{demo, files, thrown};

/// The receiver of one stream.
#[wasm_bindgen]
pub struct Receiver {
    /// `None` once it has finished.
    pipeline: Option<Pipeline>,
    /// `None` for a live input.
    source: Option<Box<dyn Source>>,
    block: Samples,
    info: StreamInfo,
    /// The name of the file.
    name: Option<String>,
    /// `None` unless there is a deep search to shed.
    shedder: Option<Shedder>,
    health: Health,
    watchdog: Watchdog,
    news: Vec<News>,
    notices: Vec<String>,
    /// Frames so far.
    #[wasm_bindgen(readonly)]
    pub frames: f64,
    /// Records so far.
    #[wasm_bindgen(readonly)]
    pub records: u32,
}

#[wasm_bindgen]
impl Receiver {
    /// Opens the recording `name`, among the files with those names and sizes.
    pub fn recording(
        name: String,
        names: Vec<String>,
        sizes: &[f64],
        options: &str,
    ) -> Result<Self, JsError> {
        let open = || {
            let options = Options::new(options)?;
            let it = Recording::among(&files::blobs(names, sizes), &name, &options.overrides()?)?;
            let receiver = Self::new(it.info(), format!("{name}: {}", it.description()), &options)?;
            anyhow::Ok(Self { source: Some(Box::new(it)), name: Some(name), ..receiver })
        };
        open().map_err(thrown)
    }

    /// Opens the demo, to which no setting of the user's radio applies.
    pub fn demo() -> Result<Self, JsError> {
        let source = demo::source().map_err(thrown)?;
        let title = "The demo: seven test beacons".into();
        let receiver = Self::new(source.info(), title, &Options::default()).map_err(thrown)?;
        Ok(Self { source: Some(Box::new(source)), ..receiver })
    }

    /// Starts on a dongle's IQ around `center_hz`, or without that on sound.
    pub fn live(
        title: String,
        rate_hz: f64,
        center_hz: Option<f64>,
        start_ms: f64,
        options: &str,
    ) -> Result<Self, JsError> {
        let mut info = StreamInfo::new(center_hz.map_or(Kind::Audio, |_| Kind::Iq), rate_hz);
        (info.center_hz, info.live) = (center_hz, true);
        info.start_time = Some(Timestamp::from_millisecond(start_ms as i64)?);
        Options::new(options).and_then(|options| Self::new(&info, title, &options)).map_err(thrown)
    }

    /// The stream in words.
    #[wasm_bindgen(getter)]
    pub fn title(&self) -> String {
        self.health.source.clone()
    }

    /// Frames a second.
    #[wasm_bindgen(getter)]
    pub fn rate(&self) -> f64 {
        self.info.rate_hz
    }

    /// The frames of the whole stream, if they are known.
    #[wasm_bindgen(getter)]
    pub fn length(&self) -> Option<f64> {
        self.info.frames.map(|frames| frames as f64)
    }

    /// Reads and decodes a block of the recording. False at its end.
    pub fn advance(&mut self) -> Result<bool, JsError> {
        let (Some(source), Some(pipeline)) = (&mut self.source, &mut self.pipeline) else {
            return Ok(false);
        };
        let events = match source.read(&mut self.block)? {
            Read::Samples => {
                self.frames += self.block.frames() as f64;
                pipeline.push(&self.block)
            }
            Read::Gap { frames } => pipeline.skip(frames),
            Read::Restart => {
                self.info = source.info().clone();
                pipeline.restart(&self.info)?
            }
            Read::Notice(notice) => {
                self.notices.push(notice);
                Vec::new()
            }
            Read::Idle => Vec::new(),
            Read::End => return Ok(false),
        };
        self.keep(events);
        Ok(true)
    }

    /// Takes a block of sound.
    #[wasm_bindgen(js_name = pushSound)]
    pub fn push_sound(&mut self, sound: Vec<f32>) {
        self.push(&Samples::Audio(sound));
    }

    /// Takes a block from a dongle.
    #[wasm_bindgen(js_name = pushIq)]
    pub fn push_iq(&mut self, bytes: Vec<u8>) {
        self.push(&Samples::Cu8(bytes));
    }

    /// Moves the clock on over frames that were lost. The worker knows why, and says so itself.
    pub fn skip(&mut self, frames: f64) {
        self.frames += frames;
        let mut events = self.pipeline.as_mut().map_or(Vec::new(), |it| it.skip(frames as u64));
        events.retain(|it| !matches!(it, Event::Notice(lut406_core::Notice::Gap { .. })));
        self.keep(events);
    }

    /// Takes how far a live input is ahead, and says whether the deep search now rests.
    #[wasm_bindgen(js_name = keepPace)]
    pub fn keep_pace(&mut self, backlog_s: f64) -> bool {
        let (Some(shedder), Some(pipeline)) = (&mut self.shedder, &mut self.pipeline) else {
            return false;
        };
        shedder.update(pipeline.position_s(), backlog_s);
        pipeline.shed(shedder.is_shedding());
        shedder.is_shedding()
    }

    /// Finishes the bursts under way.
    pub fn finish(&mut self) {
        self.measure();
        let events = self.pipeline.take().map_or(Vec::new(), |it| it.finish().0);
        self.keep(events);
        self.health.finished = true;
    }

    /// The news for the station since the last call, as JSON. The worker has measured the `load`.
    pub fn news(&mut self, load: f64) -> Result<String, JsError> {
        self.measure();
        self.health.load = load;
        self.watchdog.judge(&mut self.health);
        self.news.push(News::Health(self.health.clone().into()));
        Ok(serde_json::to_string(&std::mem::take(&mut self.news))?)
    }

    /// The notices since the last call.
    pub fn notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }
}

impl Receiver {
    fn new(info: &StreamInfo, title: String, options: &Options) -> anyhow::Result<Self> {
        let (settings, mut health) = (options.settings()?, Health::default());
        (health.source, health.live, health.start_time) = (title, info.live, info.start_time);
        let is_deep = settings.search == Search::Deep && info.kind == Kind::Iq;
        Ok(Self {
            pipeline: Some(Pipeline::new(info, settings)?),
            source: None,
            block: Samples::default(),
            info: info.clone(),
            name: None,
            shedder: is_deep.then(Shedder::default),
            health,
            watchdog: Watchdog::default(),
            news: Vec::new(),
            notices: Vec::new(),
            frames: 0.0,
            records: 0,
        })
    }

    fn push(&mut self, block: &Samples) {
        self.frames += block.frames() as f64;
        let events = self.pipeline.as_mut().map_or(Vec::new(), |it| it.push(block));
        self.keep(events);
    }

    fn keep(&mut self, events: Vec<Event>) {
        for event in events {
            match event {
                Event::Record(mut record) => {
                    record.source.clone_from(&self.name);
                    self.records += 1;
                    self.news.push(News::Record(record));
                }
                Event::Unread(mut unread) => {
                    unread.source.clone_from(&self.name);
                    self.news.push(News::Unread(unread));
                }
                Event::Spectrum(it) => {
                    self.news.push(News::Row(Row::new(&it, self.info.kind == Kind::Audio)));
                }
                Event::Notice(notice) => self.notices.push(lut406_wording::notice(&notice)),
                _ => {}
            }
        }
    }

    fn measure(&mut self) {
        let (Some(pipeline), health) = (&mut self.pipeline, &mut self.health) else { return };
        let status = pipeline.status();
        (health.position_s, health.lost_s) = (status.position_s, status.lost_s);
        (health.noise_dbfs_per_hz, health.clipping) = (status.noise_dbfs_per_hz, status.clipping);
        (health.deep_search_shed, health.is_constant) =
            (status.deep_search_shed, status.is_constant);
        (health.jammed_hz, health.skipped_hz) = (status.jammed_hz, status.skipped_hz);
    }
}

/// Throws what is wrong with the options, if anything is.
#[wasm_bindgen]
pub fn check(options: &str) -> Result<(), JsError> {
    Options::new(options).and_then(|it| it.tuning().and(it.overrides())).map(drop).map_err(thrown)
}
