//! Splits text into cells, with whichever separator it uses.

use std::io::Read;

use super::{Grid, HEADER_SEARCH_ROWS, key, looks_like_formula};
use crate::error::Fault;

/// Read after the text. It arrives as a row of its own unless a quotation was left open.
const END_MARK: &str = "\0";

impl Grid {
    /// `is_known` tells the [`key`]s of expected headers, which settle the separator best.
    pub fn from_text(text: &str, is_known: &dyn Fn(&str) -> bool) -> Result<Self, Fault> {
        let separator = find_separator(text, is_known);

        let mut grid = Self::with_capacity(text.len(), text.len() / 8);
        grid.separator = Some(separator);
        grid.lacks_last_line_end = !text.ends_with(['\n', '\r']);

        if text.contains('\n') && !text.contains('"') {
            return grid.with_unquoted(text, separator);
        }

        let bytes = text.as_bytes();
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(bytes.chain(&b"\n"[..]).chain(END_MARK.as_bytes()));
        let line_end = if text.contains('\n') { b'\n' } else { b'\r' };
        let mut record = csv::StringRecord::new();
        let (mut line, mut counted) = (1, 0);
        while reader.read_record(&mut record).map_err(|error| Fault::new(error.to_string()))? {
            // The library's position lies before any blank lines that it skipped.
            let mut start = record.position().map_or(0, |at| at.byte() as usize).min(bytes.len());
            start += bytes[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
            // It counts line feeds itself, up to that position.
            if let (Some(at), b'\n') = (record.position(), line_end) {
                (line, counted) = (at.line() as usize, (at.byte() as usize).min(start));
            }
            line += bytes[counted..start].iter().filter(|&&byte| byte == line_end).count();
            counted = start;
            if start == bytes.len() {
                return Ok(grid);
            }
            if record.len() == 1 && record[0].starts_with("```") {
                continue;
            }
            record.iter().for_each(|cell| grid.push_cell(clean(cell), false));
            grid.end_row(line).map_err(Fault::new)?;
        }
        Err(Fault::new("a quotation mark is never closed; is the file cut off?").at_row(line))
    }

    /// A short cut for text without quotation marks, where every separator ends a cell.
    fn with_unquoted(mut self, text: &str, separator: u8) -> Result<Self, Fault> {
        let bytes = text.as_bytes();
        let ends_cell = |&byte: &u8| byte == separator || byte == b'\n' || byte == b'\r';
        let (mut start, mut line, mut is_first) = (0, 1, true);
        while start <= bytes.len() {
            let length = bytes[start..].iter().position(ends_cell);
            let end = length.map_or(bytes.len(), |length| start + length);
            let (cell, ends_row) = (&text[start..end], bytes.get(end) != Some(&separator));
            if !(is_first && ends_row && (cell.is_empty() || cell.starts_with("```"))) {
                self.push_cell(clean(cell), false);
                if ends_row {
                    self.end_row(line).map_err(Fault::new)?;
                }
            }
            line += usize::from(bytes.get(end) == Some(&b'\n'));
            (start, is_first) = (end + 1, ends_row);
        }
        Ok(self)
    }
}

fn clean(cell: &str) -> &str {
    if let [b'0'..=b'9', .., b'0'..=b'Z'] = cell.as_bytes() {
        return cell;
    }
    let trimmed = cell.trim();
    // After a space, the library leaves a cell's quotation marks on.
    let in_quotes = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let text = in_quotes.filter(|_| cell.starts_with(' ')).unwrap_or(trimmed);
    text.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(text)
}

fn find_separator(text: &str, is_known: &dyn Fn(&str) -> bool) -> u8 {
    let lines = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
    let lines: Vec<&str> = lines.take(2 * HEADER_SEARCH_ROWS).collect();
    let declared = lines.first().and_then(|line| line.trim_matches('"').strip_prefix("sep="));
    if let Some(&[separator]) = declared.map(str::as_bytes) {
        return separator;
    }

    let most_known = |&separator: &u8| {
        let known = |line: &&str| {
            let cells = line.split(char::from(separator)).take(200);
            // A key drops punctuation, and so would hide another separator at a cell's edge.
            let cells = cells.filter(|cell| !cell.starts_with(';') && !cell.ends_with(';'));
            cells.filter(|cell| cell.len() < 100 && is_known(&key(cell))).count()
        };
        lines.iter().take(HEADER_SEARCH_ROWS).map(known).max().unwrap_or(0)
    };
    if let Some(best) = b"|\t;,".iter().copied().max_by_key(most_known)
        && most_known(&best) > 0
    {
        return best;
    }

    // Commas also occur in numbers and dates, so another separator wins if most lines have it.
    let lines_with = |separator: u8| {
        let outside_quotes = |line: &&&str| {
            line.split('"').step_by(2).any(|part| part.contains(char::from(separator)))
        };
        lines.iter().filter(outside_quotes).count()
    };
    let candidates = [b'\t', b';', b',', b'|'].map(|separator| (separator, lines_with(separator)));
    let most = candidates.iter().map(|&(_, count)| count).max().unwrap_or(0);
    let common = candidates.iter().find(|&&(_, count)| count > 0 && 3 * count >= 2 * most);
    common.map_or(b',', |&(separator, _)| separator)
}
