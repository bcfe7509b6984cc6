//! The sites as files for a GIS: a mask and outlines.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use rayon::prelude::*;
use serde_json::{Map, Value};
use tiff::encoder::TiffEncoder;
use tiff::encoder::compression::{CompressionAlgorithm, Deflate, DeflateLevel};
use tiff::tags::{CompressionMethod, Tag};

use super::canvas::Canvas;
use super::outline::{self, Corner};
use super::patches::Run;
use super::survey::Site;
use crate::input::maps::Projection;

const STRIP_ROWS: usize = 32;

/// A GeoTIFF of the area, with 1 in the sites and 0 elsewhere.
pub fn write_mask(file: File, sites: &[Site], canvas: &Canvas) -> tiff::TiffResult<()> {
    let [columns, rows] = canvas.inner().map(|range| range.len());
    let mut strips: Vec<Vec<&Run>> = vec![Vec::new(); rows.div_ceil(STRIP_ROWS)];
    for run in sites.iter().flat_map(|site| &site.runs) {
        strips[(run.row as usize - canvas.margin) / STRIP_ROWS].push(run);
    }
    let compress = |(strip, runs): (usize, &Vec<&Run>)| {
        let mut cells = vec![0; columns * STRIP_ROWS.min(rows - strip * STRIP_ROWS)];
        for run in runs {
            let [column, row] = [run.columns.start, run.row].map(|at| at as usize - canvas.margin);
            cells[row % STRIP_ROWS * columns + column..][..run.columns.len()].fill(1);
        }
        let mut bytes = Vec::new();
        Deflate::with_level(DeflateLevel::Fast).write_to(&mut bytes, &cells).map(|_| bytes)
    };
    let strips: Vec<Vec<u8>> =
        strips.par_iter().enumerate().map(compress).collect::<Result<_, _>>()?;

    let mut file = BufWriter::new(file);
    let mut encoder = TiffEncoder::new(&mut file)?;
    let mut image = encoder.image_directory()?;
    let mut offsets = Vec::new();
    for strip in &strips {
        offsets.push(u32::try_from(image.write_data(&strip[..])?)?);
    }
    let lengths: Vec<u32> = strips.iter().map(|strip| strip.len() as u32).collect();
    image.write_tag(Tag::ImageWidth, columns as u32)?;
    image.write_tag(Tag::ImageLength, rows as u32)?;
    image.write_tag(Tag::BitsPerSample, 8_u16)?;
    image.write_tag(Tag::Compression, CompressionMethod::Deflate.to_u16())?;
    image.write_tag(Tag::PhotometricInterpretation, 1_u16)?;
    image.write_tag(Tag::RowsPerStrip, STRIP_ROWS as u32)?;
    image.write_tag(Tag::StripOffsets, &offsets[..])?;
    image.write_tag(Tag::StripByteCounts, &lengths[..])?;

    let (keys, side) = (&canvas.cells.keys, canvas.cells.side);
    let first = canvas.margin as f64 + if keys.is_pixel_point() { 0.5 } else { 0.0 };
    let [x, y] = canvas.point_at([first; 2]);
    image.write_tag(Tag::ModelPixelScaleTag, &[side, side, 0.0][..])?;
    image.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, x, y, 0.0][..])?;
    image.write_tag(Tag::GeoKeyDirectoryTag, &keys.directory[..])?;
    if !keys.doubles.is_empty() {
        image.write_tag(Tag::GeoDoubleParamsTag, &keys.doubles[..])?;
    }
    if !keys.text.is_empty() {
        // A question mark for each byte keeps the keys' offsets.
        let ascii = |byte: u8| if byte.is_ascii() { char::from(byte) } else { '?' };
        image.write_tag(
            Tag::GeoAsciiParamsTag,
            &keys.text.bytes().map(ascii).collect::<String>()[..],
        )?;
    }
    image.finish()?;
    Ok(file.flush()?)
}

/// GeoJSON in longitude and latitude, to a decimetre; one line for each site.
pub fn write_outlines(
    file: File,
    sites: &[Site],
    properties: impl Fn(&Site) -> Map<String, Value> + Sync,
    canvas: &Canvas,
) -> io::Result<()> {
    let world = Projection::world();
    let place = |corner: Corner| {
        canvas.to(&world, corner.map(f64::from)).map(|degrees| (degrees * 1e6).round() / 1e6)
    };
    let feature = |site: &Site| {
        let ring = |ring: Vec<Corner>| ring.into_iter().map(place).collect::<Vec<_>>();
        let polygon = |rings: Vec<_>| rings.into_iter().map(ring).collect::<Vec<_>>();
        let polygons: Vec<_> = outline::polygons(&site.runs).into_iter().map(polygon).collect();
        let (properties, polygons) =
            (serde_json::to_string(&properties(site))?, serde_json::to_string(&polygons)?);
        Ok(format!(
            r#"{{"type":"Feature","properties":{properties},"geometry":{{"type":"MultiPolygon","coordinates":{polygons}}}}}"#
        ))
    };
    let features: io::Result<Vec<String>> = sites.par_iter().map(feature).collect();
    let mut file = BufWriter::new(file);
    write!(file, r#"{{"type":"FeatureCollection","features":["#)?;
    for (at, feature) in features?.iter().enumerate() {
        write!(file, "{}\n{feature}", if at == 0 { "" } else { "," })?;
    }
    writeln!(file, "\n]}}")?;
    file.flush()
}
