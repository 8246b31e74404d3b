\name{sklar-package}
\alias{sklar-package}
\alias{sklar_error}
\alias{sklar_warning}
\title{Copula geostatistics with honest uncertainty}
\description{
\code{\link{sklar}} fits a model to scattered measurements, and \code{\link{predict.sklar}} gives the whole distribution anywhere.
The package is the library behind the \code{sklar} command, so it gives the same numbers, and they share model files.
}
\section{Further arguments}{
They are the command's flags, with underscores or dots: \code{detection_limit = 0.2}. They take R's values, such as
\code{bounds = c(0, NA)} and \code{where = list(soil = 1:2)}, and also the text that the flag does. Every call takes these:
\describe{
\item{\code{seed}}{For everything random. Fits and folds have the seed 1 unless told; draws follow \code{\link{set.seed}}.}
\item{\code{threads}}{One for each core by default. Results do not depend on it.}
\item{\code{plugin}}{Paths of WebAssembly modules with copulas or covariances.}
\item{\code{report}}{The path of an HTML page to write, with figures.}
\item{\code{progress}}{Whether long work shows a line of progress. It does in interactive use.}
}
}
\section{Conditions}{
An error has the class \code{sklar_error}, and the fields \code{argument}, \code{column}, \code{row} and \code{file} where they apply. A warning has
the class \code{sklar_warning}, with all its \code{rows}. Messages call a row by its name; \code{row} and \code{rows} are positions, or lines of a file.
A fault in sklar itself is a \code{sklar_internal_error}, and later calls still work. Long calls can be interrupted.
}
\examples{
result <- tryCatch(sklar(zinc ~ 1, data.frame(x = 1:9, y = 1:9)), sklar_error = identity)
result$argument
}
