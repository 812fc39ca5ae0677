// Shows a strategy: its figures, its chart and its table.
import { TRADER_UNITS } from "mesoprice";
import { Chart } from "../chart.js";
import { byId, element, stat } from "../dom.js";
import { figure, GREEK_NAMES, money, percent } from "../format.js";
import type { Strategy } from "./outlook.js";

const CHART_SPOTS = 90;
const TABLE = { rows: 13, columns: 7 };
const UNITS = { delta: "shares", gamma: "", theta: "a day", vega: "a point", rho: "a point" };

/** `start` is the date of the market, if it has one. */
export function dateAfter(days: number, start = ""): string {
  const [stated] = /^\d{4}-\d\d-\d\d/.exec(start) ?? [];
  if (days === 0 && !start) return "Today";
  if (start && !stated) return `Day ${figure(days, 3)}`;
  const now = Date.now() - 60_000 * new Date().getTimezoneOffset();
  const day = new Date(
    (stated ? Date.parse(stated) : now) + 86_400_000 * (stated ? Math.floor(days + 1e-6) : days),
  );
  return day.toLocaleDateString("en-US", {
    month: "short",
    day: "numeric",
    timeZone: "UTC",
    ...(days > 330 && { year: "2-digit" }),
  });
}

export class Report {
  private readonly chart = new Chart(
    "Profit against spot",
    "Since entry, on the chosen date and at the first expiry.",
    280,
  );

  constructor() {
    byId("strategy-chart").append(this.chart.card);
    this.chart.card.append(byId("sliders"));
  }

  async draw(strategy: Strategy, days: number, shift: number, breakevens: readonly number[]): Promise<void> {
    const xs = strategy.spotsToDraw(CHART_SPOTS);
    const profits = await strategy.profits(xs, [days, strategy.horizon], shift);
    const [chosen, last] = [0, 1].map((k) => profits.map((row) => row[k]));
    this.chart.draw({
      lines: [
        { label: "Zero", colour: "muted", style: "guide", xs, ys: xs.map(() => 0) },
        { label: "First expiry", colour: 1, style: "dashed", xs, ys: last },
        { label: "Chosen date", colour: 0, style: "profit", xs, ys: chosen },
      ],
      x: "Spot",
      y: "Profit",
      marks: [
        { x: strategy.spot, label: `Spot ${figure(strategy.spot, 6)}` },
        ...breakevens.slice(0, 6).map((x) => ({ x, label: `Breakeven ${x < 1 ? figure(x) : money(x)}` })),
      ],
    });
  }

  /** Returns the breakevens. */
  async summarize(strategy: Strategy, shift: number, start?: string): Promise<number[]> {
    const { breakevens, largestProfit, largestLoss, chance, volatility, highestSpot } =
      await strategy.outlook(shift);
    const { cost, today, horizon } = strategy;
    const limit = (value: number): string => (value === Infinity ? "Unlimited" : money(value));
    byId("outlook").replaceChildren(
      stat(cost < 0 ? "Net credit" : "Net debit", money(Math.abs(cost))),
      stat("Largest profit", limit(largestProfit)),
      stat("Largest loss", limit(largestLoss)),
      stat(
        breakevens.length === 1 ? "Breakeven" : "Breakevens",
        breakevens.map((spot) => (spot < 1 ? figure(spot) : money(spot))).join(" · ") || "None",
      ),
      stat("Chance of profit", percent(chance, 0)),
    );
    byId("net-greeks").replaceChildren(
      ...GREEK_NAMES.map((name) =>
        stat(
          `Net ${name}`,
          money(today.totals[0][name] / TRADER_UNITS[name].divisor),
          UNITS[name],
          TRADER_UNITS[name].unit,
        ),
      ),
    );
    byId("assumption").textContent =
      `At the first expiry, in ${figure(horizon, 3)} days${highestSpot ? `, for spots up to ${figure(highestSpot, 3)}` : ""}. The chance assumes a lognormal spot around the forward, with a volatility of ${percent(volatility)}. Greeks are today's. Fees, interest on cash, dividends received and early assignment are left out.`;
    await this.tabulate(strategy, shift, start);
    return breakevens;
  }

  private async tabulate(strategy: Strategy, shift: number, start?: string): Promise<void> {
    const { spot, horizon, deviation } = strategy;
    const half = (TABLE.rows - 1) / 2;
    const step = Number(Math.min(0.15 * spot, (2.4 * spot * deviation) / half).toPrecision(1));
    const spots = Array.from({ length: TABLE.rows }, (_, i) => spot + step * (half - i)).filter(
      (each) => each > 0,
    );
    const even = Array.from({ length: TABLE.columns - 1 }, (_, k) =>
      Math.floor((horizon * k) / (TABLE.columns - 1)),
    );
    const days = [...new Set([...even, horizon])];
    const profits = await strategy.profits(spots, days, shift);
    const largest = Math.max(1e-9, ...profits.flat().map(Math.abs));
    // A narrow screen has room for every other date.
    const spare = (k: number): string =>
      days.length > 4 && k % 2 === 1 && k < days.length - 1 ? "spare" : "";
    const cell = (profit: number, k: number): HTMLElement => {
      const created = element(
        "td",
        { class: `${spare(k)} ${profit < 0 ? "loss" : "gain"}` },
        money(profit, largest < 100 ? 2 : 0),
      );
      created.style.setProperty("--strength", `${Math.round((42 * Math.abs(profit)) / largest)}%`);
      return created;
    };
    const heads = days.map((day, k) =>
      element("th", { scope: "col", class: spare(k) }, dateAfter(day, start)),
    );
    const lines = spots.map((each, i) =>
      element(
        "tr",
        each === spot ? { class: "current" } : {},
        element("th", { scope: "row" }, figure(each, 6)),
        ...profits[i].map(cell),
      ),
    );
    byId("profit-table").replaceChildren(
      element("thead", {}, element("tr", {}, element("th", { scope: "col" }, "Spot"), ...heads)),
      element("tbody", {}, ...lines),
    );
  }
}
