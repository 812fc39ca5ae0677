// What the Chain tab says and draws of a fitted market.
import type { FittedMarket } from "mesoprice";
import type { Line, Picture } from "../ui/drawing.js";
import { figure, percent } from "../ui/format.js";
import type { Expiry } from "./listing.js";

const AN_HOUR = 1 / 8760;

function qualityText({
  quotes,
  rmse,
  insideSpread,
}: FittedMarket["fit"]["byExpiry"][number] | FittedMarket["fit"]): string {
  return `${quotes.toLocaleString("en-US")} quotes, error ${figure(100 * rmse, 2)} points${insideSpread === null ? "" : `, ${percent(insideSpread)} inside the spread`}`;
}

export function summaryOf({ market: { model, volatility }, fit }: FittedMarket): string {
  const numbers = Object.entries({ volatility, ...model }).flatMap(([name, value]) =>
    typeof value === "number" ? `${name} ${figure(value, 3)}` : [],
  );
  const reasons = Object.entries(fit.leftOut).flatMap(([reason, count]) =>
    count ? `${count} ${reason.replace(/[A-Z]/g, " $&").toLowerCase()}` : [],
  );
  return [qualityText(fit), numbers.join(", "), `Left out: ${reasons.join(", ") || "nothing"}.`]
    .filter(Boolean)
    .join(". ");
}

export function fitAt(
  { smiles = [], fit }: FittedMarket,
  expiry: Expiry | undefined,
): { text: string; picture: Picture } {
  const k = expiry ? smiles.findIndex((smile) => Math.abs(smile.expiry - expiry.years) < AN_HOUR) : 0;
  if (k < 0) return { text: "", picture: "This expiry is not part of the fit." };
  // A far wing would flatten all the rest, so it is cut where its volatility is far above the lowest.
  const all = smiles[k].points.filter((point, i, points) => point.strike !== points[i - 1]?.strike);
  const least = Math.min(...all.map(({ quoted }) => quoted));
  const points = all.filter(({ quoted }) => quoted < 2.5 * least);
  const lineOf = (
    label: string,
    name: "bid" | "ask" | "quoted" | "fitted",
    colour: number,
    own = points,
  ): Line => ({
    label,
    colour,
    style: name === "fitted" ? undefined : "dots",
    xs: own.map(({ strike }) => strike),
    ys: own.map((point) => 100 * (point[name] as number)),
  });
  const [live, marks] = [true, false].map((hasSpread) =>
    points.filter(({ ask }) => (ask !== undefined) === hasSpread),
  );
  const lines = [
    lineOf("Bid", "bid", 2, live),
    lineOf("Ask", "ask", 1, live),
    lineOf("Price", "quoted", 3, marks),
    lineOf("Fit", "fitted", 0),
  ];
  return {
    text: `At ${figure(365 * smiles[k].expiry)} days: ${qualityText(fit.byExpiry[k])}.`,
    picture: { lines: lines.filter(({ xs }) => xs.length > 0), x: "Strike", y: "Implied volatility (%)" },
  };
}
