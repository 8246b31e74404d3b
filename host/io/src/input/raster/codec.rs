//! The compressions of a TIFF's blocks that take them as a run of bytes.
//!
//! The tiff crate only reads the tags here: it fails on sound LZW tiles, knows no sparse ones, and needs a C library
//! for zstd.

use std::io::{self, Read};

use weezl::{BitOrder, LzwStatus};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Codec {
    None,
    Lzw,
    Deflate,
    PackBits,
    Lzma,
    Zstd,
}

impl Codec {
    /// The codec that has this `number` in a TIFF.
    pub fn of(number: usize) -> Option<Self> {
        Some(match number {
            1 => Self::None,
            5 => Self::Lzw,
            8 | 32946 => Self::Deflate,
            32773 => Self::PackBits,
            34925 => Self::Lzma,
            50000 => Self::Zstd,
            _ => return None,
        })
    }

    /// At most the first `most` bytes that `packed` holds. Memory is taken as they come, so a header cannot claim it.
    pub fn unpack(self, packed: Vec<u8>, most: usize) -> io::Result<Vec<u8>> {
        let reader: Box<dyn Read> = match self {
            Self::None => return Ok(packed),
            Self::PackBits => return Ok(unpack_runs(&packed, most)),
            Self::Lzw => {
                Box::new(Lzw(weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8), &packed))
            }
            Self::Deflate => Box::new(flate2::bufread::ZlibDecoder::new(&packed[..])),
            Self::Lzma => Box::new(lzma_rust2::XzReader::new_mem_limit(&packed[..], false, 1 << 17)),
            Self::Zstd => {
                Box::new(ruzstd::decoding::StreamingDecoder::new(&packed[..]).map_err(io::Error::other)?)
            }
        };
        let mut bytes = Vec::new();
        reader.take(most as u64).read_to_end(&mut bytes).map(|_| bytes)
    }
}

/// A decoder, and what it has yet to take in.
struct Lzw<'a>(weezl::decode::Decoder, &'a [u8]);

impl Read for Lzw<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let step = self.0.decode_bytes(self.1, buffer);
            self.1 = &self.1[step.consumed_in..];
            // Some writers leave out the code that ends the stream, so what was unpacked counts first.
            if step.consumed_out > 0 || !matches!(step.status.map_err(io::Error::other)?, LzwStatus::Ok) {
                return Ok(step.consumed_out);
            }
        }
    }
}

fn unpack_runs(mut packed: &[u8], most: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let [count, rest @ ..] = packed
        && bytes.len() < most
    {
        let (length, repeats) = match usize::from(*count) {
            literal @ ..128 => (literal + 1, 1),
            128 => (0, 0),
            run => (1, 257 - run),
        };
        let piece;
        (piece, packed) = rest.split_at(length.min(rest.len()));
        (0..repeats).for_each(|_| bytes.extend_from_slice(piece));
    }
    bytes
}
