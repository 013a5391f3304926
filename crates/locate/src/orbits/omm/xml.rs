//! OMM as XML: one `omm` element, or many in an `ndm` (CCSDS 505.0-B-3).

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use super::{ElementsError, Satellite, Set, fault};

/// A web page that came in place of the elements is not taken for them.
pub fn is_xml(text: &str) -> bool {
    let mut names =
        text.split('<').skip(1).filter_map(|tag| tag.split([' ', '\t', '\r', '\n', '>']).next());
    names.any(|name| name.rsplit(':').next().is_some_and(is_message))
}

fn is_message(name: &str) -> bool {
    name.eq_ignore_ascii_case("omm")
}

/// Documents may follow one another. No entity but XML's own is expanded.
pub fn xml(text: &str) -> Result<Vec<Satellite>, ElementsError> {
    let (mut reader, mut satellites) = (Reader::from_str(text), Vec::new());
    let (mut set, mut value) = (None, String::new());
    let (mut line, mut counted, mut depth) = (1, 0, 0_usize);
    loop {
        let event = reader.read_event();
        let read = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..read].iter().filter(|&&byte| byte == b'\n').count();
        counted = read;
        match event.map_err(|why| fault(line, format!("it is not valid XML: {why}")))? {
            Event::Start(tag) => {
                if is_message(tag.local_name().as_ref()) && set.replace(Set::at(line)).is_some() {
                    return Err(fault(line, "a set of elements starts before the last has ended"));
                }
                depth += 1;
                value.clear();
            }
            Event::Text(part) => value += &part,
            Event::CData(part) => value += &part,
            Event::GeneralRef(name) => {
                let entity = format!("&{};", &*name);
                value += &unescape(&entity).unwrap_or(entity.as_str().into());
            }
            Event::End(tag) => {
                let name = tag.local_name().into_inner();
                if let Some(whole) = set.take_if(|_| is_message(name)) {
                    satellites.push(whole.satellite()?);
                } else if set.as_mut().is_some_and(|set| !set.insert(name, &value)) {
                    return Err(fault(line, format!("{name} is given twice")));
                }
                depth = depth.saturating_sub(1);
                value.clear();
            }
            Event::Eof if depth > 0 => return Err(fault(line, "the XML is cut off")),
            Event::Eof => return Ok(satellites),
            _ => {}
        }
    }
}
