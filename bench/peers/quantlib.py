"""Times QuantLib's engines for the benchmark. Reads one JSON request on standard input, prints one answer.

Only QuantLib's own work is timed: objects are built before the clock starts.
"""

import json
import math
import sys
import time

import QuantLib as ql

TODAY = ql.Date(2, 1, 2025)
DAYS = ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY


def curve(quote):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, ql.QuoteHandle(quote), DAYS))


class American:
    """An American option whose volatility and rate can be moved without rebuilding it."""

    def __init__(self, contract, engine):
        self.rate = ql.SimpleQuote(contract["rate"])
        self.volatility = ql.SimpleQuote(contract.get("volatility", 0.2))
        market = curve(self.rate), curve(ql.SimpleQuote(contract.get("dividendYield", 0.0)))
        spot = ql.QuoteHandle(ql.SimpleQuote(contract["spot"]))
        model = contract.get("model")
        if model:
            parameters = [model[name] for name in ("v0", "kappa", "theta", "xi", "rho")]
            process = ql.HestonModel(ql.HestonProcess(*market, spot, *parameters))
        else:
            surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), ql.QuoteHandle(self.volatility), DAYS)
            process = ql.BlackScholesMertonProcess(spot, market[1], market[0], ql.BlackVolTermStructureHandle(surface))
        kind = ql.Option.Call if contract["type"] == "call" else ql.Option.Put
        days = round(contract["expiry"] * 365)
        assert abs(days - contract["expiry"] * 365) < 1e-6, "an expiry must be whole days"
        self.option = ql.VanillaOption(ql.PlainVanillaPayoff(kind, contract["strike"]), ql.AmericanExercise(TODAY, TODAY + days))
        self.option.setPricingEngine(engine(process))

    def price(self, volatility=None):
        if volatility is not None:
            self.volatility.setValue(volatility)
        return self.option.NPV()

    def implied(self, quote, guess, accuracy):
        """The secant method from a good guess, which takes fewer solves than QuantLib's own Brent search."""
        x0, x1 = guess, guess * 0.98
        f0 = self.price(x0) - quote
        for _ in range(12):
            f1 = self.price(x1) - quote
            if f1 == f0:
                break
            x0, f0, x1 = x1, f1, min(2 * x1, max(x1 / 2, x1 - f1 * (x1 - x0) / (f1 - f0)))
            if abs(x1 - x0) < accuracy * x1:
                break
        return x1

    def greeks(self, volatility):
        self.price(volatility)
        own = [self.option.delta(), self.option.gamma(), self.option.theta()]
        vega = (self.price(1.02 * volatility) - self.price(0.98 * volatility)) / (0.04 * volatility)
        rate, prices = self.rate.value(), []
        for shift in (1e-3, -1e-3):
            self.rate.setValue(rate + shift)
            prices.append(self.price(volatility))
        return own + [vega, (prices[0] - prices[1]) / 2e-3]


def timed(work, items):
    start = time.perf_counter()
    values = [work(item) for item in items]
    return values, 1000 * (time.perf_counter() - start)


def fixed_point(scheme):
    return lambda process: ql.QdFpAmericanEngine(process, scheme)


PRECISE = fixed_point(ql.QdFpAmericanEngine.highPrecisionScheme())


def finite_differences(grid):
    return lambda process: ql.FdBlackScholesVanillaEngine(process, *grid)


def cheapest(grids, error_on, wanted):
    """The first grid, in order of size, whose error is at most `wanted`; else the last."""
    for grid in sorted(grids, key=math.prod):
        error = error_on(grid)
        if error <= wanted:
            break
    return grid, error


def remembering(function):
    known = {}
    return lambda key: known[key] if key in known else known.setdefault(key, function(key))


GRIDS = [(steps, nodes) for steps in (25, 50, 100, 150, 200, 300, 400, 600, 800, 1200, 1600, 2400, 3200) for nodes in (50, 75, 100, 150, 200, 300, 400, 600, 800) if nodes / 4 <= steps <= 16 * nodes]


