# A call's arguments, as the library takes them.

data_arguments <- c("assay", "at", "collar", "like", "mask", "stations", "survey", "test", "wide", "zones")
gstat_names <- c(beta = "mean", maxdist = "radius", nfold = "folds", nmax = "neighbours", nmin = "min_neighbours")
path_arguments <- c("model", "output", "plugin", "report")

# The named `arguments`, of which those that are NULL count as left out.
prepare <- function(arguments) {
  given <- names(arguments)
  if (length(arguments) > 0 && (is.null(given) || !all(nzchar(given)))) {
    refuse("...", "every further argument needs a name")
  }
  # Dots are what R's own arguments have between words.
  names(arguments) <- chartr(".", "_", given)
  arguments <- with_rasters_named(arguments)
  # gstat calls its covariance the model.
  if (inherits(arguments[["model"]], "variogramModel")) names(arguments)[names(arguments) == "model"] <- "covariance"
  arguments <- Filter(Negate(is.null), arguments)
  Map(prepare_one, arguments, names(arguments))
}

refuse_gstats_own <- function(thing, argument) {
  if (argument %in% names(gstat_names)) refuse(argument, "sklar calls this `", gstat_names[[argument]], "`")
  if (inherits(thing, "variogramModel") && argument == "coords") refuse(argument, "give a vgm() as `covariance =`")
  if (inherits(thing, c("variogramModelList", "StVariogramModel"))) {
    refuse(argument, "give one vgm() of space; leave it out to have sklar choose, or with times give a specification")
  }
}

prepare_one <- function(thing, argument) {
  refuse_gstats_own(thing, argument)
  if (argument %in% data_arguments) {
    as_input(thing, argument)
  } else if (argument == "raster") {
    as_rasters(thing)
  } else if (inherits(thing, "variogramModel")) {
    vgm_specification(thing)
  } else if (inherits(thing, "sklar")) {
    handle(thing)
  } else if (argument == "folds" && is.atomic(thing) && length(thing) > 1) {
    splits(thing)
  } else {
    plain(if (argument %in% path_arguments && is.character(thing)) path.expand(thing) else thing, argument)
  }
}

# A path, a raster or a table.
as_input <- function(thing, argument) {
  if (is_path(thing)) {
    enc2utf8(path.expand(thing))
  } else if (is_raster(thing)) {
    as_raster(thing, argument)
  } else {
    as_rows(thing, argument)$table(list())
  }
}

is_path <- function(thing) is.character(thing) && length(thing) == 1 && !is.na(thing)

# The value of any argument that is not data: a scalar, numbers, or a list of such.
plain <- function(thing, argument) {
  if (inherits(thing, "crs")) {
    if (is.na(thing$epsg)) refuse(argument, "this system has no EPSG code; put the data in an sf object that has it")
    thing <- thing$epsg
  }
  if (inherits(thing, c("units", "difftime"))) refuse(argument, "give a plain number, in the unit of the data")
  if (argument != "where" && (is.data.frame(thing) || is_raster(thing))) {
    refuse(argument, "no such argument takes data; samples are `data`, and targets are `newdata`")
  }
  if (inherits(thing, "formula")) thing <- formula_columns(thing, argument)
  if (inherits(thing, c("Date", "POSIXt", "factor"))) thing <- spell(thing)
  if (is.list(thing)) {
    lapply(as.list(thing), plain, argument)
  } else if (is.null(thing)) {
    NULL
  } else {
    plain_vector(thing, argument)
  }
}

formula_columns <- function(formula, argument) {
  if (length(formula) != 2 || !identical(setdiff(all.names(formula), c("~", "+")), all.vars(formula))) {
    refuse(argument, deparse1(formula), " may only name columns, as in ~ x + y; compute any others in the data first")
  }
  all.vars(formula)
}

# The names in the values of some keywords, each of which may have several between commas.
column_names <- function(values) as.character(unlist(strsplit(as.character(unlist(values)), ",")))

plain_vector <- function(thing, argument) {
  if (!typeof(thing) %in% c("character", "double", "integer", "logical")) {
    refuse(argument, "this cannot be of the class ", class(thing)[1])
  }
  # An open end of `bounds` is the one thing that NA can stand for.
  if (anyNA(thing) && argument != "bounds") refuse(argument, "this cannot be NA; leave it out for the default")
  if (is.character(thing)) thing <- enc2utf8(thing)
  if (length(thing) == 1) {
    if (is.character(thing) || is.logical(thing)) as.vector(thing) else as.double(thing)
  } else if (is.character(thing)) {
    # Names are kept where they say what each entry is for.
    as.list(if (argument == "where") thing else unname(thing))
  } else {
    as.double(thing)
  }
}

# Categories and times as a file would have them, with times in UTC.
spell <- function(thing) {
  if (!inherits(thing, "POSIXt")) {
    return(if (is.factor(thing)) category_labels(thing) else as.character(thing))
  }
  sub("(T00:00:00)?\\.000000$", "", format(as.POSIXct(thing), "%Y-%m-%dT%H:%M:%OS6", tz = "UTC"))
}

# Folds from a label for each row, as the rows to fit to and to test on, counted from 0.
splits <- function(labels) {
  if (anyNA(labels)) refuse("folds", "row ", which(is.na(labels))[1], " has no fold")
  rows <- seq_along(labels) - 1
  lapply(unique(labels), function(label) list(rows[labels != label], rows[labels == label]))
}
