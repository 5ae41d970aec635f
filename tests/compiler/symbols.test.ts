// What declarations become in the object file.

import { expect, test } from "vitest";
import { type CompileOptions, compile, compileToAssembly } from "../../compiler/index.js";
import { readElf } from "../../formats/elf/index.js";
import { compileC, runC } from "../support/run-c.js";

/** The binding of each of the names, or undefined for one that the object does not mention. */
function bindings(text: string, names: string[], options: CompileOptions = {}) {
  const { symbols } = readElf(compile({ name: "t.c", text }, options).object, "t.o");
  return names.map((name) => symbols.find((symbol) => symbol.name === name)?.binding);
}

test("tentative definitions in two files are one variable", () => {
  const other = compileC("int shared; void set(void) { shared = 7; }");
  expect(runC("int shared; void set(void); int main(void) { set(); return shared; }", { objects: [other] })).toBe(7);
});

test("without common symbols they collide", () => {
  const strict = (name: string) => ({ name, bytes: compile({ name, text: "int shared;" }, { common: false }).object });
  expect(() => runC("int main(void) { return 0; }", { objects: [strict("a.o"), strict("b.o")] })).toThrow(/'shared'/);
});

test("a strong definition replaces a weak one", () => {
  const other = compileC("int f(void) { return 2; }");
  expect(
    runC("__attribute__((weak)) int f(void) { return 1; } int main(void) { return f(); }", { objects: [other] }),
  ).toBe(2);
});

test("which inline functions are exported depends on the dialect", () => {
  const text =
    "inline void plain(void) {} extern inline void external(void) {} inline void declared(void) {} void declared(void);";
  const names = ["plain", "external", "declared"];
  expect(bindings(text, names)).toEqual([undefined, "global", "global"]);
  expect(bindings(text, names, { gnu89Inline: true })).toEqual(["global", undefined, "global"]);
});

test("an inline definition links although no file exports the function", () => {
  expect(runC("inline int f(void) { return 3; } int main(void) { return f(); }")).toBe(3);
});

test("a pointer to an inline function is that of the external definition", () => {
  const other = compileC("int f(void) { return 3; } void *address = f;");
  const text = "inline int f(void) { return 3; } extern void *address; int main(void) { return address == f; }";
  expect(runC(text, { objects: [other] })).toBe(1);
});

test("a later declaration keeps the linkage of a static one", () => {
  expect(bindings("static int f(void); int f(void) { return 0; } void *p = f;", ["f", "p"])).toEqual([
    "local",
    "global",
  ]);
});

test("mainFirst puts main before a function that the source defines earlier", () => {
  const labels = (mainFirst: boolean) =>
    compileToAssembly(
      { name: "test.c", text: "void f(void) {} int main(void) { return 0; }" },
      { mainFirst },
    ).text.match(/^\w+:/gm);
  expect([labels(false), labels(true)]).toEqual([
    ["f:", "main:"],
    ["main:", "f:"],
  ]);
});
