//! The lines under a report's map, from GeoJSON in longitude and latitude.

use serde_json::Value;

use super::faults::Faults;
use super::file::File;
use super::table::text;
use crate::error::Fault;
use crate::system::Outline;

/// Every line, and every ring of a polygon.
pub fn read(file: &File, faults: &mut Faults) -> Result<Vec<Outline>, Fault> {
    let json: Value = serde_json::from_str(&text::decode(file, None, faults)?)
        .map_err(|error| file.fault(format!("is not GeoJSON: {error}")))?;
    let mut outlines = Vec::new();
    gather(&json, &mut outlines).map_err(|message| file.fault(message))?;
    if outlines.is_empty() {
        return Err(file.fault("holds no lines and no polygons; give GeoJSON that has some"));
    }
    Ok(outlines)
}

fn gather(json: &Value, outlines: &mut Vec<Outline>) -> Result<(), String> {
    match json {
        Value::Object(object) if object.get("type").is_some_and(|it| it == "MultiPoint") => Ok(()),
        Value::Object(object) => ["features", "geometry", "geometries", "coordinates"]
            .into_iter()
            .filter_map(|key| object.get(key))
            .try_for_each(|part| gather(part, outlines)),
        Value::Array(positions) if positions.first().is_some_and(is_position) => {
            outlines.push(positions.iter().map(point).collect::<Result<_, _>>()?);
            Ok(())
        }
        Value::Array(parts) => parts.iter().try_for_each(|part| gather(part, outlines)),
        _ => Ok(()),
    }
}

fn is_position(json: &Value) -> bool {
    json.get(0).is_some_and(|first| !first.is_array())
}

fn point(position: &Value) -> Result<(f64, f64), String> {
    let point = position[0].as_f64().zip(position[1].as_f64());
    point.filter(|(x, y)| x.abs() <= 360.0 && y.abs() <= 90.0).ok_or_else(|| {
        format!("has the point {position}, which is no longitude and latitude; save it in WGS 84")
    })
}
