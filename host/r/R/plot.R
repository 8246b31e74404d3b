# Maps, and the charts of sklar's report, in base graphics.

plot.sklar <- function(x, which = NULL, newdata = NULL, ...) {
  can_map <- !is.null(newdata) || ...length() > 0 || (length(x$covariates) == 0 && is.null(x$time))
  choices <- c("map", "variogram", "calibration", "effects")
  if (is.null(which)) which <- if (can_map) "map" else "variogram"
  if (!is_path(which) || !which %in% choices) refuse("which", "choose from ", toString(choices))
  charts <- function(topic) unlist(run("charts", list(model = handle(x), topic = topic)), recursive = FALSE)
  switch(which,
    map = draw_maps(x, newdata, list(...)),
    variogram = draw_charts(Filter(function(own) own$axes[[2]] == "semivariance", charts("dependence"))),
    calibration = {
      figures <- attr(sklar_validate(x, newdata, ...), "charts")
      draw_charts(Find(function(own) own[[1]]$title == "Calibration", figures))
    },
    effects = draw_charts(charts("covariates"))
  )
  invisible(x)
}

plot.sklar_models <- function(x, ...) {
  for (model in x) plot(model, ...)
  invisible(x)
}

plot.sklar_result <- function(x, ...) {
  draw_charts(unlist(attr(x, "charts"), recursive = FALSE))
  invisible(x)
}

# Calls `draw` on each of `items`, in a panel of its own. A single one goes where the caller's layout puts it.
in_panels <- function(items, draw) {
  if (length(items) == 0) refuse("which", "there is no such chart for this result")
  if (length(items) > 1) {
    shape <- rev(grDevices::n2mfrow(min(length(items), 6)))
    before <- graphics::par(mfrow = shape, mar = c(4, 4, 2.5, 1))
    on.exit(graphics::par(before))
  }
  for (item in items) draw(item)
}

draw_charts <- function(charts) {
  in_panels(charts, function(chart) {
    graphics::plot(
      NULL,
      xlim = chart$limits[[1]], ylim = chart$limits[[2]], xaxs = "i", yaxs = "i",
      main = chart$title, xlab = chart$axes[[1]], ylab = chart$axes[[2]], cex.main = 1
    )
    for (own in chart$series) {
      type <- c(line = "l", guide = "l", dots = "p", joined = "o", bars = "h")[[own$mark]]
      graphics::lines(own$x, own$y, type = type, col = own$colour, lwd = if (own$mark == "line") 2 else 1, pch = 20)
    }
    named <- Filter(function(own) nzchar(own$name), chart$series)
    if (length(named) > 0) {
      of <- function(field) vapply(named, `[[`, "", field)
      graphics::legend("bottomright", of("name"), col = of("colour"), pch = 19, bty = "n", cex = 0.8)
    }
  })
}

# The estimate and its uncertainty, with the samples. Of several times or depths, the middle one is shown.
draw_maps <- function(model, newdata, arguments) {
  pointer <- handle(model)
  keywords <- read_targets(model, newdata, arguments)$keywords
  if (!is.null(keywords[["zones"]])) refuse("newdata", "for polygons, plot what predict() returns")
  answer <- run("predict", c(list(model = pointer, with_coordinates = TRUE), keywords))
  places <- decoded(answer$coordinates)
  is_shown <- stats::complete.cases(places)
  for (own in places[-seq_len(min(2, length(model$coords)))]) {
    steps <- sort(unique(own[is_shown]))
    is_shown <- is_shown & own == steps[ceiling(length(steps) / 2)]
  }
  columns <- result_columns(answer$planes)
  samples <- decoded(run("samples", list(model = pointer)))
  is_degrees <- identical(answer$layout$system$grid_mapping_name, "latitude_longitude")
  in_panels(names(columns)[if (model$kind == "class") 1 else 1:2], function(name) {
    title <- paste0(model$value, ": ", name)
    if (length(model$coords) == 1) {
      graphics::plot(places[[1]][is_shown], columns[[name]][is_shown], main = title, xlab = model$coords, ylab = name)
    } else {
      draw_map(places[is_shown, 1:2], columns[[name]][is_shown], title, is_degrees, name == "sd")
      graphics::points(samples[1:2], pch = 20, cex = 0.4)
    }
  })
}

draw_map <- function(places, values, title, is_degrees, is_spread) {
  classes <- if (is.factor(values)) values else cut(values, pretty(values, 8), include.lowest = TRUE, dig.lab = 5)
  ramp <- if (is.factor(values)) "Dark 3" else if (is_spread) "Rocket" else "Viridis"
  colours <- grDevices::hcl.colors(max(nlevels(classes), 2), ramp, rev = is_spread)[seq_len(nlevels(classes))]
  aspect <- if (is_degrees) 1 / cospi(mean(places[[2]]) / 180) else 1
  # The room on the right is for the key.
  limits <- range(places[[1]]) + c(0, 0.4 * diff(range(places[[1]])))
  graphics::plot(places, type = "n", asp = aspect, xlim = limits, main = title, cex.main = 1)
  axes <- lapply(places, function(own) sort(unique(own)))
  if (min(lengths(axes)) > 1 && prod(lengths(axes)) <= 10 * nrow(places)) {
    cells <- matrix(NA, length(axes[[1]]), length(axes[[2]]))
    cells[do.call(cbind, Map(match, places, axes))] <- as.integer(classes)
    graphics::image(axes[[1]], axes[[2]], cells, breaks = 0:length(colours) + 0.5, col = colours, add = TRUE)
  } else {
    graphics::points(places, pch = 15, col = colours[classes])
  }
  graphics::legend("right", rev(levels(classes)), fill = rev(colours), border = NA, bty = "n", cex = 0.7)
}
