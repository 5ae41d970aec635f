import { describe, expect, test } from "vitest";
import {
  assembleStatements,
  assembleToObject,
  data,
  imm,
  instruction,
  label,
  mem,
  minus,
  parseAssembly,
  parseOperand,
  printAssembly,
  reg,
  section,
} from "../../assembler/index.js";
import { Grammar } from "../../assembler/syntax/grammar.js";
import {
  type ObjectFile,
  R_386_16,
  R_386_32,
  R_386_GOTOFF,
  R_386_GOTPC,
  R_386_PC32,
  R_386_PLT32,
  SHF_ALLOC,
  SHF_EXECINSTR,
  SHF_MERGE,
  SHF_STRINGS,
  SHT_NOBITS,
} from "../../formats/elf/index.js";
import { ASSEMBLY_CASES, expandBytes } from "../support/assembly-cases.js";

const build = (text: string, options = {}) => assembleToObject({ name: "t.s", text }, options);
const find = (object: ObjectFile, name: string) => object.sections.filter((each) => each.name === name)[0];
const contents = (object: ObjectFile, name = ".text") => Buffer.from(find(object, name).data).toString("hex");
const relocations = (object: ObjectFile, name = ".text") =>
  find(object, name).relocations.map(({ offset, type, symbol }) => [offset, type, symbol.name]);
const symbol = (object: ObjectFile, name: string) => object.symbols.find((each) => each.name === name);

describe.each(Object.entries(ASSEMBLY_CASES))("%s", (_, cases) => {
  test.each(cases)("%s", (text, bytes) => {
    expect(contents(build(text))).toBe(expandBytes(bytes));
    const printed = printAssembly(parseAssembly({ name: "t.s", text }));
    expect(contents(build(printed))).toBe(expandBytes(bytes));
  });
});

test("the grammar passes Chevrotain's validations", () => {
  expect(() => new Grammar(true)).not.toThrow();
});

describe("statements as data", () => {
  const statements = [
    label("top"),
    { ...instruction("addl", imm(1), mem(8, reg("ebp"), reg("ecx"), 4)), prefixes: ["lock"] },
    instruction("jne", mem("top")),
    label(".Lend"),
    section(".debug_info", "", "progbits"),
    data(2, minus(".Lend", "top")),
    { kind: "leb128", signed: false, values: [minus(".Lend", "top"), 300] },
  ];

  test("assemble with no text in between", () => {
    const object = assembleStatements(statements, { name: "t.c" });
    expect(contents(object)).toBe("f083448d080175f8");
    expect(contents(object, ".debug_info")).toBe("080008ac02");
  });

  test("print as gas would read them", () => {
    expect(printAssembly(statements.slice(0, 3))).toBe("top:\n\tlock addl\t$1, 8(%ebp,%ecx,4)\n\tjne\ttop\n");
  });

  test("an assembler name parses as an operand", () => {
    expect(parseOperand("%gs:4", { file: "t.c", line: 1, column: 1 })).toEqual(
      mem(4, undefined, undefined, 1, reg("gs")),
    );
  });
});

describe("relocations", () => {
  test("an undefined symbol keeps its addend in the field", () => {
    const object = build("call f; jmp f; movl x + 8, %eax; .word x");
    expect(contents(object)).toBe("e8fcffffffe9fcffffffa1080000000000");
    expect(relocations(object)).toEqual([
      [1, R_386_PC32, "f"],
      [6, R_386_PC32, "f"],
      [11, R_386_32, "x"],
      [15, R_386_16, "x"],
    ]);
  });

  test("a local label is reached from its section, a global one by name", () => {
    const object = build(".long local, global; .data; .long 0; local: .globl global; global:");
    expect(contents(object)).toBe("0400000000000000");
    expect(relocations(object)).toEqual([
      [0, R_386_32, ".data"],
      [4, R_386_32, "global"],
    ]);
  });

  test("a jump to a weak symbol is left to the linker", () => {
    expect(relocations(build(".weak w; w: jmp w"))).toEqual([[1, R_386_PC32, "w"]]);
  });

  test("a reference to a weak alias names the alias", () => {
    const object = build("nop; f: ret; .weak g; .set g, f; call g");
    expect(relocations(object)).toEqual([[3, R_386_PC32, "g"]]);
    expect(symbol(object, "g")).toMatchObject({ binding: "weak", value: 1 });
  });

  test("a symbol minus a label of this section is relative", () => {
    const object = build("a: .long 0, x - a");
    expect(contents(object)).toBe("0000000004000000");
    expect(relocations(object)).toEqual([[4, R_386_PC32, "x"]]);
  });

  test("an offset into a merged string keeps the string's label", () => {
    const object = build('.long .LC0 + 1; .section .rodata.str1.1,"aMS",@progbits,1; .LC0: .string "ab"');
    expect(relocations(object)).toEqual([[0, R_386_32, ".LC0"]]);
    expect(find(object, ".rodata.str1.1")).toMatchObject({ flags: SHF_ALLOC | SHF_MERGE | SHF_STRINGS, entrySize: 1 });
  });

  test("position-independent code", () => {
    const object = build("addl $_GLOBAL_OFFSET_TABLE_, %ebx; leal x@GOTOFF(%ebx), %eax; call f@PLT");
    expect(contents(object)).toBe("81c3020000008d8300000000e8fcffffff");
    expect(relocations(object)).toEqual([
      [2, R_386_GOTPC, "_GLOBAL_OFFSET_TABLE_"],
      [8, R_386_GOTOFF, "x"],
      [13, R_386_PLT32, "f"],
    ]);
  });
});

