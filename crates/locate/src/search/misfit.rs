//! How badly a place explains some measurements, with the satellites chosen to suit it.
//!
//! Times and frequencies are both put in metres: about as far as the beacon would have to move.

use std::collections::BTreeMap;

use nalgebra::{Vector2, Vector3};

use crate::bursts::{Bursts, HORIZON};
use crate::geodesy::{EQUATOR_M, LIGHT_M_S, Site, spin};
use crate::link::{Leg, Link};
use crate::pass;
use crate::transmission::{Arrival, Relay, Transmission};

/// The search looks at no more groups, and bursts of a pass, than these.
const SAMPLED_GROUPS: usize = 5;
const SAMPLED_BURSTS: usize = 10;

/// Measurements that share an unknown time and frequency, which therefore cancel.
#[derive(Clone)]
pub enum Group<'a> {
    /// The copies of the burst with this index.
    Copies(usize, &'a Transmission<'a>),
    /// Lone bursts in one pass of one satellite, with their indices. The satellite may be chosen.
    Pass(Vec<(usize, &'a Transmission<'a>)>, Option<u32>),
}

/// The unknowns of a burst are taken from one copy and one satellite: the anchor.
#[derive(Clone, Copy)]
pub enum Effort {
    /// The copy with this index, counted round, is tried with each of its satellites.
    OneAnchor(usize),
    /// Every copy is.
    Full,
}

/// What a place leaves of one copy.
#[derive(Clone, Copy, Debug)]
pub struct Misfit {
    /// An index into the burst's relays.
    pub relay: usize,
    /// Of its time and its frequency.
    pub off_m: [Option<f64>; 2],
    /// How a move east and north lessens each.
    pub slopes: [Vector2<f64>; 2],
}

/// What a beacon at some place must have sent, for a copy to have come by some satellite.
#[derive(Clone, Copy)]
struct Sent {
    copy: usize,
    relay: usize,
    time_m: Option<f64>,
    frequency_m: f64,
}

impl Sent {
    fn off_m(&self, anchor: &Self) -> [Option<f64>; 2] {
        let time_m = self.time_m.zip(anchor.time_m).map(|(own, anchor)| own - anchor);
        [time_m, Some(self.frequency_m - anchor.frequency_m)]
    }

    /// From 0 to 1, which it reaches at twice the tolerance. Time and frequency count apart, since
    /// speed spoils only the second.
    fn cost(&self, anchor: &Self, tolerance_m: f64) -> f64 {
        let scale = 0.25 / (tolerance_m * tolerance_m);
        let bounded =
            |off_m: f64| if scale * off_m * off_m < 1.0 { scale * off_m * off_m } else { 1.0 };
        let frequency = bounded(self.frequency_m - anchor.frequency_m);
        self.off_m(anchor)[0].map_or(frequency, |off_m| (bounded(off_m) + frequency) / 2.0)
    }
}

impl<'a> Group<'a> {
    pub fn all(bursts: &'a Bursts) -> Vec<Self> {
        let mut groups = Vec::new();
        // For each satellite that is named, and for those that are not, its latest pass.
        let mut open = BTreeMap::new();
        for (index, burst) in bursts.all.iter().enumerate() {
            if !burst.is_lone() {
                groups.push(Self::Copies(index, burst));
                continue;
            }
            let latest = open
                .entry((burst.copies[0].measurement.satellite, burst.pass.map(|it| it.index)))
                .or_insert(usize::MAX);
            match groups.get_mut(*latest) {
                Some(Self::Pass(pass, _))
                    if burst.seconds_after(pass[0].1.time) < pass::LONGEST_S =>
                {
                    pass.push((index, burst));
                }
                _ => {
                    *latest = groups.len();
                    groups.push(Self::Pass(vec![(index, burst)], None));
                }
            }
        }
        groups
    }

    /// The groups once for each satellite that the longest pass may be of. The places beside two
    /// tracks can be nearer than the cells of a grid.
    pub fn choices(groups: Vec<Self>) -> Vec<Vec<Self>> {
        let passes = groups.iter().enumerate().filter_map(|(index, group)| match group {
            Self::Pass(pass, _) => Some((index, pass)),
            Self::Copies(..) => None,
        });
        let Some((index, pass)) = passes.max_by_key(|it| it.1.len()) else { return vec![groups] };
        let chosen = |number| {
            let mut groups = groups.clone();
            groups[index] = Self::Pass(pass.clone(), Some(number));
            groups
        };
        satellites(pass).map(chosen).collect()
    }

    /// Whether there is only one satellite for each copy.
    pub fn is_named(&self) -> bool {
        match self {
            Self::Copies(_, burst) => burst.copies.iter().all(|copy| copy.options.len() == 1),
            Self::Pass(pass, chosen) => chosen.is_some() || satellites(pass).count() == 1,
        }
    }

