//! A dongle that the user has granted to a web page.

use rtlsdr_nusb::{Device, RawIq, RxStream};

use super::driver::{Lack, fault, info_of};
use super::settings::Settings;
use crate::live::tuning::describe_gain;
use crate::{Error, Hertz, StreamInfo, Tuning};

const IN_USE: &str = "close any other program or tab that uses it, and plug it in again. Linux \
    must not have loaded its television driver, and Windows needs the WinUSB driver";

/// An open dongle. WebUSB never blocks, so this is no [`Source`](crate::Source).
#[doc(hidden)]
pub struct WebDongle {
    stream: RxStream<RawIq>,
    device: Device<RawIq>,
    pub info: StreamInfo,
    pub description: String,
    pub notices: Vec<String>,
}

impl WebDongle {
    /// Opens and starts the first dongle that has been granted.
    pub async fn open(tuning: &Tuning) -> Result<Self, Error> {
        let refused = |cause: String| Error::Device(format!("cannot open the RTL-SDR: {cause}"));
        let lacks = |lack: Lack| refused(lack.to_string());
        let failed = |error| {
            Lack::behind(&error).map_or_else(|| refused(format!("{error}: {IN_USE}")), lacks)
        };
        let settings = Settings::new(tuning).map_err(Lack::Setting).map_err(lacks)?;
        let listed = Device::list().await.map_err(failed)?;
        let first = listed.first().ok_or_else(|| refused("it is not plugged in".into()))?;
        let product = first.product.clone().unwrap_or_default();
        Lack::check_product(&product).map_err(lacks)?;
        let mut device = Device::builder().raw_iq().index(0).open().await.map_err(failed)?;
        let started = async {
            Lack::check_tuner(&device).map_err(lacks)?;
            let config = settings.config(tuning.bias_tee).map_err(fault)?;
            device.configure(&config).await.map_err(|it| refused(fault(it).to_string()))?;
            let mut stream = device.rx_stream().map_err(fault)?;
            stream.start().await.map_err(fault).map(|_| stream)
        };
        let stream = match started.await {
            Ok(stream) => stream,
            Err(error) => {
                // The first fault is the one to tell.
                let _ = device.shutdown().await;
                return Err(error);
            }
        };
        let (info, tuner) = (info_of(&device), device.info().tuner);
        let (gain, rate) = (describe_gain(settings.gain_db()), Hertz(info.rate_hz));
        let description = format!("RTL-SDR {product}, {tuner:?} tuner, {gain}, {rate:#}");
        Ok(Self { stream, device, info, description, notices: settings.notices })
    }

    /// Waits for the next block of unsigned 8-bit IQ.
    pub async fn read(&mut self) -> Result<Vec<u8>, Error> {
        let block = self.stream.next_block(None).await.map_err(fault)?;
        Ok(block.map_or(Vec::new(), |block| block.raw_bytes().to_vec()))
    }

    /// Puts the tuner to sleep.
    pub async fn close(mut self) -> Result<(), Error> {
        self.stream.close().await.map_err(fault)?;
        self.device.shutdown().await.map_err(fault)
    }
}
