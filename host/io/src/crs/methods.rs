//! What the usual projections and their parameters are called in each format.

use std::borrow::Cow;

#[derive(Clone, Debug)]
pub(super) struct Method {
    /// The terms of its formula.
    pub terms: &'static str,
    /// Its EPSG code, or 0.
    pub code: u32,
    pub name: Cow<'static, str>,
    /// Its name in the first version of well-known text.
    pub old_name: &'static str,
    /// Its number in a GeoTIFF, or 0.
    pub geotiff: u16,
    pub parameters: &'static [Parameter],
}

#[derive(Clone, Debug)]
pub(super) struct Parameter {
    /// Its key in a formula.
    pub key: &'static str,
    pub code: u32,
    pub name: Cow<'static, str>,
    pub old_name: &'static str,
    pub geokey: u16,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Angle,
    Length,
    Scale,
}

impl Parameter {
    pub fn quantity(&self) -> Quantity {
        match self.key {
            "x_0" | "y_0" => Quantity::Length,
            "k" => Quantity::Scale,
            _ => Quantity::Angle,
        }
    }
}

const fn parameter(
    key: &'static str,
    code: u32,
    name: &'static str,
    old_name: &'static str,
    geokey: u16,
) -> Parameter {
    Parameter { key, code, name: Cow::Borrowed(name), old_name, geokey }
}

