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
        self.spot = ql.SimpleQuote(contract["spot"])
        spot = ql.QuoteHandle(self.spot)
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
        terms = ql.PlainVanillaPayoff(kind, contract["strike"]), ql.AmericanExercise(TODAY, TODAY + days)
        dividends = contract.get("dividends")
        if dividends:
            dates = [TODAY + round(dividend["time"] * 365) for dividend in dividends]
            self.option = ql.DividendVanillaOption(*terms, dates, [dividend["amount"] for dividend in dividends])
        else:
            self.option = ql.VanillaOption(*terms)
        self.solves = 0
        self.option.setPricingEngine(engine(process))

    def price(self, volatility=None):
        self.solves += 1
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


def timed(options, rounds=3):
    """The prices, and the best time of several rounds."""
    best = math.inf
    for _ in range(rounds):
        start = time.perf_counter()
        for american in options:
            american.option.recalculate()
        best = min(best, time.perf_counter() - start)
    return [american.option.NPV() for american in options], 1000 * best


def fixed_point(scheme):
    return lambda process: ql.QdFpAmericanEngine(process, scheme)


FAST = fixed_point(ql.QdFpAmericanEngine.fastScheme())
PRECISE = fixed_point(ql.QdFpAmericanEngine.highPrecisionScheme())


def finite_differences(grid):
    return lambda process: ql.FdBlackScholesVanillaEngine(process, *grid)


def cheapest(grids, error_on, wanted):
    """The first grid, in order of size, whose error is at most `wanted`."""
    for grid in sorted(grids, key=math.prod):
        error = error_on(grid)
        if error <= wanted:
            return grid, error
    raise ValueError(f"No grid reaches an error of {wanted}.")


GRIDS = [(steps, nodes) for steps in (25, 50, 100, 150, 200, 300, 400, 600, 800, 1200, 1600, 2400, 3200) for nodes in (50, 75, 100, 150, 200, 300, 400, 600, 800) if nodes / 4 <= steps <= 16 * nodes]


def monte_carlo(request):
    engine = lambda process: ql.MCAmericanEngine(process, "pseudorandom", timeSteps=50, antitheticVariate=True, requiredSamples=100_000, seed=1)
    put = American(request["contract"], engine)
    (price,), milliseconds = timed([put], 1)
    return {"price": price, "standardError": put.option.errorEstimate(), "milliseconds": milliseconds}


def worst(prices, exact, contracts):
    return max(abs(p - e) / c["strike"] for p, e, c in zip(prices, exact, contracts))


def fixed_points(request):
    """QdFp's fast scheme on all contracts. Errors are taken on the first few, against its precise scheme."""
    contracts, judged = request["contracts"], request["judged"]
    prices, milliseconds = timed([American(c, FAST) for c in contracts])
    exact = [American(c, PRECISE).price() for c in contracts[:judged]]
    return {"milliseconds": milliseconds / len(contracts), "error": worst(prices, exact, contracts), "exact": exact}


def volatilities(request):
    """A search is charged only for its prices, at their warm cost, and nothing for Python's loop around them."""
    quotes = request["quotes"]
    options = [American({**q["contract"], "volatility": q["guess"]}, FAST) for q in quotes]
    found = [option.implied(q["price"], q["guess"], 5e-4) for option, q in zip(options, quotes)]
    solves = sum(option.solves for option in options) / len(quotes)
    return {"found": found, "solves": solves, "millisecondsASolve": timed(options)[1] / len(quotes)}


def on_grids(request):
    """Finite differences on the cheapest grid whose error on three contracts in four is at most `wanted`."""
    contracts, exact = request["contracts"], request["exact"]
    options_on = lambda grid: [American(c, finite_differences(grid)) for c in contracts]
    error_on = lambda grid: sorted(abs(p - e) / c["strike"] for p, e, c in zip(timed(options_on(grid), 1)[0], exact, contracts))[int(0.75 * (len(exact) - 1))]
    grid, error = cheapest(GRIDS, error_on, request["wanted"])
    return {"grid": grid, "error": error, "milliseconds": timed(options_on(grid))[1] / len(contracts)}


