# A fitted model. It is the bytes of its file, so it survives saving; the library's own form of it is only a cache.

sklar <- function(formula, data, coords = NULL, ...) {
  samples <- read_samples(formula, data, list(coords = coords, ...))
  answer <- run("fit", samples$keywords)
  if (!is.null(answer[["model"]])) {
    return(new_model(answer[["model"]], samples$design))
  }
  fitted <- samples$keywords
  fitted[["progress"]] <- NULL
  if (inherits(fitted[["model"]], "sklar_handle")) fitted[["model"]] <- run("save", fitted["model"])
  members <- Filter(function(own) !is.null(own$model), answer$members)
  has_values <- length(unique(lapply(answer$members, `[[`, "value"))) > 1
  name <- function(own) paste(c(own$entry, if (has_values || is.null(own$entry)) own$value), collapse = ":")
  structure(
    stats::setNames(lapply(members, function(own) new_model(own$model, samples$design)), vapply(members, name, "")),
    members = lapply(members, `[`, c("value", "entry")), fitted = fitted, summary = new_summary(answer$summary),
    class = "sklar_models"
  )
}

new_model <- function(pointer, design = NULL) {
  about <- run("describe", list(model = pointer))
  words <- function(name) as.character(unlist(about[[name]]))
  fields <- list(
    format = 1L, value = about$value, kind = about$kind, method = about$method, coords = words("coordinates"),
    time = about$time, covariates = words("covariates"), classes = words("classes"),
    crs = c(about$system$epsg_code, about$system$crs_wkt, about$system$srid)[1],
    summary = new_summary(about$summary), design = design, bytes = run("save", list(model = pointer)),
    cache = list2env(list(pointer = pointer), parent = emptyenv())
  )
  structure(fields, class = "sklar")
}

handle <- function(model) {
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

print.sklar_models <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

summary.sklar_models <- function(object, ...) attr(object, "summary")
