# Validation, variograms and the other tasks whose result is a table with a summary.

sklar_cv <- function(formula, data, coords = NULL, folds = NULL, methods = NULL, newdata = NULL, ...) {
  samples <- read_samples(formula, data, list(coords = coords, folds = folds, methods = methods, ...))
  check_folds(folds, samples$design$rows)
  roles <- list(design = samples$design, covariates = samples$covariates, domain = samples$keywords[["domain"]])
  roles$time <- column_names(samples$keywords[["time"]])
  targets <- read_targets(roles, newdata, list())$keywords
  new_validation(run("cv", c(samples$keywords, targets)), samples$design)
}

check_folds <- function(folds, rows) {
  if (is.atomic(folds) && length(folds) > 1 && !is.null(rows) && length(folds) != rows) {
    refuse("folds", "there are ", length(folds), " labels for ", rows, " rows")
  }
}

sklar_validate <- function(model, newdata = NULL, folds = NULL, ...) {
  pointer <- handle(model)
  check_folds(folds, model$design$rows)
  keywords <- read_targets(model, newdata, list(folds = folds, ...))$keywords
  new_validation(run("validate", c(list(model = pointer), keywords)), model$design)
}

new_validation <- function(answer, design) {
  result <- new_result(answer, "scores", "sklar_cv")
  result$predictions <- decoded(answer$predictions)
  if (!is.null(design$rows) && !is.null(answer$rows)) result$predictions$row <- as.integer(answer$rows)
  result
}

sklar_variogram <- function(formula, data, coords = NULL, ...) {
  keywords <- read_samples(formula, data, list(coords = coords, ...))$keywords
  if (length(keywords[["covariates"]]) > 0 && is.null(keywords[["residuals"]])) keywords[["residuals"]] <- TRUE
  result <- new_result(run("variogram", keywords), "lags", "sklar_variogram")
  result$models <- result$summary[["models"]]
  result
}

sklar_composite <- function(collar, survey, assay, value, length, ...) {
  arguments <- list(collar = collar, survey = survey, assay = assay, value = value, length = length, ...)
  decoded(run("composite", prepare(arguments))$table)
}

sklar_tonnage <- function(model, newdata = NULL, cutoffs, density, ...) {
  on_blocks("tonnage", model, newdata, list(cutoffs = cutoffs, density = density, ...))
}

sklar_swath <- function(model, newdata = NULL, slices = 10, ...) {
  on_blocks("swath", model, newdata, list(slices = slices, ...))
}

on_blocks <- function(task, model, newdata, arguments) {
  pointer <- handle(model)
  new_result(run_at(task, list(model = pointer), read_targets(model, newdata, arguments)), "table")
}

# A result whose main table, which comes first, has this `name`.
new_result <- function(answer, name, class = NULL) {
  fields <- stats::setNames(list(decoded(answer$table), new_summary(answer$summary)), c(name, "summary"))
  structure(fields, charts = answer$charts, class = c(class, "sklar_result"))
}

new_summary <- function(told) {
  facts <- lapply(told$facts, function(own) if (is.null(own)) NA else unlist(own))
  entries <- c(facts, lapply(told$tables, decoded), list(warnings = as.character(unlist(told$warnings))))
  structure(entries, text = told$text, class = "sklar_summary")
}

print.sklar_summary <- function(x, ...) {
  cat(attr(x, "text"), sprintf("warning: %s\n", x[["warnings"]]), sep = "")
  invisible(x)
}

print.sklar_result <- function(x, ...) {
  print(x$summary)
  invisible(x)
}

summary.sklar_result <- function(object, ...) object$summary

as.data.frame.sklar_result <- function(x, ...) x[[1]]
