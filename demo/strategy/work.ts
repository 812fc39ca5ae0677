// From the Strategy tab's values to the library's strategy, and what the tab shows of it.
import {
  contractFromFields,
  type Engine,
  InputError,
  openStrategy,
  type Outlook,
  type Strategy,
  type StrategyLeg,
  yearsBetween,
} from "mesoprice";
import type { Running } from "../shell/run.js";
import type { Drawing } from "../ui/drawing.js";
import { numbersIn } from "../ui/fields.js";
import { type Values, valuesOf, within } from "../ui/form.js";
import { figure, money } from "../ui/format.js";
import { MARKET_GROUPS } from "./fields.js";
import { type StrategyState, valuesOfLeg, type WhatIf } from "./state.js";

export interface StrategyInputs {
  market: Values;
  legs: Values[];
  whatIf: WhatIf;
}

export interface ProfitTable {
  spots: number[];
  days: number[];
  profits: number[][];
}

export interface Valued {
  strategy: Strategy;
  date?: string;
  outlook: Outlook;
  table: ProfitTable;
  /** Since entry: today, and after the what-if move. */
  profit: Record<"today" | "whatIf", number>;
  chart: Drawing;
}

const CHART_SPOTS = 90;
const TABLE = { rows: 13, columns: 7 };

export const inputsOf = ({ market, legs, whatIf }: StrategyState): StrategyInputs => ({
  market: valuesOf(MARKET_GROUPS, market),
  legs: legs.map(valuesOfLeg),
  whatIf,
});

function numberOf(values: Values, name: string, mayBeZero = false): number | undefined {
  const value = numbersIn(values, [name])[name];
  if (
    value === undefined ||
    (typeof value === "number" && value <= 1e12 && (value > 0 || (mayBeZero && value === 0)))
  )
    return value;
  throw new InputError(name, value, `must be a number ${mayBeZero ? "of 0 or more" : "above 0"}`);
}

function legOf(
  leg: Values,
  line: number,
  market: Values,
  entrySpot: number,
  multiplier: number,
): StrategyLeg {
  const quantity =
    (leg.quantity.startsWith("-") ? -1 : 1) *
    (numberOf({ quantity: leg.quantity.replace(/^-/, "") }, "quantity") as number);
  const [price, paid = price] = ["price", "paid"].map((name) => numberOf(leg, name, true));
  const basis = numberOf(leg, "basis") ?? 1;
  const spot = numberOf(leg, "entrySpot") ?? basis * entrySpot;
  const held = { line, name: "", underlying: "", quantity, spot, paid, basis };
  if (leg.type === "stock") return { ...held, kind: "stock", multiplier: 1 };
  const contract = contractFromFields({ ...market, ...leg, spot });
  return { ...held, kind: "option", multiplier, contract, mark: leg.volatility ? undefined : price };
}

function daysSinceEntry({ entryDate, date }: Values): number {
  if (!entryDate || entryDate === date) return 0;
  try {
    const days = 365 * yearsBetween(entryDate, date ?? new Date().toLocaleDateString("sv"));
    if (days >= 0) return days;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  throw new InputError("entryDate", entryDate, "must be a date such as 2026-01-15, and not after today's");
}

function strategyOf(engine: Engine, { market, legs }: StrategyInputs): Promise<Strategy> {
  const today = contractFromFields({ ...market, type: "call", strike: market.spot, expiry: "30d" });
  const [entrySpot = today.spot, multiplier = 100] = ["entrySpot", "multiplier"].map((name) =>
    numberOf(market, name),
  );
  const [days, atEntry] = [daysSinceEntry(market), { ...market, date: market.entryDate ?? market.date }];
  if (legs.length === 0) throw new Error("Add a leg, or choose a preset.");
  const held = legs.map((leg, k) =>
    within(`legs[${k}].`, () => legOf(leg, k + 1, atEntry, entrySpot, multiplier)),
  );
  return openStrategy(engine, held, { today, days });
}

async function tableOf(strategy: Strategy, shift: number): Promise<ProfitTable> {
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
  return { spots, days, profits: await strategy.profits(spots, days, shift) };
}

async function chartOf(
  strategy: Strategy,
  days: number,
  shift: number,
  marks: NonNullable<Drawing["marks"]>,
): Promise<Drawing> {
  const xs = strategy.spotsToDraw(CHART_SPOTS);
  const profits = await strategy.profits(xs, [days, strategy.horizon], shift);
  const [chosen, last] = [0, 1].map((k) => profits.map((row) => row[k]));
  return {
    lines: [
      { label: "Zero", colour: "muted", style: "guide", xs, ys: xs.map(() => 0) },
      { label: "First expiry", colour: 1, style: "dashed", xs, ys: last },
      { label: "Chosen date", colour: 0, style: "profit", xs, ys: chosen },
    ],
    ...{ x: "Spot", y: "Profit", marks },
  };
}

export const spotText = (spot: number): string => (spot < 1 ? figure(spot) : money(spot));

/** A slider changes only the last steps, so each keeps its latest answer. */
const latest = new Map<string, [key: string, answer: unknown]>();

async function kept<T>(step: string, inputs: unknown, work: () => Promise<T>): Promise<T> {
  const key = JSON.stringify(inputs);
  if (latest.get(step)?.[0] !== key) latest.set(step, [key, await work()]);
  return latest.get(step)?.[1] as T;
}

export async function valueStrategy(
  engine: Engine,
  inputs: StrategyInputs,
  { publish }: Pick<Running<Valued>, "publish">,
): Promise<string> {
  const { market, legs, whatIf } = inputs;
  const strategy = await kept("strategy", [market, legs], () => strategyOf(engine, inputs));
  const [shift, days, spot] = [
    whatIf.points / 100,
    Math.min(whatIf.days, strategy.horizon),
    strategy.spot * (1 + whatIf.percent / 100),
  ];
  const [outlook, table] = await kept("outlook", [market, legs, shift], () =>
    Promise.all([strategy.outlook(shift), tableOf(strategy, shift)]),
  );
  const [[moved]] = await strategy.profits([spot], [days], shift);
  const chart = await chartOf(strategy, days, shift, [
    { x: strategy.spot, label: `Spot ${figure(strategy.spot, 6)}` },
    ...(whatIf.percent === 0 ? [] : [{ x: spot, label: `What if ${figure(spot)}` }]),
    ...outlook.breakevens.slice(0, 6).map((x) => ({ x, label: `Breakeven ${spotText(x)}` })),
  ]);
  publish({
    strategy,
    date: market.date,
    outlook,
    table,
    chart,
    profit: { today: strategy.profit, whatIf: moved },
  });
  return "";
}
