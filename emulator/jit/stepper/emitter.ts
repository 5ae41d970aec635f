// Turns an instruction's rule into a handler of the stepper, which serves every instruction of the same shape.
// Registers and flags stay in their homes, so that any operand is just a host address.

import type { Instruction, Operand, OperandForm } from "../../../formats/i386/index.js";
import { Word } from "../../memory/index.js";
import { Access, Exit, setStateWord, stateWord } from "../abi.js";
import { COMPARED, FLAGS_AT_HOME, FlagSlot, Flags, recipeOf } from "../flags.js";
import { type Destination, Emitter, hasBase, type Place } from "../translate/emitter.js";
import {
  add,
  block,
  branch,
  branchIf,
  type Code,
  eq,
  eqz,
  type Local,
  load,
  set,
  signExtend,
  sub,
  truncate,
  when,
} from "../wasm/code.js";
import { FormField, field, homeOf } from "./form-word.js";
import type { StepFrame } from "./frame.js";

/** Where the encoding has an operand. */
export function encodingOf({ a, b, c, form }: Instruction, operand: Operand): OperandForm {
  return form?.operands[[a, b, c].indexOf(operand)] as OperandForm;
}

/** A handler does not know how the flags were set, but most conditions follow a comparison. */
class StepFlags extends Flags {
  constructor(private readonly e: Emitter) {
    super(FLAGS_AT_HOME);
  }

  override condition(number: number): Code {
    const [holds, done, compared] = [this.e.temporary(), {}, new Flags(FLAGS_AT_HOME)];
    compared.shape = COMPARED;
    const isCompared = eq(FLAGS_AT_HOME.read(FlagSlot.RECIPE), recipeOf(COMPARED));
    const quick = when(isCompared, set(holds, compared.condition(number)), branch(done));
    this.e.emit(block(done, [quick, set(holds, super.condition(number))]));
    return holds;
  }
}

export class StepEmitter extends Emitter {
  readonly flags = new StepFlags(this);
  readonly endsBlock = true;
  readonly cpu: Code;
  readonly ring: Code;
  readonly next: Code;
  readonly budget: Code;
  readonly unwatchedEnd: Code;
  /** The size and the WRITE bit with which the loop must reach the r/m operand for this handler, or 0. */
  access = 0;
  private temporaries = 0;
  /** Where a relative operand leads. */
  private readonly target: Code = [];

  /** `sample` is one of the instructions that the handler is for. */
  constructor(
    private readonly frame: StepFrame,
    private readonly sample: Instruction,
  ) {
    super();
    this.cpu = frame.cpu;
    this.ring = frame.ring;
    this.next = frame.linear(frame.end);
    this.budget = frame.budget;
    this.unwatchedEnd = frame.end;
    const { a, operation } = sample;
    if (a.kind !== "relative") return;
    const target = add(this.next, signExtend(this.lastBytes(a.size), a.size));
    // A call may push onto its own bytes.
    this.target = operation === "call" ? this.hold(target) : target;
  }

  temporary(): Local {
    return this.frame.temporary(this.temporaries++);
  }

  get(register: number): Code {
    return stateWord(this.cpu, register);
  }

  set(register: number, value: Code): void {
    this.emit(setStateWord(this.cpu, register, value));
  }

  register(number: number, size: number): Place {
    return this.at(this.cpu, homeOf(number, size), size);
  }

  place(operand: Operand, write: boolean): Place {
    const { size } = operand;
    const { place } = encodingOf(this.sample, operand);
    if (place === "fixed") return this.register(operand.register, size);
    if (place === "reg" || place === "opcode") {
      return this.at(add(this.cpu, field(this.frame.form, FormField.HOME)), 0, size);
    }
    if ((place !== "rm" && place !== "rmRegister") || hasBase(operand)) {
      return this.memory(this.linear(operand, write), size, write);
    }
    this.access |= size | (write ? Access.WRITE : 0);
    return this.at(this.frame.rm, 0, size);
  }

  override read(operand: Operand): Code {
    const { place } = encodingOf(this.sample, operand);
    if (place === "immediate") return this.hold(this.lastBytes(operand.size));
    if (place === "signedByte") return this.hold(truncate(signExtend(this.lastBytes(1), 1), operand.size));
    return super.read(operand);
  }

  override offset(operand: Operand): Code {
    const { place } = encodingOf(this.sample, operand);
    if (place === "offset") return this.lastBytes(4);
    return place === "rm" || place === "memory" ? this.frame.address : super.offset(operand);
  }

  stack(distance: number, size: number, write: boolean, base: number = Word.ESP): Place {
    return this.memory(add(this.get(base), distance), size, write);
  }

  moveStack(distance: Code, from: number = Word.ESP): void {
    this.set(Word.ESP, add(this.get(from), distance));
  }

  bail(reason: Code = Exit.INTERPRET): Code {
    const { frame } = this;
    return [reason === Exit.INTERPRET ? [] : set(frame.reason, reason), branch(frame.labels.bail)];
  }

  spend(count: Code): Code {
    return set(this.frame.budget, sub(this.budget, count));
  }

  exit(): Code {
    return this.goTo(this.next);
  }

  jump(destination: Destination): Code {
    if (destination === "next") return this.exit();
    return this.goTo(destination === "again" ? this.frame.linear(this.frame.start) : this.target);
  }

  branch(condition: Code): void {
    const { eip, labels } = this.frame;
    this.emit(set(eip, this.next), branchIf(eqz(condition), labels.jumped), this.jump("target"));
  }

  jumpIndirect(target: Code): void {
    this.emit(this.goTo(target));
  }

  protected hostAddress(address: Code, size: number, write: boolean): Code {
    const host = this.temporary();
    this.emit(this.frame.reach(host, address, size, write ? Access.WRITE : 0));
    return host;
  }

  private goTo(address: Code): Code {
    return [set(this.frame.eip, address), branch(this.frame.labels.jumped)];
  }

  /** A constant always ends its instruction. */
  private lastBytes(size: number): Code {
    return load(sub(this.frame.end, size), 0, size);
  }
}
