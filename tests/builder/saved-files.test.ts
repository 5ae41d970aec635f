// Files as people save and paste them give the clean file's result, or a message that names the cause at its place.

import { describe, expect, test } from "vitest";
import { translate } from "../../builder/index.js";
import { decodeSource, formatDiagnostic } from "../../formats/source/index.js";
import { link } from "../../linker/index.js";

const NO_FILES = { root: "/", text: () => undefined, bytes: () => undefined };
const objectOf = (name: string, bytes: Uint8Array) => translate(decodeSource(name, bytes), { debug: true }, NO_FILES);
const start = objectOf("a.s", Buffer.from(".globl start\nstart: nop\n")).bytes;

function make(name: string, bytes: Uint8Array): Uint8Array {
  if (!name.endsWith(".ld")) return objectOf(name, bytes).bytes;
  return link([{ name: "a.o", bytes: start }], { script: decodeSource(name, bytes) }).bytes;
}

const SAVED: [string, (text: string) => Uint8Array][] = [
  ["CRLF", (text) => Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["a byte-order mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16 and CRLF", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["Latin-1", (text) => Buffer.from(text, "latin1")],
  ["no last newline", (text) => Buffer.from(text.trimEnd())],
  [
    "a Latin-1 comment in UTF-8",
    (text) => Buffer.concat(text.split(/(?<=\*\/)/).map((part, i) => Buffer.from(part, i ? "utf8" : "latin1"))),
  ],
];

describe.each([
  ["é è.c", '/* café */\n#define TWO \\\n 2\nchar s[] = "thé"; int f(void) { return TWO; } // fin\n'],
  ["é è.S", '/* café */\n#define TWO \\\n 2\nmovl $TWO, %eax\n.ascii "thé" # fin\n'],
  ["é è.ld", "/* café */\nENTRY(start)\nSECTIONS { . = 0x1000;\n.text : { *(.text) } }\n"],
])("%s", (name, text) => {
  test.each(SAVED)("with %s gives the same bytes", (_, save) => {
    expect(make(name, save(text))).toEqual(make(name, Buffer.from(text)));
  });
});

test.each(SAVED)("a warning in a file with %s quotes its line", (_, save) => {
  const { warnings } = objectOf("w.c", save("// é\nint f(void) { /* éé */ return g(); }\n"));
  expect(formatDiagnostic(warnings[0]).replace(/warning: .*/, "")).toBe(
    `w.c:2:31: \n    2 | int f(void) { /* éé */ return g(); }\n      | ${" ".repeat(30)}^`,
  );
});

test.each([
  ["a.c", "char *s = \u201chi\u201d;", "1:11", "curly quote (U+201C)"],
  ["a.c", "char c = \u2018x\u2019;", "1:10", "curly quote (U+2018)"],
  ["a.c", "int\u00a0x;", "1:4", "no-break space (U+00A0)"],
  ["a.c", "#include \u201cuser.h\u201d", "1:10", "curly quote"],
  ["a.c", "#define\u00a0N 1", "1:8", "no-break space"],
  ["a.c", "#\u00a0define N 1", "1:2", "no-break space"],
  ["a.c", "#define F(a,\u00a0b) a", "1:13", "no-break space"],
  ["a.c", "#define N\u00a01\nint x = N;", "1:10", "no-break space"],
  ["a.c", "#if 1\u00a0> 0\n#endif", "1:6", "no-break space"],
  ["a.c", "int x = 1 \u2013 2;", "1:11", "typographic dash"],
  ["a.S", "movl\u00a0$1, %eax", "1:5", "no-break space"],
  ["a.S", "\u00a0 nop", "1:1", "no-break space"],
  ["a.S", "#define\u00a0N 1", "1:8", "no-break space"],
  ["a.s", ".ascii \u201chi\u201d", "1:8", "curly quote"],
  ["a.s", ".globl\u00a0start", "1:7", "no-break space"],
  ["a.s", ".section\u00a0.text", "1:9", "no-break space"],
  ["a.ld", "ENTRY(\u201cstart\u201d)", "1:7", "curly quote"],
  ["a.ld", "SECTIONS\u00a0{ }", "1:9", "no-break space"],
])("%s with the pasted text %j names the character", (name, text, place, character) => {
  const attempt = () => make(name, Buffer.from(text));
  expect(attempt).toThrow(`${name}:${place}: error:`);
  expect(attempt).toThrow(character);
});

test("each error in a .S file quotes the line as it was written", () => {
  const text = "#define BIG(x) x+x+x+x\n#define R %bar\n  movl $BIG(22),   %foo /* c */\n\tincl R\n";
  expect(() => make("e.S", Buffer.from(text))).toThrow(
    [
      "e.S:3:20: error: unknown register %foo",
      "    3 |   movl $BIG(22),   %foo /* c */",
      "      |                    ^",
      "e.S:4:7: error: unknown register %bar",
      "    4 | \tincl R",
      "      | \t     ^",
    ].join("\n"),
  );
});

test("the caret allows for wide and combining characters", () => {
  expect(() => make("a.c", Buffer.from("/* 漢e\u0301 */ @"))).toThrow(`| ${" ".repeat(10)}^`);
});

test("a message does not pass on an escape sequence", () => {
  expect(() => make("a.c", Buffer.from('#error "\x1b[2J"'))).toThrow('error: #error "?[2J"');
});
