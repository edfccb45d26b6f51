#' Prices of European and American options
#'
#' Prices calls and puts, with their implied volatilities and Greeks. The
#' parameters must be risk-neutral ones: the price drifts at `rate - dividend`,
#' whatever `mu` is. [expou_calibrate()] finds such a model from market quotes.
#' The model may have jumps. A sampled model has no option prices, since it says
#' nothing of the price between its steps.
#'
#' `strike`, `t`, `spot`, `rate`, `dividend`, `type` and `exercise` are recycled
#' to the same length, and a missing value in any of them gives a row of `NA`. A
#' call takes up to 10,000 distinct expiries. Further European strikes of one
#' expiry cost little.
#'
#' @section Greeks:
#' `delta` and `gamma` are the first two derivatives of the price by `spot`,
#' with the model unchanged. `vega` is the derivative by today's volatility,
#' through `y0` alone. That volatility is `m * exp(y0)`, or in the linear model
#' `m * exp(gamma) * (1 + y0 - gamma)`. It is per unit of volatility, so divide
#' `vega` by 100 for a point.
#'
#' `theta` is the change in the price as time passes, per year, with the spot
#' and today's volatility unchanged: divide it by 365 for a day. On a clock,
#' time passes at today's speed.
#' `rate_sensitivity` is the derivative by `rate`, with the dividends unchanged.
#' Traders call it rho, which here is the correlation.
#'
#' The Black-Scholes vega moves volatility for the option's whole life, whereas
#' a shock to today's volatility fades. So `vega` is usually the smaller, but it
#' can be the larger when mean reversion is slow and volatility is expected to
#' rise. Without jumps, at `beta = 0` and `y0 = gamma`, the price, `delta` and
#' `gamma` are those of Black and Scholes, and `vega` is theirs times
#' `(1 - exp(-alpha * t)) / (alpha * t)`.
#'
#' @section Dividends and early exercise:
#' Cash `dividends` are escrowed: the model moves the spot less the present
#' value of those up to expiry, and exercise gets the whole share.
#'
#' An American price is an approximation, and the market's convention. It is
#' that of a tree whose volatility is constant, at the `implied_vol` of the
#' European option. It leaves out what random volatility, jumps and a clock add
#' to the right to exercise early, or take from it. The Greeks are the
#' derivatives of that price.
#'
#' Against finite differences in both price and volatility, for options within
#' 10% of the money and of up to a year, at a rate of 5%, the largest errors
#' were:
#'
#' | Model | On a strike of 100 | In volatility points |
#' |---|---|---|
#' | Constant volatility | 0.001 | 0.01 |
#' | A share: `beta = 0.15`, `rho = -0.4` | 0.02 | 0.14 |
#' | An index: `beta = 0.35`, `rho = -0.7` | 0.14 | 0.39 |
#' | An index with jumps | 0.14 | 0.43 |
#' | An index at twice its usual volatility | 0.30 | 0.85 |
#'
#' Early exercise itself was worth up to 1.5. The script is
#' `system.file("bench", "study-american.R", package = "expou")`.
#'
#' @section Martingales:
#' For `rho > 0` the discounted price of the exact model is only a local
#' martingale: its expectation falls short of the forward. A put is still the
#' expectation of its payoff. A call is priced from the put by parity, so it
#' exceeds the expectation of its payoff by that shortfall, and tends to the
#' shortfall instead of 0 as the strike grows.
#'
#' The price of the linear model is not a martingale for any `rho`. It is
#' corrected to the forward: the price at expiry is multiplied by the constant
#' that makes its expectation the forward, and a message says so once a session.
#' When `k * m` is large against `alpha`, that expectation is infinite beyond
#' some expiry. The result is then `NaN`, with a warning.
#'
#' @section Accuracy:
#' The error of each price is estimated, and one beyond the bound in
#' [expou-package] gives a warning.
#'
#' Far from the money the time value sinks below that error. It is then
#' continued as a power of the strike, which keeps prices within their bounds,
#' monotone and convex. Where the error could move the implied volatility by
#' more than one part in 10,000, that is `NA`, with a warning of class
#' `"expou_warning_implied_vol"`.
#'
#' @param model A model from [expou()], a calibration, or a fit with normal
#'   shocks and no measure or terms.
#' @param strike Strike prices, 0 or more.
#' @param t Times to expiry, in years.
#' @param spot The price of the underlying today.
#' @param rate,dividend The interest rate and the dividend yield to each expiry,
#'   continuously compounded, per year and as decimals. They default to 0 for
#'   a calibration too, with a warning if its quotes had others.
#'   [predict.expou_calibration()] takes them from the quotes.
#' @param type `"call"` or `"put"`, in either case, or their first letters.
#' @param method `"exact"` for the model itself, or `"linear"` for its
#'   linearised form, which holds for `beta` up to about 0.1. A calibration is
#'   priced by its own method unless this is given.
#' @param exercise `"european"` or `"american"`, or their first letters.
#' @param dividends Cash dividends, besides the yield: a data frame with the
#'   `amount` of each and the years `t` until the share goes ex. For a
#'   calibration to dated quotes, a `date` may take the place of `t`.
#' @return A data frame with a row for each option: `strike`, `t`, `spot`,
#'   `rate`, `dividend` and `type`, then `price`, the Black-Scholes
#'   `implied_vol`, `delta`, `gamma`, `vega`, `theta` and `rate_sensitivity`,
#'   and `exercise` if any is American. `dividend` is the yield that gives the
#'   forward, so it includes any cash dividends.
#' @references Lewis, A. L. (2001). A simple option formula for general
#'   jump-diffusion and other exponential Levy processes.
#'
#'   Merton, R. C. (1976). Option pricing when underlying stock returns are
#'   discontinuous. *Journal of Financial Economics*, 3, 125-144.
#' @seealso `vignette("options", package = "expou")`.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.3, rho = -0.6, y0 = 0.3)
#' expou_option(model, strike = c(90, 100, 110), t = 0.25, spot = 100)
#' expou_option(model, 100, t = 1, spot = 100, rate = 0.03, type = c("c", "p"))
#'
#' # The right to exercise early, on a share that pays 2 in three months
#' paid <- data.frame(t = 0.25, amount = 2)
#' expou_option(
#'   model, 110, 1, 100, 0.05,
#'   type = "put", exercise = c("european", "american"), dividends = paid
#' )
#'
#' # The chance of a crash lifts the implied volatility of short-dated puts.
#' crashing <- update(model, jump_rate = 0.2, jump_mean = -0.2, jump_sd = 0.1)
#' expou_option(crashing, c(80, 90, 100), t = 1 / 12, spot = 100, type = "put")
#' @export
expou_option <- function(model, strike, t, spot, rate = 0, dividend = 0,
                         type = "call", method = c("exact", "linear"),
                         exercise = "european", dividends = NULL) {
  method <- check_method(method, model, option_methods)
  calibration <- if (!missing(model) && inherits(model, "expou_calibration")) {
    check_format(model)
  }
  model <- check_continuous(check_model(model), "Option prices")
  terms <- recycle_terms(list(
    strike = check_term(strike, lower = 0),
    t = check_term(t, lower = 0),
    spot = check_term(spot, lower = 0, open = TRUE),
    rate = check_term(rate), dividend = check_term(dividend),
    type = check_words(type, option_types),
    exercise = check_words(exercise, exercise_styles)
  ))
  check_expiries(terms$t, "t")
  warn_of_rates(terms)
  omitted <- c(missing(rate), missing(dividend) && missing(dividends))
  warn_of_zero_rates(calibration$quotes, c("rate", "dividend")[omitted])
  cash <- check_dividends(dividends, quote_day(calibration$arguments$quotes))
  terms <- with_exercise(terms, terms$exercise)
  if (!is.null(cash)) terms <- with_dividends(terms, cash)
  if (method == "linear") inform_of_correction()
  option_table(terms, value_options(model, terms, method, "greeks"))
}

