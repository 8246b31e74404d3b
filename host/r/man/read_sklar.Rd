\name{read_sklar}
\alias{read_sklar}
\alias{write_sklar}
\alias{sklar_pack}
\title{Read and write model files}
\description{
The file is the one that the command and the Python package use, and every later release opens it. If writing fails, an older file stays whole.
\code{sklar_pack} gives the form that a field logger loads.
}
\usage{
read_sklar(file)
write_sklar(model, file)
sklar_pack(model, ...)
}
\arguments{
\item{file}{A path.}
\item{model}{A model from \code{\link{sklar}} or \code{\link{read_sklar}}.}
\item{...}{The flags of \code{sklar logger pack}, such as \code{neighbours}.}
}
\details{
The file holds no R code. So a term such as \code{sqrt(dist)} is only the name of a column there, which targets then need to have.
Nor does it hold units: give covariates as plain numbers in the samples' unit. \code{\link{saveRDS}} keeps the formula and the units, and also takes a batch.
}
\value{
The model; from \code{sklar_pack}, a raw vector.
}
\examples{
set.seed(1)
wells <- data.frame(x = runif(80, 0, 1000), y = runif(80, 0, 1000))
wells$nitrate <- exp(sin(wells$x / 200) + wells$y / 500 + rnorm(80, sd = 0.1))
file <- tempfile(fileext = ".json")
write_sklar(sklar(nitrate ~ 1, wells, neighbours = 16), file)
length(sklar_pack(read_sklar(file)))
}
