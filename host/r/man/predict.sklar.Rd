\name{predict.sklar}
\alias{predict.sklar}
\alias{predict.sklar_models}
\title{Predict the distribution at points, on a raster or over polygons}
\description{
Returns the kind of object that it is given, with its coordinate system. Targets in another system than the samples' are reprojected.
}
\usage{
\method{predict}{sklar}(object, newdata = NULL, quantiles = NULL, exceed = NULL, ...)
\method{predict}{sklar_models}(object, newdata = NULL, quantiles = NULL, exceed = NULL, ...)
}
\arguments{
\item{object}{What \code{\link{sklar}} returns.}
\item{newdata}{The targets with their covariates: a data frame, an sf or sp object, a raster of stars or terra, or a path. Polygons get the
distribution of their average and of their total. Leave it out for a grid of \code{cell} or \code{grid}.}
\item{quantiles}{Probabilities at which to give quantiles.}
\item{exceed}{Thresholds for which to give the probability of a greater value.}
\item{...}{The flags of \code{sklar predict}, such as \code{cell}, \code{times}, \code{block} and \code{mask}. \code{raster} is a named list of rasters or paths, for
covariates that the targets lack. \code{output} writes a file in place of a result, a strip at a time.}
}
\details{
A regular raster in the model's system is a grid, as its file would be, and so are sp's pixels. \code{block = TRUE} averages over each cell; in another
system, give the sides in the model's units. A raster may have up to 20 million cells. For larger maps give \code{cell} or \code{grid}, with \code{raster} and \code{output}.

Polygons need any covariates all over their area: give those as \code{raster}, or give cells as \code{newdata} and the polygons as \code{zones}.
}
\value{
Rows keep their own columns, and gain \code{mean}, \code{sd}, \code{q0.05}, \code{p_gt_500} and so on. A raster has a layer for each of those.
A target without a prediction has \code{NA}, and a warning says why. So, without a warning, has a cell that is \code{NA} in every layer, unless all cells are.

With \code{times}, rows are repeated for each, a stars object gains a dimension, and a terra raster gains layers.
}
\seealso{\code{\link{simulate.sklar}}}
\examples{
set.seed(1)
wells <- data.frame(x = runif(80, 0, 1000), y = runif(80, 0, 1000))
wells$nitrate <- exp(sin(wells$x / 200) + wells$y / 500 + rnorm(80, sd = 0.1))
model <- sklar(nitrate ~ 1, wells)
predict(model, data.frame(x = 500, y = c(200, 800)), quantiles = c(0.05, 0.95), exceed = 5)
head(predict(model, cell = 100))
}
