//! Bursts that are too weak for the quick search, and beyond the span of the deep one.

use crate::harness::{Stream, beacon};

#[test]
fn a_weak_burst_just_beyond_the_deep_span_is_heard() {
    Stream::noisy(250e3, 1.7, [beacon(1, 0.6, 4000.0, 36.0)]).expect_all(true);
}

#[test]
fn the_deep_search_goes_where_a_burst_was_heard_and_stays_at_home_too() {
    let beacons =
        [beacon(1, 0.3, -38e3, 36.0), beacon(2, 1.6, -37e3, 29.0), beacon(3, 1.7, 0.0, 29.0)];
    Stream::noisy(250e3, 2.8, beacons).expect_all(true);
}
