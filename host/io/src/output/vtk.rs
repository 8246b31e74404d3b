//! Block models for ParaView: VTK image data, as XML (.vti) or in the legacy format (.vtk).
//!
//! Each column is an array of cell data; with several times, one for each.

use std::path::Path;

use sklar_engine::error::Result;

use super::planes::{Layout, escape_xml};
use super::{Cube, Sink};

pub(super) fn create_xml(path: &Path, cube: Cube) -> Result<Box<dyn Sink>> {
    let (names, (origin, spacing), [nx, ny, nz]) = (array_names(&cube), placement(&cube), extent(&cube));
    let bytes = 8 * cube.grid.len() as u64;
    let array = |(name, index): (&String, u64)| {
        let (name, offset) = (escape_xml(name), index * (8 + bytes));
        format!("<DataArray type=\"Float64\" Name=\"{name}\" format=\"appended\" offset=\"{offset}\"/>\n")
    };
    let arrays: String = names.iter().zip(0..).map(array).collect();
    let header = format!(
        r#"<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<ImageData WholeExtent="0 {nx} 0 {ny} 0 {nz}" Origin="{origin}" Spacing="{spacing}">
<Piece Extent="0 {nx} 0 {ny} 0 {nz}">
<CellData Scalars="{}">
{arrays}</CellData>
</Piece>
</ImageData>
<AppendedData encoding="raw">
_"#,
        escape_xml(&names[0])
    );
    let prefixes = vec![bytes.to_le_bytes().to_vec(); names.len()];
    Layout { footer: b"\n</AppendedData>\n</VTKFile>\n".to_vec(), ..layout(&cube, header, prefixes) }
        .create(path)
}

pub(super) fn create_legacy(path: &Path, cube: Cube) -> Result<Box<dyn Sink>> {
    let (names, (origin, spacing), cells) = (array_names(&cube), placement(&cube), cube.grid.len());
    let [nx, ny, nz] = extent(&cube).map(|cells| cells + 1);
    let header = format!(
        "# vtk DataFile Version 3.0\nsklar\nBINARY\nDATASET STRUCTURED_POINTS\nDIMENSIONS {nx} {ny} {nz}\n\
         ORIGIN {origin}\nSPACING {spacing}\nCELL_DATA {cells}\nFIELD results {}",
        names.len()
    );
    let escape = |byte: u8| {
        if byte.is_ascii_graphic() && byte != b'%' {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    let prefix =
        |name: &String| format!("\n{} 1 {cells} double\n", name.bytes().map(escape).collect::<String>());
    let prefixes = names.iter().map(|name| prefix(name).into_bytes()).collect();
    Layout { footer: b"\n".to_vec(), is_big_endian: true, ..layout(&cube, header, prefixes) }.create(path)
}

fn layout(cube: &Cube, header: String, prefixes: Vec<Vec<u8>>) -> Layout {
    let [row_length, rows, _] = cube.grid.counts();
    let plain = Layout::plain(header.into_bytes(), cube.columns.len(), cube.grid.len());
    Layout { prefixes, flipped: Some([row_length, rows]), ..plain }
}

fn array_names(cube: &Cube) -> Vec<String> {
    let Some(axis) = cube.schema.time.as_ref().filter(|_| cube.times.len() > 1) else {
        return cube.columns.clone();
    };
    let at_each_time = |name| cube.times.iter().map(move |&t| format!("{name} {}", axis.format(t)));
    cube.columns.iter().flat_map(at_each_time).collect()
}

/// The cells along each axis; none along z if the grid is flat.
fn extent(cube: &Cube) -> [usize; 3] {
    let [nx, ny, nz] = cube.grid.counts();
    [nx, ny, if cube.grid.dimensions() == 3 { nz } else { 0 }]
}

/// The lowest corner and the size of a cell.
fn placement(cube: &Cube) -> (String, String) {
    let ([x, y, z], [dx, dy, dz]) = (cube.grid.edges().map(|edges| edges[0]), cube.grid.cell_size());
    (format!("{x} {y} {z}"), format!("{dx} {dy} {}", if dz > 0.0 { dz } else { 1.0 }))
}
