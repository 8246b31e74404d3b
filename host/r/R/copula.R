# Pair copulas by themselves, each named by a specification.

sklar_copula <- function(spec, ...) {
  new_summary(run("copula", prepare(list(spec = spec, ...)))$summary)
}

sklar_copula_at <- function(spec, u, v, ...) {
  if (length(u) != length(v) && min(length(u), length(v)) != 1) refuse("v", "give one for each `u`, or just one")
  at <- data.frame(u = u, v = v)
  cbind(at, run("copula_values", c(list(at = as_table(at, "u and v")), prepare(list(spec = spec, ...)))))
}

sklar_copula_sample <- function(spec, n, seed = NULL, ...) {
  check_count(n, "n")
  pairs <- run("copula_sample", prepare(list(spec = spec, realisations = n, seed = random_seed(seed), ...)))
  matrix(pairs, ncol = 2, byrow = TRUE, dimnames = list(NULL, c("u", "v")))
}

sklar_copula_fit <- function(data, ...) {
  if (is.matrix(data) && is.null(colnames(data))) colnames(data) <- paste0("V", seq_len(ncol(data)))
  result <- new_result(run("copula_fit", c(list(data = as_input(data, "data")), prepare(list(...)))), "families")
  result$best <- result$summary[["best"]]
  result
}
