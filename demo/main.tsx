// The header and the tabs. A tab's code is loaded, and starts, when it is first shown.
import { effect, signal } from "@preact/signals";
import { type JSX, render } from "preact";
import { adapterName, engineNotice } from "./shell/engines.js";
import { show, shownView, type ViewName, VIEWS } from "./shell/link.js";
import { inWords } from "./ui/format.js";

interface Tab {
  View: () => JSX.Element;
  openFiles?: (files: File[]) => void;
}

const LOADERS: Record<ViewName, () => Promise<Tab>> = {
  price: () => import("./price/view.js"),
  product: () => import("./product/view.js"),
  portfolio: () => import("./portfolio/view.js"),
  strategy: () => import("./strategy/view.js"),
  chain: () => import("./chain/view.js"),
  hedge: () => import("./hedge/view.js"),
  benchmark: () => import("./benchmark/view.js"),
};

const loaded = signal<Partial<Record<ViewName, Tab>>>({});

effect(() => {
  const name = shownView.value;
  void LOADERS[name]().then((tab) => (loaded.value = { ...loaded.peek(), [name]: tab }));
});

async function drop(files: File[]): Promise<void> {
  const { openFiles } = await LOADERS[shownView.peek()]();
  if (openFiles) return openFiles(files);
  show("chain");
  (await LOADERS.chain()).openFiles?.(files);
}

for (const type of ["dragover", "dragleave", "drop"] as const)
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop" && event.dataTransfer.files.length > 0) void drop([...event.dataTransfer.files]);
  });

const focusTab = (): void => document.getElementById(`tab-${shownView.peek()}`)?.focus();

function step({ key }: KeyboardEvent): void {
  const places = { ArrowLeft: VIEWS.length - 1, ArrowRight: 1 }[key];
  if (places === undefined) return;
  show(VIEWS[(VIEWS.indexOf(shownView.peek()) + places) % VIEWS.length]);
  focusTab();
}

function Page(): JSX.Element {
  return (
    <>
      <header>
        <h1>mesoprice</h1>
        <nav role="tablist" aria-label="Views" onKeyDown={step}>
          {VIEWS.map((name) => (
            <button
              role="tab"
              id={`tab-${name}`}
              aria-controls={`${name}-view`}
              aria-selected={name === shownView.value}
              onClick={() => show(name)}
            >
              {inWords(name)}
            </button>
          ))}
        </nav>
        <p id="adapter">{adapterName}</p>
        <div id="engine-banner" class="notice" hidden={engineNotice.value === ""}>
          <p id="engine-notice" role="status">
            {engineNotice}
          </p>
          <button
            id="close-notice"
            aria-label="Close this notice"
            onClick={() => ((engineNotice.value = ""), focusTab())}
          >
            ×
          </button>
        </div>
      </header>
      <main>
        {VIEWS.map((name) => {
          const View = loaded.value[name]?.View;
          return (
            <section
              id={`${name}-view`}
              role="tabpanel"
              aria-labelledby={`tab-${name}`}
              hidden={name !== shownView.value}
            >
              {View && <View />}
            </section>
          );
        })}
      </main>
    </>
  );
}

render(<Page />, document.getElementById("page") as HTMLElement);
