//! ESRI shapefiles, with the `.prj`, `.dbf`, `.cpg` and `.shx` files beside them.

use std::io::Cursor;

use shapefile::ShapeReader;
use shapefile::record::traits::HasXY;

use super::dbase::Table;
use super::features::Collection;
use super::{NO_PROJECTION, Point, Projection, Shape};
use crate::error::Fault;
use crate::input::faults::Faults;
use crate::input::file::File;
use crate::input::table::text;

pub fn read(file: &File, wanted: &[&str], faults: &mut Faults) -> Result<Collection, Fault> {
    let mut sources = Vec::new();
    let mut beside = |extension: &str| {
        let spellings = [extension.to_owned(), extension.to_uppercase()];
        let paths = spellings.map(|extension| file.path.with_extension(extension));
        let found = paths.iter().find(|path| path.exists()).map(|it| File::read(it)).transpose()?;
        sources.extend(found.as_ref().map(File::source));
        Ok::<_, Fault>(found)
    };
    let projection = match beside("prj")? {
        Some(prj) => Projection::parse(&text::decode(&prj, None, faults)?),
        None => Err(format!("there is no .prj file beside it, so it {NO_PROJECTION}")),
    };
    let index = beside("shx")?;
    let mut features: Vec<Vec<Shape>> = file.decode("a shapefile", || {
        let mut reader = match &index {
            Some(index) => {
                ShapeReader::with_shx(Cursor::new(&file.bytes), Cursor::new(&index.bytes))
            }
            None => ShapeReader::new(Cursor::new(&file.bytes)),
        }?;
        reader.iter_shapes().map(|shape| Ok(shapes_of(&shape?)?)).collect()
    })?;

    let (mut attributes, mut columns) = (Vec::new(), Vec::new());
    if let Some(dbf) = beside("dbf")? {
        let table = Table::read(&dbf, beside("cpg")?.as_ref(), features.len())?;
        table.deleted().for_each(|record| features[record].clear());
        attributes = table.names();
        columns = wanted.iter().map(|name| table.column(name)).collect();
    } else if !wanted.is_empty() {
        return Err(file.fault("there is no .dbf file beside it, so it has no attributes"));
    }
    Ok(Collection { projection, features, attributes, columns, sources })
}

fn shapes_of(shape: &shapefile::Shape) -> Result<Vec<Shape>, &'static str> {
    use shapefile::{PolygonRing, Shape as Stored};

    fn line<P: HasXY>(points: &[P]) -> Vec<Point> {
        points.iter().map(|point| [point.x(), point.y()]).collect()
    }
    fn points<P: HasXY>(points: &[P]) -> Vec<Shape> {
        line(points).into_iter().map(Shape::Point).collect()
    }
    fn lines<P: HasXY>(parts: &[Vec<P>]) -> Vec<Shape> {
        parts.iter().map(|part| Shape::Line(line(part))).collect()
    }
    fn polygon<P: HasXY>(rings: &[PolygonRing<P>]) -> Vec<Shape> {
        vec![Shape::Polygon(rings.iter().map(|ring| line(ring.points())).collect())]
    }
    Ok(match shape {
        Stored::NullShape => Vec::new(),
        Stored::Point(point) => points(&[*point]),
        Stored::PointM(point) => points(&[*point]),
        Stored::PointZ(point) => points(&[*point]),
        Stored::Multipoint(shape) => points(shape.points()),
        Stored::MultipointM(shape) => points(shape.points()),
        Stored::MultipointZ(shape) => points(shape.points()),
        Stored::Polyline(shape) => lines(shape.parts()),
        Stored::PolylineM(shape) => lines(shape.parts()),
        Stored::PolylineZ(shape) => lines(shape.parts()),
        Stored::Polygon(shape) => polygon(shape.rings()),
        Stored::PolygonM(shape) => polygon(shape.rings()),
        Stored::PolygonZ(shape) => polygon(shape.rings()),
        Stored::Multipatch(_) => return Err("it holds 3D surfaces, not polygons"),
    })
}
