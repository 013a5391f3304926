//! `Radio::retune` against an `rtl_tcp` server of our own, on loopback.

use std::io::{Cursor, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use crossbeam_channel::Receiver;
use lut406_source::{Error, Event, Gain, Overrides, Radio, SampleFormat, Samples, Source, Tuning};

const FREQUENCY: u8 = 1;
const GAIN: u8 = 4;
const TEST_MODE: u8 = 7;

#[derive(Clone, Copy, PartialEq)]
enum Quirk {
    None,
    IgnoresTestMode,
    HangsUpInTestMode,
    HangsUpSoonAfter,
}

/// Each I that it sends is its frequency in tens of megahertz, and each Q its gain in decibels.
fn start(quirk: Quirk) -> Radio {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let device = format!("rtl_tcp:{}", listener.local_addr().unwrap());
    thread::spawn(move || listener.incoming().for_each(|client| _ = serve(client.unwrap(), quirk)));
    Radio::open(&device, &tuning(406.05e6, 40.0)).unwrap()
}

fn commands(mut client: TcpStream) -> Receiver<(u8, u32)> {
    let (sender, commands) = crossbeam_channel::unbounded();
    thread::spawn(move || {
        let mut bytes = [0; 5];
        while client.read_exact(&mut bytes).is_ok() {
            let [command, value @ ..] = bytes;
            sender.send((command, u32::from_be_bytes(value))).ok();
        }
    });
    commands
}

/// It carries out one command between two blocks, and a block may end between I and Q.
fn serve(mut client: TcpStream, quirk: Quirk) -> std::io::Result<()> {
    client.write_all(&[*b"RTL0", [0, 0, 0, 5], [0, 0, 0, 29]].concat())?;
    let commands = commands(client.try_clone()?);
    let (mut frame, mut is_counting, mut sent) = ([0; 2], false, 0);
    let mut last_byte = usize::MAX;
    while sent < last_byte {
        match commands.try_recv() {
            Ok((FREQUENCY, hz)) => frame[0] = (hz / 10_000_000) as u8,
            Ok((GAIN, tenths)) => frame[1] = (tenths / 10) as u8,
            Ok((TEST_MODE, 1)) if quirk == Quirk::HangsUpInTestMode => break,
            Ok((TEST_MODE, 0)) if is_counting && quirk == Quirk::HangsUpSoonAfter => {
                (is_counting, last_byte) = (false, sent + 10_000);
            }
            Ok((TEST_MODE, on)) => is_counting = on == 1 && quirk != Quirk::IgnoresTestMode,
            _ => {}
        }
        if !frame.contains(&0) {
            let byte = |at: usize| if is_counting { at as u8 } else { frame[at % 2] };
            client.write_all(&Vec::from_iter((sent..sent + 2047).map(byte)))?;
            sent += 2047;
        }
        thread::sleep(Duration::from_millis(1));
    }
    client.shutdown(Shutdown::Both)
}

fn tuning(band_hz: f64, gain_db: f64) -> Tuning {
    let mut tuning = Tuning::new(band_hz);
    tuning.gain = Some(Gain::Db(gain_db));
    tuning
}

fn assert_sends(radio: &mut Radio, center_hz: f64, frame: [u8; 2]) {
    let (mut samples, mut frames) = (Samples::default(), 0);
    while frames < 100_000 {
        if radio.read(&mut samples).unwrap() == Event::Samples {
            assert!(samples.bytes(0..samples.frames()).chunks(2).all(|it| it == frame));
            assert_eq!(radio.info().center_hz, Some(center_hz));
            frames += samples.frames();
        }
    }
}

#[test]
fn no_sample_from_before_a_retune_comes_after_it() {
    let mut radio = start(Quirk::None);
    assert!(radio.can_retune());
    assert_sends(&mut radio, 405.8e6, [40, 40]);
    for (band_hz, tens, gain) in
        [(121.5e6, 12, 40), (121.5e6, 12, 13), (406.05e6, 40, 28)].repeat(4)
    {
        // Old samples pile up on the way.
        thread::sleep(Duration::from_millis(100));
        radio.retune(&tuning(band_hz, gain.into())).unwrap();
        let mut events = std::iter::repeat_with(|| radio.read(&mut Samples::default()).unwrap());
        assert_eq!(events.find(|it| !matches!(it, Event::Notice(_))), Some(Event::Restart));
        assert_sends(&mut radio, band_hz - 250e3, [tens, gain]);
        assert_eq!(radio.gain_db(), Some(gain.into()));
        assert!(radio.description().contains(&format!("gain {gain} dB")));
    }
}

#[test]
fn a_radio_that_is_lost_after_a_retune_returns_with_the_new_tuning() {
    let mut radio = start(Quirk::HangsUpSoonAfter);
    radio.retune(&tuning(121.5e6, 20.0)).unwrap();
    assert_sends(&mut radio, 121.25e6, [12, 20]);
}

#[test]
fn a_tuning_that_is_refused_changes_nothing() {
    let mut radio = start(Quirk::None);
    let mut faster = tuning(121.5e6, 20.0);
    faster.rate_hz = Some(2.4e6);
    for tuning in [faster, tuning(5e9, 20.0), tuning(f64::NAN, 20.0)] {
        assert!(matches!(radio.retune(&tuning), Err(Error::Invalid(_))));
        assert_sends(&mut radio, 405.8e6, [40, 40]);
    }
}

#[test]
fn a_server_that_fails_to_retune_is_opened_again_with_the_old_tuning() {
    for (quirk, words) in
        [(Quirk::IgnoresTestMode, "lacks the test mode"), (Quirk::HangsUpInTestMode, "hung up")]
    {
        let mut radio = start(quirk);
        for words in [words, "it is lost"] {
            let outcome = radio.retune(&tuning(121.5e6, 20.0));
            assert!(
                matches!(&outcome, Err(Error::Device(it)) if it.contains(words)),
                "{outcome:?}"
            );
        }
        assert_sends(&mut radio, 405.8e6, [40, 40]);
    }
}

#[test]
fn a_pipe_says_that_it_cannot_be_retuned() {
    let mut overrides = Overrides::default();
    (overrides.format, overrides.rate_hz) = (Some(SampleFormat::Cu8), Some(1e6));
    let mut radio = Radio::from_reader(Cursor::new(vec![128; 1 << 16]), &overrides).unwrap();
    assert!(!radio.can_retune());
    let refusal = radio.retune(&tuning(121.5e6, 20.0)).unwrap_err().to_string();
    assert!(refusal.contains("cannot be retuned"), "{refusal}");
}
