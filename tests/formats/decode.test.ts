import { expect, test } from "vitest";
import { disassemble } from "../../assembler/disassemble/disassemble.js";
import { decode } from "../../formats/i386/decode.js";
import { describeUnsupported } from "../../formats/i386/unsupported.js";
import { samples } from "../support/machine-code.js";

function decodeHex(text: string, codeSize: 2 | 4 = 4) {
  const bytes = Buffer.from(text, "hex");
  return decode(bytes, 0, bytes.length, codeSize);
}

test("an operand has its base, index, displacement and segment", () => {
  expect(decodeHex("f083448df8ff")).toMatchObject({
    operation: "add",
    length: 6,
    lock: true,
    a: { kind: "memory", size: 4, base: 5, index: 1, shift: 2, value: -8, segment: 2 },
    b: { kind: "immediate", value: -1 },
    c: { kind: "none" },
  });
});

test("size prefixes work both ways", () => {
  expect(decodeHex("66678b4204")).toMatchObject({
    operandSize: 2,
    addressSize: 2,
    b: { base: 5, index: 6, segment: 2 },
  });
  expect(decodeHex("66678b4204", 2)).toMatchObject({
    operandSize: 4,
    addressSize: 4,
    b: { base: 2, index: -1, segment: 3 },
  });
  expect(decodeHex("6683c0ff").b.value).toBe(0xffff);
});

test("a segment prefix moves the source of a string instruction but not its destination", () => {
  expect(decodeHex("64f3a4")).toMatchObject({ operandSize: 1, repeat: "rep", a: { segment: 0 }, b: { segment: 4 } });
});

test.each([
  ["90", "nop"],
  ["f390", "pause"],
  ["f30f1efb", "endbr32"],
  ["f30fbcc0", "bsf"],
  ["0f1800", "nop"],
  ["0f2000", "movFromControl"],
  ["f001c0", "invalid"],
  ["f08900", "invalid"],
  ["8ec8", "invalid"],
  ["8dc0", "invalid"],
  ["0f20c8", "invalid"],
  ["fff8", "invalid"],
  ["0f04", "invalid"],
  ["d9e8", "x87"],
  ["660fefc0", "simd"],
  ["b80102", "truncated"],
  ["", "truncated"],
  [`${"66".repeat(14)}90`, "nop"],
  [`${"66".repeat(15)}90`, "tooLong"],
])("%s is %s", (bytes, operation) => {
  expect(decodeHex(bytes).operation).toBe(operation);
});

test("an unsupported instruction can be named", () => {
  expect(decodeHex("dd4508").length).toBe(3);
  expect(describeUnsupported(decodeHex("dd4508"))).toBe("x87 floating-point instruction fldl");
  expect(describeUnsupported(decodeHex("0f28c1"))).toBe("MMX or SSE instruction (opcode 0f 28)");
});

test.each([2, 4] as const)("every row decodes whole, and not from fewer bytes (code size %i)", (codeSize) => {
  const wrong = samples(codeSize).filter(({ bytes }) => {
    const code = Uint8Array.from(bytes);
    const { form, length } = decode(code, 0, code.length, codeSize);
    return form === null || length !== code.length || decode(code, 0, length - 1, codeSize).operation !== "truncated";
  });
  expect(wrong).toEqual([]);
});

test("disassembly reads as objdump's does", () => {
  const code = Buffer.from("55c745fc010000000fb60418f3abff2485001000007505ffffe4", "hex");
  expect(disassemble(code, { address: 0x100 }).map(({ text }) => text)).toEqual([
    "push   %ebp",
    "movl   $0x1,-0x4(%ebp)",
    "movzbl (%eax,%ebx,1),%eax",
    "rep stos %eax,%es:(%edi)",
    "jmp    *0x1000(,%eax,4)",
    "jne    0x11c",
    "(bad)",
    "jmp    *%esp",
  ]);
});
