import { describe, expect, test } from "vitest";
import { link } from "../../linker/index.js";
import { matchesWildcard } from "../../linker/script/wildcard.js";
import { failure, linked, object, script } from "../support/linking.js";

const input = object("a.o", ".globl start\nstart: .skip 5\n.data\n.balign 4\nvariable: .long 7\n.bss\n.skip 8");
const run = (text: string, inputs = [input]) => linked(inputs, { script: script(text) });
const errorOf = (text: string) => failure(() => run(text)).split("\n")[0];

test.each([
  ["1 + 2 * 3 - 4 / 2", 5],
  ["1 << 4 | 1 & 3 ^ 2", 19],
  ["4K + 1M + 010 + 0x10 + 10h", 1052712],
  ["-1", 0xffffffff],
  ["~0 >> 28", 15],
  ["3 < 4 && !0 ? 7 % 4 : 9", 3],
  ["ALIGN(4097, 4096) + MAX(1, 2) + MIN(1, 2)", 8195],
  ["DEFINED(start) + 2 * DEFINED(nothing)", 1],
  ["CONSTANT(MAXPAGESIZE)", 4096],
])("%s is %d", (expression, value) => {
  expect(run(`result = ${expression};`).symbols.result).toBe(value);
});

describe("layout", () => {
  test("AT sets a load address, and later sections keep the same distance", () => {
    const { segments, entry } = run(`ENTRY(start) SECTIONS { . = 0x80100000; .text : AT(0x100000) { *(.text) }
      . = ALIGN(0x1000); .data : { *(.data) } .bss : { *(.bss) } }`);
    expect(entry).toBe(0x80100000);
    expect(segments).toMatchObject([
      { address: 0x80100000, loadAddress: 0x100000, memorySize: 5 },
      { address: 0x80101000, loadAddress: 0x101000, fileSize: 4, memorySize: 12 },
    ]);
  });

  test("a number assigned inside a section counts from its start", () => {
    const { symbols, contents } = run(
      "SECTIONS { .text 0x7c00 : { *(.text) . = 6; mark = .; SHORT(0xaa55) } = 0xcccccccc }",
    );
    expect(symbols.mark).toBe(0x7c06);
    expect(contents(".text")).toEqual([0, 0, 0, 0, 0, 0xcc, 0x55, 0xaa]);
  });

  test("an expression may use what is laid out later", () => {
    const { words } = run(
      "SECTIONS { .head 0 : { LONG(last) LONG(SIZEOF(.text)) LONG(start) } .text : { *(.text) } last = .; .data : { *(.data) } }",
    );
    expect(words(".head")).toEqual([17, 5, 12]);
  });

  test("PROVIDE defines only what is used and not otherwise defined", () => {
    const { symbols } = run("PROVIDE(a = 1); PROVIDE(b = 2); PROVIDE(start = 3);", [input, object("b.o", ".long a")]);
    expect([symbols.a, symbols.b, symbols.start]).toEqual([1, undefined, 0]);
  });

  test("a section may reserve memory without any input", () => {
    const { segments } = run("SECTIONS { .all 0 : { *(.text .data .bss) } .stack : { . += 100; } }");
    expect(segments).toMatchObject([{ fileSize: 20, memorySize: 120 }]);
  });

  test("patterns choose by file, in script order, and can sort", () => {
    const parts = (file: string, base: number) =>
      object(file, `.section .t.b, "a"\n.byte ${base + 2}\n.section .t.a, "a"\n.byte ${base + 1}`);
    const inputs = [parts("x.o", 10), parts("y.o", 20), parts("z.o", 30)];
    const { contents } = run("SECTIONS { .t : { z.o(.t.*) KEEP(*(SORT(.t.*))) } }", inputs);
    expect(contents(".t")).toEqual([32, 31, 11, 21, 12, 22]);
  });

  test("an orphan follows the section of its kind, and the symbols that mark that section's end", () => {
    const orphans = object(
      "b.o",
      '.section .mine, "aw"\n.long 1\n.section .text.cold, "ax"\nret\n.section .info\n.byte 1',
    );
    const text = "SECTIONS { .text : { *(.text) } etext = .; . = ALIGN(64); .data : { *(.data) } .bss : { *(.bss) } }";
    const { sections, symbols } = run(text, [input, orphans]);
    expect(sections.map(({ name, address }) => `${name} ${address}`)).toEqual([
      ".text 0",
      ".text.cold 5",
      ".data 64",
      ".mine 68",
      ".bss 72",
      ".info 0",
    ]);
    expect(symbols.etext).toBe(5);
  });

  test("/DISCARD/ drops sections, and a reference into one is an error", () => {
    const text = "SECTIONS { .text : { *(.text) } /DISCARD/ : { *(.data .bss) } }";
    expect(run(text).names).toEqual([".text"]);
    expect(failure(() => run(text, [object("a.o", "f: .long v\n.data\n.globl v\nv: .long 0")]))).toBe(
      "a.o: error: 'v' is in section .data, which is discarded, in 'f'",
    );
  });

  test("OUTPUT_FORMAT(binary) gives a flat image", () => {
    const text = "OUTPUT_FORMAT(binary) SECTIONS { .data 0x100 : { *(.data) BYTE(9) } /DISCARD/ : { *(*) } }";
    expect([...link([input], { script: script(text) }).bytes]).toEqual([7, 0, 0, 0, 9]);
  });
});

