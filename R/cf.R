#' Characteristic function of the log return
#'
#' The expectation of `exp(1i * u * x)`, where `x` is the log return over `t`.
#'
#' The `"exact"` values solve a partial differential equation in \eqn{Y}, or for
#' a sampled model a recursion over its steps. [expou-package] gives their
#' accuracy.
#'
#' The `"linear"` values are the paper's closed form, with a misprint corrected.
#' The `"edgeworth"` values are the exponential behind the paper's Edgeworth
#' cumulants. That is an expansion for small `u`, and can exceed 1 in modulus
#' for large `u`.
#'
#' @inheritParams expou_cumulants
#' @param u Real frequencies. `NA` gives `NA`.
#' @param t The horizon in years. `u` and `t` are recycled to the same length.
#' @return A complex vector, with the names and dimensions of `u`.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5)
#' expou_cf(model, u = c(0, 5, 20))
#' expou_cf(model, u = c(0, 5, 20), method = "linear")
#' @export
expou_cf <- function(model, u, t = 1,
                     method = c("exact", "linear", "edgeworth")) {
  method <- check_method(method, model)
  model <- check_model(model)
  check_numeric(u)
  check_numbers(as.double(u[!is.na(u)]), "u", lower = -1e50, upper = 1e50)
  t <- check_horizons(t)
  n <- recycled_length(list(u, t))
  frequency <- rep_len(as.double(u), n)
  if (method == "exact") check_set_count(length(unique(t)))

  value <- rep(NA_complex_, n)
  known <- which(!is.na(frequency))
  if (length(known) > 0) {
    if (length(t) > 1) t <- rep_len(t, n)[known]
    arguments <- c(as.list(model_values(model)), list(t = t))
    groups <- group_by_law(arguments, length(known))
    if (!is.null(groups$order)) known <- known[groups$order]
    y_laws <- kept_y_laws(model, groups$sets)
    found <- cpp_cf(frequency[known], groups$sets, groups$sizes, y_laws, method)
    value[known] <- found$value
    warn_inaccurate(found$error, promised_accuracy(groups$sets))
  }
  with_shape_of(value, list(u))
}