def heston(request):
    """Errors are the worst over several spots, because at one spot a coarse grid can be right by chance.

    QuantLib may extrapolate in the time step, as mesoprice does, whenever that is the cheaper way.
    """
    contracts = request["contracts"]
    run = lambda grid, rounds: timed([American(c, lambda model: ql.FdHestonVanillaEngine(model, *grid)) for c in contracts], rounds)
    extrapolated = lambda fine, coarse: [2 * f - c for f, c in zip(fine, coarse)]
    exact = extrapolated(run((400, 200, 60), 1)[0], run((200, 200, 60), 1)[0])
    tried = []
    for nodes, rows in ((25, 10), (35, 12), (50, 15), (75, 20), (100, 30), (150, 40)):
        before = None
        for steps in (6, 12, 24, 48, 96):
            prices, milliseconds = run((steps, nodes, rows), 2)
            tried.append((milliseconds, worst(prices, exact, contracts), [steps, nodes, rows]))
            if before:
                tried.append((milliseconds + before[1], worst(extrapolated(prices, before[0]), exact, contracts), [steps, nodes, rows]))
            before = prices, milliseconds
    best = [min(each for each in tried if each[1] <= wanted) for wanted in request["wanted"]]
    return {"ourError": worst(request["prices"], exact, contracts), "best": [dict(zip(("milliseconds", "error", "grid"), each)) for each in best]}


def heston_barrier(request):
    """An up-and-out call on the given grid. The error of QuantLib's grid halves with its step, so two fine ones judge."""
    contract = request["contract"]
    parameters = [contract["model"][name] for name in ("v0", "kappa", "theta", "xi", "rho")]
    market = curve(ql.SimpleQuote(contract["rate"])), curve(ql.SimpleQuote(0.0)), ql.QuoteHandle(ql.SimpleQuote(contract["spot"]))
    model = ql.HestonModel(ql.HestonProcess(*market, *parameters))
    terms = ql.PlainVanillaPayoff(ql.Option.Call, contract["strike"]), ql.EuropeanExercise(TODAY + round(contract["expiry"] * 365))

    def on(grid):
        option = ql.BarrierOption(ql.Barrier.UpOut, contract["barrier"]["level"], 0.0, *terms)
        option.setPricingEngine(ql.FdHestonBarrierEngine(model, *grid))
        start = time.perf_counter()
        return option.NPV(), 1000 * (time.perf_counter() - start)

    price, milliseconds = min((on(request["grid"]) for _ in range(3)), key=lambda run: run[1])
    exact = 2 * on((400, 800, 100))[0] - on((200, 400, 100))[0]
    return {"milliseconds": milliseconds, "error": abs(price - exact) / contract["strike"], "exact": exact}


def calibration(request):
    """Heston by Levenberg-Marquardt in volatility, from the one start that QuantLib's own test takes."""
    quotes, spot = request["quotes"], ql.QuoteHandle(ql.SimpleQuote(request["spot"]))
    zeros = sorted({(quote["days"], quote["rate"]) for quote in quotes})
    dates = [TODAY] + [TODAY + days for days, _ in zeros]
    rates = ql.YieldTermStructureHandle(ql.ZeroCurve(dates, [zeros[0][1]] + [rate for _, rate in zeros], DAYS))
    income = curve(ql.SimpleQuote(0.0))
    runs = []
    for points in (64, 32):
        for _ in range(3):
            model = ql.HestonModel(ql.HestonProcess(rates, income, spot, 0.1, 1.0, 0.1, 0.5, -0.5))
            engine = ql.AnalyticHestonEngine(model, points)
            helpers = [
                ql.HestonModelHelper(
                    ql.Period(quote["days"], ql.Days), ql.NullCalendar(), request["spot"], quote["strike"],
                    ql.QuoteHandle(ql.SimpleQuote(quote["volatility"])), rates, income, ql.BlackCalibrationHelper.ImpliedVolError)
                for quote in quotes
            ]
            for helper in helpers:
                helper.setPricingEngine(engine)
            started = time.perf_counter()
            model.calibrate(helpers, ql.LevenbergMarquardt(1e-8, 1e-8, 1e-8), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))
            milliseconds = 1000 * (time.perf_counter() - started)
            runs.append({"milliseconds": milliseconds, "error": sum((100 * helper.calibrationError()) ** 2 for helper in helpers)})
    least = min(run["error"] for run in runs[:3])
    return min((run for run in runs if abs(run["error"] - least) < 1), key=lambda run: run["milliseconds"])


if __name__ == "__main__":
    request = json.load(sys.stdin)
    tasks = {"monteCarlo": monte_carlo, "fixedPoints": fixed_points, "volatilities": volatilities, "onGrids": on_grids, "heston": heston, "hestonBarrier": heston_barrier, "calibration": calibration}
    print(json.dumps(tasks[request["task"]](request)))
