//! The files that the user has handed over, read a piece at a time.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use lut406_source::{Blob, Recording};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    /// The worker's own. It fills some of `buffer` from that file, and says how much.
    #[wasm_bindgen(catch, js_name = readDropped)]
    fn read_dropped(index: usize, offset: f64, buffer: &mut [u8]) -> Result<usize, JsValue>;
}

struct Dropped {
    index: usize,
    name: String,
    size: u64,
}

impl Blob for Dropped {
    fn name(&self) -> &str {
        &self.name
    }

    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        read_dropped(self.index, offset as f64, buffer).map_err(|_| {
            io::Error::other("it is a folder, or has been moved or changed: choose the files again")
        })
    }
}

pub fn blobs(names: Vec<String>, sizes: &[f64]) -> Vec<Arc<dyn Blob>> {
    let blob = |(index, (name, &size))| Arc::new(Dropped { index, name, size: size as u64 }) as _;
    names.into_iter().zip(sizes).enumerate().map(blob).collect()
}

/// Those of the names that each stand for a recording.
#[wasm_bindgen]
pub fn recordings(names: Vec<String>) -> Vec<String> {
    let paths = Recording::without_companions(&Vec::from_iter(names.iter().map(PathBuf::from)));
    paths.iter().map(|path| path.display().to_string()).collect()
}
