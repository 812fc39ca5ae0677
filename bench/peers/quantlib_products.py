"""QuantLib's engines for products on paths, for the benchmark. Reads a request as JSON, and prints the answer."""

import json
import sys
import time

import QuantLib as ql

request = json.load(sys.stdin)
today = ql.Date(1, 1, 2020)
ql.Settings.instance().evaluationDate = today
# Dates are whole days, so a year is stretched to as many days as the fixings divide, and all rates shrink to match.
DAYS = 384
YEARS = DAYS / 365


def curve(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(today, rate / YEARS, ql.Actual365Fixed()))


def quote(value):
    return ql.QuoteHandle(ql.SimpleQuote(value))


def process(spot, rate, dividend_yield, volatility):
    surface = ql.BlackConstantVol(today, ql.NullCalendar(), volatility / YEARS**0.5, ql.Actual365Fixed())
    return ql.BlackScholesMertonProcess(
        quote(spot), curve(dividend_yield), curve(rate), ql.BlackVolTermStructureHandle(surface)
    )


def timed(option, engine):
    option.setPricingEngine(engine)
    started = time.perf_counter()
    price = option.NPV()
    return price, 1000 * (time.perf_counter() - started)


def asian_option():
    count = request["dates"]
    dates = [today + DAYS // count * (k + 1) for k in range(count)]
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, 1)
    return ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0, 0, dates, payoff, ql.EuropeanExercise(dates[-1]))


def asian():
    """The quickest settings whose error is within the tolerance, and stays there with twice the paths."""
    market = process(1, request["rate"], 0, request["volatility"])
    found = []
    for control in (True, False):
        for antithetic in (True, False):
            last = None
            for power in range(8, 19):
                engine = ql.MCDiscreteArithmeticAPEngine(
                    market, "lowdiscrepancy", True, antithetic, control, 2**power - 1, None, None, 1
                )
                price, milliseconds = timed(asian_option(), engine)
                error = abs(price - request["price"])
                if last and max(error, last["error"]) <= request["tolerance"]:
                    found.append(last)
                    break
                if found and milliseconds > 2 * min(each["milliseconds"] for each in found):
                    break
                settings = f"{2**power} Sobol paths{', control variate' * control}{', antithetic' * antithetic}"
                last = {"milliseconds": milliseconds, "error": error, "settings": settings}
    return min(found, key=lambda each: each["milliseconds"])


def heston_asian():
    v0, kappa, theta, xi = (request["model"][name] / YEARS for name in ("v0", "kappa", "theta", "xi"))
    market = ql.HestonProcess(curve(request["rate"]), curve(0), quote(1), v0, kappa, theta, xi, request["model"]["rho"])
    engine = ql.MCDiscreteArithmeticAPHestonEngine(market, "lowdiscrepancy", requiredSamples=request["paths"], seed=1)
    price, milliseconds = timed(asian_option(), engine)
    return {"milliseconds": milliseconds, "error": abs(price - request["price"])}


def max_call():
    """Broadie and Cao's Bermudan on five assets, over three years. Its nine dates take 378 of the stretched year's days."""
    stretch = 3 * DAYS / 378
    one = process(100, 0.05 * stretch, 0.1 * stretch, 0.2 * stretch**0.5)
    market = ql.StochasticProcessArray([one] * 5, [[float(i == j) for j in range(5)] for i in range(5)])
    dates = [today + 42 * (k + 1) for k in range(9)]
    option = ql.BasketOption(ql.MaxBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, 100)), ql.BermudanExercise(dates))
    engine = ql.MCAmericanBasketEngine(
        market, "pseudorandom", timeSteps=9, antitheticVariate=True, requiredSamples=100_000, seed=1, polynomOrder=2
    )
    price, milliseconds = timed(option, engine)
    return {"milliseconds": milliseconds, "price": price, "error": option.errorEstimate()}


def leverage():
    """The quickest calibration, by finite differences or by particles, that reprices the options within the tolerance."""
    end = today + 365
    flat = lambda rate: ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))
    rates, yields, spot = flat(request["rate"]), flat(request["dividendYield"]), quote(request["spot"])
    local = ql.LocalConstantVol(today, request["volatility"], ql.Actual365Fixed())
    local.enableExtrapolation()
    parameters = (request["model"][name] for name in ("v0", "kappa", "theta", "xi", "rho"))
    heston = ql.HestonModel(ql.HestonProcess(rates, yields, spot, *parameters))

    def by_differences(size):
        settings = ql.HestonSLVFokkerPlanckFdmParams(
            25 * size + 1, 25 * size + 1, 100 * size, 15 * size, 2.0, 0, 2, 0.1, 1e-4, 10000, 1e-5, 1e-5, 2.5e-6, 1.0, 0.1, 0.9, 1e-5,
            ql.FdmHestonGreensFct.Gaussian, ql.FdmSquareRootFwdOp.Log, ql.FdmSchemeDesc.ModifiedCraigSneyd(),
        )  # fmt: skip
        return ql.HestonSLVFDMModel(local, heston, end, settings)

    def by_particles(size):
        return ql.HestonSLVMCModel(local, heston, ql.MTBrownianGeneratorFactory(1), end, 25 * size, 25 * size, 2048 * size**2)

    found = []
    for name, make in (("finite differences", by_differences), ("particles", by_particles)):
        for size in (2, 3, 4, 6, 8):
            started = time.perf_counter()
            function = make(size).leverageFunction()
            milliseconds = 1000 * (time.perf_counter() - started)
            engine = ql.FdHestonVanillaEngine(heston, 50, 150, 40, 2, ql.FdmSchemeDesc.Hundsdorfer(), function)
            error = 0
            for each in request["options"]:
                payoff = ql.PlainVanillaPayoff(ql.Option.Call, each["strike"])
                price, _ = timed(ql.VanillaOption(payoff, ql.EuropeanExercise(end)), engine)
                error = max(error, abs(price - each["price"]) / each["vega"])
            found.append({"milliseconds": milliseconds, "error": error, "settings": f"{name} of size {size}"})
            if error <= request["tolerance"] or milliseconds > 1000:
                break
    return min(found, key=lambda each: (max(each["error"], request["tolerance"]), each["milliseconds"]))


print(json.dumps({"leverage": leverage, "asian": asian, "heston asian": heston_asian, "max call": max_call}[request["job"]]()))
