#!/usr/bin/env Rscript
# Writes fixtures/golden/variograms.csv and variogram_fits.csv with gstat, and the two made-up data sets that
# they need. Run it from the root of the repository.
suppressMessages(library(gstat))
options(digits = 17)
set.seed(1)

# Tenths put many pairs on the edges of lags and of directions.
lattice <- expand.grid(x = (0:14) / 10, y = (0:11) / 10)
lattice$value <- round(sin(4 * lattice$x) + lattice$y + rnorm(nrow(lattice), sd = 0.3), 3)
holes <- merge(data.frame(x = round(runif(25, 0, 100), 1), y = round(runif(25, 0, 100), 1)), data.frame(z = -7 * (0:7)))
holes$value <- round(exp(sin(holes$x / 20) + holes$z / 40 + rnorm(nrow(holes), sd = 0.3)), 3)
write.csv(lattice, "fixtures/data/lattice.csv", row.names = FALSE, quote = FALSE)
write.csv(holes, "fixtures/data/holes.csv", row.names = FALSE, quote = FALSE)

estimate <- function(name, value, ...) {
  data <- read.csv(sprintf("fixtures/data/%s.csv", name))
  variogram(reformulate("1", value), if (name == "holes") ~ x + y + z else ~ x + y, data, ...)
}
case <- function(name, value, flags, ...) {
  found <- estimate(name, value, ...)
  data.frame(
    arguments = trimws(sprintf("@data/%s.csv --value %s %s", name, value, flags)),
    pairs = found$np, distance = sprintf("%.15g", found$dist), gamma = sprintf("%.15g", found$gamma)
  )
}
cases <- rbind(
  case("meuse", "zinc", ""),
  case("meuse", "zinc", "--cutoff 1000 --lags 8 --estimator cressie", cutoff = 1000, width = 125, cressie = TRUE),
  case("meuse", "zinc", "--cutoff 900 --lags 5 --directions 0,45,90,135", cutoff = 900, width = 180, alpha = 45 * (0:3)),
  case("meuse", "cadmium", "--cutoff 900 --lags 5 --directions 30 --tolerance 10", cutoff = 900, width = 180, alpha = 30, tol.hor = 10),
  case("lattice", "value", "--cutoff 1 --lags 10", cutoff = 1, width = 0.1),
  case("lattice", "value", "--cutoff 0.5 --lags 10 --directions 0,90", cutoff = 0.5, width = 0.05, alpha = c(0, 90)),
  case("holes", "value", "--coords x,y,z"),
  case("holes", "value", "--coords x,y,z --cutoff 56 --lags 4 --directions 0,60,120", cutoff = 56, width = 14, alpha = c(0, 60, 120)),
  case("holes", "value", "--coords x,y,z --cutoff 56 --lags 4 --directions 20,110 --dips 0,90 --dip-tolerance 20",
    cutoff = 56, width = 14, alpha = c(20, 110), beta = c(0, 90), tol.ver = 20
  )
)
write.csv(cases, "fixtures/golden/variograms.csv", row.names = FALSE, quote = 1)

zinc <- estimate("meuse", "zinc")
fit <- function(name, model) {
  found <- fit.variogram(zinc, vgm(130000, model, 500, 20000))
  data.frame(model = name, nugget = found$psill[1], sill = found$psill[2], scale = found$range[2], rss = attr(found, "SSErr"))
}
fits <- rbind(fit("exponential", "Exp"), fit("spherical", "Sph"), fit("gaussian", "Gau"))
write.csv(fits, "fixtures/golden/variogram_fits.csv", row.names = FALSE, quote = FALSE)
