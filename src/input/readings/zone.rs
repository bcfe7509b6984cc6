//! Time zones, by the names that people and files give them.

use std::fmt;
use std::str::FromStr;

use chrono::{DateTime, MappedLocalTime, Offset, TimeZone};
use chrono_tz::{America, Australia, Europe, Pacific, TZ_VARIANTS, Tz};

use super::layout::words;
use crate::input::faults::{nearest, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Zone {
    /// Seconds ahead of UTC.
    Fixed(i32),
    Named(Tz),
}

impl Zone {
    pub const UTC: Self = Self::Fixed(0);

    /// The instants at which the zone's clocks show `local`; both count seconds since 1970.
    pub fn instants(self, local: i64) -> MappedLocalTime<i64> {
        match self {
            Self::Fixed(offset) => MappedLocalTime::Single(local - i64::from(offset)),
            Self::Named(zone) => DateTime::from_timestamp(local, 0)
                .map_or(MappedLocalTime::None, |at| {
                    zone.offset_from_local_datetime(&at.naive_utc())
                })
                .map(|offset| local - i64::from(offset.fix().local_minus_utc())),
        }
    }

    pub fn offset_at(self, instant: i64) -> Option<i32> {
        let utc = DateTime::from_timestamp(instant, 0)?.naive_utc();
        Some(match self {
            Self::Fixed(offset) => offset,
            Self::Named(zone) => zone.offset_from_utc_datetime(&utc).fix().local_minus_utc(),
        })
    }

    /// The zone that a header such as `Time (CET/CEST)` or `utc_timestamp` names.
    pub fn in_header(header: &str) -> Option<Self> {
        let is_break = |letter: char| !letter.is_alphanumeric() && !"/+-:_".contains(letter);
        let phrases = header.split(is_break).map(|phrase| phrase.trim_matches(':'));
        let in_full = |phrase: &str| match phrase.parse::<Tz>() {
            Ok(zone) if phrase.contains('/') => Some(Self::Named(zone)),
            _ => fixed_offset(phrase).map(Self::Fixed),
        };
        // An offset may stand apart, as in `UTC +1`.
        let squeezed = header.replace(" +", "+").replace(" -", "-");
        let with_offset = squeezed.split(|letter| is_break(letter) || letter == '_');
        let mut offsets = with_offset.filter(|phrase| phrase.contains(['+', '-']));
        let named = phrases.filter(|phrase| phrase.contains('/')).find_map(in_full);
        if let Some(clock) = named.or_else(|| Self::of_both_seasons(header)) {
            return Some(clock);
        }
        // Two offsets, as in `UTC+1/+2`, are those of a clock that is not named.
        if ["/+", "/-", "/UTC+", "/UTC-", "/GMT+", "/GMT-"].iter().any(|it| squeezed.contains(it)) {
            return None;
        }
        let is_french = |word: &str| word == "est" && !header.contains("EST");
        let mut words = words(header).into_iter().filter(|word| !is_french(word));
        offsets.find_map(in_full).or_else(|| words.find_map(|word| Self::abbreviated(&word)))
    }

    /// The clock that a winter's and a summer's abbreviation name together, as `EST/EDT` does.
    fn of_both_seasons(text: &str) -> Option<Self> {
        const CLOCKS: [(&str, &str, Tz); 16] = [
            ("gmt", "bst", Europe::London),
            ("utc", "bst", Europe::London),
            ("gmt", "ist", Europe::Dublin),
            ("wet", "west", Europe::Lisbon),
            ("cet", "cest", Europe::Brussels),
            ("mez", "mesz", Europe::Brussels),
            ("eet", "eest", Europe::Athens),
            ("ast", "adt", America::Halifax),
            ("est", "edt", America::New_York),
            ("cst", "cdt", America::Chicago),
            ("mst", "mdt", America::Denver),
            ("pst", "pdt", America::Los_Angeles),
            ("akst", "akdt", America::Anchorage),
            ("acst", "acdt", Australia::Adelaide),
            ("aest", "aedt", Australia::Sydney),
            ("nzst", "nzdt", Pacific::Auckland),
        ];
        let words = words(text);
        let has = |name: &str| words.iter().any(|word| word == name);
        let found = CLOCKS.iter().find(|(winter, summer, _)| has(winter) && has(summer));
        found.map(|&(.., zone)| Self::Named(zone))
    }

    /// In a header, a European abbreviation stands for the clock, summer time included.
    fn abbreviated(word: &str) -> Option<Self> {
        Some(Self::Named(match word.to_uppercase().as_str() {
            "UTC" | "GMT" => return Some(Self::UTC),
            "CET" | "CEST" | "MEZ" | "MESZ" => Europe::Brussels,
            "EET" | "EEST" => Europe::Athens,
            "WET" => Europe::Lisbon,
            "EPT" => America::New_York,
            "CPT" => America::Chicago,
            "MPT" => America::Denver,
            "PPT" => America::Los_Angeles,
            "EST" | "MST" | "PST" | "AEST" | "JST" => {
                return offset_named(word).map(Self::Fixed);
            }
            _ => return None,
        }))
    }
}

/// The offset for which an abbreviation beside a time stands.
pub fn offset_named(word: &str) -> Option<i32> {
    const HOURS: [(&[&str], i32); 13] = [
        (&["Z", "UTC", "GMT", "WET"], 0),
        (&["CET", "MEZ", "BST", "WEST"], 1),
        (&["CEST", "MESZ", "EET"], 2),
        (&["EEST"], 3),
        (&["JST", "KST"], 9),
        (&["AEST"], 10),
        (&["AEDT"], 11),
        (&["NZST"], 12),
        (&["EDT"], -4),
        (&["EST", "CDT"], -5),
        (&["CST", "MDT"], -6),
        (&["MST", "PDT"], -7),
        (&["PST"], -8),
    ];
    let found =
        HOURS.iter().find(|(names, _)| names.iter().any(|it| it.eq_ignore_ascii_case(word)));
    found.map(|(_, hours)| hours * 3600)
}

/// `+01:00`, `-0500`, `UTC+1`.
fn fixed_offset(text: &str) -> Option<i32> {
    let (name, digits) = text.split_once(['+', '-'])?;
    let sign = if text[name.len()..].starts_with('-') { -1 } else { 1 };
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let is_offset = ["", "UTC", "GMT"].iter().any(|it| it.eq_ignore_ascii_case(name));
    (is_offset && hours <= 14 && minutes < 60)
        .then(|| sign * (i32::from(hours) * 3600 + i32::from(minutes) * 60))
}

impl FromStr for Zone {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if ["UTC", "Z"].iter().any(|name| name.eq_ignore_ascii_case(text)) {
            return Ok(Self::UTC);
        }
        let named = TZ_VARIANTS.iter().find(|zone| zone.name().eq_ignore_ascii_case(text));
        let zone = fixed_offset(text).map(Self::Fixed).or(named.copied().map(Self::Named));
        zone.or_else(|| Self::of_both_seasons(text)).ok_or_else(|| {
            let like = nearest(text, TZ_VARIANTS.iter().map(|zone| zone.name()));
            let like = like.unwrap_or("Europe/Berlin");
            format!(
                "{} is no time zone; use a name like {like}, or an offset like +01:00",
                quoted(text)
            )
        })
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Named(zone) => formatter.write_str(zone.name()),
            Self::Fixed(0) => formatter.write_str("UTC"),
            Self::Fixed(offset) => {
                let (sign, minutes) = (if offset < 0 { '-' } else { '+' }, offset.abs() / 60);
                write!(formatter, "UTC{sign}{:02}:{:02}", minutes / 60, minutes % 60)
            }
        }
    }
}
