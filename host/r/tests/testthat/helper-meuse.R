utils::data("meuse", "meuse.grid", package = "sp", envir = environment())
cells <- subset(meuse.grid[seq(1, nrow(meuse.grid), 9), ], dist < 0.7)
as_points <- function(frame) sf::st_as_sf(frame, coords = c("x", "y"), crs = 28992)

exponential <- gstat::vgm(140000, "Exp", 400, 20000)
kriging <- function(formula, data = as_points(meuse), ...) {
  sklar(formula, data, method = "kriging", covariance = exponential, neighbours = 16, ...)
}

# For predictions that warn of what the test is not about, such as a covariate beyond its range.
quietly <- function(work) suppressWarnings(work, classes = "sklar_warning")

rain <- local({
  gauges <- meuse[seq(1, 155, 10), c("x", "y")]
  days <- merge(gauges, data.frame(date = as.Date("2024-03-01") + 0:7))
  days$rain <- exp(sin(days$x / 700 + as.numeric(days$date) / 2) + cos(days$y / 900))
  days
})
in_time <- function(data = rain) sklar(rain ~ date, data, method = "kriging", covariance = "nugget+st1")
