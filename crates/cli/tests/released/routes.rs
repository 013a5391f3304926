//! The station's HTTP routes.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use crate::data::{assert_fields, list};
use crate::scene::{MOVING, Scene};

#[test]
fn every_route_answers_as_it_did() {
    // The status describes a broker even if it never answers.
    let broker = TcpListener::bind("127.0.0.1:0").unwrap();
    let scene = Scene::new(MOVING);
    let mut running = scene.start(&format!(
        "replay scene.sigmf-meta --search quick --http 0 --station ridge --location 47,-4 \
         --mqtt mqtt://{}",
        broker.local_addr().unwrap()
    ));
    let page = running.wait_to_say("Web page: ");
    let address = page.split('/').nth(2).unwrap();
    let record = running.next_record();
    running.wait_to_say("stays up until Ctrl-C");

    for (route, answer) in list("routes") {
        let path = route.replace("{hex_id}", record["hex_id"].as_str().unwrap());
        let (mut socket, mut response) = (TcpStream::connect(address).unwrap(), String::new());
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
