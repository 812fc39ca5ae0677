import { startBenchmarkView } from "./benchmark-view.js";
import { byId } from "./dom.js";
import { startPriceView } from "./price/view.js";
import { startSheetView } from "./sheet/view.js";

const VIEWS = ["price", "chain", "benchmark"];

function select(wanted: string): void {
  const chosen = VIEWS.includes(wanted) ? wanted : VIEWS[0];
  for (const name of VIEWS) {
    byId(`tab-${name}`).setAttribute("aria-selected", String(name === chosen));
    byId(`${name}-view`).hidden = name !== chosen;
  }
  history.replaceState(
    null,
    "",
    `${location.pathname}${location.search}${chosen === VIEWS[0] ? "" : `#${chosen}`}`,
  );
}

VIEWS.forEach((name, index) => {
  const tab = byId(`tab-${name}`);
  tab.addEventListener("click", () => select(name));
  tab.addEventListener("keydown", ({ key }) => {
    const step = { ArrowLeft: VIEWS.length - 1, ArrowRight: 1 }[key];
    if (step === undefined) return;
    const next = VIEWS[(index + step) % VIEWS.length];
    select(next);
    byId(`tab-${next}`).focus();
  });
});
window.addEventListener("hashchange", () => select(location.hash.slice(1)));
select(location.hash.slice(1));

startBenchmarkView([startPriceView(), startSheetView()]);
