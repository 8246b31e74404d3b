# Maps of a prediction, in base graphics.

# The estimate, its uncertainty and any quantiles and probabilities, with the samples. Of several times or depths, the
# middle one is shown.
draw_maps <- function(model, newdata, arguments, look) {
  pointer <- handle(model)
  targets <- read_targets(model, newdata, arguments)
  if (!is.null(targets$keywords[["zones"]])) refuse("newdata", "for polygons, plot what predict() returns")
  answer <- run_at("predict", list(model = pointer, with_coordinates = TRUE), targets)
  places <- decoded(answer$coordinates)
  is_shown <- stats::complete.cases(places)
  for (own in places[-seq_len(min(2, length(model$coords)))]) {
    steps <- sort(unique(own[is_shown]))
    is_shown <- is_shown & own == steps[ceiling(length(steps) / 2)]
  }
  columns <- result_columns(answer$planes)
  if (all(is.na(columns[[1]][is_shown]))) refuse("newdata", "no target has a prediction, so there is nothing to draw")
  samples <- decoded(run("samples", list(model = pointer)))
  is_degrees <- identical(answer$layout$system$grid_mapping_name, "latitude_longitude")
  asked <- if (model$kind != "class") c(names(columns)[2], grep("^(q[0-9]|p_gt_)", names(columns), value = TRUE))
  in_panels(unique(c(names(columns)[1], asked)), look, function(name, open_frame) {
    title <- paste0(model$value, ": ", name)
    values <- columns[[name]][is_shown]
    if (length(model$coords) == 1) {
      along <- places[[1]][is_shown]
      heights <- as.double(values)
      limits <- range(heights, finite = TRUE)
      open_frame(xlim = range(along), ylim = limits, main = title, xlab = model$coords, ylab = name)
      graphics::points(along, heights)
    } else {
      draw_map(places[is_shown, 1:2], values, title, is_degrees, name == "sd", open_frame)
      graphics::points(samples[1:2], pch = 20, cex = 0.4)
    }
  })
}

draw_map <- function(places, values, title, is_degrees, is_spread, open_frame) {
  classes <- if (is.factor(values)) values else cut(values, class_breaks(values), include.lowest = TRUE, dig.lab = 5)
  colours <- map_colours(nlevels(classes), is.factor(values), is_spread)
  aspect <- if (is_degrees) 1 / cospi(mean(places[[2]]) / 180) else 1
  # The room on the right is for the key.
  limits <- range(places[[1]]) + c(0, 0.4 * diff(range(places[[1]])))
  open_frame(
    xlim = limits, ylim = range(places[[2]]), asp = aspect, main = title,
    xlab = names(places)[1], ylab = names(places)[2]
  )
  cells <- as_image(places, as.integer(classes))
  if (is.null(cells)) {
    graphics::points(places, pch = 15, col = colours[classes])
  } else {
    graphics::image(cells, breaks = 0:length(colours) + 0.5, col = colours, add = TRUE)
  }
  graphics::legend("right", rev(levels(classes)), fill = rev(colours), border = NA, bty = "n", cex = 0.7)
}

# A single break would be taken for a number of classes.
class_breaks <- function(values) {
  breaks <- pretty(values, 8)
  if (length(breaks) > 1) breaks else breaks + 0:1
}

map_colours <- function(count, is_nominal, is_spread) {
  if (is_spread) {
    # The palest of this ramp are lost on white.
    return(grDevices::hcl.colors(count + 2, "Rocket", rev = TRUE)[-(1:2)])
  }
  grDevices::hcl.colors(max(count, 2), if (is_nominal) "Dark 3" else "Viridis")[seq_len(count)]
}

# The `values` as image() takes them, if their `places` are cells: evenly spaced, and most of them next to another.
as_image <- function(places, values) {
  axes <- lapply(places, even_axis)
  counts <- vapply(axes, function(own) if (is.null(own)) Inf else max(own$index), 1)
  if (prod(counts) > max(1e6, 10 * nrow(places))) {
    return(NULL)
  }
  # The spare column keeps the end of one row from being next to the start of another.
  key <- axes[[1]]$index + (counts[1] + 1) * axes[[2]]$index
  has_neighbour <- function(step) (key + step) %in% key | (key - step) %in% key
  if (mean(has_neighbour(1) & has_neighbour(counts[1] + 1)) < 0.5) {
    return(NULL)
  }
  cells <- matrix(NA_integer_, counts[1], counts[2])
  cells[cbind(axes[[1]]$index, axes[[2]]$index)] <- values
  edges <- function(own, count) own$first + (0:count - 0.5) * own$step
  list(x = edges(axes[[1]], counts[1]), y = edges(axes[[2]], counts[2]), z = cells)
}

# The `index` of each of `numbers` in even steps from the `first`, if they have such. Steps may be skipped.
even_axis <- function(numbers) {
  distinct <- sort(unique(numbers))
  if (length(distinct) < 2) {
    return(NULL)
  }
  step <- diff(range(distinct)) / sum(round(diff(distinct) / min(diff(distinct))))
  offsets <- (numbers - distinct[1]) / step
  if (all(abs(offsets - round(offsets)) < 0.05)) list(first = distinct[1], step = step, index = round(offsets) + 1)
}
