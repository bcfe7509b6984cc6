//! A GeoTIFF's header: where its cells lie and what their numbers mean.

use std::error::Error;
use std::fs;
use std::io::BufReader;
use std::ops::Range;
use std::path::{Path, PathBuf};

use tiff::decoder::ifd::Value;
use tiff::decoder::{ChunkType, Decoder};
use tiff::tags::{ByteOrder, Tag};

use super::chunk::{Compression, Encoding, NumberKind, Predictor};
use super::{Extent, GeoKeys, Point, Projection};
use crate::error::Fault;
use crate::input::file;

const GDAL_METADATA: Tag = Tag::Unknown(42112);
const MOST_CHUNK_SAMPLES: usize = 1 << 28;

/// What a study says of a raster.
#[derive(Clone, Default)]
pub struct RasterOptions {
    /// From 1.
    pub band: Option<usize>,
    pub nodata: Option<f64>,
    /// Multiplies its values.
    pub scale: Option<f64>,
}

/// One band of a file. Its cells stay on disk until [`Samples`](super::Samples) reads them.
pub struct Raster {
    pub path: PathBuf,
    /// Columns and rows.
    pub size: [usize; 2],
    pub projection: Projection,
    /// That state the projection, unless the study replaces it.
    pub keys: Option<GeoKeys>,
    /// The outer corner of the first cell, and the steps to the next column and the next row.
    pub corner: Point,
    pub steps: [Point; 2],
    pub(super) file: fs::File,
    pub(super) chunks: Chunks,
    /// From 0.
    pub(super) band: usize,
    pub(super) nodata: Option<f64>,
    /// A stored number n means n · scale + offset.
    pub(super) scale: f64,
    pub(super) offset: f64,
}

/// The tiles or strips.
pub(super) struct Chunks {
    pub encoding: Encoding,
    pub rows: usize,
    /// In the file. A sparse one leaves out chunks without data.
    pub places: Vec<Range<u64>>,
}

type Tiff<'a> = Decoder<BufReader<&'a fs::File>>;

impl Raster {
    pub fn open(
        path: &Path,
        projection: Option<&Projection>,
        options: &RasterOptions,
    ) -> Result<Self, Fault> {
        let fault = |message: String| Fault::new(message).in_file(path);
        let file = fs::File::open(path).map_err(file::unreadable(path))?;
        let (chunks, header) = file::decode(path, "GeoTIFF", || {
            let mut tiff = Decoder::new(BufReader::new(&file))?;
            Ok((Chunks::read(&mut tiff, file.metadata()?.len())?, Header::read(tiff)?))
        })?;
        let chunks = chunks.map_err(|cause| {
            fault(format!(
                "{cause}; save it again with tiles, and DEFLATE, LZW or ZSTD compression"
            ))
        })?;
        header.check(options).map_err(fault)?;
        let (corner, steps) = header.placement().ok_or_else(|| {
            fault("does not say where its cells lie; save it as a GeoTIFF".to_owned())
        })?;
        let (band, scale) = (options.band.unwrap_or(1) - 1, options.scale.unwrap_or(1.0));
        Ok(Self {
            path: path.to_owned(),
            size: header.size,
            projection: projection
                .cloned()
                .map_or_else(|| header.keys.projection(), Ok)
                .map_err(fault)?,
            corner,
            steps,
            file,
            chunks,
            band,
            nodata: options.nodata.or(header.nodata),
            scale: scale * header.item("scale", band).unwrap_or(1.0),
            offset: scale * header.item("offset", band).unwrap_or(0.0),
            keys: projection.is_none().then_some(header.keys),
        })
    }

    /// Its cells' rectangle, in columns and rows.
    pub fn frame(&self) -> Extent {
        Extent { min: [0.0; 2], max: self.size.map(|count| count as f64) }
    }

    pub fn point_at(&self, [column, row]: Point) -> Point {
        let [across, down] = self.steps;
        [0, 1].map(|axis| self.corner[axis] + column * across[axis] + row * down[axis])
    }

    /// The column and row of a point; a cell's centre is at one half.
    pub fn position_of(&self, point: Point) -> Point {
        let [across, down] = self.steps;
        let (mut x, y) = (point[0] - self.corner[0], point[1] - self.corner[1]);
        if self.projection.is_geographic() && down[0] == 0.0 && across[0] > 0.0 {
            // Some files count longitudes from 0 to 360.
            let middle = across[0] * self.size[0] as f64 / 2.0;
            x -= 360.0 * ((x - middle) / 360.0).round();
        }
        let area = across[0] * down[1] - across[1] * down[0];
        [(x * down[1] - y * down[0]) / area, (y * across[0] - x * across[1]) / area]
    }
}

