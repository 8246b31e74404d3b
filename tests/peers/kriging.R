# Writes fixtures/golden/kriging.csv: gstat's kriging of the Meuse zinc data. Run from the repository's root.
suppressMessages(library(gstat))

samples <- read.csv("fixtures/data/meuse.csv")
targets <- read.csv("fixtures/data/meuse_grid.csv")[seq(1, 3103, by = 40), c("x", "y", "dist")]
# Off the whole metres, so that no two samples are equally far from a target.
targets$x <- targets$x + 0.37
targets$y <- targets$y + 0.11

exponential <- vgm(140000, "Exp", 400, 20000)
cases <- list(
  global = list(model = exponential),
  local = list(model = exponential, nmax = 16),
  simple = list(model = exponential, beta = 450, nmax = 20),
  anisotropic = list(model = vgm(140000, "Sph", 1200, 20000, anis = c(30, 0.2))),
  drift = list(model = exponential, formula = zinc ~ dist),
  local_drift = list(model = exponential, formula = zinc ~ dist, nmax = 24),
  nested = list(model = vgm(60000, "Mat", 250, kappa = 1.3, add.to = vgm(50000, "Gau", 600, 9000))),
  error = list(model = vgm(140000, "Exp", 400, Err = 20000))
)
golden <- targets
for (name in names(cases)) {
  common <- list(formula = zinc ~ 1, locations = ~ x + y, data = samples, newdata = targets, debug.level = 0)
  kriged <- do.call(krige, modifyList(common, cases[[name]]))
  golden[[paste0(name, "_mean")]] <- kriged$var1.pred
  golden[[paste0(name, "_sd")]] <- sqrt(kriged$var1.var)
}
write.csv(golden, "fixtures/golden/kriging.csv", row.names = FALSE, quote = FALSE)
