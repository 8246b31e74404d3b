# Models that were fitted in one call: a list, of which any part is a batch too.

new_batch <- function(answer, samples) {
  fitted <- samples$keywords
  fitted[["progress"]] <- NULL
  if (inherits(fitted[["model"]], "sklar_handle")) fitted[["model"]] <- run("save", fitted["model"])
  members <- Filter(function(own) !is.null(own$model), answer$members)
  has_values <- length(unique(lapply(answer$members, `[[`, "value"))) > 1
  name <- function(own) paste(c(own$entry, if (has_values || is.null(own$entry)) own$value), collapse = ":")
  models <- lapply(members, function(own) new_model(own$model, samples$design))
  structure(
    stats::setNames(models, vapply(members, name, "")),
    members = lapply(members, `[`, c("value", "entry")), caches = lapply(models, `[[`, "cache"),
    fitted = fitted, summary = new_summary(answer$summary), class = "sklar_models"
  )
}

# Which member of the fit each model is, or NA. A model is known by its cache, whatever its name and place have become.
member_positions <- function(batch) {
  position <- function(model) Position(function(own) identical(own, model$cache), attr(batch, "caches"))
  vapply(batch, function(own) if (inherits(own, "sklar")) position(own) else NA_integer_, 1L, USE.NAMES = FALSE)
}

is_whole_batch <- function(batch) identical(member_positions(batch), seq_along(attr(batch, "members")))

# The keywords that have the library predict from the models that `batch` has now.
batch_keywords <- function(batch) {
  positions <- member_positions(batch)
  if (length(positions) == 0) refuse("object", "this batch has no models; keep at least one")
  if (anyNA(positions)) {
    refuse("object", "entry ", which(is.na(positions))[1], " was not fitted with this batch; predict from it by itself")
  }
  members <- attr(batch, "members")[positions]
  fitted <- attr(batch, "fitted")
  if (!is_whole_batch(batch)) fitted <- narrowed(fitted, members)
  list(members = unname(Map(function(own, model) c(own, list(model = handle(model))), members, batch)), fitted = fitted)
}

# The keywords of a fit, for only these `members`.
narrowed <- function(fitted, members) {
  values <- unique(lapply(members, `[[`, "value"))
  kinds <- column_names(fitted[["kind"]])
  if (length(kinds) > 1) fitted[["kind"]] <- as.list(kinds[match(values, fitted[["value"]])])
  fitted[["value"]] <- values
  if (!is.null(each <- fitted[["each"]])) {
    filters <- as.list(fitted[["where"]])
    if (is.null(names(filters))) {
      filters <- stats::setNames(as.list(sub("^[^=]*=", "", unlist(filters))), sub("=.*", "", unlist(filters)))
    }
    entries <- stats::setNames(list(unique(lapply(members, `[[`, "entry"))), each)
    fitted[["where"]] <- c(filters[names(filters) != each], entries)
  }
  fitted
}

`[.sklar_models` <- function(x, i) {
  part <- unclass(x)[i]
  if (any(vapply(part, is.null, NA))) refuse("i", "there is no such model; choose from ", toString(names(x), 80))
  attributes(part) <- replace(attributes(x), "names", list(names(part)))
  part
}

print.sklar_models <- function(x, ...) {
  print(if (is_whole_batch(x)) summary(x) else c(x))
  invisible(x)
}

summary.sklar_models <- function(object, ...) {
  if (is_whole_batch(object)) attr(object, "summary") else lapply(object, summary)
}
