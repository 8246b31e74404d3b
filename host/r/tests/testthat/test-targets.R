model <- kriging(zinc ~ dist + soil)
expected <- quietly(predict(model, meuse.grid, quantiles = 0.9))
grid <- stars::st_as_stars(meuse.grid[c("x", "y", "dist", "soil")], crs = 28992)
sf::st_crs(grid) <- 28992

test_that("a data frame keeps its columns and row names", {
  result <- quietly(predict(model, cells, quantiles = c(0.05, 0.95), exceed = 500))
  expect_named(result, c(names(cells), "mean", "sd", "q0.05", "q0.95", "p_gt_500"))
  expect_identical(result[names(cells)], cells)
  expect_identical(predict(model, cells[2, ])$mean, result$mean[2])
  expect_identical(quietly(predict(model, result))$mean_input, result$mean)
})

test_that("sf and sp objects come back as such, in their own system", {
  points <- sf::st_transform(as_points(cells), 4326)
  result <- quietly(predict(model, points))
  expect_s3_class(result, "sf")
  expect_identical(sf::st_geometry(result), sf::st_geometry(points))
  expect_equal(result$mean, quietly(predict(model, cells))$mean, tolerance = 0.01)

  pixels <- sp::SpatialPixelsDataFrame(meuse.grid[1:2], meuse.grid[c("dist", "soil")])
  result <- quietly(predict(model, pixels))
  expect_s4_class(result, "SpatialPixelsDataFrame")
  expect_equal(result$mean, expected$mean)
  sp::fullgrid(pixels) <- TRUE
  expect_identical(is.na(quietly(predict(model, pixels))$mean), is.na(pixels$dist))
})

test_that("an attribute is not taken for a coordinate of the same name", {
  means <- function(model, at) quietly(predict(model, at))$mean
  samples <- as_points(meuse)
  samples[c("x", "z")] <- meuse[c("dist", "lead")]
  points <- as_points(cells)
  points$x <- cells$dist
  expect_equal(means(quietly(kriging(zinc ~ x, samples)), points), means(kriging(zinc ~ dist), cells))
})

test_that("terms of the coordinates, and covariates with units, are those of the samples' system", {
  curved <- kriging(zinc ~ x + I((x - 180000)^2))
  moved <- sf::st_transform(as_points(cells), 32631)
  expect_equal(quietly(predict(curved, moved))$mean, quietly(predict(curved, cells))$mean, tolerance = 0.01)

  with_unit <- function(frame, unit) transform(frame, dist = `units<-`(units::as_units(dist, "km"), unit))
  in_metres <- kriging(zinc ~ dist, with_unit(meuse, "m"))
  plain <- quietly(predict(kriging(zinc ~ dist), cells))
  expect_equal(quietly(predict(in_metres, with_unit(cells, "km")))$mean, plain$mean)
})

test_that("a stars raster comes back with its cells and system", {
  result <- quietly(predict(model, grid, quantiles = 0.9))
  expect_named(result, c("mean", "sd", "q0.9"))
  expect_identical(stars::st_dimensions(result), stars::st_dimensions(grid))
  expect_identical(is.na(result$mean), is.na(grid$dist))
  expect_equal(merge(as.data.frame(result), expected, by = c("x", "y"))$mean.x, merge(meuse.grid[1:2], expected)$mean)
})

test_that("a terra raster comes back with its cells and system", {
  raster <- terra::rast(transform(meuse.grid[c("x", "y", "dist", "soil")], soil = as.integer(soil)), crs = "EPSG:28992")
  result <- quietly(predict(model, raster))
  expect_true(terra::compareGeom(result, raster))
  expect_equal(terra::extract(result, as.matrix(meuse.grid[1:2]))$mean, expected$mean)

  bare <- terra::rast(raster, nlyrs = 1)
  blocks <- predict(kriging(zinc ~ 1), bare, block = TRUE)
  expect_lt(max(terra::values(blocks$sd) - terra::values(predict(kriging(zinc ~ 1), bare)$sd)), 0)
})

