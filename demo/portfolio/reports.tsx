// A book's risks, each on a card.
import { computed } from "@preact/signals";
import type { ComponentChildren, JSX } from "preact";
import { Chart } from "../ui/chart.js";
import type { Line, Picture } from "../ui/drawing.js";
import { figure, inWords, money, percent } from "../ui/format.js";
import { Grid, type GridCell, Scroller } from "../ui/parts.js";
import type { BookReport } from "./book.js";
import { run } from "./run.js";
import { TradeName } from "./trades.js";

const NEAREST_NOTES = 8;

type Bounded = { amount: number; errorEstimate: number; missing?: unknown[] } | undefined;

/** Each amount as a cell whose colour is its share of the largest. */
function heated(rows: Bounded[][]): (string | GridCell)[][] {
  const largest = Math.max(1e-9, ...rows.flat().map((cell) => Math.abs(cell?.amount ?? 0)));
  const decimals = largest < 1000 ? 2 : 0;
  return rows.map((row) =>
    row.map((cell) => {
      if (!cell) return "";
      const lacking = cell.missing?.length ? `. Without ${cell.missing.slice(0, 8).join(", ")}` : "";
      return {
        text: `${money(cell.amount, decimals)}${lacking && "*"}`,
        heat: cell.amount / largest,
        title: `± ${figure(cell.errorEstimate, 2)}${lacking}`,
      };
    }),
  );
}

function Card({
  title,
  about,
  absent,
  children,
}: {
  title: string;
  about: string;
  absent: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="card">
      <h2>{title}</h2>
      <p class="muted">{about}</p>
      {children ? <Scroller label={title}>{children}</Scroller> : <p class="muted absent">{absent}</p>}
    </div>
  );
}

function deltaGrid(deltas: BookReport["deltas"]): JSX.Element {
  const cells = heated(deltas.map(({ profit, errorEstimate }) => [{ amount: profit, errorEstimate }]));
  return (
    <Grid
      id="book-deltas"
      heads={["Asset", "Shares", "If it rises 1%"]}
      rows={deltas.map(({ asset, shares }, k) => [
        asset || "Spot",
        figure(shares).replace("-", "−"),
        ...cells[k],
      ])}
    />
  );
}

const spanOf = (years: number): string =>
  years < 0.95 ? `${figure(12 * years, 2)}m` : `${figure(years, 2)}y`;

function vegaGrid(vegas: BookReport["vegas"]): JSX.Element {
  const assets = [...new Set(vegas.map(({ of }) => of))];
  const spans = [
    ...new Set(
      vegas
        .flatMap(({ expiry }) => expiry ?? [])
        .sort((a, b) => a - b)
        .map(spanOf),
    ),
    "All",
  ];
  const cellOf = (asset: string | undefined, span: string): Bounded =>
    vegas
      .filter(({ of, expiry }) => of === asset && (expiry === undefined ? "All" : spanOf(expiry)) === span)
      .reduce<Bounded>(
        (sum, { value, errorEstimate, missing }) => ({
          amount: (sum?.amount ?? 0) + value / 100,
          errorEstimate: (sum?.errorEstimate ?? 0) + errorEstimate / 100,
          missing,
        }),
        undefined,
      );
  const cells = heated(assets.map((asset) => spans.map((span) => cellOf(asset, span))));
  return (
    <Grid
      id="book-vegas"
      heads={["Asset", ...spans]}
      rows={assets.map((asset, k) => [asset || "Spot", ...cells[k]])}
    />
  );
}

function scenarioGrid(scenarios: BookReport["scenarios"]): JSX.Element {
  const [spots, volatilities] = (["spotShift", "volatilityShift"] as const).map((name) => [
    ...new Set(scenarios.map((each) => each[name])),
  ]);
  const signed = (share: number): string => `${share > 0 ? "+" : ""}${money(100 * share, 0)}`;
  const cellOf = (spot: number, volatility: number): Bounded => {
    const found = scenarios.find(
      ({ spotShift, volatilityShift }) => spotShift === spot && volatilityShift === volatility,
    );
    return found && { ...found, amount: found.profit };
  };
  const cells = heated(spots.map((spot) => volatilities.map((volatility) => cellOf(spot, volatility))));
  return (
    <Grid
      id="book-scenarios"
      heads={["Spots", ...volatilities.map((shift) => `${signed(shift)} points`)]}
      rows={spots.map((shift, k) => [`${signed(shift)}%`, ...cells[k]]).reverse()}
    />
  );
}

