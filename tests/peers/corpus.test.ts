// The whole corpus through the command, with its default options, and every replay that it prints.

import { describe, test } from "vitest";
import { corpusNames, expectClean, expectFound } from "../support/corpus.js";
import { workspace } from "../support/workspace.js";

const space = workspace();

describe.each(corpusNames())("%s", (name) => {
  test("the bug is found at its lines, and each replay repeats its finding", () => expectFound(space, name));
  test("the twin raises nothing", () => expectClean(space, name));
});

describe.each(["philosophers", "ticket-lock"])("%s, unoptimised on one CPU", (name) => {
  const options = ["-O0", "--cpus", "1", "--seeds", "200"];
  test("the bug is found", () => expectFound(space, name, ...options));
  test("the twin raises nothing", () => expectClean(space, name, ...options));
});
