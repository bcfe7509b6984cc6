//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Fault;
use crate::input::faults::{Faults, quoted};
use crate::input::file::File;

/// An encoding by any of its usual names.
pub fn encoding_named(name: &str) -> Result<&'static Encoding, String> {
    let label = match name.to_lowercase().as_str() {
        "cp932" => "shift_jis".to_owned(),
        "cp936" => "gbk".to_owned(),
        "cp949" => "euc-kr".to_owned(),
        "cp950" => "big5".to_owned(),
        other => other.replace("latin-", "latin"),
    };
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        format!("{} is no known encoding; use a name such as windows-1251 or gbk", quoted(name))
    })
}

/// Unicode is recognised. For anything else `code_page` applies, or failing that Windows-1252
/// with a warning, as long as the text looks like a Western language.
pub fn decode<'a>(
    file: &'a File,
    code_page: Option<&'static Encoding>,
    faults: &mut Faults,
) -> Result<Cow<'a, str>, Fault> {
    let bytes = &file.bytes[..];
    let strictly = |encoding: &'static Encoding, bytes: &'a [u8]| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(|| {
            file.fault(format!("is not valid {}; is it damaged or cut off?", encoding.name()))
        })
    };
    let text = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark)), _) => strictly(encoding, &bytes[mark..])?,
        (None, [1..=255, 0, 1..=255, 0, ..]) => strictly(UTF_16LE, bytes)?,
        (None, [0, 1..=255, 0, 1..=255, ..]) => strictly(UTF_16BE, bytes)?,
        _ => match (std::str::from_utf8(bytes), code_page) {
            (Ok(text), _) => Cow::Borrowed(text),
            _ if bytes.contains(&0) => Cow::Borrowed("\0"),
            (_, Some(encoding)) => strictly(encoding, bytes)?,
            (_, None) => Cow::Owned(decode_western(file, faults)?),
        },
    };
    if text.contains('\0') {
        return Err(file.fault("is not text: it is damaged, packed, or of another format"));
    }
    Ok(text)
}

/// Keeps what is valid UTF-8, since files get edited with more than one program.
fn decode_western(file: &File, faults: &mut Faults) -> Result<String, Fault> {
    const REMEDY: &str = "save it as UTF-8, or name its code page with encoding in the scenario or \
                          --encoding";
    let mut text = String::with_capacity(file.bytes.len());
    let mut first_foreign = None;
    for chunk in file.bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        first_foreign.get_or_insert(text.len());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    let row = 1 + text[..first_foreign.unwrap_or(0)].matches('\n').count();
    // Western words have an accent here and there; other scripts fill whole words.
    let mut runs = text.split(|letter: char| letter.is_ascii());
    if runs.any(|run| run.chars().nth(3).is_some()) {
        return Err(file
            .fault(format!("is neither Unicode nor Western text; {REMEDY}"))
            .at_row(row));
    }
    let warning =
        format!("is not UTF-8 and was read as Windows-1252; if names look wrong, {REMEDY}");
    faults.warn(file.fault(warning).at_row(row));
    Ok(text)
}
