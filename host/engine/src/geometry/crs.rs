//! The little that is known here of coordinate systems. They label data; nothing is reprojected.

/// The EPSG code of longitude and latitude on WGS 84.
pub const WGS84: u32 = 4326;

/// The EPSG codes that a GeoTIFF has room for.
pub const CODES: std::ops::RangeInclusive<u32> = 1024..=32766;

/// Whether `code` is one of the widely used systems of longitude and latitude.
pub fn is_geographic(code: u32) -> bool {
    const GEOGRAPHIC: [u32; 18] = [
        WGS84, 4148, 4167, 4171, 4230, 4258, 4267, 4269, 4277, 4283, 4490, 4612, 4617, 4674, 4979, 6318,
        6668, 7844,
    ];
    GEOGRAPHIC.contains(&code)
}

/// Whether coordinates in the two systems can be mixed. Geographic ones differ by metres, which is let pass.
pub(crate) fn agree(one: u32, other: u32) -> bool {
    one == other || (is_geographic(one) && is_geographic(other))
}
