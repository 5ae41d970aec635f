// Our linker, archives and objcopy against binutils, in both directions.

import { describe, expect, test } from "vitest";
import { extractBinary, readArchive, readElf, strip, writeArchive, writeObject } from "../../formats/elf/index.js";
import { toolFolder } from "../support/build-steps.js";
import { failure } from "../support/linking.js";

const { read, write, attempt, run, ourLd } = toolFolder();

describe("the same layout as GNU ld", () => {
  const sections = (n: number) => `
    .globl entry${n}, value${n}
    .text; entry${n}: mov value${3 - n}, %eax; call entry${3 - n}; mov $end, %ecx; .balign 4
    .section .text.startup, "ax"; early${n}: .long etext
    .section .rodata; .balign 8; constant${n}: .long constant${n}, edata
    .section .table.${3 - n}, "a"; row${n}: .long ${n}
    .section .extra, "aw"; extra${n}: .long row${n}
    .data; .balign 32; value${n}: .long shared, extra${n}
    .bss; .balign 16; zero${n}: .skip 24
    .section .scratch, "aw", @nobits; scratch${n}: .skip 8
    .comm shared, ${8 * n}, 4
    .section .remark; .long value${n}\n`;
  for (const n of [1, 2]) run(`as --32 -mx86-used-note=no -o ${n}.o`, sections(n));
  write("blob", "some bytes");

  const ENDS = "PROVIDE(etext = 1); PROVIDE(edata = 2); PROVIDE(end = 3);";
  const SCRIPTS = {
    "a higher-half kernel": `OUTPUT_FORMAT("elf32-i386") OUTPUT_ARCH(i386) ENTRY(entry2) SECTIONS {
      . = 0xc0100000; .text : AT(0x100000) { *(.text .text.*) } PROVIDE(etext = .);
      .rodata : { *(.rodata) } .marks : { first = .; *(.absent) last = .; } . = ALIGN(4K);
      .data : { *(.data) } PROVIDE(edata = .); .bss : { *(.bss) } PROVIDE(end = .); }`,
    "orphans of every kind": `${ENDS} SECTIONS { . = 0x1000; .text : { *(.text) } after = .; . = ALIGN(256); .data : { *(.data) } }`,
    "sorted tables and data": `${ENDS} SECTIONS { .text 0x400 : { *2.o(.text) *(.text*) }
      .tables : ALIGN(64) { from = .; KEEP(*(SORT(.table.*))) to = .; LONG(to - from) SHORT(7) BYTE(1) . = ALIGN(8); QUAD(5) } = 0x01020304
      .data : { *(EXCLUDE_FILE(1.o) .data) . = 0x80; relative = 4; fixed = ABSOLUTE(4); *(.data) } count = (to - from) / 4; }`,
    "data loaded behind the code": `${ENDS} SECTIONS { size = SIZEOF(.data); .text 0x8000 : { *(.text* .rodata .table*) } = 0x90909090
      .data 0x20000 : AT(ALIGN(ADDR(.text) + SIZEOF(.text), 32)) { *(.data .extra) } copy = LOADADDR(.data);
      .bss (NOLOAD) : { *(COMMON) *(.bss .scratch) } .stack : { . = ALIGN(16); . += 1K; top = .; } ASSERT(top < 1M, "too big") }`,
  };

  const compare = (args: string) => {
    run(`ld -m elf_i386 ${args} -o theirs`);
    ourLd(`${args} -o ours`);
    const facts = (file: string) => {
      run(`objcopy -O binary ${file} ${file}.bin`);
      const symbols = run(`nm ${file}`).replace(/ . /g, " ").split("\n");
      return {
        // Name, size, address and load address.
        sections: run(`objdump -hw ${file}`)
          .match(/\.\S+ +\w{8} +\w{8} +\w{8}/g)
          .map((row) => row.replace(/ +/g, " ")),
        symbols: symbols.filter((line) => !/ (__bss_start|_edata|_end)$/.test(line)),
        entry: run(`objdump -f ${file}`).match(/start address .*/)[0],
        image: read(`${file}.bin`).toString("hex"),
      };
    };
    expect(facts("ours")).toEqual(facts("theirs"));
    expect(Buffer.from(extractBinary(read("theirs"), "theirs")).toString("hex")).toBe(
      read("theirs.bin").toString("hex"),
    );
    expect(attempt("readelf -aW ours").stderr).toBe("");
  };

  test.each(Object.keys(SCRIPTS))("%s", (name) => {
    write("test.ld", SCRIPTS[name]);
    compare("-T test.ld 1.o 2.o -b binary blob -b elf32-i386");
  });

  test.each(["0", "0x7c00"])("-N -Ttext %s", (address) => compare(`-N -e entry1 -Ttext ${address} 1.o 2.o`));
});

