// What a product looks like before it is priced: its script, and a few paths of its assets.
import { Schedules } from "../../base/calendar/schedule.js";
import { nested, valueAt } from "../../base/common/field-paths.js";
import { isObject } from "../../base/common/schemas.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import type { Backend } from "../../compute/backends/backend.js";
import { LANES } from "../../compute/kernel/program.js";
import { KernelRunner } from "../../compute/kernel/runner.js";
import { openingSpot } from "../../finance/market/market-data.js";
import { NAMED_PRODUCTS } from "../../finance/products/catalogue.js";
import { type Deal, dealIn, dealOf } from "../../finance/products/deal.js";
import type { ProductField } from "../../finance/products/named/definition.js";
import type { CommonTerms, ScriptProduct, Times, When } from "../../finance/products/product.js";
import { BoundPaths } from "./bound-paths.js";
import { Ledger } from "./ledger.js";
import type { PreviewOptions, ProductPreview } from "./result.js";
import { timelineOf } from "./timeline.js";

const DATES = 120;

/** The fields of a product that say what it takes from its market. */
const needsOf = ({ underlyings, currency, issuer }: CommonTerms): CommonTerms =>
  JSON.parse(JSON.stringify({ underlyings, currency, issuer })) as CommonTerms;

/** With its dates in years. */
export function scriptOf(given: CommonTerms, { product }: Deal): ScriptProduct {
  const { notional, terms, state, events, extremesFrom } = product;
  return {
    kind: "script",
    ...needsOf(given),
    ...(notional !== undefined && { notional }),
    terms,
    state,
    ...(extremesFrom !== undefined && { extremesFrom }),
    events: events.map(({ paymentDates, ...event }) => ({ ...event, ...(paymentDates && { paymentDates }) })),
  };
}

/** An event keeps the dates as the user wrote them, where a field has just those. */
function writtenScript(given: Record<string, unknown>, deal: Deal): ScriptProduct {
  const named = NAMED_PRODUCTS.find(({ kind }) => kind === given.kind);
  if (!named) return given as unknown as ScriptProduct;
  const written = Object.entries<ProductField>(named.fields).flatMap(([name, { form }]): Times[] => {
    const value = valueAt(nested(given), name);
    if (value === undefined || value === "continuous" || !form.startsWith("time")) return [];
    const last = isObject(value) ? value.until : [value].flat().at(-1);
    return form === "time" ? [[value as When]] : [value as Times, [last as When]];
  });
  const schedules = new Schedules(deal.stated.whole.dates, deal.stated.calendar);
  const meansThese = (each: Times, times: Times): boolean => {
    try {
      return String(schedules.times(each, "times")) === (times as number[]).join();
    } catch {
      // Without the note's strikeDate it has no dates.
      return false;
    }
  };
  const script = scriptOf(given, deal);
  const events = script.events.map((event) => ({
    ...event,
    times: written.find((each) => meansThese(each, event.times)) ?? event.times,
  }));
  return { ...script, events };
}

/** The spots are read off a product that pays each of them, a moment apart, on every date. */
async function samplePaths(
  { horizon, stated }: Deal,
  needs: CommonTerms,
  cpu: Backend,
  { seed = 1, signal }: PreviewOptions,
): Promise<Pick<ProductPreview, "times" | "paths">> {
  const { assets } = stated.data;
  const apart = 10 * SAME_TIME;
  if (horizon < 2 * DATES * apart * assets.length) return { times: [], paths: [] };
  const times = Array.from({ length: DATES }, (_, k) => (horizon * (k + 1)) / DATES);
  const script = "for (let k = 0; k < spots.length; k++) pay(spots[k], time + k * apart);";
  const deal = await dealIn(stated.whole, {
    kind: "script",
    ...needs,
    terms: { apart },
    events: [{ times, script }],
  });
  const ledger = new Ledger(deal);
  const runner = new KernelRunner(cpu, { isExact: true, signal });
  const scenario = { deal, market: deal.market, timeline: timelineOf(deal, 2) };
  const bound = await BoundPaths.open(scenario, { runner, host: runner, exact: runner, seed, signal });
  let paths: number[][][] = [];
  await bound.run({ firstIndex: 0, items: 1, pathsALane: 1, ledger }, (slots) => {
    paths = Array.from({ length: LANES }, (_, lane) =>
      assets.map((asset, k) => [
        openingSpot(asset),
        ...times.map((time) => slots[LANES * ledger.slotOf(time + k * apart) + lane]),
      ]),
    );
  });
  return { times: [0, ...times], paths };
}

export async function preview(
  product: unknown,
  market: unknown,
  cpu: Backend,
  options: PreviewOptions,
): Promise<ProductPreview> {
  const date = options.date ?? undefined;
  const deal = await dealOf(product, market, date, options.signal);
  const script = writtenScript(product as Record<string, unknown>, deal);
  return { script, ...(await samplePaths(deal, needsOf(product as CommonTerms), cpu, options)) };
}
