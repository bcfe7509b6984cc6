//! The keys in which a GeoTIFF states its projection (OGC GeoTIFF 1.1).

use super::projection::{datum_of, definition_of};
use super::{NO_PROJECTION, Projection};

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CODE: u16 = 2048;
const DATUM_CODE: u16 = 2050;
const ANGULAR_UNIT: u16 = 2054;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTED_CODE: u16 = 3072;
const CONVERSION_CODE: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const FIRST_PARALLEL: u16 = 3078;
const SECOND_PARALLEL: u16 = 3079;
// Writers put these in any of the keys for a natural origin, a false origin and a centre.
const LONGITUDE: &[u16] = &[3080, 3084, 3088, 3095];
const LATITUDE: &[u16] = &[3081, 3085, 3089];
const EASTING: &[u16] = &[3082, 3086, 3090];
const NORTHING: &[u16] = &[3083, 3087, 3091];
const SCALE: &[u16] = &[3092, 3093];

const USER_DEFINED: u16 = 32767;
const DOUBLES_TAG: u16 = 34736;

/// The contents of the three tags.
#[derive(Clone, Default)]
pub struct GeoKeys {
    /// A header and then, for each key: its number, where its value is, a count, and the value
    /// or its offset.
    pub directory: Vec<u16>,
    pub doubles: Vec<f64>,
    pub text: String,
}

impl GeoKeys {
    /// For a projected system with an EPSG code.
    pub fn of_code(code: u16) -> Self {
        let keys = [(MODEL_TYPE, 1), (RASTER_TYPE, 1), (PROJECTED_CODE, code)];
        let entries = keys.into_iter().flat_map(|(key, value)| [key, 0, 1, value]);
        Self { directory: [1, 1, 0, 3].into_iter().chain(entries).collect(), ..Self::default() }
    }

    /// Whether the file's coordinates are those of cell centres, not of corners.
    pub fn is_pixel_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    pub fn projection(&self) -> Result<Projection, String> {
        if self.code(MODEL_TYPE) != Some(2) {
            if let Some(code) = self.code(PROJECTED_CODE) {
                return self.coded(code);
            }
            // ArcGIS, and GDAL where the keys do not suffice, write WKT in a citation.
            if let Some((_, wkt)) = self.text.split_once("ESRI PE String = ") {
                return Projection::parse(wkt.split('|').next().unwrap_or_default());
            }
            if self.code(METHOD).or(self.code(CONVERSION_CODE)).is_some() {
                return Projection::from_definition(&self.projected()?);
            }
            if self.entry(PROJECTED_CODE).is_some() || self.code(MODEL_TYPE).is_some() {
                return Err(NO_PROJECTION.to_owned());
            }
        }
        Projection::from_definition(&format!("+proj=longlat {}", self.datum()?))
    }

    /// An EPSG system, whose unit a further key may replace.
    fn coded(&self, code: u16) -> Result<Projection, String> {
        let plain = Projection::from_code(code)?;
        match self.metres_per_unit()? {
            Some(unit) if (unit / plain.metres_per_unit() - 1.0).abs() > 1e-9 => {
                let is_unit = |word: &&str| word.starts_with("+units") || word.starts_with("+to_m");
                let words: Vec<_> =
                    definition_of(code)?.split(' ').filter(|word| !is_unit(word)).collect();
                Projection::from_definition(&format!("{} +to_meter={unit}", words.join(" ")))
            }
            _ => Ok(plain),
        }
    }

