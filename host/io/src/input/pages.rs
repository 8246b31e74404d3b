//! Parquet compressed with zstd, as polars writes it, or with Brotli. The parquet crate would need a C library for
//! the one and a large encoder for the other, so it is asked for the pages as they are stored, and they are
//! unpacked here.

use std::io::Read;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::bloom_filter::Sbbf;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::RowGroupReader;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::record::reader::RowIter;
use parquet::schema::types::Type;
use ruzstd::decoding::StreamingDecoder;

/// A row group whose columns may be compressed with zstd or Brotli.
pub(super) struct RowGroup<'a> {
    pub file: &'a Arc<Bytes>,
    pub about: &'a RowGroupMetaData,
}

impl RowGroupReader for RowGroup<'_> {
    fn metadata(&self) -> &RowGroupMetaData {
        self.about
    }

    fn num_columns(&self) -> usize {
        self.about.num_columns()
    }

    fn get_column_page_reader(&self, index: usize) -> Result<Box<dyn PageReader>> {
        let (column, rows) = (self.about.column(index), self.about.num_rows().try_into()?);
        let pages = |column| SerializedPageReader::new(Arc::clone(self.file), column, rows, None);
        let is_brotli = matches!(column.compression(), Compression::BROTLI(_));
        if !is_brotli && !matches!(column.compression(), Compression::ZSTD(_)) {
            return Ok(Box::new(pages(column)?));
        }
        let as_stored = column.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        Ok(Box::new(Pages {
            stored: pages(&as_stored)?,
            is_brotli,
            most_bytes: column.uncompressed_size().try_into()?,
        }))
    }

    fn get_column_bloom_filter(&self, _: usize) -> Option<&Sbbf> {
        None
    }

    fn get_row_iter(&self, projection: Option<Type>) -> Result<RowIter<'_>> {
        RowIter::from_row_group(projection, self)
    }
}

struct Pages {
    stored: SerializedPageReader<Bytes>,
    is_brotli: bool,
    most_bytes: u64,
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut page = self.stored.get_next_page()?;
        // The second version of data pages leaves its levels uncompressed, and may leave the rest too.
        let (bytes, plain_length) = match &mut page {
            None | Some(Page::DataPageV2 { is_compressed: false, .. }) => return Ok(page),
            Some(Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. }) => (buf, 0),
            Some(Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. }) => {
                (buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)
            }
        };
        let (plain, mut packed) = bytes.split_at(plain_length.min(bytes.len()));
        let mut unpacked = plain.to_vec();
        while !packed.is_empty() {
            let frame: Box<dyn Read> = if self.is_brotli {
                Box::new(brotli_decompressor::Decompressor::new(std::mem::take(&mut packed), 1 << 12))
            } else {
                Box::new(
                    StreamingDecoder::new(&mut packed)
                        .map_err(|error| ParquetError::External(error.into()))?,
                )
            };
            frame.take(self.most_bytes.saturating_sub(unpacked.len() as u64)).read_to_end(&mut unpacked)?;
        }
        *bytes = unpacked.into();
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.stored.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
