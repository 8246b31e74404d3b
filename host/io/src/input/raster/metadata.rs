//! What GDAL and ArcGIS say about a raster in XML, within the file or in an .aux.xml beside it, and world files.

use roxmltree::{Document, Node};
use sklar_engine::error::{Error, Result};

use super::Placement;
use crate::input::reading::Home;

/// What a band's numbers mean.
#[derive(Clone, Debug, Default)]
pub(super) struct Meaning {
    pub name: Option<String>,
    pub no_data: Option<f64>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
}

impl Meaning {
    fn learn(&mut self, role: &str, text: &str) {
        let number = text.trim().replace(',', ".").parse().ok();
        match role.to_ascii_lowercase().as_str() {
            "description" => self.name = Some(text.trim().to_owned()),
            "nodatavalue" => self.no_data = number,
            "scale" => self.scale = number,
            "offset" => self.offset = number,
            _ => {}
        }
    }
}

/// Notes what the `metadata` within a GeoTIFF says of its `bands`.
pub(super) fn learn_from_tag(metadata: &str, bands: &mut [Meaning]) -> Result<()> {
    let document = Document::parse(metadata).map_err(|error| unreadable("its metadata", error))?;
    for item in document.root_element().children() {
        let band = item.attribute("sample").and_then(|index| bands.get_mut(index.parse::<usize>().ok()?));
        if let Some((band, role)) = band.zip(item.attribute("role")) {
            // GDAL escapes these twice.
            let escapes = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&amp;", "&")];
            let text = item.text().unwrap_or_default().to_owned();
            band.learn(role, &escapes.iter().fold(text, |text, (escape, plain)| text.replace(escape, plain)));
        }
    }
    Ok(())
}

/// What an .aux.xml says of the whole raster.
#[derive(Default)]
pub(super) struct Auxiliary {
    pub crs: Option<String>,
    /// GDAL's six numbers that take a column and a row to a place.
    pub transform: Option<[f64; 6]>,
}

impl Auxiliary {
    /// Also notes what the file says of the `bands`, which outranks what the raster itself says.
    pub fn read(home: &mut Home, bands: &mut [Meaning]) -> Result<Self> {
        let Some(bytes) = home.companion(".aux.xml")?.filter(|bytes| !bytes.is_empty()) else {
            return Ok(Self::default());
        };
        let text = String::from_utf8_lossy(&bytes);
        let document = Document::parse(&text).map_err(|error| unreadable("its .aux.xml", error))?;
        let children = |name: &'static str| {
            document.root_element().children().filter(move |node| node.has_tag_name(name))
        };
        for about in children("PAMRasterBand") {
            let index =
                about.attribute("band").and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
            if let Some(band) = index.and_then(|index| bands.get_mut(index)) {
                about
                    .children()
                    .for_each(|item| band.learn(item.tag_name().name(), item.text().unwrap_or_default()));
            }
        }
        let text = |name| children(name).next().as_ref().and_then(Node::text);
        Ok(Self {
            crs: text("SRS").map(str::to_owned),
            transform: text("GeoTransform").and_then(|text| six(text.split(','))),
        })
    }
}

/// The transform in a world file, which is about the centre of the first cell and has another order.
pub(super) fn world_file(home: &mut Home) -> Result<Option<[f64; 6]>> {
    for ending in ["tfw", "tifw", "tiffw", "wld"] {
        if let Some(bytes) = home.sibling(ending)? {
            let numbers = six(String::from_utf8_lossy(&bytes).replace(',', ".").split_whitespace());
            let [dx, rise, lean, dy, x, y] =
                numbers.ok_or_else(|| unreadable("its world file", "it has not six numbers"))?;
            return Ok(Some([x - 0.5 * dx, dx, lean, y - 0.5 * dy, rise, dy]));
        }
    }
    Ok(None)
}

/// Where a raster of so many columns and rows lies under a transform.
pub(super) fn placement(
    [x, dx, lean, y, rise, dy]: [f64; 6],
    [columns, rows]: [usize; 2],
) -> Result<Placement> {
    // Rounding leaves a trace of rotation that no raster is large enough to show.
    if lean.abs() > 1e-10 * dx.abs() || rise.abs() > 1e-10 * dy.abs() {
        return Err(Error::new("the raster is rotated").remedy("resample it north up, as gdalwarp does"));
    }
    let last = y + dy * rows as f64;
    Ok(([[x, x + dx * columns as f64], if dy > 0.0 { [y, last] } else { [last, y] }], dy > 0.0))
}

fn six<'a>(words: impl Iterator<Item = &'a str>) -> Option<[f64; 6]> {
    words.map(|word| word.trim().parse().ok()).collect::<Option<Vec<f64>>>()?.try_into().ok()
}

fn unreadable(what: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot read {what}: {cause}")).remedy("export the raster again")
}
