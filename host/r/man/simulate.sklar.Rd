\name{simulate.sklar}
\alias{simulate.sklar}
\alias{simulate.sklar_models}
\alias{sklar_field}
\title{Draw equally likely fields}
\description{
\code{simulate} draws fields that honour a model's samples. \code{sklar_field} draws free ones.
}
\usage{
\method{simulate}{sklar}(object, nsim = 1, seed = NULL, newdata = NULL, ...)
sklar_field(covariance, newdata = NULL, nsim = 1, seed = NULL, ...)
}
\arguments{
\item{object}{A model.}
\item{covariance}{A specification with every value given, or gstat's \code{vgm()}.}
\item{nsim}{The number of realisations.}
\item{seed}{The same one gives the same fields, here and in the command. By default it is drawn from R's generator.}
\item{newdata}{The targets, as for \code{\link{predict.sklar}}.}
\item{...}{The flags of \code{sklar simulate}, such as \code{cell}, \code{grid}, \code{binary} and \code{margin}. \code{summary = TRUE}, \code{quantiles} and \code{exceed} ask for statistics across the realisations.}
}
\value{
The kind of object that \code{newdata} is, with \code{sim1}, \code{sim2} and so on. Its attribute \code{totals} has what each realisation adds up to.
On a grid, \code{total} is the sum of the values times their cells' areas, and \code{area_gt_500} an area. At points they are a plain sum and \code{count_gt_500}.
A raster counts as points, with \code{cell_sum} in place of \code{total}, if it is irregular, is in another system than the model, or holds times, depths or secondary values.
}
\examples{
set.seed(1)
wells <- data.frame(x = runif(80, 0, 1000), y = runif(80, 0, 1000))
wells$nitrate <- exp(sin(wells$x / 200) + wells$y / 500 + rnorm(80, sd = 0.1))
fields <- simulate(sklar(nitrate ~ 1, wells), nsim = 3, cell = 100)
attr(fields, "totals")

head(sklar_field("spherical(sill=1,range=5)", expand.grid(x = 1:10, y = 1:10)))
}
