// From machine code to an `Instruction`, driven by the table.

import { type Form, forms, type OperandForm } from "./forms.js";
import {
  BASES_16,
  INDEXES_16,
  type Instruction,
  MAX_INSTRUCTION_LENGTH,
  type Operand,
  type OperandKind,
  SEGMENT_PREFIXES,
  type Undecoded,
} from "./instruction.js";
import { isExtensionOpcode } from "./unsupported.js";

const [ES, CS, SS, DS] = [0, 1, 2, 3];
const [EBX, ESP, EBP, ESI, EDI] = [3, 4, 5, 6, 7];

function operand(kind: OperandKind, size: number, register: number, value: number): Operand {
  return { kind, size, register, base: -1, index: -1, shift: 0, segment: -1, value };
}

function memory(size: number, segment: number, base: number, index: number, shift: number, value: number): Operand {
  return { kind: "memory", size, register: -1, base, index, shift, segment, value };
}

const NO_OPERAND = operand("none", 0, -1, 0);
const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);

/** The forms that each opcode may begin, in the table's order. */
function formsByOpcode(): Form[][] {
  const table = Array.from({ length: 0x200 }, (): Form[] => []);
  for (const form of forms()) {
    const count = form.plus === "register" ? 8 : form.plus === "condition" ? 16 : 1;
    for (let i = 0; i < count; i++) table[form.opcode + i].push(form);
  }
  return table;
}

/** Holds the fields of the instruction being read. Bytes past the end read as zero and are reported afterwards. */
class Decoder {
  private readonly table = formsByOpcode();
  private bytes: Uint8Array = NO_BYTES;
  private start = 0;
  private position = 0;
  private end = 0;
  private operandSize: 2 | 4 = 4;
  private addressSize: 2 | 4 = 4;
  private lock = false;
  private repeat: Instruction["repeat"] = "none";
  private segmentOverride = -1;
  private prefixLength = 0;
  private opcode = 0;
  private modrm = -1;
  private sib = -1;
  private valid = true;

  decode(bytes: Uint8Array, start: number, end: number, codeSize: 2 | 4): Instruction {
    this.bytes = bytes;
    const instruction = this.read(start, end, codeSize);
    // The bytes may be all of a machine's memory, and the decoder outlives the machine.
    this.bytes = NO_BYTES;
    return instruction;
  }

  private read(start: number, end: number, codeSize: 2 | 4): Instruction {
    this.start = this.position = start;
    this.end = Math.min(end, start + MAX_INSTRUCTION_LENGTH);
    this.modrm = this.sib = -1;
    this.valid = true;
    const first = this.prefixes(codeSize);
    this.prefixLength = this.position - start - 1;
    this.opcode = first === 0x0f ? 0x100 + this.byte() : first;

    const form = this.chooseForm();
    if (form === null) return this.unknownOpcode();
    const { operands } = form;
    const a = operands.length > 0 ? this.operand(operands[0]) : NO_OPERAND;
    const b = operands.length > 1 ? this.operand(operands[1]) : NO_OPERAND;
    const c = operands.length > 2 ? this.operand(operands[2]) : NO_OPERAND;
    if (this.lock && !(form.lockable && a.kind === "memory")) this.valid = false;
    if (form.operation === "movToSegment" && a.register === CS) this.valid = false;
    if (!this.valid || this.position > this.end) return this.undecoded("invalid");
    return this.instruction(form.operation, form, a, b, c);
  }

  /** Reads the prefixes and returns the byte after them. */
  private prefixes(codeSize: 2 | 4): number {
    const otherSize = codeSize === 4 ? 2 : 4;
    this.operandSize = this.addressSize = codeSize;
    this.lock = false;
    this.repeat = "none";
    this.segmentOverride = -1;
    for (;;) {
      const byte = this.byte();
      if (this.table[byte].length > 0) return byte;
      if (byte === 0x66) this.operandSize = otherSize;
      else if (byte === 0x67) this.addressSize = otherSize;
      else if (byte === 0xf0) this.lock = true;
      else if (byte === 0xf2) this.repeat = "repne";
      else if (byte === 0xf3) this.repeat = "rep";
      else if (SEGMENT_PREFIXES.includes(byte)) this.segmentOverride = SEGMENT_PREFIXES.indexOf(byte);
      else return byte;
    }
  }

  private chooseForm(): Form | null {
    const candidates = this.table[this.opcode];
    if (candidates.length > 0 && candidates[0].hasModrm) this.modrm = this.byte();
    for (const form of candidates) {
      if (form.extension >= 0 && form.extension !== ((this.modrm >> 3) & 7)) continue;
      if (form.modrm >= 0 && form.modrm !== this.modrm) continue;
      if (form.needsRep && this.repeat !== "rep") continue;
      return form;
    }
    return null;
  }

