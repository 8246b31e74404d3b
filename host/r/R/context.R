# What terms need besides columns, kept as it is at the fit: so a model is whole when it is saved.

# What the library calls the coordinates of a geometry.
axis_names <- c("x", "y", "z", "lon", "lat", "height")

# `design` with the `columns` that its terms read, what those are like, and the `environment` of all else.
with_context <- function(design, rows, keywords, rasters) {
  needed <- as.character(unlist(lapply(Filter(is.call, c(design$values, design$covariates)), all.names)))
  crs <- if (is.null(keywords[["crs"]])) rows$geometry$crs else sub("^([0-9])", "EPSG:\\1", keywords[["crs"]])
  axes <- c(column_names(keywords[c("coords", "lonlat")]), "x", "y")[1:2]
  is_attribute <- inherits(rows$frame, "sf") && any(axes %in% names(rows$frame))
  columns <- c(as.list(rows$frame), design$beside)
  design$place <- if (!is_attribute && any(axes %in% needed)) list(axes = axes, crs = crs)
  design$columns <- intersect(needed, c(names(columns), design$place$axes, names(rasters)))
  design$environment <- captured(setdiff(needed, design$columns), design$environment)
  design$prototypes <- lapply(columns[intersect(setdiff(needed, design$place$axes), names(columns))], prototype)
  design$units <- units_of(c(lapply(Filter(function(own) inherits(own, "stars"), rasters), `[[`, 1), columns))
  design
}

# An environment with the objects of these `names`, as they are seen `from` another.
captured <- function(names, from, parent = topenv(from), callers = list()) {
  kept <- new.env(parent = parent)
  for (name in setdiff(names, "...")) {
    # An argument that was left out has a name, and no value.
    own <- tryCatch(get0(name, from), error = function(error) NULL)
    if (is.null(own) || identical(own, get0(name, baseenv()))) next
    if (is_export(own, name)) {
      # Only its address is saved, so it is found without library(), and in the package's version of the day.
      address <- call("::", as.name(getNamespaceName(environment(own))), as.name(name))
      makeActiveBinding(name, as.function(list(address), baseenv()), kept)
    } else {
      assign(name, if (is_users_function(own)) with_globals(own, callers) else own, kept)
    }
  }
  kept
}

is_export <- function(thing, name) {
  home <- if (is.function(thing)) environment(thing)
  isNamespace(home) && name %in% getNamespaceExports(home) && identical(thing, getExportedValue(home, name))
}

is_users_function <- function(thing) typeof(thing) == "closure" && !isS4(thing) && !isNamespace(environment(thing))

# A copy of a function that has its own of all that it refers to. The `callers` are being copied, and it may call them.
with_globals <- function(original, callers) {
  for (caller in callers) {
    if (identical(caller$original, original)) {
      return(caller$copy)
    }
  }
  home <- environment(original)
  copy <- original
  environment(copy) <- new.env(parent = home)
  used <- setdiff(unlist(lapply(as.list(original), all.names)), names(formals(original)))
  parent.env(environment(copy)) <- captured(used, home, home, c(callers, list(list(original = original, copy = copy))))
  copy
}
