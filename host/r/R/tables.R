# Data frames and sf objects as the library's tables, and its tables as data frames. Each column keeps its type.

# Anything that has rows, as a data frame or an sf object.
as_frame <- function(thing, argument) {
  if (inherits(thing, c("Spatial", "SpatVector"))) {
    needs_package("sf", argument)
    thing <- sf::st_as_sf(without_empty_cells(thing))
  }
  if (inherits(thing, "sfg")) thing <- sf::st_sfc(thing)
  if (inherits(thing, "sfc")) thing <- sf::st_sf(geometry = thing)
  if (is.data.frame(thing)) {
    return(thing)
  }
  if (!is.matrix(thing) && !(is.list(thing) && length(unique(lengths(thing))) == 1)) {
    refuse(argument, "give a data frame, an sf object, a raster or a path, not a ", class(thing)[1])
  }
  as.data.frame(thing, optional = TRUE)
}

without_empty_cells <- function(layer) {
  if (inherits(layer, "SpatialGrid")) sp::fullgrid(layer) <- FALSE
  layer
}

# The table of `frame` without any geometry, and with some columns `added`.
as_table <- function(frame, argument, added = list()) {
  is_column <- function(own) (is.atomic(own) && length(own) == NROW(own)) || inherits(own, "POSIXt")
  columns <- Filter(is_column, unclass(frame))
  columns <- c(columns[!names(columns) %in% names(added)], added)
  table <- list(name = argument, columns = unname(Map(encode, columns, names(columns))))
  if (.row_names_info(frame) > 0) table$index <- list(encode(attr(frame, "row.names"), ""))
  table
}

geometry_of <- function(layer, argument) {
  needs_package("sf", argument)
  shapes <- sf::st_geometry(layer)
  declared <- list(crs = declaration(sf::st_crs(shapes)$wkt))
  if (!inherits(shapes, "sfc_POINT") || length(shapes) == 0) {
    return(c(declared, list(wkb = unname(unclass(sf::st_as_binary(shapes))))))
  }
  places <- sf::st_coordinates(shapes)
  heights <- if ("Z" %in% colnames(places)) places[, "Z"] else 0
  c(declared, list(points = as.double(rbind(places[, 1], places[, 2], heights))))
}

declaration <- function(wkt) if (is_path(wkt) && nzchar(wkt)) enc2utf8(wkt)

encode <- function(cells, name) {
  column <- function(kind, cells, labels = NULL) {
    list(name = enc2utf8(name), kind = kind, cells = as.double(cells), names = as.list(enc2utf8(as.character(labels))))
  }
  if (inherits(cells, "Date")) {
    column("times", unclass(cells) * 86400e6)
  } else if (inherits(cells, "POSIXt")) {
    column("times", unclass(as.POSIXct(cells)) * 1e6)
  } else if (typeof(cells) %in% c("double", "integer", "logical") && !inherits(cells, c("factor", "integer64"))) {
    column("numbers", unclass(cells))
  } else {
    words <- if (is.factor(cells)) category_labels(cells) else as.character(cells)
    labels <- unique(words[!is.na(words)])
    column(if (is.factor(cells)) "categories" else "text", match(words, labels) - 1, labels)
  }
}

# R spells the code 100000 as 1e+05 if it is a double, and not if it is an integer. The library never does.
category_labels <- function(cells) {
  words <- as.character(cells)
  labels <- unique(words)
  is_exponent <- grepl("^-?[1-9](\\.[0-9]*[1-9])?e[-+][0-9]{2}$", labels)
  spelt <- vapply(as.double(labels[is_exponent]), format, "", scientific = FALSE, digits = 15, decimal.mark = ".")
  replace(labels, is_exponent, spelt)[match(words, labels)]
}

decode <- function(column) {
  cells <- column$cells
  if (column$kind == "values") {
    return(unlist(lapply(cells, function(cell) if (is.null(cell)) NA else cell)))
  }
  cells[is.nan(cells)] <- NA
  if (column$kind != "times") {
    cells
  } else if (all(cells %% 86400e6 == 0, na.rm = TRUE)) {
    .Date(cells / 86400e6)
  } else {
    .POSIXct(cells / 1e6, "UTC")
  }
}

decoded <- function(table) {
  list2DF(stats::setNames(lapply(table, decode), vapply(table, `[[`, "", "name")))
}

# The columns of a prediction or a simulation. Classes are a factor.
result_columns <- function(planes) {
  numbers <- matrix(planes$numbers, ncol = length(planes$names))
  numbers[is.nan(numbers)] <- NA
  columns <- stats::setNames(lapply(seq_len(ncol(numbers)), function(index) numbers[, index]), unlist(planes$names))
  for (own in planes$classes) {
    columns[[own$column + 1]] <- factor(columns[[own$column + 1]], own$codes, unlist(own$names))
  }
  columns
}
