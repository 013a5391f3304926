//! Numbers as any country writes them.

/// What stands in a cell for no value.
const NOTHING: [&str; 9] = ["", "-", "–", "—", "na", "n/a", "nan", "null", "none"];

pub fn is_empty(cell: &str) -> bool {
    NOTHING.contains(&cell.to_lowercase().as_str())
}

/// The decimal mark may be a point or a comma, and digits may be in groups of three.
pub fn parse(cell: &str) -> Result<f64, &'static str> {
    let text = cell.replace('−', "-").replace(|c: char| c.is_whitespace() || "'’_".contains(c), "");
    let marks: Vec<_> = text.matches(['.', ',']).collect();
    let plain = match marks[..] {
        [","] if is_grouped(&text, ",") => {
            return Err(
                "may have a decimal comma or thousands: write it with a point, or with neither",
            );
        }
        [] | [_] => text.replace(',', "."),
        [first, .., last] => {
            let (whole, fraction) =
                text.rsplit_once(last).filter(|_| last != first).unwrap_or((&text, "0"));
            if is_grouped(whole, first) { whole.replace(first, "") + "." + fraction } else { text }
        }
    };
    plain.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("is not a number")
}

/// A whole number, in which any mark before three digits is one of thousands.
pub fn parse_whole(cell: &str) -> Option<u32> {
    let grouped = [",", "."].into_iter().find(|mark| is_grouped(cell, mark));
    let number = parse(&grouped.map_or(cell.into(), |mark| cell.replace(mark, ""))).ok()?;
    Some(number as u32).filter(|&whole| f64::from(whole) == number)
}

/// Whether a spreadsheet took hex for a number, and rounded it.
pub fn is_rounded(cell: &str) -> bool {
    let number = cell.replace(',', ".");
    // No time or frequency is as large as the smallest ID, whose 15 digits may start with a zero.
    let is_large = number.parse().is_ok_and(|size: f64| size >= 1e13);
    is_large && number.contains(['e', 'E']) && number.contains(['.', '+'])
}

fn is_grouped(text: &str, mark: &str) -> bool {
    let mut groups = text.trim_start_matches(['+', '-']).split(mark);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads =
        |group: &str| (1..=3).contains(&group.len()) && is_digits(group) && !group.starts_with('0');
    groups.next().is_some_and(leads) && groups.all(|group| group.len() == 3 && is_digits(group))
}

#[test]
fn every_spelling_gives_the_same_number_or_none() {
    for text in [
        "406025123.5",
        "406025123,5",
        "406,025,123.5",
        "406.025.123,5",
        "406 025 123,500",
        "4,060251235E+08",
    ] {
        assert_eq!(parse(text), Ok(406_025_123.5), "{text}");
    }
    assert_eq!(
        ["0,350", "1.500", "406.025.123"].map(parse),
        [Ok(0.35), Ok(1.5), Ok(406_025_123.0)]
    );
    for text in ["1,500", "1.2.3", "12,34,56", "inf", "4 Hz", ""] {
        assert!(parse(text).is_err(), "{text}");
    }
    assert_eq!(["38,771", "38.771", "38771.0", "038771"].map(parse_whole), [Some(38_771); 4]);
    assert_eq!(["-1", "1.5", "1e10"].map(parse_whole), [None; 3]);
}
