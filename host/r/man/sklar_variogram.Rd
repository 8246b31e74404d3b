\name{sklar_variogram}
\alias{sklar_variogram}
\title{Measure variograms, and fit models to them}
\description{
Measures how values differ with distance, and fits every family of covariances to that. With covariates it is the variogram of
what a linear regression on those leaves, as in gstat.
}
\usage{
sklar_variogram(formula, data, coords = NULL, ...)
}
\arguments{
\item{formula, data, coords}{As for \code{\link{sklar}}.}
\item{...}{The flags of \code{sklar variogram}, such as \code{cutoff}, \code{lags}, \code{directions} and \code{estimator}.}
}
\value{
A \code{\link{sklar_result}} with the \code{lags}, and the \code{models} from the best to the worst. An entry of \code{models$covariance} can be given to \code{\link{sklar}}.
}
\examples{
set.seed(1)
wells <- data.frame(x = runif(80, 0, 1000), y = runif(80, 0, 1000))
wells$nitrate <- exp(sin(wells$x / 200) + wells$y / 500 + rnorm(80, sd = 0.1))
result <- sklar_variogram(nitrate ~ 1, wells, cutoff = 500, lags = 10)
result$models
plot(result)
}
