# Cash dividends and early exercise, for prices and for quotes alike.
#
# `terms` has the arguments of expou_option(). Its `dividend` is the whole yield
# that gives the forward. Its attribute "dividends", with rising `t` and their
# `amount`, is the part of that which is paid in cash. A column `exercise` is
# there only if some option is not European.

with_exercise <- function(terms, exercise) {
  terms$exercise <- if (!all(exercise %in% "european")) {
    rep_len(exercise, length(terms$t))
  }
  terms
}

# Those that are still to come, or NULL. `today` is in days since 1970.
check_dividends <- function(dividends, today = NULL, format = NULL) {
  table <- from_path(dividends, name = "dividends")
  if (is.null(table)) {
    return(NULL)
  }
  keys <- name_key(names(table))
  when <- c(which(keys == "t"), grep("^(ex(div(idend)?)?)?date$", keys))[1]
  cash <- grep("^(amount|cash|dividends?)$", keys)[1]
  if (!is.list(table) || is.na(when + cash) ||
    length(table[[when]]) != length(table[[cash]])) {
    abort_argument(
      "dividends", dividends, "a data frame with `date` or `t`, and `amount`",
      "For a yield, use `dividend`."
    )
  }
  amount <- check_numbers(table[[cash]], "dividends$amount", lower = 0)
  t <- table[[when]]
  if (keys[when] != "t") t <- years_to_dividends(t, today, format)
  t <- check_numbers(t, paste0("dividends$", names(table)[when]))
  if (all(t == round(t)) && any(diff(c(0, sort(t))) > 5)) {
    warn("units", "`dividends$t` seems to be in days. Give years: days / 365.")
  }
  due <- t > 0 & amount > 0
  check_count(sum(due), "nrow(dividends)", lower = 0, upper = 1000)
  if (any(due)) {
    amount <- as.vector(rowsum(amount[due], t[due]))
    data.frame(t = sort(unique(t[due])), amount = amount)
  }
}

years_to_dividends <- function(dates, today, format) {
  if (!isTRUE(is.finite(today))) {
    abort(
      "argument", "`dividends` has dates, but today's is not known. Give the ",
      "years to each in a column `t`, or in `expou_quotes()` give `date`.",
      fields = list(argument = "dividends")
    )
  }
  where <- function(i) paste("row", i, "of `dividends`")
  round(parse_days(plain_column(dates), format, where, today) - today, 6) / 365
}

# The day from which a table's `t` counts to its `expiry`, or NULL.
quote_day <- function(quotes) {
  if (inherits(quotes[["expiry"]], "Date") && is.numeric(quotes[["t"]])) {
    stats::median(as.double(quotes$expiry) - 365 * quotes$t, na.rm = TRUE)
  }
}

# The present value of the dividends up to each expiry, each times its date to
# this `power`.
escrow <- function(terms, power = 0) {
  cash <- attr(terms, "dividends")
  total <- numeric(length(terms$t))
  for (i in which(cash$t <= max(terms$t, 0, na.rm = TRUE))) {
    value <- cash$amount[i] * cash$t[i]^power * exp(-terms$rate * cash$t[i])
    total <- total + (cash$t[i] <= terms$t) * value
  }
  total
}

# The part of the yield that is paid in cash.
cash_yield <- function(terms) {
  share <- escrow(terms) / terms$spot
  if (any(share >= 1, na.rm = TRUE)) {
    abort(
      "argument", "`dividends` are worth more than the spot. Give each ",
      "`amount` for one share, in the unit of the strikes.",
      fields = list(argument = "dividends")
    )
  }
  replace(-log1p(-share) / terms$t, which(share == 0), 0)
}

# Other cash dividends, beside the same yield.
with_dividends <- function(terms, dividends) {
  terms$dividend <- terms$dividend - cash_yield(terms)
  attr(terms, "dividends") <- dividends
  terms$dividend <- terms$dividend + cash_yield(terms)
  terms
}

# The American options among `terms` for which `known` holds: their `rows`, and
# the first two arguments of the tree.
american_options <- function(terms, known) {
  yield <- terms$dividend - cash_yield(terms)
  all <- c(terms[c("spot", "strike", "t", "rate")], list(yield = yield))
  all$sign <- ifelse(terms$type == "call", 1, -1)
  complete <- is.finite(Reduce(`+`, all)) & terms$t > 0 & terms$strike >= 0
  rows <- which(terms$exercise == "american" & complete & known)
  cash <- attr(terms, "dividends")
  list(
    rows = rows, terms = lapply(all, `[`, rows),
    dividends = list(t = as.double(cash$t), amount = as.double(cash$amount))
  )
}

# What early exercise adds to each price, at `terms$implied_vol`.
early_premium <- function(terms) {
  volatility <- terms$implied_vol
  tree <- american_options(terms, volatility >= 0 & volatility < Inf)
  found <- cpp_early_premium(tree$terms, tree$dividends, volatility[tree$rows])
  replace(numeric(length(volatility)), tree$rows, found)
}

# The volatility of each `price`, from the one that it would have if `european`.
american_volatility <- function(price, terms, european) {
  tree <- american_options(terms, !is.na(european))
  replace(european, tree$rows, cpp_american_volatility(
    tree$terms, tree$dividends, price[tree$rows], european[tree$rows]
  ))
}

# From the `values` of European options, which imply this `volatility`.
american_values <- function(values, terms, volatility, greeks) {
  tree <- american_options(terms, !is.na(values$price + volatility))
  columns <- setdiff(names(values), "implied_vol")
  found <- do.call(rbind, values[columns])
  found[, tree$rows] <- cpp_american_values(
    tree$terms, tree$dividends, volatility[tree$rows],
    found[, tree$rows, drop = FALSE], greeks
  )
  found[, is.na(terms$exercise)] <- NA
  replace(values, columns, lapply(columns, \(name) unname(found[name, ])))
}
