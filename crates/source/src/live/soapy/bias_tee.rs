//! Power for an amplifier through the antenna port.

use soapysdr::Device;

use crate::Error;

/// RTL-SDR and Airspy, HackRF, SDRplay, bladeRF.
const SETTINGS: [&str; 4] = ["biastee", "bias_tx", "biasT_ctrl", "biastee_rx"];

/// On until it is dropped. A dongle that is closed would leave it on.
pub(super) struct BiasTee {
    device: Device,
    setting: &'static str,
}

impl BiasTee {
    /// Drivers ignore a setting that they lack, and read it as empty.
    pub fn switch_on(device: &Device) -> Result<Self, Error> {
        let exists = |key: &&str| device.read_setting(*key).is_ok_and(|value| !value.is_empty());
        let setting = SETTINGS.into_iter().find(exists);
        let setting = setting.ok_or_else(|| Error::Device("its driver has no bias tee".into()))?;
        device.write_setting(setting, "true")?;
        Ok(Self { device: device.clone(), setting })
    }
}

impl Drop for BiasTee {
    fn drop(&mut self) {
        // This fails only for a radio that has gone, and its power with it.
        self.device.write_setting(self.setting, "false").ok();
    }
}
