//! Runs the alert command until each alert has gone out.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::UnboundedReceiver;
use tokio::sync::watch;
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{sleep, timeout};

use super::queue::{Owed, Queue};
use super::{Claim, Key, News};
use crate::board::Part;
use crate::hook::{Call, GRACE, Hook, TIME_LIMIT};
use crate::hub::Hub;
use crate::stopping::Stopping;

/// How long an alert waits for the command of another beacon, and for the disk. Quick commands so
/// run in order, and one that hangs delays the next by little.
const PATIENCE: Duration = Duration::from_secs(1);

/// How long a station that is stopping goes on trying commands that have failed.
const LAST_CALL: Duration = Duration::from_secs(5);

const TICK: Duration = Duration::from_millis(100);

/// Beyond this many, the alerts that are owed are only counted.
const MAX_SHOWN: usize = 20;

enum Delivery {
    Paid(Claim),
    Failed(String),
    ClaimedElsewhere,
    PaidElsewhere,
}

/// Runs until the station stops and each alert has had its turn. Without a command, it only shows
/// what the history says is owed.
pub async fn dispatch(
    hub: Arc<Hub>,
    hook: Option<Hook>,
    mut news: UnboundedReceiver<News>,
    mut stopping: Stopping,
) {
    let mut dispatcher = Dispatcher::new(hub, hook);
    while let Ok(news) = news.try_recv() {
        dispatcher.hear(news);
    }
    dispatcher.queue.hurry(Instant::now());
    dispatcher.inherited = dispatcher.queue.iter().map(|owed| owed.key.clone()).collect();
    while dispatcher.step() {
        let is_idle = dispatcher.queue.iter().next().is_none() && dispatcher.stopped.is_none();
        tokio::select! {
            biased;
            Some(news) = news.recv() => dispatcher.hear(news),
            Some(Ok((key, outcome))) = dispatcher.running.join_next() => {
                dispatcher.conclude(key, outcome);
            }
            () = stopping.wait(), if dispatcher.stopped.is_none() => {
                dispatcher.stopped = Some(Instant::now());
                dispatcher.queue.hurry(Instant::now());
            }
            () = sleep(TICK), if !is_idle => {}
        }
    }
    dispatcher.finish().await;
}

struct Dispatcher {
    hub: Arc<Hub>,
    hook: Option<Hook>,
    queue: Queue,
    /// What was owed when the station started.
    inherited: Vec<Key>,
    running: JoinSet<(Key, Delivery)>,
    /// The command that the next one waits for, and when it started.
    ahead: Option<(Key, Instant)>,
    last_new: Instant,
    stopped: Option<Instant>,
    give_up: watch::Sender<bool>,
}

impl Dispatcher {
    fn new(hub: Arc<Hub>, hook: Option<Hook>) -> Self {
        Self {
            hub,
            hook,
            queue: Queue::default(),
            inherited: Vec::new(),
            running: JoinSet::new(),
            ahead: None,
            last_new: Instant::now(),
            stopped: None,
            give_up: watch::Sender::new(false),
        }
    }

    fn hear(&mut self, news: News) {
        match news {
            News::Raised(alert) => self.queue.add(*alert, false, Instant::now()),
            News::Stored(alerts) => self.queue.align(alerts, Instant::now()),
            News::HistoryGone => self.queue.orphan(),
            News::StruckOut(key) => self.queue.struck_out(&key),
        }
    }

    /// Starts a command if one is due. False when there is no more to wait for.
    fn step(&mut self) -> bool {
        let now = Instant::now();
        for key in self.queue.take_obsolete() {
            self.strike_out(key, Claim::default());
        }
        self.show(now);
        let Some(hook) = &self.hook else { return self.stopped.is_none() };
        let last_call = self.stopped.map_or(now, |stopped| stopped + LAST_CALL);
        if self.queue.iter().any(Owed::is_untried) {
            self.last_new = now;
        }
        if self.ahead.as_ref().is_none_or(|(_, started)| now > *started + PATIENCE)
            && let Some(owed) = self.queue.start(now, last_call)
        {
            self.ahead = Some((owed.key.clone(), now));
            let given_up = Stopping(self.give_up.subscribe());
            self.running.spawn(attempt(self.hub.clone(), hook.clone(), owed, given_up));
        }
        self.stopped.is_none_or(|stopped| {
            let has_work =
                self.queue.has_work_by(last_call) || self.queue.iter().any(Owed::is_untried);
            (has_work || !self.running.is_empty()) && now < stopped.max(self.last_new) + GRACE
        })
    }

