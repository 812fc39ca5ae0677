import { getEventListeners } from "node:events";
import { expect, test } from "vitest";
import { unlessAborted } from "../../../src/base/common/concurrency.js";

test("work on many threads gives its signal one listener, which stops all of it and goes with the last", async () => {
  const controller = new AbortController();
  const listeners = () => getEventListeners(controller.signal, "abort").length;
  await Promise.all([1, 2].map((value) => unlessAborted(Promise.resolve(value), controller.signal)));
  await new Promise((resolve) => setTimeout(resolve));
  expect(listeners()).toBe(0);
  const waiting = Array.from({ length: 20 }, () => unlessAborted(new Promise(() => {}), controller.signal));
  expect(listeners()).toBe(1);
  controller.abort();
  expect((await Promise.allSettled(waiting)).map(({ status }) => status)).toEqual(Array(20).fill("rejected"));
});
