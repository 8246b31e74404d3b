# gstat's side of benchmark.py: Rscript benchmark.R TASK FOLDER. Prints the seconds that the computation took,
# without starting R or reading and writing files, and leaves the answer in FOLDER as raw doubles.
suppressMessages({
  library(sp)
  library(gstat)
})
arguments <- commandArgs(trailingOnly = TRUE)
task <- arguments[1]
setwd(arguments[2])

if (task == "field") {
  data(walker)
  write.csv(as.data.frame(walker.exh)[, c("X", "Y", "V")], "field.csv", row.names = FALSE)
  quit()
}

samples <- read.csv(if (task == "variogram") "samples50000.csv" else "samples10000.csv")
coordinates(samples) <- ~ x + y
cells <- expand.grid(x = (1:500 - 0.5) * 260 / 500, y = (500:1 - 0.5) * 300 / 500)
gridded(cells) <- ~ x + y
model <- vgm(60000, "Exp", 16, 5000)

set.seed(1)
seconds <- system.time(answer <- switch(task,
  kriging = krige(v ~ 1, samples, cells, model, nmax = 32, debug.level = 0)$var1.pred,
  variogram = variogram(v ~ 1, samples, cutoff = 100, width = 5)$gamma,
  conditional = krige(v ~ 1, samples, cells, model, nmax = 32, nsim = 1, debug.level = 0)$sim1
))[["elapsed"]]
writeBin(answer, paste0(task, ".bin"))
cat(seconds)
