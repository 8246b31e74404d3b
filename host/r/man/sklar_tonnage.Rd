\name{sklar_tonnage}
\alias{sklar_composite}
\alias{sklar_tonnage}
\alias{sklar_swath}
\title{Composites, grade and tonnage, and swaths}
\description{
\code{sklar_composite} averages the assays of drill holes over steps of one length, and places those. \code{sklar_tonnage} gives the tonnes, grade and metal of
blocks above cut-offs, with their uncertainty. \code{sklar_swath} sets estimates beside samples, slice by slice.
}
\usage{
sklar_composite(collar, survey, assay, value, length, ...)
sklar_tonnage(model, newdata = NULL, cutoffs, density, ...)
sklar_swath(model, newdata = NULL, slices = 10, ...)
}
\arguments{
\item{collar, survey, assay}{Data frames or paths. Their columns are found by name.}
\item{value}{The column of the assays to average.}
\item{length}{That of a composite.}
\item{model}{A model from \code{\link{sklar}} or \code{\link{read_sklar}}.}
\item{newdata}{The centres of the blocks, whose sides \code{block} gives. Or give \code{cell}.}
\item{cutoffs}{The least grades of the blocks that count.}
\item{density}{Tonnes per cubic unit: a number, or a column of \code{newdata}.}
\item{slices}{The most along each axis.}
\item{...}{The flags of the command of the same name.}
}
\value{
A data frame of composites; otherwise a \code{\link{sklar_result}} with a \code{table}.
}
\examples{
sklar_composite(
  data.frame(hole = "A", x = 10, y = 20, z = 100), data.frame(hole = "A", at = 0, az = 0, dip = -90),
  data.frame(hole = "A", from = c(0, 1), to = c(1, 4), cu = c(1, 3)),
  value = "cu", length = 2
)

set.seed(1)
wells <- data.frame(x = runif(80, 0, 1000), y = runif(80, 0, 1000))
wells$nitrate <- exp(sin(wells$x / 200) + wells$y / 500 + rnorm(80, sd = 0.1))
model <- sklar(nitrate ~ 1, wells)
sklar_tonnage(model, cell = 100, cutoffs = c(0, 5), density = 1.4, realisations = 20)$table
plot(sklar_swath(model, cell = 100))
}
