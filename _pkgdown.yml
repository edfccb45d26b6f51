template:
  bootstrap: 5
  # The default leaves the equations of the help pages as TeX.
  math-rendering: mathjax

reference:
  - title: Start here
    contents:
      - expou-package
  - title: Fit a series
    desc: From prices to a model and today's volatility.
    contents:
      - expou_fit
      - expou_terms
      - expou_returns
      - expou_warnings
  - title: Examine a fit
    contents:
      - summary.expou_fit
      - plot.expou_fit
      - fitted.expou_fit
      - vcov.expou_fit
      - anova.expou_fit
  - title: Forecast returns and risk
    contents:
      - predict.expou_fit
      - expou_risk
      - dexpou
      - expou_volatility
  - title: Test forecasts
    desc: Out of sample, on rolling or expanding windows.
    contents:
      - expou_backtest
      - summary.expou_backtest
      - plot.expou_backtest
      - as.data.frame.expou_backtest
      - expou_compare
  - title: Allow for uncertain parameters
    contents:
      - expou_posterior
      - summary.expou_posterior
      - predict.expou_posterior
  - title: Price and calibrate options
    contents:
      - expou_option
      - expou_quotes
      - expou_calibrate
      - summary.expou_calibration
      - plot.expou_calibration
      - predict.expou_calibration
  - title: Study a model
    desc: From parameters, without data.
    contents:
      - expou
      - expou_sampled
      - plot.expou
      - expou_cumulants
      - expou_cf
      - simulate.expou
      - expou_paths
  - title: Repeat the paper's analysis
    contents:
      - expou_scaling
      - expou_fit_cumulants
  - title: Work with other packages
    desc: fable, distributional, forecast, broom and modelsummary.
    contents:
      - EXPOU
      - dist_expou
      - forecast.expou_fit
      - tidy.expou_fit
  - title: Speed
    contents:
      - expou_simd

articles:
  - title: Use
    navbar: ~
    contents:
      - expou
      - options
      - methods
  - title: The paper
    navbar: The paper
    contents:
      - paper-theory
      - paper-data
