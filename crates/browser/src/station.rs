//! The station that answers the page.

use lut406_station::{Answer, LocalStation};
use wasm_bindgen::prelude::*;

use crate::news::News;
use crate::thrown;

/// Beacons over time, in memory. What should outlast a reload is handed out as lines of JSON.
#[wasm_bindgen]
#[derive(Default)]
pub struct Station(LocalStation);

/// The answer to one of the page's requests.
#[wasm_bindgen(getter_with_clone)]
pub struct Reply {
    /// That of HTTP.
    pub status: u16,
    /// Its `Content-Type`.
    pub kind: Option<String>,
    /// Its `Content-Disposition`.
    pub disposition: Option<String>,
    /// Its bytes.
    pub body: Vec<u8>,
}

#[wasm_bindgen]
impl Station {
    /// A station that has heard nothing.
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes a receiver's news, and gives the lines to keep.
    pub fn hear(&self, news: &str) -> Result<Vec<String>, JsError> {
        let mut lines = Vec::new();
        for news in serde_json::from_str::<Vec<News>>(news)? {
            match news {
                News::Record(record) => lines.extend(self.0.hear(*record)),
                News::Unread(unread) => self.0.hear_unread(*unread),
                News::Row(row) => row.show(|line| self.0.show_spectrum(line)),
                News::Health(health) => self.0.show_health(*health),
            }
        }
        Ok(lines)
    }

    /// Takes back a line that was kept, or an entry of the log. False if it is damaged.
    pub fn restore(&self, line: &str) -> bool {
        self.0.restore(line)
    }

    /// Takes this device's position.
    pub fn locate(&self, latitude: f64, longitude: f64, speed: Option<f32>, course: Option<f32>) {
        self.0.locate(latitude, longitude, speed, course);
    }

    /// Answers as a station's server would. With a body, it is a `POST`.
    pub async fn answer(&self, path: String, body: Option<String>) -> Result<Reply, JsError> {
        let Answer { status, kind, disposition, body } =
            self.0.answer(&path, body).await.map_err(thrown)?;
        Ok(Reply { status, kind, disposition, body })
    }
}