describe("symbols and sections", () => {
  test("a function has its type and its relaxed size", () => {
    const object = build(".globl f; .type f, @function; f: jmp .L1; .zero 200; .L1: ret; .size f, . - f");
    expect(object.symbols).toMatchObject([{ name: "f", binding: "global", type: "function", size: 206 }]);
  });

  test("commons are left to the linker unless they are local", () => {
    const object = build(".comm a, 4096; .lcomm b, 3; .local c; .comm c, 8, 32");
    expect(symbol(object, "a")).toMatchObject({ section: "common", size: 4096, value: 16 });
    expect(symbol(object, "c")).toMatchObject({ binding: "local", size: 8, value: 32 });
    expect(find(object, ".bss")).toMatchObject({ type: SHT_NOBITS, size: 40, alignment: 32 });
  });

  test("a huge .bss takes no memory", () => {
    expect(find(build(".bss; .zero 0x70000000"), ".bss")).toMatchObject({ size: 0x70000000, data: { length: 0 } });
  });

  test("an exported constant and an address beyond its section", () => {
    const object = build(".globl n, _start; n = 5; _start = entry - 0x80000000; .long 0; entry:");
    expect(symbol(object, "n")).toMatchObject({ section: "absolute", value: 5 });
    expect(symbol(object, "_start")).toMatchObject({ section: { name: ".text" }, value: 0x80000004 });
  });

  test("a section named after .text is code", () => {
    expect(find(build(".section .text.startup"), ".text.startup").flags).toBe(SHF_ALLOC | SHF_EXECINSTR);
  });
});

test(".include and .incbin read through the caller", () => {
  const files: Record<string, Uint8Array> = {
    "a.inc": Buffer.from("N = 1\r\nnop\r\n"),
    blob: Uint8Array.of(1, 2, 3, 4),
  };
  const object = build('.include "a.inc"; .incbin "blob", N, 2', { readFile: (name: string) => files[name] });
  expect(contents(object)).toBe("900203");
});

test("a chain of branches that each push the next out of reach still lands right", () => {
  const count = 3000;
  const lines = Array.from({ length: count }, (_, i) => `jmp t${i}; .zero 60; ${i > 0 ? `t${i - 1}:` : ""} .zero 3`);
  const object = build(`${lines.join("\n")}\n.zero 200; t${count - 1}:`);
  const code = Buffer.from(find(object, ".text").data);
  const addresses = new Map(object.symbols.map(({ name, value }) => [name, value]));
  for (let i = 0, at = 0; i < count; i++) {
    const [length, distance] = code[at] === 0xeb ? [2, code.readInt8(at + 1)] : [5, code.readInt32LE(at + 1)];
    expect(at + length + distance).toBe(addresses.get(`t${i}`));
    at += length + 63;
  }
});

test("an address can be stepped thousands of times in a loop", () => {
  const object = build("next = pages + 3; .rept 4096; .long next; next = next + 4096; .endr");
  expect(Buffer.from(find(object, ".text").data).readUInt32LE(4 * 4095)).toBe(0xfff003);
  expect(relocations(object).at(-1)).toEqual([4 * 4095, R_386_32, "pages"]);
});
