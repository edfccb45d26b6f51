"""QuantLib's prices of American options on a spot of 100, as CSV.

`tree` is its Leisen-Reimer tree, which takes no cash dividends. `price` is its
most exact method: the fixed point of Andersen, Lake and Offengenden, or with
dividends, finite differences on the escrowed model at two sizes, extrapolated.
`cash` is paid every 91 days from day 20.
"""

import itertools

import QuantLib as ql

today = ql.Date(1, 1, 2024)
ql.Settings.instance().evaluationDate = today
count = ql.Actual365Fixed()


def prices(kind, strike, days, rate, dividend, cash, volatility):
    def curve(x):
        return ql.YieldTermStructureHandle(ql.FlatForward(today, x, count))

    flat = ql.BlackConstantVol(today, ql.NullCalendar(), volatility, count)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)), curve(dividend), curve(rate),
        ql.BlackVolTermStructureHandle(flat))
    side = ql.Option.Call if kind == "call" else ql.Option.Put
    terms = (ql.PlainVanillaPayoff(side, strike),
             ql.AmericanExercise(today, today + days))
    if cash == 0:
        option = ql.VanillaOption(*terms)
    else:
        dates = [today + day for day in range(20, days, 91)]
        option = ql.DividendVanillaOption(*terms, dates, [cash] * len(dates))

    def by(engine):
        option.setPricingEngine(engine)
        return option.NPV()

    if cash == 0:
        scheme = ql.QdFpAmericanEngine.highPrecisionScheme()
        return (by(ql.QdFpAmericanEngine(process, scheme)),
                by(ql.BinomialVanillaEngine(process, "lr", 2001)))

    def differences(steps):
        return by(ql.FdBlackScholesVanillaEngine(
            process, steps, 800, 0, ql.FdmSchemeDesc.Douglas(), False,
            -ql.nullDouble(), ql.FdBlackScholesVanillaEngine.Escrowed))

    return 2 * differences(1600) - differences(800), "NA"


print("type,strike,days,rate,dividend,cash,volatility,price,tree")
markets = [(0.05, 0, 0), (0.02, 0.06, 0), (0.05, 0, 0.4), (0.01, 0, 1.5)]
for kind, strike, days, market, volatility in itertools.product(
        ["call", "put"], [85, 100, 115], [30, 203, 730], markets, [0.15, 0.5]):
    row = (kind, strike, days, *market, volatility)
    found = [x if x == "NA" else round(x, 6) for x in prices(*row)]
    print(*row, *found, sep=",")
