// Real x86 instructions that lie outside the table, known just well enough to name them in a message.

import type { Instruction } from "./instruction.js";

/** Second opcode bytes, after 0F, of MMX, 3DNow!, SSE and their successors. */
const EXTENSION_RANGES = [
  [0x0d, 0x17],
  [0x28, 0x2f],
  [0x38, 0x38],
  [0x3a, 0x3a],
  [0x50, 0x7f],
  [0xae, 0xae],
  [0xb8, 0xb8],
  [0xc2, 0xc6],
  [0xd0, 0xfe],
];

export function isExtensionOpcode(opcode: number): boolean {
  return EXTENSION_RANGES.some(([first, last]) => opcode >= 0x100 + first && opcode <= 0x100 + last);
}

/** x87 instructions with a memory operand: one line for each opcode D8 to DF, one word for each reg field. */
const X87_MEMORY = [
  "fadds fmuls fcoms fcomps fsubs fsubrs fdivs fdivrs",
  "flds - fsts fstps fldenv fldcw fnstenv fnstcw",
  "fiaddl fimull ficoml ficompl fisubl fisubrl fidivl fidivrl",
  "fildl fisttpl fistl fistpl - fldt - fstpt",
  "faddl fmull fcoml fcompl fsubl fsubrl fdivl fdivrl",
  "fldl fisttpll fstl fstpl frstor - fnsave fnstsw",
  "fiadds fimuls ficoms ficomps fisubs fisubrs fidivs fidivrs",
  "filds fisttps fists fistps fbld fildll fbstp fistpll",
];

/** The same for register operands. */
const X87_REGISTER = [
  "fadd fmul fcom fcomp fsub fsubr fdiv fdivr",
  "fld fxch - - - - - -",
  "fcmovb fcmove fcmovbe fcmovu - - - -",
  "fcmovnb fcmovne fcmovnbe fcmovnu - fucomi fcomi -",
  "fadd fmul - - fsub fsubr fdiv fdivr",
  "ffree - fst fstp fucom fucomp - -",
  "faddp fmulp - fcompp fsubp fsubrp fdivp fdivrp",
  "ffreep - - - fnstsw fucomip fcomip -",
];

/** Those without operands, by opcode and ModRM byte. */
const X87_PLAIN: Record<string, string> = {
  d9e0: "fchs",
  d9e1: "fabs",
  d9e8: "fld1",
  d9ee: "fldz",
  d9fa: "fsqrt",
  dbe2: "fnclex",
  dbe3: "fninit",
};

/** The mnemonic of an x87 instruction, if it is a common one. */
function x87Mnemonic({ opcode, modrm }: Instruction): string | undefined {
  const name = (modrm < 0xc0 ? X87_MEMORY : X87_REGISTER)[opcode - 0xd8].split(" ")[(modrm >> 3) & 7];
  return name === "-" ? X87_PLAIN[((opcode << 8) | modrm).toString(16)] : name;
}

/** Words for an instruction that cannot be run, such as "x87 floating-point instruction fldl". */
export function describeUnsupported(instruction: Instruction): string {
  const { operation, opcode } = instruction;
  const bytes = `${opcode > 0xff ? "0f " : ""}${(opcode & 0xff).toString(16).padStart(2, "0")}`;
  if (operation === "x87") return `x87 floating-point instruction ${x87Mnemonic(instruction) ?? `(opcode ${bytes})`}`;
  if (operation === "simd") return `MMX or SSE instruction (opcode ${bytes})`;
  if (operation === "tooLong") return "instruction longer than 15 bytes";
  if (operation === "truncated") return "incomplete instruction";
  return operation === "invalid" ? `invalid instruction (opcode ${bytes})` : `instruction ${operation}`;
}
