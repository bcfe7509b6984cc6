//! Seeded fuzzing of the parsers. `FUZZ_ROUNDS` multiplies the effort.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::input::readings::{Zone, parse_instant};
use crate::input::table::number::{self, DecimalMark};

const PIECES: [&str; 44] = [
    "0",
    "1",
    "9",
    "12",
    "24",
    "31",
    "2024",
    "99999999999",
    "1e308",
    "-",
    "+",
    ".",
    ",",
    ";",
    ":",
    "/",
    " ",
    "\t",
    "\n",
    "\r",
    "\"",
    "'",
    "T",
    "Z",
    "e",
    "(",
    ")",
    "[",
    "]",
    "=",
    "%",
    "é",
    "年",
    "１",
    "\u{a0}",
    "PM",
    "Mar",
    "UTC",
    "inf",
    "nan",
    "#",
    "...",
    "-1",
    "\0",
];

pub fn rounds(usual: usize) -> impl Iterator<Item = ChaCha8Rng> {
    let factor = std::env::var("FUZZ_ROUNDS").map_or(1, |factor| factor.parse().unwrap());
    (0..(usual * factor) as u64).map(ChaCha8Rng::seed_from_u64)
}

/// The text with a few stretches removed or replaced.
pub fn mutated(text: &str, random: &mut ChaCha8Rng) -> String {
    let mut letters: Vec<char> = text.chars().collect();
    for _ in 0..random.random_range(1..4) {
        let start = random.random_range(0..=letters.len());
        let end = letters.len().min(start + [0, 1, 1, 2, 4, 20].choose(random).unwrap());
        let piece = if random.random_bool(0.2) { "" } else { PIECES.choose(random).unwrap() };
        letters.splice(start..end, piece.chars());
    }
    letters.into_iter().collect()
}

#[test]
fn numbers_read_back_in_any_style_and_never_panic() {
    for mut random in rounds(3000) {
        let (whole, cents) =
            (random.random_range(0..10_000_000_000_u64), random.random_range(0..100));
        let value: f64 = format!("{whole}.{cents:02}").parse().unwrap();
        let english = crate::analysis::number(value, 2);
        let german = english.replace(',', [".", " ", "'"].choose(&mut random).unwrap());
        let german = format!("{},{cents:02}", &german[..german.len() - 3]);
        assert_eq!(number::parse(&english, DecimalMark::Point), Some(value), "{english}");
        assert_eq!(number::parse(&german, DecimalMark::Comma), Some(value), "{german}");

        let text = mutated(&english, &mut random);
        number::split_unit(&text);
        let read = number::parse(&text, DecimalMark::Point);
        assert!(!read.is_some_and(f64::is_nan), "{text}");
        if let Some(plain) = text.parse::<f64>().ok().filter(|plain| plain.is_finite()) {
            assert_eq!(read, Some(plain), "{text}");
        }
    }
}

#[test]
fn dates_read_back_in_any_style_and_never_panic() {
    let styles = [
        "%Y-%m-%dT%H:%M:%S%:z",
        "%d.%m.%Y %H:%M %z",
        "%a, %b %e, %Y %l:%M %p %:z",
        "%e %B %Y %H:%M:%S%.3f%z",
        "%Y%m%dT%H%M%z",
    ];
    for mut random in rounds(3000) {
        let instant = random.random_range(0..60_000_000) * 60;
        let offset = chrono::FixedOffset::east_opt(random.random_range(-24..28) * 1800).unwrap();
        let time = chrono::DateTime::from_timestamp(instant, 0).unwrap().with_timezone(&offset);
        let text = time.format(styles.choose(&mut random).unwrap()).to_string();
        assert_eq!(parse_instant(&text), Ok(instant), "{text}");
        let text = mutated(&text, &mut random);
        let _ = (parse_instant(&text), Zone::in_header(&text));

        // The short cut for plain ISO stamps agrees with the general reading.
        let plain = time.naive_utc().format("%Y-%m-%dT%H:%M:%S").to_string();
        assert_eq!(parse_instant(&plain), Ok(instant), "{plain}");
        let plain = mutated(&plain, &mut random);
        if plain.len() == 19 && chrono::NaiveDateTime::parse_from_str(&plain, "%FT%T").is_ok() {
            assert_eq!(
                parse_instant(&plain).ok(),
                parse_instant(&format!("{plain} UTC")).ok(),
                "{plain}"
            );
        }
    }
}

#[test]
fn damaged_scenarios_never_panic_and_what_is_accepted_is_sound() {
    let settings = "economics = { discount_rate = 0.05, value_of_lost_load = 9 }
        horizon = { years = [2030, 2035], end_year = 2039, load_growth = 0.01 }
        time = { step_hours = 2, periods = [{ start = '2030-01-01', hours = 4, weight = 2 }] }
        policies.p = { kind = 'energy-limit', max_mwh = { 2030 = 4 }, assets = ['g'] }";
    let folder = folder(
        settings,
        &[
            (
                "network/generators.csv",
                "name,bus,profile,existing_mw,max_mw,unit_mw,lifetime_years,commission_year,commitment_unit_mw,min_up_hours\ng,A,p/x,4,8,2,20,2020,2,3",
            ),
            (
                "network/storage.csv",
                "name;bus;existing_mw;max_mwh;charge_efficiency\ns;B;inf;1.000,5;0,9",
            ),
            ("network/retirements.csv", "asset,year,closed_mw\ng,2035,2"),
        ],
    );
    let names = [
        "scenario.toml",
        "profiles/p.csv",
        "network/buses.csv",
        "network/generators.csv",
        "network/storage.csv",
        "network/retirements.csv",
    ];
    let scenario = folder.path().join(names[0]);
    assert!(load(&scenario, &[]).is_ok());
    for mut random in rounds(600) {
        let path = folder.path().join(names.choose(&mut random).unwrap());
        let text = fs::read_to_string(&path).unwrap();
        fs::write(&path, mutated(&text, &mut random)).unwrap();
        if let Ok(loaded) = load(&scenario, &[]) {
            assert!(loaded.system.violations().is_empty());
        }
        fs::write(&path, text).unwrap();
    }
}
