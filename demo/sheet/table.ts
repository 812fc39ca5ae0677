// The results of a file, a page of rows at a time.
import { element } from "../dom.js";
import type { QuotedLeg } from "../tabs.js";
import type { Summary } from "./file-worker.js";
import { PAGE, type Page, type Query } from "./listing.js";

export interface TableHooks {
  pageFor(query: Query): Promise<Page>;
  onExpiry(index: number): void;
  onTrade: (quoted: QuotedLeg, quantity: number) => void;
}

const labelled = (label: string, control: HTMLElement): HTMLElement =>
  element("label", { class: "field" }, element("span", {}, label), control);

function lineOf(
  { cells, remark, isInTheMoney, quoted }: Page["rows"][number],
  titles: string[],
  { onTrade }: TableHooks,
): HTMLElement[] {
  const line = element(
    "tr",
    isInTheMoney ? { class: "in-the-money" } : {},
    ...cells.map((cell, k) => element("td", { "data-label": titles[k] }, cell)),
  );
  const isFailed = cells.length < titles.length;
  if (isFailed)
    line.append(
      element("td", { colspan: String(titles.length - cells.length + 1), class: "remark" }, remark),
    );
  if (quoted) {
    const [buy, sell] = ["Buy", "Sell"].map((word) =>
      element("button", { "aria-label": `${word} the ${quoted.leg.strike} ${quoted.leg.type}` }, word),
    );
    line.append(element("td", { class: "trade" }, buy, sell));
    line.classList.add("tradable");
    line.addEventListener(
      "click",
      ({ target }) => getSelection()?.isCollapsed !== false && onTrade(quoted, target === sell ? -1 : 1),
    );
  }
  if (isFailed || remark === "") return [line];
  return [
    line,
    element(
      "tr",
      { class: "warned" },
      element("td", { colspan: String(titles.length + 1), class: "remark" }, remark),
    ),
  ];
}

export function resultsTable(
  { titles, expiries }: Summary,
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
  const heads = titles.map((title) => element("th", { scope: "col" }, element("button", {}, title)));
  const body = element("tbody");
  const [back, next] = ["Previous", "Next"].map((word) => element("button", {}, word));
  const position = element("span", { class: "muted", role: "status" });
  const scroller = element(
    "div",
    { class: "scroller", tabindex: "0", role: "region", "aria-label": "Results" },
    element(
      "table",
      { class: "results" },
      element("thead", {}, element("tr", {}, ...heads, element("td", { class: "spare" }))),
      body,
    ),
  );
  let [first, asked] = [0, 0];

  async function refresh(change: Partial<Query>): Promise<void> {
    const own = ++asked;
    const page = await hooks.pageFor(Object.assign(query, { first: undefined }, change));
    if (own !== asked) return;
    first = page.first;
    body.replaceChildren(...page.rows.flatMap((row) => lineOf(row, titles, hooks)));
    position.textContent =
      page.total === 0
        ? "No row matches."
        : `Rows ${first + 1} to ${first + page.rows.length} of ${page.total.toLocaleString("en-US")}`;
    [back.disabled, next.disabled] = [first === 0, first + PAGE >= page.total];
    heads.forEach(
      (head, k) =>
        (head.ariaSort =
          query.sort?.column !== k ? null : query.sort.isDescending ? "descending" : "ascending"),
    );
    // The money is where puts begin to be in it.
    const lines = [...body.children] as HTMLElement[];
    const money =
      lines[page.rows.findIndex(({ cells, isInTheMoney }) => (cells[1] === "put") === isInTheMoney)];
    const isAround = query.expiry >= 0 && !query.sort && query.first === undefined;
    scroller.scrollTop = isAround && money ? money.offsetTop - scroller.clientHeight / 2 : 0;
  }

  expiry.addEventListener("change", () => {
    void refresh({ expiry: Number(expiry.value) });
    hooks.onExpiry(query.expiry);
  });
  type.addEventListener("change", () => void refresh({ type: type.value }));
  filter.addEventListener("input", () => void refresh({ filter: filter.value }));
  heads.forEach((head, column) =>
    head.addEventListener(
      "click",
      () =>
        void refresh({
          sort: { column, isDescending: query.sort?.column === column && !query.sort.isDescending },
        }),
    ),
  );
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
