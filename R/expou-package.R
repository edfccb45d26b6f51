#' @keywords internal
#' @useDynLib expou, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom RcppParallel setThreadOptions
#' @importFrom stats coef update
"_PACKAGE"
