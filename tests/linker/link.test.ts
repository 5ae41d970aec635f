import { describe, expect, test } from "vitest";
import { readElf, writeArchive } from "../../formats/elf/index.js";
import { link } from "../../linker/index.js";
import { failure, inspect, linked, object } from "../support/linking.js";

const AT_ZERO = { omagic: true, sectionStarts: { ".text": 0 } };
const archive = (name: string, ...members) => ({ name, bytes: writeArchive(members) });
const constant = (file: string, binding: string, value: number) => object(file, `${binding} x\nx = ${value}`);
const usesX = object("use.o", ".data\n.long x");

describe("relocation", () => {
  test("absolute and relative fields of every width get their values", () => {
    const user = object("a.o", "call far\n.long far + 1\n.word far + 2, far - .\n.byte far, far - .");
    const { contents } = linked([user, object("b.o", ".globl far\n.skip 1\nfar:")], AT_ZERO);
    expect(contents(".text")).toEqual([0xe8, 11, 0, 0, 0, 17, 0, 0, 0, 18, 0, 5, 0, 16, 2, 0]);
  });

  test("a value too large for its field is an error", () => {
    expect(failure(() => link([object("a.o", "here: .word here")]))).toBe(
      "a.o: error: '.text' at 0x8048000 is out of reach of this 16-bit field, in 'here'",
    );
  });

  test("an object in memory is not changed, and may be given twice", () => {
    const input = { name: "a.o", object: readElf(object("a.o", "here: .long here + 1").bytes, "a.o") };
    expect(linked([input, input], AT_ZERO).words(".text")).toEqual([1, 5]);
    expect(linked([input], AT_ZERO).words(".text")).toEqual([1]);
  });
});

describe("symbols", () => {
  test("a strong definition beats a weak one, in either order", () => {
    const [weak, strong] = [constant("w.o", ".weak", 1), constant("s.o", ".globl", 2)];
    expect(linked([usesX, weak, strong]).words(".data")).toEqual([2]);
    expect(linked([usesX, strong, weak]).words(".data")).toEqual([2]);
  });

  test("a weak reference to nothing is zero, and pulls nothing from an archive", () => {
    const library = archive("lib.a", constant("x.o", ".globl", 9));
    expect(linked([object("a.o", ".weak x\n.data\n.long x"), library]).words(".data")).toEqual([0]);
  });

  test("common symbols share the largest size and alignment", () => {
    const { symbols } = linked(
      [object("a.o", "nop\n.comm c, 100, 4"), object("b.o", ".comm c, 8, 64\n.comm d, 4, 4")],
      AT_ZERO,
    );
    expect([symbols.c, symbols.d]).toEqual([64, 164]);
  });

  test("an initialised variable beats a common one", () => {
    const result = linked([object("a.o", ".comm c, 4"), object("b.o", ".data\n.globl c\nc: .long c")], AT_ZERO);
    expect(result.names).toEqual([".data"]);
  });

  test("one copy of a COMDAT group is kept", () => {
    const copy = (value: number) => {
      const file = readElf(object("a.o", `.section .text.f, "ax"\n.globl f\nf: .byte ${value}`).bytes, "a.o");
      file.sections.find(({ name }) => name === ".text.f").group = "f";
      return { name: "a.o", object: file };
    };
    expect(linked([copy(1), copy(2)]).contents(".text")).toEqual([1]);
  });

  test("etext, edata and end mark the ends of the three parts", () => {
    const input = object("a.o", ".long etext, edata, end\n.data\n.long 0\n.bss\n.skip 5");
    expect(linked([input], AT_ZERO).words(".text")).toEqual([12, 16, 24]);
  });

  test("a program may have its own variable called end", () => {
    expect(linked([object("a.o", ".globl end\nend: .long end, 7")], AT_ZERO).words(".text")).toEqual([0, 7]);
  });

  test("a binary file gets start, end and size symbols", () => {
    const blob = { name: "user/fs.img", bytes: Uint8Array.of(1, 2, 3), format: "binary" as const };
    const { symbols, contents } = linked([blob], { sectionStarts: { ".data": 0x500 } });
    expect(contents(".data")).toEqual([1, 2, 3]);
    expect(symbols).toEqual({
      _binary_user_fs_img_start: 0x500,
      _binary_user_fs_img_end: 0x503,
      _binary_user_fs_img_size: 3,
    });
  });
});

