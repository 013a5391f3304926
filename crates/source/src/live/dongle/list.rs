//! The dongles that are plugged in, and the names that select them.

use std::io;

use nusb::{DeviceInfo, MaybeFuture};

use crate::{Error, FoundRadio};

const SCHEME: &str = "rtlsdr";
/// Realtek's own IDs, which nearly every dongle has kept.
const USB_IDS: [(u16, u16); 2] = [(0x0bda, 0x2832), (0x0bda, 0x2838)];

/// A dongle as the system lists it. To list one is not to open it.
#[derive(Clone)]
pub(super) struct Dongle {
    pub usb: DeviceInfo,
    /// Its place in the system's list, which is how the driver is told of it.
    pub index: usize,
    /// Empty if it has none.
    pub serial: String,
    /// The socket that it is in, like `1-2.3`.
    pub port: String,
}

/// In the order of their ports.
pub(super) fn list() -> Result<Vec<Dongle>, Error> {
    let devices = match nusb::list_devices().wait() {
        Ok(devices) => devices,
        Err(error) if has_no_bus(&error) => return Ok(Vec::new()),
        Err(error) => return Err(Error::Device(format!("cannot list the USB devices: {error}"))),
    };
    let dongle = |(index, usb): (usize, DeviceInfo)| Dongle {
        index,
        serial: usb.serial_number().unwrap_or_default().into(),
        port: port_name(usb.bus_id(), usb.port_chain()),
        usb,
    };
    let is_dongle = |usb: &DeviceInfo| USB_IDS.contains(&(usb.vendor_id(), usb.product_id()));
    let mut dongles: Vec<_> = devices.filter(is_dongle).enumerate().map(dongle).collect();
    dongles.sort_by(|a, b| a.port.cmp(&b.port));
    Ok(dongles)
}

/// Linux without USB has no folder to list.
fn has_no_bus(error: &nusb::Error) -> bool {
    let cause = error.os_error().map(|code| io::Error::from_raw_os_error(code.cast_signed()));
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::NotFound)
}

/// Windows names a bus by a long path with brackets, which no shell would take.
fn port_name(bus: &str, chain: &[u8]) -> String {
    let bus = match u8::from_str_radix(bus, 16) {
        Ok(0) => "0".into(),
        Ok(_) => bus.trim_start_matches('0').into(),
        Err(_) => format!("{:08x}", crc32fast::hash(bus.as_bytes())),
    };
    format!("{bus}-{}", chain.iter().map(u8::to_string).collect::<Vec<_>>().join("."))
}

impl Dongle {
    pub fn product(&self) -> &str {
        self.usb.product_string().unwrap_or_default()
    }

    pub fn label(&self) -> String {
        let name = format!("RTL-SDR {}", self.product());
        let serial = if self.serial.is_empty() { "none" } else { &self.serial };
        let label = format!("{} (serial {serial}, USB port {})", name.trim_end(), self.port);
        lut406_text::escape::printable(&label)
    }

    /// Whether another of `all` has the same serial.
    pub fn has_twin(&self, all: &[Self]) -> bool {
        all.iter().any(|other| other.serial == self.serial && other.port != self.port)
    }

    /// A serial goes with the dongle to any socket, so the port is named only where it must be.
    pub fn found(&self, all: &[Self]) -> FoundRadio {
        let Self { serial, port, .. } = self;
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        let device = if serial.is_empty() || !serial.chars().all(is_plain) {
            format!("{SCHEME}@{port}")
        } else if self.has_twin(all) {
            format!("{SCHEME}:{serial}@{port}")
        } else {
            format!("{SCHEME}:{serial}")
        };
        FoundRadio { label: self.label(), device }
    }
}

/// `rtlsdr[:SERIAL][@PORT]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::live) struct Selector {
    pub serial: Option<String>,
    pub port: Option<String>,
}

impl Selector {
    /// None for a device of another kind.
    pub fn parse(device: &str) -> Option<Self> {
        let (rest, port) = device.trim().rsplit_once('@').unwrap_or((device.trim(), ""));
        let (scheme, serial) = rest.split_once(':').unwrap_or((rest, ""));
        let given = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        scheme
            .eq_ignore_ascii_case(SCHEME)
            .then(|| Self { serial: given(serial), port: given(port) })
    }

    pub(super) fn matches(&self, dongle: &Dongle) -> bool {
        self.serial.as_ref().is_none_or(|serial| *serial == dongle.serial)
            && self.port.as_ref().is_none_or(|port| *port == dongle.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_selectors_and_leaves_other_devices_alone() {
        let parts = |device| Selector::parse(device).map(|it| (it.serial, it.port));
        let some = |text: &str| Some(text.to_owned());
        assert_eq!(parts(" RTLSDR "), Some((None, None)));
        assert_eq!(parts("rtlsdr:roof"), Some((some("roof"), None)));
        assert_eq!(parts("rtlsdr@1-2.3"), Some((None, some("1-2.3"))));
        assert_eq!(parts("rtlsdr:a@b@1-2"), Some((some("a@b"), some("1-2"))));
        for device in ["", "driver=rtlsdr", "rtlsdr=0", "rtl=0", "remote:driver=rtlsdr", "audio"] {
            assert_eq!(parts(device), None, "{device}");
        }
    }

    #[test]
    fn a_port_has_a_name_that_can_be_typed_on_each_system() {
        assert_eq!(port_name("010", &[2, 3]), "10-2.3");
        assert_eq!(port_name("00", &[1]), "0-1");
        let [one, other] = ["1400", "0D00"]
            .map(|slot| port_name(&format!("PCIROOT(0)#PCI({slot})#USBROOT(0)"), &[4]));
        assert!(one != other && one.chars().all(|c| c.is_ascii_hexdigit() || c == '-'), "{one}");
    }
}