test_that("rasters may hold covariates that points lack, and may be a mask", {
  for (layers in list(grid, list(dist = terra::rast(grid["dist"]), soil = grid["soil"]))) {
    expect_equal(quietly(predict(model, meuse.grid[1:2], raster = layers))$mean, expected$mean)
  }
  rooted <- kriging(zinc ~ sqrt(dist))
  from_raster <- quietly(predict(rooted, cells[1:2], raster = list(`sqrt(dist)` = sqrt(grid["dist"]))))
  expect_equal(from_raster$mean, quietly(predict(rooted, cells))$mean)
  masked <- quietly(predict(kriging(zinc ~ 1), mask = grid["dist"] >= 0))
  expect_identical(sum(!is.na(masked$mean)), nrow(meuse.grid))
})

test_that("polygons get their average and total", {
  squares <- sf::st_buffer(as_points(meuse[c(20, 90), c("x", "y")]), 100, endCapStyle = "SQUARE")
  result <- predict(kriging(zinc ~ 1), squares, realisations = 20)
  expect_s3_class(result, "sf")
  expect_equal(result$total, 4e4 * result$mean)
  covered <- quietly(predict(model, grid, zones = squares, realisations = 20))$area
  expect_true(covered[1] < 4e4 && covered[2] == 4e4)
})

test_that("classes are a factor, in rasters too", {
  levels(meuse$soil) <- c("c", "NA", "a")
  soil <- sklar(soil ~ 1, as_points(meuse), method = "kriging")
  classes <- predict(soil, meuse.grid)$class
  expect_setequal(levels(classes), c("c", "NA", "a"))
  expect_identical(c(table(predict(soil, grid)$class)), c(table(classes)))
  raster <- predict(soil, terra::rast(grid["dist"]))
  expect_identical(as.character(terra::extract(raster, as.matrix(meuse.grid[1:2]))$class), as.character(classes))
})

test_that("dates are times", {
  model <- in_time()
  days <- as.Date(c("2024-03-02", "2024-03-09"))
  result <- predict(model, rain[1:3, 1:2], times = days)
  expect_identical(result$date, rep(days, each = 3))
  expect_equal(result$mean[1:3], rain$rain[17:19])
  moments <- transform(rain, date = as.POSIXct(paste(date, "09:00"), tz = "Asia/Tokyo"))
  expect_equal(predict(in_time(moments), rain[1:3, 1:2], times = days)$mean, result$mean)

  cube <- predict(model, grid, times = days)
  expect_identical(stars::st_get_dimension_values(cube, "date"), days)
  again <- predict(model, stars::st_set_dimensions(cube["sd"], names = c("x", "y", "time")))
  expect_equal(as.vector(again$mean), as.vector(cube$mean))
  expect_identical(terra::time(predict(model, terra::rast(grid["dist"]), times = days)), rep(days, 2))
})

test_that("fields have the shape of their targets, and follow the seed", {
  plain <- kriging(zinc ~ 1)
  draw <- function() {
    set.seed(3)
    simulate(plain, 2, newdata = as_points(meuse[1:5, ]))
  }
  expect_identical(draw(), draw())
  expect_equal(draw()$sim2, meuse$zinc[1:5])
  fields <- quietly(simulate(plain, 2, seed = 1, newdata = grid))
  expect_named(fields, c("sim1", "sim2"))
  expect_equal(attr(fields, "totals")$average[2], mean(fields$sim2, na.rm = TRUE))
  expect_false(identical(sklar_field(exponential, cells)$sim1, sklar_field(exponential, cells)$sim1))
})

test_that("several values, or each day, make a batch", {
  models <- unserialize(serialize(sklar(cbind(zinc, log(lead)) ~ 1, meuse, method = "kriging"), NULL))
  expect_named(models, c("zinc", "log(lead)"))
  expect_identical(predict(models, cells)$zinc_mean, predict(models$zinc, cells)$mean)
  days <- quietly(sklar(rain ~ 1, rain, each = "date", method = "kriging"))
  expect_equal(quietly(predict(days, rain[1:16, 1:2]))[names(rain)[1:3]], rain[1:3], ignore_attr = TRUE)
})

