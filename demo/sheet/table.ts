// The results of a file, a page of rows at a time.
import { element } from "../dom.js";
import type { QuotedLeg } from "../tabs.js";
import type { Summary } from "./file-worker.js";
import { TRADE, type Cell, type Head, type ShownLine } from "./layouts.js";
import { PAGE, type Page, type Query } from "./listing.js";

export interface TableHooks {
  pageFor(query: Query): Promise<Page>;
  onExpiry(index: number): void;
  onTrade: (quoted: QuotedLeg, quantity: number) => void;
}

const labelled = (label: string, control: HTMLElement): HTMLElement =>
  element("label", { class: "field" }, element("span", {}, label), control);

const classesOf = (names: Record<string, unknown>): string =>
  Object.keys(names)
    .filter((name) => names[name])
    .join(" ");

function cellOf(
  { text, hint, isInTheMoney, quoted }: Cell,
  { title, side, isSpare }: Head,
  { onTrade }: TableHooks,
): HTMLElement {
  const classes = {
    "in-the-money": isInTheMoney,
    tradable: quoted,
    spare: isSpare,
    trade: title === TRADE,
    shared: !side,
  };
  const cell = element(
    "td",
    {
      class: classesOf(classes),
      "data-label": side ? `${side} ${title}` : title,
      ...(hint && { title: hint }),
    },
    text,
  );
  if (!quoted) return cell;
  const [buy, sell] = ["Buy", "Sell"].map((word) =>
    element("button", { "aria-label": `${word} the ${quoted.leg.strike} ${quoted.leg.type}` }, word),
  );
  if (title === TRADE) cell.append(buy, sell);
  cell.addEventListener(
    "click",
    ({ target }) => getSelection()?.isCollapsed !== false && onTrade(quoted, target === sell ? -1 : 1),
  );
  return cell;
}

/** A remark fills the rest of a short line, or else gets a line of its own. */
function rowsOf({ cells, remark }: ShownLine, heads: Head[], hooks: TableHooks): HTMLElement[] {
  const row = element("tr", {}, ...cells.map((cell, k) => cellOf(cell, heads[k], hooks)));
  if (remark === "") return [row];
  const rest = heads.length - cells.length;
  const said = element("td", { colspan: String(rest || heads.length), class: "remark" }, remark);
  if (rest === 0) return [row, element("tr", { class: "warned" }, said)];
  row.append(said);
  return [row];
}

function headOf({ title, side, isSpare }: Head, order: string | undefined, sort: () => void): HTMLElement {
  const words = [...(side ? [element("small", {}, `${side} `)] : []), title];
  const button = element("button", {}, ...words);
  button.addEventListener("click", sort);
  const attributes = {
    scope: "col",
    class: classesOf({ spare: isSpare, shared: !side, trade: title === TRADE }),
    ...(order && { "aria-sort": order }),
  };
  return element("th", attributes, ...(title === TRADE ? words : [button]));
}

export function resultsTable(
  { expiries }: Summary,
  hooks: TableHooks,
): { card: HTMLElement; ready: Promise<void> } {
  const query: Query = { expiry: expiries.findIndex(({ isLive }) => isLive), type: "", filter: "" };
  const expiry = element(
    "select",
    { id: "chain-expiry" },
    new Option("All", "-1"),
    ...expiries.map(({ label }, k) => new Option(label, String(k), false, k === query.expiry)),
  );
  const type = element(
    "select",
    { id: "chain-type" },
    new Option("Both", ""),
    new Option("Calls", "call"),
    new Option("Puts", "put"),
  );
  const filter = element("input", {
    id: "chain-filter",
    type: "search",
    placeholder: "95-105, or text",
    autocomplete: "off",
  });
  const [heads, body] = [element("tr"), element("tbody")];
  const table = element("table", { class: "results" }, element("thead", {}, heads), body);
  const [back, next] = ["Previous", "Next"].map((word) => element("button", {}, word));
  const position = element("span", { class: "muted", role: "status" });
  const scroller = element(
    "div",
    { class: "scroller", tabindex: "0", role: "region", "aria-label": "Results" },
    table,
  );
  let [first, asked] = [0, 0];

  async function refresh(change: Partial<Query>): Promise<void> {
    const own = ++asked;
    const page = await hooks.pageFor(Object.assign(query, { first: undefined }, change));
    if (own !== asked) return;
    first = page.first;
    const { sort } = query;
    const hadFocus = heads.contains(document.activeElement);
    heads.replaceChildren(
      ...page.heads.map((head, column) => {
        const order = sort?.column === column ? (sort.isDescending ? "descending" : "ascending") : undefined;
        return headOf(
          head,
          order,
          () => void refresh({ sort: { column, isDescending: order === "ascending" } }),
        );
      }),
    );
    if (hadFocus) heads.querySelector<HTMLElement>("[aria-sort] button")?.focus();
    const rows = page.lines.map((line) => rowsOf(line, page.heads, hooks));
    body.replaceChildren(...rows.flat());
    table.className = `results ${page.isPaired ? "paired" : "listed"}`;
    const range = `${page.isPaired ? "Strikes" : "Rows"} ${first + 1} to ${first + rows.length} of ${page.total.toLocaleString("en-US")}`;
    const more = page.isPaired
      ? ". For all Greeks, and for why a quote has no volatility, choose calls or puts alone."
      : "";
    position.textContent = page.total === 0 ? "No row matches." : range + more;
    [back.disabled, next.disabled] = [first === 0, first + PAGE >= page.total];
    const [money] = rows[page.money] ?? [];
    scroller.scrollTop = money ? money.offsetTop - scroller.clientHeight / 2 : 0;
  }

  // These two change the columns, so they end the sorting.
  expiry.addEventListener("change", () => {
    void refresh({ expiry: Number(expiry.value), sort: undefined });
    hooks.onExpiry(query.expiry);
  });
  type.addEventListener("change", () => void refresh({ type: type.value, sort: undefined }));
  filter.addEventListener("input", () => void refresh({ filter: filter.value }));
  back.addEventListener("click", () => void refresh({ first: Math.max(0, first - PAGE) }));
  next.addEventListener("click", () => void refresh({ first: first + PAGE }));
  hooks.onExpiry(query.expiry);
  const controls = element(
    "div",
    { class: "filters" },
    ...(expiries.length > 0 ? [labelled("Expiry", expiry)] : []),
    labelled("Type", type),
    labelled("Strikes or text", filter),
  );
  return {
    card: element(
      "div",
      { class: "card table-card" },
      controls,
      scroller,
      element("p", { class: "actions" }, back, next, position),
    ),
    ready: refresh({}),
  };
}
