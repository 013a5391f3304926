//! A latitude and a longitude, as people write them.

use crate::Position;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token<'a> {
    /// Without its sign, and perhaps with a decimal comma.
    Number(&'a str),
    /// That of degrees (0), minutes (1) or seconds (2).
    Mark(usize),
    /// `N`, `S`, `E` or `W`.
    Side(char),
    Sign(f64),
    /// Between the two angles, or between the fields of NMEA.
    Break,
}

use Token::{Break, Mark, Number, Side, Sign};

/// `text` is in capitals. `None` if it could mean more than one place.
pub(crate) fn read(text: &str) -> Option<Position> {
    let text = text.replace(['−', '–'], "-").replace(['′', '’', '‘', '´', '`'], "'");
    let text = text.replace(['″', '”', '“'], "\"").replace("''", "\"").replace(['º', '˚'], "°");
    plain_degrees(&text).or_else(|| {
        let mut tokens = tokens(&text)?;
        if !tokens.iter().any(|token| matches!(token, Side(_))) {
            // "48-19.8" is one angle.
            let is_joined = |two: &[u8]| two[0].is_ascii_digit() && two[1] == b'-';
            // "48,3,-4,8" may be a list of four.
            let is_list = text.contains(",-") && text.matches(',').count() > 1;
            let is_clear = !is_list && !text.as_bytes().windows(2).any(is_joined);
            return with_signs(&tokens).filter(|_| is_clear);
        }
        // "19, 8" may be one number with a stray space.
        if tokens.windows(3).any(|it| matches!(it, [Number(_), Break, Number(_)])) {
            return None;
        }
        tokens.retain(|token| *token != Break);
        with_sides(&tokens)
    })
}

/// Two numbers, as programs write them.
fn plain_degrees(text: &str) -> Option<Position> {
    let words = text.split(|c: char| c.is_whitespace() || ",;°".contains(c));
    let words = words.map(|word| word.trim_start_matches(['"', '\''])).filter(|it| !it.is_empty());
    let [latitude, longitude] = words.collect::<Vec<_>>()[..] else { return None };
    // "48° 19.8" is one angle, and so is "48,33°".
    if text.matches('°').count() == 1 && !latitude.contains('.') {
        return None;
    }
    let is_quoted = text.starts_with(['"', '\'']);
    let degrees = |word: &str| word.trim_end_matches(|c| is_quoted && "\"'".contains(c)).parse();
    Some(Position { latitude: degrees(latitude).ok()?, longitude: degrees(longitude).ok()? })
}

fn tokens(text: &str) -> Option<Vec<Token<'_>>> {
    let (mut tokens, mut rest, mut has_latitude) = (Vec::new(), text, false);
    let mut follows_whole = false;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '0'..='9' => rest.find(|c: char| !c.is_ascii_digit() && !".,".contains(c)),
            'A'..='Z' => rest.find(|c: char| !c.is_ascii_uppercase()),
            _ => Some(first.len_utf8()),
        };
        let word = &rest[..length.unwrap_or(rest.len())];
        let word = if first.is_ascii_digit() { word.trim_end_matches(',') } else { word };
        rest = &rest[word.len()..];
        tokens.extend(match word {
            _ if first.is_ascii_digit() => Some(Number(word)),
            "N" | "NORTH" | "S" | "SOUTH" | "E" | "EAST" | "W" | "WEST" => Some(Side(first)),
            "°" | "D" | "DEG" | "DEGREES" => Some(Mark(0)),
            "'" | "MIN" | "MINUTES" => Some(Mark(1)),
            "\"" | "SEC" | "SECONDS" => Some(Mark(2)),
            // As in 48-19.8N.
            "-" if follows_whole => None,
            "-" => Some(Sign(-1.0)),
            "+" => Some(Sign(1.0)),
            "LAT" | "LATITUDE" if tokens.is_empty() => {
                has_latitude = true;
                None
            }
            "LON" | "LNG" | "LONG" | "LONGITUDE" if has_latitude && !tokens.is_empty() => {
                Some(Break)
            }
            "," | ";" | "/" => Some(Break),
            "." if rest.is_empty() => None,
            ":" | "=" | "(" | ")" | "[" | "]" => None,
            _ if first.is_whitespace() => None,
            _ => return None,
        });
        follows_whole = word.bytes().all(|byte| byte.is_ascii_digit());
    }
    tokens.dedup_by(|next, kept| (*next, *kept) == (Break, Break));
    Some(tokens)
}

