//! Tells of a part that stays dead, and of its return.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{self, UnboundedReceiver};
use tokio::time::{sleep, timeout};

use super::{Call, GRACE, Hook, retry_delay};
use crate::board::Part;
use crate::dead::{Subject, dead_parts};
use crate::hub::Hub;
use crate::stopping::Stopping;

const TICK: Duration = Duration::from_millis(250);

/// A part counts as back once it has worked for this share of the delay, so that one which fails
/// again at once makes one fault and not many.
const STEADY_SHARE: u32 = 6;

/// Calls that wait for a command which keeps failing. The oldest give way.
const MAX_WAITING: usize = 100;

struct Outage {
    since: Instant,
    last_seen: Instant,
    is_told: bool,
}

/// Runs until the station stops.
pub async fn on_faults(hub: Arc<Hub>, hook: Hook, delay: Duration, mut stopping: Stopping) {
    let (calls, waiting) = mpsc::unbounded_channel();
    let delivery = deliver(&hub, hook, waiting, stopping.clone());
    let own = hub.board().own_name();
    let watch = async {
        let (calls, mut outages, mut is_stopping) = (calls, BTreeMap::new(), false);
        while !is_stopping {
            is_stopping = timeout(TICK, stopping.wait()).await.is_ok();
            let dead = dead_parts(&hub, &own);
            let has_ended = is_stopping && hub.board().problems.contains_key(&Part::Radio);
            let is_final =
                |(station, part): &Subject| has_ended && *station == own && *part == "radio";
            for call in changes(&mut outages, dead, delay, is_final, Instant::now()) {
                let _ = calls.send(call);
            }
        }
    };
    tokio::join!(watch, delivery);
}

/// What is to be told now. A part for which `is_final` holds will not be back, and is not waited for.
fn changes(
    outages: &mut BTreeMap<Subject, Outage>,
    dead: BTreeMap<Subject, String>,
    delay: Duration,
    is_final: impl Fn(&Subject) -> bool,
    now: Instant,
) -> Vec<Call> {
    let mut calls = Vec::new();
    for (subject, why) in dead {
        let new = Outage { since: now, last_seen: now, is_told: false };
        let outage = outages.entry(subject.clone()).or_insert(new);
        outage.last_seen = now;
        if !outage.is_told && (now - outage.since >= delay || is_final(&subject)) {
            outage.is_told = true;
            calls.push(Call::fault(subject.1, true, &subject.0, &why));
        }
    }
    outages.retain(|(station, part), outage| {
        let is_back = now - outage.last_seen > delay / STEADY_SHARE;
        if is_back && outage.is_told {
            calls.push(Call::fault(part, false, station, "it works again"));
        }
        !is_back
    });
    calls
}

/// In order, each until it succeeds: whatever took the broker away may stop the command too.
async fn deliver(hub: &Hub, hook: Hook, mut calls: UnboundedReceiver<Call>, stopping: Stopping) {
    let (mut waiting, mut failures) = (VecDeque::new(), 0);
    loop {
        waiting.extend(std::iter::from_fn(|| calls.try_recv().ok()));
        waiting.drain(..waiting.len().saturating_sub(MAX_WAITING));
        let Some(call) = waiting.front() else {
            let Some(call) = calls.recv().await else { return };
            waiting.push_back(call);
            continue;
        };
        let given_up = async {
            stopping.clone().wait().await;
            sleep(GRACE).await;
        };
        match hook.run(call, given_up).await {
            Ok(()) => {
                hub.recovered(Part::FaultHook, "the fault command works again");
                waiting.pop_front();
                failures = 0;
            }
            Err(failure) => {
                hub.failed(Part::FaultHook, format!("the fault command {failure}"));
                failures += 1;
                if timeout(retry_delay(failures), stopping.clone().wait()).await.is_ok() {
                    return;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds at which something is told, with a delay of 30 s.
    fn told(is_dead: impl Fn(u64) -> bool) -> Vec<(u64, String)> {
        let (start, mut outages) = (Instant::now(), BTreeMap::new());
        let at = |second| {
            let dead = is_dead(second).then(|| (("ridge".parse().unwrap(), "disk"), "full".into()));
            let (delay, now) = (Duration::from_secs(30), start + Duration::from_secs(second));
            let calls = changes(&mut outages, dead.into_iter().collect(), delay, |_| false, now);
            calls.into_iter().map(move |call| (second, call.variables[1].1.clone()))
        };
        (0..200).flat_map(at).collect()
    }

    #[test]
    fn a_short_outage_is_not_told_and_one_that_flickers_is_told_once() {
        assert_eq!(told(|second| second % 60 < 25), []);
        let flickers = told(|second| second <= 100 && second % 4 == 0);
        assert_eq!(flickers, [(32, "down".into()), (106, "up".into())]);
    }
}
