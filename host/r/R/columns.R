# The columns of targets, made like those of the samples: in their units, levels, time zone and coordinate system.

# The frame of `rows` as terms see it.
known_columns <- function(design, rows, argument) {
  if (is.null(rows$frame)) {
    return(NULL)
  }
  frame <- as.data.frame(rows$frame)
  for (name in names(design$beside)) frame[[name]] <- design$beside[[name]]
  for (name in intersect(names(design$units), names(frame))) {
    frame[[name]] <- in_units(frame[[name]], design$units[[name]], argument)
  }
  for (name in names(design$prototypes)) {
    like <- design$prototypes[[name]]
    cells <- if (inherits(like, "sfc") && inherits(rows$frame, "sf")) sf::st_geometry(rows$frame) else frame[[name]]
    if (!is.null(cells)) frame[[name]] <- conformed(cells, like, name, argument)
  }
  with_axes(frame, design$place, rows$geometry, argument)
}

with_axes <- function(frame, place, geometry, argument) {
  if (is.null(place) || is.null(geometry$points)) {
    return(frame)
  }
  places <- matrix(geometry$points, ncol = 3, byrow = TRUE)[, 1:2, drop = FALSE]
  systems <- c(geometry$crs, place$crs)
  if (length(unique(systems)) == 2) {
    needs_package("sf", argument)
    places <- sf::sf_project(systems[1], systems[2], places, keep = TRUE, authority_compliant = FALSE)
  }
  frame[place$axes] <- as.data.frame(places)
  frame
}

# A column without its cells. A time without a zone is in the local one.
prototype <- function(cells) {
  if (!inherits(cells, "POSIXt")) {
    return(if (is.null(dim(cells))) cells[0])
  }
  zone <- c(attr(cells, "tzone"), "")[1]
  if (!nzchar(zone)) zone <- suppressWarnings(Sys.timezone())
  .POSIXct(double(), if (is.na(zone)) "" else zone)
}

conformed <- function(cells, like, name, argument) {
  if (inherits(like, "sfc")) {
    crs <- sf::st_crs(like)
    is_known <- !is.na(crs) && !is.na(sf::st_crs(cells))
    if (is_known) sf::st_transform(cells, crs) else sf::st_set_crs(cells, crs)
  } else if (inherits(like, c("Date", "POSIXt"))) {
    conformed_times(cells, like, name, argument)
  } else if (is.factor(like)) {
    conformed_levels(cells, like, name, argument)
  } else if (is.character(like)) {
    if (is.character(cells)) cells else category_labels(cells)
  } else if (is.numeric(like) && (is.factor(cells) || is.character(cells))) {
    tryCatch(as.double(as.character(cells)), warning = function(warning) {
      refuse(argument, "`", name, "` has words, and the samples' has numbers; give numbers")
    })
  } else {
    cells
  }
}

conformed_times <- function(cells, like, name, argument) {
  if (!inherits(cells, c("Date", "POSIXt"))) {
    refuse(argument, "`", name, "` is a time at the samples, and not here; give a Date or a POSIXct")
  }
  seconds <- as.double(as.POSIXct(cells))
  if (inherits(like, "Date")) .Date(seconds / 86400) else .POSIXct(seconds, attr(like, "tzone"))
}

conformed_levels <- function(cells, like, name, argument) {
  labels <- category_labels(cells)
  codes <- match(labels, category_labels(levels(like)))
  unknown <- unique(labels[is.na(codes) & !is.na(labels)])
  if (length(unknown) > 0) {
    cause <- paste0("`", name, "` has levels that the samples' lacks: ", toString(unknown, width = 60))
    caution(argument, cause, "; its terms are missing there, so give those rows one of the samples' levels")
  }
  structure(codes, levels = levels(like), class = class(like))
}

has_unit <- function(cells) inherits(cells, c("units", "difftime"))

units_of <- function(columns) lapply(Filter(has_unit, columns), attr, "units")

# A plain number is in the unit that is `wanted` already.
in_units <- function(cells, wanted, argument) {
  if (!has_unit(cells)) {
    return(cells)
  }
  tryCatch(`units<-`(cells, wanted), error = function(error) refuse(argument, conditionMessage(error)))
}

# Warns of any of the covariates in `columns` whose unit the model cannot convert.
check_units <- function(model, columns, argument) {
  used <- intersect(names(columns), c(model$covariates, model$design$columns))
  given <- units_of(as.list(columns)[setdiff(used, names(model$design$units))])
  cause <- if (is.null(model$design)) "a model file keeps no units" else "the samples had no unit for it"
  for (name in names(given)) {
    remedy <- "its numbers are taken as they are, so give plain ones in the samples' unit"
    caution(argument, "`", name, "` is in ", as.character(given[[name]]), ", but ", cause, "; ", remedy)
  }
}

# The words in a raster go to the library as codes, which must not be taken for the numbers of a covariate.
check_numbers <- function(model, layers, argument) {
  for (name in intersect(names(layers), model$continuous)) conformed(levels(layers[[name]]), double(), name, argument)
}

# The `rasters` of covariates, in the model's units.
rasters_in_units <- function(rasters, model) {
  for (name in names(Filter(function(own) inherits(own, "stars"), rasters))) {
    check_units(model, stats::setNames(list(rasters[[name]][[1]]), name), "raster")
    wanted <- model$design$units[[name]]
    for (layer in if (!is.null(wanted)) seq_along(rasters[[name]])) {
      rasters[[name]][[layer]] <- in_units(rasters[[name]][[layer]], wanted, "raster")
    }
  }
  rasters
}

# The columns of these `names` that are strings, as factors. As text, the library would read numbers and "NA" in them.
strings_as_factors <- function(columns, names, missing) {
  columns <- Filter(Negate(is.null), columns)
  strings <- Filter(is.character, columns[intersect(names, names(columns))])
  absent <- c("", column_names(missing))
  lapply(strings, function(own) factor(replace(own, trimws(own) %in% absent, NA)))
}
