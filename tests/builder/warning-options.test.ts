import { expect, test } from "vitest";
import { disabledWarnings, withoutDisabled } from "../../builder/options/warning-options.js";
import { compile } from "../../compiler/index.js";

test.each([
  ["unused-variable", "void f(void) { int x; }"],
  ["unused", "void f(int x) { x + 1; }"],
  ["uninitialized", "int f(void) { int x; return x; }"],
  ["return-type", "int f(void) {}"],
  ["return-local-addr", "int *f(void) { int x = 0; return &x; }"],
  ["implicit-function-declaration", "void f(void) { g(); }"],
  ["implicit", "static x = 1; int *p = &x;"],
  ["int-conversion", "int *p = 1;"],
  ["incompatible-pointer-types", "char c; int *p = &c;"],
  ["discarded-qualifiers", "const int c; int *p = &c;"],
  ["pointer-to-int-cast", "char f(int *p) { return (char)p; }"],
  ["overflow", "char c = 1000;"],
  ["parentheses", "void f(int x) { if (x = 1) f(x); }"],
  ["empty-body", "void f(int x) { if (x); }"],
  ["address", 'int f(char *s) { return s == "a"; }'],
  ["div-by-zero", "int f(int x) { return x / 0; }"],
  ["shift-count-overflow", "int f(int x) { return x << 40; }"],
  ["sizeof-array-argument", "int f(int a[4]) { return sizeof a; }"],
  ["multichar", "int x = 'ab';"],
  ["attributes", "int x __attribute__((unheard_of));"],
])("-Wno-%s turns off the warning for %j, unless a later option turns it on", (name, text) => {
  const { warnings } = compile({ name: "a.c", text }, {});
  const left = (...options: string[]) => withoutDisabled(warnings, disabledWarnings(options)).length;
  expect([left("-Wno-error"), left(`-Wno-${name}`), left(`-Wno-${name}`, `-W${name}`)]).toEqual([1, 0, 1]);
});