test.each([
  [
    "SECTIONS {\n  .text : { *(.text) \n",
    "3:1: error: expected an input section such as *(.text), or '}', but found the end of the script",
  ],
  ["x = 1\ny = 2;", "2:1: error: expected ';', but found 'y'"],
  ["x = 0x100000000;", "1:5: error: '0x100000000' is not a 32-bit number"],
  ["x = 1 / (start - start);", "1:7: error: division by zero"],
  ["x = nothing + 1;", "1:5: error: undefined symbol 'nothing' in an expression"],
  ["x = y + 1; y = x;", "1:5: error: the addresses do not settle: this value depends on itself"],
  ["x = ADDR(.none);", "1:5: error: there is no output section named .none"],
  ["MEMORY { }", "1:1: error: MEMORY is not supported in linker scripts"],
  ["/* open", "1:1: error: this comment never ends"],
  ["OUTPUT_ARCH(riscv)", "1:1: error: the architecture 'riscv' is not supported; use i386"],
  ['ASSERT(SIZEOF(.text) < 5, "too big")', "1:1: error: too big"],
  [
    "SECTIONS { .text : { *(.text) . = 2; } }",
    "1:31: error: the location counter cannot move back from 0x5 to 0x2 inside a section",
  ],
  ["SECTIONS { .text 0xfffffffe : { *(.text) } }", "1:12: error: section .text reaches past the end of memory"],
  [
    "SECTIONS { .text : { *(.text) . = 1024M; } }",
    "1:12: error: section .text makes the output 1073741824 bytes; the limit is 268435456",
  ],
])("%j is refused", (text, message) => {
  expect(errorOf(text)).toBe(`test.ld:${message}`);
});

test("deep nesting is refused", () => {
  expect(errorOf(`x = ${"(".repeat(100_000)}1;`)).toContain("an expression may have at most 500 operands");
});

test("a pasted curly quote is named", () => {
  expect(errorOf("ASSERT(1, “fine”)")).toContain("U+201C");
});

test.each([
  [".text.*", ".text.hot", true],
  [".text.*", ".text", false],
  ["*crt?.o", "lib/crt0.o", true],
  ["[a-c]x[!0-9]", "bxy", true],
  ["[a-c]x[!0-9]", "bx1", false],
  [`${"*a".repeat(50)}b`, "a".repeat(200), false],
])("the wildcard %s against %s gives %s", (pattern, name, matches) => {
  expect(matchesWildcard(pattern, name)).toBe(matches);
});
