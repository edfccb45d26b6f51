#' @section From prices to future returns:
#' * [expou_returns()] reads a series, and shows what it chose.
#' * [expou_fit()] fits the model, and filters today's volatility.
#'   [expou_terms] describes its calendar and regressors.
#' * [predict.expou_fit()] and [expou_risk()] give value at risk and expected
#'   shortfall. [expou_backtest()] tests them, and [expou_compare()] compares
#'   such tests.
#' * [dexpou()], [pexpou()], [qexpou()] and [rexpou()] are the distribution of
#'   the return over any horizon.
#' * [expou_posterior()] carries the parameters' uncertainty into forecasts.
#' * [EXPOU()] and [dist_expou()] bring all this to fable and distributional.
#'
#' @section The model:
#' Volatility is `m * exp(Y)`, and `Y` wanders about zero.
#'
#' | Parameter | Meaning |
#' |---|---|
#' | `mu` | The drift of the price, per year |
#' | `m` | The median annual volatility |
#' | `alpha` | The rate at which volatility returns to it, per year |
#' | `beta` | The variance of `Y`: how widely volatility ranges |
#' | `rho` | The correlation of shocks to price and volatility |
#' | `skew` | Below 0 if falls are larger than rises; 0 in the paper |
#' | `tail` | Above 1 if shocks have heavier tails than normal; 1 in the paper |
#'
#' * [expou()] and [expou_sampled()] state the equations, in continuous time and
#'   step by step, and make a model from parameters.
#' * [expou_cumulants()], [expou_cf()] and [expou_volatility()] describe it.
#' * [simulate.expou()] draws paths.
#' * [expou_option()] prices options. [expou_quotes()] reads a chain of them,
#'   and [expou_calibrate()] fits it.
#' * [expou_scaling()] and [expou_fit_cumulants] are the paper's data analysis.
#'
#' @section Which to choose:
#' | To | Use |
#' |---|---|
#' | Forecast returns and risk | `expou_fit(x, preset = "forecast")` |
#' | The same, up to ten days ahead | Add `implied`, if there is one |
#' | The same, if the series is short | `expou_posterior()` of that fit |
#' | Test a regressor or a parameter | No `prior`, and `anova()` |
#' | Fit the paper's model, or price options from returns | `expou_fit(x)` |
#' | Match option quotes | `expou_calibrate(quotes, jumps = TRUE)` |
#' | The same, across earnings or an election | Add `clock = TRUE` |
#' | Repeat the paper's calibration | `expou_fit(x, method = "cumulants")` |
#' | Evaluate a law | `method = "exact"`, the default |
#' | Repeat the paper's approximations | `"linear"` or `"edgeworth"` |
#'
#' The linear law holds for `beta` up to about 0.1, and the Edgeworth one up to
#' about 0.01. Stock indices have 0.1 to 0.3.
#'
#' @section Glossary:
#' \describe{
#'   \item{Continuous model}{The paper's, in which volatility moves at every
#'     instant: [expou()]. It prices options.}
#'   \item{Sampled model}{The same with volatility held over each step of the
#'     series: [expou_sampled()]. Every likelihood is this model's.}
#'   \item{Plain fit}{One with normal shocks, no measure and no terms. It stands
#'     for the continuous model, and any other fit for the sampled one.}
#'   \item{Step}{The time `dt` from one observation to the next.}
#'   \item{Shock}{A step's return, less its mean and over its volatility.}
#'   \item{Measure}{A second view of a step's variance, from its high and low or
#'     from realised variance.}
#'   \item{Terms}{Known effects on a step's log volatility or mean, such as the
#'     weekday's: [expou_terms].}
#'   \item{Clock}{The speed of the model's time between the expiries of options,
#'     from [expou_calibrate()].}
#' }
#'
#' @section Working range and accuracy:
#' The working range is `m` from 0.01 to 3, `alpha` from 0.05 to 500, `beta` up
#' to 1, `rho` from -0.99 to 0.99, `skew` from -1 to 1, `tail` from 0.5 to 3,
#' `jump_rate` up to 100, and horizons from an hour to 10 years. A sampled model
#' also needs `m * sqrt(dt)` up to 0.2 and `alpha * dt` up to 5. Inside the
#' range or not, a solver that estimates a larger error than below gives a
#' warning of class `"expou_warning_accuracy"`.
#'
#' | Number | Error | Largest call |
#' |---|---|---|
#' | Cumulants | 1e-10, relative; 1e-8 if sampled | 5,000,000 steps |
#' | Distribution function and transform | 1e-8 | 10,000 parameter sets |
#' | Density | Ten times that, relative to its peak | The same |
#' | Log-likelihood | 1e-4 | 2,000,000 returns |
#' | Option price | 1e-8 of the forward | 10,000 expiries |
#'
#' Distribution functions may err by 1e-7 once `beta` or `y0_var` passes 0.3,
#' and in the sampled model. That of simulated paths, at the default steps, errs
#' by about 2e-4. A tail probability of 1e-6 typically has six correct digits,
#' and three at worst. Tails beyond about 1e-10, and at worst 1e-7, are
#' extrapolated, though one step of a sampled model keeps its digits to about
#' 1e-20.
#'
#' These are errors of computation. The model's own error on real prices is far
#' larger, and [expou_backtest()] measures it.
#'
#' @section Conventions:
#' Time is in years, returns are log returns, and rates and volatilities are
#' decimals. A fit or a calibration serves wherever a model does, and the path
#' of a text file wherever a series or a chain does.
#'
#' Errors, warnings and messages have the classes `"expou_error"`,
#' `"expou_warning"` and `"expou_message"`, each after a subclass that names the
#' cause, such as `"expou_error_limit"`. An unused argument draws a warning, or
#' an error where a misspelling would change the result.
#'
#' Results are plain R data. What [saveRDS()] stores opens in every later
#' release. See [expou_simd()] for threads and instruction sets.
#'
#' @aliases expou-package NULL
#' @inherit expou references
#' @seealso `vignette("expou")` to get started, and
#'   `vignette("methods", package = "expou")` for how each number is computed.
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"], preset = "forecast")
#' qexpou(c(0.01, 0.5, 0.99), t = 1 / 12, model = fit)
#' @useDynLib expou, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom RcppParallel setThreadOptions
#' @importFrom stats coef update
"_PACKAGE"
