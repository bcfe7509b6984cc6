//! Numbers as they are written around the world.

use super::Row;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl std::str::FromStr for DecimalMark {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "." | "point" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err("the decimal mark is point or comma".to_owned()),
        }
    }
}

impl DecimalMark {
    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }

    fn letter(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }
}

impl Row<'_> {
    /// The number in a cell, in a table that uses `mark`.
    pub fn number(&self, column: usize, mark: DecimalMark) -> Option<f64> {
        parse(self.cell(column), if self.is_typed(column) { DecimalMark::Point } else { mark })
    }
}

/// Infinite only if it says so, and never NaN. Thousands marks must stand where they belong.
pub fn parse(text: &str, mark: DecimalMark) -> Option<f64> {
    if mark == DecimalMark::Point
        && let Ok(value) = fast_float2::parse::<f64, _>(text)
        && value.is_finite()
    {
        return Some(value + 0.0);
    }
    let mut plain = String::with_capacity(text.len());
    // The digits since the last thousands mark, if there was one.
    let (mut digits, mut is_grouped, mut in_whole_part) = (0, false, true);
    for letter in text.chars().map(narrow) {
        let groups = letter == mark.other().letter() || matches!(letter, ' ' | '\'');
        if groups {
            let starts_with_zero = plain.trim_start_matches(['-', '+']).starts_with('0');
            let leads = !is_grouped && (1..=3).contains(&digits) && !starts_with_zero;
            if !in_whole_part || !(leads || is_grouped && digits == 3) {
                return None;
            }
            (digits, is_grouped) = (0, true);
            continue;
        }
        if letter.is_ascii_digit() {
            digits += usize::from(in_whole_part);
        } else if !plain.is_empty() || !matches!(letter, '-' | '+') {
            in_whole_part = false;
        }
        plain.push(if letter == mark.letter() { '.' } else { letter });
    }
    if is_grouped && digits != 3 {
        return None;
    }
    let plain = if plain.ends_with('∞') { plain.replace('∞', "inf") } else { plain };
    let value = fast_float2::parse::<f64, _>(&plain).ok()?;
    let says_infinite = value.is_infinite() && !plain.contains(|c: char| c.is_ascii_digit());
    (value.is_finite() || says_infinite).then_some(value + 0.0)
}

pub fn is_number(text: &str) -> bool {
    parse(text, DecimalMark::Point).or_else(|| parse(text, DecimalMark::Comma)).is_some()
}

/// A number and the unit typed beside it, as in `12.5 MW` or `$40`.
pub fn split_unit(text: &str) -> (&str, &str) {
    let is_digit = |letter: char| narrow(letter).is_ascii_digit();
    let number = text.trim_start_matches(['$', '€', '£', '¥']);
    if number.len() < text.len() {
        return (number.trim_start(), &text[..text.len() - number.len()]);
    }
    let ends_number = |&(at, letter): &(usize, char)| {
        let rest = text[at + letter.len_utf8()..].trim_start_matches(['+', '-']);
        let is_exponent = matches!(letter, 'e' | 'E') && rest.starts_with(is_digit);
        (letter.is_alphabetic() || "%$€£¥°".contains(letter)) && !is_exponent
    };
    match text.char_indices().find(ends_number) {
        Some((at, _)) if text[..at].contains(is_digit) => (text[..at].trim_end(), &text[at..]),
        _ => (text, ""),
    }
}

/// The ASCII letter for a typographic or full-width one.
fn narrow(letter: char) -> char {
    match letter {
        '−' | '–' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '’' => '\'',
        '！'..='～' => char::from((u32::from(letter) - 0xfee0) as u8),
        _ => letter,
    }
}

/// The mark that the numbers in `columns` use. If only cells such as `1,216` could tell, and the
/// rest of the table does not, the first of them is the error.
pub fn find_decimal_mark<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    columns: &[usize],
    separator: Option<u8>,
) -> Result<DecimalMark, (Row<'a>, usize)> {
    const ENOUGH: usize = 50;
    let (mut points, mut commas) = (0, 0);
    let (mut first_open, mut open, mut open_ending_in_zero) = (None, 0, 0);
    let (mut small_whole, mut large_whole) = (0, 0);
    for row in rows {
        for &column in columns.iter().filter(|&&column| !row.is_typed(column)) {
            let text = split_unit(row.cell(column)).0;
            match (parse(text, DecimalMark::Point), parse(text, DecimalMark::Comma)) {
                (Some(_), None) => points += 1,
                (None, Some(_)) => commas += 1,
                (Some(one), Some(other)) if one != other => {
                    first_open.get_or_insert((row, column));
                    open += 1;
                    open_ending_in_zero += usize::from(text.ends_with('0'));
                }
                (Some(whole), _) if whole.abs() >= 1000.0 => large_whole += 1,
                (Some(whole), _) if whole != 0.0 => small_whole += 1,
                _ => {}
            }
        }
        if points + commas >= ENOUGH {
            break;
        }
    }
    let Some((row, column)) = first_open.filter(|_| points + commas == 0) else {
        return Ok(if commas > points { DecimalMark::Comma } else { DecimalMark::Point });
    };
    let seen = if row.cell(column).contains(',') { DecimalMark::Comma } else { DecimalMark::Point };
    // Decimals are either padded, and then 344 is not bare, or not, and then 2,320 has no zero.
    let shows_thousands =
        open >= ENOUGH && open_ending_in_zero > 0 && small_whole > 0 && large_whole == 0;
    match (separator, seen) {
        (Some(b','), _) => Ok(DecimalMark::Point),
        _ if shows_thousands => Ok(seen.other()),
        (Some(b'\t' | b'|'), DecimalMark::Point) if open_ending_in_zero == 0 && open < ENOUGH => {
            Ok(seen)
        }
        _ => Err((row, column)),
    }
}
