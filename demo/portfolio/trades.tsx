// The table of trades. It draws only the rows that are in sight.
import { computed, useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { count, figure, money, percent } from "../ui/format.js";
import { SortHead } from "../ui/parts.js";
import type { TradeRow } from "./book.js";
import { act, run, state } from "./run.js";

type Column = [title: string, key: keyof TradeRow, text: (row: TradeRow) => string, isSpare?: boolean];

const COLUMNS: Column[] = [
  ["Trade", "name", ({ name }) => name],
  ["Kind", "kind", ({ kind }) => kind, true],
  ["On", "underlying", ({ underlying }) => underlying, true],
  ["Quantity", "quantity", ({ quantity }) => figure(quantity, 9), true],
  ["Price", "price", ({ price }) => figure(price, 5)],
  ["Mark", "mark", ({ mark }) => figure(mark, 5), true],
  [
    "Value",
    "value",
    ({ value }) => (value === undefined ? "" : money(value, Math.abs(value) < 1000 ? 2 : 0)),
  ],
  ["±", "errorEstimate", ({ errorEstimate }) => figure(errorEstimate, 2), true],
  [
    "To barrier",
    "barrierDistance",
    ({ barrierDistance }) => (barrierDistance === undefined ? "" : percent(barrierDistance)),
    true,
  ],
];
/** In pixels, as the style sheet has it. */
const ROW_HEIGHT = 28;
const DRAWN = { rows: 40, above: 10 };

const allRows = computed(() => run.shown.value.rows);
const sorting = computed(() => state.value.sort);
const filter = computed(() => state.value.filter.trim().toLowerCase());

const listed = computed(() => {
  const [sort, wanted] = [sorting.value, filter.value];
  const rows = (allRows.value ?? []).filter(
    ({ name, kind, underlying, error = "" }) =>
      !wanted || `${name} ${kind} ${underlying} ${error}`.toLowerCase().includes(wanted),
  );
  if (!sort) return rows;
  const [key, sign] = [sort.column as keyof TradeRow, sort.isDescending ? -1 : 1];
  return rows.sort(({ [key]: a }, { [key]: b }) =>
    a === b ? 0 : a === undefined ? 1 : b === undefined ? -1 : a < b ? -sign : sign,
  );
});
const columns = computed(() =>
  COLUMNS.filter(([, key]) => key !== "mark" || allRows.value?.some(({ mark }) => mark !== undefined)),
);

export function TradeName({
  row: { name, sheet },
  onOpen,
}: {
  row: TradeRow;
  onOpen: (place: number) => void;
}): JSX.Element {
  if (sheet === undefined) return <>{name}</>;
  return (
    <button
      class="link"
      title="Open it on the Product tab"
      disabled={run.isStale.value}
      onClick={() => onOpen(sheet)}
    >
      {name}
    </button>
  );
}

export function Trades({
  onOpen,
  reword,
}: {
  onOpen: (place: number) => void;
  reword: (text: string) => string;
}): JSX.Element {
  const [rows, sort, top] = [listed.value, sorting.value, useSignal(0)];
  const first = Math.max(0, Math.min(top.value - DRAWN.above, rows.length - DRAWN.rows));
  const gap = (lines: number): JSX.Element | false =>
    lines > 0 && <tr aria-hidden style={`height:${lines * ROW_HEIGHT}px`} />;
  return (
    <div class="card table-card">
      <div class="filters">
        <label class="field">
          <span>Find a trade, among {count(allRows.value?.length ?? 0)}</span>
          <input
            id="trade-filter"
            type="search"
            autocomplete="off"
            value={state.value.filter}
            onInput={({ currentTarget }) => act.find(currentTarget.value)}
          />
        </label>
      </div>
      <div
        class="scroller"
        tabindex={0}
        role="region"
        aria-label="Trades"
        onScroll={({ currentTarget }) => (top.value = Math.floor(currentTarget.scrollTop / ROW_HEIGHT))}
      >
        <table id="trades" class="results" aria-rowcount={rows.length + 1}>
          <thead>
            <tr>
              {columns.value.map(([title, key, , isSpare]) => (
                <SortHead
                  class={isSpare ? "spare" : undefined}
                  isDescending={sort?.column === key ? sort.isDescending : undefined}
                  onSort={() => act.sortBy(key)}
                >
                  {title}
                </SortHead>
              ))}
            </tr>
          </thead>
          <tbody>
            {gap(first)}
            {rows.slice(first, first + DRAWN.rows).map((row, k) => (
              <tr aria-rowindex={first + k + 2}>
                <td title={row.name}>
                  <TradeName row={row} onOpen={onOpen} />
                </td>
                {row.error === undefined ? (
                  columns.value
                    .slice(1)
                    .map(([, , text, isSpare]) => <td class={isSpare ? "spare" : undefined}>{text(row)}</td>)
                ) : (
                  <td colSpan={columns.value.length - 1} class="failed" title={reword(row.error)}>
                    {reword(row.error)}
                  </td>
                )}
              </tr>
            ))}
            {gap(rows.length - first - DRAWN.rows)}
          </tbody>
        </table>
      </div>
    </div>
  );
}
