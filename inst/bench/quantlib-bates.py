"""Calibrates QuantLib's Bates model to a surface, for study-surfaces.R.

    python3 quantlib-bates.py surface.csv

Prints the root mean square error in implied volatility and the CPU seconds of
the calibration alone. It is one Levenberg-Marquardt search from one start, with
the default BatesEngine and the optimiser's usual tolerances.
"""

import csv
import math
import statistics
import sys
import time

import QuantLib as ql

with open(sys.argv[1], newline="") as file:
    names = ("spot", "strike", "t", "rate", "dividend", "implied_vol")
    quotes = [{n: float(row[n]) for n in names} for row in csv.DictReader(file)]

today = ql.Date(2, 1, 2024)
ql.Settings.instance().evaluationDate = today
no_rate = ql.YieldTermStructureHandle(
    ql.FlatForward(today, 0.0, ql.Actual365Fixed())
)

# Strikes are taken over the forward, which leaves no curves to interpolate.
# QuantLib's expiries are whole days, so the total variance is kept.
helpers = []
for q in quotes:
    forward = q["spot"] * math.exp((q["rate"] - q["dividend"]) * q["t"])
    days = max(1, round(365 * q["t"]))
    q["x"] = math.log(q["strike"] / forward)
    volatility = q["implied_vol"] * math.sqrt(365 * q["t"] / days)
    helpers.append(
        ql.HestonModelHelper(
            ql.Period(days, ql.Days), ql.NullCalendar(), 1.0, math.exp(q["x"]),
            ql.QuoteHandle(ql.SimpleQuote(volatility)), no_rate, no_rate,
            ql.BlackCalibrationHelper.ImpliedVolError,
        )
    )


def money_variance(t):
    smile = [q for q in quotes if q["t"] == t]
    return min(smile, key=lambda q: abs(q["x"]))["implied_vol"] ** 2


expiries = [q["t"] for q in quotes]
model = ql.BatesModel(
    ql.BatesProcess(
        no_rate, no_rate, ql.QuoteHandle(ql.SimpleQuote(1.0)),
        money_variance(min(expiries)), 2.0, money_variance(max(expiries)),
        0.6, -0.6, 0.2, -0.1, 0.15,
    )
)
engine = ql.BatesEngine(model)
for helper in helpers:
    helper.setPricingEngine(engine)

start = time.process_time()
model.calibrate(
    helpers, ql.LevenbergMarquardt(), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8)
)
seconds = time.process_time() - start
errors = [helper.calibrationError() ** 2 for helper in helpers]
print(math.sqrt(statistics.fmean(errors)), seconds)