    /// The largest group of each stretch of time, thinned out.
    pub fn sample(groups: &[Self]) -> Vec<Self> {
        let stretches = groups.chunks(groups.len().div_ceil(SAMPLED_GROUPS));
        let thinned = |group: &Self| match group {
            Self::Pass(pass, chosen) if pass.len() > SAMPLED_BURSTS => {
                let pick = |index| pass[index * (pass.len() - 1) / (SAMPLED_BURSTS - 1)];
                Self::Pass((0..SAMPLED_BURSTS).map(pick).collect(), *chosen)
            }
            other => other.clone(),
        };
        stretches.filter_map(|it| it.iter().max_by_key(|it| it.copies())).map(thinned).collect()
    }

    pub fn copies(&self) -> usize {
        match self {
            Self::Copies(_, burst) => burst.copies.len(),
            Self::Pass(pass, _) => pass.len(),
        }
    }

    /// The index of the burst of each copy.
    pub fn bursts(&self) -> impl Iterator<Item = usize> {
        (0..self.copies()).map(move |copy| match self {
            Self::Copies(index, _) => *index,
            Self::Pass(pass, _) => pass[copy].0,
        })
    }

    /// About how many of the copies the place leaves unexplained.
    pub fn cost(&self, site: &Site, tolerance_m: f64, effort: Effort) -> f64 {
        self.explain(site, tolerance_m, effort).map_or(self.copies() as f64, |found| found.0)
    }

    /// One for each copy, or `None` if it has no satellite.
    pub fn misfits(&self, site: &Site, tolerance_m: f64, effort: Effort) -> Vec<Option<Misfit>> {
        let mut misfits = vec![None; self.copies()];
        let Some((_, anchor, mut options)) = self.explain(site, tolerance_m, effort) else {
            return misfits;
        };
        // The nearer of two that cost the same comes first.
        options.sort_by_cached_key(|it| {
            let off_m: f64 = it.off_m(&anchor).into_iter().flatten().map(f64::abs).sum();
            ((1e6 * it.cost(&anchor, tolerance_m)) as u32, off_m as u32)
        });
        let mut taken = Vec::new();
        for sent in options {
            let (index, burst) = match self {
                Self::Copies(index, burst) => (*index, *burst),
                Self::Pass(pass, _) => pass[sent.copy],
            };
            let Relay { satellite, link, .. } = &burst.relays[sent.relay];
            if misfits[sent.copy].is_none() && !taken.contains(&(index, satellite.number)) {
                taken.retain(|it| it.0 == index);
                taken.push((index, satellite.number));
                let up = link.up(site, &Vector3::zeros());
                let by_rate = -up.rate_by_ground() * self.metres_for_rate();
                let slopes = [-up.toward, by_rate].map(|slope| site.axes.tr_mul(&slope).xy());
                let off_m = sent.off_m(&anchor);
                misfits[sent.copy] = Some(Misfit { relay: sent.relay, off_m, slopes });
            }
        }
        misfits
    }

    /// For a pass, the image of `site` in the satellite's track.
    pub fn mirror(&self, site: &Site) -> Option<Site> {
        let Self::Pass(pass, _) = self else { return None };
        let relays = pass.iter().zip(self.misfits(site, EQUATOR_M, Effort::Full));
        let states =
            relays.filter_map(|((_, burst), it)| Some(burst.relays[it?.relay].link.satellite));
        let nearest = states.min_by_key(|state| (state.position - site.position).norm() as u64)?;
        let over_ground = nearest.velocity - spin(&nearest.position);
        let normal = nearest.position.cross(&over_ground).normalize();
        let image = site.position - 2.0 * site.position.dot(&normal) * normal;
        let near = Site::under(image, 0.0);
        Some(near.moved(near.axes.tr_mul(&(image - near.position)).xy().push(0.0)))
    }

    /// How far a beacon moves to change the range rate by 1 m/s: the range over the speed.
    fn metres_for_rate(&self) -> f64 {
        let burst = match self {
            Self::Copies(_, burst) => burst,
            Self::Pass(pass, _) => pass[0].1,
        };
        let state = &burst.relays[0].link.satellite;
        (state.position.norm() - 0.85 * EQUATOR_M) / state.velocity.norm()
    }

