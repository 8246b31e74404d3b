\name{plot.sklar}
\alias{plot.sklar}
\alias{plot.sklar_models}
\title{Draw a model's map, variogram, calibration or effects}
\description{
The charts are those of sklar's report.
}
\usage{
\method{plot}{sklar}(x, which = NULL, newdata = NULL, ...)
}
\arguments{
\item{x}{A model.}
\item{which}{\code{"map"} for the estimate and its uncertainty; \code{"variogram"} for the samples' and the model's, on its latent scale; \code{"calibration"}
to validate it and show whether its uncertainty is honest; or \code{"effects"} for its covariates'. The default is the map, unless that would need \code{newdata}.}
\item{newdata}{The targets of the map, as for \code{\link{predict.sklar}}. Of several times or depths, the middle one is shown.}
\item{...}{For the frame of each panel: \code{main}, \code{sub}, \code{xlab}, \code{ylab}, \code{xlim}, \code{ylim}, \code{asp}, \code{axes}, \code{bty}, \code{las},
\code{cex.main}, \code{cex.lab} and \code{cex.axis}. Over several panels, \code{main} is one heading. Other arguments go to \code{predict}, where
\code{quantiles} and \code{exceed} add a map each, or to \code{\link{sklar_validate}}.}
}
\value{
The model, invisibly.
}
\examples{
set.seed(1)
wells <- data.frame(x = runif(80, 0, 1000), y = runif(80, 0, 1000))
wells$nitrate <- exp(sin(wells$x / 200) + wells$y / 500 + rnorm(80, sd = 0.1))
model <- sklar(nitrate ~ 1, wells)
plot(model, cell = 20)
plot(model, "variogram")
}
