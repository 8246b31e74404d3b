# The terms of a formula, computed at the samples and then in the same way at any targets.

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

evaluate_one <- function(expression, label, design, frame, argument) {
  if (is.name(expression)) {
    return(if (label %in% c(names(design$units), names(design$beside))) frame[[label]])
  }
  if (is.null(frame)) refuse(argument, label, " has to be computed, so give a data frame, an sf object or a raster")
  if (argument != "data") check_repeatable(design, expression, label)
  for (lacking in setdiff(intersect(all.vars(expression), design$columns), names(frame))) {
    remedy <- paste0("add it, or give `raster` the term itself, under the name \"", label, "\"")
    refuse(argument, "there is no column `", lacking, "`, which ", label, " needs; ", remedy)
  }
  result <- tryCatch(compute(expression, label, design, frame), error = function(error) {
    refuse("formula", label, " fails on `", argument, "`: ", conditionMessage(error), mistaken(expression, design))
  })
  if (NROW(result) != nrow(frame)) refuse("formula", label, " has ", NROW(result), " values for ", nrow(frame), " rows")
  result
}

compute <- function(expression, label, design, frame) {
  # poly(a, b) takes a single number for its degree.
  if (nrow(frame) == 1) {
    twice <- compute(expression, label, design, frame[c(1, 1), , drop = FALSE])
    return(if (NROW(twice) == 2) rows_of(twice, 1) else twice)
  }
  result <- eval(expression, frame[intersect(design$columns, names(frame))], design$environment)
  # A difference of times picks its unit by its size.
  if (has_unit(result) && label %in% names(design$units)) units(result) <- design$units[[label]]
  result
}

rows_of <- function(result, part) if (is.matrix(result)) unclass(result)[part, , drop = FALSE] else result[part]

# Where there is no column such as `dist`, R finds the function of that name, and says nothing of the column.
mistaken <- function(expression, design) {
  names <- setdiff(all.vars(expression), design$columns)
  names <- Filter(function(name) is.function(get0(name, design$environment)), names)
  if (length(names) > 0) paste0("; there is no column `", names[1], "`")
}