function causeGrid({
  steps,
  profit,
  errorEstimate,
  missing,
}: NonNullable<BookReport["explain"]>): JSX.Element {
  const all = [...steps, { cause: "in all", profit, errorEstimate, missing }];
  const cells = heated(all.map((step) => [{ ...step, amount: step.profit }]));
  const rows = all.map((step, k) => [
    step.cause === "fx" ? "Currencies" : inWords(step.cause),
    ...cells[k],
    figure(step.errorEstimate, 2),
  ]);
  return <Grid id="book-causes" heads={["Cause", "Profit", "±"]} rows={rows} currentRow={steps.length} />;
}

const valueAtRisk = computed(() => run.shown.value.valueAtRisk);
const days = computed((): Picture | undefined => {
  if (!valueAtRisk.value) return undefined;
  const { days: all, value } = valueAtRisk.value;
  const xs = all.map((_, k) => k - all.length);
  const lines: Line[] = [
    { label: "Profit", colour: 0, style: "bars", xs, ys: all.map(({ profit }) => profit) },
    { label: "Value at risk", colour: 1, style: "dashed", xs, ys: xs.map(() => -value) },
  ];
  return {
    lines,
    x: `Trading days, from ${all[0].date} to ${all[all.length - 1].date}`,
    y: "Profit",
    fromZero: true,
  };
});

const allRows = computed(() => run.shown.value.rows);
const nearest = computed(() =>
  allRows.value
    ?.filter(({ barrierDistance }) => barrierDistance !== undefined)
    .sort((a, b) => Math.abs(a.barrierDistance as number) - Math.abs(b.barrierDistance as number))
    .slice(0, NEAREST_NOTES),
);

export function Reports({
  onOpen,
  lacks,
}: {
  onOpen: (place: number) => void;
  lacks: (role: "previous" | "history") => boolean;
}): JSX.Element {
  const { deltas, vegas, scenarios, explain } = run.shown.value;
  const absent = run.status.value.state === "running" ? "Waiting for the run." : "Not worked out.";
  const notes = nearest.value?.map((row) => [
    { text: <TradeName row={row} onOpen={onOpen} /> },
    row.underlying,
    percent(row.barrierDistance as number),
  ]);
  return (
    <>
      <Card title="Delta by asset" about="The book gains or loses as so many shares would." absent={absent}>
        {deltas && deltaGrid(deltas)}
      </Card>
      <Card
        title="Vega by asset and expiry"
        about="The profit if implied volatilities rise by a point."
        absent={absent}
      >
        {vegas && vegaGrid(vegas)}
      </Card>
      <Card
        title="Scenarios"
        about="The profit if all spots and volatilities move, with every trade valued again."
        absent={absent}
      >
        {scenarios && scenarioGrid(scenarios)}
      </Card>
      <Chart
        title="The days' profits"
        about="What today's book would gain or lose on each past day's moves."
        picture={days.value ?? (lacks("history") ? "Add a file of closes for the value at risk." : absent)}
        height={200}
      />
      <Card
        title="The day's profit by cause"
        about={explain ? `Since ${explain.since}.` : "Since an earlier market."}
        absent={lacks("previous") ? "Add the market.json of an earlier day." : absent}
      >
        {explain && causeGrid(explain)}
      </Card>
      <Card
        title="Notes nearest their barriers"
        about="The fall that would reach the barrier. A note below it has a negative one."
        absent={notes ? "No note has a barrier." : absent}
      >
        {notes?.length ? <Grid id="book-barriers" heads={["Note", "On", "Fall"]} rows={notes} /> : undefined}
      </Card>
    </>
  );
}
