//! The speed of each stage of the receiver, in samples or messages a second.
//!
//! Every stage runs on one thread, but for `pipeline/*/all_threads`.

mod bounds;
mod codes;
mod fgb;
mod front_end;
mod locate;
mod pipeline;
mod sgb;
mod signals;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput, criterion_group, criterion_main};

/// A group in which one iteration handles so many samples or messages.
fn group<'a>(c: &'a mut Criterion, name: &str, elements: usize) -> BenchmarkGroup<'a, WallTime> {
    let mut group = c.benchmark_group(name);
    group.throughput(Throughput::Elements(elements as u64));
    group
}

fn brief() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
}

criterion_group! {
    name = stages;
    config = brief();
    targets = front_end::decimate, fgb::detect, fgb::demodulate,
        sgb::search, sgb::pll, sgb::despread, codes::bch, codes::message, pipeline::pipeline, bounds::copy,
        bounds::fft, locate::fix, locate::growth, locate::ground
}
criterion_main!(stages);
