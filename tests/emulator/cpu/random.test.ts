// The general handlers, one instruction at a time, are the reference here; tests/peers compares them with QEMU.

import { describe, expect, test } from "vitest";
import { ENGINES, type Engine, runRandomProgram } from "../../support/bare-cpu.js";
import { MODES, runRandomBytes } from "../../support/random-bytes.js";
import { describeRecords, randomProgram } from "../../support/random-program.js";

const stepByStep: Engine = (cpu) => cpu.observe({ instruction: () => false });

test.each([1_000_000, 7])("quick forms and bulk strings agree with single steps, in runs of %i", (slice) => {
  const program = randomProgram(slice, 300, 10, 2);
  const [actual, expected] = [ENGINES.interpreter, stepByStep].map((engine) =>
    runRandomProgram(program, engine, slice),
  );
  expect(describeRecords(program, actual.records, "all")).toEqual(describeRecords(program, expected.records, "all"));
  expect(actual.instructions).toBe(expected.instructions);
});

test("random bytes in ring 3 never stop the machine", () => {
  const { stop, userInstructions } = runRandomBytes(9, "user", ENGINES.interpreter, 30_000);
  expect(stop).toEqual({ kind: "limit" });
  expect(userInstructions).toBeGreaterThan(1000);
});

describe.each(Object.entries(ENGINES))("%s", (_, engine) => {
  test.each(MODES)("random bytes as %s code end as they do in single steps", (mode) => {
    for (let seed = 0; seed < 4; seed++) {
      expect(runRandomBytes(seed, mode, engine, 15_000)).toEqual(runRandomBytes(seed, mode, stepByStep, 15_000));
    }
  });
});
