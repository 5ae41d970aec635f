// A header's parse is reused from file to file only where it would come out the same.

import { expect, test } from "vitest";
import { compile } from "../../compiler/index.js";
import { runObjects } from "../support/run-c.js";

/** Compiles each text in turn against one header, as a build does. */
function compileAll(text: string, ...mains: string[]) {
  const header = { name: "h.h", text };
  const readFile = (path: string) => (path === "h.h" ? header : undefined);
  return mains.map((main) => compile({ name: "test.c", text: main.replace("@", '\n#include "h.h"\n') }, { readFile }));
}

function results(header: string, ...mains: string[]): number[] {
  return compileAll(header, ...mains).map(({ object }) => runObjects([{ name: "test.o", bytes: object }]).value);
}

const MAIN = "@ int main(void) { return f(); }";

test("a macro that changes changes the declaration", () => {
  const mains = ["1", "2", "1 + 2", "1"].map((value) => `#define N ${value}${MAIN}`);
  expect(results("static int f(void) { return N; }", ...mains)).toEqual([1, 2, 3, 1]);
});

test("the same tokens are a cast in one file and a subtraction in the next", () => {
  const mains = [`typedef unsigned char T;${MAIN}`, `int T = 10;${MAIN}`];
  expect(results("static int f(void) { return (T) - 1; }", ...mains, ...mains)).toEqual([255, 9, 255, 9]);
});

test("#pragma pack before the header applies to it", () => {
  const header = "struct s { char c; int i; }; static int f(void) { return sizeof(struct s); }";
  expect(results(header, MAIN, `#pragma pack(1)${MAIN}`, MAIN)).toEqual([8, 5, 8]);
});

test("a reused declaration still declares its typedefs and enumerators", () => {
  const main = "@ int main(void) { T *p = 0; return (E) * sizeof *p; }";
  expect(results("typedef short T; enum { E = 3 };", main, main)).toEqual([6, 6]);
});

test("a warning about a header's syntax is given for every file", () => {
  const warnings = compileAll("struct s { int a };", "@ int x;", "@ int y;").map(
    ({ warnings }) => warnings[0]?.message,
  );
  expect(warnings).toEqual(["no ';' after the last member", "no ';' after the last member"]);
});

test("an error in the middle of a macro's expansion does not disable the macro for the next file", () => {
  const header = { name: "h.h", text: "#define OPEN _Pragma(1) 2" };
  const build = (text: string) =>
    compile({ name: "test.c", text: `#include "h.h"\n${text}` }, { readFile: () => header });
  for (const _ of [1, 2]) expect(() => build("int x = OPEN;")).toThrow("_Pragma takes one string");
});
