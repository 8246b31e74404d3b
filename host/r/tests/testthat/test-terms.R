means <- function(model, at = cells, ...) quietly(predict(model, at, ...))$mean
refuses <- function(work, pattern) testthat::expect_error(work, pattern, class = "sklar_error")
linear <- means(kriging(zinc ~ dist))

test_that("what a term takes from all the samples is held", {
  expect_equal(means(kriging(zinc ~ I(dist - mean(dist))), cells[3, ]), linear[3])
  expect_equal(means(kriging(zinc ~ I(2 * scale(dist)))), linear)
  expect_equal(means(kriging(zinc ~ poly(dist, 2)[, 1])), linear)
  surface <- kriging(zinc ~ poly(dist, x, degree = 2))
  expect_equal(means(surface, cells[3, ]), means(surface)[3])
  expect_identical(means(kriging(zinc ~ poly(dist, 2)), cells[0, ]), double())
  middle <- stats::median(meuse$dist)
  expect_equal(means(kriging(zinc ~ I(dist > median(dist)))), means(kriging(zinc ~ I(dist > middle))))

  is_test <- meuse$ffreq == 2
  result <- sklar_cv(I(zinc / max(zinc)) ~ 1, meuse[!is_test, ], test = meuse[is_test, ], method = "kriging")
  expect_equal(result$predictions$observed, meuse$zinc[is_test] / max(meuse$zinc[!is_test]))
})

test_that("a term that other rows would change is refused, unless there are no targets", {
  centred <- function(x) x - mean(x)
  terms <- c("rank(dist)", "centred(dist)", "cut(dist, 3)", "as.numeric(factor(dist.m))", "cumsum(dist)", "meuse$dist")
  for (term in terms) refuses(kriging(stats::reformulate(term, "zinc")), "depends on other rows.*scale\\(\\)")
  expect_equal(sklar_variogram(zinc ~ centred(dist), meuse)$lags, sklar_variogram(zinc ~ dist, meuse)$lags)
  expect_equal(means(kriging(zinc ~ relevel(factor(soil), "2"))), means(kriging(zinc ~ soil)))
})

test_that("a vector beside the samples is a column of the targets", {
  w <- meuse$dist
  model <- kriging(zinc ~ sqrt(w))
  as_many <- cells[seq_along(w), ]
  expect_equal(means(model, transform(as_many, w = dist)), means(kriging(zinc ~ sqrt(dist)), as_many))
  refuses(predict(model, as_many), "no column `w`")
})

test_that("terms see the samples' levels, time zone and system", {
  clay <- cells[cells$soil == 2, ]
  model <- kriging(zinc ~ as.numeric(soil))
  expect_equal(means(model, droplevels(clay)), means(model, clay))
  quietly(expect_warning(predict(model, transform(clay, soil = "9")), "levels that the samples' lacks: 9"))
  ranked <- kriging(zinc ~ I(soil > "2"), transform(meuse, soil = ordered(soil, 3:1)))
  expect_equal(means(ranked), means(kriging(zinc ~ I(soil == "1"))))

  timed <- function(frame, zone) transform(frame, t = .POSIXct(1717192800 + 3600 * round(20 * dist), zone))
  hourly <- kriging(zinc ~ as.numeric(format(t, "%H")), timed(meuse, "Europe/Amsterdam"))
  expect_equal(means(hourly, timed(cells, "UTC")), means(kriging(zinc ~ round(20 * dist))))

  moved <- sf::st_transform(as_points(cells), 32631)
  eastward <- kriging(zinc ~ sf::st_coordinates(geometry)[, 1])
  expect_equal(means(eastward, moved), means(kriging(zinc ~ x)), tolerance = 1e-4)
})

test_that("a function's variables are as they were at the fit", {
  k <- 2
  power <- function(x, n = k) if (n == 0) 1 else x * power(x, n - 1)
  model <- kriging(zinc ~ power(dist))
  settings <- list2env(list(k = 2))
  fickle <- kriging(zinc ~ I(dist^settings$k))
  k <- settings$k <- 1
  expect_equal(means(model), means(kriging(zinc ~ I(dist^2))))
  refuses(predict(fickle, cells), "no longer gives the samples what it did")
})

