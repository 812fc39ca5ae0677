// A product's price and Greeks, and its table of cash flows.
import { type CashFlow, digitsThatHold, type ProductGreeks, TRADER_UNITS } from "mesoprice";
import type { JSX } from "preact";
import { count, decimalsFor, figure, greekText, money, percent } from "../ui/format.js";
import { Grid, Scroller, type Stat, Stats } from "../ui/parts.js";
import { termLabel } from "./fields.js";
import { endingsOf } from "./plots.js";
import { act, dateOf, type PricedProduct, run, state } from "./run.js";

const BY_ASSET = ["delta", "gamma", "vega"] as const;
const UNITS = { delta: "shares", gamma: "", vega: "a point", theta: "a day", rho: "a point" };
const MOST_ROWS = 400;

function greeksOf(
  greeks: ProductGreeks,
  errors: ProductGreeks,
  assets: string[],
): { stats: Stat[]; table?: JSX.Element } {
  const read = (name: keyof typeof UNITS, asset = 0): { text: string; title: string } => {
    const [value, error] = [greeks, errors].map((each) => [each[name]].flat()[asset]);
    const { divisor, unit } = TRADER_UNITS[name];
    return { text: greekText(name, value, error), title: `± ${figure(error / divisor, 2)} ${unit} (95%)` };
  };
  const isSingle = [greeks.delta].flat().length === 1;
  const stats = [...(isSingle ? BY_ASSET : []), "theta" as const, "rho" as const].map((name): Stat => ({
    name,
    value: read(name).text,
    unit: UNITS[name],
    title: read(name).title,
  }));
  // A point of correlation is a hundredth, as a point of the rate is.
  if (greeks.correlation !== undefined)
    stats.push({
      name: "correlation",
      value: greekText("rho", greeks.correlation, errors.correlation),
      unit: "a point",
    });
  if (isSingle) return { stats };
  const rows = assets.map((name, k) => [name, ...BY_ASSET.map((greek) => read(greek, k))]);
  return {
    stats,
    table: (
      <Grid id="asset-greeks" heads={["Asset", "delta, shares", "gamma", "vega, a point"]} rows={rows} />
    ),
  };
}

function factsOf({ bounds, dueToday, run: made }: PricedProduct["result"]): string {
  const facts = [
    dueToday && `It also pays ${figure(dueToday, 6)} today`,
    bounds && `Early exercise puts it between ${figure(bounds.lower, 6)} and ${figure(bounds.upper, 6)}`,
    `${made.steps} step${made.steps === 1 ? "" : "s"} a path`,
    `${figure((made.milliseconds + made.compileMilliseconds) / 1000, 2)} s`,
    made.adapter,
  ];
  return facts.filter(Boolean).join(" · ");
}

export function Headline(): JSX.Element {
  const {
    title = "Product",
    sheet,
    estimate,
    result,
    solved,
    greeks,
    greekErrors,
    assets = [],
  } = run.shown.value;
  const { stats = [], table } = greeks && greekErrors ? greeksOf(greeks, greekErrors, assets) : {};
  return (
    <>
      <div class="headline">
        <div>
          <h2 id="product-title">{[state.value.name.trim(), title].filter(Boolean).join(" · ")}</h2>
          {solved && sheet && (
            <p>
              {termLabel(solved.field)}:{" "}
              <output id="product-solved" class="answer">
                {digitsThatHold(solved.value, solved.errorEstimate)}
              </output>{" "}
              <span class="muted">± {figure(solved.errorEstimate, 2)}</span>{" "}
              <button
                id="take-solved"
                disabled={run.isStale.value}
                onClick={() => act.takeProduct(sheet.product)}
              >
                Use it
              </button>
            </p>
          )}
          <p>
            <output
              id="product-price"
              class={solved ? undefined : "answer"}
              data-price={run.fresh.value.result?.price}
            >
              {estimate ? money(estimate.price, decimalsFor(estimate.errorEstimate)) : "–"}
            </output>{" "}
            <span id="product-date" class="muted">
              {sheet && `on ${dateOf(sheet)}`}
            </span>{" "}
            <span id="product-error" class="muted">
              {estimate &&
                `± ${figure(estimate.errorEstimate, 2)} total (95%), on ${count(estimate.paths)} paths`}
            </span>
          </p>
        </div>
        <Stats id="product-greeks" stats={stats} />
      </div>
      {table}
      <p id="product-facts" class="muted facts">
        {result && factsOf(result)}
      </p>
    </>
  );
}

export function CashFlows({ flows = [] }: { flows?: CashFlow[] }): JSX.Element {
  const endings = endingsOf(flows);
  const rows = flows
    .slice(0, MOST_ROWS)
    .map(({ time, expected, presentValue, probability }, k) => [
      ...[time, expected, presentValue].map((value) => figure(value)),
      ...[probability, endings[k]].map((share) => percent(share)),
    ]);
  const caption = flows.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${flows.length} dates` : undefined;
  return (
    <div class="card">
      <h2>Cash flows by date</h2>
      <Scroller label="Cash flows">
        <Grid
          id="cash-flows"
          heads={["Years", "Expected", "Today's value", "Pays", "Ends"]}
          rows={rows}
          caption={caption}
        />
      </Scroller>
    </div>
  );
}
