#!/usr/bin/env Rscript
# Writes fixtures/golden/mining.csv with gstat: search rules, 3-D anisotropy, blocks and categories. It also takes
# the Walker Lake samples, and the true means of its 10 x 10 blocks, from gstat. Run it from the repository's root.
suppressMessages(library(gstat))
options(digits = 17)
set.seed(1)

meuse <- read.csv("fixtures/data/meuse.csv")
holes <- read.csv("fixtures/data/holes.csv")
plain <- read.csv("fixtures/data/meuse_grid.csv")[seq(50, 3100, by = 255), c("x", "y", "soil")]
plain <- transform(plain, x = x + 0.3, y = y + 0.7, z = NA)
solid <- data.frame(x = round(runif(12, 0, 100), 2), y = round(runif(12, 0, 100), 2), soil = NA, z = round(runif(12, -50, 0), 2))

case <- function(name, flags, formula, data, model, ...) {
  is_solid <- "z" %in% names(data)
  targets <- if (is_solid) solid else plain
  result <- krige(formula, if (is_solid) ~ x + y + z else ~ x + y, data, targets, model, ..., debug.level = 0)
  data.frame(case = name, flags, targets, expected_mean = result$var1.pred, expected_sd = sqrt(result$var1.var))
}
zinc <- function(name, flags, ..., formula = zinc ~ 1) {
  flags <- paste("@data/meuse.csv --value zinc --covariance nugget(20000)+exponential(140000,400)", flags)
  case(name, flags, formula, meuse, vgm(140000, "Exp", 400, 20000), ...)
}
grade <- function(name, anis, flags = "", ...) {
  term <- do.call(sprintf, c("spherical(0.6,80,azimuth=%g,dip=%g,rake=%g,ratio=%g,vertical_ratio=%g)", as.list(anis)))
  flags <- sprintf("@data/holes.csv --value value --coords x,y,z --neighbours all --covariance nugget(0.1)+%s %s", term, flags)
  case(name, flags, value ~ 1, holes, suppressWarnings(vgm(0.6, "Sph", 80, 0.1, anis = anis)), ...)
}
write.csv(row.names = FALSE, na = "", file = "fixtures/golden/mining.csv", rbind(
  zinc("radius", "--radius 250", maxdist = 250, nmax = 32),
  zinc("least", "--radius 250 --min-neighbours 6", maxdist = 250, nmin = 6, nmax = 32),
  zinc("sectors", "--radius 600 --sectors 4 --neighbours 12", maxdist = 600, omax = 3),
  zinc("block", "--neighbours all | --block 100,60", block = c(100, 60)),
  zinc("local block", "--neighbours 16 | --block 40", block = c(40, 40), nmax = 16),
  zinc("categories", "--neighbours all --covariates soil --categorical soil", formula = zinc ~ factor(soil, 1:3)),
  grade("azimuth", c(30, 0, 0, 0.5, 0.25)),
  grade("dip", c(30, 25, 0, 0.5, 0.25)),
  grade("rake", c(30, 25, 40, 0.5, 0.25)),
  grade("steep", c(250, 300, 320, 0.3, 0.7)),
  grade("solid block", c(30, 25, 40, 0.5, 0.25), "| --block 10,20,5", block = c(10, 20, 5))
))

data(walker)
samples <- as.data.frame(walker)
write.csv(data.frame(x = samples$X, y = samples$Y, v = samples$V), "fixtures/data/walker.csv", row.names = FALSE, quote = FALSE)
truth <- as.data.frame(walker.exh)
centre <- function(coordinate) 10 * ceiling(coordinate / 10) - 4.5
blocks <- aggregate(list(truth = truth$V), list(x = centre(truth$X), y = centre(truth$Y)), mean)
blocks$truth <- round(blocks$truth, 2)
write.csv(blocks[order(-blocks$y, blocks$x), ], "fixtures/data/walker_blocks.csv", row.names = FALSE, quote = FALSE)
