\name{sklar}
\alias{sklar}
\alias{print.sklar}
\alias{summary.sklar}
\alias{formula.sklar}
\alias{coef.sklar}
\alias{fitted.sklar}
\alias{residuals.sklar}
\alias{st_crs.sklar}
\alias{[.sklar_models}
\alias{print.sklar_models}
\alias{summary.sklar_models}
\alias{print.sklar_summary}
\title{Fit a model to scattered measurements}
\description{
Chooses the margin, the covariance, the copula and the effects of covariates, as far as the arguments leave them open.
}
\usage{
sklar(formula, data, coords = NULL, ...)
\method{print}{sklar}(x, ...)
\method{summary}{sklar}(object, ...)
}
\arguments{
\item{formula}{The value and its covariates, as in \code{zinc ~ dist + soil}, or \code{zinc ~ 1} for none. Terms such as \code{sqrt(dist)} are computed at
the targets too. Skewed values need no \code{log()}, which would make all results logarithms. \code{cbind(zinc, lead) ~ 1} fits each.}
\item{data}{An sf or sp object, a data frame, a raster of stars or terra, or the path of any file that the command reads.}
\item{coords}{The one to three columns of projected coordinates, as names or as a formula such as \code{~ x + y}. By default they are the
geometry, or are found by name. For degrees give \code{lonlat} instead; distances are then in kilometres.}
\item{...}{The flags of \code{sklar fit}; see \link{sklar-package}. Among them are \code{time}, \code{crs}, \code{to_crs}, \code{secondary}, \code{domain}, \code{group},
\code{detection_limit}, \code{bounds}, \code{each}, \code{method}, \code{margin}, \code{covariance} and \code{neighbours}.}
\item{x, object}{A model.}
}
\details{
A covariate of factors or strings is categories, even if they spell numbers; an empty string is missing. A value of factors or words is a class. A value written \code{"<0.2"} is below that limit. \code{NA} is missing,
and a row that is left out gets a warning. A \code{Date} or \code{POSIXct} among the terms, or named by \code{time}, makes the data space-time;
times are taken to UTC.

Terms are computed at the targets with the samples' levels, time zone, units and system, and with other variables and functions as they were at the fit.
What \code{scale()}, \code{poly()} or \code{mean(dist)} take from the samples is held. A term that still depends on other rows, such as \code{rank(dist)} or
\code{samples$dist}, is refused. A vector beside \code{data}, with an entry for each sample, has to be a column of the targets.

\code{covariance} takes a specification such as \code{"nugget+exponential(range=100..500)"}, or gstat's \code{vgm()} of the models Nug, Err, Exp, Sph, Gau,
Mat, Ste and Bes. What it gives is held, and what is \code{NA} is fitted. With \code{method = "kriging"} and \code{neighbours = "all"}, that is gstat's \code{krige()}.
}
\value{
A model of the class \code{sklar}, with its \code{value}, \code{coords}, \code{covariates}, \code{crs} and \code{method}. It survives \code{\link{saveRDS}}, and going to a worker of
the package parallel. Its summary is a list of the facts and tables that the command's JSON has.

With \code{cbind()} or \code{each}, a named list of models of the class \code{sklar_models}, which \code{predict} takes too, whole or in part.

\code{formula} and sf's \code{st_crs} take a model. \code{coef}, \code{fitted} and \code{residuals} do not: see its summary, and \code{\link{sklar_validate}}.
}
\seealso{\code{\link{predict.sklar}}, \code{\link{plot.sklar}}, \code{\link{sklar_cv}}}
\examples{
set.seed(1)
wells <- data.frame(x = runif(80, 0, 1000), y = runif(80, 0, 1000))
wells$nitrate <- exp(sin(wells$x / 200) + wells$y / 500 + rnorm(80, sd = 0.1))
model <- sklar(nitrate ~ 1, wells, coords = c("x", "y"))
model
summary(model)$members
formula(model)
try(coef(model))

if (requireNamespace("gstat", quietly = TRUE)) {
  sklar(nitrate ~ 1, wells, method = "kriging", covariance = gstat::vgm(4, "Exp", 300, 0.1))
}
}
