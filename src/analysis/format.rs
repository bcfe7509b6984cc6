//! Numbers as text.

/// With thousands separators and the given decimals, and never as minus zero.
pub fn number(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return value.to_string();
    }
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let mut text = String::new();
    if value < 0.0 && digits.bytes().any(|digit| (b'1'..=b'9').contains(&digit)) {
        text.push('-');
    }
    for (index, digit) in whole.chars().enumerate() {
        if index > 0 && (whole.len() - index) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// To three digits or all whole ones, for a sentence or a label: 0.0123, 4.5, 12,345.
pub fn significant(value: f64) -> String {
    let text = number(value, (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// Every digit, for a table: tiny numbers with an exponent, and zero without a sign.
pub fn exact(value: f64) -> String {
    if value != 0.0 && value.abs() < 1e-4 {
        format!("{value:e}")
    } else {
        (value + 0.0).to_string()
    }
}

/// "1 step", "2 steps", "3 buses".
pub fn count(amount: usize, noun: &str) -> String {
    let plural = match noun.strip_suffix('y') {
        _ if amount == 1 => noun.to_owned(),
        Some(stem) if !stem.ends_with(['a', 'e', 'o']) => format!("{stem}ies"),
        _ if noun.ends_with('s') || noun.ends_with("ch") => format!("{noun}es"),
        _ => format!("{noun}s"),
    };
    format!("{} {plural}", number(amount as f64, 0))
}

/// A multiple of a unit in which a table's largest figure is easy to read.
pub struct Unit {
    pub name: String,
    pub size: f64,
    decimals: usize,
}

impl Unit {
    pub fn power(values: impl IntoIterator<Item = f64>) -> Self {
        Self::fit(values, &[(1.0, "MW"), (1e3, "GW")], "", 1)
    }

    pub fn energy(values: impl IntoIterator<Item = f64>) -> Self {
        Self::fit(values, &[(1.0, "MWh"), (1e3, "GWh"), (1e6, "TWh")], "", 1)
    }

    pub fn mass(values: impl IntoIterator<Item = f64>) -> Self {
        Self::fit(values, &[(1.0, "t"), (1e3, "kt"), (1e6, "Mt")], "", 1)
    }

    pub fn per_hour(self) -> Self {
        Self { name: self.name + "/h", ..self }
    }

    pub fn money(values: impl IntoIterator<Item = f64>, currency: &str) -> Self {
        Self::fit(values, &[(1.0, ""), (1e6, "million "), (1e9, "billion ")], currency, 2)
    }

    fn fit(
        values: impl IntoIterator<Item = f64>,
        multiples: &[(f64, &str)],
        suffix: &str,
        decimals: usize,
    ) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let largest = finite.fold(0.0, |largest, value| value.abs().max(largest));
        let fitting = multiples.iter().rfind(|(size, _)| largest >= 10.0 * size);
        let (size, name) = *fitting.unwrap_or(&multiples[0]);
        let decimals = if largest < 10.0 { 3 } else { decimals };
        Self { name: format!("{name}{suffix}").trim().to_owned(), size, decimals }
    }

    /// For a sentence: "137 GW".
    pub fn say(&self, value: f64) -> String {
        format!("{} {}", significant(value / self.size), self.name)
    }

    /// NaN is not known.
    pub fn show(&self, value: f64) -> String {
        if value.is_nan() { "-".to_owned() } else { number(value / self.size, self.decimals) }
    }
}

/// A relative gap. It is rounded up, as it is a promise.
pub fn gap_text(gap: f64) -> String {
    if gap <= 0.0 {
        return "0".to_owned();
    }
    let digit = 10_f64.powf(gap.log10().floor() - 1.0);
    format!("{:.1e}", (gap / digit - 1e-9).ceil() * digit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_zero_has_no_sign() {
        assert_eq!(number(-1234567.891, 2), "-1,234,567.89");
        assert_eq!(number(999.96, 1), "1,000.0");
        assert_eq!(number(-0.004, 2), "0.00");
    }

    #[test]
    fn a_unit_fits_the_largest_finite_figure() {
        let unit = Unit::power([500.0, 136_900.0, f64::INFINITY]);
        assert_eq!((unit.name.as_str(), unit.show(136_900.0).as_str()), ("GW", "136.9"));
    }
}
