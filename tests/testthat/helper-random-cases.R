# Runs properties that must hold throughout the working range on random cases.
# test-stress.R runs a few cases, and tools/stress.R thousands.
#
# The files helper-stress*.R, which load after this one, add the checks. A check
# is a function of `model`, `t` and `seed`. It returns named errors, each as a
# share of what is allowed, so that anything above 1 is wrong.
stress_checks <- list()

# For a costly check: runs it on the seeds 1, n + 1, 2 n + 1 and so on.
on_every <- function(n, check) structure(check, every = n)

# A warning of the package excuses a case, but only these shares of one check's
# cases and of all together.
stress_excused_share <- c(each = 0.1, all = 0.02)

# A check that takes more CPU seconds than this on one case is taken to hang.
stress_seconds <- 60

# A model and a horizon. Each parameter is at an edge of its range one time in
# five.
stress_case <- function(seed) {
  between <- function(low, high) {
    min(high, max(low, low + (high - low) * stats::runif(1, -0.125, 1.125)))
  }
  scale <- function(low, high) min(high, exp(between(log(low), log(high))))
  withr::with_seed(seed, {
    beta <- if (stats::runif(1) < 0.75) between(0, 1) else scale(1e-8, 0.1)
    gamma <- sample(c(0, stats::rnorm(1, sd = 0.3)), 1)
    model <- expou(
      m = scale(0.01, 3), alpha = scale(0.05, 500), beta = beta,
      rho = between(-0.99, 0.99), gamma = gamma,
      y0 = gamma + sample(0:1, 1) * between(-2, 2) * max(0.2, sqrt(beta)),
      y0_var = beta * sample(c(0, 0, stats::runif(1), 1), 1),
      mu = stats::rnorm(1, sd = 0.1)
    )
    list(model = model, t = scale(1 / 8760, 10), seed = seed)
  })
}

# A row for each seed and check: the worst error, the package's warnings, and
# the outcome, which is "passed", "excused" or "failed".
run_stress <- function(seeds, checks = stress_checks, limit = stress_seconds) {
  rows <- lapply(seeds, function(seed) {
    case <- stress_case(seed)
    due <- Filter(\(f) (seed - 1) %% max(1, attr(f, "every")) == 0, checks)
    lapply(names(due), function(name) {
      list2DF(c(
        seed = seed, check = name, run_stress_check(due[[name]], case, limit)
      ))
    })
  })
  do.call(rbind, unlist(rows, recursive = FALSE))
}

# No warning excuses a hang, another package's warning, or an error other than
# a refusal of odd units, or of a price that moves a thousandfold in a day.
run_stress_check <- function(check, case, limit) {
  warned <- character()
  broken <- FALSE
  give_up <- function(condition) {
    broken <<- TRUE
    stats::setNames(Inf, conditionMessage(condition))
  }
  refuse <- function(condition) {
    warned <<- "refused"
    c(refused = 0)
  }
  start <- proc.time()
  errors <- tryCatch(
    withCallingHandlers(
      with_cpu_limit(limit, do.call(check, case)),
      expou_warning = function(w) {
        warned <<- union(warned, sub("expou_warning_", "", class(w)[1]))
        invokeRestart("muffleWarning")
      },
      expou_message = function(m) invokeRestart("muffleMessage")
    ),
    expou_error_units = refuse, expou_error_ambiguous_number = refuse,
    error = give_up, warning = give_up
  )
  seconds <- sum((proc.time() - start)[1:2])
  # The code under test may have caught the error that the limit raises.
  if (seconds > limit) errors <- give_up(simpleError("hang"))
  if (is.null(names(errors))) errors <- give_up(simpleError("no named errors"))
  errors[is.na(errors)] <- Inf
  failed <- broken || (max(errors) > 1 && length(warned) == 0)
  unfailed <- if (length(warned) > 0) "excused" else "passed"
  list(
    worst = names(which.max(errors)), error = max(errors),
    warned = paste(warned, collapse = " "), seconds = seconds,
    outcome = if (failed) "failed" else unfailed
  )
}

with_cpu_limit <- function(seconds, code) {
  setTimeLimit(cpu = seconds, transient = TRUE)
  on.exit(setTimeLimit())
  code
}

# A line for each failed case, and for each check with too many excused. Chance
# moves that count, so in a short run it must be beyond reasonable doubt.
stress_complaints <- function(results) {
  failed <- results[results$outcome == "failed", ]
  cases <- c(table(results$check), all = nrow(results))
  excused <- tapply(results$outcome == "excused", results$check, sum)
  excused <- c(excused, sum(excused))
  share <- rep(stress_excused_share, c(length(cases) - 1, 1))
  allowed <- ifelse(
    cases >= 500, share * cases, stats::qbinom(0.99, cases, share)
  )
  c(
    sprintf(
      "%s, seed %d: %s (%.3g)",
      failed$check, failed$seed, failed$worst, failed$error
    ),
    sprintf(
      "%s: warnings excuse %d of %d cases", names(cases), excused, cases
    )[excused > allowed]
  )
}
