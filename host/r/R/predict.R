# Calls that give a row for each target, and return the kind of object that the targets were.

predict.sklar <- function(object, newdata = NULL, quantiles = NULL, exceed = NULL, ...) {
  targets <- read_targets(object, newdata, list(quantiles = quantiles, exceed = exceed, ...))
  targets$shape(run_for_rows("predict", list(model = handle(object)), targets, object))
}

predict.sklar_models <- function(object, newdata = NULL, quantiles = NULL, exceed = NULL, ...) {
  batch <- batch_keywords(object)
  targets <- read_targets(object[[1]], newdata, list(quantiles = quantiles, exceed = exceed, ...))
  targets$shape(run_for_rows("predict_batch", batch, targets, object[[1]]))
}

simulate.sklar <- function(object, nsim = 1, seed = NULL, newdata = NULL, ...) {
  draw_fields(object, newdata, nsim, seed, list(model = object, ...))
}

simulate.sklar_models <- function(object, nsim = 1, seed = NULL, ...) {
  refuse("object", "these models were fitted apart, and have no joint field; simulate one, as in object[[1]]")
}

sklar_field <- function(covariance, newdata = NULL, nsim = 1, seed = NULL, ...) {
  draw_fields(NULL, newdata, nsim, seed, list(covariance = covariance, ...))
}

draw_fields <- function(model, newdata, nsim, seed, arguments) {
  check_count(nsim, "nsim")
  targets <- read_targets(model, newdata, c(arguments, list(realisations = nsim, seed = random_seed(seed))))
  answer <- run_for_rows("simulate", list(), targets, model)
  fields <- targets$shape(answer)
  totals <- decoded(answer$summary$tables$realisation_totals)
  # Cells that the library has as points have no area, so their sum must not pass for a raster's total.
  if (!is.null(targets$rows$size) && is.null(answer$layout$axes)) names(totals)[names(totals) == "total"] <- "cell_sum"
  attr(fields, "totals") <- totals
  fields
}

# Without one of its own, a draw follows set.seed().
random_seed <- function(seed) if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed

check_count <- function(count, argument) {
  if (!is.numeric(count) || length(count) != 1 || !isTRUE(count >= 1 && count == round(count))) {
    refuse(argument, "give a whole number from 1")
  }
}

shaper <- function(newdata, rows) {
  function(answer) {
    if (is.null(answer$planes)) {
      return(invisible(new_summary(answer$summary)))
    }
    columns <- result_columns(answer$planes)
    if (is.null(rows)) {
      return(list2DF(c(decoded(answer$places), columns)))
    }
    axis <- answer$layout$times
    times <- if (!is.null(axis)) decode(axis)
    if (!is.null(rows$lattice)) columns <- lapply(columns, at_rows, rows$lattice)
    if (is_raster(newdata)) {
      return(like_raster(newdata, rows, columns, times, axis$name))
    }
    frame <- rows$frame
    if (!is.null(times)) {
      columns <- c(stats::setNames(list(rep(times, each = nrow(frame))), axis$name), columns)
      frame <- frame[rep(seq_len(nrow(frame)), length(times)), , drop = FALSE]
    }
    like_layer(newdata, beside(frame, columns))
  }
}

# Results keep their names even where the targets are the output of an earlier call.
beside <- function(frame, columns) {
  for (name in intersect(names(frame), names(columns))) {
    candidates <- paste0(name, "_input", c("", seq_along(frame) + 1))
    names(frame)[names(frame) == name] <- setdiff(candidates, names(frame))[1]
  }
  relations <- attr(frame, "agr")
  frame[names(columns)] <- columns
  if (inherits(frame, "sf")) {
    fields <- setdiff(names(frame), attr(frame, "sf_column"))
    attr(frame, "agr") <- stats::setNames(relations[fields], fields)
  }
  frame
}

like_layer <- function(template, frame) {
  if (inherits(template, "SpatVector")) {
    return(terra::vect(frame))
  }
  if (!inherits(template, "Spatial")) {
    return(frame)
  }
  places <- sp::geometry(without_empty_cells(template))
  if (length(places) != nrow(frame)) {
    return(sf::as_Spatial(frame))
  }
  layer <- sp::addAttrToGeom(places, as.data.frame(sf::st_drop_geometry(frame)), match.ID = FALSE)
  if (inherits(template, "SpatialGrid")) sp::fullgrid(layer) <- TRUE
  layer
}
