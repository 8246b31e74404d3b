# gstat's variogram models as specifications of a covariance. What is NA there is left to be fitted.

vgm_families <- c(
  Nug = "nugget", Err = "error", Exp = "exponential", Sph = "spherical", Gau = "gaussian",
  Mat = "matern", Ste = "matern", Bes = "matern"
)

vgm_specification <- function(model) {
  terms <- vapply(seq_len(nrow(model)), function(row) vgm_term(as.list(model[row, ])), "")
  is_void <- model$psill %in% 0
  paste(if (all(is_void)) terms else terms[!is_void], collapse = "+")
}

vgm_term <- function(term) {
  name <- as.character(term$model)
  if (!name %in% names(vgm_families)) {
    refuse("covariance", "sklar has no model \"", name, "\"; choose from ", toString(names(vgm_families)))
  }
  parameters <- c(sill = term$psill)
  if (!name %in% c("Nug", "Err")) {
    # Stein's form of the Matern model divides the range by twice the root of the smoothness.
    scale <- if (name == "Ste") term$range / (2 * sqrt(term$kappa)) else term$range
    smoothness <- switch(name, Mat = , Ste = term$kappa, Bes = 1)
    parameters <- c(parameters, scale = scale, nu = smoothness, vgm_anisotropy(term))
  }
  parameters <- parameters[!is.na(parameters)]
  listed <- paste(sprintf("%s=%.17g", names(parameters), parameters), collapse = ",")
  paste0(vgm_families[[name]], if (nzchar(listed)) paste0("(", listed, ")"))
}

vgm_anisotropy <- function(term) {
  flat <- c(azimuth = term$ang1, ratio = term$anis1)
  solid <- c(dip = term$ang2, rake = term$ang3, vertical_ratio = term$anis2)
  if (any(solid != c(0, 0, 1))) c(flat, solid) else if (term$anis1 != 1) flat
}