def monte_carlo(request):
    engine = lambda process: ql.MCAmericanEngine(process, "pseudorandom", timeSteps=50, antitheticVariate=True, requiredSamples=100_000, seed=1)
    put = American(request["contract"], engine)
    (price,), milliseconds = timed(American.price, [put])
    return {"price": price, "standardError": put.option.errorEstimate(), "milliseconds": milliseconds}


def book(request):
    contracts, ours = request["contracts"], request["prices"]
    exact = [American(contract, PRECISE).price() for contract in contracts]
    worst = lambda prices, stride=1: max(abs(p - e) / c["strike"] for p, e, c in zip(prices, exact[::stride], contracts[::stride]))
    stride = max(1, len(contracts) // 12)
    error_on = remembering(lambda grid: worst([American(c, finite_differences(grid)).price() for c in contracts[::stride]], stride))
    answer = {"ourError": worst(ours)}
    for name, wanted in (("same", answer["ourError"]), ("tolerance", request["tolerance"])):
        grid, error = cheapest(GRIDS, error_on, wanted)
        # Its time does not depend on the contract, so a tenth of them stands for all.
        _, milliseconds = timed(American.price, [American(c, finite_differences(grid)) for c in contracts[::10]])
        answer[name] = {"grid": grid, "error": error, "milliseconds": milliseconds * len(contracts) / len(contracts[::10])}
    prices, milliseconds = timed(American.price, [American(c, fixed_point(ql.QdFpAmericanEngine.fastScheme())) for c in contracts])
    return {**answer, "fixedPoint": {"error": worst(prices), "milliseconds": milliseconds}}


def chain(request):
    """The accuracy is the 95th percentile of the error in volatility, against QdFp's implied volatility."""
    quotes = request["quotes"]
    for quote in quotes:
        quote["exact"] = American(quote["contract"], PRECISE).implied(quote["price"], quote["ours"], 1e-7)
    percentile = lambda errors: sorted(errors)[int(0.95 * (len(errors) - 1))]
    sample = quotes[:: max(1, len(quotes) // 60)]
    solve = lambda option, quote: option.implied(quote["price"], quote["guess"], 5e-4)
    error_on = lambda grid: percentile([abs(solve(American(q["contract"], finite_differences(grid)), q) - q["exact"]) for q in sample])
    our_error = percentile([abs(q["ours"] - q["exact"]) for q in sample])
    grid, error = cheapest([g for g in GRIDS if g[1] / 2 <= g[0] <= 4 * g[1] and math.prod(g) <= 800 * 800], error_on, our_error)
    options = [(American(q["contract"], finite_differences(grid)), q) for q in sample]
    _, milliseconds = timed(lambda pair: pair[0].greeks(solve(*pair)), options)
    return {"ourError": our_error, "grid": grid, "error": error, "milliseconds": milliseconds * len(quotes) / len(sample)}


def heston(request):
    """Errors are the worst over several spots, because at one spot a coarse grid can be right by chance."""
    contracts = request["contracts"]
    on_grid = lambda grid: [American(c, lambda model: ql.FdHestonVanillaEngine(model, *grid)) for c in contracts]
    prices_on = lambda grid: [option.price() for option in on_grid(grid)]
    exact = [2 * fine - coarse for fine, coarse in zip(prices_on((400, 200, 60)), prices_on((200, 200, 60)))]
    worst = lambda prices: max(abs(p - e) / c["strike"] for p, e, c in zip(prices, exact, contracts))
    grids = [(steps, nodes, rows) for steps in (10, 15, 25, 50, 100, 200, 400) for nodes, rows in ((25, 10), (35, 12), (50, 15), (75, 20), (100, 30), (150, 40))]
    error_on = remembering(lambda grid: worst(prices_on(grid)))
    answer = {"ourError": worst(request["prices"])}
    for name, wanted in (("same", answer["ourError"]), ("tolerance", request["tolerance"])):
        grid, error = cheapest(grids, error_on, wanted)
        answer[name] = {"grid": grid, "error": error, "milliseconds": min(timed(American.price, on_grid(grid))[1] for _ in range(3))}
    return answer


if __name__ == "__main__":
    request = json.load(sys.stdin)
    print(json.dumps({"monteCarlo": monte_carlo, "book": book, "chain": chain, "heston": heston}[request["task"]](request)))
