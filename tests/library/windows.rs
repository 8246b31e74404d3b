//! A grid can be computed in any boxes, each from just its part of a raster.

use sklar::data::Raster;
use sklar::{Context, DataOptions, Grid, Model, PredictOptions, Result, TargetOptions, Values, Window};

use super::{kriging, table};

fn raster(cells: &Grid, crs: u32) -> Result<Raster> {
    let wave = |[i, j, _]: [usize; 3]| {
        let [column, row] = [cells.ranges()[0].start + i, cells.ranges()[1].start + j];
        ((7 * column + 13 * row) % 100) as f64 / 100.0
    };
    let values = (0..cells.len()).map(|index| wave(cells.cell(index))).collect();
    Raster::new("dist", cells, values, Some(crs))
}

fn means(model: &Model, options: &TargetOptions) -> Result<Vec<f64>> {
    let (context, mut values) = (Context::new(), Values::default());
    let targets = context.targets(model.samples(), options)?;
    assert_eq!(context.predict(model, &targets, &PredictOptions::default(), &mut values)?.no_data, 0);
    Ok(values.column("mean").unwrap())
}

#[test]
fn each_window_has_the_bits_of_the_whole_from_its_footprint_alone() -> Result<()> {
    let (context, mut data) = (Context::new(), DataOptions::new("zinc"));
    (data.covariates, data.crs) = (vec!["dist".to_owned()], Some(28992));
    let model = context
        .fit(&context.samples(table("data/meuse.csv", &["x", "y", "zinc", "dist"]), &data)?, &kriging())?;
    let grid: Grid = "178600:181400:47,329700:333700:61".parse()?;
    for (cells, crs) in [("178000:182000:333,329000:334000:401", 28992), ("5.7:5.8:500,50.9:51.05:700", 4326)]
    {
        let (cells, mut options): (Grid, _) = (cells.parse()?, TargetOptions::default());
        let all = raster(&cells, crs)?;
        (options.grid, options.rasters) = (Some(grid.clone()), vec![("dist".to_owned(), all.clone().into())]);
        let whole = means(&model, &options)?;

        for [columns, rows] in [[0..1, 0..1], [5..19, 40..61], [30..47, 7..8]] {
            let window = grid.window([columns.clone(), rows.clone(), 0..1])?;
            let [across, down] =
                context.footprints(&all, model.samples(), std::slice::from_ref(&window))?.remove(0);
            assert!(4 * across.len() * down.len() < cells.len());
            options.rasters[0].1 = raster(&cells.window([across, down, 0..1])?, crs)?.into();
            options.window = Some(Window::new(window.ranges().clone()));
            let expected = rows.flat_map(|row| whole[47 * row..][columns.clone()].to_vec());
            assert_eq!(means(&model, &options)?, expected.collect::<Vec<_>>());
        }
    }
    Ok(())
}

#[test]
fn a_window_beyond_its_grid_is_refused() {
    let error = "0:1:4,0:1:4".parse::<Grid>().unwrap().window([2..5, 0..4, 0..1]).unwrap_err();
    assert_eq!(error.option(), Some("window"));
}
