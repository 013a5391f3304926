//! Starts and stops the parts of a station.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use lut406_record::Record;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use crate::board::Board;
use crate::history_writer::Worker;
use crate::hub::Hub;
use crate::mqtt::Dialer;
use crate::stopping::Stopping;
use crate::{Address, Entry, Error, Health, Line, Name, Options, Role};
use crate::{alert, mqtt, web};

/// A running station. Dropping it is the same as [`finish`](Self::finish).
pub struct Station {
    hub: Arc<Hub>,
    name: Option<Name>,
    http_address: Option<SocketAddr>,
    stop: watch::Sender<bool>,
    network: Option<JoinHandle<()>>,
}

impl Station {
    /// Opens the history and the page's socket, and starts the other parts. They pass each failure
    /// and recovery to `report`, as a line of text and from any thread.
    pub fn start(
        options: Options,
        report: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(Error::Start)?;
        let entered = runtime.enter();
        let listener = options.http.as_ref().map(Address::bind).transpose()?;
        let http_address = listener.as_ref().and_then(|listener| listener.local_addr().ok());
        let dialer =
            options.broker.as_ref().map(|broker| Dialer::new(broker, &options)).transpose()?;
        let collects = options.role == Role::Collector;
        let history = options.history.map(|path| Worker::open(path, collects)).transpose()?;
        let (keeper, history) =
            history.map(|(keeper, worker, memory)| (keeper, (worker, memory))).unzip();

        let (alerts, raised) = mpsc::unbounded_channel();
        let (outbox, unsent) = mpsc::unbounded_channel();
        let board =
            Board { name: options.name.clone(), location: options.location, ..Board::default() };
        let hub = Arc::new(Hub {
            board: Mutex::new(board),
            report: Box::new(report),
            keeper,
            alerts: options.alert_command.is_some().then_some(alerts),
            outbox: (dialer.is_some() && !collects).then_some(outbox),
        });
        if let Some((worker, memory)) = history {
            hub.recall(memory);
            let hub = hub.clone();
            spawn("history", move || worker.run(&hub))?;
        }

        let (stop, stopping) = watch::channel(false);
        let mut stopping = Stopping(stopping);
        let mut tasks = JoinSet::new();
        if let Some(listener) = listener {
            tokio::spawn(web::serve(hub.clone(), listener, options.tiles));
        }
        if let Some(command) = options.alert_command {
            tasks.spawn(alert::run(hub.clone(), command, raised, stopping.clone()));
        }
        match dialer {
            Some(dialer) if collects => {
                drop(tasks.spawn(mqtt::collect(hub.clone(), dialer, stopping.clone())))
            }
            Some(dialer) => {
                drop(tasks.spawn(mqtt::publish(hub.clone(), dialer, unsent, stopping.clone())))
            }
            None => {}
        }
        drop(entered);
        let network = spawn("network", move || {
            runtime.block_on(async {
                stopping.wait().await;
                tasks.join_all().await;
            });
            // A name lookup that hangs must not keep the process alive.
            runtime.shutdown_background();
        })?;
        Ok(Self { hub, name: options.name, http_address, stop, network: Some(network) })
    }

    /// Where the web page is served.
    pub fn http_address(&self) -> Option<SocketAddr> {
        self.http_address
    }

    /// Takes a record from this station's receiver and puts the station's name in it. On return it
    /// is on disk, unless the disk has failed or taken over a second.
    pub fn hear(&self, record: &mut Record) {
        if let Some(name) = &self.name {
            record.station = Some(name.to_string());
        }
        self.hub.board().waterfall.mark(record);
        self.hub.accept(Entry::new(record.clone()));
    }

    /// Adds a line to the waterfall.
    pub fn show_spectrum(&self, line: Line<'_>) {
        self.hub.board().waterfall.add(line);
    }

    /// Updates the health of this station's receiver.
    pub fn show_health(&self, health: Health) {
        self.hub.board().health = Some((health, Instant::now()));
    }

    /// Stops the station. Alerts, the broker and the disk get some seconds to take what is left,
    /// and whatever they do not take is reported.
    pub fn finish(self) {}
}

impl Drop for Station {
    fn drop(&mut self) {
        self.stop.send_replace(true);
        if let Some(network) = self.network.take() {
            let _ = network.join();
        }
        if self.hub.keeper.as_ref().is_some_and(|keeper| !keeper.finish()) {
            self.hub.notice("the disk does not answer; the last records may not be in the history");
        }
    }
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Error> {
    thread::Builder::new().name(name.into()).spawn(work).map_err(Error::Start)
}