  private operand({ place, width, register }: OperandForm): Operand {
    const size = typeof width === "number" ? width : width === "far" ? this.operandSize + 2 : this.operandSize;
    const reg = (this.modrm >> 3) & 7;
    switch (place) {
      case "rm":
        if (this.modrm >= 0xc0) return operand("register", size, this.modrm & 7, 0);
        return this.address(width === "selector" ? 2 : size);
      case "reg":
        return operand("register", size, reg, 0);
      case "opcode":
        return operand("register", size, this.opcode & 7, 0);
      case "immediate":
        return operand("immediate", size, -1, this.unsigned(size));
      case "signedByte":
        return operand("immediate", size, -1, size === 2 ? this.signed(1) & 0xffff : this.signed(1));
      case "relative":
        return operand("relative", size, -1, this.signed(size));
      case "fixed":
        return operand("register", size, register, 0);
      case "memory":
        if (this.modrm < 0xc0) return this.address(size);
        this.valid = false;
        return NO_OPERAND;
      case "one":
        return operand("immediate", 1, -1, 1);
      case "offset":
        return memory(size, this.segmentOr(DS), -1, -1, 0, this.signed(this.addressSize));
      case "source":
        return memory(size, this.segmentOr(DS), ESI, -1, 0, 0);
      case "destination":
        return memory(size, ES, EDI, -1, 0, 0);
      case "table":
        return memory(size, this.segmentOr(DS), EBX, -1, 0, 0);
      case "rmRegister":
        return operand("register", size, this.modrm & 7, 0);
      case "fixedSegment":
        return operand("segment", size, register, 0);
      case "segment":
        if (reg > 5) this.valid = false;
        return operand("segment", size, reg, 0);
      case "control":
        if (reg === 1 || reg > 4) this.valid = false;
        return operand("control", size, reg, 0);
      case "debug":
        return operand("debug", size, reg, 0);
    }
  }

  /** The memory operand that the ModRM byte describes, with the SIB byte and displacement that follow it. */
  private address(size: number): Operand {
    const mod = this.modrm >> 6;
    const rm = this.modrm & 7;
    let base = rm;
    let index = -1;
    let shift = 0;
    if (this.addressSize === 2) {
      base = BASES_16[rm];
      index = INDEXES_16[rm];
    } else if (rm === ESP) {
      this.sib = this.byte();
      base = this.sib & 7;
      index = (this.sib >> 3) & 7;
      if (index === ESP) index = -1;
      else shift = this.sib >> 6;
    }
    // The encoding of (ebp) or (bp) with no displacement means a displacement with no base.
    if (mod === 0 && (this.addressSize === 2 ? rm === 6 : base === EBP)) base = -1;
    const displacement = mod === 1 ? this.signed(1) : mod === 2 || base < 0 ? this.signed(this.addressSize) : 0;
    return memory(size, this.segmentOr(base === ESP || base === EBP ? SS : DS), base, index, shift, displacement);
  }

  private unknownOpcode(): Instruction {
    if (this.opcode >= 0xd8 && this.opcode <= 0xdf) {
      this.modrm = this.byte();
      if (this.modrm < 0xc0) this.address(0);
      return this.undecoded("x87");
    }
    return this.undecoded(isExtensionOpcode(this.opcode) ? "simd" : "invalid");
  }

  private undecoded(why: Undecoded): Instruction {
    if (this.position > this.end) {
      this.position = this.end;
      why = this.end - this.start === MAX_INSTRUCTION_LENGTH ? "tooLong" : "truncated";
    }
    return this.instruction(why, null, NO_OPERAND, NO_OPERAND, NO_OPERAND);
  }

  private instruction(
    operation: Instruction["operation"],
    form: Form | null,
    a: Operand,
    b: Operand,
    c: Operand,
  ): Instruction {
    return {
      operation,
      length: this.position - this.start,
      operandSize: form?.sizing === "byte" ? 1 : this.operandSize,
      addressSize: this.addressSize,
      a,
      b,
      c,
      condition: form?.plus === "condition" ? this.opcode & 15 : -1,
      lock: this.lock,
      repeat: this.repeat,
      segmentOverride: this.segmentOverride,
      prefixLength: this.prefixLength,
      opcode: this.opcode,
      modrm: this.modrm,
      sib: this.sib,
      form,
    };
  }

  private segmentOr(usual: number): number {
    return this.segmentOverride >= 0 ? this.segmentOverride : usual;
  }

  private byte(): number {
    const position = this.position++;
    return position < this.end ? this.bytes[position] : 0;
  }

  private unsigned(size: number): number {
    let value = 0;
    for (let i = 0; i < size; i++) value |= this.byte() << (8 * i);
    return value;
  }

  private signed(size: number): number {
    const unused = 32 - 8 * size;
    return (this.unsigned(size) << unused) >> unused;
  }
}

let decoder: Decoder | undefined;

/**
 * Decodes the instruction at `bytes[start]`, reading nothing at or after `end`. `codeSize` is 2 in 16-bit code and
 * 4 in 32-bit code. Never throws: bytes that are no instruction give one of the `Undecoded` operations.
 */
export function decode(bytes: Uint8Array, start: number, end: number, codeSize: 2 | 4): Instruction {
  decoder ??= new Decoder();
  return decoder.decode(bytes, start, end, codeSize);
}