impl Chunks {
    /// The inner error is for a sound file that is not supported.
    fn read(tiff: &mut Tiff, length: u64) -> Result<Result<Self, &'static str>, Box<dyn Error>> {
        let [offsets, lengths] = match tiff.get_chunk_type() {
            ChunkType::Strip => [Tag::StripOffsets, Tag::StripByteCounts],
            ChunkType::Tile => [Tag::TileOffsets, Tag::TileByteCounts],
        };
        let places = tiff.get_tag_u64_vec(offsets)?.into_iter().zip(tiff.get_tag_u64_vec(lengths)?);
        let places: Vec<_> =
            places.map(|(start, count)| start..start.saturating_add(count)).collect();
        if places.iter().any(|place| place.end > length) {
            return Err("its cells go on past its end".into());
        }
        let (columns, rows) = tiff.chunk_dimensions();
        let rows = rows.min(tiff.dimensions()?.1) as usize;
        let is_big_endian = tiff.byte_order() == ByteOrder::BigEndian;
        // Each of these is 1 by default.
        let mut code = |tag| {
            let codes = tiff.find_tag_unsigned_vec::<usize>(tag);
            codes.map(|codes| codes.and_then(|codes| codes.first().copied()).unwrap_or(1))
        };
        let compression = match code(Tag::Compression)? {
            1 => Compression::None,
            5 => Compression::Lzw,
            8 | 32946 => Compression::Deflate,
            32773 => Compression::PackBits,
            50000 => Compression::Zstd,
            _ => return Ok(Err("its compression is not supported")),
        };
        let predictor = match (compression, code(Tag::Predictor)?) {
            (Compression::None | Compression::PackBits, _) | (_, 1) => Predictor::None,
            (_, 2) => Predictor::Numbers,
            _ => Predictor::Bytes,
        };
        let bits = code(Tag::BitsPerSample)?;
        let kind = match (code(Tag::SampleFormat)?, bits) {
            (1, 1..=16 | 32 | 64) => NumberKind::Unsigned,
            (2, 8 | 16 | 32 | 64) => NumberKind::Signed,
            (3, 16 | 32 | 64) => NumberKind::Float,
            _ => return Ok(Err("its cells hold no plain integers or floats")),
        };
        let is_planar = code(Tag::PlanarConfiguration)? == 2;
        let interleaved = if is_planar { 1 } else { code(Tag::SamplesPerPixel)? };
        let columns = columns as usize;
        if (columns * interleaved).saturating_mul(rows) > MOST_CHUNK_SAMPLES {
            return Ok(Err("its tiles or strips are too large"));
        }
        let encoding =
            Encoding { compression, predictor, kind, bits, is_big_endian, columns, interleaved };
        Ok(Ok(Self { encoding, rows, places }))
    }
}

struct Header {
    size: [usize; 2],
    bands: usize,
    has_mask: bool,
    keys: GeoKeys,
    cell_size: Vec<f64>,
    tie_points: Vec<f64>,
    matrix: Vec<f64>,
    nodata: Option<f64>,
    metadata: String,
}

impl Header {
    fn read(mut tiff: Tiff) -> Result<Self, Box<dyn Error>> {
        let numbers =
            |tiff: &mut Tiff, tag| tiff.find_tag(tag)?.map_or(Ok(Vec::new()), Value::into_f64_vec);
        // Citations in a legacy code page are no reason to refuse a file.
        let text = |tiff: &mut Tiff, tag| tiff.get_tag_ascii_string(tag).unwrap_or_default();
        let (columns, rows) = tiff.dimensions()?;
        Ok(Self {
            size: [columns as usize, rows as usize],
            bands: tiff.find_tag_unsigned(Tag::SamplesPerPixel)?.unwrap_or(1),
            keys: GeoKeys {
                directory: tiff.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?.unwrap_or_default(),
                doubles: numbers(&mut tiff, Tag::GeoDoubleParamsTag)?,
                text: text(&mut tiff, Tag::GeoAsciiParamsTag),
            },
            cell_size: numbers(&mut tiff, Tag::ModelPixelScaleTag)?,
            tie_points: numbers(&mut tiff, Tag::ModelTiepointTag)?,
            matrix: numbers(&mut tiff, Tag::ModelTransformationTag)?,
            nodata: text(&mut tiff, Tag::GdalNodata).trim().replace(',', ".").parse().ok(),
            metadata: text(&mut tiff, GDAL_METADATA),
            has_mask: has_mask(&mut tiff),
        })
    }

    fn check(&self, options: &RasterOptions) -> Result<(), String> {
        let bands = self.bands;
        if options.band.map_or(bands > 1, |band| band > bands) {
            Err(format!("has {bands} band(s); choose one in the layer's entry, as in band = 1"))
        } else if self.has_mask && options.nodata.or(self.nodata).is_none() {
            Err("marks its gaps by a mask, which is not read; give the layer's nodata value".into())
        } else {
            Ok(())
        }
    }

    fn placement(&self) -> Option<(Point, [Point; 2])> {
        // The position in columns and rows, and the place on the map, of one point.
        let (mut position, point, steps) =
            match (&self.cell_size[..], &self.tie_points[..], &self.matrix[..]) {
                (&[width, height, ..], &[column, row, _, x, y, ..], _) => {
                    ([column, row], [x, y], [[width, 0.0], [0.0, -height]])
                }
                (.., &[a, b, _, x, c, d, _, y, ..]) => ([0.0; 2], [x, y], [[a, c], [b, d]]),
                _ => return None,
            };
        if self.keys.is_pixel_point() {
            position = position.map(|at| at + 0.5);
        }
        let [across, down] = steps;
        let corner =
            [0, 1].map(|axis| point[axis] - position[0] * across[axis] - position[1] * down[axis]);
        let area = across[0] * down[1] - across[1] * down[0];
        (area.is_normal() && corner.iter().all(|at| at.is_finite())).then_some((corner, steps))
    }

    /// From GDAL's `<Item name="SCALE" sample="0" role="scale">0.1</Item>`.
    fn item(&self, role: &str, band: usize) -> Option<f64> {
        let marks = [format!("role=\"{role}\""), format!("sample=\"{band}\"")];
        let is_it = |item: &&str| marks.iter().all(|mark| item.contains(mark));
        self.metadata.split("</Item>").find(is_it)?.rsplit('>').next()?.trim().parse().ok()
    }
}

/// Whether one of the file's further images is a transparency mask.
fn has_mask(tiff: &mut Tiff) -> bool {
    while tiff.more_images() && tiff.next_image().is_ok() {
        if tiff.get_tag_u32(Tag::NewSubfileType).is_ok_and(|kind| kind & 4 != 0) {
            return true;
        }
    }
    false
}
