//! The units of technology-data's tables.

/// What may follow `kW` or `MWh` to say what is measured, in lower case and without punctuation.
const ELECTRICITY: [&str; 4] = ["", "e", "el", "capacity"];
const OTHER_CARRIERS: [&str; 13] = [
    "th",
    "h2",
    "ch4",
    "gas",
    "nh3",
    "meoh",
    "ft",
    "eth",
    "kerosene",
    "biochar",
    "output",
    "thdp",
    "thheatoutput",
];

/// Money or tonnes for a power or an energy, such as `EUR/kW_e`.
pub struct Rate<'a> {
    /// What stands before the slash.
    pub of: &'a str,
    pub is_per_energy: bool,
    /// Turns it into a rate per MW or MWh.
    pub factor: f64,
    pub is_electric: bool,
}

impl<'a> Rate<'a> {
    pub fn parse(unit: &'a str) -> Option<Self> {
        // A year may follow: that of the money.
        let unit = match unit.rsplit_once(',') {
            Some((unit, year)) if year.trim().parse::<u16>().is_ok() => unit,
            _ => unit,
        };
        let (of, per) = unit.split_once('/').filter(|(_, per)| !per.contains('/'))?;
        let prefixes = [("kW", 1e3), ("MW", 1.0), ("GW", 1e-3)];
        let (rest, factor) =
            prefixes.iter().find_map(|&(it, by)| Some((per.trim().strip_prefix(it)?, by)))?;
        let (rest, is_per_energy) =
            rest.strip_prefix('h').map_or((rest, false), |rest| (rest, true));
        let carrier: String =
            rest.to_lowercase().chars().filter(|it| !" _-,".contains(*it)).collect();
        let is_electric = ELECTRICITY.contains(&&*carrier);
        (is_electric || OTHER_CARRIERS.contains(&&*carrier)).then_some(Self {
            of: of.trim(),
            is_per_energy,
            factor,
            is_electric,
        })
    }

    pub fn is_money(&self) -> bool {
        ["EUR", "USD", "GBP", "CHF", "DKK", "NOK", "SEK"].contains(&self.of)
    }
}

/// What turns a value into a fraction.
pub fn share(unit: &str) -> Option<f64> {
    match unit {
        "per unit" | "p.u." | "per unit (in LHV)" => Some(1.0),
        "%" => Some(0.01),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_rates_per_power_or_energy_are_known() {
        let read = |unit| Rate::parse(unit).map(|it| (it.factor, it.is_per_energy, it.is_electric));
        assert_eq!(read("EUR/kW_e, 2020"), Some((1e3, false, true)));
        assert_eq!(read("EUR/kWhth"), Some((1e3, true, false)));
        assert_eq!(read("EUR/MW_H2"), Some((1.0, false, false)));
        assert_eq!(read("EUR/MWhel"), Some((1.0, true, true)));
        for unit in
            ["EUR/MW/km", "EUR/kW_FT/year", "EUR/t", "EUR", "EUR/kWa", "EUR/mW", "EUR/kW*km"]
        {
            assert_eq!(read(unit), None, "{unit}");
        }
    }
}
