// The results of a file, a page of rows at a time.
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { QuotedLeg } from "../strategy/leg-values.js";
import { count } from "../ui/format.js";
import { Select, SortHead } from "../ui/parts.js";
import { type Cell, type Head, type ShownLine, TRADE } from "./layouts.js";
import { type Expiry, PAGE, type Page } from "./listing.js";
import { act, query } from "./runs.js";

type OnTrade = (quoted: QuotedLeg, contracts: number) => void;

const classesOf = (names: Record<string, unknown>): string =>
  Object.keys(names)
    .filter((name) => names[name])
    .join(" ");
const classesUnder = ({ title, side, isSpare }: Head): string =>
  classesOf({ spare: isSpare, trade: title === TRADE, shared: !side });

function cellOf({ text, hint, isInTheMoney, quoted }: Cell, head: Head, onTrade: OnTrade): JSX.Element {
  const { title, side } = head;
  const trade = ({ target }: Event): void => {
    if (quoted && getSelection()?.isCollapsed !== false)
      onTrade(quoted, (target as HTMLButtonElement).name === "Sell" ? -1 : 1);
  };
  return (
    <td
      class={`${classesUnder(head)} ${classesOf({ "in-the-money": isInTheMoney, tradable: quoted })}`}
      data-label={side ? `${side} ${title}` : title}
      title={hint || undefined}
      onClick={trade}
    >
      {text}
      {quoted &&
        title === TRADE &&
        ["Buy", "Sell"].map((word) => (
          <button name={word} aria-label={`${word} the ${quoted.leg.strike} ${quoted.leg.type}`}>
            {word}
          </button>
        ))}
    </td>
  );
}

/** A remark fills the rest of a short line, or else gets a line of its own. */
function rowsOf(
  { cells, remark }: ShownLine,
  heads: Head[],
  isAtTheMoney: boolean,
  onTrade: OnTrade,
): JSX.Element {
  const rest = heads.length - cells.length;
  const said = remark && (
    <td colSpan={rest || heads.length} class="remark">
      {remark}
    </td>
  );
  return (
    <>
      <tr class={isAtTheMoney ? "at-the-money" : undefined}>
        {cells.map((cell, k) => cellOf(cell, heads[k], onTrade))}
        {rest > 0 && said}
      </tr>
      {rest === 0 && said && <tr class="warned">{said}</tr>}
    </>
  );
}

function headOf(head: Head, column: number): JSX.Element {
  const [{ title, side }, { sort }] = [head, query.value];
  const words = (
    <>
      {side && <small>{side} </small>}
      {title}
    </>
  );
  if (title === TRADE)
    return (
      <th scope="col" class={classesUnder(head)}>
        {words}
      </th>
    );
  const isDescending = sort?.column === column ? sort.isDescending : undefined;
  return (
    <SortHead
      class={classesUnder(head)}
      isDescending={isDescending}
      onSort={() => act.ask({ sort: { column, isDescending: isDescending === false } })}
    >
      {words}
    </SortHead>
  );
}

export function ResultsTable({
  expiries,
  page,
  onTrade,
}: {
  expiries: Expiry[];
  page: Page;
  onTrade: OnTrade;
}): JSX.Element {
  const [{ expiry, type, filter }, { first, total, isPaired, heads, lines }] = [query.value, page];
  const scroller = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const [box, money] = [
      scroller.current as HTMLElement,
      scroller.current?.querySelector<HTMLElement>(".at-the-money"),
    ];
    box.scrollTop = money ? money.offsetTop - box.clientHeight / 2 : 0;
  }, [page]);
  const range = `${isPaired ? "Strikes" : "Rows"} ${first + 1} to ${first + lines.length} of ${count(total)}`;
  const more = isPaired
    ? ". For all Greeks, and for why a quote has no volatility, choose calls or puts alone."
    : "";
  return (
    <div class="card table-card">
      <div class="filters">
        {expiries.length > 0 && (
          <label class="field">
            <span>Expiry</span>
            <Select
              id="chain-expiry"
              label="Expiry"
              value={String(expiry)}
              choices={[["-1", "All"], ...expiries.map(({ label }, k) => [String(k), label] as const)]}
              onChoice={(chosen) => act.ask({ expiry: Number(chosen) })}
            />
          </label>
        )}
        <label class="field">
          <span>Type</span>
          <Select
            id="chain-type"
            label="Type"
            value={type}
            choices={[
              ["", "Both"],
              ["call", "Calls"],
              ["put", "Puts"],
            ]}
            onChoice={(chosen) => act.ask({ type: chosen })}
          />
        </label>
        <label class="field">
          <span>Strikes or text</span>
          <input
            id="chain-filter"
            type="search"
            placeholder="95-105, or text"
            autocomplete="off"
            value={filter}
            onInput={({ currentTarget }) => act.ask({ filter: currentTarget.value })}
          />
        </label>
      </div>
      <div ref={scroller} class="scroller" tabindex={0} role="region" aria-label="Results">
        <table class={isPaired ? "results paired" : "results listed"}>
          <thead>
            <tr>{heads.map(headOf)}</tr>
          </thead>
          <tbody>{lines.map((line, k) => rowsOf(line, heads, k === page.money, onTrade))}</tbody>
        </table>
      </div>
      <p class="actions">
        <button disabled={first === 0} onClick={() => act.ask({ first: Math.max(0, first - PAGE) })}>
          Previous
        </button>
        <button disabled={first + PAGE >= total} onClick={() => act.ask({ first: first + PAGE })}>
          Next
        </button>
        <span class="muted" role="status">
          {total === 0 ? "No row matches." : range + more}
        </span>
      </p>
    </div>
  );
}
