//! Bytes to text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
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

/// Unicode is recognised. For anything else `code_page` applies, or failing that a guess.
pub fn decode<'a>(
    file: &'a File,
    code_page: Option<&'static Encoding>,
    faults: &mut Faults,
) -> Result<Cow<'a, str>, Fault> {
    let bytes = file.bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&file.bytes);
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
            (_, None) => Cow::Owned(guess(file, bytes, faults)),
        },
    };
    if text.contains('\0') {
        return Err(file.fault("is not text: it is damaged, packed, or of another format"));
    }
    Ok(text)
}

/// Gives the text, and warns that its code page is a guess.
fn guess(file: &File, bytes: &[u8], faults: &mut Faults) -> String {
    // What is valid UTF-8 stays, since files get edited with more than one program.
    let (mut text, mut encoding) = (String::with_capacity(bytes.len()), WINDOWS_1252);
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&encoding.decode_without_bom_handling(chunk.invalid()).0);
    }
    // Western words have an accent here and there, too few for a detector to go by. Other scripts
    // fill whole words, and Japanese shows as ƒ.
    let mut runs = text.split(|letter: char| letter.is_ascii());
    if runs.any(|run| run.chars().nth(3).is_some() || run.contains('ƒ')) {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
        lines.take(1000).for_each(|line| _ = detector.feed(line, false));
        encoding = detector.guess(None, Utf8Detection::Deny);
        text = encoding.decode_without_bom_handling(bytes).0.into_owned();
    }
    let row = text.lines().position(|line| !line.is_ascii()).unwrap_or(0) + 1;
    let warning = format!(
        "is not UTF-8 and was read as {}; if names look wrong, save it as UTF-8, or name its code \
         page with encoding in the scenario or --encoding",
        encoding.name()
    );
    faults.warn(file.fault(warning).at_row(row));
    text
}
