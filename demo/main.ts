import { byId, onFile } from "./dom.js";
import { isOwnEntry, linkTo, readAddress } from "./link.js";
import { type Tabs, type ViewName, VIEWS } from "./tabs.js";

function once<T>(start: () => Promise<T>): () => Promise<T> {
  let started: Promise<T> | undefined;
  return () => (started ??= start());
}

const views = {
  price: once(async () => (await import("./price/view.js")).start()),
  product: once(async () => (await import("./product/view.js")).start()),
  strategy: once(async () => (await import("./strategy/view.js")).start()),
  chain: once(async () => (await import("./sheet/view.js")).start(tabs)),
  hedge: once(async () => (await import("./hedge/view.js")).start()),
  benchmark: once(async () => (await import("./benchmark-view.js")).start()),
};
const tabs: Tabs = { show, price: views.price, product: views.product, strategy: views.strategy };

function show(chosen: ViewName): void {
  for (const name of VIEWS) {
    byId(`tab-${name}`).setAttribute("aria-selected", String(name === chosen));
    byId(`${name}-view`).hidden = name !== chosen;
  }
  linkTo(chosen);
  void views[chosen]();
}

VIEWS.forEach((name, index) => {
  const tab = byId(`tab-${name}`);
  tab.addEventListener("click", () => show(name));
  tab.addEventListener("keydown", ({ key }) => {
    const step = { ArrowLeft: VIEWS.length - 1, ArrowRight: 1 }[key];
    if (step === undefined) return;
    const next = VIEWS[(index + step) % VIEWS.length];
    show(next);
    byId(`tab-${next}`).focus();
  });
});

// These listen from the start, so that nothing is lost while a view's code is on its way.
const openFile = async (view: "chain" | "strategy" | "product", file: File): Promise<void> => {
  show(view);
  (await views[view]()).open(file);
};
onFile(byId("file"), (file) => void openFile("chain", file));
onFile(byId("sheet-file"), (file) => void openFile("product", file));
onFile(byId("positions-file"), (file) => void openFile("strategy", file));
for (const kind of ["chain", "book"] as const)
  byId(`example-${kind}`).addEventListener(
    "click",
    () => void views.chain().then((view) => view.openExample(kind)),
  );
byId("run-benchmark").addEventListener("click", () => void views.benchmark().then((run) => run()));
for (const type of ["dragover", "dragleave", "drop"] as const) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").classList.toggle("over", type === "dragover");
    if (type === "drop")
      void openFile(
        (["strategy", "product"] as const).find((name) => !byId(`${name}-view`).hidden) ?? "chain",
        event.dataTransfer.files[0],
      );
  });
}

byId("close-notice").addEventListener("click", () => {
  byId("engine-banner").hidden = true;
  document.querySelector<HTMLElement>("[role=tab][aria-selected=true]")?.focus();
});

// A link that is pasted over this one changes only the fragment, which loads nothing.
window.addEventListener("popstate", () =>
  !isOwnEntry() && location.hash.includes("?") ? location.reload() : show(readAddress()),
);
show(readAddress());
