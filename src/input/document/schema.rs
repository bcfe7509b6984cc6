//! A file's definition as a JSON Schema. It is of draft 4, which is the one that Taplo supports.

use serde_json::{Map, Value, json};

use super::keys::{Absent, Key, Kind};
use crate::system::Bounds;

pub fn schema(title: &str, file: &Kind) -> Value {
    let has_presets = file.keys().any(|key| key.name == "preset");
    let head = json!({ "$schema": "http://json-schema.org/draft-04/schema#", "title": title });
    merged(head, of_kind(file, has_presets))
}

/// With presets any key may be `false`, which removes the preset's.
fn of_kind(kind: &Kind, has_presets: bool) -> Value {
    let inner = |kind| of_kind(kind, has_presets);
    match kind {
        Kind::Text => json!({ "type": ["string", "integer"] }),
        Kind::Path | Kind::Rows(_) | Kind::Date => json!({ "type": "string" }),
        Kind::Profile => json!({ "type": "string", "pattern": "./." }),
        Kind::Word(words) => {
            let numbers = words.iter().filter_map(|word| word.parse::<i64>().ok().map(Value::from));
            json!({ "enum": numbers.chain(words.iter().map(|&it| it.into())).collect::<Vec<_>>() })
        }
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Off => json!({ "enum": [false] }),
        Kind::Number(bounds) => of_bounds(*bounds),
        Kind::Whole(least, most) => json!({ "type": "integer", "minimum": least, "maximum": most }),
        Kind::List(item) => {
            json!({ "anyOf": [{ "type": "array", "items": inner(item) }, inner(item)] })
        }
        Kind::Table(_) => of_table(kind, has_presets),
        Kind::Named(value) => json!({ "type": "object", "additionalProperties": inner(value) }),
        Kind::Either(kinds) => json!({ "anyOf": kinds.iter().map(inner).collect::<Vec<_>>() }),
        Kind::Any => json!({}),
    }
}

fn of_table(table: &Kind, has_presets: bool) -> Value {
    let mut properties = Map::new();
    for key in table.keys() {
        let mut values = of_kind(&key.kind, has_presets);
        if has_presets && !is_required(&key) {
            values = json!({ "anyOf": [values, of_kind(&Kind::Off, false)] });
        }
        properties.insert(key.name.into(), merged(notes(key), values.clone()));
        if let Some(former) = key.former {
            let note = json!({ "description": format!("The former name of `{}`.", key.name) });
            properties.insert(former.into(), merged(note, values));
        }
    }
    let mut schema =
        json!({ "type": "object", "properties": properties, "additionalProperties": false });
    let required: Vec<&str> = table.keys().filter(is_required).map(|key| key.name).collect();
    if !required.is_empty() {
        schema["required"] = required.into();
    }
    schema
}

fn is_required(key: &&Key) -> bool {
    matches!(key.absent, Absent::Required)
}

fn notes(key: &Key) -> Value {
    let mut notes = match key.absent {
        Absent::Means(phrase) if !phrase.is_empty() => {
            json!({ "description": format!("{}. If absent: {phrase}.", key.meaning) })
        }
        _ => json!({ "description": format!("{}.", key.meaning) }),
    };
    if let Some(default) = key.default() {
        notes["default"] = json!(default);
    }
    notes
}

fn of_bounds(bounds: Bounds) -> Value {
    use Bounds::*;
    let kind = json!({ "type": if matches!(bounds, Count | Year) { "integer" } else { "number" } });
    let range = match bounds {
        Finite | FiniteOrBlank => json!({}),
        NotNegative | NotNegativeOrUnlimited | Count => json!({ "minimum": 0 }),
        Positive | PositiveOrUnlimited => json!({ "minimum": 0, "exclusiveMinimum": true }),
        Share => json!({ "minimum": 0, "maximum": 1 }),
        PositiveShare => json!({ "minimum": 0, "exclusiveMinimum": true, "maximum": 1 }),
        Rate => json!({ "minimum": -1, "exclusiveMinimum": true, "maximum": 1 }),
        Year => json!({ "minimum": 0, "maximum": 9999 }),
        Latitude => json!({ "minimum": -90, "maximum": 90 }),
        Longitude => json!({ "minimum": -360, "maximum": 360 }),
    };
    merged(kind, range)
}

fn merged(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_allow_what_the_bounds_allow() {
        use Bounds::*;
        let unlimited = [Finite, FiniteOrBlank, NotNegativeOrUnlimited, PositiveOrUnlimited];
        let others = [NotNegative, Positive, Share, PositiveShare, Rate, Count, Year];
        for bounds in unlimited.into_iter().chain(others).chain([Latitude, Longitude]) {
            let schema = of_bounds(bounds);
            let edges = [-360.0, -90.0, -1.0, 0.0, 1.0, 90.0, 360.0, 9999.0_f64];
            for value in edges.iter().flat_map(|at| [-1.0, -0.01, 0.0, 0.01, 1.0].map(|by| at + by))
            {
                let is_open = schema["exclusiveMinimum"] == true;
                let is_above = |least| value > least || value == least && !is_open;
                let allows = schema["minimum"].as_f64().is_none_or(is_above)
                    && schema["maximum"].as_f64().is_none_or(|most| value <= most)
                    && (schema["type"] == "number" || value.fract() == 0.0);
                assert_eq!(allows, bounds.contains(value), "{value} and {bounds}");
            }
        }
    }
}
