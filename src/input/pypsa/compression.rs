//! The ways to compress a NetCDF file that its library leaves to plug-ins.

use std::io::{self, Read};

use netcdf_reader::NcOpenOptions;

use crate::input::limits::FILE_BYTES;

type Unpack = fn(&[u8]) -> io::Result<Vec<u8>>;

/// By their numbers in the HDF Group's register of filters.
const FILTERS: [(u16, Unpack); 3] = [(307, bzip2), (32001, blosc), (32015, zstd)];

pub fn options() -> NcOpenOptions {
    let mut options = NcOpenOptions::default();
    let registry = options.filter_registry.get_or_insert_default();
    for (number, unpack) in FILTERS {
        registry.register(number, Box::new(move |_, packed, _| Ok(unpack(packed)?)));
    }
    options
}

fn bzip2(packed: &[u8]) -> io::Result<Vec<u8>> {
    drain(bzip2::read::BzDecoder::new(packed))
}

fn zstd(packed: &[u8]) -> io::Result<Vec<u8>> {
    drain(zstd::Decoder::new(packed)?)
}

/// What is cut off at the limit no longer fits its chunk, which the library reports.
fn drain(decoder: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    decoder.take(FILE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn blosc(packed: &[u8]) -> io::Result<Vec<u8>> {
    let unknown = || io::Error::other("it is damaged, or packed by Blosc with Snappy");
    blosc_frame(packed).ok_or_else(unknown)
}

/// After a header come the offsets of the blocks. A block is one stream, or one for each byte of a
/// value; a stream is its length, and then its bytes, packed unless that would save nothing.
fn blosc_frame(frame: &[u8]) -> Option<Vec<u8>> {
    const HEADER: usize = 16;
    const SHUFFLED_BYTES: u8 = 1;
    const COPIED: u8 = 2;
    const SHUFFLED_BITS: u8 = 4;
    const UNSPLIT: u8 = 16;
    let number = |at: usize| Some(u32::from_le_bytes(*frame.get(at..)?.first_chunk()?) as usize);
    let (total, block_size) = (number(4)?, number(8)?.max(1));
    let (flags, width) = (frame[2], usize::from(frame[3]).max(1));
    if flags & COPIED != 0 {
        return Some(frame.get(HEADER..HEADER + total)?.to_vec());
    } else if total as u64 > FILE_BYTES {
        return None;
    }
    let mut bytes = Vec::new();
    for index in 0..total.div_ceil(block_size) {
        let size = block_size.min(total - index * block_size);
        // Blosc splits only whole blocks of at least 128 values of at most 16 bytes.
        let is_split =
            flags & UNSPLIT == 0 && size == block_size && width <= 16 && size / width >= 128;
        let (mut at, mut block) = (number(HEADER + 4 * index)?, Vec::new());
        let streams = if is_split { width } else { 1 };
        for _ in 0..streams {
            let (stream, length) = (frame.get(at + 4..at + 4 + number(at)?)?, size / streams);
            block.extend(match flags >> 5 {
                _ if stream.len() == length => stream.to_vec(),
                0 => blosclz(stream, length)?,
                1 => lz4_flex::block::decompress(stream, length).ok()?,
                3 => drain(flate2::read::ZlibDecoder::new(stream)).ok()?,
                4 => zstd(stream).ok()?,
                _ => return None,
            });
            at += 4 + stream.len();
        }
        if block.len() != size {
            return None;
        }
        let count = size / width;
        let shuffled = match flags & (SHUFFLED_BYTES | SHUFFLED_BITS) {
            SHUFFLED_BYTES => count * width,
            SHUFFLED_BITS if count % 8 == 0 => count * width,
            _ => 0,
        };
        bytes.extend((0..shuffled).map(|at| {
            let (value, byte) = (at / width, at % width);
            let bit =
                |bit| (block[((8 * byte + bit) * count + value) / 8] >> (value % 8) & 1) << bit;
            if flags & SHUFFLED_BYTES != 0 {
                block[byte * count + value]
            } else {
                (0..8).map(bit).sum()
            }
        }));
        bytes.extend(&block[shuffled..]);
    }
    Some(bytes)
}

/// Runs of literal bytes, and copies of what came before. A control byte's top three bits are the
/// length of a copy, and its other five the length of a run or the high part of a copy's distance.
fn blosclz(stream: &[u8], size: usize) -> Option<Vec<u8>> {
    const FAR: usize = 8191;
    let mut stream = stream.iter().map(|&byte| usize::from(byte));
    let (mut bytes, mut next) = (Vec::new(), stream.next().map(|first| first & 31));
    while let Some(control) = next.filter(|_| bytes.len() < size) {
        if control < 32 {
            bytes.extend(stream.by_ref().take(control + 1).map(|byte| byte as u8));
        } else {
            let (mut length, mut goes_on) = ((control >> 5) + 2, control >> 5 == 7);
            while goes_on {
                let more = stream.next()?;
                (length, goes_on) = (length + more, more == 255);
            }
            let mut distance = ((control & 31) << 8) + stream.next()?;
            if distance == FAR {
                distance += (stream.next()? << 8) + stream.next()?;
            }
            let start = bytes.len().checked_sub(distance + 1)?;
            (start..start + length.min(size)).for_each(|at| bytes.push(bytes[at]));
        }
        next = stream.next();
    }
    Some(bytes)
}
