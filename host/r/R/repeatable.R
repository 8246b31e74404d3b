# A term has to give a target what it would give a sample like it, whichever other targets there are.

# `design` with its terms held to what they take from all the samples, which gave them these `wholes`. It names those
# that still depend on other rows as `unrepeatable`, and has a `probe` of a few samples to try the rest on later.
with_terms_held <- function(design, wholes, rows) {
  design$units <- c(design$units, units_of(wholes[setdiff(names(wholes), names(design$units))]))
  frame <- known_columns(design, rows, "data")
  frame <- frame[intersect(design$columns, names(frame))]
  few <- unique(round(seq(1, NROW(frame), length.out = min(NROW(frame), 7))))
  parts <- c(as.list(few), list(few, rev(seq_len(NROW(frame)))))
  for (side in c("values", "covariates")) {
    for (label in names(Filter(is.call, design[[side]]))) {
      term <- design[[side]][[label]]
      is_rowwise <- function(own) all(vapply(parts, agrees_on, NA, own, label, design, frame, wholes[[label]]))
      found <- Find(is_rowwise, list(held(term, design, frame), term))
      if (is.null(found)) {
        design$unrepeatable <- c(design$unrepeatable, label)
      } else {
        design[[side]][[label]] <- found
        design$probe$frame <- frame[few, , drop = FALSE]
        design$probe$results[[label]] <- attempt(found, label, design, design$probe$frame)
      }
    }
  }
  design
}

# `expression` with the samples' own numbers for such as mean(dist), and for what scale() or poly() work out.
held <- function(expression, design, frame) {
  is_open <- is.call(expression) && !deparse1(expression[[1]]) %in% c("function", "~", "{", "quote", "with")
  if (!is_open || !any(all.vars(expression) %in% design$columns)) {
    return(expression)
  }
  result <- attempt(expression, "", design, frame)
  if (is.null(result)) {
    return(expression)
  }
  if (is.atomic(result) && NROW(result) != nrow(frame)) {
    return(result)
  }
  for (index in which(vapply(as.list(expression), is.call, NA))) {
    expression[[index]] <- held(expression[[index]], design, frame)
  }
  tryCatch(stats::makepredictcall(result, expression), error = function(error) expression)
}

# What a term gives, or NULL if it fails.
attempt <- function(expression, label, design, frame) {
  tryCatch(suppressMessages(suppressWarnings(compute(expression, label, design, frame))), error = function(error) NULL)
}

# Whether a `part` of the rows gets by itself what it has in the `whole`. A failure, as of relevel(), misleads nobody.
agrees_on <- function(part, expression, label, design, frame, whole) {
  result <- attempt(expression, label, design, frame[part, , drop = FALSE])
  if (is.null(result)) {
    return(length(part) < nrow(frame))
  }
  is_same(result, rows_of(whole, part))
}

is_same <- function(one, other) {
  cells <- function(own) as.vector(if (is.factor(own)) own else unclass(own))
  isTRUE(all.equal(cells(one), cells(other), tolerance = 1e-9, check.attributes = FALSE))
}

check_repeatable <- function(design, expression, label) {
  if (label %in% design$unrepeatable) {
    refuse(
      "formula", label, " at a row depends on other rows, or on data outside `data`, so other places cannot have it; ",
      "name columns as they are, use scale(), poly() or fixed numbers, or make it a column of the samples and targets"
    )
  }
  then <- design$probe$results[[label]]
  now <- if (!is.null(then)) attempt(expression, label, design, design$probe$frame)
  if (!is.null(now) && !is_same(now, then)) {
    refuse("formula", label, " no longer gives the samples what it did at the fit; restore what it uses, or fit again")
  }
}
