//! Starts and stops the parts of a station.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use lut406_record::{Record, Unread};
use lut406_team::Key;
use tokio::runtime::Runtime;
use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinSet;

use crate::alert::{self, Scope};
use crate::board::{Board, Part};
use crate::fixing::Worker;
use crate::gps::{Reader, Trail};
use crate::history::{Duties, Writer};
use crate::hook::{self, Hook, Output};
use crate::hub::Hub;
use crate::mqtt::{self, Dialer};
use crate::reference::{self, Vigil};
use crate::stopping::Stopping;
use crate::tak::Feeds;
use crate::{Address, Entry, Error, Health, HomerSink, Line, Name, NamesFile, Options, Role, web};

/// A running station. Dropping it is the same as [`finish`](Self::finish).
pub struct Station {
    hub: Arc<Hub>,
    name: Option<Name>,
    http_address: Option<SocketAddr>,
    stop: watch::Sender<bool>,
    threads: Vec<JoinHandle<()>>,
    tak: Feeds,
    homers: HomerSink,
}

impl Station {
    /// Opens the history and the page's socket, and starts the other parts. They pass each failure
    /// and recovery to `report`, as a line of text and from any thread.
    pub fn start(
        options: Options,
        report: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        // The page has a thread of its own, so that no browser can delay an alert.
        let (web_runtime, runtime) = (runtime()?, runtime()?);
        let entered = web_runtime.enter();
        let listener = options.http.as_ref().map(Address::bind).transpose()?;
        drop(entered);
        let http_address = listener.as_ref().and_then(|listener| listener.local_addr().ok());
        let tls = options.https.as_deref().map(web::acceptor).transpose()?;
        let key = options
            .key_file
            .clone()
            .map(|path| Key::read_or_make(&path).map_err(|cause| Error::Key { path, cause }));
        let key = key.transpose()?;
        let tile_set = options.tiles.path().map(web::TileSet::open).transpose()?;
        let known = options.names.as_ref().map(NamesFile::read).transpose()?.map(Arc::new);
        let dialer =
            options.broker.as_ref().map(|broker| Dialer::new(broker, &options)).transpose()?;
        let has_page = listener.is_some();
        let fixing = options.fixing.clone().map(|fixing| Worker::new(fixing, has_page));
        let (fixer, worker) = fixing.transpose()?.unzip();
        let duties = duties(&options);
        let may_fail = options.history_may_fail;
        let history = options.history.clone().map(|path| Writer::open(path, duties, may_fail));
        let (keeper, writer) = history.transpose()?.unzip();

        let (alerts, news) = mpsc::unbounded_channel();
        let (bursts, heard) = mpsc::channel(hook::MAX_WAITING_BURSTS);
        let (outbox, unsent) = mpsc::unbounded_channel();
        let Options { location, height_m, role, .. } = options;
        let (name, trail) = (options.name.clone(), options.gps.as_ref().map(|_| Trail::default()));
        let vigil = options.reference.clone().map(Vigil::new);
        let board =
            Board { name, location, height_m, trail, known, role, vigil, ..Board::default() };
        let hub = Arc::new(Hub {
            board: Mutex::new(board),
            report: Box::new(report),
            keeper,
            scope: duties.alerts,
            told: Mutex::default(),
            alerts,
            bursts: options.burst_command.is_some().then_some(bursts),
            outbox: duties.publishes.then_some(outbox),
            fixer,
            heading_deg: options.heading_deg.filter(|it| it.is_finite()),
            alerts_relayed: options.alert_relayed,
            alerts_unread: options.alert_unread,
            alerts_homer: options.alert_homer,
            homer_heard: Notify::new(),
            key,
            log: Mutex::default(),
            log_grew: Notify::new(),
            catalogue: Mutex::default(),
            areas: Mutex::default(),
        });
        let reader = options.gps.clone().map(|gps| Reader::new(gps, &hub)).transpose()?;
        if let Some(mut writer) = writer {
            writer.resume(&hub);
            let hub = hub.clone();
            spawn("history", move || writer.run(&hub))?;
        }

        let (stop, stopping) = watch::channel(false);
        let stopping = Stopping(stopping);
        // Nothing waits for these, since a read may hang.
        if let Some(reader) = reader {
            let (hub, stopping) = (hub.clone(), stopping.clone());
            spawn("gps", move || reader.run(&hub, &stopping))?;
        }
        if let Some(names) = options.names.clone() {
            let (hub, stopping) = (hub.clone(), stopping.clone());
            spawn("names", move || names.follow(&hub, &stopping))?;
        }
        let homers = HomerSink::new(&hub).map_err(Error::Start)?;
        let tak = Feeds::start(&hub, &options.tak, &stopping)?;
        let (entered, output) = (runtime.enter(), Output::new().map_err(Error::Start)?);
        let mut tasks = start_hooks(&hub, &options, &output, news, heard, &stopping)?;
        if options.reference.is_some() {
            tasks.spawn(reference::keep_vigil(hub.clone(), stopping.clone()));
        }
        match dialer {
            Some(dialer) if duties.collects => {
                drop(tasks.spawn(mqtt::collect(hub.clone(), dialer, stopping.clone())))
            }
            Some(dialer) => {
                drop(tasks.spawn(mqtt::publish(hub.clone(), dialer, unsent, stopping.clone())))
            }
            None => {}
        }
        drop(entered);
        let mut threads = vec![spawn("network", move || {
            run_to_end(runtime, tasks.join_all());
            output.finish();
        })?];
        if let Some(listener) = listener {
            let own_name = options.http.as_ref().and_then(Address::host);
            let hosts = options.http_hosts.into_iter().chain(own_name).collect();
            let look = web::Look { tiles: options.tiles, tile_set, units: options.units };
            let access = web::Access { listener, tls, hosts, locks_reading: options.lock_reading };
            web_runtime.spawn(web::serve(hub.clone(), access, look));
            let mut stopping = stopping;
            threads.push(spawn("web", move || run_to_end(web_runtime, stopping.wait()))?);
        }
        let station =
            Self { hub: hub.clone(), name: options.name, http_address, stop, threads, tak, homers };
        if let Some(worker) = worker {
            spawn("fixes", move || worker.run(&hub))?;
        }
        Ok(station)
    }

