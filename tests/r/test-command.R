# R gives what the command gives, and the manual's R runs. tests/r/run says where the command is.

root <- normalizePath(file.path("..", ".."))
fixture <- function(name) file.path(root, "fixtures", name)

# The table that the command writes. R reads decimals to within a few bits, and no closer.
written <- function(...) {
  text <- system2(Sys.getenv("SKLAR"), shQuote(c(..., "--quiet")), stdout = TRUE, stderr = FALSE)
  utils::read.csv(text = text, check.names = FALSE)
}
expect_same <- function(ours, theirs) testthat::expect_equal(c(ours), c(theirs), tolerance = 1e-12)

meuse <- fixture("data/meuse.csv")
grid <- fixture("data/meuse_grid.csv")

test_that("the default has the command's columns and numbers", {
  model <- sklar(zinc ~ dist + soil, utils::read.csv(meuse, colClasses = c(soil = "factor")), coords = c("x", "y"))
  ours <- suppressWarnings(predict(model, utils::read.csv(grid), quantiles = c(0.05, 0.95), exceed = 500))
  flags <- c("--at", grid, "--quantiles", "0.05,0.95", "--exceed", "500")
  expect_same(ours, written("map", meuse, "--value", "zinc", "--covariates", "dist", "--categorical", "soil", flags))
  write_sklar(model, file <- tempfile())
  expect_same(ours, written("predict", file, flags))
  fields <- suppressWarnings(simulate(model, 2, seed = 5, newdata = grid))
  expect_same(fields, written("simulate", file, "--at", grid, "-n", 2, "--seed", 5))
})

test_that("every stored model predicts what it did", {
  for (file in list.files(fixture("models"), "-v[0-9]+[.]json$", full.names = TRUE)) {
    then <- utils::read.csv(sub("json$", "csv", file), check.names = FALSE)
    now <- suppressWarnings(predict(read_sklar(file), then))
    column <- if ("mean" %in% names(then)) "mean" else names(now)[ncol(now)]
    expect_equal(now[[column]], then[[column]], tolerance = 1e-9, label = file)
  }
})

test_that("a model that the first release saved with saveRDS predicts what it did", {
  stored <- readRDS(fixture("models/r-v1.rds"))
  expect_equal(predict(stored$model, stored$targets), stored$predictions, tolerance = 1e-9)
})

test_that("the other tasks have the command's numbers", {
  expect_same(
    sklar_cv(zinc ~ 1, meuse, methods = c("kriging", "gaussian"), folds = 3)$scores,
    written("cv", meuse, "--value", "zinc", "--methods", "kriging,gaussian", "--folds", 3)
  )
  expect_same(
    sklar_variogram(zinc ~ 1, meuse, directions = c(0, 90))$lags,
    written("variogram", meuse, "--value", "zinc", "--directions", "0,90")
  )
  pairs <- as.data.frame(sklar_copula_sample("gumbel(2)", 9, seed = 2))
  expect_same(pairs, written("copula", "sample", "gumbel(2)", "-n", 9, "--seed", 2))
  holes <- fixture(sprintf("data/drilling/%s.csv", c("collar", "survey", "assay")))
  expect_same(
    do.call(sklar_composite, c(lapply(holes, utils::read.csv), value = "cu", length = 10)),
    written("composite", rbind(c("--collar", "--survey", "--assay"), holes), "--value", "cu", "--length", 10)
  )
  plugin <- fixture("plugins/bb1.wasm")
  expect_gt(sklar_copula("bb1(1,2)", plugin = plugin)$upper_tail, 0.5)
})

test_that("a decoder's panic over a damaged file is an error", {
  content <- readBin(fixture("formats/plots.parquet"), "raw", 1e6)
  set.seed(1)
  outcomes <- vapply(sample(5:(length(content) - 8), 150), function(position) {
    writeBin(replace(content, position, !content[position]), file <- tempfile())
    class(tryCatch(suppressWarnings(sklar_variogram(zinc ~ 1, file)), sklar_error = identity))[1]
  }, "")
  expect_setequal(outcomes, c("sklar_error", "sklar_variogram"))
})

test_that("the examples on each page of the manual run", {
  pages <- lapply(Sys.glob(file.path(root, c("README.md", "docs/*.md"))), readLines)
  code <- function(lines) {
    fences <- startsWith(lines, "```")
    lines[!fences & c("", lines[fences])[cumsum(fences) + 1] == "```r"]
  }
  scripts <- Filter(length, lapply(pages, code))
  expect_gte(length(scripts), 3)
  for (script in scripts) {
    writeLines(c(sprintf("setwd(%s)", deparse(tempdir())), script), file <- tempfile())
    expect_identical(system2(file.path(R.home("bin"), "Rscript"), file, stdout = FALSE), 0L)
  }
})
