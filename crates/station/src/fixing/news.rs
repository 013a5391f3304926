//! When a fix is worth a line to someone who has no page.

use lut406_locate::words::{length, percent};
use lut406_locate::{Candidate, Fix, NoFix, Unchecked};

use super::Attempt;
use super::attempt::Why;

/// The rivals of a candidate that is this likely are named no more.
const UNAMBIGUOUS: f64 = 0.99;

/// A radius that changes by this factor quarters the area to search, or quadruples it.
const RADIUS_FACTOR: f64 = 2.0;

/// What was last said of a beacon.
#[derive(Default)]
pub enum Said {
    #[default]
    Nothing,
    Fix(Candidate, Vec<Unchecked>),
    NoFix,
}

impl Said {
    /// The line to say, if what was said no longer holds.
    pub fn update(&mut self, hex_id: &str, attempt: &Attempt) -> Option<String> {
        let name = format!("{hex_id} ({})", attempt.what);
        let (line, said) = match (&attempt.fix, &*self) {
            (Ok(fix), Self::Fix(said, unchecked))
                if holds(said, fix.candidates.first()?) && *unchecked == fix.unchecked =>
            {
                return None;
            }
            (Ok(fix), _) => (
                describe(&name, fix)?,
                Self::Fix(fix.candidates.first()?.clone(), fix.unchecked.clone()),
            ),
            (Err(why), Self::Fix(..)) => {
                (format!("the fix of {name} is withdrawn: {why}"), Self::NoFix)
            }
            (Err(why), Self::Nothing) if !passes(why) => {
                (format!("no fix of {name}: {why}"), Self::NoFix)
            }
            (Err(_), _) => return None,
        };
        *self = said;
        Some(line)
    }
}

/// Whether more bursts are all that it takes.
fn passes(why: &Why) -> bool {
    use lut406_locate::LeftOut::SingleCopy;
    matches!(
        why,
        Why::Locate(
            NoFix::TooFew | NoFix::Vague(_) | NoFix::Ambiguous | NoFix::LeftOut(SingleCopy)
        )
    )
}

fn holds(said: &Candidate, new: &Candidate) -> bool {
    said.distance_m(new.position) <= said.radius_95_m
        && (1.0 / RADIUS_FACTOR..RADIUS_FACTOR).contains(&(new.radius_95_m / said.radius_95_m))
        && (said.probability >= UNAMBIGUOUS) == (new.probability >= UNAMBIGUOUS)
}

fn describe(name: &str, fix: &Fix) -> Option<String> {
    let place = |it: &Candidate| format!("{} within {}", it.position, length(it.radius_95_m));
    let rival = |it: &Candidate| format!("{} ({} likely)", place(it), percent(it.probability));
    let places = match fix.candidates.first()? {
        first if first.probability >= UNAMBIGUOUS => place(first),
        _ => fix.candidates.iter().map(rival).collect::<Vec<_>>().join(" or "),
    };
    let (time, bursts) = (fix.time.strftime("%F %T UTC"), fix.bursts);
    let plural = if bursts == 1 { "" } else { "s" };
    let line = format!("fix of {name}: {places}, at {time}, from {bursts} burst{plural}");
    Some([vec![line], fix.warnings()].concat().join("; "))
}
