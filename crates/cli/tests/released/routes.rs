//! The station's HTTP routes.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use crate::data::{assert_fields, list};
use crate::program::{Running, wait_until};
use crate::scene::{ANTENNA, MOVING, RELAYED, STORED, Scene};

const REPLAY: &str = "replay scene.sigmf-meta --search quick --http 0 --station ridge";

#[test]
fn every_route_answers_as_it_did() {
    // The status describes a broker even if it never answers.
    let broker = TcpListener::bind("127.0.0.1:0").unwrap();
    let scene = Scene::new(MOVING);
    let flags = format!("--location 47,-4 --mqtt mqtt://{}", broker.local_addr().unwrap());
    assert_routes("routes", scene.start(&format!("{REPLAY} {flags}")));
}

#[test]
fn a_searcher_is_answered_as_before() {
    let scene = Scene::new("--cn0 60 fgb,lat=46.52,lon=-4.31");
    let running = scene.start(&format!("{REPLAY} {}", scene.equip_for_a_search()));
    assert_routes("routes-search", running);
}

#[test]
fn a_relayed_beacon_is_served_as_before() {
    let scene = Scene::downlink(RELAYED);
    let running = scene.start(&format!("{REPLAY} {ANTENNA}"));
    assert_routes("routes-relayed", running);
}

#[test]
fn a_stored_message_is_served_as_before() {
    let scene = Scene::downlink(STORED);
    assert_routes("routes-stored", scene.start(REPLAY));
}

/// Asks for each route of the list once the replay has ended, and a relayed beacon is fixed.
#[track_caller]
fn assert_routes(name: &str, mut running: Running) {
    let page = running.page();
    let record = running.next_record();
    running.wait_to_say("stays up until Ctrl-C");
    if record["relay"]["stored"] == false {
        wait_until(|| page.get("/api/beacons")[0]["fix"].is_object());
    }

    for (route, answer) in list(name) {
        let path = route.replace("{hex_id}", record["hex_id"].as_str().unwrap());
        let (mut socket, mut response) = (TcpStream::connect(&page.0).unwrap(), String::new());
        write!(socket, "GET {path} HTTP/1.0\r\n\r\n").unwrap();
        socket.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        assert!(head.starts_with("HTTP/1.0 200"), "{route}: {head}");

        let mut answer = answer.split(" | ");
        let content_type = head.lines().find_map(|line| line.strip_prefix("content-type: "));
        assert_eq!(content_type, answer.next(), "{route}");
        if let Some(fields) = answer.next() {
            assert_fields(fields, [&serde_json::from_str(body).unwrap()]);
        }
    }
}
