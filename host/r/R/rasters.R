# The rasters of stars and terra: as rows, as the library's rasters, and as the shape of a result.

is_raster <- function(thing) inherits(thing, c("stars", "SpatRaster"))

# Every cell as a row: its `place`, any `others` of its dimensions, and its `layers`. Also their `crs` and `size`.
raster_cells <- function(raster, argument) {
  if (inherits(raster, "SpatRaster")) {
    place <- as.data.frame(terra::xyFromCell(raster, seq_len(terra::ncell(raster))))
    layers <- if (terra::hasValues(raster)) terra::values(raster, dataframe = TRUE) else place[0]
    names(layers) <- names(raster)[seq_along(layers)]
    return(list(place = place, others = place[0], layers = layers, crs = terra::crs(raster), size = terra::res(raster)))
  }
  dimensions <- stars::st_dimensions(raster)
  flat <- attr(dimensions, "raster")$dimensions
  if (anyNA(flat)) refuse(argument, "this stars object has no x and y; make an sf object of it with st_as_sf()")
  rows <- as.data.frame(raster)
  layers <- stats::setNames(rows[length(dimensions) + seq_along(raster)], names(raster))
  list(
    place = rows[flat], others = rows[setdiff(names(dimensions), flat)], layers = layers,
    crs = sf::st_crs(raster)$wkt, size = abs(unlist(lapply(dimensions[flat], `[[`, "delta"), use.names = FALSE))
  )
}

# A stars object in memory, with any bands as its attributes.
settled <- function(raster, argument, spread = c("band", "attributes")) {
  needs_package(if (inherits(raster, "stars")) "stars" else "terra", argument)
  if (inherits(raster, "stars_proxy")) raster <- stars::st_as_stars(raster)
  is_spread <- inherits(raster, "stars") && length(raster) == 1 && any(spread %in% names(dim(raster)))
  if (is_spread) split(raster, intersect(spread, names(dim(raster)))[1]) else raster
}

# The cells that have data, as a `frame` and as the `kept` rows. A raster without any is only a grid, and keeps all.
raster_rows <- function(raster, argument) {
  cells <- raster_cells(raster, argument)
  kept <- which(rowSums(!is.na(cells$layers)) > 0)
  if (length(kept) == 0) kept <- seq_len(nrow(cells$place))
  frame <- cbind(cells$place, cells$others, cells$layers)[kept, , drop = FALSE]
  points <- as.double(rbind(frame[[1]], frame[[2]], 0))
  list(
    frame = frame, kept = kept, count = nrow(cells$place), size = cells$size,
    geometry = list(points = points, crs = declaration(cells$crs)),
    lattice = if (length(cells$others) == 0) lattice_of(cells, kept)
  )
}

# The `grid` of regular `cells`, and the `positions` in it of those that are `kept`, counted along rows from the north.
lattice_of <- function(cells, kept = TRUE) {
  centres <- lapply(cells$place, function(own) sort(unique(own)))
  if (length(cells$size) != 2 || anyNA(cells$size) || prod(lengths(centres)) != nrow(cells$place)) {
    return(NULL)
  }
  list(
    grid = unname(Map(function(own, size) c(range(own) + c(-0.5, 0.5) * size, length(own)), centres, cells$size)),
    positions = order(order(-cells$place[[2]], cells$place[[1]]))[kept]
  )
}

# The `size` and the `lattice` of the cells of sp's pixels or grid.
pixel_layout <- function(layer) {
  topology <- sp::getGridTopology(layer)
  size <- unname(topology@cellsize)
  axis <- function(first, size, count) c(first + c(-0.5, count - 0.5) * size, count)
  grid <- unname(Map(axis, unname(topology@cellcentre.offset), size, unname(topology@cells.dim)))
  positions <- without_empty_cells(layer)@grid.index
  list(size = size, lattice = if (length(size) == 2) list(grid = grid, positions = positions))
}

cell_count <- function(lattice) lattice$grid[[1]][3] * lattice$grid[[2]][3]

# Of `cells` that fill a `lattice` once for each time, those at its positions.
at_rows <- function(cells, lattice) {
  cells[as.vector(outer(lattice$positions, seq(0, length(cells) - 1, cell_count(lattice)), `+`))]
}

