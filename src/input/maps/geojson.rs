//! GeoJSON, in longitude and latitude or with the older `crs` member.

use geojson::{Feature, FeatureCollection, GeoJson, Geometry, GeometryValue, Position};
use indexmap::IndexSet;
use serde_json::Value;

use super::features::Collection;
use super::{NO_PROJECTION, Point, Projection, Shape};
use crate::error::Fault;
use crate::input::faults::Faults;
use crate::input::file::File;
use crate::input::table::text;

pub fn read(file: &File, wanted: &[&str], faults: &mut Faults) -> Result<Collection, Fault> {
    let text = text::decode(file, None, faults)?;
    let (members, features) = match file.decode("GeoJSON", || Ok(text.parse::<GeoJson>()?))? {
        GeoJson::FeatureCollection(FeatureCollection { features, foreign_members, .. }) => {
            (foreign_members, features)
        }
        GeoJson::Feature(feature) => (feature.foreign_members.clone(), vec![feature]),
        GeoJson::Geometry(geometry) => (geometry.foreign_members.clone(), vec![geometry.into()]),
    };
    let projection = match members.as_ref().and_then(|members| members.get("crs")) {
        None | Some(Value::Null) => Ok(Projection::world()),
        Some(crs) => match (&crs["properties"]["name"], &crs["properties"]["code"]) {
            (Value::String(name), _) => Projection::parse(name),
            (_, Value::Number(code)) => Projection::parse(&code.to_string()),
            _ => Err(NO_PROJECTION.to_owned()),
        },
    };
    let properties = features.iter().flat_map(|feature| &feature.properties);
    let attributes: IndexSet<&String> = properties.flat_map(|it| it.keys()).collect();
    let cell = |feature: &Feature, name: &str| match feature.property(name) {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => text.trim().to_owned(),
        Some(other) => other.to_string(),
    };
    let column = |name: &&str| features.iter().map(|feature| cell(feature, name)).collect();
    let shapes = |feature: &Feature| feature.geometry.iter().flat_map(shapes_of).collect();
    Ok(Collection {
        projection,
        features: file.decode("GeoJSON", || Ok(features.iter().map(shapes).collect()))?,
        attributes: attributes.into_iter().cloned().collect(),
        columns: wanted.iter().map(column).collect(),
        sources: Vec::new(),
    })
}

fn shapes_of(geometry: &Geometry) -> Vec<Shape> {
    let point = |position: &Position| -> Point { [position[0], position[1]] };
    let line = |positions: &Vec<Position>| positions.iter().map(point).collect::<Vec<_>>();
    let polygon = |rings: &Vec<Vec<Position>>| Shape::Polygon(rings.iter().map(line).collect());
    match &geometry.value {
        GeometryValue::Point { coordinates } => vec![Shape::Point(point(coordinates))],
        GeometryValue::MultiPoint { coordinates } => {
            coordinates.iter().map(point).map(Shape::Point).collect()
        }
        GeometryValue::LineString { coordinates } => vec![Shape::Line(line(coordinates))],
        GeometryValue::MultiLineString { coordinates } => {
            coordinates.iter().map(line).map(Shape::Line).collect()
        }
        GeometryValue::Polygon { coordinates } => vec![polygon(coordinates)],
        GeometryValue::MultiPolygon { coordinates } => coordinates.iter().map(polygon).collect(),
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().flat_map(shapes_of).collect()
        }
    }
}
