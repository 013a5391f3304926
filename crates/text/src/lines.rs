//! Lines of text, in whatever encoding.

use std::io::{self, BufRead, Chain, Cursor, Read};

/// For a line of a list, and for a record. The longest record has about 10 kB.
pub(crate) const LONGEST_MIB: usize = 1;

/// For text that is read whole: about 30,000 records.
const LARGEST_MIB: usize = 32;

/// The lines of `reader`, as they arrive and however many.
pub fn lines(reader: impl BufRead) -> io::Result<impl Iterator<Item = io::Result<String>>> {
    Lines::new(reader, LONGEST_MIB)
}

/// All of `reader`, each line ending in LF.
pub fn read_text(reader: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    // Reserved at once, since growing past the limit would double it. Unused pages cost nothing.
    bytes.try_reserve_exact((LARGEST_MIB << 20) + 1)?;
    reader.take((LARGEST_MIB << 20) as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > LARGEST_MIB << 20 {
        let text = format!("it is larger than the limit of {LARGEST_MIB} MiB: give it in parts");
        return Err(io::Error::other(text));
    }
    Lines::new(&bytes[..], LARGEST_MIB)?.map(|line| Ok(line? + "\n")).collect()
}

/// Turns two bytes into a unit of UTF-16.
type Wide = fn([u8; 2]) -> u16;

/// The lines of a reader, as they arrive. They may be in UTF-8, UTF-16 or Latin-1, with or without
/// a byte-order mark, and end in LF, CRLF or CR.
struct Lines<R> {
    reader: Chain<Cursor<Vec<u8>>, R>,
    wide: Option<Wide>,
    longest_mib: usize,
    count: usize,
    after_cr: bool,
}

impl<R: BufRead> Lines<R> {
    /// A line of more than `longest_mib` is an error.
    fn new(mut reader: R, longest_mib: usize) -> io::Result<Self> {
        let mut start = Vec::new();
        reader.by_ref().take(2).read_to_end(&mut start)?;
        let wide: Option<Wide> = match start[..] {
            [0xFF, 0xFE] | [_, 0] => Some(u16::from_le_bytes),
            [0xFE, 0xFF] | [0, _] => Some(u16::from_be_bytes),
            _ => None,
        };
        let reader = Cursor::new(start).chain(reader);
        Ok(Self { reader, wide, longest_mib, count: 0, after_cr: false })
    }

    fn line(&mut self) -> io::Result<Option<String>> {
        self.count += 1;
        let (mut bytes, width) = (Vec::new(), if self.wide.is_some() { 2 } else { 1 });
        loop {
            if self.wide.is_none() {
                self.skim(&mut bytes)?;
            }
            let mut pair = [0; 2];
            match self.reader.read_exact(&mut pair[..width]) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    return Ok((!bytes.is_empty()).then(|| self.text(bytes)));
                }
                other => other?,
            }
            let unit = self.wide.map_or(pair[0].into(), |wide| wide(pair));
            let after_cr = std::mem::replace(&mut self.after_cr, unit == u16::from(b'\r'));
            match u8::try_from(unit) {
                Ok(b'\n') if after_cr => {}
                Ok(b'\n' | b'\r') => return Ok(Some(self.text(bytes))),
                _ if bytes.len() >= self.longest_mib << 20 => {
                    let Self { count, longest_mib, .. } = self;
                    return Err(io::Error::other(format!(
                        "line {count} is longer than the limit of {longest_mib} MiB: put each \
                         message on a line of its own"
                    )));
                }
                _ => bytes.extend_from_slice(&pair[..width]),
            }
        }
    }

    /// Takes what has arrived of the line at once, which is far quicker than a byte at a time.
    fn skim(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let ready = self.reader.fill_buf()?;
        let ready = &ready[..ready.len().min((self.longest_mib << 20) - bytes.len())];
        let length = ready.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
        let length = length.unwrap_or(ready.len());
        bytes.extend_from_slice(&ready[..length]);
        self.reader.consume(length);
        self.after_cr &= length == 0;
        Ok(())
    }

    /// Drops byte-order marks, and the end-of-file mark of DOS.
    fn text(&self, bytes: Vec<u8>) -> String {
        let text = match self.wide {
            Some(wide) => String::from_utf16_lossy(&Vec::from_iter(
                bytes.as_chunks().0.iter().map(|&pair| wide(pair)),
            )),
            // Digits are the same in every legacy code page, so which it is matters only to titles.
            None => String::from_utf8(bytes)
                .unwrap_or_else(|bad| bad.into_bytes().into_iter().map(char::from).collect()),
        };
        text.trim_start_matches('\u{FEFF}').replace('\u{1A}', "")
    }
}

impl<R: BufRead> Iterator for Lines<R> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        self.line().transpose()
    }
}

#[test]
fn every_encoding_gives_the_same_lines() {
    let wide = |text: &str, to_bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    };
    for bytes in [
        "né\n\nAB".into(),
        "\u{FEFF}né\r\n\r\nAB\r\n".into(),
        b"n\xE9\r\rAB\x1A".to_vec(),
        wide("\u{FEFF}né\r\n\r\nAB", u16::to_le_bytes),
        wide("\u{FEFF}né\n\nAB", u16::to_be_bytes),
        wide("né\n\nAB", u16::to_le_bytes),
    ] {
        let lines: Vec<_> = Lines::new(&bytes[..], 1).unwrap().map(Result::unwrap).collect();
        assert_eq!(lines, ["né", "", "AB"]);
    }
}
