import { describe, expect, test } from "vitest";
import { C_CASES, programOf } from "../support/c-cases/index.js";
import { runC } from "../support/run-c.js";

describe.each(Object.entries(C_CASES))("%s", (_, cases) => {
  test.each(cases)("%s", (_, expected, program) => {
    expect(runC(programOf(program))).toBe(expected);
  });
});
