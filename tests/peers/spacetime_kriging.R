#!/usr/bin/env Rscript
# Writes fixtures/golden/spacetime_kriging.csv with gstat's krigeST. Run it from the root of the repository.
#
# gstat's metric model with an exponential joint variogram, exp(-sqrt(h^2 + (k u)^2) / r), is st3 with
# a = 1 / r^2, b = (k / r)^2, gamma1 = gamma2 = 1 and gamma = 1/2.
suppressMessages({library(gstat); library(sp); library(spacetime)})

as_spacetime <- function(table) {
  days <- as.POSIXct("2000-01-01", tz = "UTC") + 86400 * table$t
  STIDF(SpatialPoints(table[c("x", "y")]), days, table, endTime = days)
}
samples <- read.csv("fixtures/data/spacetime_gaps.csv")
targets <- data.frame(
  x = c(samples$x[1], 1, 2.5, 3.9, samples$x[2], 0.2), y = c(samples$y[1], 1, 0.3, 3.1, samples$y[2], 2),
  t = c(2.5, 4, 9, 13.25, 20, 23)
)
model <- vgmST("metric", joint = vgm(1.5, "Exp", 2, 0.25), stAni = 0.5)
attr(model, "temporal unit") <- "days"
found <- krigeST(value ~ 1, as_spacetime(samples), as_spacetime(targets), model, computeVar = TRUE)
targets$gstat_mean <- sprintf("%.15g", found$var1.pred)
targets$gstat_sd <- sprintf("%.15g", sqrt(found$var1.var))
write.csv(targets, "fixtures/golden/spacetime_kriging.csv", row.names = FALSE, quote = FALSE)
