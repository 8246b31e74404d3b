test_that("NA is missing, and the warning names the row", {
  meuse$zinc[150] <- NA
  told <- expect_warning(model <- kriging(zinc ~ 1, meuse), 'row "155"', class = "sklar_warning")
  expect_identical(c(told$rows, summary(model)$samples), c(150, 154))
  cells$x[2] <- NA
  expect_warning(result <- predict(model, cells), "a coordinate is missing", class = "sklar_warning")
  expect_identical(result$mean[2], NA_real_)
})

test_that("an error names the argument, and never a flag", {
  model <- kriging(zinc ~ sqrt(dist) + soil)
  refuses <- function(work, argument) {
    error <- testthat::expect_error(work, paste0("`", argument, "[`=]"), class = "sklar_error")
    testthat::expect_false(grepl("--[a-z]", conditionMessage(error)))
  }
  refuses(sklar(zink ~ 1, meuse), "formula")
  refuses(sklar(zinc ~ dits, meuse), "formula")
  refuses(sklar(zinc ~ dist * soil, meuse), "formula")
  refuses(sklar(~dist, meuse), "formula")
  refuses(sklar(zinc ~ 1, 5), "data")
  refuses(sklar(zinc ~ 1, meuse, coords = c("x", "north")), "coords")
  refuses(sklar(zinc ~ 1, meuse, method = "krigin"), "method")
  refuses(sklar(zinc ~ 1, meuse, neighbours = 2.5), "neighbours")
  refuses(sklar(zinc ~ 1, meuse, radius = NA), "radius")
  refuses(sklar(zinc ~ 1, meuse, radius = mean), "radius")
  refuses(sklar(zinc ~ 1, meuse, bounds = c(NA, 100)), "bounds")
  refuses(sklar(zinc ~ 1, meuse, nmax = 16), "nmax")
  refuses(predict(model, cells, block = units::as_units(0.4, "km")), "block")
  refuses(predict(model, cells[1:2]), "newdata")
  refuses(predict(model, cells[c("x", "y", "dist")]), "newdata")
  refuses(predict(model, cells, quantiles = 2), "quantiles")
  refuses(simulate(model, 0), "nsim")
  refuses(write_sklar(meuse, tempfile()), "model")
  expect_error(read_sklar(tempfile()), "cannot read", class = "sklar_error")
})

test_that("a bad cell is named by its row", {
  meuse$dist[140] <- Inf
  error <- expect_error(sklar(zinc ~ dist, meuse), 'row "145":', class = "sklar_error")
  expect_identical(error[c("argument", "column", "row")], list(argument = "formula", column = "dist", row = 140))
})

test_that("a long call can be interrupted, and leaves no file", {
  dir.create(folder <- tempfile())
  is_sent <- FALSE
  once <- function(progress) {
    if (!is_sent) is_sent <<- tools::pskill(Sys.getpid(), tools::SIGINT)
    invokeRestart("muffleMessage")
  }
  # A billion cells: no test could wait for them.
  endless <- list(c(178500, 181500, 40000), c(329600, 333800, 25000))
  outcome <- tryCatch(
    withCallingHandlers(
      predict(kriging(zinc ~ 1), grid = endless, output = file.path(folder, "map.csv"), progress = TRUE),
      message = once
    ),
    interrupt = function(condition) "interrupted"
  )
  expect_identical(outcome, "interrupted")
  expect_length(list.files(folder, all.files = TRUE, no.. = TRUE), 0)
  expect_identical(nrow(predict(kriging(zinc ~ 1), cells)), nrow(cells))
})

test_that("nothing is lost when R collects garbage at every chance", {
  model <- kriging(zinc ~ 1)
  expected <- sklar_copula("clayton(2)")
  gctorture2(20)
  on.exit(gctorture2(0))
  expect_identical(sklar_copula("clayton(2)"), expected)
  expect_identical(sklar_pack(unserialize(serialize(model, NULL))), sklar_pack(model))
})