    fn projected(&self) -> Result<String, String> {
        let unit = self.metres_per_unit()?.unwrap_or(1.0);
        let rest = format!("+to_meter={unit} {}", self.datum()?);
        let latitude = self.number(LATITUDE).unwrap_or(0.0);
        let first = self.number(&[FIRST_PARALLEL]);
        let parallels = || {
            let first = first.unwrap_or(latitude);
            format!("+lat_1={first} +lat_2={}", self.number(&[SECOND_PARALLEL]).unwrap_or(first))
        };
        let true_at = first.map(|parallel| format!("+lat_ts={parallel}")).unwrap_or_default();
        let method = match (self.code(METHOD), self.code(CONVERSION_CODE).unwrap_or(0)) {
            (None, zone @ 16001..=16060) => {
                return Ok(format!("+proj=utm +zone={} {rest}", zone - 16000));
            }
            (None, zone @ 16101..=16160) => {
                return Ok(format!("+proj=utm +south +zone={} {rest}", zone - 16100));
            }
            (Some(1), _) => "tmerc".to_owned(),
            (Some(7), _) => format!("merc {true_at}"),
            (Some(8 | 9), _) => format!("lcc {}", parallels()),
            (Some(10), _) => "laea".to_owned(),
            (Some(11), _) => format!("aea {}", parallels()),
            (Some(12), _) => "aeqd".to_owned(),
            (Some(13), _) => format!("eqdc {}", parallels()),
            (Some(16), _) => "sterea".to_owned(),
            (Some(17), _) => format!("eqc {true_at}"),
            (Some(18), _) => "cass".to_owned(),
            (Some(24), _) => "sinu".to_owned(),
            (Some(28), _) => format!("cea {true_at}"),
            _ => return Err(unsupported("method")),
        };
        let [longitude, easting, northing] =
            [LONGITUDE, EASTING, NORTHING].map(|keys| self.number(keys).unwrap_or(0.0));
        let (x, y, scale) = (easting * unit, northing * unit, self.number(SCALE).unwrap_or(1.0));
        Ok(format!(
            "+proj={method} +lat_0={latitude} +lon_0={longitude} +k_0={scale} +x_0={x} +y_0={y} {rest}"
        ))
    }

    fn datum(&self) -> Result<String, String> {
        if !matches!(self.code(ANGULAR_UNIT), None | Some(9102 | 9122)) {
            return Err(unsupported("unit of angles"));
        }
        // Datum 6xxx belongs to the geographic system 4xxx.
        let of_datum = self.code(DATUM_CODE).filter(|code| (6001..7000).contains(code));
        if let Some(code) = self.code(GEOGRAPHIC_CODE).or(of_datum.map(|code| code - 2000)) {
            return datum_of(code);
        }
        let major = self.number(&[SEMI_MAJOR_AXIS]).ok_or(NO_PROJECTION)?;
        let mut datum = match self.number(&[INVERSE_FLATTENING]).filter(|&inverse| inverse > 0.0) {
            Some(inverse) => format!("+a={major} +rf={inverse}"),
            None => format!("+a={major} +b={}", self.number(&[SEMI_MINOR_AXIS]).unwrap_or(major)),
        };
        if let Some(shift) = self.numbers(TO_WGS84) {
            let shift: Vec<String> = shift.iter().map(f64::to_string).collect();
            datum += &format!(" +towgs84={}", shift.join(","));
        }
        Ok(format!("{datum} +pm={}", self.number(&[PRIME_MERIDIAN]).unwrap_or(0.0)))
    }

    fn metres_per_unit(&self) -> Result<Option<f64>, String> {
        match self.code(LINEAR_UNIT) {
            None => Ok(self.number(&[LINEAR_UNIT_SIZE])),
            Some(9001) => Ok(Some(1.0)),
            Some(9002) => Ok(Some(0.3048)),
            Some(9003) => Ok(Some(1200.0 / 3937.0)),
            Some(9036) => Ok(Some(1000.0)),
            Some(_) => Err(unsupported("unit of length")),
        }
    }

    fn entry(&self, key: u16) -> Option<&[u16; 4]> {
        self.directory.as_chunks().0.iter().skip(1).find(|entry| entry[0] == key)
    }

    fn code(&self, key: u16) -> Option<u16> {
        let &[_, place, _, value] = self.entry(key)?;
        (place == 0 && value != 0 && value != USER_DEFINED).then_some(value)
    }

    fn numbers(&self, key: u16) -> Option<&[f64]> {
        let &[_, place, count, offset] = self.entry(key)?;
        let numbers = self.doubles.get(offset.into()..)?.get(..count.into());
        numbers.filter(|_| place == DOUBLES_TAG)
    }

    /// The value of the first of the keys that is there.
    fn number(&self, keys: &[u16]) -> Option<f64> {
        keys.iter().find_map(|&key| self.numbers(key)?.first().copied())
    }
}

fn unsupported(part: &str) -> String {
    format!("its projection's {part} is not supported; give the layer a projection in the study")
}