    /// The least cost, with its anchor and every way that each copy may have come.
    fn explain(
        &self,
        site: &Site,
        tolerance_m: f64,
        effort: Effort,
    ) -> Option<(f64, Sent, Vec<Sent>)> {
        // A place within the tolerance may see what this one does not.
        let horizon = HORIZON - 2.0 * tolerance_m / EQUATOR_M;
        let up = |link: &Link| {
            let is_up = site.sine_of_elevation(&link.satellite.position) > horizon;
            is_up.then(|| link.up(site, &Vector3::zeros()))
        };
        let metres_for_rate = self.metres_for_rate();
        match self {
            Self::Copies(_, burst) => {
                let ups: Vec<_> = burst.relays.iter().map(|it| up(&it.link)).collect();
                let metres_each_hz =
                    metres_for_rate * LIGHT_M_S / burst.copies[0].measurement.uplink_hz();
                // A place that sees too few satellites is not worth the matching.
                if 2 * ups.iter().flatten().count() < burst.copies.len().min(ups.len()) {
                    return None;
                }
                let mut options = Vec::with_capacity(burst.copies.len() * ups.len());
                for (copy, arrival) in burst.copies.iter().enumerate() {
                    options.extend(arrival.options.iter().filter_map(|&relay| {
                        Some(sent(burst, (copy, arrival), relay, &ups[relay]?, metres_each_hz))
                    }));
                }
                let is_anchor = |sent: &&Sent| match effort {
                    Effort::OneAnchor(index) => sent.copy == index % burst.copies.len(),
                    Effort::Full => true,
                };
                let by_copy: Vec<_> = options.chunk_by(|a, b| a.copy == b.copy).collect();
                let mut best: Option<(f64, Sent)> = None;
                for anchor in options.iter().filter(is_anchor) {
                    let limit = best.map_or(f64::INFINITY, |best| best.0);
                    best = cost_of(&by_copy, anchor, tolerance_m, limit)
                        .map(|it| (it, *anchor))
                        .or(best);
                }
                let hidden = burst.copies.len() - by_copy.len();
                best.map(|(cost, anchor)| (cost + hidden as f64, anchor, options))
            }
            Self::Pass(pass, chosen) => {
                let metres_each_hz =
                    metres_for_rate * LIGHT_M_S / pass[0].1.copies[0].measurement.uplink_hz();
                let by = |number: u32| {
                    let option = |(copy, (_, burst)): (usize, &(usize, &Transmission))| {
                        let relay =
                            burst.relays.iter().position(|it| it.satellite.number == number)?;
                        let up = up(&burst.relays[relay].link)?;
                        let sent =
                            sent(burst, (copy, &burst.copies[0]), relay, &up, metres_each_hz);
                        Some(Sent { time_m: None, ..sent })
                    };
                    let options: Vec<_> = pass.iter().enumerate().filter_map(option).collect();
                    let mut frequencies_m: Vec<_> =
                        options.iter().map(|it| it.frequency_m).collect();
                    let anchor =
                        Sent { frequency_m: median(&mut frequencies_m), ..*options.first()? };
                    let cost: f64 = options.iter().map(|it| it.cost(&anchor, tolerance_m)).sum();
                    Some((cost + (pass.len() - options.len()) as f64, anchor, options))
                };
                let numbers =
                    satellites(pass).filter(|&it| chosen.is_none_or(|chosen| it == chosen));
                numbers.filter_map(by).min_by(|a, b| a.0.total_cmp(&b.0))
            }
        }
    }
}

/// Those that a pass may be of.
fn satellites(pass: &[(usize, &Transmission)]) -> impl Iterator<Item = u32> {
    pass[pass.len() / 2].1.relays.iter().map(|it| it.satellite.number)
}

fn sent(
    burst: &Transmission,
    (copy, arrival): (usize, &Arrival),
    relay: usize,
    up: &Leg,
    metres_each_hz: f64,
) -> Sent {
    let (link, measurement) = (&burst.relays[relay].link, arrival.measurement);
    let after_m = -burst.seconds_after(measurement.time) * LIGHT_M_S;
    Sent {
        copy,
        relay,
        time_m: measurement.time_sigma_s.map(|_| after_m - link.range_m(up)),
        frequency_m: link.sent_hz(up, measurement.uplink_hz()) * metres_each_hz,
    }
}

/// Each copy of a burst takes the best of its `options`, but none shares the anchor's satellite.
/// `None` if the cost comes to `limit`.
fn cost_of(options: &[&[Sent]], anchor: &Sent, tolerance_m: f64, limit: f64) -> Option<f64> {
    let mut total = 0.0;
    for options in options {
        let mut least = 1.0;
        for sent in *options {
            let is_free = (sent.copy == anchor.copy) == (sent.relay == anchor.relay);
            let cost = sent.cost(anchor, tolerance_m);
            least = if is_free && cost < least { cost } else { least };
        }
        total += least;
        if total >= limit {
            return None;
        }
    }
    Some(total)
}

/// Zero for no values.
pub fn median(values: &mut [f64]) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}