/// Each angle has its hemisphere before it, or each has it after.
fn with_sides(tokens: &[Token]) -> Option<Position> {
    let (outer, rest, is_before) = match tokens {
        [Side(side), rest @ ..] => (*side, rest, true),
        [rest @ .., Side(side)] => (*side, rest, false),
        _ => return None,
    };
    let middle = rest.iter().position(|token| matches!(token, Side(_)))?;
    let Side(inner) = rest[middle] else { return None };
    let sides = if is_before { [outer, inner] } else { [inner, outer] };
    let (first, second) = (parts(&rest[..middle])?, parts(&rest[middle + 1..])?);
    let (latitude, longitude) = match sides {
        ['N' | 'S', 'E' | 'W'] => (first, second),
        ['E' | 'W', 'N' | 'S'] => (second, first),
        _ => return None,
    };
    // Were only one angle run together, the other would be ambiguous.
    let joined = pairs_joined(&latitude);
    if joined != pairs_joined(&longitude) {
        return None;
    }
    let signed = |parts: &[&str], negative| {
        let degrees = if joined == 0 { angle(parts)? } else { angle(&split(parts[0], joined))? };
        Some(if sides.contains(&negative) { -degrees } else { degrees })
    };
    Some(Position { latitude: signed(&latitude, 'S')?, longitude: signed(&longitude, 'W')? })
}

fn with_signs(tokens: &[Token]) -> Option<Position> {
    let starts_longitude = |&at: &usize| match tokens[at..] {
        [Break | Sign(_), ..] => true,
        [Number(_), ..] if tokens.len() == 2 + usize::from(matches!(tokens[0], Sign(_))) => {
            // "48:19.8" is one angle.
            at + 1 == tokens.len()
                && matches!(tokens[at - 1], Number(it) if it.contains(['.', ',']))
        }
        [Number(_), Mark(0), ..] => !matches!(tokens[at - 1], Sign(_)),
        _ => false,
    };
    let (first, second) = tokens.split_at((1..tokens.len()).find(starts_longitude)?);
    let (north, latitude) = signed(first)?;
    let (east, longitude) = signed(second.strip_prefix(&[Break]).unwrap_or(second))?;
    let has_comma = |parts: &[&str]| parts.iter().any(|part| part.contains(','));
    // Those who write minutes write hemispheres, so without any sign these were left out.
    let lacks_sides = latitude.len() > 1 && north.or(east).is_none();
    let is_alike =
        latitude.len() == longitude.len() && has_comma(&latitude) == has_comma(&longitude);
    (is_alike && !lacks_sides).then_some(Position {
        latitude: north.unwrap_or(1.0) * angle(&latitude)?,
        longitude: east.unwrap_or(1.0) * angle(&longitude)?,
    })
}

fn signed<'a>(tokens: &[Token<'a>]) -> Option<(Option<f64>, Vec<&'a str>)> {
    match tokens {
        [Sign(sign), rest @ ..] => Some((Some(*sign), parts(rest)?)),
        _ => Some((None, parts(tokens)?)),
    }
}

/// The degrees, minutes and seconds of one angle, if each mark is in its place.
fn parts<'a>(tokens: &[Token<'a>]) -> Option<Vec<&'a str>> {
    let mut parts = Vec::new();
    for token in tokens {
        match *token {
            Number(part) => parts.push(part),
            Mark(place) if place + 1 == parts.len() => {}
            _ => return None,
        }
    }
    Some(parts)
}

fn whole_digits(number: &str) -> usize {
    number.find(['.', ',']).unwrap_or(number.len())
}

/// NMEA joins the minutes to the degrees, and pilots join the seconds too.
fn pairs_joined(parts: &[&str]) -> usize {
    match parts {
        [number] => (whole_digits(number).saturating_sub(2) / 2).min(2),
        _ => 0,
    }
}

fn split(number: &str, pairs: usize) -> Vec<&str> {
    let (degrees, rest) = number.split_at(whole_digits(number) - 2 * pairs);
    if pairs == 1 { vec![degrees, rest] } else { vec![degrees, &rest[..2], &rest[2..]] }
}

fn angle(parts: &[&str]) -> Option<f64> {
    // "19. 8" is one number with a stray space, and not minutes and seconds.
    if parts.iter().rev().skip(1).any(|part| part.ends_with('.')) {
        return None;
    }
    let number = |part: &&str| part.replace(',', ".").parse::<f64>().ok();
    let (degrees, minutes, seconds) = match parts.iter().map(number).collect::<Option<Vec<_>>>()?[..]
    {
        [degrees] => (degrees, 0.0, 0.0),
        [degrees, minutes] if degrees.fract() == 0.0 => (degrees, minutes, 0.0),
        [degrees, minutes, seconds] if degrees.fract() + minutes.fract() == 0.0 => {
            (degrees, minutes, seconds)
        }
        _ => return None,
    };
    (minutes < 60.0 && seconds < 60.0).then_some(degrees + minutes / 60.0 + seconds / 3600.0)
}
