# Calls that give a row for each target, and return the kind of object that the targets were.

predict.sklar <- function(object, newdata = NULL, quantiles = NULL, exceed = NULL, ...) {
  targets <- read_targets(object, newdata, list(quantiles = quantiles, exceed = exceed, ...))
  targets$shape(run("predict", c(list(model = handle(object)), targets$keywords, targets$with_places)))
}

predict.sklar_models <- function(object, newdata = NULL, quantiles = NULL, exceed = NULL, ...) {
  targets <- read_targets(object[[1]], newdata, list(quantiles = quantiles, exceed = exceed, ...))
  members <- Map(function(own, model) c(own, list(model = handle(model))), attr(object, "members"), object)
  batch <- list(members = unname(members), fitted = attr(object, "fitted"))
  targets$shape(run("predict_batch", c(batch, targets$keywords, targets$with_places)))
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
  answer <- run("simulate", c(targets$keywords, targets$with_places))
  fields <- targets$shape(answer)
  attr(fields, "totals") <- decoded(answer$summary$tables$realisation_totals)
  fields
}

# Without one of its own, a draw follows set.seed().
random_seed <- function(seed) if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed

check_count <- function(count, argument) {
  if (!is.numeric(count) || length(count) != 1 || !isTRUE(count >= 1 && count == round(count))) {
    refuse(argument, "give a whole number from 1")
  }
}

# The `keywords` of a call at `newdata`, and a function that gives its answer their `shape`.
read_targets <- function(model, newdata, arguments) {
  keywords <- prepare(arguments)
  if (is_raster(newdata)) newdata <- with_time_named(settled(newdata, "newdata"), model$time)
  rows <- if (!is.null(newdata)) as_rows(newdata, "newdata")
  if (!is.null(rows)) keywords <- with_targets(keywords, rows, model$design)
  # With zones, any other targets are only the cells that those are averaged over.
  if (!is.null(arguments[["zones"]])) {
    newdata <- arguments[["zones"]]
    rows <- as_rows(newdata, "zones")
  }
  if (is.null(rows$frame)) {
    return(list(keywords = keywords, with_places = list(with_places = "all"), shape = shaper(NULL, NULL)))
  }
  if (!is.null(keywords[["tile"]])) refuse("tile", "this is for grids and files; take a part of `newdata` instead")
  list(keywords = keywords, shape = shaper(newdata, rows))
}

with_targets <- function(keywords, rows, design) {
  if (!is_areal(rows$frame)) {
    # A file has to have computed terms as its columns.
    terms <- if (!is.null(rows$frame)) design$covariates
    terms <- terms[!names(terms) %in% names(keywords[["raster"]])]
    keywords[["at"]] <- rows$table(evaluate(design, terms, rows, "newdata"))
  } else if (is.null(keywords[["zones"]])) {
    keywords[["zones"]] <- rows$table(list())
  } else {
    refuse("zones", "`newdata` is polygons already; give one of the two")
  }
  if (isTRUE(keywords[["block"]]) && length(rows$size) == 2) keywords[["block"]] <- rows$size
  keywords
}

is_areal <- function(frame) {
  inherits(frame, "sf") && any(sf::st_dimension(frame) == 2, na.rm = TRUE)
}

# A stars object's one dimension of dates is the model's time, whatever it is called.
with_time_named <- function(raster, name) {
  if (is.null(name) || !inherits(raster, "stars") || name %in% names(dim(raster))) {
    return(raster)
  }
  systems <- vapply(stars::st_dimensions(raster), function(own) toString(own$refsys[1]), "")
  is_time <- systems %in% c("Date", "POSIXct")
  stars::st_set_dimensions(raster, names = replace(names(systems), which(is_time)[1], name))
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
  frame[names(columns)] <- columns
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