describe("archives", () => {
  const library = archive(
    "lib.a",
    object("helper.o", ".globl helper\nhelper: ret"),
    object("unused.o", ".globl unused\nunused: ret"),
    object("x.o", ".globl x\nx: jmp helper"),
  );
  const defined = (inputs) => Object.keys(linked(inputs).symbols).sort();

  test("only needed members are linked, also those that members need", () => {
    expect(defined([usesX, library])).toEqual(["helper", "x"]);
  });

  test("a library may come before its user", () => {
    expect(defined([library, usesX])).toEqual(["helper", "x"]);
  });

  test("a later object's definition beats an earlier library's", () => {
    expect(linked([library, usesX, constant("mine.o", ".globl", 5)]).words(".data")).toEqual([5]);
  });

  test("--whole-archive links them all", () => {
    expect(defined([{ ...library, wholeArchive: true }])).toEqual(["helper", "unused", "x"]);
  });
});

describe("segments", () => {
  const program = object(
    "a.o",
    "nop\n.globl main\nmain: ret\n.section .rodata\n.byte 1\n.data\n.byte 2\n.bss\n.skip 99",
  );

  test("-N gives one writable segment that starts at the text", () => {
    const { segments, entry } = linked([program], { ...AT_ZERO, entry: "main" });
    expect(segments).toMatchObject([{ address: 0, loadAddress: 0, fileSize: 4, memorySize: 103, flags: 7 }]);
    expect(entry).toBe(1);
  });

  test("without -N, every segment starts on a page boundary, as exec demands", () => {
    const { segments, bytes } = linked([program], { sectionStarts: { ".text": 0 } });
    expect(segments).toMatchObject([
      { address: 0, fileSize: 3, flags: 5 },
      { address: 4096, fileSize: 1, memorySize: 100, flags: 6 },
    ]);
    const view = new DataView(bytes.buffer);
    expect(view.getUint16(44, true)).toBe(2);
    expect(bytes[view.getUint32(52 + 32 + 4, true)]).toBe(2);
  });

  test("a missing entry symbol is a warning", () => {
    const { warnings } = link([program], { ...AT_ZERO, entry: "mian", output: "prog" });
    const message = "starting at 0x0, as there is no symbol 'mian'; did you mean 'main'?";
    expect(warnings).toEqual([{ severity: "warning", at: "prog", message }]);
  });

  test("overlapping sections are an error", () => {
    expect(failure(() => link([program], { sectionStarts: { ".text": 0, ".data": 1 } }))).toContain(
      "sections .text (0x0 to 0x2) and .data (0x1 to 0x2) overlap",
    );
  });
});

test("--gc-sections drops what cannot be reached, along with its undefined references", () => {
  const input = object(
    "a.o",
    '.globl _start\n_start: jmp used\n.section .text.a, "ax"\ncall missing\n.section .text.b, "ax"\nused: ret',
  );
  expect(linked([input], { collectGarbage: true }).contents(".text")).toEqual([0xe9, 0, 0, 0, 0, 0xc3]);
});

test("-r makes an object that links like its parts", () => {
  const parts = [
    object("a.o", "call g\n.data\nown: .long own, c\n.comm c, 4, 4"),
    object("b.o", ".globl g\ng: call h\n.data\nown: .long own + 2, x\n.weak x"),
  ];
  const last = object("c.o", ".globl h\nh: ret");
  const joined = { name: "ab.o", bytes: link(parts, { relocatable: true }).bytes };
  const result = inspect(link([joined, last], AT_ZERO).bytes);
  expect(result.contents(".text")).toEqual([0xe8, 0, 0, 0, 0, 0xe8, 0, 0, 0, 0, 0xc3]);
  expect(result.words(".data")).toEqual([11, 28, 21, 0]);
});