option_table <- function(terms, values) {
  table <- list2DF(c(terms[c(term_columns, "type")], values))
  table$exercise <- terms$exercise
  structure(table, dividends = attr(terms, "dividends"))
}

term_columns <- c("strike", "t", "spot", "rate", "dividend")
option_types <- c("call", "put")
option_methods <- c("exact", "linear")

# What the solvers aim for, and what the help page promises.
option_tolerance <- 1e-10
option_accuracy <- c(price = 1e-8, gamma = 1e-5, implied_vol = 1e-4)

# Of cpp_options().
option_columns <- c(
  "price", "delta", "gamma", "vega", "stretch", "sd", "error", "gamma_error",
  "sd_error"
)

# As check_numbers(), but NA is allowed.
check_term <- function(x, name = deparse(substitute(x)), ...) {
  force(name)
  check_numeric(x, name)
  if (!all(is.na(x))) check_numbers(x[!is.na(x)], name, ...)
  as.double(x)
}

# Each of `x` as one of `words`, in either case and perhaps abbreviated, or NA.
check_words <- function(x, words, name = deparse(substitute(x))) {
  force(name)
  if (is.factor(x) || (is.logical(x) && all(is.na(x)))) x <- as.character(x)
  refuse <- function(x) abort_argument(name, x, enumerate(words, "or", "\""))
  if (!is.character(x)) refuse(x)
  given <- unique(x)
  found <- words[pmatch(tolower(trimws(given)), words, duplicates.ok = TRUE)]
  unknown <- given[is.na(found) & !is.na(given)]
  if (length(unknown) > 0) refuse(unknown[1])
  found[match(x, given)]
}

recycle_terms <- function(terms) {
  n <- recycled_length(terms)
  uneven <- names(terms)[n %% pmax(lengths(terms), 1) != 0]
  if (length(uneven) > 0) {
    warn(
      "recycling", "`", uneven[1], "` has ", length(terms[[uneven[1]]]),
      " values, which do not recycle evenly to ", format_count(n), " options. ",
      "For every strike at every expiry, use `expand.grid()`."
    )
  }
  lapply(terms, rep_len, n)
}

