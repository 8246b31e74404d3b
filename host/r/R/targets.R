# Any kind of targets, as the library takes them.

# The `keywords` of a call at `newdata`, and a function that gives its answer their `shape`.
read_targets <- function(model, newdata, arguments) {
  if (!is.null(arguments[["data"]])) refuse("data", "give the targets as `newdata`")
  arguments <- with_rasters_named(arguments)
  arguments[["raster"]] <- rasters_in_units(arguments[["raster"]], model)
  keywords <- prepare(arguments)
  check_numbers(model, lapply(Filter(is_raster, arguments[["raster"]]), first_categories), "raster")
  if (is_raster(newdata)) newdata <- with_time_named(settled(newdata, "newdata"), model$time)
  rows <- if (!is.null(newdata)) as_rows(newdata, "newdata")
  if (!suits_grid(rows, model, keywords)) rows$lattice <- NULL
  if (!is.null(rows)) keywords <- with_targets(keywords, rows, model)
  # With zones, any other targets are only the cells that those are averaged over.
  if (!is.null(arguments[["zones"]])) {
    newdata <- arguments[["zones"]]
    rows <- as_rows(newdata, "zones")
  }
  if (is.null(rows$frame)) {
    return(list(keywords = keywords, with_places = list(with_places = "all"), shape = shaper(NULL, NULL)))
  }
  if (!is.null(keywords[["tile"]])) refuse("tile", "this is for grids and files; take a part of `newdata` instead")
  list(keywords = keywords, shape = shaper(newdata, rows), rows = rows)
}

# Whether the cells of a raster can go as a grid. Only a table has times, depths, secondary values and densities.
suits_grid <- function(rows, model, keywords) {
  tabular <- c(model$time, secondaries(model), keywords[["density"]], keywords[["thickness"]])
  if (is.null(model)) tabular <- c("z", "t", "time", "date")
  !is.null(rows$lattice) && length(model$coords) %in% c(0, 2) && !any(tolower(tabular) %in% tolower(names(rows$frame)))
}

secondaries <- function(model) unique(model$summary[["secondaries"]][["secondary"]])

with_targets <- function(keywords, rows, model) {
  if (is_areal(rows$frame)) {
    return(with_polygons(keywords, rows, model))
  }
  added <- target_columns(keywords, rows, model)
  if (!is.null(rows$lattice)) {
    layers <- c(added, as.list(rows$frame))
    wanted <- setdiff(c(model$covariates, model$domain), model$coords)
    # As in a table, a name in another case will do.
    found <- match(wanted, names(layers))
    found <- ifelse(is.na(found), match(tolower(wanted), tolower(names(layers))), found)
    layers <- stats::setNames(layers[found], wanted)[!is.na(found)]
    check_numbers(model, layers, "newdata")
    keywords[["at"]] <- as_grid(rows, layers, "newdata")
    return(keywords)
  }
  keywords[["at"]] <- rows$table(added)
  if (isTRUE(keywords[["block"]]) && length(rows$size) == 2 && is_same_system(rows$geometry$crs, model$crs)) {
    keywords[["block"]] <- rows$size
  }
  keywords
}

# The columns that are computed or converted for `rows`. A file has to have computed terms as its columns.
target_columns <- function(keywords, rows, model) {
  if (NROW(rows$frame) == 0) {
    return(list())
  }
  check_units(model, rows$frame, "newdata")
  terms <- model$design$covariates
  terms <- c(terms, lapply(stats::setNames(nm = setdiff(secondaries(model), names(terms))), as.name))
  added <- evaluate(model$design, terms[!names(terms) %in% names(keywords[["raster"]])], rows, "newdata")
  factors <- strings_as_factors(c(added, rows$frame), c(model$covariates, model$domain), keywords[["missing"]])
  Filter(Negate(is.null), replace(added, names(factors), factors))
}

with_polygons <- function(keywords, rows, model) {
  if (!is.null(keywords[["zones"]])) refuse("zones", "`newdata` is polygons already; give one of the two")
  lacking <- setdiff(model$covariates, c(model$coords, model$time))
  if (length(lacking) > 0 && is.null(keywords[["raster"]])) {
    refuse(
      "newdata", "the model needs `", lacking[1], "` all over each polygon, which a column of theirs cannot give; ",
      "give cells that have it as `newdata` and the polygons as `zones`, or add it as a `raster`"
    )
  }
  keywords[["zones"]] <- rows$table(list())
  keywords
}

is_areal <- function(frame) {
  inherits(frame, "sf") && any(sf::st_dimension(frame) == 2, na.rm = TRUE)
}

# What declares no system is taken to be in the other's.
is_same_system <- function(one, other) {
  if (is.null(one) || is.null(other)) {
    return(TRUE)
  }
  needs_package("sf", "block")
  sf::st_crs(one) == sf::st_crs(other)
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

# The answer of `task` at `targets`. The empty cells of a raster were never asked for, so they get no warning.
run_at <- function(task, keywords, targets) {
  keywords <- c(keywords, targets$keywords)
  is_outlined <- is.list(keywords[["at"]]) && !is.null(keywords[["at"]][["bands"]]) && is.null(keywords[["mask"]])
  withCallingHandlers(run(task, keywords), sklar_warning = function(told) {
    if (is_outlined && endsWith(conditionMessage(told), "targets: outside the mask")) invokeRestart("muffleWarning")
  })
}

# The same, with a row for each target. Where there are none, one stands in, to learn the result's columns.
run_for_rows <- function(task, keywords, targets, model) {
  is_void <- identical(nrow(targets$rows$frame), 0L) && !any(c("output", "zones") %in% names(targets$keywords))
  if (!is_void || is.null(model)) {
    return(run_at(task, c(keywords, targets$with_places), targets))
  }
  keywords <- c(keywords, targets$keywords)
  sample <- decoded(run("samples", list(model = handle(model))))[1, ]
  sample <- sample[c(model$coords, if (is.null(keywords[["times"]])) model$time)]
  sample[setdiff(c(model$covariates, model$domain), names(sample))] <- NA
  keywords[c("mask", "raster")] <- NULL
  keywords[["at"]] <- as_table(sample, "newdata")
  answer <- suppressWarnings(run(task, keywords), classes = "sklar_warning")
  answer$planes$numbers <- double()
  answer$summary <- NULL
  answer
}
