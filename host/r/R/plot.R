# What plot() draws, and the charts of sklar's report, in base graphics.

# The arguments of plot() that are for the frame of a panel, and not for the library.
frame_arguments <- c(
  "main", "sub", "xlab", "ylab", "xlim", "ylim", "asp", "axes", "bty", "las", "cex.main", "cex.lab", "cex.axis"
)

plot.sklar <- function(x, which = NULL, newdata = NULL, ...) {
  look <- only_frame(list(...))
  arguments <- only_frame(list(...), FALSE)
  can_map <- !is.null(newdata) || length(arguments) > 0 || (length(x$covariates) == 0 && is.null(x$time))
  choices <- c("map", "variogram", "calibration", "effects")
  if (is.null(which)) which <- if (can_map) "map" else "variogram"
  if (!is_path(which) || !which %in% choices) refuse("which", "choose from ", toString(choices))
  charts <- function(topic) {
    check_unused(c(if (!is.null(newdata)) list(newdata = newdata), arguments))
    unlist(run("charts", list(model = handle(x), topic = topic)), recursive = FALSE)
  }
  switch(which,
    map = draw_maps(x, newdata, arguments, look),
    variogram = draw_charts(Filter(function(own) own$axes[[2]] == "semivariance", charts("dependence")), look),
    calibration = {
      figures <- attr(do.call(sklar_validate, c(list(x, newdata), arguments)), "charts")
      draw_charts(Find(function(own) own[[1]]$title == "Calibration", figures), look)
    },
    effects = draw_charts(charts("covariates"), look, "this model has no learnt effects; summary() has any slopes")
  )
  invisible(x)
}

plot.sklar_models <- function(x, ...) {
  for (model in x) plot(model, ...)
  invisible(x)
}

plot.sklar_result <- function(x, ...) {
  check_unused(only_frame(list(...), FALSE))
  draw_charts(unlist(attr(x, "charts"), recursive = FALSE), list(...))
  invisible(x)
}

only_frame <- function(arguments, is_wanted = TRUE) {
  arguments[seq_along(arguments) %in% which(names(arguments) %in% frame_arguments) == is_wanted]
}

check_unused <- function(arguments) {
  if (length(arguments) > 0) {
    name <- c(Filter(nzchar, names(arguments)), "...")[[1]]
    refuse(name, "this chart has no use for it; it takes ", toString(frame_arguments))
  }
}

# Calls `draw` on each of `items`, in a panel of its own, and with a function that opens its frame in the caller's
# `look`. A single one goes where the caller's layout puts it. Several keep their titles, under any `main`.
in_panels <- function(items, look, draw) {
  heading <- NULL
  if (length(items) > 1) {
    heading <- look[["main"]]
    look[["main"]] <- NULL
    shape <- rev(grDevices::n2mfrow(min(length(items), 12)))
    before <- graphics::par(mfrow = shape, mar = c(4, 4, 2.5, 1), oma = c(0, 0, 2 * !is.null(heading), 0))
    on.exit(graphics::par(before))
  }
  open_frame <- function(...) {
    do.call(graphics::plot, c(list(NULL), replace(list(..., cex.main = 1), names(look), look)), quote = TRUE)
    if (!is.null(heading) && all(graphics::par("mfg")[1:2] == 1)) graphics::title(heading, outer = TRUE)
  }
  for (item in items) draw(item, open_frame)
}

draw_charts <- function(charts, look, excuse = "there is no such chart for this result") {
  if (length(charts) == 0) refuse("which", excuse)
  in_panels(charts, look, function(chart, open_frame) {
    open_frame(
      xlim = chart$limits[[1]], ylim = chart$limits[[2]], xaxs = "i", yaxs = "i",
      main = chart$title, xlab = chart$axes[[1]], ylab = chart$axes[[2]]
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
