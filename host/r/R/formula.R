# What a formula asks of the samples, and later of the targets.

# The arguments that give a column another part than that of a covariate.
role_arguments <- c("coords", "lonlat", "time", "group", "domain", "error", "secondary", "each")

# The `keywords` of a call that reads samples, and the `design` that makes the same columns of others.
read_samples <- function(formula, data, arguments) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    refuse("formula", "give the value and any covariates, as in zinc ~ dist, or zinc ~ 1 for none")
  }
  if (inherits(data, "formula")) refuse("data", "this comes second; give the coordinates' formula as `coords`")
  test <- arguments[["test"]]
  arguments[["test"]] <- NULL
  arguments <- with_rasters_named(arguments)
  keywords <- prepare(arguments)
  if (!is.null(keywords[["covariates"]]) || !is.null(keywords[["value"]])) {
    refuse("formula", "this is what names the value and the covariates")
  }
  samples <- as_rows(data, "data")
  design <- with_context(read_design(formula, samples, keywords), samples, keywords, arguments[["raster"]])
  keywords <- with_geometry(keywords, samples$frame)
  values <- evaluate(design, design$values, samples, "data")
  covariates <- evaluate(design, design$covariates, samples, "data")
  design <- with_terms_held(design, c(attr(values, "wholes"), attr(covariates, "wholes")), samples)
  design$beside <- NULL
  design$rows <- if (is.null(keywords[["wide"]])) nrow(samples$frame)

  is_time <- vapply(names(covariates), function(own) is_dated(c(covariates, samples$frame), own), NA)
  keywords[["time"]] <- c(keywords[["time"]], as.list(setdiff(names(covariates)[is_time], keywords[["time"]])))
  keywords[["covariates"]] <- as.list(names(covariates)[!is_time])
  keywords[["value"]] <- if (design$is_batch) as.list(names(values)) else names(values)
  keywords[["data"]] <- sample_table(samples, c(values, covariates), keywords)
  if (length(keywords[["time"]]) == 0) keywords[["time"]] <- NULL
  if (!is.null(test)) {
    tested <- as_rows(test, "test")
    added <- evaluate(design, c(design$values, design$covariates), tested, "test")
    keywords[["test"]] <- sample_table(tested, added, keywords)
  }
  list(keywords = keywords, design = design, covariates = unlist(keywords[["covariates"]]))
}

sample_table <- function(rows, added, keywords) {
  labelling <- c(unlist(keywords[["covariates"]]), keywords[["domain"]], keywords[["group"]])
  labelling <- setdiff(labelling, column_names(keywords[c("coords", "lonlat", "time")]))
  factors <- strings_as_factors(c(added, rows$frame), labelling, keywords[["missing"]])
  rows$table(replace(added, names(factors), factors))
}

# An sf object is where its points are, whatever its attributes are called.
with_geometry <- function(keywords, frame) {
  if (inherits(frame, "sftime") && is.null(keywords[["time"]])) keywords[["time"]] <- attr(frame, "time_column")
  if (!inherits(frame, "sf") || any(c("coords", "lonlat") %in% names(keywords))) {
    return(keywords)
  }
  if (isTRUE(sf::st_is_longlat(frame))) {
    keywords[["lonlat"]] <- list("lon", "lat")
  } else if ("z" %in% tolower(names(frame)) && !any(sf::st_z_range(frame) != 0, na.rm = TRUE)) {
    keywords[["coords"]] <- list("x", "y")
  }
  keywords
}

is_dated <- function(columns, name) inherits(Filter(Negate(is.null), columns)[[name]], c("Date", "POSIXt"))

# Any data as a `frame`, unless they are a file, and a function that gives their `table` with some columns added.
as_rows <- function(data, argument) {
  if (is_path(data)) {
    return(list(table = function(added) as_input(data, argument)))
  }
  rows <- if (is_raster(data)) {
    raster_rows(settled(data, argument), argument)
  } else {
    list(frame = as_frame(data, argument))
  }
  if (inherits(data, c("SpatialPixels", "SpatialGrid"))) rows <- c(rows, pixel_layout(data))
  if (inherits(rows$frame, "sf")) rows$geometry <- geometry_of(rows$frame, argument)
  rows$table <- function(added) c(as_table(rows$frame, argument, Filter(Negate(is.null), added)), rows$geometry)
  rows
}

read_design <- function(formula, samples, keywords) {
  others <- NULL
  if ("." %in% all.vars(formula[[3]])) {
    is_placed <- inherits(samples$frame, "sf") || any(c("coords", "lonlat") %in% names(keywords))
    if (is.null(samples$frame) || !is_placed) {
      refuse("formula", "a dot needs an sf object, or a data frame with `coords`")
    }
    taken <- column_names(keywords[role_arguments])
    others <- as.data.frame(samples$frame)[setdiff(names(samples$frame), c(taken, attr(samples$frame, "sf_column")))]
  }
  layout <- stats::terms(formula, data = others)
  if (any(attr(layout, "order") > 1)) {
    refuse("formula", "interactions are learnt, and need not be named; for a fixed product, write I(a * b)")
  }
  if (!is.null(attr(layout, "offset")) || attr(layout, "intercept") == 0) {
    refuse("formula", "there is always a level, and no offset; subtract that from the value, or give `mean`")
  }
  value <- formula[[2]]
  is_batch <- is.call(value) && identical(value[[1]], quote(cbind))
  terms <- function(expressions) labelled(lapply(expressions, apart_from_geometry, samples))
  covariates <- terms(lapply(attr(layout, "term.labels"), str2lang))
  # A term that a raster holds is not computed, here or at the targets.
  given <- intersect(names(covariates), names(keywords[["raster"]]))
  covariates[given] <- lapply(given, as.name)
  list(
    values = terms(if (is_batch) as.list(value)[-1] else list(value)),
    covariates = covariates, formula = call("~", value, layout[[3]]),
    beside = variables_beside(samples$frame, formula), is_batch = is_batch, environment = environment(formula)
  )
}

# An attribute that has the name of a coordinate, and other numbers, becomes a term of its own.
apart_from_geometry <- function(term, rows) {
  name <- if (is.name(term)) as.character(term) else ""
  if (!inherits(rows$frame, "sf") || !name %in% intersect(axis_names, names(rows$frame))) {
    return(term)
  }
  along <- matrix(as.double(rows$geometry$points), nrow = 3)[(match(name, axis_names) - 1) %% 3 + 1, ]
  if (identical(as.vector(rows$frame[[name]]), along)) term else call("I", term)
}

# As in lm(), a variable of the samples may stand beside their frame.
variables_beside <- function(frame, formula) {
  names <- setdiff(all.vars(formula), c(names(frame), if (inherits(frame, "sf")) axis_names))
  found <- mget(names, environment(formula), ifnotfound = list(NULL), inherits = TRUE)
  Filter(function(own) is.atomic(own) && identical(NROW(own), nrow(frame)), found)
}

labelled <- function(expressions) {
  label <- function(own) if (is.name(own)) as.character(own) else deparse1(own)
  stats::setNames(expressions, vapply(expressions, label, ""))
}
