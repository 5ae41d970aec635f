import fc from "fast-check";
import { expect, test } from "vitest";
import { assemble, parseAssembly } from "../../assembler/index.js";
import { formatDiagnostic, InputError, Reporter } from "../../formats/source/index.js";
import { ASSEMBLY_CASES } from "../support/assembly-cases.js";
import { seedCount } from "../support/damage.js";

function errors(text: string): string[] {
  try {
    assemble({ name: "t.s", text });
    return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.diagnostics.map(formatDiagnostic);
  }
}

const headlines = (text: string) =>
  errors(text).map((message) => message.split("\n")[0].replace(/^t\.s:| error:/g, ""));

test.each([
  ["mvol %eax, %ebx", "1:1: unknown instruction 'mvol'"],
  ["pushq $1", "1:1: 'pushq' is a 64-bit instruction, and this machine has 32 bits; try 'pushl'"],
  ["push %rbp", "1:6: %rbp is an x86-64 register, and this machine has 32 bits"],
  ["fldl (%eax)", "1:1: 'fldl' is a floating-point instruction, and this machine has only the integer ones"],
  ["movl %eax", "1:1: 'movl' takes 2 operands, not 1"],
  ["movl (%eax), (%ebx)", "1:1: 'movl' cannot take the operands (%eax), (%ebx): only one may be in memory"],
  ["movl %eax, $1", "1:1: 'movl' cannot take the operands %eax, $1: the destination comes last"],
  ["movl %ax, %ebx", "1:1: 'movl' cannot take the operands %ax, %ebx: the sizes do not match"],
  ["movl (%eax,%esp), %eax", "1:1: %esp cannot be an index register"],
  ["movl (%eax,%ebx,3), %eax", "1:1: the scale must be 1, 2, 4 or 8, not 3"],
  ["movw (%ax), %ax", "1:1: (%ax) is not a 16-bit address: use %bx or %bp, %si or %di, or one of each, with no scale"],
  ["lock movl %eax, (%ebx)", "1:1: 'lock' needs an instruction that reads and writes a destination in memory"],
  ["movl 4(%eax, %ebx", "1:18: expected ')', but found the end of the statement"],
  ["movl $, %eax", "1:7: expected an expression, but found ','"],
  ["movl %eax %ebx", "1:11: expected ',' or the end of the statement, but found '%'"],
  [".long 09", "1:7: '09' is not a number of at most 64 bits"],
  [".long 1 / 0", "1:1: division by zero"],
  ['.ascii "abc', "1:8: this string has no closing quote"],
  [".ascii \u201cabc\u201d", '1:8: assembly does not allow a curly quote (U+201C); type a straight " instead'],
  ["nop /* open", "1:5: this comment has no end"],
  [".glob x", "1:1: unknown directive '.glob'"],
  ["a: nop\na: nop", "2:1: symbol 'a' is already defined"],
  ["jmp 1b", "1:1: there is no label '1:' before this line"],
  ["1: jmp 1f", "1:4: there is no label '1:' after this line"],
  ["a: .zero 200; loop a", "1:15: the target is -202 bytes away, but this instruction reaches only from -128 to 127"],
  [".long x * 2", "1:1: '*' needs constants, but here it is applied to 'x', which is not defined in this file"],
  [".long x + y", "1:1: cannot add the addresses of 'x' and 'y'"],
  [".long x - y", "1:1: the linker cannot subtract 'y', which is not defined in this file"],
  [".byte b - a; a: .zero 300; b:", "1:1: the value 300 does not fit in 8 bits"],
  ["a = a + 1", "1:1: symbol 'a' is defined in terms of itself"],
  [".zero 520; .org 510", "1:12: .org cannot move backwards: what comes before is 10 bytes too long"],
  [".align 3", "1:1: an alignment must be a power of two, and 3 is not"],
  [".bss; .long 1", "1:7: section .bss can hold only zeros"],
  [".popsection", "1:1: .popsection has no .pushsection"],
  [".loc 1 1", "1:1: no .file directive gives the number 1"],
  [".if x; .endif", "1:5: expected a constant whose value is known at this point"],
  [".if 1", "1:1: this .if has no .endif"],
  [".macro m; nop", "1:1: this .macro has no .endm"],
  [".macro m a:req; .endm; m", "1:25: macro 'm' needs a value for 'a'"],
  ['.incbin "/etc/passwd"', "1:9: cannot find the file '/etc/passwd'"],
  ['.error "stop"', "1:1: stop"],
])("%s", (text, message) => {
  expect(headlines(text)).toEqual([message]);
});

