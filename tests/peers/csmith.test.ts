// Seeded random programs give gcc's checksum at each of our levels. CSMITH_SEEDS=100-400 runs other seeds.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { csmithProgram, gccChecksum } from "../support/csmith.js";
import { runC } from "../support/run-c.js";

/** Seeds take turns among these, so that some programs have little in memory and much in registers. */
const FLAVOURS = [
  [],
  ["--max-funcs", "4", "--inline-function"],
  ["--max-funcs", "3", "--no-pointers", "--no-volatiles", "--max-expr-complexity", "14"],
  ["--max-funcs", "5", "--no-longlong", "--no-math64", "--no-volatiles"],
];

const [first, last] = (process.env.CSMITH_SEEDS ?? "1-16").split("-").map(Number);
const folder = mkdtempSync(join(tmpdir(), "xv6ts-csmith-"));
let compared = 0;

afterAll(() => rmSync(folder, { recursive: true }));

test.for(Array.from({ length: last - first + 1 }, (_, i) => first + i))("seed %i", (seed, { skip }) => {
  const program = csmithProgram(seed, folder, FLAVOURS[seed % FLAVOURS.length]);
  const checksum = gccChecksum(program, folder);
  if (checksum === undefined) return skip("it does not end in time under gcc");
  for (const level of [{ optimise: false }, { optimise: true }, { optimise: true, small: true }]) {
    expect(runC(program, { ...level, engine: "jit", limit: 1e10 }), JSON.stringify(level)).toBe(checksum);
  }
  compared++;
});

test("most seeds were compared", () => {
  expect(compared).toBeGreaterThanOrEqual((last - first + 1) / 2);
});
