//! Seeded mutations of each header: no panic, no hang, and no allocation sized by the file's say-so.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use lut406_source::{Error, Event, Overrides, Recording, Samples, Source};
use peak_alloc::PeakAlloc;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

const MUTANTS: u64 = 1500;
/// A few blocks.
const MAX_BYTES: usize = 4 << 20;
/// Every read moves on, so a file of a few kilobytes cannot take this many.
const MAX_READS: usize = 10_000;

const DATA: [u8; 256] = [0x5A; 256];
const META: &str = r#"{"global": {"core:datatype": "ci16_le", "core:sample_rate": 250000,
"core:num_channels": 1, "core:offset": 0, "core:trailing_bytes": 0}, "captures": [
{"core:sample_start": 0, "core:frequency": 406050000, "core:datetime": "2026-06-03T08:30:11Z"},
{"core:sample_start": 20, "core:global_index": 50, "core:header_bytes": 4}], "annotations": []}"#;

const WORDS: [u64; 8] = [0, 1, 3, 0x7FFF, 0x7FFF_FFFF, 0xFFFF_FFFF, 1 << 63, u64::MAX];
const NUMBERS: [&str; 12] = [
    "0",
    "-1",
    "3",
    "0.5",
    "64",
    "9999",
    "4294967296",
    "9223372036854775807",
    "18446744073709551615",
    "1e300",
    "1e-300",
    "null",
];

/// Replaces a run of digits with an awkward number.
fn replace_number(bytes: &mut Vec<u8>, from: usize, rng: &mut Pcg32) {
    let Some(start) = (from..bytes.len()).find(|&at| bytes[at].is_ascii_digit()) else { return };
    let digits = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    bytes.splice(start..start + digits, NUMBERS.choose(rng).unwrap().bytes());
}

fn mutate(original: &[u8], rng: &mut Pcg32) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.random_range(1..=3) {
        // The zeros that pad a tar block, and the samples, are not worth many tries.
        let mut places = (0..3).map(|_| rng.random_range(0..=bytes.len()));
        let at = places.find(|&at| !matches!(bytes.get(at), Some(0 | 0x5A)));
        let at = at.unwrap_or_else(|| rng.random_range(0..=bytes.len().min(64)));
        let end = (at + *[1, 2, 4, 8].choose(rng).unwrap()).min(bytes.len());
        match rng.random_range(0..10) {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..end)),
            2 => rng.fill(&mut bytes[at..end]),
            3..=5 if original.is_ascii() => replace_number(&mut bytes, at, rng),
            _ => bytes[at..end]
                .copy_from_slice(&WORDS.choose(rng).unwrap().to_le_bytes()[..end - at]),
        }
    }
    bytes
}

/// Whether it could be read to its end.
fn plays(opened: Result<Recording, Error>) -> bool {
    let play = |mut recording: Recording| {
        let mut samples = Samples::default();
        for _ in 0..MAX_READS {
            if recording.read(&mut samples)? == Event::End {
                return Ok(());
            }
        }
        panic!("it never ends");
    };
    let check = |error: &Error| assert!((1..500).contains(&error.to_string().len()), "{error}");
    opened.and_then(play).inspect_err(check).is_ok()
}

/// Writes mutants of `original` to `mutated`, and opens `opened`. `mend` lets them past a checksum.
fn survive(original: &[u8], mutated: &Path, opened: &Path, mend: fn(&mut [u8])) {
    let overrides = Overrides::default();
    fs::write(mutated, original).unwrap();
    assert!(plays(Recording::open(opened, &overrides)), "{mutated:?} is bad from the start");
    let mut played = 0;
    for seed in 0..MUTANTS {
        let mut bytes = mutate(original, &mut Pcg32::seed_from_u64(seed));
        mend(&mut bytes);
        // Some file systems write a file through to the disk when it replaces another.
        fs::remove_file(mutated).unwrap();
        fs::write(mutated, &bytes).unwrap();
        let before = MEMORY.current_usage();
        MEMORY.reset_peak_usage();
        let outcome = std::panic::catch_unwind(|| {
            plays(Recording::from_reader(Cursor::new(bytes), &overrides));
            plays(Recording::open(opened, &overrides))
        });
        played += u64::from(outcome.unwrap_or_else(|_| panic!("seed {seed} of {mutated:?}")));
        let used = MEMORY.peak_usage().saturating_sub(before);
        assert!(used < MAX_BYTES, "seed {seed} of {mutated:?} took {used} bytes");
    }
    assert!((MUTANTS / 50..MUTANTS).contains(&played), "{played} of {mutated:?} played");
}

