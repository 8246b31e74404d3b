# gstat is the independent reference here.

expect_gstats <- function(model, formula = zinc ~ 1, samples = meuse, at = cells, coords = ~ x + y, nmax = Inf) {
  theirs <- gstat::krige(formula, coords, samples, at, model, nmax = nmax, debug.level = 0)
  neighbours <- if (is.finite(nmax)) nmax else "all"
  fitted <- sklar(formula, samples, coords, method = "kriging", covariance = model, neighbours = neighbours)
  ours <- suppressWarnings(predict(fitted, at), classes = "sklar_warning")
  testthat::expect_equal(ours$mean, theirs$var1.pred, tolerance = 1e-8)
  testthat::expect_equal(ours$sd^2, theirs$var1.var, tolerance = 1e-8)
}

test_that("kriging with a vgm() equals gstat::krige on the Meuse data", {
  expect_gstats(exponential, at = meuse.grid)
  expect_gstats(exponential, nmax = 16)
  for (family in c("Sph", "Gau", "Mat", "Ste", "Bes")) {
    expect_gstats(gstat::vgm(140000, family, 500, 20000, kappa = 1.3))
  }
  expect_gstats(gstat::vgm(90000, "Sph", 1200, anis = c(30, 0.4), add.to = gstat::vgm(50000, "Exp", 100, 0)))
  expect_gstats(gstat::vgm(140000, "Exp", 400, Err = 10000))
})

test_that("so it does with a fitted model, terms that are computed, and factors", {
  measured <- gstat::variogram(log(zinc) ~ sqrt(dist), ~ x + y, meuse)
  fitted <- gstat::fit.variogram(measured, gstat::vgm(1, "Exp", 300, 1))
  expect_gstats(fitted, log(zinc) ~ sqrt(dist) + soil)
  expect_gstats(fitted, log(zinc) ~ I(dist^2) + x)
})

test_that("so it does in three dimensions", {
  solid <- suppressWarnings(gstat::vgm(140000, "Sph", 900, 20000, anis = c(30, 25, 40, 0.5, 0.25)))
  expect_gstats(solid, samples = transform(meuse, z = 100 * elev), at = transform(cells, z = 800), coords = ~ x + y + z)
})

test_that("what a vgm() leaves NA is fitted, and a model that sklar lacks is refused", {
  model <- sklar(zinc ~ 1, meuse, method = "kriging", model = gstat::vgm(NA, "Sph", 900, NA))
  expect_match(summary(model)$covariance, "^nugget.*spherical.*scale=900")
  expect_error(sklar(zinc ~ 1, meuse, covariance = gstat::vgm(1, "Pow", 1)), "`covariance`.*Pow", class = "sklar_error")
})

test_that("the variogram and leaving one out are gstat's", {
  theirs <- gstat::variogram(zinc ~ 1, ~ x + y, meuse, cutoff = 1500, width = 100)
  ours <- sklar_variogram(zinc ~ 1, meuse, cutoff = 1500, lags = 15)$lags
  expect_equal(unname(as.list(ours[1:3])), unname(as.list(theirs[1:3])))
  theirs <- gstat::variogram(log(zinc) ~ sqrt(dist) + soil + x, ~ x + y, meuse, cutoff = 1500, width = 100)
  expect_equal(sklar_variogram(log(zinc) ~ sqrt(dist) + soil + x, meuse, cutoff = 1500)$lags$gamma, theirs$gamma)

  theirs <- gstat::krige.cv(zinc ~ 1, ~ x + y, meuse, model = exponential, nmax = 16, verbose = FALSE)
  ours <- sklar_cv(zinc ~ 1, meuse, method = "kriging", covariance = exponential, neighbours = 16, folds = "loo")
  expect_equal(ours$predictions$mean, theirs$var1.pred)
  expect_identical(ours$predictions$row, 1:155)
})
