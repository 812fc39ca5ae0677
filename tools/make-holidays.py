"""Writes src/base/calendar/holidays.json: the weekdays on which each market is closed.

The facts come from the package exchange_calendars (Apache-2.0, on conda-forge and PyPI), and for TARGET and Eurex from
their published rules. A calendar is the gaps between its holidays, in days and base 36, counted from 1 January 1970.
"""
import json
from datetime import date, timedelta
from pathlib import Path

import exchange_calendars
import numpy
from dateutil.easter import easter

FIRST, LAST = 2000, 2049
EXCHANGES = """XNYS XTSE XMEX BVMF XLON XDUB XETR XFRA XSWX XPAR XAMS XBRU XLIS XMIL XMAD XWBO XSTO XCSE XHEL XOSL XWAR
XJSE XTKS XHKG XASX XNZE""".split()
START, END = date(FIRST, 1, 1), date(LAST, 12, 31)
WEEKDAYS = [day for day in (START + timedelta(k) for k in range((END - START).days + 1)) if day.weekday() < 5]


def closed_on_exchange(code):
    sessions = set(exchange_calendars.get_calendar(code, start=str(START), end=str(END)).sessions.date)
    return [day for day in WEEKDAYS if day not in sessions]


def is_closed_in_target(day):
    is_fixed = (day.month, day.day) in [(1, 1), (5, 1), (12, 25), (12, 26)]
    return is_fixed or (day - easter(day.year)).days in (-2, 1) or day == date(2001, 12, 31)


def is_closed_on_eurex(day):
    return is_closed_in_target(day) or (day.month, day.day) in [(12, 24), (12, 31)]


def with_equinoxes(closed):
    """The package's list of Japan's equinoxes ends early, so the later ones come from the usual astronomical formula."""
    days = set(closed)
    for year in range(2040, LAST + 1):
        drift = 0.242194 * (year - 1980) - (year - 1980) // 4
        for day in (date(year, 3, int(20.8431 + drift)), date(year, 9, int(23.2488 + drift))):
            days.add(day + timedelta(day.weekday() == 6))
            # A day between two holidays is one too.
            if day.weekday() == 2 and day - timedelta(2) in days:
                days.add(day - timedelta(1))
    return [day for day in WEEKDAYS if day in days]


def gaps(days):
    numbers = [(day - date(1970, 1, 1)).days for day in days]
    return " ".join(numpy.base_repr(later - earlier, 36) for earlier, later in zip([0, *numbers], numbers))


closed = {code: closed_on_exchange(code) for code in EXCHANGES}
closed["XTKS"] = with_equinoxes(closed["XTKS"])
closed["XEUR"] = list(filter(is_closed_on_eurex, WEEKDAYS))
closed["TARGET"] = list(filter(is_closed_in_target, WEEKDAYS))
table = {
    "source": f"exchange_calendars {exchange_calendars.__version__}",
    "years": [FIRST, LAST],
    "calendars": {code: gaps(days) for code, days in closed.items()},
}
Path("src/base/calendar/holidays.json").write_text(json.dumps(table, indent=2) + "\n")
