//! The flags that choose records from a history.

use jiff::Timestamp;
use lut406_commands::values::id;
pub use lut406_commands::values::whole_id;
use lut406_message::Category;
use lut406_station::{Filter, Name};

use crate::output::wrong_call;
use crate::time::parse_time;

#[derive(clap::Args)]
#[group(requires = "db")]
pub struct FilterArgs {
    /// From this time on: 2026-06-03, "2026-06-03 08:30" (UTC unless it has an offset), or an age
    /// such as 2h or 7d
    #[arg(long, value_name = "TIME", value_parser = |text: &str| parse_time(text, 0), allow_hyphen_values = true)]
    since: Option<Timestamp>,
    /// Before this time; a date alone means the end of that day
    #[arg(long, value_name = "TIME", value_parser = |text: &str| parse_time(text, 1), allow_hyphen_values = true)]
    until: Option<Timestamp>,
    /// Only the beacons with these IDs, or whose IDs start with these digits
    #[arg(long, value_name = "HEX", value_delimiter = ',', value_parser = id)]
    id: Vec<String>,
    /// Only what this station heard
    #[arg(long, value_name = "NAME")]
    station: Option<Name>,
    /// Only records in these categories: distress, self-test, test or orbitography
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = category)]
    category: Vec<Category>,
}

impl FilterArgs {
    pub fn filter(self) -> Filter {
        if self.since.zip(self.until).is_some_and(|(since, until)| since > until) {
            wrong_call("--since is later than --until");
        }
        let mut filter = Filter::default();
        (filter.since, filter.until) = (self.since, self.until);
        filter.id_prefixes = self.id;
        filter.station = self.station.map(|name| name.to_string());
        filter.categories = self.category;
        filter
    }
}

fn category(text: &str) -> Result<Category, &'static str> {
    serde_json::from_value(text.trim().to_lowercase().replace('-', "_").into())
        .map_err(|_| "the categories are distress, self-test, test and orbitography")
}
