// The jobs beside the engine keep their exports, flags and JSON fields. jobs.json lists each field with its type.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as library from "../../src/node.js";
import { mesoprice } from "../support/index.js";
import { leavesOf } from "./leaves.js";

const released = JSON.parse(readFileSync("test/release/jobs.json", "utf8"));

test("the exports are still there", () =>
  expect(Object.keys(library)).toEqual(expect.arrayContaining(released.exports)));

test.each(Object.entries(released.commands))("%s", (words, leaves) => {
  const { stdout, stderr, status } = mesoprice(`${words} --backend cpu --json`);
  expect(status, stderr).toBe(0);
  expect(leavesOf(JSON.parse(stdout))).toEqual(expect.arrayContaining(leaves));
});
