import { signal } from "@preact/signals";
import { expect, test, vi } from "vitest";
import { Run } from "../../../demo/shell/run.js";
import { wordsFor } from "../../../demo/ui/words.js";

/** A run whose work the test ends by hand. */
function runOn(input, manner = {}) {
  const started = [];
  const run = new Run(
    () => input.value,
    (inputs, running) => new Promise((end) => started.push({ inputs, end, ...running })),
    { opening: "…", ...manner },
  );
  return { run, started, next: (count) => vi.waitFor(() => expect(started).toHaveLength(count)) };
}

test("an output belongs to its inputs, and the first part of the next replaces all of it", async () => {
  const input = signal(1);
  const { run, started, next } = runOn(input);
  await next(1);
  started[0].publish({ price: 10, flows: [1] });
  input.value = 2;
  expect([run.fresh.value, run.shown.value.price, run.isStale.value, started[0].signal.aborted]).toEqual([
    {},
    10,
    true,
    true,
  ]);
  await next(2);
  started[0].publish({ greeks: 1 });
  started[1].publish({ price: 20 });
  expect([run.shown.value, run.isStale.value]).toEqual([{ price: 20 }, false]);
});

test("after Stop the same inputs run again, and a stopped run of them leaves nothing live", async () => {
  const { run, started } = runOn(signal(1), { isManual: true });
  run.start();
  started[0].publish({ fit: 1 });
  started[0].end("Done.");
  await vi.waitFor(() => expect(run.status.value.state).toBe("done"));
  run.start();
  run.stop();
  started[1].publish({ fit: 2 });
  expect([run.status.value.state, run.fresh.value]).toEqual(["stopped", {}]);
});

test("a patient run ends, and then takes only the latest inputs", async () => {
  const input = signal(1);
  const { started, next } = runOn(input, { isPatient: true });
  await next(1);
  input.value = 2;
  input.value = 3;
  started[0].end("");
  await next(2);
  expect(started[1].inputs).toBe(3);
});

test.each([
  ["It has no rate: give --rate 0.04.", "It has no rate: give “Rate: 4%”."],
  ["It has no size: give --multiplier 100.", "It has no size."],
  ["It was read as text. Set --encoding gbk if that is wrong.", "It was read as text."],
  ["Give --rate, or --market with a file.", "Give “Rate”."],
])("a tab names only its own fields: %s", (text, said) => {
  expect(wordsFor([{ name: "rate", label: "Rate", isPercent: true }]).reword(text)).toBe(said);
});
