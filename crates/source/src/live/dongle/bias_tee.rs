//! Keeps on a bias tee that another program, such as `rtl_biast`, has switched on.
//!
//! The driver switches it off as it opens and as it closes, and an amplifier without power leaves
//! a station deaf.

use std::time::Duration;

use nusb::transfer::{ControlIn, ControlOut, ControlType, Recipient};
use nusb::{DeviceInfo, Interface, MaybeFuture};

/// The RTL2832U's block of system registers, and the flag that makes a request a write.
const SYSTEM_BLOCK: u16 = 0x200;
const WRITE: u16 = 0x10;
/// The levels of its pins, and which of them are driven.
const PIN_LEVELS: u16 = 0x3001;
const PINS_DRIVEN: u16 = 0x3003;
const BIAS_TEE_PIN: u8 = 1;
const WAIT: Duration = Duration::from_millis(500);

/// Switches it on again when it is dropped, which must be after the driver has closed the dongle.
pub(super) struct FoundOn(DeviceInfo);

impl FoundOn {
    /// None if it is off, or if the dongle is not free to be asked.
    pub fn check(usb: &DeviceInfo) -> Option<Self> {
        let interface = claim(usb)?;
        let pins = read(&interface, PIN_LEVELS)? & read(&interface, PINS_DRIVEN)?;
        (pins & BIAS_TEE_PIN != 0).then(|| Self(usb.clone()))
    }

    fn restore(&self) -> Option<()> {
        let interface = claim(&self.0)?;
        let request = ControlOut {
            control_type: ControlType::Vendor,
            recipient: Recipient::Device,
            request: 0,
            value: PIN_LEVELS,
            index: SYSTEM_BLOCK | WRITE,
            data: &[read(&interface, PIN_LEVELS)? | BIAS_TEE_PIN],
        };
        interface.control_out(request, WAIT).wait().ok()
    }
}

impl Drop for FoundOn {
    fn drop(&mut self) {
        // This fails for a dongle that has gone, and its power with it.
        self.restore();
    }
}

fn claim(usb: &DeviceInfo) -> Option<Interface> {
    usb.open().wait().ok()?.claim_interface(0).wait().ok()
}

fn read(interface: &Interface, register: u16) -> Option<u8> {
    let request = ControlIn {
        control_type: ControlType::Vendor,
        recipient: Recipient::Device,
        request: 0,
        value: register,
        index: SYSTEM_BLOCK,
        length: 1,
    };
    interface.control_in(request, WAIT).wait().ok()?.first().copied()
}