# `arguments` with any `raster` as a list, by the name of each covariate. A raster by itself has one in each layer.
with_rasters_named <- function(arguments) {
  names(arguments)[names(arguments) == "rasters"] <- "raster"
  given <- arguments[["raster"]]
  if (is_raster(given)) {
    given <- settled(given, "raster")
    pick <- function(name) if (inherits(given, "stars")) given[name] else given[[name]]
    arguments[["raster"]] <- sapply(names(given), pick, simplify = FALSE)
  }
  arguments
}

as_rasters <- function(given) {
  if (is.null(names(given))) {
    return(plain(given, "raster"))
  }
  lapply(given, function(own) {
    if (!is_raster(own) && !is_path(own)) refuse("raster", "give stars or terra rasters, or paths")
    as_input(own, "raster")
  })
}

# The categories of the first layer of `raster`, as a factor, if it has any.
first_categories <- function(raster) {
  if (inherits(raster, "stars")) {
    factor(levels(raster[[1]]))
  } else if (terra::is.factor(raster)[1]) {
    factor(terra::levels(raster)[[1]][[2]])
  }
}

as_raster <- function(raster, argument) {
  flat <- attr(attr(raster, "dimensions"), "raster")$dimensions
  raster <- settled(raster, argument, spread = setdiff(names(dim(raster)), flat))
  cells <- raster_cells(raster, argument)
  lattice <- lattice_of(cells)
  if (is.null(lattice)) {
    refuse(argument, "this is not a regular grid over x and y, with at most one more dimension; warp it to one")
  }
  layers <- as.list(cells$layers)
  if (inherits(raster, "SpatRaster") && length(layers) > 1 && !anyNA(terra::time(raster))) {
    names(layers) <- spell(terra::time(raster))
  }
  encode_raster(layers, lattice, declaration(cells$crs), argument)
}

# The raster whose cells with data are these `rows`. The library looks for those in the first band.
as_grid <- function(rows, layers, argument) {
  encode_raster(c(list(`has data` = 1), layers), rows$lattice, rows$geometry$crs, argument)
}

encode_raster <- function(layers, lattice, crs, argument) {
  layers <- lapply(layers, function(own) if (is.character(own)) factor(own) else own)
  labels <- unique(category_labels(unlist(lapply(layers, levels))))
  # Categories that are numbers stay those numbers, as the samples have them. The rest get codes that are far from such.
  codes <- suppressWarnings(as.double(labels))
  is_word <- !is.finite(codes) | duplicated(codes)
  codes[is_word] <- -1e6 - seq_len(sum(is_word))
  band <- function(own) {
    numbers <- if (is.factor(own)) codes[match(category_labels(levels(own)), labels)][own] else as.double(own)
    replace(rep(NA_real_, cell_count(lattice)), lattice$positions, numbers)
  }
  list(
    name = argument, crs = crs, bands = as.list(enc2utf8(as.character(names(layers)))), grid = lattice$grid,
    values = unname(lapply(layers, band)), categories = as.list(stats::setNames(codes, enc2utf8(labels)))
  )
}

# A raster like `template` with a layer for each of `columns`, which are those of its `rows` at any `times` in turn.
like_raster <- function(template, rows, columns, times, time_name) {
  steps <- max(length(times), 1)
  source <- matrix(NA_integer_, rows$count, steps)
  source[rows$kept, ] <- seq_len(length(rows$kept) * steps)
  columns <- lapply(columns, function(own) own[as.vector(source)])
  if (inherits(template, "SpatRaster")) {
    return(like_terra(template, columns, times))
  }
  dimensions <- stars::st_dimensions(template)
  if (!is.null(times)) {
    dimensions[[time_name]] <- do.call(stars::st_dimensions, list(time = times, point = TRUE))[["time"]]
  }
  arrays <- lapply(columns, function(own) structure(own, dim = dim(dimensions)))
  stars::st_as_stars(arrays, dimensions = dimensions)
}

like_terra <- function(template, columns, times) {
  steps <- max(length(times), 1)
  result <- terra::rast(template, nlyrs = length(columns) * steps)
  terra::values(result) <- matrix(unlist(lapply(columns, as.double), use.names = FALSE), terra::ncell(template))
  of_layer <- rep(seq_along(columns), each = steps)
  for (layer in which(vapply(columns, is.factor, NA)[of_layer])) {
    classes <- levels(columns[[of_layer[layer]]])
    result <- terra::categories(result, layer, data.frame(value = seq_along(classes), class = classes))
  }
  names(result) <- paste0(names(columns)[of_layer], if (!is.null(times)) paste0("_", spell(times)))
  if (inherits(times, c("Date", "POSIXt"))) terra::time(result) <- rep(times, length(columns))
  result
}