test_that("another R process needs neither the packages attached nor the variables of the fit", {
  file <- tempfile()
  in_new_r <- function(...) {
    code <- c(sprintf(".libPaths(%s); library(sklar); file <- %s", deparse1(.libPaths()), deparse(file)), ...)
    writeLines(code, script <- tempfile())
    system2(file.path(R.home("bin"), "Rscript"), script, env = "R_TESTS=")
  }
  saveRDS(meuse, file)
  in_new_r(
    "library(splines); k <- 2; f <- function(x) x^k; d <- readRDS(file); at <- transform(d[1:9, ], x = x + 50)",
    "m <- sklar(zinc ~ ns(elev, 2) + f(dist), d, method = 'kriging'); saveRDS(list(m, at, predict(m, at)), file)"
  )
  expect_identical(in_new_r("x <- readRDS(file); stopifnot(identical(predict(x[[1]], x[[2]]), x[[3]]))"), 0L)
})

test_that("a formula of coordinates only names them", {
  refuses(sklar(zinc ~ 1, meuse, coords = ~ I(x / 1000) + I(y / 1000)), "`coords`.*only name columns")
})

test_that("units are converted on every route, or there is a warning", {
  in_unit <- function(numbers, unit) `units<-`(units::as_units(numbers, "km"), unit)
  model <- kriging(zinc ~ dist, transform(meuse, dist = in_unit(dist, "m")))
  grid <- stars::st_as_stars(meuse.grid[c("x", "y", "dist")])
  grid$dist <- in_unit(grid$dist, "km")
  expect_equal(means(model, cells[1:2], raster = grid), linear)
  expect_equal(sort(means(model, grid)), sort(means(kriging(zinc ~ dist), meuse.grid)))
  write_sklar(model, file <- tempfile())
  quietly(expect_warning(predict(read_sklar(file), transform(cells, dist = in_unit(dist, "km"))), "keeps no units"))

  aged <- function(frame, unit) transform(frame, age = `units<-`(as.difftime(dist, units = "days"), unit))
  expect_equal(means(kriging(zinc ~ age, aged(meuse, "days")), aged(cells, "weeks")), linear)
  dated <- function(frame) transform(frame, t = .POSIXct(dist * 864000, "UTC"))
  expect_equal(means(kriging(zinc ~ I(t - .POSIXct(-60, "UTC")), dated(meuse)), dated(cells)), linear)
})

test_that("strings are categories, whatever they spell", {
  expected <- means(kriging(zinc ~ soil))
  coded <- function(frame, labels) transform(frame, soil = labels[soil])
  grid <- stars::st_as_stars(meuse.grid[c("x", "y", "soil")])
  for (labels in list(c("1.1", "1.10", "1.2"), c("NA", "EU", "1"))) {
    model <- kriging(zinc ~ soil, coded(meuse, labels))
    expect_equal(means(model, coded(cells, labels)), expected)
    levels(grid$soil) <- labels
    expect_equal(means(model, cells[1:2], raster = grid), expected)
  }
  codes <- c(1e5, 2e5, 3e5)
  expect_equal(means(kriging(zinc ~ soil, coded(meuse, factor(codes))), coded(cells, codes)), expected)
  limited <- transform(meuse, cadmium = ifelse(cadmium < 0.4, "<0.4", cadmium))
  expect_identical(quietly(kriging(cadmium ~ 1, limited))$kind, kriging(cadmium ~ 1)$kind)
})

test_that("a matrix of one column is a column, and a raster may hold a term", {
  meuse$scaled <- scale(meuse$dist)
  cells$scaled <- scale(cells$dist, mean(meuse$dist), stats::sd(meuse$dist))
  expect_equal(means(kriging(zinc ~ scaled, meuse), cells), linear)

  grid <- stars::st_as_stars(meuse.grid[c("x", "y", "dist")])
  few <- meuse[c("x", "y", "zinc")]
  refuses(kriging(zinc ~ sqrt(dist), few), "no column `dist`")
  refuses(kriging(zinc ~ sqrt(dist), few, raster = grid), "give `raster` the term itself")
  roots <- list(`sqrt(dist)` = sqrt(grid))
  expect_equal(
    means(kriging(zinc ~ sqrt(dist), few, raster = roots), cells[1:2], raster = roots),
    means(kriging(zinc ~ dist, few, raster = sqrt(grid)), cells[1:2], raster = sqrt(grid))
  )
})
