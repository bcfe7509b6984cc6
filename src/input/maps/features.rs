//! Points, lines and polygons, chosen and valued by their attributes.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Extent, NO_PROJECTION, Point, Projection, geojson, shapefile};
use crate::error::Fault;
use crate::input::Source;
use crate::input::faults::{Faults, hint, quoted};
use crate::input::file::{self, File};
use crate::input::table::number::{self, DecimalMark};

pub enum Shape {
    Point(Point),
    Line(Vec<Point>),
    /// Rings. A point is inside if an odd number of them surround it.
    Polygon(Vec<Vec<Point>>),
}

impl Shape {
    pub fn points(&self) -> impl Iterator<Item = Point> {
        let (first, rest): (&[Point], &[Vec<Point>]) = match self {
            Self::Point(point) => (std::slice::from_ref(point), &[]),
            Self::Line(points) => (points, &[]),
            Self::Polygon(rings) => (&[], rings),
        };
        first.iter().chain(rest.iter().flatten()).copied()
    }
}

/// Which features of a file count, and as what.
#[derive(Clone, Default)]
pub struct Query {
    /// Attributes, each with the values that it may have.
    pub conditions: Vec<(String, Vec<String>)>,
    /// The attribute that holds a feature's number. Without one, that is 1.
    pub attribute: Option<String>,
    /// Multiplies that attribute.
    pub scale: Option<f64>,
}

pub struct Features {
    pub projection: Projection,
    /// Of all in the file, chosen or not.
    pub extent: Extent,
    /// Each with its number.
    pub shapes: Vec<(Shape, f32)>,
    pub sources: Vec<Source>,
}

/// What a format's reader finds.
pub(super) struct Collection {
    pub projection: Result<Projection, String>,
    /// The shapes of each feature.
    pub features: Vec<Vec<Shape>>,
    /// The names of all attributes.
    pub attributes: Vec<String>,
    /// For each attribute that was asked for, the text of each feature.
    pub columns: Vec<Vec<String>>,
    pub sources: Vec<Source>,
}

impl Features {
    pub fn read(
        path: &Path,
        projection: Option<&Projection>,
        query: &Query,
        faults: &mut Faults,
    ) -> Option<Self> {
        let file = faults.keep(File::read(path))?;
        let conditions = query.conditions.iter().map(|(name, _)| name);
        let wanted: Vec<&str> = conditions.chain(&query.attribute).map(String::as_str).collect();
        let found = match file::extension(path).as_str() {
            "shp" => shapefile::read(&file, &wanted, faults),
            _ => geojson::read(&file, &wanted, faults),
        };
        let mut found = faults.keep(found)?;
        found.sources.insert(0, file.source());

        let extent = Extent::around(found.features.iter().flatten().flat_map(Shape::points));
        let projection = projection.cloned().map_or(found.projection.clone(), Ok);
        let projection = projection.and_then(|projection| check(projection, &extent));
        let projection = faults.keep(projection.map_err(|message| file.fault(message)));
        let values = query.values(&found, &wanted, path, faults)?;
        let chosen = found.features.into_iter().zip(values);
        let shapes = chosen
            .filter_map(|(shapes, value)| Some((shapes, value?)))
            .flat_map(|(shapes, value)| shapes.into_iter().map(move |shape| (shape, value)));
        Some(Self {
            projection: projection?,
            extent,
            shapes: shapes.collect(),
            sources: found.sources,
        })
    }
}

fn check(projection: Projection, extent: &Extent) -> Result<Projection, String> {
    let reach = |axis: usize| extent.max[axis].max(-extent.min[axis]);
    if extent.min[0] > extent.max[0] {
        Err("has no features; remove the layer".to_owned())
    } else if projection.is_geographic() && (reach(0) > 361.0 || reach(1) > 90.1) {
        Err(format!("its coordinates are not longitudes and latitudes, so it {NO_PROJECTION}"))
    } else if !(reach(0) < 1e10 && reach(1) < 1e10) {
        Err("has coordinates that are nowhere on earth; is it damaged?".to_owned())
    } else {
        Ok(projection)
    }
}

impl Query {
    /// Each feature's number, if it is chosen.
    fn values(
        &self,
        found: &Collection,
        wanted: &[&str],
        path: &Path,
        faults: &mut Faults,
    ) -> Option<Vec<Option<f32>>> {
        let fault = |name: &str, message| Fault::new(message).in_file(path).in_column(name);
        let known = || found.attributes.iter().map(String::as_str);
        let before = faults.count();
        for name in wanted.iter().filter(|&name| !known().any(|known| known == *name)) {
            faults.add(fault(name, format!("there is no such attribute; {}", hint(name, known()))));
        }
        if faults.count() > before {
            return None;
        }
        let mut values = vec![Some(1.0); found.features.len()];
        for ((name, allowed), column) in self.conditions.iter().zip(&found.columns) {
            let present: BTreeSet<&str> = column.iter().map(String::as_str).collect();
            for absent in allowed.iter().filter(|it| !present.iter().any(|text| same(it, text))) {
                let remedy = hint(absent, present.iter().copied());
                faults.warn(fault(name, format!("no feature has {}; {remedy}", quoted(absent))));
            }
            for (value, text) in values.iter_mut().zip(column) {
                value.take_if(|_| !allowed.iter().any(|allowed| same(allowed, text)));
            }
            if values.iter().all(Option::is_none) {
                let remedy = hint(allowed.first().map_or("", |it| it), present.iter().copied());
                faults.add(fault(name, format!("no feature meets the layer's `where`; {remedy}")));
                return None;
            }
        }
        if let Some((name, column)) = self.attribute.as_ref().zip(found.columns.last()) {
            for ((value, text), row) in values.iter_mut().zip(column).zip(1..) {
                if value.is_some() {
                    *value = as_number(text).map(|it| (it * self.scale.unwrap_or(1.0)) as f32);
                    if value.is_none() && !text.is_empty() {
                        faults.add_at(path, row, name, || {
                            format!("{} is not a number; choose by text with `where`", quoted(text))
                        });
                    }
                }
            }
        }
        (faults.count() == before).then_some(values)
    }
}

/// The same text, or the same number: dBase writes 3 as `3.000`.
fn same(one: &str, other: &str) -> bool {
    one == other || as_number(one).is_some_and(|number| as_number(other) == Some(number))
}

fn as_number(text: &str) -> Option<f64> {
    number::parse(text, DecimalMark::Point).filter(|_| !text.contains(','))
}
