import { expect, test } from "vitest";
import { writeArchive } from "../../formats/elf/index.js";
import { linkCommand, parseLinkerArguments } from "../../linker/index.js";
import { failure, inspect, object } from "../support/linking.js";

const parse = (line: string) => parseLinkerArguments(line.split(" "));

test.each([
  "-m elf_i386 -N -e start -Ttext 0x7C00 -o boot a.o",
  "-melf_i386 -N -estart -Ttext=7c00 -oboot a.o",
  "-nostdlib --omagic --entry=start --section-start=.text=0x7C00 --output=boot a.o",
  "a.o -omagic -entry start --section-start .text=7C00 --output boot -z max-page-size=4096",
])("%s", (line) => {
  expect(parse(line)).toMatchObject({
    output: "boot",
    inputs: [{ path: "a.o" }],
    options: { omagic: true, entry: "start", sectionStarts: { ".text": 0x7c00 } },
  });
});

test.each([
  ["-T named.ld a.o", "first"],
  ["-T named.ld a.o -o a.out", "a.out"],
  ["-T plain.ld a.o", "a.out"],
])("%s writes %s", (line, output) => {
  const scripts = { "named.ld": "OUTPUT(first) OUTPUT(second) OUTPUT_ARCH(i386)", "plain.ld": "ENTRY(start)" };
  expect(parseLinkerArguments(line.split(" "), (path) => Buffer.from(scripts[path])).output).toBe(output);
});

test("-b applies to the files after it", () => {
  const { inputs, scriptPath } = parse("-T kernel.ld a.o -b binary init other --format=elf32-i386 b.o");
  expect(inputs.map(({ format }) => format)).toEqual(["elf", "binary", "binary", "elf"]);
  expect(scriptPath).toBe("kernel.ld");
});

test.each([
  ["-shared a.o", "the option '-shared' is not supported"],
  ["-export-dynamic a.o", "the option '-export-dynamic' is not supported"],
  ["a.o -o", "the option '-o' needs a value"],
  ["-Ttext here", "'here' is not a 32-bit hexadecimal address"],
  ["-m elf_x86_64", "-m elf_x86_64 is not supported; use elf_i386"],
])("%s is refused", (line, message) => {
  expect(failure(() => parse(line))).toBe(`ld: error: ${message}`);
});

const files = new Map([
  ["a.o", object("a.o", ".long f, base").bytes],
  ["lib/libu.a", writeArchive([object("f.o", ".globl f\nf: .long 9")])],
  ["windows.ld", Buffer.from("\ufeffSECTIONS {\r\n  .text 0x200 : { *(.text) }\r\n}", "utf16le")],
]);
const run = (line: string) => linkCommand(parse(line), (path) => files.get(path));

test("a command finds its libraries and script", () => {
  const { bytes } = run("-T windows.ld a.o -Lnone -L lib -lu --defsym base=f+0x10");
  expect(inspect(bytes).words(".text")).toEqual([0x208, 0x218, 9]);
});

test("missing files are named", () => {
  expect(failure(() => run("b.o"))).toBe("b.o: error: no such file");
  expect(failure(() => run("a.o -lu"))).toBe("libu.a: error: no such library; name its folder with -L");
});
