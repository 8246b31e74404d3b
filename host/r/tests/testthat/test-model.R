model <- sklar(zinc ~ scale(dist) + soil, meuse, coords = c("x", "y"))
expected <- predict(model, cells)

test_that("a formula's terms are computed at the targets as they were at the samples", {
  by_hand <- function(frame) transform(frame, scaled = (dist - mean(meuse$dist)) / stats::sd(meuse$dist))
  means <- function(model, at = cells) quietly(predict(model, at))$mean
  expect_equal(means(kriging(zinc ~ scale(dist))), means(kriging(zinc ~ scaled, by_hand(meuse)), by_hand(cells)))
  expect_equal(means(kriging(zinc ~ poly(dist, 2))), means(kriging(zinc ~ dist + I(dist^2))))
  powers <- list()
  for (k in c(0.5, 2)) powers <- c(powers, list(kriging(zinc ~ I(dist^k))))
  expect_equal(means(powers[[1]], cbind(cells, k = 3)), means(kriging(zinc ~ sqrt(dist))))
  beside <- meuse$zinc
  expect_equal(means(kriging(beside ~ 1)), means(kriging(zinc ~ 1)))
  few <- meuse[c("x", "y", "zinc", "dist", "soil")]
  expect_identical(kriging(zinc ~ ., few, coords = ~ x + y)$covariates, c("dist", "soil"))
})

test_that("a model survives being saved, and going to workers", {
  saveRDS(model, file <- tempfile())
  expect_identical(predict(readRDS(file), cells), expected)
  forked <- parallel::mclapply(1:2, function(index) predict(model, cells), mc.cores = 2)
  expect_identical(forked, list(expected, expected))

  cluster <- parallel::makePSOCKcluster(1, master = "127.0.0.1")
  on.exit(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, loadNamespace, "sklar", lib.loc = .libPaths())
  expect_identical(parallel::clusterCall(cluster, stats::predict, model, cells)[[1]], expected)
})

test_that("its file is read back", {
  plain <- kriging(zinc ~ dist)
  write_sklar(plain, file <- tempfile())
  expect_identical(predict(read_sklar(file), cells), predict(plain, cells))
  expect_identical(read_sklar(file)$crs, "EPSG:28992")
})

test_that("it says what it is", {
  expect_output(print(model), "sklar model of zinc: auto, from 155 samples over x, y.*scale\\(dist\\), soil")
  expect_output(print(summary(model)), summary(model)$covariance, fixed = TRUE)
  expect_equal(sum(summary(model)$members$weight), 1)
  expect_identical(deparse(formula(model)), "zinc ~ scale(dist) + soil")
  write_sklar(kriging(zinc ~ dist + soil), file <- tempfile())
  expect_identical(deparse(formula(read_sklar(file))), "zinc ~ dist + soil")
  expect_identical(sf::st_crs(read_sklar(file))$epsg, 28992L)
  for (generic in c(coef, fitted, residuals)) expect_error(generic(model), "; .*see ", class = "sklar_error")
})

test_that("messages name the arguments that R has", {
  model <- quietly(kriging(zinc ~ 1, meuse))
  expect_error(simulate(model, newdata = meuse, summary = TRUE), "`nsim`", class = "sklar_error")
  expect_error(predict(model, new_data = meuse), "targets are `newdata`", class = "sklar_error")
  expect_error(predict(model, new_data = "cells.csv"), "did you mean `newdata`", class = "sklar_error")
  expect_error(sklar_validate(model, folds = rep(1:3, 10)), "30 labels for 155 rows", class = "sklar_error")
})

test_that("folds may be labels, or a test set", {
  score <- function(data, ...) sklar_cv(log(zinc) ~ 1, data, method = "kriging", ...)$predictions
  is_test <- meuse$ffreq == 2
  expect_equal(score(meuse, folds = meuse$ffreq)$mean[is_test], score(meuse[!is_test, ], test = meuse[is_test, ])$mean)
})

test_that("a validated sample is known by its row", {
  meuse$zinc[3] <- NA
  scored <- sklar_validate(quietly(kriging(zinc ~ 1, meuse)), folds = 3)$predictions
  expect_equal(scored$observed, meuse$zinc[scored$row])
})

test_that("any part of a batch predicts under its own names", {
  batch <- unserialize(serialize(sklar(cbind(zinc, lead, copper) ~ 1, meuse, method = "kriging"), NULL))
  whole <- predict(batch, cells[1:2])
  expect_identical(predict(batch[3:2], cells[1:2]), whole[c(1, 2, 7, 8, 5, 6)])
  expect_identical(predict(batch["lead"], cells[1:2])$mean, whole$lead_mean)
  expect_error(write_sklar(batch, tempfile()), "this is a batch", class = "sklar_error")
  batch$zinc <- NULL
  expect_identical(predict(batch, cells[1:2]), whole[-(3:4)])
  expect_named(summary(batch), c("lead", "copper"))
  batch$lead <- model
  expect_error(predict(batch, cells), "not fitted with this batch", class = "sklar_error")

  days <- quietly(sklar(rain ~ 1, rain, each = "date", method = "kriging"))
  expect_equal(quietly(predict(days[2:3], rain[1:16, 1:2]))[names(rain)[1:3]], rain[17:48, 1:3], ignore_attr = TRUE)
})
