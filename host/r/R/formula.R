# What a formula asks of the samples, and later of the targets.

# The arguments that give a column another part than that of a covariate.
role_arguments <- c("coords", "lonlat", "time", "group", "domain", "error", "secondary", "each")

# The `keywords` of a call that reads samples, the `design` that makes the same columns of others, and their `frame`.
read_samples <- function(formula, data, arguments) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    refuse("formula", "give the value and any covariates, as in zinc ~ dist, or zinc ~ 1 for none")
  }
  test <- arguments[["test"]]
  arguments[["test"]] <- NULL
  keywords <- prepare(arguments)
  if (!is.null(keywords[["covariates"]]) || !is.null(keywords[["value"]])) {
    refuse("formula", "this is what names the value and the covariates")
  }
  samples <- as_rows(data, "data")
  design <- read_design(formula, samples, keywords)
  values <- evaluate(design, design$values, samples, "data")
  covariates <- evaluate(design, design$covariates, samples, "data")
  design$covariates <- Map(fixed_call, design$covariates, attr(covariates, "wholes"))

  is_time <- vapply(names(covariates), function(own) is_dated(c(covariates, samples$frame), own), NA)
  keywords[["time"]] <- c(keywords[["time"]], as.list(setdiff(names(covariates)[is_time], keywords[["time"]])))
  keywords[["covariates"]] <- as.list(names(covariates)[!is_time])
  keywords[["value"]] <- if (design$is_batch) as.list(names(values)) else names(values)
  keywords[["data"]] <- samples$table(c(values, covariates))
  if (length(keywords[["time"]]) == 0) keywords[["time"]] <- NULL
  if (!is.null(test)) {
    samples <- as_rows(test, "test")
    keywords[["test"]] <- samples$table(evaluate(design, c(design$values, design$covariates), samples, "test"))
  }
  list(keywords = keywords, design = design, frame = samples$frame)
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
    taken <- unlist(strsplit(as.character(unlist(keywords[role_arguments])), ","))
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
  list(
    values = labelled(if (is_batch) as.list(value)[-1] else list(value)),
    covariates = labelled(lapply(attr(layout, "term.labels"), str2lang)),
    is_batch = is_batch, columns = names(samples$frame), environment = environment(formula)
  )
}

labelled <- function(expressions) {
  label <- function(own) if (is.name(own)) as.character(own) else deparse1(own)
  stats::setNames(expressions, vapply(expressions, label, ""))
}

# Such as scale(dist) has to use the samples' mean at the targets too.
fixed_call <- function(expression, result) {
  if (is.call(expression)) stats::makepredictcall(result, expression) else expression
}

# The columns that `expressions` make of `rows`. One is NULL where it is for the library to find.
evaluate <- function(design, expressions, rows, argument) {
  wholes <- Map(evaluate_one, expressions, names(expressions), MoreArgs = list(design, rows$frame, argument))
  columns <- list()
  for (name in names(wholes)) {
    whole <- wholes[[name]]
    parts <- if (is.matrix(whole)) lapply(seq_len(ncol(whole)), function(own) whole[, own]) else list(whole)
    columns[paste0(name, if (length(parts) > 1) seq_along(parts))] <- parts
  }
  structure(columns, wholes = wholes)
}

# As in lm(), a variable of the samples may stand beside their frame.
variable_beside <- function(frame, name, environment) {
  found <- if (!name %in% names(frame)) get0(name, environment)
  if (is.atomic(found) && identical(NROW(found), nrow(frame))) found
}

evaluate_one <- function(expression, label, design, frame, argument) {
  if (is.name(expression)) {
    return(if (argument == "data") variable_beside(frame, label, design$environment))
  }
  if (is.null(frame)) refuse(argument, label, " has to be computed, so give a data frame, an sf object or a raster")
  for (lacking in setdiff(intersect(all.vars(expression), design$columns), names(frame))) {
    refuse(argument, "there is no column `", lacking, "`, which ", label, " needs")
  }
  result <- tryCatch(
    eval(expression, frame, design$environment),
    error = function(error) refuse("formula", label, " fails on `", argument, "`: ", conditionMessage(error))
  )
  if (NROW(result) != nrow(frame)) refuse("formula", label, " has ", NROW(result), " values for ", nrow(frame), " rows")
  result
}
