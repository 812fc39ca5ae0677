// A strategy's figures and its table of profits.
import { TRADER_UNITS } from "mesoprice";
import type { JSX } from "preact";
import { figure, GREEK_NAMES, money, percent } from "../ui/format.js";
import { Grid, Stats } from "../ui/parts.js";
import { spotText, type Valued } from "./work.js";

const UNITS = { delta: "shares", gamma: "", theta: "a day", vega: "a point", rho: "a point" };
const [NEAR_DATE, FAR_DATE] = ([undefined, "2-digit"] as const).map(
  (year) => new Intl.DateTimeFormat("en-US", { year, month: "short", day: "numeric", timeZone: "UTC" }),
);

/** `start` is the date of the market, if it has one. */
export function dateAfter(days: number, start = ""): string {
  const [stated] = /^\d{4}-\d\d-\d\d/.exec(start) ?? [];
  if (days === 0 && !start) return "Today";
  if (start && !stated) return `Day ${figure(days, 3)}`;
  const now = Date.now() - 60_000 * new Date().getTimezoneOffset();
  const day = new Date(
    (stated ? Date.parse(stated) : now) + 86_400_000 * (stated ? Math.floor(days + 1e-6) : days),
  );
  return (days > 330 ? FAR_DATE : NEAR_DATE).format(day);
}

export function Figures({ strategy, outlook, profit }: Valued): JSX.Element {
  const [
    { cost, today, horizon },
    { breakevens, largestProfit, largestLoss, chance, volatility, highestSpot },
  ] = [strategy, outlook];
  const limit = (value: number): string => (value === Infinity ? "Unlimited" : money(value));
  const stats = [
    { name: "Profit today", value: money(profit.today) },
    { name: cost < 0 ? "Net credit" : "Net debit", value: money(Math.abs(cost)) },
    { name: "Largest profit", value: limit(largestProfit) },
    { name: "Largest loss", value: limit(largestLoss) },
    {
      name: breakevens.length === 1 ? "Breakeven" : "Breakevens",
      value: breakevens.map(spotText).join(" · ") || "None",
    },
    { name: "Chance of profit", value: percent(chance, 0) },
  ];
  const greeks = GREEK_NAMES.map((name) => ({
    ...{ name: `Net ${name}`, unit: UNITS[name], title: TRADER_UNITS[name].unit },
    value: money(today.totals[0][name] / TRADER_UNITS[name].divisor),
  }));
  return (
    <>
      <Stats id="outlook" stats={stats} isLarge />
      <Stats id="net-greeks" stats={greeks} />
      <p id="assumption" class="muted facts">
        At the first expiry, in {figure(horizon, 3)} days
        {highestSpot && `, for spots up to ${figure(highestSpot, 3)}`}. The chance assumes a lognormal spot
        around the forward, with a volatility of {percent(volatility)}. Greeks are today's. Fees, interest on
        cash, dividends received and early assignment are left out.
      </p>
    </>
  );
}

export function Profits({ table: { spots, days, profits }, strategy, date }: Valued): JSX.Element {
  const largest = Math.max(1e-9, ...profits.flat().map(Math.abs));
  const rows = spots.map((spot, i) => [
    figure(spot, 6),
    ...profits[i].map((profit) => ({ text: money(profit, largest < 100 ? 2 : 0), heat: profit / largest })),
  ]);
  // A narrow screen has room for every other date.
  const isSpare = (column: number): boolean =>
    days.length > 4 && column > 0 && column % 2 === 0 && column < days.length;
  const heads = ["Spot", ...days.map((day) => dateAfter(day, date))];
  return (
    <Grid
      id="profit-table"
      heads={heads}
      rows={rows}
      currentRow={spots.indexOf(strategy.spot)}
      isSpare={isSpare}
    />
  );
}