    /// Where the web page is served.
    pub fn http_address(&self) -> Option<SocketAddr> {
        self.http_address
    }

    /// Takes a record from this station's receiver and adds what the station knows: its own name,
    /// its place, and its name for the beacon. On return the record is on disk, unless
    /// the disk has failed or taken over a second.
    pub fn hear(&self, record: &mut Record) {
        if let Some(name) = &self.name {
            record.station = Some(name.to_string());
        }
        self.hub.hear(record);
    }

    /// Takes a signal that this station's receiver heard directly and could not read, and adds the
    /// station's name and place. Those that repeat as a beacon does become an event, which is shown,
    /// stored and published.
    pub fn hear_unread(&self, unread: &mut Unread) {
        if let Some(name) = &self.name {
            unread.station = Some(name.to_string());
        }
        self.hub.place_unread(unread);
        self.hub.hear_unread(unread);
    }

    /// Where this station's receiver of homers puts what it hears.
    pub fn homer_sink(&self) -> HomerSink {
        self.homers.clone()
    }

    /// Adds a line to the waterfall.
    pub fn show_spectrum(&self, line: Line<'_>) {
        self.hub.board().waterfall.add(line);
    }

    /// Updates the health of this station's receiver. Its `deafness` is shown among the problems, but
    /// is the caller's to report.
    pub fn show_health(&self, health: Health) {
        self.hub.board().show_health(health);
    }

    /// Says why the radio's samples are of no use or, with `None`, that they are. If the station
    /// stops with such a fault, the fault command is run without delay.
    pub fn show_radio(&self, fault: Option<&str>) {
        self.show(Part::Radio, fault, "the radio works again");
    }

    /// Says why the caller cannot save bursts or, with `None`, that it can. It counts as the disk.
    pub fn show_saving(&self, fault: Option<&str>) {
        self.show(Part::Saving, fault, "bursts are being saved again");
    }

