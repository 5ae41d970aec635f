import { describe, expect, test } from "vitest";
import { extractBinary, readArchive, readElf, strip, writeArchive, writeObject } from "../../formats/elf/index.js";
import { link } from "../../linker/index.js";
import { sampleExecutable, sampleObject } from "../support/debug-sample.js";
import { failure, inspect, object, script } from "../support/linking.js";

describe("ELF files", () => {
  test("an object keeps its sections, symbols and relocations", () => {
    const { bytes } = object("a.o", ".weak w\n.comm c, 12, 8\n.data\n.long 1\nhere: .long w + 3\n.bss\n.skip 40");
    const { sections, symbols } = readElf(bytes, "a.o");
    const data = sections.find(({ name }) => name === ".data");
    expect([...data.data]).toEqual([1, 0, 0, 0, 3, 0, 0, 0]);
    expect(data.relocations).toMatchObject([{ offset: 4, type: 1, symbol: { name: "w", binding: "weak" } }]);
    expect(sections.find(({ name }) => name === ".bss").size).toBe(40);
    expect(symbols.find(({ name }) => name === "c")).toMatchObject({ section: "common", size: 12, value: 8 });
    expect(symbols.find(({ name }) => name === "here").section).toBe(data);
  });

  test("reading and writing an object gives the same bytes", () => {
    const bytes = sampleObject();
    expect(writeObject(readElf(bytes, "a.o"))).toEqual(bytes);
  });

  test.each([
    ["a.o: error: this is a 64-bit ELF file; compile it for the i386 (gcc -m32)", (b) => b.fill(2, 4, 5)],
    ["a.o: error: this ELF file is not for the i386", (b) => b.fill(40, 18, 19)],
    ["a.o: error: not an ELF file", (b) => b.fill(0, 0, 1)],
    ["a.o: error: the file is empty", (b) => b.subarray(0, 0)],
    ["a.o: error: the ELF header is damaged at offset 0x1c: it ends too soon", (b) => b.subarray(0, 30)],
  ])("%s", (message, damage) => {
    expect(failure(() => readElf(damage(sampleObject()), "a.o"))).toBe(message);
  });
});

describe("archives", () => {
  const members = [
    object("a.o", ".globl f\nf: call g\nlocal:"),
    { name: "notes", bytes: Uint8Array.of(1, 2, 3) },
    object("a name longer than fifteen ü.o", ".comm g, 4"),
  ];

  test("members keep their names and bytes", () => {
    expect(readArchive(writeArchive(members), "lib.a").members).toEqual(members);
  });

  test("the index lists the global definitions", () => {
    const { index } = readArchive(writeArchive(members), "lib.a");
    expect(index.map(({ symbol, member }) => [symbol, member.name])).toEqual([
      ["f", "a.o"],
      ["g", members[2].name],
    ]);
  });

  test("a truncated archive is refused", () => {
    const message = failure(() => readArchive(writeArchive(members).subarray(0, 200), "lib.a"));
    expect(message).toMatch(/^lib\.a: error: the archive is damaged at offset 0x\w+: it ends too soon$/);
  });
});

describe("strip", () => {
  test("leaves only what is loaded, unchanged", () => {
    const before = inspect(sampleExecutable());
    const after = inspect(strip(before.bytes, "a.out"));
    expect(after.names).toEqual([".text", ".data"]);
    expect(after.symbols).toEqual({});
    expect(after.entry).toBe(before.entry);
    expect(extractBinary(after.bytes, "a.out")).toEqual(extractBinary(before.bytes, "a.out"));
  });

  test("can keep the symbols", () => {
    const after = inspect(strip(sampleExecutable(), "a.out", "debug"));
    expect(after.names).toEqual([".text", ".data"]);
    expect(after.symbols.leaf).toBe(0x08048000);
  });
});

describe("a flat image", () => {
  const input = object("a.o", ".byte 1, 2\n.data\n.byte 3\n.bss\n.skip 9");
  const build = (at: string) =>
    link([input], { script: script(`SECTIONS { .text 0x100 : { *(.text) } .data 0x9000 : AT(${at}) { *(.data) } }`) })
      .bytes;

  test("follows load addresses, fills gaps with zeros and leaves out .bss", () => {
    expect([...extractBinary(build("0x104"), "a.out")]).toEqual([1, 2, 0, 0, 3]);
  });

  test("can hold chosen sections only", () => {
    expect([...extractBinary(build("0x104"), "a.out", [".data"])]).toEqual([3]);
  });

  test("is refused if its sections lie gigabytes apart", () => {
    expect(failure(() => extractBinary(build("0x80000000"), "a.out"))).toContain(
      "a flat image from .text at 0x100 to .data at 0x80000000 would be 2147483393 bytes",
    );
  });
});
