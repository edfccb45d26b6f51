#' @section From prices to future returns:
#' * [expou_returns()] reads a series, and shows what it chose.
#' * [expou_fit()] fits the model, and filters today's volatility.
#' * [predict.expou_fit()] and [expou_risk()] give value at risk and expected
#'   shortfall, and [expou_backtest()] tests them.
#' * [dexpou()], [pexpou()], [qexpou()] and [rexpou()] are the distribution of
#'   the return over any horizon.
#'
#' @section The model:
#' * [expou()] states its equations, and makes a model from parameters.
#' * [expou_cumulants()], [expou_cf()] and [expou_volatility()] describe it.
#' * [simulate.expou()] draws paths.
#' * [expou_option()] prices options, and [expou_calibrate()] fits their quotes.
#' * [expou_scaling()] and [expou_fit_cumulants] are the paper's data analysis.
#'
#' @section Conventions:
#' Time is in years, returns are log returns, and rates and volatilities are
#' decimals. A fit or a calibration serves wherever a model does.
#'
#' Errors, warnings and messages have the classes `"expou_error"`,
#' `"expou_warning"` and `"expou_message"`, each after a subclass that names the
#' cause, such as `"expou_error_limit"` or `"expou_warning_accuracy"`.
#'
#' Results are plain R data. What [saveRDS()] stores opens in every later
#' release. See [expou_simd()] for threads and instruction sets.
#'
#' @aliases expou-package NULL
#' @inherit expou references
#' @seealso `vignette("expou")` to get started, and
#'   `vignette("methods", package = "expou")` for how each number is computed.
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"])
#' qexpou(c(0.01, 0.5, 0.99), t = 1 / 12, model = fit)
#' @useDynLib expou, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom RcppParallel setThreadOptions
#' @importFrom stats coef update
"_PACKAGE"
