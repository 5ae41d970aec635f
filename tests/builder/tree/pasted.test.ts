import { expect, test } from "vitest";
import { runMake, writeTree } from "../../support/trees.js";
import { workspace } from "../../support/workspace.js";

const { folder } = workspace();
const making = (Makefile: string) => runMake(writeTree(folder, { Makefile, "a.c": "int a;" }));

test.each([
  ["CC\u00a0= gcc\nall:", "Makefile:1:3: error: a Makefile does not allow a no-break space (U+00A0)"],
  ["LIST = a \\\n  b\u00a0c\nall:", "Makefile:2:4: error: a Makefile does not allow a no-break space"],
  ["ifeq \u201ca\u201d \u201ca\u201d\nendif\nall:", "Makefile:1:6: error: a Makefile does not allow a curly quote"],
  ["F = \u2013Wall\nall:\n\tgcc $(F) -c a.c", "Makefile:3:1: error: this command has a typographic dash (U+2013)"],
  ["all:\n\tgcc -DN=\u201cx\u201d -c a.c", "Makefile:2:1: error: this command has a curly quote (U+201C)"],
])("pasted text in %j is named", (text, message) => {
  expect(() => making(text)).toThrow(message);
});

test("comments, messages, unused values and recipes that are not run may hold any character", () => {
  const text = "# a\u00a0b\nWHO = O\u2019Brien\nall:\n\techo \u201cok\u201d >out\nsubmit:\n\tsend \u2013x";
  expect(making(text).out).toContain("ok");
});