describe("programs from gcc", () => {
  write(
    "main.c",
    `extern int table[], scale(int), absent(void) __attribute__((weak));
     int shared; __attribute__((weak)) int choice(void) { return 1; }
     static int pick(int n) { switch (n) { case 0: return 3; case 1: return scale(1); case 2: return table[2]; case 3: return shared; case 4: return "text"[n - 4]; default: return 0; } }
     int unused(void) { return shared * 3; }
     volatile long long big = 1LL << 40;
     void _start(void) {
       int sum = choice() + (absent ? 1000 : 0) + big / (big >> 2);
       for (volatile int i = 0; i < 6; i++) sum += pick(i);
       __asm__ volatile("int $0x80" : : "a"(1), "b"(sum));
     }`,
  );
  write(
    "other.c",
    "int shared, table[] = {1, 2, 30}; int choice(void) { return 2; } int scale(int n) { shared = 7; return n * table[1]; }",
  );
  const EXPECTED = 2 + 4 + 3 + 2 + 30 + 7 + 116;
  write("libgcc.a", read(run("gcc -m32 -print-libgcc-file-name").trim()));
  const compile = (flags: string) => run(`gcc -m32 -fcommon -fno-stack-protector -c ${flags} main.c other.c`);
  const status = (file: string) => attempt(`qemu-i386 ${file}`).status;

  test.each([
    "-O0 -fno-pie -g",
    "-O2 -fpie -g3",
    "-O2 -fPIC -gdwarf-2",
    "-O2 -fPIC -Wa,-mrelax-relocations=no",
    "-O2 -fno-pie -fno-plt",
    "-O2 -ffunction-sections -fdata-sections -g",
  ])("%s", (flags) => {
    compile(flags);
    for (const options of ["-static", "-N", "--gc-sections", "-s"]) {
      expect(ourLd(`${options} main.o other.o -L. -lgcc -o prog`).warnings).toEqual([]);
      expect(status("prog")).toBe(EXPECTED);
      expect(attempt("readelf -aW prog").stderr).toBe("");
    }
  });

  test("compressed debug sections are left out, with a warning", () => {
    compile("-g -gz");
    expect(ourLd("main.o other.o libgcc.a -o prog").warnings.map(({ at }) => at)).toEqual(["main.o", "other.o"]);
    expect(status("prog")).toBe(EXPECTED);
  });

  test("GNU ld links objects that we rewrote, joined or archived", () => {
    compile("-O2 -fpie -g");
    for (const name of ["main.o", "other.o"]) write(name, writeObject(readElf(read(name), name)));
    ourLd("-r main.o other.o -o both.o");
    write("libours.a", writeArchive([{ name: "a-member-with-a-long-name.o", bytes: read("other.o") }]));
    expect(run("ar t libours.a")).toBe("a-member-with-a-long-name.o\n");
    for (const inputs of ["main.o other.o", "both.o", "main.o libours.a"]) {
      run(`ld -m elf_i386 ${inputs} libgcc.a -o prog`);
      expect(status("prog")).toBe(EXPECTED);
    }
  });

  test("we read GNU archives with and without an index", () => {
    compile("-O2");
    for (const flags of ["rcs", "rcS"]) {
      run(`ar ${flags} ${flags}.lib other.o`);
      ourLd(`main.o ${flags}.lib libgcc.a -o prog`);
      expect(status("prog")).toBe(EXPECTED);
    }
    expect(readArchive(read("libgcc.a"), "libgcc.a").members.map(({ name }) => name)).toEqual(
      run("ar t libgcc.a").trim().split("\n"),
    );
  });

  test("each side strips the other's executables", () => {
    compile("-O2 -g");
    run("ld -m elf_i386 main.o other.o libgcc.a -o theirs");
    write("theirs", strip(read("theirs"), "theirs"));
    ourLd("main.o other.o libgcc.a -o ours");
    run("strip ours");
    expect([status("theirs"), status("ours")]).toEqual([EXPECTED, EXPECTED]);
  });

  test("errors point into gcc's source files", () => {
    write("bad.c", "int table[2] = {1};\nint scael(int);\nint f(void) {\n  return 1 + scael(2);\n}\n");
    compile("-g");
    run("gcc -m32 -g -c bad.c");
    const lines = failure(() => ourLd("bad.o other.o")).split("\n");
    expect(lines.filter((line) => !line.includes(" | "))).toEqual([
      "other.c:1:13: error: 'table' is defined in both bad.o and other.o; define it in one file, and declare it 'extern' in the others",
      "bad.c:1:5: note: the first definition is here",
      "bad.c:4:14: error: undefined symbol 'scael', used in function 'f'; did you mean 'scale'?",
    ]);
  });
});
