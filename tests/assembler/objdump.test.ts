import { expect, test } from "vitest";
import { assemble, objdump } from "../../assembler/index.js";

const SOURCE = `# Counts down.
.globl count
.type count, @function
count:
  movl $0x12345678, table(,%eax,4)
again:
  decl %eax
  jne again
  call done
.size count, . - count
.comm table, 64, 4
`;
const OBJECT = assemble({ name: "count.s", text: SOURCE }, { debug: true, directory: "/src" });

test("-d -r shows labels, long instructions, targets and relocations", () => {
  expect(objdump(OBJECT, "count.o", { disassemble: true, relocations: true })).toBe(`
count.o:     file format elf32-i386


Disassembly of section .text:

00000000 <count>:
   0:\tc7 04 85 00 00 00 00 \tmovl   $0x12345678,0x0(,%eax,4)
   7:\t78 56 34 12 
\t\t\t3: R_386_32\ttable

0000000b <again>:
   b:\t48                   \tdec    %eax
   c:\t75 fd                \tjne    b <again>
   e:\te8 fc ff ff ff       \tcall   f <again+0x4>
\t\t\tf: R_386_PC32\tdone
`);
});

test("-S puts each line of hand-written assembly before its instruction", () => {
  const listing = objdump(OBJECT, "count.o", { source: true, readSource: () => SOURCE });
  expect(listing).toMatch(/\n {2}decl %eax\n {3}b:\t48 .*\n {2}jne again\n {3}c:\t75 fd /);
});

test("-S without the source names the lines", () => {
  expect(objdump(OBJECT, "count.o", { source: true })).toMatch(/count\.s:8\n {3}c:/);
});

test("-h, -t and -r print their tables", () => {
  const text = objdump(OBJECT, "count.o", { headers: true, symbols: true, relocations: true });
  expect(text).toContain("  0 .text         00000013  00000000  00000000  00000034  2**0\n");
  expect(text).toContain("CONTENTS, ALLOC, LOAD, RELOC, READONLY, CODE\n");
  expect(text).toContain("00000000 g     F .text\t00000013 count\n");
  expect(text).toContain("00000040       O *COM*\t00000004 table\n");
  expect(text).toContain("0000000f R_386_PC32        done\n");
});

test("a file that is not ELF is refused by name", () => {
  expect(() => objdump(Buffer.from(SOURCE), "count.s", { disassemble: true })).toThrow(
    "count.s: error: not an ELF file",
  );
});
