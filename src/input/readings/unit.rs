//! Units, as headers and the lines around them state them.

/// A unit of power or of energy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// Watts, or watt-hours, in one of it.
    pub watts: f64,
    pub is_energy: bool,
}

impl Unit {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase();
        let text = text.strip_suffix("h/h").unwrap_or(&text);
        let power = text.strip_suffix('h').unwrap_or(text);
        let watts = match power {
            "w" => 1.0,
            "kw" => 1e3,
            "mw" | "maw" => 1e6,
            "gw" => 1e9,
            "tw" => 1e12,
            _ => return None,
        };
        Some(Self { watts, is_energy: power.len() < text.len() })
    }

    /// Whether values in `unit` add up over time, as `kWh` and `Wh/m2` do and `EUR/MWh` does not.
    pub fn is_summed(unit: &str) -> bool {
        let amount = Self::parse(unit).or_else(|| Self::parse(unit.split('/').next()?));
        amount.is_some_and(|unit| unit.is_energy)
    }
}

fn is_unit(text: &&str) -> bool {
    text.split('/').any(|part| Unit::parse(part).is_some())
        || ["%", "m/s", "°C", "p.u."].contains(text)
}

/// After these words a unit divides, as in `price_gbp_mwh`.
const BEFORE_A_DIVISOR: &str = "per pro je € $ £ ct cent cents eur euro usd gbp chf sek nok dkk pln czk huf aud cad nzd cny jpy inr";

/// The unit in a column's name such as `Load [MW]`, `Price (EUR/MWh)` or `EKPC_MW`.
pub fn in_header(header: &str) -> Option<String> {
    let enclosed = header.split(['[', '(', '（', '［']).skip(1);
    let mut enclosed =
        enclosed.filter_map(|rest| rest.split([']', ')', '）', '］']).next()).map(str::trim);
    if let Some(unit) = enclosed.find(is_unit) {
        return Some(unit.to_owned());
    }
    // A bare word may also be a region, as `GW`, `zone_W` and `load_TW` are, or a size, as in
    // `wind 3 MW`.
    let words: Vec<&str> = header.split([' ', '_', ',', '-']).filter(|it| !it.is_empty()).collect();
    let at = words.iter().rposition(|word| word.len() > 1 && *word != "TW" && is_unit(word))?;
    match words[..at] {
        [] => None,
        [.., word] if BEFORE_A_DIVISOR.split(' ').any(|it| it.eq_ignore_ascii_case(word)) => {
            Some(format!("per {}", words[at]))
        }
        [.., size] if header.contains(' ') && size.parse::<f64>().is_ok() => None,
        _ => Some(words[at].to_owned()),
    }
}

/// The unit in a place that is meant for one.
pub fn alone(text: &str) -> Option<String> {
    Some(text).filter(is_unit).map(str::to_owned).or_else(|| in_header(text))
}

/// The unit that a line of prose gives a column: `electricity in kW`, or `P: PV power (W)`.
pub fn in_prose(line: &str, column: &str) -> Option<String> {
    if let Some(legend) = line.strip_prefix(column).and_then(|rest| rest.strip_prefix(':')) {
        return Some(legend.rsplit_once('(')?.1.strip_suffix(')')?.to_owned());
    }
    word_after(line, column).filter(|word| word.split('/').any(|it| Unit::parse(it).is_some()))
}

/// The word after `COLUMN in`.
pub fn word_after(line: &str, column: &str) -> Option<String> {
    let words: Vec<&str> = line.split([' ', ',', ';']).filter(|word| !word.is_empty()).collect();
    let found =
        words.windows(3).find(|words| words[0].eq_ignore_ascii_case(column) && words[1] == "in");
    found.map(|words| words[2].to_owned())
}
