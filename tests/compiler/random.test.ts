import { expect, test } from "vitest";
import { randomC } from "../support/random-c.js";
import { runC } from "../support/run-c.js";

test.each([1, 2, 3, 4, 5, 6, 7, 8])("random program %i gives what its JavaScript twin gives", (seed) => {
  const { text, expected } = randomC(seed);
  expect(runC(text)).toBe(expected);
});