    /// The caller has reported the fault itself.
    fn show(&self, part: Part, fault: Option<&str>, recovery: &str) {
        match fault {
            Some(fault) => drop(self.hub.board().problems.insert(part, fault.into())),
            None => self.hub.recovered(part, recovery),
        }
    }

    /// Stops the station. Alerts, the broker, the disk and the fixes get some time for what is
    /// left, and whatever they do not take is reported.
    pub fn finish(self) {}

    /// The same, but the burst command gets 10 s for all the records that wait, and not for each.
    /// No fix is waited for.
    pub fn interrupt(self) {
        self.hub.board().is_in_a_hurry = true;
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        self.homers.finish();
        self.stop.send_replace(true);
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
        if !self.tak.finish() {
            self.hub.notice("there was no time to send TAK the last update");
        }
        if self.hub.keeper.as_ref().is_some_and(|keeper| !keeper.finish()) {
            self.hub.notice("the disk does not answer; the last records may not be in the history");
        }
        if let Some(fixer) = &self.hub.fixer {
            let is_in_a_hurry = self.hub.board().is_in_a_hurry;
            let left = fixer.finish(is_in_a_hurry);
            if left > 0 && !is_in_a_hurry {
                self.hub.notice(&format!(
                    "beacons that there was no time to locate: {left}; use `lut406 locate` for them"
                ));
            }
        }
    }
}

fn duties(options: &Options) -> Duties {
    let collects = options.role == Role::Collector;
    let scope = Scope {
        exercise: options.exercise,
        relayed: options.alert_relayed,
        unread: options.alert_unread,
        homer: options.alert_homer,
    };
    let alerts = options.alert_command.is_some().then_some(scope);
    Duties { alerts, publishes: options.broker.is_some() && !collects, collects }
}

fn start_hooks(
    hub: &Arc<Hub>,
    options: &Options,
    output: &Output,
    news: mpsc::UnboundedReceiver<alert::News>,
    heard: mpsc::Receiver<Entry>,
    stopping: &Stopping,
) -> Result<JoinSet<()>, Error> {
    let mut tasks = JoinSet::new();
    let mut hook = |kind, command: &Option<String>| {
        let Some(command) = command.clone() else { return Ok(None) };
        let hook = Hook::new(kind, command, output).map_err(Error::Start)?;
        tasks.spawn(hook::keep_checking(hub.clone(), hook.clone(), stopping.clone()));
        Ok(Some(hook))
    };
    let on_alert = hook("alert", &options.alert_command)?;
    let on_burst = hook("burst", &options.burst_command)?;
    let on_fault = hook("fault", &options.fault_command)?;
    let on_heartbeat = hook("heartbeat", &options.heartbeat_command)?;
    tasks.spawn(alert::dispatch(hub.clone(), on_alert, news, stopping.clone()));
    if let Some(hook) = on_burst {
        tasks.spawn(hook::on_bursts(hub.clone(), hook, heard, stopping.clone()));
    }
    if let Some(hook) = on_fault {
        let delay = options.fault_delay.unwrap_or(Options::DEFAULT_FAULT_DELAY);
        tasks.spawn(hook::on_faults(hub.clone(), hook, delay, stopping.clone()));
    }
    if let Some(hook) = on_heartbeat {
        let interval = options.heartbeat_interval.unwrap_or(Options::DEFAULT_HEARTBEAT_INTERVAL);
        tasks.spawn(hook::on_heartbeats(hub.clone(), hook, interval, stopping.clone()));
    }
    Ok(tasks)
}

pub(crate) fn runtime() -> Result<Runtime, Error> {
    tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Error::Start)
}

fn run_to_end(runtime: Runtime, work: impl Future) {
    runtime.block_on(work);
    // A name lookup or a read that hangs must not keep the process alive.
    runtime.shutdown_background();
}

pub(crate) fn spawn(
    name: &str,
    work: impl FnOnce() + Send + 'static,
) -> Result<JoinHandle<()>, Error> {
    thread::Builder::new().name(name.into()).spawn(work).map_err(Error::Start)
}
