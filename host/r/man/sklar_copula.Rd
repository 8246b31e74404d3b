\name{sklar_copula}
\alias{sklar_copula}
\alias{sklar_copula_at}
\alias{sklar_copula_sample}
\alias{sklar_copula_fit}
\title{Pair copulas}
\description{
Describes, evaluates, samples and fits copulas of two variables.
}
\usage{
sklar_copula(spec, ...)
sklar_copula_at(spec, u, v, ...)
sklar_copula_sample(spec, n, seed = NULL, ...)
sklar_copula_fit(data, ...)
}
\arguments{
\item{spec}{A specification such as \code{"clayton(2)"}, \code{"survival(gumbel(2))"} or \code{"convex(0.5,clayton(2),frank(5))"}.}
\item{u, v}{Numbers between 0 and 1.}
\item{n}{The number of pairs.}
\item{seed}{By default it is drawn from R's generator.}
\item{data}{Pairs, as a matrix, a data frame or a path. Unless all lie strictly between 0 and 1, their ranks are used.}
\item{...}{The flags of \code{sklar copula}, such as \code{families} and \code{plugin}.}
}
\value{
In turn: a list with \code{tau}, \code{rho} and the tail coefficients; a data frame with the \code{cdf}, the \code{pdf}, and \code{h}, which is the distribution of \code{v} given \code{u};
a matrix; and a \code{\link{sklar_result}} with the \code{families} by rising AIC, and the specification of the \code{best}.
}
\examples{
sklar_copula("clayton(2)")$tau
sklar_copula_at("clayton(2)", c(0.2, 0.8), 0.5)
sklar_copula_fit(sklar_copula_sample("clayton(2)", 200, seed = 1))$best
}
