//! An open dongle and its samples.

use rtlsdr_nusb::Error::{Operation, Usb};
use rtlsdr_nusb::{Device, MaybeFuture, RawIq, RxStream};

use super::advice::Refusal;
use super::bias_tee::FoundOn;
use super::driver::{Lack, fault, info_of};
use super::list::{Dongle, list};
use super::settings::Settings;
use crate::live::reading::READ_WAIT;
use crate::live::retune::{Retune, Setting};
use crate::live::tuning::describe_gain;
use crate::{Error, Event, Hertz, SampleFormat, Samples, Source, StreamInfo, Tuning};

/// Why a dongle was not opened.
pub(super) enum Failure {
    /// Another driver may do.
    Lacks(Lack),
    Other(Error),
}

impl From<Lack> for Failure {
    fn from(lack: Lack) -> Self {
        Self::Lacks(lack)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// The fields are in the order in which they must be closed.
pub(super) struct Link {
    stream: RxStream<RawIq>,
    device: Device<RawIq>,
    found_on: Option<FoundOn>,
    label: String,
    info: StreamInfo,
    /// It is started by the first read, since it can hold only a second of samples.
    is_started: bool,
    /// What to say before the first samples.
    pub notices: Vec<String>,
}

impl Link {
    /// `all` is the list that `dongle` is from.
    pub fn open(
        dongle: &Dongle,
        all: &[Dongle],
        tuning: &Tuning,
    ) -> Result<(Self, Setting), Failure> {
        let settings = Settings::new(tuning).map_err(Lack::Setting)?;
        Lack::check_product(dongle.product())?;
        let found_on = if tuning.bias_tee { None } else { FoundOn::check(&dongle.usb) };
        let failed = |error| failure(dongle, error);
        let device =
            Device::builder().raw_iq().index(dongle.index).open().wait().map_err(failed)?;
        // The driver has made a list of its own, and taken the dongle at that index.
        let places = |all: &[Dongle]| Vec::from_iter(all.iter().map(|it| (it.index, it.usb.id())));
        if places(&list()?) != places(all) {
            let cause = "a dongle was plugged in or out meanwhile: try again";
            return Err(cannot_open(dongle, cause).into());
        }
        Lack::check_tuner(&device)?;
        let kept_on =
            "the bias tee was on already, and is left on: `rtl_biast -b 0` switches it off";
        let mut link = Self {
            stream: device.rx_stream().map_err(failed)?,
            label: dongle.label(),
            info: info_of(&device),
            is_started: false,
            notices: Vec::from_iter(found_on.as_ref().map(|_| kept_on.into())),
            device,
            found_on,
        };
        // librtlsdr would go on with a tuner that has not locked, and hear nothing.
        let setting = link
            .set(settings, tuning.bias_tee)
            .map_err(|error| cannot_open(dongle, &fault(error).to_string()))?;
        Ok((link, setting))
    }

    /// To stop the stream drops the transfers that are under way, and to start it empties the
    /// dongle's own buffer.
    fn set(&mut self, settings: Settings, bias_tee: bool) -> rtlsdr_nusb::Result<Setting> {
        let config = settings.config(bias_tee || self.found_on.is_some())?;
        self.stream.stop().wait()?;
        self.is_started = false;
        self.device.configure(&config).wait()?;
        self.info = info_of(&self.device);
        let (tuner, gain_db) = (self.device.info().tuner, settings.gain_db());
        let (gain, rate) = (describe_gain(gain_db), Hertz(self.info.rate_hz));
        let description = format!("{}, {tuner:?} tuner, {gain}, {rate:#}", self.label);
        Ok(Setting { description, gain_db, notices: settings.notices })
    }
}

impl Source for Link {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        if let Some(notice) = self.notices.pop() {
            return Ok(Event::Notice(notice));
        }
        if !std::mem::replace(&mut self.is_started, true) {
            self.stream.start().wait().map_err(fault)?;
        }
        let Some(block) = self.stream.next_block(Some(READ_WAIT)).wait().map_err(fault)? else {
            return Ok(Event::Idle);
        };
        let bytes = samples.reshape(Some(SampleFormat::Cu8), block.sample_count());
        bytes.copy_from_slice(block.raw_bytes());
        Ok(Event::Samples)
    }
}

impl Retune for Link {
    fn retune(&mut self, tuning: &Tuning) -> Result<Setting, Error> {
        let settings = Settings::new(tuning)
            .map_err(|lack| Error::Invalid(Lack::Setting(lack).to_string()))?;
        self.set(settings, tuning.bias_tee).map_err(fault)
    }
}

pub(super) fn cannot_open(dongle: &Dongle, cause: &str) -> Error {
    Error::Device(format!("cannot open {}: {cause}", dongle.label()))
}

fn failure(dongle: &Dongle, error: rtlsdr_nusb::Error) -> Failure {
    if let Some(lack) = Lack::behind(&error) {
        return lack.into();
    }
    let advice = match &error {
        Operation { source, .. } => match &**source {
            Usb(cause) => Refusal {
                system: std::env::consts::OS,
                kind: cause.kind(),
                code: cause.os_error(),
                kernel_driver: kernel_driver(dongle).as_deref(),
            }
            .advice(),
            _ => None,
        },
        _ => None,
    };
    let plain = || format!("{error}: plug it in again, without a hub, or try another cable");
    cannot_open(dongle, &advice.unwrap_or_else(plain)).into()
}

/// The driver of its first interface.
#[cfg(target_os = "linux")]
fn kernel_driver(dongle: &Dongle) -> Option<String> {
    let link = dongle.usb.sysfs_path().join(format!("{}:1.0/driver", dongle.port));
    Some(link.read_link().ok()?.file_name()?.to_str()?.into())
}

#[cfg(not(target_os = "linux"))]
fn kernel_driver(_dongle: &Dongle) -> Option<String> {
    None
}