const fn method(
    terms: &'static str,
    (code, name): (u32, &'static str),
    (geotiff, old_name): (u16, &'static str),
    parameters: &'static [Parameter],
) -> Method {
    Method { terms, code, name: Cow::Borrowed(name), old_name, geotiff, parameters }
}

#[rustfmt::skip]
mod table {
    use super::{Method, Parameter, method, parameter};

    const LAT: Parameter = parameter("lat_0", 8801, "Latitude of natural origin", "latitude_of_origin", 3081);
    const LON: Parameter = parameter("lon_0", 8802, "Longitude of natural origin", "central_meridian", 3080);
    const SCALE: Parameter = parameter("k", 8805, "Scale factor at natural origin", "scale_factor", 3092);
    const EAST: Parameter = parameter("x_0", 8806, "False easting", "false_easting", 3082);
    const NORTH: Parameter = parameter("y_0", 8807, "False northing", "false_northing", 3083);
    const CENTRE_LAT: Parameter = parameter("lat_0", 8801, "Latitude of natural origin", "latitude_of_center", 3089);
    const CENTRE_LON: Parameter = parameter("lon_0", 8802, "Longitude of natural origin", "longitude_of_center", 3088);
    const TRUE_LAT: Parameter = parameter("lat_ts", 8823, "Latitude of 1st standard parallel", "standard_parallel_1", 3078);
    const FIRST: Parameter = parameter("lat_1", 8823, "Latitude of 1st standard parallel", "standard_parallel_1", 3078);
    const SECOND: Parameter = parameter("lat_2", 8824, "Latitude of 2nd standard parallel", "standard_parallel_2", 3079);
    const AXIS_LAT: Parameter = parameter("lat_0", 8811, "Latitude of projection centre", "latitude_of_center", 3089);
    const AXIS_LON: Parameter = parameter("lonc", 8812, "Longitude of projection centre", "longitude_of_center", 3088);
    const AZIMUTH: Parameter = parameter("alpha", 8813, "Azimuth at projection centre", "azimuth", 3094);
    const SKEW: Parameter = parameter("gamma", 8814, "Angle from Rectified to Skew Grid", "rectified_grid_angle", 3096);
    const AXIS_SCALE: Parameter = parameter("k", 8815, "Scale factor at projection centre", "scale_factor", 3093);

    const SCALED: &[Parameter] = &[LAT, LON, SCALE, EAST, NORTH];
    const UNSCALED: &[Parameter] = &[LAT, LON, EAST, NORTH];
    const CENTRED: &[Parameter] = &[CENTRE_LAT, CENTRE_LON, EAST, NORTH];
    const CYLINDER: &[Parameter] = &[TRUE_LAT, LON, EAST, NORTH];
    const LAMBERT: &[Parameter] = &[
        parameter("lat_0", 8821, "Latitude of false origin", "latitude_of_origin", 3085),
        parameter("lon_0", 8822, "Longitude of false origin", "central_meridian", 3084),
        FIRST, SECOND,
        parameter("x_0", 8826, "Easting at false origin", "false_easting", 3086),
        parameter("y_0", 8827, "Northing at false origin", "false_northing", 3087),
    ];
    const ALBERS: &[Parameter] = &[
        parameter("lat_0", 8821, "Latitude of false origin", "latitude_of_center", 3081),
        parameter("lon_0", 8822, "Longitude of false origin", "longitude_of_center", 3080),
        FIRST, SECOND,
        parameter("x_0", 8826, "Easting at false origin", "false_easting", 3082),
        parameter("y_0", 8827, "Northing at false origin", "false_northing", 3083),
    ];
    const POLAR: &[Parameter] = &[
        parameter("lat_ts", 8832, "Latitude of standard parallel", "latitude_of_origin", 3081),
        parameter("lon_0", 8833, "Longitude of origin", "central_meridian", 3095),
        EAST, NORTH,
    ];
    const OBLIQUE: &[Parameter] = &[
        AXIS_LAT, AXIS_LON, AZIMUTH, SKEW, AXIS_SCALE,
        parameter("x_0", 8816, "Easting at projection centre", "false_easting", 3082),
        parameter("y_0", 8817, "Northing at projection centre", "false_northing", 3083),
    ];
    const KROVAK: &[Parameter] = &[
        AXIS_LAT,
        parameter("lon_0", 8833, "Longitude of origin", "longitude_of_center", 0),
        parameter("alpha", 1036, "Co-latitude of cone axis", "azimuth", 0),
        parameter("lat_ts", 8818, "Latitude of pseudo standard parallel", "pseudo_standard_parallel_1", 0),
        parameter("k", 8819, "Scale factor on pseudo standard parallel", "scale_factor", 0),
        EAST, NORTH,
    ];
    const HOTINE: &[Parameter] = &[AXIS_LAT, AXIS_LON, AZIMUTH, SKEW, AXIS_SCALE, EAST, NORTH];
    const WORLD: &[Parameter] = &[CENTRE_LON, EAST, NORTH];
    const MERIDIAN: &[Parameter] = &[LON, EAST, NORTH];
    const CONE: &[Parameter] = &[CENTRE_LAT, CENTRE_LON, FIRST, SECOND, EAST, NORTH];

    /// Of two methods that both fit a formula, or have one number in a GeoTIFF, the first is taken.
    pub(in crate::crs) static METHODS: [Method; 30] = [
        method("proj=tmerc axis=wsu", (9808, "Transverse Mercator (South Orientated)"), (27, "Transverse_Mercator_South_Orientated"), SCALED),
        method("proj=tmerc", (9807, "Transverse Mercator"), (1, "Transverse_Mercator"), SCALED),
        method("proj=lcc", (9801, "Lambert Conic Conformal (1SP)"), (9, "Lambert_Conformal_Conic_1SP"), SCALED),
        method("proj=lcc", (9802, "Lambert Conic Conformal (2SP)"), (8, "Lambert_Conformal_Conic_2SP"), LAMBERT),
        method("proj=aea", (9822, "Albers Equal Area"), (11, "Albers_Conic_Equal_Area"), ALBERS),
        method("proj=laea", (9820, "Lambert Azimuthal Equal Area"), (10, "Lambert_Azimuthal_Equal_Area"), CENTRED),
        method("proj=aeqd", (9832, "Modified Azimuthal Equidistant"), (12, "Azimuthal_Equidistant"), CENTRED),
        method("proj=sterea", (9809, "Oblique Stereographic"), (16, "Oblique_Stereographic"), SCALED),
        method("proj=stere", (9810, "Polar Stereographic (variant A)"), (15, "Polar_Stereographic"), SCALED),
        method("proj=stere", (9829, "Polar Stereographic (variant B)"), (15, "Polar_Stereographic"), POLAR),
        method("proj=stere", (0, "Stereographic"), (14, "Stereographic"), SCALED),
        method("proj=merc", (9805, "Mercator (variant B)"), (7, "Mercator_2SP"), CYLINDER),
        method("proj=merc", (9804, "Mercator (variant A)"), (7, "Mercator_1SP"), SCALED),
        method("proj=webmerc", (1024, "Popular Visualisation Pseudo Mercator"), (0, "Popular_Visualisation_Pseudo_Mercator"), UNSCALED),
        method("proj=omerc no_uoff", (9812, "Hotine Oblique Mercator (variant A)"), (3, "Hotine_Oblique_Mercator"), HOTINE),
        method("proj=omerc", (9815, "Hotine Oblique Mercator (variant B)"), (9815, "Hotine_Oblique_Mercator_Azimuth_Center"), OBLIQUE),
        method("proj=somerc", (9815, "Hotine Oblique Mercator (variant B)"), (9815, "Hotine_Oblique_Mercator_Azimuth_Center"), OBLIQUE),
        method("proj=krovak axis=swu", (9819, "Krovak"), (0, "Krovak"), KROVAK),
        method("proj=krovak", (1041, "Krovak (North Orientated)"), (0, "Krovak"), KROVAK),
        method("proj=cass", (9806, "Cassini-Soldner"), (18, "Cassini_Soldner"), UNSCALED),
        method("proj=poly", (9818, "American Polyconic"), (22, "Polyconic"), UNSCALED),
        method("proj=cea", (9835, "Lambert Cylindrical Equal Area"), (28, "Cylindrical_Equal_Area"), CYLINDER),
        method("proj=eqc", (1028, "Equidistant Cylindrical"), (17, "Equirectangular"), CYLINDER),
        method("proj=eqdc", (0, "Equidistant Conic"), (13, "Equidistant_Conic"), CONE),
        method("proj=ortho", (9840, "Orthographic"), (21, "Orthographic"), UNSCALED),
        method("proj=gnom", (0, "Gnomonic"), (19, "Gnomonic"), UNSCALED),
        method("proj=sinu", (0, "Sinusoidal"), (24, "Sinusoidal"), WORLD),
        method("proj=robin", (0, "Robinson"), (23, "Robinson"), WORLD),
        method("proj=mill", (0, "Miller Cylindrical"), (20, "Miller_Cylindrical"), WORLD),
        method("proj=moll", (0, "Mollweide"), (0, "Mollweide"), MERIDIAN),
    ];
}

pub(super) use self::table::METHODS;