fn chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body].concat()
}

fn halves(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn wav() -> Vec<u8> {
    let format = chunk(b"fmt ", &halves(&[1, 2, 48_000, 0, 0xEE00, 2, 4, 16]));
    let times = halves(&[2026, 6, 3, 3, 8, 30, 11, 0]).repeat(2);
    let auxi = chunk(b"auxi", &[&times[..], &406_050_000u32.to_le_bytes()].concat());
    chunk(b"RIFF", &[b"WAVE", &format[..], &auxi, &chunk(b"data", &DATA)].concat())
}

fn rf64() -> Vec<u8> {
    let sizes = chunk(b"ds64", &[360, 256, 32, 0].map(u64::to_le_bytes).concat());
    let format = halves(&[0xFFFE, 2, 48_000, 0, 0xDC00, 5, 8, 32, 22, 32, 3, 0, 3, 0, 0, 0]);
    let format = chunk(b"fmt ", &format);
    [b"RF64\xFF\xFF\xFF\xFFWAVE", &sizes[..], &format, b"data\xFF\xFF\xFF\xFF", &DATA].concat()
}

fn wave64() -> Vec<u8> {
    let guid = |id: &[u8]| [id, &[0xF3; 12]].concat();
    let chunk =
        |id, body: &[u8]| [&guid(id), &(24 + body.len() as u64).to_le_bytes()[..], body].concat();
    let format = chunk(b"fmt ", &halves(&[1, 2, 48_000, 0, 0xEE00, 2, 4, 16]));
    chunk(b"riff", &[guid(b"wave"), format, chunk(b"data", &DATA)].concat())
}

fn sdriq() -> Vec<u8> {
    let wide = [406_050_000, 1_780_475_411_000].map(u64::to_le_bytes).concat();
    let mut file = [&250_000u32.to_le_bytes(), &wide[..], &[16, 0, 0, 0], &[0; 8], &DATA].concat();
    mend_crc(&mut file);
    file
}

fn mend_crc(file: &mut [u8]) {
    if let Some(header) = file.get_mut(..32) {
        let crc = crc32fast::hash(&header[..28]);
        header[28..].copy_from_slice(&crc.to_le_bytes());
    }
}

fn archive() -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (extension, bytes) in [("meta", META.as_bytes()), ("data", &DATA)] {
        let (mut header, name) = (tar::Header::new_gnu(), "x".repeat(100));
        header.set_size(bytes.len() as u64);
        let size = bytes.len().to_string();
        archive.append_data(&mut header.clone(), format!("{name}.txt"), bytes).unwrap();
        archive.append_pax_extensions([("size", size.as_bytes())]).unwrap();
        archive.append_data(&mut header, format!("x.sigmf-{extension}"), bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

/// One test, because the memory is that of the whole process.
#[test]
fn mutated_headers_are_read_or_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let alone = |name, bytes: &[u8], mend| survive(bytes, &path(name), &path(name), mend);
    alone("x.wav", &wav(), |_| ());
    alone("x.rf64", &rf64(), |_| ());
    alone("x.w64", &wave64(), |_| ());
    alone("x.sdriq", &sdriq(), mend_crc);
    alone("x.sigmf", &archive(), |_| ());
    fs::write(path("x.sigmf-data"), DATA).unwrap();
    alone("x.sigmf-meta", META.as_bytes(), |_| ());
    fs::write(path("x.C16"), DATA).unwrap();
    let sidecar = b"sample_rate=500000\r\ncenter_frequency=406050000\r\n";
    survive(sidecar, &path("x.TXT"), &path("x.C16"), |_| ());

    let names =
        ["gqrx_20260603_083011_406050000_1800000_fc.raw", "2026-06-03_08-30-11_9000SPS_4Hz.cs8"];
    for seed in 0..MUTANTS {
        let rng = &mut Pcg32::seed_from_u64(seed);
        let name = mutate(names.choose(rng).unwrap().as_bytes(), rng);
        let name = path(&format!("_{}", String::from_utf8_lossy(&name).replace(['\0', '/'], "é")));
        if fs::write(&name, DATA).is_ok() {
            plays(Recording::open(&name, &Overrides::default()));
        }
    }
}
