# The one way into the library. Its work runs on other threads, while R waits in a loop that can be interrupted.

# How often R gets to act on an interrupt.
milliseconds <- 50

# The result of `task`. The `keywords` have been through `prepare()`.
run <- function(task, keywords) {
  meter <- progress_meter(keywords[["progress"]])
  keywords[["progress"]] <- NULL
  call <- .Call(native_start, task, keywords)
  answer <- NULL
  on.exit({
    # It has files to clear away. A second interrupt leaves it to end by itself.
    .Call(native_cancel, call)
    while (is.null(answer)) answer <- wait_for(call)
    meter(NULL)
  })
  while (is.null(answer <- wait_for(call))) {
    event <- .Call(native_progress, call)
    if (!is.null(event)) meter(event)
  }
  meter(NULL)

  for (told in answer$warnings) {
    warning(warningCondition(
      told$message,
      argument = told$keyword, column = told$column, file = told$file, rows = told$rows, class = "sklar_warning"
    ))
  }
  if (!is.null(failure <- answer$error)) {
    stop(errorCondition(
      failure$message,
      argument = failure$keyword, column = failure$column, file = failure$file, row = failure$row,
      class = c(if (failure$kind == "defect") "sklar_internal_error", "sklar_error")
    ))
  }
  answer$result
}

wait_for <- function(call) {
  # This is where R looks for an interrupt. It comes first, lest an answer be taken and then dropped.
  Sys.sleep(0)
  .Call(native_answer, call, milliseconds)
}

# Stops, in the way that the library's errors do.
refuse <- function(argument, ...) {
  stop(errorCondition(paste0("`", argument, "`: ", ...), argument = argument, class = "sklar_error"))
}

caution <- function(argument, ...) {
  warning(warningCondition(paste0("`", argument, "`: ", ...), argument = argument, class = "sklar_warning"))
}

needs_package <- function(package, argument) {
  if (!requireNamespace(package, quietly = TRUE)) refuse(argument, "this needs the package ", package)
}

# A function that shows the step in hand once work has lasted a while, and clears that line when given NULL.
progress_meter <- function(is_wanted) {
  if (is.null(is_wanted)) is_wanted <- interactive()
  if (!isTRUE(is_wanted) && !isFALSE(is_wanted)) refuse("progress", "give TRUE or FALSE")
  start <- proc.time()[["elapsed"]]
  shown <- ""
  function(event) {
    line <- ""
    if (!is.null(event) && is_wanted && proc.time()[["elapsed"]] - start > 0.5) {
      share <- min(event[[2]] / max(event[[3]], 1), 1)
      line <- sprintf("%s [%-30s] %3.0f %%", event[[1]], strrep("#", floor(30 * share)), 100 * share)
    }
    if (line != shown) message("\r", formatC(line, width = -nchar(shown)), "\r", appendLF = FALSE)
    shown <<- line
  }
}
