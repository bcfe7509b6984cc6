//! Text in CSV that a spreadsheet will not take for a formula.

use std::borrow::Cow;

/// The cell to write for a user's text: with an apostrophe in front if it would start a formula.
/// The table reader takes the apostrophe off again. Numbers are written as they are.
pub fn text_cell(text: &str) -> Cow<'_, str> {
    if crate::input::table::looks_like_formula(text) {
        Cow::Owned(format!("'{text}"))
    } else {
        Cow::Borrowed(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::table::Grid;

    #[test]
    fn formulas_are_disarmed_and_read_back_unchanged() {
        assert_eq!(text_cell("=1+1"), "'=1+1");
        for name in ["=1+1", "+x", "-5", "@sum", "'=1", "''-", "'tis", "a=b", " =1", "\t=1", "NA"] {
            let cell = text_cell(name);
            assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']), "{cell}");
            let grid = Grid::from_text(&format!("name\n{cell}\n"), &|word| word == "name").unwrap();
            assert_eq!(grid.row(1).cell(0), name);
        }
    }
}