test_that("a raster in memory is the grid that its file is", {
  plain <- kriging(zinc ~ 1)
  raster <- terra::aggregate(terra::rast(grid["dist"]), 4)
  terra::writeRaster(raster, file <- tempfile(fileext = ".tif"))
  draw <- function(at) simulate(plain, 2, seed = 1, newdata = at, exceed = 500)
  totals <- attr(quietly(draw(file)), "totals")
  for (at in list(raster, stars::st_as_stars(raster), methods::as(stars::st_as_stars(raster), "Spatial"))) {
    expect_equal(attr(quietly(draw(at)), "totals"), totals)
  }
  fields <- quietly(simulate(plain, 2, seed = 1, newdata = raster))
  expect_equal(totals$total[2], 160^2 * sum(terra::values(fields$sim2), na.rm = TRUE))
  expect_no_warning(predict(plain, raster))

  moved <- stats::setNames(terra::project(raster, "EPSG:4326"), "dist")
  sloped <- kriging(zinc ~ sqrt(dist))
  centres <- sf::st_as_sf(terra::as.data.frame(moved, xy = TRUE), coords = 1:2, crs = 4326)
  expect_equal(terra::as.data.frame(quietly(predict(sloped, moved)))$mean, quietly(predict(sloped, centres))$mean)
  expect_named(attr(quietly(draw(moved)), "totals"), c("realisation", "average", "cell_sum", "count_gt_500"))
  expect_error(quietly(predict(plain, moved, block = TRUE)), "`block` needs a grid", class = "sklar_error")
})

test_that("a raster's cells are blocks only in the model's system, even if they go as rows", {
  both <- sklar(zinc ~ 1, as_points(meuse), secondary = "dist", method = "kriging")
  raster <- terra::aggregate(terra::rast(grid["dist"]), 10)
  points <- terra::as.data.frame(raster, xy = TRUE)
  blocks <- terra::as.data.frame(quietly(predict(both, raster, block = TRUE)))
  expect_equal(blocks$mean, quietly(predict(both, points, block = 400))$mean)
  moved <- terra::project(raster, "+proj=utm +zone=31 +units=km")
  expect_error(quietly(predict(both, moved, block = TRUE)), "`block` needs a grid", class = "sklar_error")
})

test_that("a stars raster may run from the south, or have its layers merged", {
  flipped <- grid
  stars::st_dimensions(flipped)$y[c("offset", "delta")] <- list(329600, 40)
  for (name in names(grid)) flipped[[name]] <- grid[[name]][, 104:1]
  expect_identical(quietly(predict(model, flipped))$mean[, 104:1], quietly(predict(model, grid))$mean[, ])
  numbers <- stars::st_as_stars(meuse.grid[c("x", "y", "dist", "part.a")])
  plain <- kriging(zinc ~ dist)
  expect_equal(quietly(predict(plain, merge(numbers)))$mean, quietly(predict(plain, numbers))$mean)
})

test_that("a raster's words are not taken for a covariate's numbers", {
  words <- stats::setNames(grid["soil"], "dist")
  levels(words$dist) <- c("near", "between", "far")
  plain <- kriging(zinc ~ dist)
  expect_error(predict(plain, words), "`newdata`: `dist` has words", class = "sklar_error")
  expect_error(predict(plain, cells[1:2], raster = words), "`raster`: `dist` has words", class = "sklar_error")
  layer <- terra::rast(grid["dist"]) > 0.5
  levels(layer) <- data.frame(code = 0:1, dist = c("near", "far"))
  expect_error(predict(plain, cells[1:2], raster = list(dist = layer)), "has words", class = "sklar_error")
})

test_that("no targets give no rows", {
  expect_identical(predict(model, cells[0, ], exceed = 500), predict(model, cells[2, ], exceed = 500)[0, ])
  expect_named(simulate(model, 2, newdata = as_points(cells)[0, "dist"]), c("dist", "geometry", "sim1", "sim2"))
  expect_identical(dim(predict(in_time(), rain[0, 1:3])), c(0L, 5L))
})

test_that("a result's fields are all named in its relations to the geometry", {
  points <- sf::st_set_agr(as_points(cells[2, ])[c("dist", "soil")], "constant")
  relations <- sf::st_agr(predict(model, points))
  expect_identical(c(is.na(relations)), c(FALSE, FALSE, TRUE, TRUE), ignore_attr = TRUE)
  expect_named(relations, c("dist", "soil", "mean", "sd"))
})

test_that("polygons for a model with covariates are pointed to the cells that they need", {
  expect_error(predict(model, sf::st_buffer(as_points(cells[1:2, ]), 100)), "as `zones`", class = "sklar_error")
})
