//! From the bytes of a TIFF's tile or strip to the numbers stored in it.
//!
//! The `tiff` crate's own decoding refuses palettes, which land cover has, and fails on some LZW
//! tiles at an image's edge.

use std::error::Error;
use std::io::Read;

use weezl::BitOrder;

#[derive(Clone, Copy)]
pub enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
    Zstd,
}

#[derive(Clone, Copy, PartialEq)]
pub enum NumberKind {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Predictor {
    None,
    /// Each number is stored as its difference from the one to its left.
    Numbers,
    /// A row's bytes are sorted by significance, and stored as differences.
    Bytes,
}

#[derive(Clone, Copy)]
pub struct Encoding {
    pub compression: Compression,
    pub predictor: Predictor,
    pub kind: NumberKind,
    pub bits: usize,
    pub is_big_endian: bool,
    /// Of a chunk.
    pub columns: usize,
    /// How many bands a chunk holds: all of them, or one.
    pub interleaved: usize,
}

impl Encoding {
    pub fn row_bytes(&self) -> usize {
        (self.columns * self.interleaved * self.bits).div_ceil(8)
    }

    pub fn decompress(&self, stored: Vec<u8>, rows: usize) -> Result<Vec<u8>, Box<dyn Error>> {
        let length = rows * self.row_bytes();
        let read = |reader: &mut dyn Read| {
            let mut bytes = vec![0; length];
            reader.read_exact(&mut bytes).map(|()| bytes)
        };
        let mut bytes = match self.compression {
            Compression::None => stored,
            Compression::Deflate => read(&mut flate2::bufread::ZlibDecoder::new(&stored[..]))?,
            Compression::Zstd => read(&mut zstd::Decoder::with_buffer(&stored[..])?)?,
            Compression::PackBits => unpack_runs(&stored).ok_or("a run is cut off")?,
            Compression::Lzw => {
                // Some writers leave out the end code.
                let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8);
                let mut bytes = Vec::with_capacity(length);
                decoder.into_vec(&mut bytes).decode(&stored).status?;
                bytes
            }
        };
        if bytes.len() < length {
            return Err("a tile or strip is too short".into());
        }
        bytes.truncate(length);
        Ok(bytes)
    }

    /// The bits of each number in one row.
    pub fn words(&self, row: &mut [u8], words: &mut Vec<u64>) {
        let (count, bits, step) = (self.columns * self.interleaved, self.bits, self.interleaved);
        words.clear();
        match bits {
            _ if self.predictor == Predictor::Bytes => {
                for at in step..row.len() {
                    row[at] = row[at].wrapping_add(row[at - step]);
                }
                words.resize(count, 0);
                for bytes in row.chunks_exact(count) {
                    words
                        .iter_mut()
                        .zip(bytes)
                        .for_each(|(it, &byte)| *it = *it << 8 | u64::from(byte));
                }
            }
            8 => self.whole_bytes::<1>(row, words),
            16 => self.whole_bytes::<2>(row, words),
            32 => self.whole_bytes::<4>(row, words),
            64 => self.whole_bytes::<8>(row, words),
            _ => {
                let bit = |at: usize| u64::from(row[at / 8] >> (7 - at % 8) & 1);
                let word =
                    |at: usize| (at * bits..(at + 1) * bits).fold(0, |it, at| it << 1 | bit(at));
                words.extend((0..count).map(word));
            }
        }
        if self.predictor == Predictor::Numbers {
            for at in step..count {
                words[at] = words[at].wrapping_add(words[at - step]) & u64::MAX >> (64 - bits);
            }
        }
    }

    fn whole_bytes<const LENGTH: usize>(&self, row: &[u8], words: &mut Vec<u64>) {
        let word = |bytes: &[u8; LENGTH]| {
            let mut wide = [0; 8];
            wide[..LENGTH].copy_from_slice(bytes);
            u64::from_le_bytes(wide)
        };
        words.extend(row.as_chunks().0.iter().map(word));
        if self.is_big_endian {
            words.iter_mut().for_each(|word| *word = word.swap_bytes() >> (64 - 8 * LENGTH));
        }
    }

    #[inline]
    pub fn number(&self, word: u64) -> f64 {
        match (self.kind, self.bits) {
            (NumberKind::Unsigned, _) => word as f64,
            (NumberKind::Signed, bits) => ((word as i64) << (64 - bits) >> (64 - bits)) as f64,
            (NumberKind::Float, 16) => half::f16::from_bits(word as u16).to_f64_const(),
            (NumberKind::Float, 32) => f32::from_bits(word as u32).into(),
            (NumberKind::Float, _) => f64::from_bits(word),
        }
    }

    /// What a number becomes when it is stored.
    pub fn rounded(&self, number: f64) -> f64 {
        match (self.kind, self.bits) {
            (NumberKind::Float, 16) => half::f16::from_f64(number).into(),
            (NumberKind::Float, 32) => f64::from(number as f32),
            _ => number,
        }
    }
}

/// PackBits: a count n below 128 comes before n + 1 bytes, and one above it before a byte that
/// stands 257 − n times.
fn unpack_runs(mut stored: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(&count) = stored.split_off_first() {
        match usize::from(count) {
            count @ ..128 => bytes.extend(stored.split_off(..=count)?),
            128 => {}
            count => bytes.extend(std::iter::repeat_n(stored.split_off_first()?, 257 - count)),
        }
    }
    Some(bytes)
}
