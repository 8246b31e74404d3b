//! The compressions of a TIFF's blocks that know of rows and columns, and give numbers rather than bytes.

use std::io::{self, Cursor};

use hayro_ccitt::{DecodeSettings, EncodingMode};
use image_webp::WebPDecoder;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

#[derive(Clone, Debug)]
pub(super) enum Picture {
    Lerc,
    /// `tables` is a JPEG without an image, whose tables all blocks share.
    Jpeg {
        tables: Vec<u8>,
        is_ycbcr: bool,
    },
    WebP,
    /// A fax's code, for masks of one bit.
    Fax {
        mode: EncodingMode,
        has_line_ends: bool,
    },
}

/// The width and height of a block, and how many bands share it.
type Shape = [usize; 3];

impl Picture {
    /// The numbers of one `lane` in a block.
    pub fn numbers(&self, packed: &[u8], shape: Shape, lane: usize) -> io::Result<Vec<f64>> {
        let [width, height, lanes] = shape;
        let bytes = match self {
            Self::Lerc => return lerc(packed, shape, lane),
            Self::Jpeg { tables, is_ycbcr } => jpeg(tables, packed, *is_ycbcr, shape)?,
            Self::WebP => webp(packed, shape)?,
            Self::Fax { mode, has_line_ends } => fax(packed, *mode, *has_line_ends, shape)?,
        };
        let bytes = bytes.get(..width * height * lanes).ok_or_else(misfit)?;
        Ok(bytes.iter().skip(lane).step_by(lanes).map(|&byte| byte.into()).collect())
    }
}

fn misfit() -> io::Error {
    io::Error::other("a tile or strip has another size than the header says")
}

fn lerc(packed: &[u8], shape @ [width, height, lanes]: Shape, lane: usize) -> io::Result<Vec<f64>> {
    let info = lerc_reader::inspect_first(packed).map_err(io::Error::other)?;
    if [info.width, info.height, info.depth].map(|side| side as usize) != shape {
        return Err(misfit());
    }
    let decoded = lerc_reader::decode_first_to_f64(packed).map_err(io::Error::other)?;
    let is_valid = |cell: usize| decoded.mask.as_ref().is_none_or(|mask| mask[cell] != 0);
    let number = |cell| if is_valid(cell) { decoded.pixels[cell * lanes + lane] } else { f64::NAN };
    Ok((0..width * height).map(number).collect())
}

fn jpeg(tables: &[u8], packed: &[u8], is_ycbcr: bool, [width, height, lanes]: Shape) -> io::Result<Vec<u8>> {
    // The marks that end the tables and start the block go, which makes one JPEG of the two.
    let whole = match (tables, packed) {
        ([tables @ .., _, _], [_, _, image @ ..]) => [tables, image].concat(),
        _ => packed.to_vec(),
    };
    // The last strip may be stored at full height.
    let options = DecoderOptions::default()
        .set_max_width(width)
        .set_max_height(height.max(1 << 12))
        .set_strict_mode(true);
    let mut decoder = JpegDecoder::new_with_options(Cursor::new(whole), options);
    decoder.decode_headers().map_err(io::Error::other)?;
    let stored = decoder.input_colorspace().filter(|stored| stored.num_components() == lanes);
    let stored = stored.filter(|_| decoder.info().is_some_and(|info| usize::from(info.width) == width));
    // Only the TIFF knows whether these are colours; any others must come out as they are stored.
    let wanted = if is_ycbcr { stored.and(Some(ColorSpace::RGB)) } else { stored };
    decoder.set_options(options.jpeg_set_out_colorspace(wanted.ok_or_else(misfit)?));
    decoder.decode().map_err(io::Error::other)
}

fn webp(packed: &[u8], [width, height, lanes]: Shape) -> io::Result<Vec<u8>> {
    let mut decoder = WebPDecoder::new(Cursor::new(packed)).map_err(io::Error::other)?;
    let (own_width, own_height) = decoder.dimensions();
    if [own_width as usize, own_height as usize] != [width, height] {
        return Err(misfit());
    }
    let own_lanes = if decoder.has_alpha() { 4 } else { 3 };
    let mut bytes = vec![0; width * height * own_lanes];
    decoder.read_image(&mut bytes).map_err(io::Error::other)?;
    // A block that is all opaque is stored without its alpha.
    Ok(bytes
        .chunks(own_lanes)
        .flat_map(|pixel| pixel.iter().chain(&[u8::MAX]).take(lanes))
        .copied()
        .collect())
}

fn fax(
    packed: &[u8],
    mode: EncodingMode,
    has_line_ends: bool,
    [width, height, _]: Shape,
) -> io::Result<Vec<u8>> {
    struct Rows {
        width: usize,
        bits: Vec<u8>,
    }
    impl hayro_ccitt::Decoder for Rows {
        fn push_row(&mut self, changes: &[u32]) {
            let start = self.bits.len();
            let ends = changes.iter().map(|&end| self.width.min(end as usize)).chain([self.width]);
            ends.zip([0, 1].into_iter().cycle()).for_each(|(end, bit)| self.bits.resize(start + end, bit));
        }
    }
    let settings = DecodeSettings {
        columns: width as u32,
        rows: height as u32,
        end_of_block: false,
        end_of_line: has_line_ends,
        rows_are_byte_aligned: mode == EncodingMode::Group3_1D && !has_line_ends,
        encoding: mode,
        strict: true,
        cancel: None,
    };
    let mut rows = Rows { width, bits: Vec::new() };
    hayro_ccitt::decode(packed, &mut rows, &settings).map_err(io::Error::other)?;
    Ok(rows.bits)
}
