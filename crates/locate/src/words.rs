//! The figures of a fix, as people read them.

use crate::{Fix, Unchecked};

/// A smaller error of the clock is not worth a sentence.
const NOTABLE_S: f64 = 0.5;

impl Unchecked {
    /// Two words for a label.
    pub fn label(self) -> &'static str {
        match self {
            Self::Clock => "clock unchecked",
            Self::Satellite => "satellite unchecked",
            Self::Stillness => "assumed stationary",
        }
    }
}

impl Fix {
    /// What must be said wherever the fix is shown, as sentences without their full stops.
    pub fn warnings(&self) -> Vec<String> {
        let shown = self.clock_error_s.zip(self.clock_error_95_s);
        let wrong =
            shown.filter(|&(error_s, reach_s)| error_s.abs() > NOTABLE_S.max(1.5 * reach_s));
        let wrong = wrong.map(|(error_s, reach_s)| {
            format!(
                "the signals show the clock to be {:.1} s {}, give or take {:.1} s{}. If the clock is \
                 right, a place that you gave may be wrong",
                error_s.abs(),
                if error_s > 0.0 { "fast" } else { "slow" },
                reach_s.max(0.1),
                if self.unchecked.contains(&Unchecked::Clock) { "" } else { ", and the fix allows for that" },
            )
        });
        let sentence = |unchecked: &Unchecked| match unchecked {
            Unchecked::Clock => format!(
                "the clock is unchecked: each second that it is out moves the fix by {}{}",
                length(self.shift_per_clock_second_m),
                shown.filter(|_| wrong.is_none()).map_or(String::new(), |(error_s, reach_s)| {
                    format!(
                        ". The signals only show it to be within {:.1} s",
                        error_s.abs() + reach_s
                    )
                }),
            ),
            Unchecked::Satellite => {
                "the satellite is unchecked: if the orbit file lacks the satellite that was \
                 heard, the fix is far off"
                    .into()
            }
            Unchecked::Stillness => {
                "the fix assumes that the beacon did not move while it was measured".into()
            }
        };
        let mut all: Vec<_> = self.unchecked.iter().map(sentence).collect();
        all.extend(wrong);
        all.extend((self.elsewhere_probability >= 0.01).then(|| {
            let chance = percent(self.elsewhere_probability);
            format!(
                "it is {chance} likely that the beacon is much further off; take a bearing to check"
            )
        }));
        all
    }
}

/// A radius or a distance, to the digits that count.
pub fn length(metres: f64) -> String {
    match metres {
        ..995.0 => format!("{:.0} m", (metres / 10.0).ceil() * 10.0),
        ..9950.0 => format!("{:.1} km", metres / 1e3),
        _ => format!("{:.0} km", metres / 1e3),
    }
}

/// A probability. Nothing is called certain.
pub fn percent(probability: f64) -> String {
    match 100.0 * probability {
        ..1.0 => "under 1 %".into(),
        99.0.. => "over 99 %".into(),
        percent => format!("{percent:.0} %"),
    }
}
