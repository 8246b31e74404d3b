\name{sklar_cv}
\alias{sklar_cv}
\alias{sklar_validate}
\title{Score methods on samples that they have not seen}
\description{
\code{sklar_cv} chooses and fits each method anew in every fold. \code{sklar_validate} scores a model beside ordinary kriging, on samples that are as far from
the rest as its targets are. A model that was stored is scored alone, with its parameters held.
}
\usage{
sklar_cv(formula, data, coords = NULL, folds = NULL, methods = NULL, newdata = NULL, ...)
sklar_validate(model, newdata = NULL, folds = NULL, ...)
}
\arguments{
\item{formula, data, coords}{As for \code{\link{sklar}}.}
\item{model}{A model from \code{\link{sklar}} or \code{\link{read_sklar}}.}
\item{folds}{A number of random folds, which is 10 by default; \code{"loo"}, \code{"group"}, \code{"blocks"}, \code{"targets"} or \code{"last:SPAN"}; or a label for each row.}
\item{methods}{Methods to compare on the same folds, the reference first.}
\item{newdata}{The targets whose distances from the samples are matched.}
\item{...}{The flags of \code{sklar cv}, such as \code{test} for samples to score on.}
}
\value{
A \code{\link{sklar_result}} with the \code{scores} of each method, and its \code{predictions}. Their column \code{row} is the sample's position in its data frame.
It is absent for a file, for a batch, and for a model that was stored and read back.
}
\examples{
set.seed(1)
wells <- data.frame(x = runif(80, 0, 1000), y = runif(80, 0, 1000))
wells$nitrate <- exp(sin(wells$x / 200) + wells$y / 500 + rnorm(80, sd = 0.1))
result <- sklar_cv(nitrate ~ 1, wells, methods = c("kriging", "gaussian"), folds = 3)
result$scores

sklar_validate(sklar(nitrate ~ 1, wells, method = "gaussian"), folds = 3)
}
