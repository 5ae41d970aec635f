// The benchmark's own arithmetic and checks.

import { expect, test } from "vitest";
import { timeWorkloads } from "./guest.js";
import { tabulate } from "./table.js";

test("a row has medians, is judged against the faster peer, and counts in the mean", () => {
  const sample = (measure: string, ours: number, a: number, b: number) => ({
    measure,
    unit: "s",
    ours,
    against: { a, b },
    target: { speedUp: 1 },
  });
  const samples = [sample("x", 1, 9, 8), sample("y", 4, 2, 3), sample("x", 50, 1, 8), sample("x", 1, 10, 7)];
  const { text, missed } = tabulate({ title: "T", mean: { speedUp: 1.5 } }, samples);
  expect(text.split("\n").slice(4, -1)).toEqual([
    "| x | 1.00 s | 9.00 s | 8.00 s | 8.00x as fast | at least 1x | yes |",
    "| y | 4.00 s | 2.00 s | 3.00 s | 0.50x as fast | at least 1x | NO |",
    "| Geometric mean |  |  |  | 2.00x as fast | at least 1.5x | yes |",
  ]);
  expect(missed).toEqual(["T: y"]);
});

test.each([{ ratio: 1 }, { speedUp: 1 }, { atMost: 1 }, { atLeast: 1 }])("no figure does not meet %o", (target) => {
  const samples = [{ measure: "x", unit: "s", ours: Number.NaN, against: { a: 1 }, target }];
  expect(tabulate({ title: "T" }, samples).missed).toEqual(["T: x"]);
});

test.each([
  ['console.log("sum 41"); process.stdout.write("$ ")', "'sum' gave 'sum 41', not 'sum 42'"],
  ['console.log("panic: trap")', "the guest failed"],
  ["process.exit()", "it ended"],
])("a guest that answers with %s gives no time", async (answer, message) => {
  const args = ["-e", `process.stdout.write("$ "); process.stdin.on("data", () => { ${answer} })`];
  const launch = { name: "mock", command: process.execPath, args };
  await expect(timeWorkloads(launch, [{ command: "sum", result: "sum 42" }])).rejects.toThrow(message);
});
