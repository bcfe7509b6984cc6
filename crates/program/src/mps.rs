//! Free MPS, with a QUADOBJ section for quadratic costs.

use std::io::{Result, Write};

use crate::Staged;

/// Writes the program, which has no entropy terms. Each name ends in its index, to be unique.
pub fn write_mps(staged: &Staged, out: &mut dyn Write) -> Result<()> {
    let flat = staged.flatten();
    let columns = names(staged.column_names.iter(), staged, |span| {
        span.columns.iter().map(|column| &column.name).collect()
    });
    let mut rows = names(staged.row_names.iter().map(|(_, name)| name), staged, |span| {
        span.rows.iter().map(|row| &row.name).collect()
    });
    rows.extend((rows.len()..flat.limits.len()).map(|index| format!("capacity_limit#{index}")));

    writeln!(out, "NAME gridplan\nROWS\n N cost")?;
    for (name, &(lower, upper)) in rows.iter().zip(&flat.limits) {
        let sense = match (lower == upper, upper.is_finite(), lower.is_finite()) {
            (true, ..) => 'E',
            (_, true, _) => 'L',
            (_, _, true) => 'G',
            _ => 'N',
        };
        writeln!(out, " {sense} {name}")?;
    }

    writeln!(out, "COLUMNS")?;
    let by_column = flat.transposed(columns.len());
    let mut in_integers = false;
    for ((name, column), entries) in columns.iter().zip(&flat.columns).zip(by_column.rows()) {
        if std::mem::replace(&mut in_integers, column.integer) != column.integer {
            let marker = if column.integer { "INTORG" } else { "INTEND" };
            writeln!(out, " marker 'MARKER' '{marker}'")?;
        }
        writeln!(out, " {name} cost {:?}", column.cost)?;
        for &(row, coefficient) in entries.terms {
            writeln!(out, " {name} {} {coefficient:?}", rows[row])?;
        }
    }
    if in_integers {
        writeln!(out, " marker 'MARKER' 'INTEND'")?;
    }

    // Readers disagree on the sign of the objective's right-hand side, but not on a fixed column.
    if flat.constant != 0.0 {
        writeln!(out, " constant cost {:?}", flat.constant)?;
    }

    // No row here has two different limits.
    writeln!(out, "RHS")?;
    for (name, &(lower, upper)) in rows.iter().zip(&flat.limits) {
        let limit = if upper.is_finite() { upper } else { lower };
        if limit != 0.0 && limit.is_finite() {
            writeln!(out, " rhs {name} {limit:?}")?;
        }
    }

    writeln!(out, "BOUNDS")?;
    if flat.constant != 0.0 {
        writeln!(out, " FX bound constant 1")?;
    }
    for (name, column) in columns.iter().zip(&flat.columns) {
        match column.lower {
            f64::NEG_INFINITY => writeln!(out, " MI bound {name}")?,
            0.0 => {}
            lower => writeln!(out, " LO bound {name} {lower:?}")?,
        }
        match column.upper {
            // Some readers give a whole number without an upper bound the bound 1.
            f64::INFINITY if column.integer => writeln!(out, " PL bound {name}")?,
            f64::INFINITY => {}
            upper => writeln!(out, " UP bound {name} {upper:?}")?,
        }
    }

    if !flat.is_linear() {
        writeln!(out, "QUADOBJ")?;
        for (name, column) in columns.iter().zip(&flat.columns).filter(|(_, c)| c.quadratic > 0.0) {
            writeln!(out, " {name} {name} {:?}", 2.0 * column.quadratic)?;
        }
    }
    writeln!(out, "ENDATA")
}

/// `name(span,step)#index`, in letters that every reader takes.
fn names<'a>(
    top: impl Iterator<Item = &'a String>,
    staged: &'a Staged,
    of_span: impl Fn(&'a super::Span) -> Vec<&'a String>,
) -> Vec<String> {
    let plain = |name: &str| -> String {
        let letters = name.chars().filter(|&letter| letter != '"').take(120);
        letters.map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect()
    };
    let below = staged.spans.iter().enumerate().flat_map(|(index, span)| {
        of_span(span).into_iter().map(|name| plain(name)).flat_map(move |name| {
            (0..span.steps).map(move |step| format!("{name}({index},{step})"))
        })
    });
    let all = top.map(|name| plain(name)).chain(below);
    all.enumerate().map(|(index, name)| format!("{name}#{index}")).collect()
}
