import { expect, test } from "vitest";
import { parseNumber } from "../../../src/base/common/number-text.js";

test.each([
  ["1,07,458", 107458],
  [".07", 0.07],
  ["(1.5)", -1.5],
  ["−2", -2],
  ["1'234.5", 1234.5],
  ["1\u00a0234", 1234],
  ["3.10 €", 3.1],
  ["+0.07%", 0.0007],
  ["1,5", undefined],
  ["1.2.3", undefined],
  ["4 x 4", undefined],
  ["Infinity", undefined],
])("the number %s is %s", (text, value) => expect(parseNumber(text)).toBe(value));
