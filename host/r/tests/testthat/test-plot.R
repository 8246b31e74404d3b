drawn <- function(...) {
  grDevices::pdf(file <- tempfile(), compress = FALSE, useKerning = FALSE)
  on.exit(grDevices::graphics.off())
  suppressWarnings(plot(...), classes = "sklar_warning")
  grDevices::dev.off()
  paste(iconv(readLines(file, warn = FALSE), "latin1"), collapse = "")
}
plain <- kriging(zinc ~ 1)

test_that("a model draws itself", {
  model <- sklar(zinc ~ scale(dist) + soil, meuse, coords = c("x", "y"))
  expect_match(drawn(model), "By direction")
  expect_match(drawn(model, newdata = meuse.grid), "zinc: sd")
  expect_match(drawn(model, "effects"), "soil")
  expect_match(drawn(plain, "calibration", folds = 2), "Calibration")
  expect_match(drawn(in_time(), cell = 200, times = "2024-03-02..2024-03-04"), "rain: mean")
  expect_match(drawn(sklar_variogram(zinc ~ 1, meuse)), "semivariance")
  expect_match(drawn(plain, cell = 200, exceed = 500), "zinc: p_gt_500")
  expect_match(drawn(kriging(zinc ~ 1, meuse[!duplicated(meuse$y), ], coords = "y")), "zinc: sd")
})

test_that("four directions fit on a page", {
  expect_match(drawn(sklar_variogram(zinc ~ 1, meuse, directions = c(0, 45, 90, 135))), "/Count 1 ")
})

test_that("arguments of the frame are obeyed, and others refused", {
  expect_match(drawn(plain, cell = 200, main = "Metal", xlab = "East"), "East.*Metal.*zinc: sd")
  expect_match(drawn(kriging(zinc ~ dist), main = "Metal"), "semivariance.*Metal")
  expect_match(drawn(sklar_variogram(zinc ~ 1, meuse), ylab = "Gamma"), "Gamma")
  expect_error(drawn(plain, "variogram", col = 2), "`col`", class = "sklar_error")
})

test_that("cells keep their size across a gap, and scattered points are not cells", {
  places <- expand.grid(x = 1:5, y = c(1:3, 21:23))
  cells <- as_image(places, seq_len(nrow(places)))
  expect_equal(cells$y, 0:23 + 0.5)
  expect_identical(cells$z[2, ], c(2L, 7L, 12L, rep(NA, 17), 17L, 22L, 27L))
  expect_null(as_image(data.frame(x = 1:3, y = c(2, 3, 1)), 1:3))
  expect_lt(min(grDevices::col2rgb(map_colours(10, FALSE, TRUE)[1])), 200)
})
