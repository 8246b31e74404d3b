# Writes fixtures/golden/cokriging*.csv: a thinned Meuse survey, and gstat's co-kriging and cross-variograms of it.
# Run from the repository's root.
suppressMessages(library(gstat))

samples <- read.csv("fixtures/data/meuse.csv")[c("x", "y", "dist", "cadmium", "zinc", "elev")]
# Zinc is at most of cadmium's places and at more. The elevation is only where cadmium is not.
row <- seq_len(nrow(samples))
samples$cadmium[row %% 3 != 0] <- NA
samples$zinc[row %% 7 == 0] <- NA
samples$elev[row %% 3 == 0] <- NA
write.csv(samples, "fixtures/golden/cokriging_samples.csv", row.names = FALSE, quote = FALSE, na = "")

# Off the whole metres, so that no two samples are equally far; and then on samples of each kind.
targets <- read.csv("fixtures/data/meuse_grid.csv")[seq(1, 3103, by = 100), c("x", "y", "dist")]
targets$x <- targets$x + 0.37
targets$y <- targets$y + 0.11
targets <- rbind(targets, samples[c(1, 2, 7, 50), c("x", "y", "dist")])

variables <- c("cadmium", "zinc", "elev")
symmetric <- function(lower) {
  sills <- matrix(0, 3, 3)
  sills[upper.tri(sills, diag = TRUE)] <- lower
  sills + t(sills) - diag(diag(sills))
}
nugget <- symmetric(c(3, 150, 20000, -0.2, -10, 0.4))
near <- symmetric(c(4, 400, 60000, -0.5, -70, 0.3))
far <- symmetric(c(7, 650, 80000, -1, -100, 0.5))

joined <- function(trend = "1", ...) {
  joint <- NULL
  for (name in variables) {
    own <- samples[!is.na(samples[[name]]), ]
    joint <- gstat(joint, name, as.formula(paste(name, "~", trend)), locations = ~ x + y, data = own, ...)
  }
  for (a in 1:3) {
    for (b in a:3) {
      model <- vgm(far[a, b], "Sph", 1000, add.to = vgm(near[a, b], "Exp", 120, nugget[a, b]))
      joint <- gstat(joint, unique(variables[c(a, b)]), model = model)
    }
  }
  joint
}

cases <- list(global = joined(), local = joined(nmax = 10), drift = joined("dist"), radius = joined(maxdist = 900))
golden <- targets
for (name in names(cases)) {
  kriged <- predict(cases[[name]], targets, debug.level = 0)
  golden[[paste0(name, "_mean")]] <- kriged$cadmium.pred
  golden[[paste0(name, "_sd")]] <- sqrt(kriged$cadmium.var)
}
write.csv(golden, "fixtures/golden/cokriging.csv", row.names = FALSE, quote = FALSE)

lags_of <- function(data, names) {
  joint <- NULL
  for (name in names) {
    own <- data[!is.na(data[[name]]), ]
    joint <- gstat(joint, name, as.formula(paste(name, "~ 1")), locations = ~ x + y, data = own)
  }
  lags <- variogram(joint, cutoff = 1000, width = 200, cross = "ONLY")
  data.frame(variables = paste(names, collapse = ":"), distance = lags$dist, gamma = lags$gamma)
}
both <- samples[!is.na(samples$cadmium + samples$zinc), ]
lags <- rbind(lags_of(both, c("cadmium", "zinc")), lags_of(samples, c("cadmium", "elev")))
write.csv(lags, "fixtures/golden/cokriging_lags.csv", row.names = FALSE, quote = FALSE)
