// Brokers' rows that bring their own spots and volatilities, in all the markets of a plan.
import { groupBy } from "../../base/common/collections.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { sumOf } from "../../base/numerics/arrays.js";
import type { Position } from "../../data/files/sheet.js";
import type { Engine } from "../../engine/engine-type.js";
import type { Controls } from "../../engine/internals.js";
import { GREEK_NAMES } from "../../finance/contract/greeks.js";
import type { SensitivityLabel } from "../../finance/market/factors.js";
import { StatedMarket } from "../../finance/market/stated-market.js";
import type { Contract } from "../../finance/models/registry.js";
import { type Amount, amountOf } from "../../methods/paths/amount.js";
import { alongPair, type Conversion, conversionIn, NO_CONVERSION, rateAfter } from "./conversion.js";
import type { HeldTrade } from "./portfolio.js";
import { revalue, type Take } from "./revalue.js";
import { shiftFor, UNMOVED } from "./shifts.js";
import { type BookPart, type BookPlan, emptyPart, enter, sensitivityIn } from "./sums.js";
import { EXPOSURES, type Valued, valuePositions } from "./value-positions.js";
import { messageOfRefusal } from "./valuer.js";

interface Converted extends Valued {
  conversion: Conversion;
}

function converted(valued: Valued, whole?: StatedMarket): Converted {
  const { position } = valued;
  try {
    return {
      ...valued,
      conversion: whole?.currencies.home ? conversionIn(whole, position.currency) : NO_CONVERSION,
    };
  } catch (error) {
    const { line, name, underlying, kind, quantity, multiplier, currency } = position;
    return {
      position: {
        line,
        name,
        underlying,
        kind,
        quantity,
        multiplier,
        currency,
        error: position.error ?? messageOfRefusal(error),
      },
      conversion: NO_CONVERSION,
    };
  }
}

async function enterProfits(
  engine: Engine,
  part: BookPart,
  rows: Converted[],
  { scenarios, days }: BookPlan,
  controls: Controls,
): Promise<void> {
  const [shifts, sums] = [
    [...scenarios, ...days],
    [...part.scenarios, ...part.days],
  ];
  if (shifts.length === 0) return;
  for (const group of groupBy(
    rows,
    ({ position, conversion }) => `${conversion.pair} ${position.underlying}`,
  )) {
    const [{ position, conversion }] = group;
    const value = sumOf(group, (row) => row.position.value ?? 0);
    const linear = sumOf(group, ({ contract, position: { delta = 0, price = 0 } }) =>
      contract ? 0 : delta * price,
    );
    if (linear === 0 && conversion.pair === undefined) continue;
    shifts.forEach((shift, s) => {
      const rate = rateAfter(conversion, shift);
      sums[s].value +=
        rate * linear * shiftFor(shift, position.underlying).spotShift + (rate - conversion.rate) * value;
    });
    while (eventLoop.isStarved()) await eventLoop.pause();
  }
  const options = rows.filter(({ contract }) => contract);
  const troubled = new Set<number>();
  const before = { price: 0, error: 0 };
  // Today's price is made again in the same way, so that most of its error cancels and no move gives no profit.
  const take: Take = (k, s, price, error, trouble) => {
    const {
      position: { line, quantity, multiplier },
      conversion,
    } = options[k];
    if (trouble !== undefined && troubled.size < troubled.add(line).size)
      part.troubles.push({ name: line, trouble });
    if (s === 0) return void Object.assign(before, { price, error });
    if (Number.isNaN(price - before.price)) return enter(sums[s - 1], line);
    const money = quantity * multiplier * rateAfter(conversion, shifts[s - 1]);
    sums[s - 1].value += money * (price - before.price);
    if (price !== before.price) sums[s - 1].floor += Math.abs(money) * (error + before.error);
  };
  const held = options.map(({ contract, position }) => ({
    contract: contract as Contract,
    underlying: position.underlying,
  }));
  await revalue(engine, held, [UNMOVED, ...shifts], take, controls);
}

function entered(
  part: BookPart,
  { position, greekErrors, conversion }: Converted,
  { greeks }: BookPlan,
): HeldTrade {
  if (position.error !== undefined) return position;
  const { line, underlying, currency, quantity, multiplier, value = 0, errorEstimate } = position;
  const { rate, pair } = conversion;
  enter(part.value, line, amountOf(value, errorEstimate), rate);
  const own = GREEK_NAMES.filter((greek) => greekErrors ?? greek === "delta").map(
    (greek): [SensitivityLabel, Amount] => [
      { greek, ...(greek !== "theta" && { of: greek === "rho" ? currency : underlying }) },
      amountOf(
        rate * (position[greek] ?? 0),
        Math.abs(rate * quantity * multiplier) * (greekErrors?.[greek] ?? 0),
      ),
    ],
  );
  if (pair !== undefined)
    own.push([{ greek: "delta", of: pair }, alongPair(conversion, amountOf(value, errorEstimate))[0]]);
  const sensitivities = own
    .filter(([{ greek }]) => greeks.includes(greek))
    .map(([label, figure]) => {
      enter(sensitivityIn(part, label), line, figure);
      return { ...label, value: figure.value, errorEstimate: figure.floor };
    });
  // A row has no terms for an earlier day.
  for (const sum of part.steps) enter(sum, line);
  const money =
    pair === undefined
      ? []
      : ([...EXPOSURES, "cost", "profit"] as const).filter((name) => position[name] !== undefined);
  return {
    ...position,
    ...Object.fromEntries(money.map((name) => [name, rate * (position[name] as number)])),
    sensitivities,
  };
}

/** A part for each currency, unless the market converts them. The first has all positions. */
export async function valueRows(
  engine: Engine,
  plan: BookPlan,
  given: Position[],
  { signal, onProgress }: Controls,
  whole?: StatedMarket,
): Promise<Map<string, BookPart>> {
  const rows = (await valuePositions(engine, given, { signal })).map((valued) => converted(valued, whole));
  const currencies = new Set(rows.flatMap(({ position }) => position.currency ?? []));
  const currencyOf = ({ position }: Converted): string =>
    currencies.size > 1 && !whole?.currencies.home ? (position.currency ?? "") : "";
  const groups = groupBy(rows, currencyOf);
  const parts = new Map(groups.map(([first]) => [currencyOf(first), emptyPart(plan)]));
  const [first] = parts.values();
  for (const row of rows) {
    first.positions.push(entered(parts.get(currencyOf(row)) as BookPart, row, plan));
    while (eventLoop.isStarved()) await eventLoop.pause();
  }
  first.moved = [
    ...new Set(
      rows.flatMap(({ position, conversion }) =>
        position.error === undefined ? [position.underlying, conversion.pair ?? []].flat() : [],
      ),
    ),
  ];
  for (const [k, group] of groups.entries())
    await enterProfits(engine, parts.get(currencyOf(group[0])) as BookPart, group, plan, {
      signal,
      onProgress: ({ fraction }) => onProgress?.({ fraction: (k + fraction) / groups.length }),
    });
  return parts;
}
