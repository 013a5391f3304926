//! Dates as labels and spreadsheets write them.

use anyhow::{Context, bail};
use jiff::civil::Date;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// From the first beacons to beyond any battery.
const YEARS: std::ops::RangeInclusive<i16> = 1980..=2199;

const HOW: &str = "write it like 2031-05-31, or 2031-05 for the end of that month";

/// A month alone is its last day. Where day and month could be either way round, it is refused.
pub fn parse_date(text: &str) -> anyhow::Result<Date> {
    let lower = text.trim().to_lowercase();
    // A spreadsheet may add a time of day.
    let day = match lower.split_once(':') {
        Some((before, _)) => before.rsplit_once([' ', 't']).context(HOW)?.0,
        None => &lower,
    };
    let parts: Vec<_> = day.split([' ', '-', '/', '.', ',']).filter(|it| !it.is_empty()).collect();
    let named = |part: &str| {
        let index = MONTHS.iter().position(|month| part.len() >= 3 && month.starts_with(part));
        index.map(|index| index as i8 + 1)
    };
    let year = |part: &str| part.parse().ok().filter(|year| YEARS.contains(year));
    let (year, rest, is_year_first) = match parts[..] {
        [first, ref rest @ ..] if year(first).is_some() => (year(first), rest, true),
        [ref rest @ .., last] => (year(last), rest, false),
        [] => bail!(HOW),
    };
    let number = |part: &str| part.parse::<i8>().ok();
    let (month, day) = match *rest {
        [month] => (named(month).or(number(month)), None),
        [month, day] if named(month).is_some() => (named(month), Some(number(day))),
        [day, month] if named(month).is_some() => (named(month), Some(number(day))),
        [first, second] => match (number(first).context(HOW)?, number(second).context(HOW)?) {
            (month, day) if is_year_first => (Some(month), Some(Some(day))),
            // Only those who put the day first write points.
            (number, month) if number > 12 || number == month || day.contains('.') => {
                (Some(month), Some(Some(number)))
            }
            (month, day @ 13..) => (Some(month), Some(Some(day))),
            _ => bail!("its day and month could be either way round: {HOW}"),
        },
        _ => bail!(HOW),
    };
    let first = Date::new(year.context(HOW)?, month.context(HOW)?, 1).ok().context(HOW)?;
    let Some(day) = day else { return Ok(first.last_of_month()) };
    first.with().day(day.context(HOW)?).build().ok().context("that month has no such day")
}

#[test]
fn every_spelling_gives_the_same_day_or_none() {
    for text in [
        "2031-05-31",
        "2031/5",
        "05/2031",
        "MAY 2031",
        "31 May 2031",
        "May 31, 2031",
        "31.05.2031",
        "31/05/2031",
        "5/31/2031 12:00:00 AM",
        "2031-05-31T00:00:00Z",
    ] {
        assert_eq!(parse_date(text).ok(), Some(jiff::civil::date(2031, 5, 31)), "{text}");
    }
    assert_eq!(parse_date("04.05.2031").ok(), Some(jiff::civil::date(2031, 5, 4)));
    for text in ["04/05/2031", "May-31", "47999", "2031", "2031-02-30", "2031-13", "31/5/31", ""] {
        assert!(parse_date(text).is_err(), "{text}");
    }
}
