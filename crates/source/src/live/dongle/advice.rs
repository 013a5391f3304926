//! Why a dongle cannot be opened, and the way out on each system.

use nusb::ErrorKind;

/// Windows gives this, and nothing more exact, for a dongle that another program has.
const ERROR_ACCESS_DENIED: u32 = 5;

const ZADIG: &str = "run Zadig, choose Options > List All Devices, select the dongle's \
    \"Bulk-In, Interface (Interface 0)\" or \"RTL2832U\", and install WinUSB";

/// What the system has said of a dongle.
pub(super) struct Refusal<'a> {
    /// As in [`std::env::consts::OS`].
    pub system: &'a str,
    pub kind: ErrorKind,
    pub code: Option<u32>,
    /// The driver that Linux has bound to it.
    pub kernel_driver: Option<&'a str>,
}

impl Refusal<'_> {
    /// None if the system's own words are all that there is to say.
    pub fn advice(&self) -> Option<String> {
        let in_use = "another program is using it: close that one";
        // Linux names `usbfs` as the driver of what a program has claimed.
        let kernel_driver = self.kernel_driver.filter(|&name| name != "usbfs");
        Some(match (self.system, self.kind, kernel_driver) {
            ("linux", ErrorKind::PermissionDenied, _) => {
                "you have no permission to use it: put the line SUBSYSTEM==\"usb\", \
                 ATTR{idVendor}==\"0bda\", ATTR{idProduct}==\"283[28]\", MODE=\"0660\", \
                 GROUP=\"plugdev\", TAG+=\"uaccess\" in /etc/udev/rules.d/60-lut406.rules (the \
                 Debian package has this udev rule), join the group with `sudo usermod -aG \
                 plugdev $USER`, log in again, and plug the dongle in again"
                    .into()
            }
            ("linux", ErrorKind::Disconnected, _) => {
                "it has no file in /dev/bus/usb: plug it in again, or give that folder to the \
                 container if this runs in one"
                    .into()
            }
            ("linux", _, Some(name)) => format!(
                "the kernel's DVB television driver {name} is using it: run `sudo modprobe -r \
                 {name}`, and to stop that driver for good, put the line `blacklist {name}` in \
                 /etc/modprobe.d/lut406.conf"
            ),
            ("linux", ErrorKind::Busy, None) => format!(
                "{in_use}, such as rtl_tcp or another lut406, or stop the service with `sudo \
                 systemctl stop lut406`"
            ),
            ("windows", ErrorKind::Unsupported, _) => {
                format!("it does not have the WinUSB driver: {ZADIG}")
            }
            ("windows", ..) if self.code == Some(ERROR_ACCESS_DENIED) => {
                format!("{in_use}, such as SDR# or another lut406")
            }
            (_, ErrorKind::Busy, _) => format!("{in_use}, such as rtl_tcp or another lut406"),
            _ => return None,
        })
    }
}

/// What to check when no dongle is listed.
pub(in crate::live) fn when_absent(system: &str) -> String {
    let check = "check that it is plugged in, and try another socket or cable";
    match system {
        "windows" => format!("{check}; an RTL-SDR also needs the WinUSB driver, so {ZADIG}"),
        "macos" => format!("{check}, and allow the accessory to connect if macOS asks"),
        _ => format!("{check}; a container, a virtual machine or WSL must be given the device"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The kinds and codes are those that nusb 0.2 gives on each system.
    #[test]
    fn names_the_way_out_on_windows_and_macos() {
        let advice =
            |system, kind, code| Refusal { system, kind, code, kernel_driver: None }.advice();
        assert!(advice("windows", ErrorKind::Unsupported, None).unwrap().contains("Zadig"));
        for (system, kind, code) in
            [("windows", ErrorKind::Other, Some(5)), ("macos", ErrorKind::Busy, None)]
        {
            let advice = advice(system, kind, code).unwrap();
            assert!(advice.contains("another program") && !advice.contains("systemctl"));
        }
        assert_eq!(advice("windows", ErrorKind::Other, Some(31)), None);
        assert!(
            when_absent("windows").contains("Zadig") && !when_absent("macos").contains("Zadig")
        );
    }
}
