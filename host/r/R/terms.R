# The terms of a formula, computed at the samples and then in the same way at any targets.

# What the library calls the coordinates of a geometry.
axis_names <- c("x", "y", "z", "lon", "lat", "height")

# `design` with all that its terms need besides columns, as it is now: so a model is whole when it is saved.
with_context <- function(design, rows, keywords) {
  needed <- as.character(unlist(lapply(Filter(is.call, c(design$values, design$covariates)), all.names)))
  crs <- if (is.null(keywords[["crs"]])) rows$geometry$crs else sub("^([0-9])", "EPSG:\\1", keywords[["crs"]])
  axes <- c(unlist(strsplit(as.character(unlist(keywords[c("coords", "lonlat")])), ",")), "x", "y")[1:2]
  is_attribute <- inherits(rows$frame, "sf") && any(axes %in% names(rows$frame))
  design$place <- if (!is_attribute && any(axes %in% needed)) list(axes = axes, crs = crs)
  design$columns <- intersect(needed, c(names(rows$frame), design$place$axes))
  design$environment <- captured(setdiff(needed, design$columns), design$environment)
  design$units <- Filter(Negate(is.null), lapply(rows$frame, attr, "units"))
  design
}

# An environment with the user's own objects of these `names`. Those of packages are found where they are.
captured <- function(names, environment) {
  is_own <- function(name) {
    exists(name, environment) && !(is.function(own <- get(name, environment)) && is_packaged(own))
  }
  list2env(mget(names[vapply(names, is_own, NA)], environment, inherits = TRUE), parent = topenv(environment))
}

is_packaged <- function(callable) is.primitive(callable) || isNamespace(environment(callable))

# Such as scale(dist) has to use the samples' mean at the targets too.
fixed_call <- function(expression, result) {
  if (is.call(expression)) stats::makepredictcall(result, expression) else expression
}

# The columns that `expressions` make of `rows`. One is NULL where it is for the library to find.
evaluate <- function(design, expressions, rows, argument) {
  known <- known_columns(design, rows, argument)
  wholes <- Map(evaluate_one, expressions, names(expressions), MoreArgs = list(design, known, argument))
  columns <- list()
  for (name in names(wholes)) {
    whole <- wholes[[name]]
    parts <- if (is.matrix(whole)) lapply(seq_len(ncol(whole)), function(own) whole[, own]) else list(whole)
    columns[paste0(name, if (length(parts) > 1) seq_along(parts))] <- parts
  }
  structure(columns, wholes = wholes)
}

# The frame of `rows`, in the samples' units and coordinate system.
known_columns <- function(design, rows, argument) {
  if (is.null(rows$frame)) {
    return(NULL)
  }
  frame <- as.data.frame(rows$frame)
  for (name in intersect(names(design$units), names(frame))) {
    if (inherits(frame[[name]], "units")) frame[[name]] <- in_units(frame[[name]], design$units[[name]], argument)
  }
  if (!is.null(design$place) && !is.null(rows$geometry$points)) {
    places <- matrix(rows$geometry$points, ncol = 3, byrow = TRUE)[, 1:2, drop = FALSE]
    systems <- c(rows$geometry$crs, design$place$crs)
    if (length(unique(systems)) == 2) {
      needs_package("sf", argument)
      places <- sf::sf_project(systems[1], systems[2], places, keep = TRUE, authority_compliant = FALSE)
    }
    frame[design$place$axes] <- as.data.frame(places)
  }
  frame
}

in_units <- function(cells, wanted, argument) {
  tryCatch(`units<-`(cells, wanted), error = function(error) refuse(argument, conditionMessage(error)))
}

evaluate_one <- function(expression, label, design, frame, argument) {
  if (is.name(expression)) {
    return(if (label %in% names(design$units)) frame[[label]] else if (argument == "data") design$beside[[label]])
  }
  if (is.null(frame)) refuse(argument, label, " has to be computed, so give a data frame, an sf object or a raster")
  for (lacking in setdiff(intersect(all.vars(expression), design$columns), names(frame))) {
    remedy <- paste0("add it, or give `raster` the term itself, under the name \"", label, "\"")
    refuse(argument, "there is no column `", lacking, "`, which ", label, " needs; ", remedy)
  }
  result <- tryCatch(
    eval(expression, frame[intersect(design$columns, names(frame))], design$environment),
    error = function(error) refuse("formula", label, " fails on `", argument, "`: ", conditionMessage(error))
  )
  if (NROW(result) != nrow(frame)) refuse("formula", label, " has ", NROW(result), " values for ", nrow(frame), " rows")
  result
}
