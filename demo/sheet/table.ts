// The results of a file, a page of rows at a time.
import { digitsThatHold, type Sheet, type ValuedRow } from "mesoprice";
import { element, figure } from "../dom.js";

const PAGE = 100;

type Column = [title: string, cell: (row: ValuedRow) => string];

const greek = (name: "delta" | "gamma" | "theta" | "vega" | "rho"): Column => [
  name,
  ({ result }) => (result ? digitsThatHold(result.greeks[name] ?? 0, result.greekErrors[name] ?? 0, 4) : ""),
];

/** The columns that say which option it is, and those that hold its figures. */
function columnsOf({ kind, columns }: Sheet): [Column[], Column[]] {
  const line: Column = ["line", (row) => String(row.line)];
  const terms: Column[] = [
    ["type", ({ quote, contract }) => (quote ?? contract)?.type ?? ""],
    ["strike", ({ quote, contract }) => figure((quote ?? contract)?.strike, 7)],
    ["years", ({ quote, contract }) => figure((quote ?? contract)?.expiry, 3)],
  ];
  if (kind === "chain") {
    const implied: Column = [
      "implied vol",
      ({ impliedVolatility = 0 }) => `${(100 * impliedVolatility).toFixed(2)}%`,
    ];
    const price: Column = [
      "price",
      ({ quote }) => (quote?.price === undefined ? "" : `${figure(quote.price, 7)} ${quote.priceSource}`),
    ];
    return [
      [line, ...terms, price],
      [implied, ...(["delta", "gamma", "theta", "vega", "rho"] as const).map(greek)],
    ];
  }
  const first: Column = [columns[0] ?? "", ({ cells }) => (cells[0] ?? "").slice(0, 60)];
  const price: Column[] = [
    ["price", ({ result }) => figure(result?.price, 6)],
    ["±", ({ result }) => figure(result?.errorEstimate, 2)],
  ];
  return [
    [line, first, ...terms],
    [
      ...price,
      greek("delta"),
      greek("gamma"),
      greek("theta"),
      ["", ({ result }) => result?.warnings.join(" ") ?? ""],
    ],
  ];
}

export function resultsTable(sheet: Sheet, rows: readonly ValuedRow[]): HTMLElement {
  const [terms, figures] = columnsOf(sheet);
  const cells = (columns: Column[], row: ValuedRow): HTMLElement[] =>
    columns.map(([, cell]) => element("td", {}, cell(row)));
  const lineOf = (row: ValuedRow): HTMLElement =>
    element(
      "tr",
      {},
      ...cells(terms, row),
      ...(row.error ? [element("td", { colspan: String(figures.length) }, row.error)] : cells(figures, row)),
    );
  const head = element(
    "thead",
    {},
    element("tr", {}, ...[...terms, ...figures].map(([title]) => element("th", { scope: "col" }, title))),
  );
  const body = element("tbody");
  const [back, next, position] = [
    element("button", {}, "Previous"),
    element("button", {}, "Next"),
    element("span", { class: "muted" }),
  ];
  let first = 0;
  const turn = (by: number): void => {
    first += by;
    body.replaceChildren(...rows.slice(first, first + PAGE).map(lineOf));
    position.textContent = `Rows ${first + 1} to ${Math.min(rows.length, first + PAGE)} of ${rows.length}`;
    [back.disabled, next.disabled] = [first === 0, first + PAGE >= rows.length];
  };
  back.addEventListener("click", () => turn(-PAGE));
  next.addEventListener("click", () => turn(PAGE));
  turn(0);
  const scroller = element(
    "div",
    { class: "scroller", tabindex: "0", role: "region", "aria-label": "Results" },
    element("table", { class: "results" }, head, body),
  );
  return element(
    "div",
    { class: "card" },
    scroller,
    ...(rows.length > PAGE ? [element("p", { class: "actions" }, back, next, position)] : []),
  );
}
