//! Stations meet at an MQTT broker: receivers publish their records, and collectors merge them.

mod clock;
mod collect;
#[cfg(fuzzing)]
pub mod fuzz;
mod log;
mod publish;
mod topic;

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use rumqttc::{AsyncClient, ConnectReturnCode, ConnectionError, Event, MqttOptions, Packet};
use tokio::sync::mpsc;

use crate::board::Part;
use crate::hub::Hub;
use crate::{Broker, Error, Name, Options, Role};

pub(crate) use collect::collect;
pub(crate) use publish::publish;

/// The pause before the next attempt to connect.
const RETRY: Duration = Duration::from_millis(500);

/// A broker that refuses us will not change its mind soon.
const RETRY_REFUSED: Duration = Duration::from_secs(5);

/// For the name, TCP, TLS and the broker's answer together, which over a satellite or a weak mobile
/// link take longer than the 5 s that rumqttc allows.
const CONNECT_WAIT: Duration = Duration::from_secs(30);

const KEEP_ALIVE: Duration = Duration::from_secs(15);

/// The largest packet that MQTT allows. rumqttc hangs up on one over its limit, and the broker
/// would then send it again for ever, so size is judged after the packet is read.
const MAX_PACKET: usize = 268_435_455;

/// Makes connections to the broker.
pub(crate) struct Dialer {
    broker: String,
    name: Name,
    /// For a station that was given no name: that of its user, which an access list may want.
    user: Option<Name>,
    options: MqttOptions,
}

/// A connection that the broker has accepted.
struct Connection {
    client: AsyncClient,
    packets: mpsc::UnboundedReceiver<Packet>,
}

impl Dialer {
    pub fn new(broker: &Broker, station: &Options) -> Result<Self, Error> {
        let name = station.name.clone().unwrap_or_else(Name::of_host);
        // A collector with a history resumes its session, so the broker holds records for it
        // while it is away. Any other client has a new ID, and cannot displace a namesake.
        let history = station.history.as_ref().filter(|_| station.role == Role::Collector);
        let id = match history.and_then(|path| std::path::absolute(path).ok()) {
            Some(path) => fnv1a(&format!("{}\n{name}\n{}", Name::of_host(), path.display())),
            None => RandomState::new().hash_one(std::process::id()),
        };
        // Every broker takes an ID of up to 23 letters and digits (MQTT 3.1.1, 3.1.3.1).
        let mut options = broker.options(format!("lut406{id:016x}"))?;
        options
            .set_clean_session(history.is_none())
            .set_keep_alive(KEEP_ALIVE)
            .set_max_packet_size(MAX_PACKET, MAX_PACKET);
        let user =
            broker.user().filter(|_| station.name.is_none()).and_then(|user| user.parse().ok());
        Ok(Self { broker: broker.to_string(), name, user, options })
    }

    /// Connects, and runs `talk` until the connection fails; then reports that, and pauses. If
    /// `talk` returns `Some`, it has hung up on purpose.
    async fn converse(&self, hub: &Hub, talk: impl AsyncFnOnce(Connection) -> Option<()>) {
        hub.board().link().broker.clone_from(&self.broker);
        let (client, mut events) = AsyncClient::new(self.options.clone(), 16);
        events.network_options.set_tcp_nodelay(true);
        events.network_options.set_connection_timeout(CONNECT_WAIT.as_secs());
        let mut pause = RETRY;
        let problem = match events.poll().await {
            Ok(_accepted) => {
                hub.board().link().connected = true;
                hub.recovered(Part::Broker, &format!("connected to the broker {}", self.broker));
                let (incoming, packets) = mpsc::unbounded_channel();
                // `poll` cannot be cancelled and resumed, so it has a loop to itself.
                let pump = async {
                    while let Ok(event) = events.poll().await {
                        if let Event::Incoming(packet) = event {
                            let _ = incoming.send(packet);
                        }
                    }
                };
                let hung_up = tokio::select! {
                    () = pump => None,
                    hung_up = talk(Connection { client, packets }) => hung_up,
                };
                hub.board().link().connected = false;
                if hung_up.is_some() {
                    return;
                }
                format!("lost the broker {}", self.broker)
            }
            Err(error) => {
                if matches!(error, ConnectionError::ConnectionRefused(_) | ConnectionError::Tls(_))
                {
                    pause = RETRY_REFUSED;
                }
                format!("cannot reach the broker {}: {}", self.broker, explain(&error))
            }
        };
        drop(events);
        hub.failed(Part::Broker, format!("{problem}; trying again"));
        tokio::time::sleep(pause).await;
    }
}

fn explain(error: &ConnectionError) -> String {
    match error {
        ConnectionError::ConnectionRefused(
            ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized,
        ) => "it refuses the user name or password".into(),
        ConnectionError::Io(error) => error.to_string(),
        ConnectionError::NetworkTimeout => format!("no answer in {} s", CONNECT_WAIT.as_secs()),
        ConnectionError::MqttState(_) => "it hung up; if it wants TLS, write mqtts://".into(),
        other => other.to_string(),
    }
}

/// The 64-bit FNV-1a hash, which unlike the standard library's is the same in every release.
fn fnv1a(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
