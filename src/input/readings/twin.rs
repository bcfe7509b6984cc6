//! A column of local times beside one in UTC. Each checks the other.

use super::layout::words;
use super::stamp::{HOUR, Stamp};
use super::zone::Zone;

/// Whether a column is named as the local time of the column `exact`: `HourDK` beside `HourUTC`.
pub fn is_named_beside(name: &str, exact: &str) -> bool {
    let (own, mut other) = (words(name), words(exact));
    other.retain(|word| word != "utc" && word != "gmt");
    // Zones and countries have codes of up to three letters.
    let (whole, stem) = (own.concat(), other.concat());
    let code = whole.strip_prefix(&stem).or_else(|| whole.strip_suffix(&stem));
    let is_alike = code.is_some_and(|code| code.len() <= 3);
    let says_local = own.iter().any(|word| word.contains("local") || word.contains("lokal"));
    match Zone::in_header(name) {
        Some(zone) => zone != Zone::UTC && other.iter().all(|word| own.contains(word)),
        None => is_alike || says_local,
    }
}

/// Whether `local` is what the clocks of `zone` showed at the instant of `exact`, or, if the zone is
/// unknown, what any clock did.
pub fn agree(exact: &Stamp, local: &Stamp, zone: Option<Zone>) -> bool {
    let is_offset = |instant: i64, offset: i64| match local.offset.map(Zone::Fixed).or(zone) {
        // A stamp that ends a step may have the offset of its start.
        Some(zone) => [instant, instant - HOUR]
            .iter()
            .any(|&at| zone.offset_at(at).is_some_and(|own| i64::from(own) == offset)),
        None => offset.abs() <= 14 * HOUR && offset % (HOUR / 4) == 0,
    };
    let mut instants = exact.readings().map(|shown| shown - i64::from(exact.offset.unwrap_or(0)));
    instants.any(|instant| local.readings().any(|shown| is_offset(instant, shown - instant)))
}
