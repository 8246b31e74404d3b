# A fitted model. It is the bytes of its file, so it survives saving; the library's own form of it is only a cache.

sklar <- function(formula, data, coords = NULL, ...) {
  samples <- read_samples(formula, data, list(coords = coords, ...))
  design <- samples$design
  for (label in names(design$covariates)) check_repeatable(design, design$covariates[[label]], label)
  answer <- run("fit", samples$keywords)
  if (is.null(answer[["model"]])) new_batch(answer, samples) else new_model(answer[["model"]], design)
}

new_model <- function(pointer, design = NULL) {
  about <- run("describe", list(model = pointer))
  words <- function(name) as.character(unlist(about[[name]]))
  fields <- list(
    format = 1L, value = about$value, kind = about$kind, method = about$method, coords = words("coordinates"),
    time = about$time, covariates = words("covariates"), classes = words("classes"),
    domain = about$domain, continuous = names(Filter(function(own) length(own) == 0, about$categories)),
    crs = c(about$system$epsg_code, about$system$crs_wkt, about$system$srid)[1],
    summary = new_summary(about$summary), design = design, bytes = run("save", list(model = pointer)),
    cache = list2env(list(pointer = pointer), parent = emptyenv())
  )
  structure(fields, class = "sklar")
}

handle <- function(model) {
  if (inherits(model, "sklar_models")) {
    refuse("model", "this is a batch; give one of its models, as in model[[1]], or keep them all with saveRDS()")
  }
  if (!inherits(model, "sklar")) refuse("model", "give what sklar() or read_sklar() returns")
  if (!.Call(native_is_alive, model$cache$pointer)) {
    assign("pointer", run("load", list(model = model$bytes)), envir = model$cache)
  }
  model$cache$pointer
}

read_sklar <- function(file) {
  new_model(run("load", list(model = as_file(file))))
}

write_sklar <- function(model, file) {
  run("save", list(model = handle(model), output = as_file(file)))
  invisible(model)
}

as_file <- function(file) {
  if (!is_path(file)) refuse("file", "give one path")
  as_input(file, "file")
}

sklar_pack <- function(model, ...) {
  run("pack", c(list(model = handle(model)), prepare(list(...))))
}

print.sklar <- function(x, ...) {
  over <- toString(c(x$coords, x$time))
  cat(sprintf("sklar model of %s: %s, from %d samples over %s\n", x$value, x$method, x$summary[["samples"]], over))
  lines <- c(
    covariates = toString(x$covariates), classes = toString(x$classes), crs = x$summary[["crs"]],
    distances = x$summary[["distance_unit"]], covariance = x$summary[["covariance"]],
    margins = toString(unique(x$summary[["members"]]$margin))
  )
  lines <- lines[nzchar(lines)]
  cat(sprintf("  %-10s %s\n", names(lines), lines), sprintf("warning: %s\n", x$summary[["warnings"]]), sep = "")
  invisible(x)
}

summary.sklar <- function(object, ...) object$summary

formula.sklar <- function(x, ...) {
  sum <- Reduce(function(left, right) call("+", left, right), lapply(x$covariates, as.name))
  right <- if (!is.null(x$design$formula)) x$design$formula[[3]] else if (is.null(sum)) 1 else sum
  left <- if (is.null(x$design$values[[x$value]])) as.name(x$value) else x$design$values[[x$value]]
  stats::as.formula(call("~", left, right), if (is.null(x$design)) globalenv() else x$design$environment)
}

model_crs <- function(x, ...) if (is.null(x$crs)) sf::st_crs(NA) else sf::st_crs(x$crs)

# R's own methods for these would give NULL.
coef.sklar <- function(object, ...) {
  refuse("object", "a model has no one set of coefficients; see summary(), and plot() of its \"effects\"")
}

fitted.sklar <- function(object, ...) {
  refuse("object", "a model honours its samples; for fitted values and residuals, see sklar_validate()$predictions")
}
