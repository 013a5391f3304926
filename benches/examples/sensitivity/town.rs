//! What each kind of interference costs, in bursts and in work.

use std::time::Duration;

use clap::ValueEnum;
use lut406_core::{Event, Pipeline, Samples, Search, Settings, Unread};
use lut406_record::UnreadKind;
use lut406_source::Source;
use lut406_synth::{Interferer, Scene, Switching, Truth};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::trial::{CENTER_HZ, Heard, IQ_RATE_HZ, Input, Tally};

/// The quiet before each burst is from one to two of these, so that the band is often without one.
const GAP_S: f64 = 0.5;

#[derive(clap::Args)]
pub struct Args {
    /// The kinds to measure [default: all]
    kinds: Vec<Kind>,
    /// The strength of every burst
    #[arg(long, value_name = "DB_HZ", default_value_t = 50.0)]
    cn0: f64,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// Six data links of 50 to 65 dB-Hz, between and beside the beacons' channels
    Links,
    /// A carrier of 60 dB-Hz that swings through 5 to 40 kHz
    Swinging,
    /// A carrier of 60 dB-Hz that sweeps 100 kHz
    Swept,
    /// Twelve wobbling lines of 45 dB-Hz
    Comb,
    /// Pulses of noise of 75 dB-Hz, 3 to 10 ms long, for 5 % of the time
    Radar,
    /// The same pulses as chirps
    Chirps,
    /// Three packets a second, of 40 to 65 dB-Hz
    Packets,
    /// Four carriers of 45 to 60 dB-Hz, each keyed for 440 ms every few seconds
    Keyed,
    /// Four aerials that take turns of 50 to 200 ms, with dropouts of 1 ms
    Switched,
}

impl Kind {
    fn add_to(self, mut scene: Scene, rng: &mut impl Rng) -> Scene {
        let mut any = |low: f64, high: f64| rng.random_range(low..high);
        let (hz, length_s) = (CENTER_HZ + any(-10e3, 10e3), any(3e-3, 10e-3));
        scene.interferers = match self {
            Self::Links => [-52e3, -40e3, -17e3, 12e3, 36e3, 50e3]
                .map(|offset_hz| {
                    let (hz, baud) = (CENTER_HZ + offset_hz + any(-2e3, 2e3), any(1200.0, 4800.0));
                    Interferer::link(hz, any(50.0, 65.0), baud, baud / 2.0)
                })
                .into(),
            Self::Swinging => vec![Interferer::swinging(hz, 60.0, any(5e3, 40e3), any(1.0, 5.0))],
            Self::Swept => vec![Interferer::swept(hz, 60.0, 100e3, any(0.5, 3.0))],
            Self::Comb => vec![Interferer::comb(hz, 45.0, 12, any(6e3, 9e3), 200.0, any(0.3, 2.0))],
            Self::Radar => vec![Interferer::radar(hz, 75.0, 100e3, length_s, 20.0 * length_s)],
            Self::Chirps => vec![Interferer::chirps(hz, 75.0, 100e3, length_s, 20.0 * length_s)],
            Self::Packets => vec![Interferer::packets(CENTER_HZ, 65.0, 100e3, 3.0, 25.0)],
            Self::Keyed => [45.0, 50.0, 55.0, 60.0]
                .map(|cn0| Interferer::keyed(any(406.02e6, 406.08e6), cn0, 0.44, any(2.0, 5.0)))
                .into(),
            Self::Switched => {
                return scene.with_switching(Switching::new(4, any(0.05, 0.2), 1e-3, 3.0));
            }
        };
        scene
    }
}

/// What became of one scene.
struct Outcome {
    /// Of the first generation, and of the second.
    tallies: [Tally; 2],
    imagined: usize,
    work: Duration,
}

