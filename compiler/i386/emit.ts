// Writes one function's allocated machine code as assembler statements, with its prologue, epilogues and jumps.

import {
  type Operand as AssemblerOperand,
  gpr,
  imm,
  indirect,
  instruction,
  label,
  type Memory,
  mem,
  NO_PREFIXES,
  type Register,
} from "../../assembler/index.js";
import { fail, type Location } from "../../formats/source/index.js";
import { isSegmentName, labelName, NEGATED } from "../ir/index.js";
import type { FunctionDescriber } from "./debug.js";
import type { Frame } from "./frame.js";
import {
  CONDITION_CODES,
  EBP,
  ESP,
  type MachineBlock,
  type MachineFunction,
  type MachineInstruction,
} from "./machine.js";
import { convertOperand, expandTemplate } from "./operands.js";
import type { Output } from "./output.js";

export class FunctionEmitter {
  constructor(
    private readonly out: Output,
    private readonly machine: MachineFunction,
    private readonly frame: Frame,
    private readonly debug: FunctionDescriber | undefined,
  ) {}

  emitBody(): void {
    const { out, debug } = this;
    const { blocks, ir } = this.machine;
    this.prologue();
    const jumpedTo = new Set<MachineBlock>();
    blocks.forEach((block, index) => {
      for (const target of block.successors) if (target !== blocks[index + 1]) jumpedTo.add(target);
    });
    blocks.forEach((block, index) => {
      if (block.pinned || jumpedTo.has(block)) out.add(label(block.label));
      const next = blocks[index + 1];
      for (const code of block.instructions) {
        if (code.mnemonic === "jump" && block.successors[0] === next) continue;
        if (code.mnemonic !== "unreachable") debug?.position(code.at, block.scope);
        this.emit(code, block, next);
      }
    });
    const placed = new Set(ir.labelled.length > 0 ? blocks.map((block) => block.label) : []);
    for (const block of ir.labelled) if (!placed.has(labelName(ir, block))) out.add(label(labelName(ir, block)));
  }

  emitJumpTables(): void {
    for (const table of this.machine.jumpTables) {
      this.out.enter(".rodata", "a");
      this.out.add({ kind: "align", bytes: 4 });
      this.out.add(label(table.label));
      this.out.add({ kind: "data", size: 4, values: table.targets.map((target) => target.label) });
    }
  }

  private add(mnemonic: string, ...operands: AssemblerOperand[]): void {
    this.out.add(instruction(mnemonic, ...operands));
  }

  private prologue(): void {
    const { frame, debug } = this;
    this.add("pushl", gpr(EBP));
    debug?.frameState("pushed");
    this.add("movl", gpr(ESP), gpr(EBP));
    debug?.frameState("linked");
    for (const number of frame.saved) this.add("pushl", gpr(number));
    if (frame.saved.length > 0) debug?.frameState("whole");
    if (frame.size > 0) this.add("subl", imm(frame.size), gpr(ESP));
    debug?.endPrologue();
  }

  private epilogue(hasUnpoppedArguments: boolean, isLast: boolean): void {
    const { saved, size } = this.frame;
    const moved = size > 0 || hasUnpoppedArguments || this.machine.hasDynamicStack;
    if (moved && saved.length === 1) this.add("movl", mem(-4, gpr(EBP)), gpr(saved[0]));
    else {
      if (moved && saved.length > 1) this.add("leal", mem(-4 * saved.length, gpr(EBP)), gpr(ESP));
      for (const number of saved.toReversed()) this.add("popl", gpr(number));
    }
    if (moved && saved.length <= 1) this.add("leave");
    else this.add("popl", gpr(EBP));
    this.debug?.frameState("bare");
    if (this.machine.ir.attributes.returnsAggregate) this.add("ret", imm(4));
    else this.add("ret");
    if (!isLast) this.debug?.frameState("whole");
  }

  private emit(
    code: MachineInstruction,
    { successors, instructions }: MachineBlock,
    next: MachineBlock | undefined,
  ): void {
    const { mnemonic, condition } = code;
    const at: Location = code.at ?? this.machine.ir.attributes.at;
    switch (mnemonic) {
      case "jump":
        this.add("jmp", mem(successors[0].label));
        return;
      case "branch": {
        const invert =
          successors[0] === next || (successors[1] !== next && successors[1].frequency > successors[0].frequency);
        const [taken, other] = invert ? [successors[1], successors[0]] : successors;
        if (taken !== next) this.add(`j${CONDITION_CODES[invert ? NEGATED[condition] : condition]}`, mem(taken.label));
        if (other !== next) this.add("jmp", mem(other.label));
        return;
      }
      case "return":
        this.epilogue(code.operands.length > 0, next === undefined);
        return;
      case "unreachable":
        // The return address of a last call must lie within the function, for backtraces to name it.
        if (next === undefined || instructions.length === 1) this.add("ud2");
        return;
      case "asm":
        this.out.addText(expandTemplate(code, this.frame, at, this.out.serial()), at);
        return;
    }
    if (mnemonic === "leal" && isSegmentName(code.operands[0].symbol))
      fail(at, `the address of "${code.operands[0].symbol}" cannot be taken`);
    const operands = code.operands.map((operand) => convertOperand(operand, this.frame, at));
    if (mnemonic === "call" || mnemonic === "jump*") {
      const [target] = operands;
      operands[0] = target.kind === "immediate" ? mem(target.value) : indirect(target as Register | Memory);
    }
    const prefixes = code.prefix === "" ? NO_PREFIXES : [code.prefix];
    this.out.add({ kind: "instruction", mnemonic: mnemonic === "jump*" ? "jmp" : mnemonic, operands, prefixes, at });
  }
}