    fn conclude(&mut self, key: Key, outcome: Delivery) {
        let now = Instant::now();
        self.ahead.take_if(|(ahead, _)| *ahead == key);
        match outcome {
            Delivery::Paid(claim) => {
                self.hub.recovered(
                    Part::Alert(key.clone()),
                    &format!("the alert for {key} has been sent"),
                );
                self.queue.paid(&key, now);
                self.strike_out(key, claim);
            }
            Delivery::Failed(failure) => self.queue.failed(&key, failure, now),
            Delivery::ClaimedElsewhere => self.queue.claimed_elsewhere(&key, now),
            Delivery::PaidElsewhere => self.queue.struck_out(&key),
        }
    }

    fn strike_out(&mut self, key: Key, claim: Claim) {
        if let Some(keeper) = &self.hub.keeper {
            self.queue.striking_out(key.clone());
            keeper.strike_out(key, claim);
        }
    }

    fn problem(&self, owed: &Owed, now: Instant) -> Option<String> {
        let key = &owed.key;
        match (&owed.failure, &self.hook) {
            (Some(failure), _) => Some(format!(
                "the alert command for {key} {failure}; the alert will be tried again"
            )),
            (None, Some(_)) => {
                owed.is_overdue(now).then(|| format!("the alert for {key} has not been sent yet"))
            }
            (None, None) => (owed.is_overdue(now) || self.inherited.contains(key)).then(|| {
                format!("the alert for {key} is waiting; a station with --on-alert will send it")
            }),
        }
    }

    fn show(&self, now: Instant) {
        let mut problems = self
            .queue
            .iter()
            .filter_map(|owed| Some((Part::Alert(owed.key.clone()), self.problem(owed, now)?)));
        let mut shown: Vec<_> = problems.by_ref().take(MAX_SHOWN).collect();
        if problems.next().is_some() {
            shown.push((
                Part::MoreAlerts,
                format!("more than {MAX_SHOWN} alerts are waiting to be sent"),
            ));
        }
        self.hub.board().problems.retain(|part, _| {
            !matches!(part, Part::Alert(_) | Part::MoreAlerts)
                || shown.iter().any(|(is, _)| is == part)
        });
        shown.into_iter().for_each(|(part, problem)| self.hub.failed(part, problem));
    }

    async fn finish(mut self) {
        self.give_up.send_replace(true);
        while let Some(Ok((key, outcome))) = self.running.join_next().await {
            self.conclude(key, outcome);
        }
        self.show(Instant::now());
        let left = self.queue.iter().filter(|owed| owed.claimed.is_none());
        let (kept, lost): (Vec<_>, Vec<_>) = left.partition(|owed| owed.is_stored);
        if self.hook.is_some() && !kept.is_empty() {
            let fate = "they will be sent at the next start with this history";
            self.hub.notice(&format!("alerts not yet sent: {}; {fate}", kept.len()));
        }
        for owed in lost {
            self.hub.notice(&format!(
                "the alert for {} was never sent, and is not stored in a history",
                owed.key
            ));
        }
    }
}

fn attempt(
    hub: Arc<Hub>,
    hook: Hook,
    owed: &Owed,
    mut given_up: Stopping,
) -> impl Future<Output = (Key, Delivery)> + use<> {
    let (key, is_stored) = (owed.key.clone(), owed.is_stored);
    let call = Call::alert(&owed.alert, &mut hub.board().targets);
    // A process that is suspended keeps its claim, and its command's time limit does not run.
    let is_stuck = owed.claimed.is_some_and(|since| since.elapsed() > TIME_LIMIT + GRACE);
    async move {
        let claimed = key.clone();
        let claim = spawn_blocking(move || match &hub.keeper {
            Some(keeper) if !is_stuck && !keeper.is_guarded() => {
                match Claim::take(keeper.path(), &claimed) {
                    None => Err(Delivery::ClaimedElsewhere),
                    Some(_) if is_stored && keeper.is_owed(&claimed) == Some(false) => {
                        Err(Delivery::PaidElsewhere)
                    }
                    Some(claim) => Ok(claim),
                }
            }
            _ => Ok(Claim::default()),
        });
        let claim = timeout(PATIENCE, claim).await.ok().and_then(Result::ok);
        let outcome = match claim.unwrap_or(Ok(Claim::default())) {
            Ok(claim) => match hook.run(&call, given_up.wait()).await {
                Ok(()) => Delivery::Paid(claim),
                Err(failure) => Delivery::Failed(failure),
            },
            Err(outcome) => outcome,
        };
        (key, outcome)
    }
}
