//! Bytes to text: UTF-8, UTF-16 and Windows code pages.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::phrase;

/// The text in `bytes`. A byte-order mark outranks the `declared` encoding.
pub(super) fn text(
    mut bytes: Vec<u8>,
    source: &str,
    declared: Option<&'static Encoding>,
    warnings: &mut Warnings,
) -> Result<String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(Error::new("the text is in UTF-32").remedy("save it as UTF-8"));
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, length)| {
        bytes.drain(..length);
        encoding
    });
    let text = match marked.or(declared).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => decode_strictly(&bytes, encoding)?,
        None => String::from_utf8(bytes).or_else(|error| {
            let text = WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned();
            refuse_binary(&text)?;
            warnings.add(phrase!(
                "{source} is not UTF-8 and was read as Windows-1252; ",
                "if names look wrong, give its code page with ",
                [encoding]
            ));
            Ok(text)
        })?,
    };
    refuse_binary(&text)?;
    Ok(text)
}

fn decode_strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    let (text, is_malformed) = encoding.decode_without_bom_handling(bytes);
    if is_malformed {
        let good = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        return Err(Error::new(format!("the text is not valid {}", encoding.name()))
            .at_line(good.matches('\n').count() as u64 + 1)
            .remedy(phrase!("save it again as UTF-8, or give the right ", [encoding])));
    }
    Ok(text.into_owned())
}

/// A table is mostly digits, so in UTF-16 nearly every second byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let prevails = |parity: usize| zeros(parity) > start.len() / 4 && zeros(1 - parity) <= start.len() / 16;
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find_map(|(parity, utf16)| prevails(parity).then_some(utf16))
}

fn refuse_binary(text: &str) -> Result<()> {
    let Some(position) = text.find('\0') else { return Ok(()) };
    Err(Error::new("there is a zero byte, so the file is damaged or is not text")
        .at_line(text[..position].matches('\n').count() as u64 + 1)
        .remedy("give delimited text, a workbook, GSLIB, Parquet, GeoJSON, a Shapefile or a GeoPackage"))
}