test.each([
  ["nesting", `.long ${"(".repeat(100_000)}1`, "nested at most 200 deep"],
  ["operators", `.long x${"+1".repeat(100_000)}`, "at most 1000 operators"],
  [
    "chains of symbols",
    `${Array.from({ length: 5000 }, (_, i) => `.L${i} = .L${i + 1}\n`).join("")}.long .L0`,
    "nested more than 1500 deep",
  ],
  ["recursive macros", ".macro m; m; m; .endm; m", "nested more than 100 deep"],
  ["doubling arguments", ".macro m a; m \\a\\a\\a\\a\\a\\a\\a\\a; .endm; m x", "expand to more than"],
  ["repeats", ".rept 1000000000000; .endr", "expand to more than"],
  ["fills", ".zero 1 << 40", "an object holds at most 64 MiB"],
  ["origins", ".org 0x7fffffff", "an object holds at most 64 MiB"],
  ["empty sections", ".bss; .zero 1 << 40", "the address space holds 4 GiB"],
  ["sizes that feed on themselves", "a: .space b - a + 1; b:", "never settles"],
])("there is a limit on %s", (_, text, message) => {
  expect(headlines(text)).toEqual([expect.stringContaining(message)]);
});

test("several errors come in one run, each with a caret", () => {
  expect(errors("nop; movl %eex, %eax\n\tbad\n")).toEqual([
    "t.s:1:11: error: unknown register %eex\n    1 | nop; movl %eex, %eax\n      |           ^",
    "t.s:2:2: error: unknown instruction 'bad'\n    2 | \tbad\n      | \t^",
  ]);
});

test("after twenty errors it stops", () => {
  expect(headlines("bad\n".repeat(100)).slice(19)).toEqual([
    "20:1: unknown instruction 'bad'",
    " note: stopping after 20 errors",
  ]);
});

test.each([
  [".intel_syntax noprefix", "mov eax, 1", "2:1: .intel_syntax is not supported: write AT&T syntax"],
  [".code64", "movq %rax, %rbx", "2:1: .code64 is not supported: this machine has 32 bits"],
])("nothing after %s is complained of", (directive, instruction, headline) => {
  expect(headlines(`.if 1\n${directive}\n${instruction}\n.endif`)).toEqual([headline]);
});

test("line markers and long comments keep the places right", () => {
  expect(headlines('# 40 "boot.S" 2\n/* a\nb */ bad\nworse')).toEqual([
    "boot.S:41:6: unknown instruction 'bad'",
    "boot.S:42:1: unknown instruction 'worse'",
  ]);
});

test("an error in inline assembly is placed in the C source", () => {
  const at = { file: "a.c", line: 7, column: 3 };
  expect(() => parseAssembly({ name: "asm", text: "nop\nmov %foo" }, { at })).toThrow(
    "a.c:7:3: error: in inline assembly: unknown register %foo",
  );
});

test("doubtful input gives warnings", () => {
  const reporter = new Reporter();
  assemble({ name: "t.s", text: "inc (%eax); movb $256, %al; jmp %eax" }, { reporter });
  expect(reporter.diagnostics.map(({ message }) => message)).toEqual([
    "neither a suffix nor a register gives the operand size; assuming 'incl'",
    "the value 256 does not fit in 8 bits and is cut short",
    "an indirect jmp should have '*' before its operand",
  ]);
});

test("mutated sources give an object or a diagnostic", () => {
  const sources = Object.values(ASSEMBLY_CASES).flatMap((cases) => cases.map(([text]) => text));
  const pieces = [...new Set(sources.flatMap((text) => text.match(/[\w.]+|[^\w.]/g) ?? []))];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom(...pieces)), { maxLength: 4 });
  const property = fc.property(fc.constantFrom(...sources), edits, (source, changes) => {
    let text = source;
    for (const [position, removed, piece] of changes) {
      const at = position % (text.length + 1);
      text = text.slice(0, at) + piece + text.slice(at + removed);
    }
    for (const message of errors(text)) expect(message).toMatch(/^[^\n]*: (error|warning|note): \S/);
  });
  fc.assert(property, { seed: 1, numRuns: seedCount(2000) });
});
