//! The part of MATLAB that case files use: literal values assigned to the fields of one struct.
//!
//! Anything else could change the data, so it is an error and never skipped.

use indexmap::IndexMap;

use crate::error::Fault;

/// A matrix or cell array. A lone value is one row of one cell.
pub struct Field<'a> {
    pub line: usize,
    pub rows: Vec<Row<'a>>,
}

pub struct Row<'a> {
    pub line: usize,
    /// As written, without quotes.
    pub cells: Vec<&'a str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Word(&'a str),
    Text(&'a str),
    /// A semicolon or a line break.
    End,
    Equals,
    Open,
    Close,
}

/// The fields by name, without the struct's own.
pub fn parse(text: &str) -> Result<IndexMap<&str, Field<'_>>, Vec<Fault>> {
    use Token::*;
    let tokens = tokens(text)?;
    let mut fields = IndexMap::new();
    let mut faults = Vec::new();
    let mut prefix = "mpc.".to_owned();
    for statement in statements(&tokens) {
        let line = statement[0].0;
        let (name, value) = match statement {
            [(_, Word("function")), (_, Word(name)), (_, Equals), ..]
            | [(_, Word("function")), (_, Open), (_, Word(name)), (_, Close), ..] => {
                prefix = format!("{name}.");
                continue;
            }
            [(_, Word("end" | "return"))] => break,
            [(_, Word(name)), (_, Equals), (_, Open), inner @ .., (_, Close)] => (*name, inner),
            [(_, Word(name)), (_, Equals), value] => (*name, std::slice::from_ref(value)),
            _ => ("", statement),
        };
        let is_name = |name: &&str| name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
        match name.strip_prefix(&prefix).filter(is_name).zip(rows(value)) {
            Some((name, rows)) => {
                fields.insert(name, Field { line, rows });
            }
            None => {
                let source = text.lines().nth(line - 1).unwrap_or_default().trim();
                let start: String = source.chars().take(60).collect();
                let message = format!(
                    "`{start}` is not a complete assignment of plain values to a field of the \
                     case; if it is code, load the case in MATPOWER and write it with savecase"
                );
                faults.push(Fault::new(message).at_row(line));
            }
        }
    }
    if faults.is_empty() { Ok(fields) } else { Err(faults) }
}

/// Splits at the ends that lie outside brackets. No statement is empty.
fn statements<'t, 'a>(
    tokens: &'t [(usize, Token<'a>)],
) -> impl Iterator<Item = &'t [(usize, Token<'a>)]> {
    let mut depth = 0_usize;
    let ends_here = move |&(_, token): &(usize, Token)| {
        match token {
            Token::Open => depth += 1,
            Token::Close => depth = depth.saturating_sub(1),
            _ => {}
        }
        token == Token::End && depth == 0
    };
    tokens.split(ends_here).filter(|statement| !statement.is_empty())
}

fn rows<'a>(tokens: &[(usize, Token<'a>)]) -> Option<Vec<Row<'a>>> {
    let cell = |&(_, token): &(usize, Token<'a>)| match token {
        Token::Word(cell) | Token::Text(cell) => Some(cell),
        _ => None,
    };
    tokens
        .split(|&(_, token)| token == Token::End)
        .filter(|row| !row.is_empty())
        .map(|row| {
            Some(Row { line: row[0].0, cells: row.iter().map(cell).collect::<Option<_>>()? })
        })
        .collect()
}

/// Each token with its line, without comments.
fn tokens(text: &str) -> Result<Vec<(usize, Token<'_>)>, Vec<Fault>> {
    let mut tokens = Vec::new();
    let mut open_comments = 0_usize;
    for (line, source) in (1..).zip(text.lines()) {
        match source.trim() {
            "%{" => open_comments += 1,
            "%}" => open_comments = open_comments.saturating_sub(1),
            _ if open_comments > 0 => {}
            source => scan(source, |token| tokens.push((line, token))).ok_or_else(|| {
                vec![Fault::new("a quote is not closed; close it on this line").at_row(line)]
            })?,
        }
    }
    Ok(tokens)
}

/// Scans one line. `None` if it ends inside quotes.
fn scan<'a>(mut rest: &'a str, mut emit: impl FnMut(Token<'a>)) -> Option<()> {
    let is_gap = |c: char| c.is_whitespace() || c == ',';
    loop {
        rest = rest.trim_start_matches(is_gap);
        if rest.starts_with("...") {
            return Some(());
        }
        let (token, length) = match rest.chars().next() {
            None | Some('%' | '#') => {
                emit(Token::End);
                return Some(());
            }
            Some(';') => (Token::End, 1),
            Some('=') => (Token::Equals, 1),
            Some('[' | '{') => (Token::Open, 1),
            Some(']' | '}') => (Token::Close, 1),
            Some(quote @ ('\'' | '"')) => {
                let mut end = 1 + rest[1..].find(quote)?;
                // A doubled quote stands for itself.
                while rest[end + 1..].starts_with(quote) {
                    end += 2 + rest[end + 2..].find(quote)?;
                }
                (Token::Text(&rest[1..end]), end + 1)
            }
            Some(_) => {
                let end = rest.find(|c| is_gap(c) || "%#;=[]{}".contains(c)).unwrap_or(rest.len());
                let end = rest[..end].find("...").unwrap_or(end);
                (Token::Word(&rest[..end]), end)
            }
        };
        emit(token);
        rest = &rest[length..];
    }
}
