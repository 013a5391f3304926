//! A GPS and a broker of our own, on loopback.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::thread::sleep;
use std::time::Duration;

use crate::rig::*;

const GGA: &[u8] = b"$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n";

/// Sends the fix until the station has it.
fn assert_placed(rig: &Rig, mut send: impl FnMut()) {
    let is_placed = (0..400).any(|_| {
        send();
        sleep(Duration::from_millis(50));
        rig.get("/api/status").to_string().contains("\"latitude\":48.117")
    });
    assert!(is_placed, "{}", rig.get("/api/status"));
}

#[test]
fn a_position_comes_over_tcp() {
    let phone = TcpListener::bind("127.0.0.1:0").unwrap();
    let gps = format!("tcp:{}", phone.local_addr().unwrap());
    let rig = Rig::start(|options| options.gps = gps.parse().ok());
    // A phone's app may hang up, and is called again.
    drop(phone.accept().unwrap());
    let (mut station, _) = phone.accept().unwrap();
    assert_placed(&rig, || station.write_all(GGA).unwrap());
}

#[test]
fn a_position_comes_over_udp() {
    let bind = || UdpSocket::bind("127.0.0.1:0").unwrap();
    let (boat, address) = (bind(), bind().local_addr().unwrap());
    let rig = Rig::start(|options| options.gps = format!("udp:{address}").parse().ok());
    assert_placed(&rig, || assert_eq!(boat.send_to(GGA, address).unwrap(), GGA.len()));
}

/// The type of the next packet of MQTT 3.1.1, and its body.
fn packet(from: &mut TcpStream) -> (u8, Vec<u8>) {
    let mut byte = || {
        let mut byte = [0];
        from.read_exact(&mut byte).expect("the station has hung up");
        byte[0]
    };
    let (kind, low) = (byte() >> 4, usize::from(byte()));
    let length = if low < 128 { low } else { low - 128 + 128 * usize::from(byte()) };
    (kind, (0..length).map(|_| byte()).collect())
}

#[test]
fn a_slow_broker_is_waited_for_and_gets_records_between_statuses() {
    const PUBLISH: u8 = 3;
    let broker = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("mqtt://{}", broker.local_addr().unwrap());
    let rig = Rig::start(|options| options.broker = url.parse().ok());
    rig.hear([at(0.0, unplaced())]);
    let mut station = broker.accept().unwrap().0;
    packet(&mut station);
    sleep(Duration::from_millis(5500));
    station.write_all(&[0x20, 2, 0, 0]).unwrap();
    // It sends nothing back, so the next status is due by the time that the first has been awaited.
    for expected in ["/status", "/bursts"] {
        let mut packets = std::iter::repeat_with(|| packet(&mut station));
        let (_, body) = packets.find(|(kind, _)| *kind == PUBLISH).unwrap();
        let (topic, rest) = body[2..].split_at(body[1].into());
        assert!(topic.ends_with(expected.as_bytes()), "{}", String::from_utf8_lossy(topic));
        station.write_all(&[0x40, 2, rest[0], rest[1]]).unwrap();
    }
    assert!(!rig.finish().contains("did not take"));
}
