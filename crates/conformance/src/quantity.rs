//! What is measured of a waveform, and what each measurement depends on.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quantity {
    Frequency,
    BurstLength,
    CarrierLength,
    PowerRise,
    PowerFall,
    BitRate,
    PositiveDeviation,
    NegativeDeviation,
    ModulationRise,
    ModulationFall,
    Asymmetry,
    ChipRate,
    PreambleChipRate,
    ChipRateChange,
    IqOffset,
    IqImbalance,
    ErrorVector,
    ShortTermStability,
    Mask,
}

/// The part of the radio that a quantity trusts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trust {
    /// Its clock, to better than any crystal.
    Calibration,
    /// Any clock will do, and clipping moves no edge for long.
    Timing,
    /// A converter that does not clip.
    Linearity,
    /// That, and a fixed gain.
    Gain,
    /// All that, and a clean oscillator. What passes all the same is credible.
    Purity,
}

impl Quantity {
    /// Its name for programs and for people, its unit, and what it trusts.
    pub fn describe(self) -> (&'static str, &'static str, &'static str, Trust) {
        use Trust::{Calibration, Gain, Linearity, Purity, Timing};
        match self {
            Self::Frequency => ("frequency_hz", "Frequency", "Hz", Calibration),
            Self::BurstLength => ("burst_length_ms", "Burst length", "ms", Gain),
            Self::CarrierLength => ("carrier_length_ms", "Plain carrier", "ms", Gain),
            Self::PowerRise => ("power_rise_ms", "Power rise", "ms", Gain),
            Self::PowerFall => ("power_fall_ms", "Power fall", "ms", Gain),
            Self::BitRate => ("bit_rate_bps", "Bit rate", "bit/s", Timing),
            Self::PositiveDeviation => {
                ("positive_deviation_rad", "Positive deviation", "rad", Linearity)
            }
            Self::NegativeDeviation => {
                ("negative_deviation_rad", "Negative deviation", "rad", Linearity)
            }
            Self::ModulationRise => ("modulation_rise_us", "Modulation rise", "µs", Linearity),
            Self::ModulationFall => ("modulation_fall_us", "Modulation fall", "µs", Linearity),
            Self::Asymmetry => ("asymmetry", "Asymmetry", "", Linearity),
            Self::ChipRate => ("chip_rate_cps", "Chip rate", "chip/s", Calibration),
            Self::PreambleChipRate => {
                ("preamble_chip_rate_cps", "Chip rate in the preamble", "chip/s", Calibration)
            }
            Self::ChipRateChange => {
                ("chip_rate_change_cps_per_s", "Change of chip rate", "chip/s²", Timing)
            }
            Self::IqOffset => ("iq_offset_chips", "Lead of I over Q", "chip", Linearity),
            Self::IqImbalance => ("iq_imbalance", "Imbalance of I and Q", "", Linearity),
            Self::ErrorVector => ("evm_percent", "Error vector magnitude", "%", Purity),
            Self::ShortTermStability => {
                ("short_term_stability_ppb", "Short-term stability", "ppb", Purity)
            }
            Self::Mask => ("mask_excess_db", "Spectrum over its mask", "dB", Purity),
        }
    }
}
