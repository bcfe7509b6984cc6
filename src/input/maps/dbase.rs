//! A shapefile's attributes, as text.
//!
//! The `dbase` crate passes over deleted records, which would shift the rest to the wrong shapes.

use std::ops::Range;

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::error::Fault;
use crate::input::file::File;

pub struct Table<'a> {
    /// Each field's name, and its bytes within a record.
    fields: Vec<(String, Range<usize>)>,
    records: Vec<&'a [u8]>,
    encoding: Option<&'static Encoding>,
}

impl<'a> Table<'a> {
    pub fn read(file: &'a File, code_page: Option<&File>, shapes: usize) -> Result<Self, Fault> {
        let encoding = code_page.and_then(|file| {
            let label = String::from_utf8_lossy(&file.bytes);
            let number = label.trim().trim_start_matches("ANSI ");
            let labels = [number.to_owned(), format!("windows-{number}")];
            labels.iter().find_map(|label| Encoding::for_label(label.as_bytes()))
        });
        file.decode("a dBase table", || {
            let bytes = &file.bytes[..];
            let count = u32::from_le_bytes(bytes[4..8].try_into()?) as usize;
            let [start, length] =
                [8, 10].map(|at| usize::from(u16::from_le_bytes([bytes[at], bytes[at + 1]])));
            let records: Vec<_> = bytes[start..].chunks_exact(length).take(count).collect();
            let mut table = Self { fields: Vec::new(), records, encoding };
            // A record's first byte says whether it is deleted.
            let mut end = 1;
            for field in bytes[32..start].chunks_exact(32).take_while(|field| field[0] != b'\r') {
                let name = field[..11].split(|&byte| byte == 0).next().unwrap_or_default();
                table.fields.push((table.text(name), end..end + usize::from(field[16])));
                end += usize::from(field[16]);
            }
            match table.records.len() {
                _ if end > length => Err("its fields are longer than its records".into()),
                count if count != shapes => Err(format!("{count} rows for {shapes} shapes").into()),
                _ => Ok(table),
            }
        })
    }

    pub fn names(&self) -> Vec<String> {
        self.fields.iter().map(|(name, _)| name.clone()).collect()
    }

    pub fn deleted(&self) -> impl Iterator<Item = usize> {
        (0..self.records.len()).filter(|&record| self.records[record][0] == b'*')
    }

    /// Empty if there is no such field. A number that is missing is stored as asterisks.
    pub fn column(&self, name: &str) -> Vec<String> {
        let Some((_, place)) = self.fields.iter().find(|field| field.0 == name) else {
            return Vec::new();
        };
        let cells = self.records.iter().map(|record| self.text(&record[place.clone()]));
        cells
            .map(|text| if text.bytes().all(|it| it == b'*') { String::new() } else { text })
            .collect()
    }

    fn text(&self, bytes: &[u8]) -> String {
        let text = match (self.encoding, std::str::from_utf8(bytes)) {
            (None, Ok(text)) => text.into(),
            (encoding, _) => encoding.unwrap_or(WINDOWS_1252).decode(bytes).0,
        };
        text.trim_matches([' ', '\0']).to_owned()
    }
}