warn_of_rates <- function(terms) {
  for (name in c("rate", "dividend")) {
    if (any(abs(terms[[name]]) >= 1, na.rm = TRUE)) {
      warn(
        "units", "`", name, "` is 100% a year or more, so it may be in per ",
        "cent. Give a decimal: 0.03 for 3%."
      )
    }
  }
}

# A rate counts once it moves a quote's forward by a basis point.
warn_of_zero_rates <- function(quotes, omitted) {
  moves <- function(name) any(abs(quotes[[name]] * quotes$t) > 1e-4)
  wrong <- Filter(moves, omitted)
  if (length(wrong) == 0) {
    return(invisible())
  }
  quoted <- vapply(wrong, function(name) {
    ends <- unique(signif(range(quotes[[name]]), 2))
    paste0("`", name, "` ", paste(ends, collapse = " to "))
  }, "")
  warn(
    "rates", enumerate(wrong, quote = "`"),
    if (length(wrong) == 1) " defaults" else " default", " to 0, but the ",
    "calibration's quotes have ", enumerate(quoted), ". Give ",
    if (length(wrong) == 1) "it" else "them", ", or use `predict()` on the ",
    "calibration, which takes the quotes' own.",
    fields = list(argument = wrong)
  )
}

check_expiries <- function(t, name) {
  t <- check_horizon_limit(t[!is.na(t)], name)
  if (any(t >= 30 & t == round(t))) {
    warn(
      "units", "`", name, "` reaches ", max(t), " years, so it may be in ",
      "days. Give years: days / 365."
    )
  }
}

messages_shown <- new.env(parent = emptyenv())

inform_of_correction <- function() {
  if (is.null(messages_shown$correction)) {
    messages_shown$correction <- TRUE
    inform(
      "martingale", "The linear model's price is not a martingale, so it is ",
      "corrected to the forward. This is said once a session."
    )
  }
}

# The columns that follow the terms, of which only what is `wanted` need be
# right. The core values the European option that is out of the money on a unit
# forward, and parity gives the other.
value_options <- function(model, terms, method, wanted = "implied_vol") {
  x <- log_moneyness(terms)
  known <- !is.na(x) & !is.na(terms$type)
  time <- clock_time(model[["clock"]], terms$t)
  speed <- clock_speed(model[["clock"]], 0)
  t <- time[known]
  check_set_count(length(unique(t)))
  solved <- cpp_options(model, x[known], t, method, option_tolerance)
  solved <- Map(\(name, j) solved[, j], option_columns, seq_len(ncol(solved)))
  warn_of_options(solved, model, t, method)
  found <- lapply(solved, `[`, match(seq_along(x), which(known)))

  legs <- option_legs(terms)
  risky <- terms$spot - escrow(terms)
  carry <- legs$asset / risky
  price <- legs$asset * found$price + legs$intrinsic
  delta <- carry * (found$delta + legs$parity)
  # The derivative of today's volatility by y0.
  slope <- model$m * exp(if (method == "linear") model$gamma else model$y0)
  # At expiry it is 0, or infinite at the money, as gamma is.
  decay <- ifelse(terms$t > 0, speed * found$stretch / time, found$gamma)
  yield <- terms$dividend - cash_yield(terms)
  drift <- terms$rate * terms$spot - yield * risky
  values <- list(
    price = price, implied_vol = trusted_volatility(found, terms$t),
    delta = delta, gamma = carry * found$gamma / risky,
    vega = legs$asset * found$vega / (slope * sqrt(speed)),
    theta = terms$rate * price - drift * delta - legs$asset * decay,
    rate_sensitivity = terms$t * (risky * delta - price) +
      escrow(terms, 1) * delta
  )
  if (is.null(terms$exercise) || wanted == "implied_vol") {
    return(values)
  }
  american_values(values, terms, found$sd / sqrt(terms$t), wanted == "greeks")
}

trusted_volatility <- function(found, t) {
  trusted <- found$price > 0 & found$sd_error < option_accuracy[["implied_vol"]]
  lost <- !is.na(found$price) & !trusted %in% TRUE
  if (any(lost)) {
    warn(
      "implied_vol", "For ", count_of(sum(lost), "option"), " the price is ",
      "too close to its bound to fix an implied volatility, so that is NA.",
      fields = list(count = sum(lost))
    )
  }
  replace(found$sd / sqrt(t), lost, NA)
}

warn_of_options <- function(found, model, t, method) {
  failed <- is.na(found$price)
  if (any(failed) && method == "linear") {
    first <- min(t[failed])
    if (!cpp_has_linear_forward(model, first)) {
      warn(
        "moment", "The linear model's expected price is infinite from `t` = ",
        format(first), " on, so it cannot be corrected to the forward and the ",
        "result is NaN. Use `method = \"exact\"`."
      )
      found <- lapply(found, `[`, !failed)
    }
  }
  error <- replace(found$error, is.na(found$price), Inf)
  warn_inaccurate(error, option_accuracy[["price"]])
  worst <- max(0, found$gamma_error, na.rm = TRUE)
  if (worst > option_accuracy[["gamma"]]) {
    warn(
      "accuracy", "The density has a spike, so the error in `gamma` may be ",
      format(worst, digits = 1), " of its peak.",
      fields = list(error = worst)
    )
  }
}
