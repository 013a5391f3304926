//! What there is of radios in a browser: a dongle, by WebUSB.

mod dongle {
    mod driver;
    mod settings;
    pub mod web_usb;
}
#[expect(dead_code, reason = "a dongle with another tuner needs `rtl_tcp`")]
mod rtl_sdr;
mod tuning;

pub use self::dongle::web_usb::WebDongle;
pub use self::tuning::{Gain, Tuning};
