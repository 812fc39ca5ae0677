// The card with a product's price and Greeks.
import { type ProductGreeks, type ProductProgress, type ProductResult, TRADER_UNITS } from "mesoprice";
import { byId, element, say, stat } from "../dom.js";
import { figure, greekText, money, sentencesOf } from "../format.js";

const BY_ASSET = ["delta", "gamma", "vega"] as const;
const UNITS = { delta: "shares", gamma: "", vega: "a point", theta: "a day", rho: "a point" };

export function showEstimate({
  price,
  errorEstimate,
  paths,
}: NonNullable<ProductProgress["estimate"]>): void {
  const decimals = Math.min(8, Math.max(2, 1 - Math.floor(Math.log10(errorEstimate || 1))));
  byId("product-price").textContent = money(price, decimals);
  byId("product-error").textContent =
    `± ${figure(errorEstimate, 2)} total (95%), on ${paths.toLocaleString("en-US")} paths`;
}

export function showPrice({ price, errorEstimate, bounds, run, notices }: ProductResult): void {
  showEstimate({ price, errorEstimate, paths: run.paths });
  byId("product-price").dataset.price = String(price);
  const facts = [
    bounds && `Early exercise puts it between ${figure(bounds.lower, 6)} and ${figure(bounds.upper, 6)}`,
    `${run.steps} step${run.steps === 1 ? "" : "s"} a path`,
    `${figure((run.milliseconds + run.compileMilliseconds) / 1000, 2)} s`,
    run.adapter,
  ];
  byId("product-facts").textContent = facts.filter(Boolean).join(" · ");
  say(byId("product-warnings"), sentencesOf(notices));
}

export function clearResult(): void {
  delete byId("product-price").dataset.price;
  byId("product-greeks").replaceChildren();
  byId("asset-greeks").hidden = true;
  say(byId("product-warnings"), "");
}

export function showGreeks(greeks: ProductGreeks, errors: ProductGreeks, names: string[]): void {
  const read = (name: keyof typeof UNITS, asset = 0): [text: string, bound: string] => {
    const [value, error] = [greeks, errors].map((each) => [each[name]].flat()[asset]);
    const { divisor, unit } = TRADER_UNITS[name];
    return [greekText(name, value, error), `± ${figure(error / divisor, 2)} ${unit} (95%)`];
  };
  const isSingle = [greeks.delta].flat().length === 1;
  const stats = [...(isSingle ? BY_ASSET : []), "theta" as const, "rho" as const].map((name) =>
    stat(name, read(name)[0], UNITS[name], read(name)[1]),
  );
  // A point of correlation is a hundredth, as a point of the rate is.
  if (greeks.correlation !== undefined)
    stats.push(stat("correlation", greekText("rho", greeks.correlation, errors.correlation), "a point"));
  byId("product-greeks").replaceChildren(...stats);
  if (isSingle) return;
  const heads = ["Asset", "delta, shares", "gamma", "vega, a point"].map((title) =>
    element("th", { scope: "col" }, title),
  );
  const rows = names.map((name, k) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, name),
      ...BY_ASSET.map((greek) => element("td", { title: read(greek, k)[1] }, read(greek, k)[0])),
    ),
  );
  byId("asset-greeks").replaceChildren(
    element("thead", {}, element("tr", {}, ...heads)),
    element("tbody", {}, ...rows),
  );
  byId("asset-greeks").hidden = false;
}
