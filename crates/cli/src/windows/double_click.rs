//! A double click on the program: starts a station with the user's settings, and opens its page.
//!
//! The station is a second process in the same window, so that the window outlasts it however it
//! ends.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitCode, Stdio};
use std::time::Duration;
use std::{env, thread};

use anyhow::Context;
use lut406_station::Address;
use lut406_text::lines::read_text;
use toml::de::DeTable;
use win32console::console::{ConsoleMode, WinConsole};

use crate::output::{note, say};
use crate::session::Stop;

const FIRST_SETTINGS: &str = include_str!("lut406.toml");

/// Windows takes 2 s to refuse a connection, and a station on this computer takes one at once.
const CONNECT_WAIT: Duration = Duration::from_millis(300);
const ANSWER_WAIT: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(200);

/// Time to read two lines before the window closes.
const READING: Duration = Duration::from_secs(8);

/// Whether there are no arguments, and no shell shares the console.
pub fn is_the_cause() -> bool {
    // The list is padded with zeros.
    let is_alone = |all: Vec<u32>| all.into_iter().filter(|&id| id != 0).eq([process::id()]);
    env::args_os().len() == 1 && WinConsole::get_process_list().is_ok_and(is_alone)
}

pub fn run() -> ExitCode {
    let Err(error) = run_station() else { return ExitCode::SUCCESS };
    // Now the message may be selected and copied.
    set_quick_edit(true);
    note(format!("{error:#}"));
    say("Press Enter to close this window.");
    let _ = io::stdin().read_line(&mut String::new());
    ExitCode::FAILURE
}

/// It is an error if the station ends without being told to.
fn run_station() -> anyhow::Result<()> {
    let _ = WinConsole::set_title("lut406");
    let (folder, settings) = settings()?;
    say(&format!("The settings are in {}", settings.display()));
    let addresses = page_addresses(&settings);
    let page = || addresses.iter().copied().find(|&address| is_station(address).unwrap_or(false));
    if let Some(address) = page() {
        show_other_station(address);
        return Ok(());
    }

    say("Close this window, or press Ctrl-C, to stop the station.");
    set_quick_edit(false);
    // Ctrl-C reaches both processes, and this one must see the station out.
    let stop = Stop::on_signals()?;
    let mut station = Command::new(env::current_exe()?)
        .args(["listen", "--config"])
        .arg(&settings)
        .current_dir(folder)
        .spawn()
        .context("cannot start the station")?;
    let mut is_open = false;
    while !is_open && station.try_wait()?.is_none() {
        thread::sleep(POLL);
        is_open = page().map(open_page).is_some();
    }
    station.wait()?;
    if stop.is_due() {
        return Ok(());
    }
    // Of two double clicks in the same moment, one has lost the port to the other.
    if let Some(address) = page() {
        say(&format!("Another station already runs at http://{address}/"));
        thread::sleep(READING);
        return Ok(());
    }
    anyhow::bail!("the station has stopped, and nothing is listening for beacons")
}

/// The user's folder and the file in it, which is written if it is missing. The folder is the local
/// one, since a history must not be on a network's disk.
fn settings() -> anyhow::Result<(PathBuf, PathBuf)> {
    let data = env::var_os("LOCALAPPDATA").context("LOCALAPPDATA names no folder for settings")?;
    let folder = Path::new(&data).join("lut406");
    let file = folder.join("lut406.toml");
    match fs::create_dir_all(&folder).and_then(|()| File::create_new(&file)) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists && file.exists() => Ok(()),
        new => new.and_then(|mut it| it.write_all(FIRST_SETTINGS.replace('\n', "\r\n").as_bytes())),
    }
    .with_context(|| format!("cannot write {}", file.display()))?;
    Ok((folder, file))
}

/// Where a browser on this computer finds the page. The station reports settings that are faulty.
fn page_addresses(settings: &Path) -> Vec<SocketAddr> {
    let found =
        http_setting(settings).and_then(|address| address.to_string().to_socket_addrs().ok());
    let reachable = |address: SocketAddr| match address {
        _ if !address.ip().is_unspecified() => address,
        SocketAddr::V4(_) => (Ipv4Addr::LOCALHOST, address.port()).into(),
        SocketAddr::V6(_) => (Ipv6Addr::LOCALHOST, address.port()).into(),
    };
    found.into_iter().flatten().map(reachable).collect()
}

fn http_setting(settings: &Path) -> Option<Address> {
    let text = File::open(settings).and_then(read_text).ok()?;
    let all = DeTable::parse(&text).ok()?.into_inner();
    let of_listen = all.get("listen").and_then(|table| table.get_ref().get("http"));
    let value = of_listen.or(all.get("http"))?;
    value.get_ref().as_str().unwrap_or(&text[value.span()]).parse().ok()
}

/// Another program may have the port.
fn is_station(address: SocketAddr) -> io::Result<bool> {
    let mut socket = TcpStream::connect_timeout(&address, CONNECT_WAIT)?;
    socket.set_read_timeout(Some(ANSWER_WAIT))?;
    socket.write_all(b"GET /metrics HTTP/1.0\r\n\r\n")?;
    let mut answer = String::new();
    socket.take(4096).read_to_string(&mut answer)?;
    Ok(answer.contains("\nlut406_"))
}

fn show_other_station(address: SocketAddr) {
    say(&format!("A station already runs at http://{address}/, so this only opens its page."));
    say("For new settings to take effect, stop that station first.");
    open_page(address);
    thread::sleep(READING);
}

/// The address has been printed too, for a computer on which this fails.
fn open_page(address: SocketAddr) {
    let mut start = Command::new("cmd.exe");
    start.args(["/D", "/C", "start", &format!("http://{address}/")]).stdin(Stdio::null());
    let _ = start.spawn();
}

/// With QuickEdit, a stray click selects text, and the window shows nothing new until a key is hit.
fn set_quick_edit(is_on: bool) {
    let Ok(console) = WinConsole::get_current_input_handle().map(WinConsole::with_handle) else {
        return;
    };
    let quick_edit = if is_on { ConsoleMode::ENABLE_QUICK_EDIT_MODE } else { 0 };
    let _ = console.get_mode().and_then(|mode| {
        let others = mode & !ConsoleMode::ENABLE_QUICK_EDIT_MODE;
        console.set_mode(others | ConsoleMode::ENABLE_EXTENDED_FLAGS | quick_edit)
    });
}
