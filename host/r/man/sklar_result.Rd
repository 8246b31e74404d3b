\name{sklar_result}
\alias{sklar_result}
\alias{print.sklar_result}
\alias{summary.sklar_result}
\alias{plot.sklar_result}
\alias{as.data.frame.sklar_result}
\title{The result of a task}
\description{
A list whose first entry is the table that the command would write, and whose \code{summary} is what it would print.
}
\usage{
\method{print}{sklar_result}(x, ...)
\method{summary}{sklar_result}(object, ...)
\method{plot}{sklar_result}(x, ...)
\method{as.data.frame}{sklar_result}(x, ...)
}
\arguments{
\item{x, object}{A result.}
\item{...}{For \code{plot}, such as \code{main} and \code{xlim}; see \code{\link{plot.sklar}}.}
}
\value{
\code{summary} gives a list of facts and tables, and \code{as.data.frame} the main table. \code{plot} draws the charts that the report has.
}
\examples{
set.seed(1)
wells <- data.frame(x = runif(80, 0, 1000), y = runif(80, 0, 1000))
wells$nitrate <- exp(sin(wells$x / 200) + wells$y / 500 + rnorm(80, sd = 0.1))
result <- sklar_variogram(nitrate ~ 1, wells)
head(as.data.frame(result))
summary(result)$cutoff
}
