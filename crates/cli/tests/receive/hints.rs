//! Samples that are read in the wrong way, and say so themselves.

use lut406_synth::{Scene, Tap};

use crate::program::run;
use crate::signal::*;

#[test]
fn bare_samples_of_another_format_name_their_own() {
    let formats = [("cu8", "u8"), ("cs8", "i8"), ("cs16", "i16"), ("cf32", "f32")];
    for (at, (format, scalar)) in formats.into_iter().enumerate() {
        let bytes = encode(&IQ[..40_000], scalar);
        let log = |stated| run(&format!("replay - --sample-format {stated} {TUNED}"), &bytes).log;
        let (wrong, right) = (log(formats[(at + 2) % 4].0), log(format));
        assert!(wrong.contains(&format!("try --sample-format {format}")), "{format}: {wrong}");
        assert!(!right.contains("--sample-format"), "{right}");
    }
}

#[test]
fn a_sideband_burst_in_what_is_taken_for_fm_audio_gets_a_hint() {
    let scene = Scene::iq(12e3, BURST_HZ - 1.5e3, 1.2).with_beacon(beacon(1).at(0.3));
    let sideband: Vec<_> = values(scene).into_iter().step_by(2).collect();
    let heard = |input, sound: &[f32]| {
        run(&format!("replay - --input {input} --rate 12k"), &encode(sound, "i16"))
    };
    heard("audio", &sideband).assert_says("try --input usb");
    for right in [heard("usb", &sideband), heard("audio", &audio(Tap::Discriminator, 12_000))] {
        assert!(right.ids() == [id(1)] && !right.log.contains("--input usb"), "{}", right.log);
    }
}