/// Prints a row for the quiet band, and one for each kind beside the same beacons and noise.
pub fn run(args: &Args, bursts: usize, seed: u64) -> anyhow::Result<()> {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let quiet = quiet_band(args.cn0, bursts, &mut rng)?;
    let interference_seed: u64 = rng.random();
    println!(
        "| Beside | First generation decoded, % | Second, % | Partial | Wrong | Duplicates \
         | Imagined | Work | Processor time over real time |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    let reference = receive(&quiet)?;
    let print = |name: &str, Outcome { tallies: [first, second], imagined, work }: &Outcome| {
        println!(
            "| {name} | {:.1} | {:.1} | {} | {} | {} | {imagined} | {:.2} | {:.3} |",
            100.0 * first.share(),
            100.0 * second.share(),
            first.partial + second.partial,
            first.wrong + second.wrong,
            first.duplicates + second.duplicates,
            work.div_duration_f64(reference.work),
            work.as_secs_f64() / quiet.duration_s,
        );
    };
    print("nothing", &reference);
    for &kind in if args.kinds.is_empty() { Kind::value_variants() } else { &args.kinds } {
        // A kind is the same whichever others are run.
        let mut rng = Pcg64Mcg::seed_from_u64(interference_seed.wrapping_add(kind as u64));
        let name = kind.to_possible_value().expect("no kind is hidden");
        print(name.get_name(), &receive(&kind.add_to(quiet.clone(), &mut rng))?);
    }
    Ok(())
}

/// One burst each from beacons of the two generations in turn.
fn quiet_band(cn0_dbhz: f64, bursts: usize, rng: &mut impl Rng) -> anyhow::Result<Scene> {
    anyhow::ensure!(bursts >= 2, "each generation needs a burst: raise --bursts");
    let (mut beacons, mut end_s) = (Vec::new(), 0.0);
    for input in [Input::Fgb, Input::Sgb(Search::Deep)].into_iter().cycle().take(bursts) {
        let start_s = end_s + rng.random_range(GAP_S..2.0 * GAP_S);
        let beacon = input.beacon(rng)?.with_cn0(cn0_dbhz).at(start_s);
        end_s = start_s + beacon.duration_s()?;
        beacons.push(beacon);
    }
    let scene = Scene::iq(IQ_RATE_HZ, CENTER_HZ, end_s + GAP_S);
    Ok(scene.with_seed(rng.random()).with_beacons(beacons))
}

fn receive(scene: &Scene) -> anyhow::Result<Outcome> {
    let mut source = scene.source()?;
    let mut pipeline = Pipeline::new(source.info(), Settings::default())?;
    let (mut samples, mut events, mut work) = (Samples::default(), Vec::new(), Duration::ZERO);
    // Making the samples is no work of the receiver's.
    while source.read(&mut samples)? == lut406_source::Event::Samples {
        events.extend(timed(&mut work, || pipeline.push(&samples)));
    }
    events.extend(timed(&mut work, || pipeline.finish().0));

    let sent = scene.truth()?;
    let (mut heard, mut imagined) = (Vec::new(), 0);
    for event in events {
        match event {
            Event::Record(record) => heard.push(Heard::from(*record)),
            Event::Unread(unread) => imagined += usize::from(is_imagined(&unread, &sent)),
            _ => {}
        }
    }
    let tallies = [Input::Fgb, Input::Sgb(Search::Deep)].map(|input| {
        let (mut sent, mut heard) = (sent.clone(), heard.clone());
        sent.retain(|it| it.message.generation() == input.generation());
        heard.retain(|it| it.message.generation() == input.generation());
        Tally::new(&sent, &heard)
    });
    Ok(Outcome { tallies, imagined, work })
}

/// Whether it is called a beacon, though none was sent within a burst's length and band of it.
fn is_imagined(unread: &Unread, sent: &[Truth]) -> bool {
    let is_it = |burst: &Truth| {
        (unread.burst.toa_s - burst.toa_s).abs() < burst.duration_s
            && unread.burst.frequency_hz.is_none_or(|hz| burst.band_hz.contains(&hz))
    };
    unread.unread.kind == UnreadKind::Beacon && !sent.iter().any(is_it)
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let began = processor_time();
    let result = work();
    *total += processor_time() - began;
    result
}

/// That of all threads, which other programs on the machine hardly change.
#[cfg(unix)]
fn processor_time() -> Duration {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The wall clock stands in for it.
#[cfg(not(unix))]
fn processor_time() -> Duration {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}
