// A book's sums as the lists that users read.
import { groupBy } from "../../base/common/collections.js";
import type { Notice, Warned } from "../../base/common/notices.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { SENSITIVITIES, type SensitivityLabel } from "../../finance/market/factors.js";
import { StatedMarket } from "../../finance/market/stated-market.js";
import { boundOf } from "../../methods/paths/amount.js";
import { RISK_NOTICES } from "./notices.js";
import { CAUSES, type HeldTrade, type PortfolioRisk, type TradeName } from "./portfolio.js";
import { type BookPart, type BookPlan, MOST_LISTED, nameOf, type Sum } from "./sums.js";
import { EXPOSURES, NO_EXPOSURE } from "./value-positions.js";

const ORDER = ({ greek }: SensitivityLabel): number => SENSITIVITIES.indexOf(greek);

const isFailed = ({ error }: HeldTrade): boolean => error !== undefined;

function totalsOf(positions: HeldTrade[]): PortfolioRisk["totals"] {
  const isMixed = new Set(positions.flatMap(({ currency }) => currency ?? [])).size > 1;
  return groupBy(positions, ({ underlying, currency }) =>
    isMixed ? `${underlying} ${currency}` : underlying,
  ).map((group) => ({
    underlying: group[0].underlying,
    ...(isMixed && { currency: group[0].currency }),
    ...NO_EXPOSURE,
    ...Object.fromEntries(EXPOSURES.map((name) => [name, sumOf(group, (position) => position[name] ?? 0)])),
    ...(group.every(({ profit, quantity }) => profit !== undefined || quantity === 0) && {
      profit: sumOf(group, ({ profit = 0 }) => profit),
    }),
    missing: group.filter(isFailed).map(nameOf),
  }));
}

const lackingIn = ({ positions, leftOut = [] }: BookPart): TradeName[] => [
  ...positions.filter(isFailed).map(nameOf),
  ...leftOut,
];

/** Gives a sum's bound, and what it lacks. */
export function boundsIn(book: BookPart): (sum: Sum) => { errorEstimate: number; missing: TradeName[] } {
  const failed = lackingIn(book).slice(0, MOST_LISTED);
  return (sum) => ({
    errorEstimate: boundOf(sum),
    missing: sum.missing.length > 0 ? [...failed, ...sum.missing].slice(0, MOST_LISTED) : failed,
  });
}

export function noticesOn({ positions, troubles }: BookPart, { scenarios }: BookPlan): Notice[] {
  const failed = positions.filter(isFailed);
  const first = failed.slice(0, 10).map(({ line, name }) => ({ line, name }));
  const large = scenarios.find(({ volatilityShift }) => volatilityShift >= 1);
  return [
    ...(failed.length > 0
      ? [
          RISK_NOTICES.positionsLacking({
            failed: failed.length,
            all: positions.length,
            first,
            value: sumOf(failed, ({ statedValue = 0 }) => statedValue),
          }),
        ]
      : []),
    ...(large ? [RISK_NOTICES.largeVolatilityShift({ shift: large.volatilityShift })] : []),
    ...troubles
      .slice(0, 1)
      .map(({ name, trouble }) =>
        RISK_NOTICES.troubleInScenarios({ count: troubles.length, line: name, trouble }),
      ),
  ];
}

/** `byCurrency` has each currency's own scenarios, where there are several and nothing converts them. */
export function reportOf(
  book: BookPart,
  plan: BookPlan,
  byCurrency: Map<string, BookPart>,
  whole?: StatedMarket,
): Omit<PortfolioRisk, keyof Warned> {
  const { positions, value, steps } = book;
  const bounds = boundsIn(book);
  const currencies = new Set(positions.flatMap(({ currency }) => currency ?? []));
  const sensitivities = Object.values(book.sensitivities)
    .map(({ value: own, floor, lanes, biases, missing, ...label }) => ({
      ...label,
      value: own + 0,
      ...bounds({ value: own, floor, lanes, biases, missing }),
    }))
    .sort(
      (a, b) =>
        ORDER(a) - ORDER(b) ||
        `${a.of} ${a.with}`.localeCompare(`${b.of} ${b.with}`, "en") ||
        (a.expiry ?? 0) - (b.expiry ?? 0),
    );
  return {
    summary: {
      value: value.value + 0,
      errorEstimate: boundOf(value),
      currency: whole?.currencies.home ?? (currencies.size === 1 ? [...currencies][0] : undefined),
      date: whole?.dates.dateOf(0),
      missing: lackingIn(book),
    },
    positions,
    totals: totalsOf(positions),
    sensitivities,
    scenarios: plan.scenarios.map((shift, s) => ({
      ...shift,
      profit: book.scenarios[s].value + 0,
      ...bounds(book.scenarios[s]),
      ...(byCurrency.size > 1 && {
        profits: Object.fromEntries(
          [...byCurrency].map(([currency, part]) => [currency, part.scenarios[s].value + 0]),
        ),
      }),
    })),
    ...(plan.previous && {
      explain: {
        profit: steps[0].value + 0,
        since: plan.previous.date as string,
        ...bounds(steps[0]),
        steps: CAUSES.map((cause, k) => ({
          cause,
          profit: steps[k + 1].value + 0,
          errorEstimate: boundOf(steps[k + 1]),
        })),
      },
    }),
    ...(book.workers && {
      workers: groupBy(book.workers, ({ name, adapter }) => name + adapter).map((own) => ({
        ...own[0],
        trades: own.flatMap(({ trades }) => trades),
      })),
    }),
    events: book.events.toSorted((a, b) => Number(a.date > b.date) - Number(a.date < b.date)),
  };
}
