// Instruction selection for arithmetic and comparisons.

import {
  type Condition,
  extendConstant,
  type Instruction,
  isCommutative,
  isConstant,
  NEGATED,
  SWAPPED,
} from "../ir/index.js";
import {
  CONDITION_CODES,
  EAX,
  ECX,
  EDX,
  immediate,
  MODIFY,
  memory,
  type Operand,
  READ,
  register,
  registerOrMemory,
  suffix,
  WRITE,
} from "./machine.js";
import type { Selector } from "./selector.js";

export function selectArithmetic(s: Selector, instruction: Instruction): void {
  const { op, args, size } = instruction;
  const target = s.registerOf(instruction);
  switch (op) {
    case "add":
    case "sub":
    case "mul":
    case "and":
    case "or":
    case "xor":
      selectBinary(s, instruction, target);
      break;
    case "neg":
    case "not":
    case "bswap":
      s.moveTo(target, args[0]);
      s.emit(`${op}l`, (op === "bswap" ? register : registerOrMemory)(target, MODIFY));
      break;
    case "shl":
    case "shr":
    case "sar":
    case "rol":
      s.moveTo(target, args[0]);
      s.emit(`${op}l`, shiftCount(s, args[1]), registerOrMemory(target, MODIFY));
      break;
    case "shld":
    case "shrd": {
      s.moveTo(target, args[0]);
      const filling = register(s.inRegister(args[1]), READ);
      s.emit(`${op}l`, shiftCount(s, args[2]), filling, registerOrMemory(target, MODIFY));
      break;
    }
    case "sext":
    case "zext":
      s.emit(`mov${op[0]}${suffix(size)}l`, s.registerOrMemory(args[0], size), register(target, WRITE));
      break;
    case "bsf":
    case "bsr":
      s.emit(`${op}l`, s.registerOrMemory(args[0]), register(target, WRITE));
      break;
    case "addhigh":
    case "subhigh": {
      const low = s.temporary();
      const [lowOperand, highOperand] = [s.any(args[1]), s.any(args[3])];
      s.moveTo(target, args[2]);
      s.moveTo(low, args[0]);
      s.emit(op === "addhigh" ? "addl" : "cmpl", lowOperand, registerOrMemory(low, op === "addhigh" ? MODIFY : READ));
      s.emit(op === "addhigh" ? "adcl" : "sbbl", highOperand, registerOrMemory(target, MODIFY));
      break;
    }
    case "compare": {
      const byte = s.temporary();
      s.emit(`set${CONDITION_CODES[compareOperands(s, instruction, true)]}`, register(byte, WRITE, 1));
      s.emit("movzbl", registerOrMemory(byte, READ, 1), register(target, WRITE));
      break;
    }
    case "select": {
      const swap = isConstant(args[1]) || (args[1].op === "phi" && args[1].args.includes(instruction));
      const alternative = s.registerOrMemory(args[swap ? 2 : 1]);
      s.moveTo(target, args[swap ? 1 : 2]);
      const condition = setFlags(s, args[0]);
      s.emit(`cmov${CONDITION_CODES[swap ? NEGATED[condition] : condition]}`, alternative, register(target, MODIFY));
      break;
    }
    default:
      selectDoubleWidth(s, instruction, target);
  }
}

function selectBinary(s: Selector, instruction: Instruction, target: number): void {
  const { op } = instruction;
  let [a, b] = instruction.args;
  // The left operand's register is overwritten, so the best one there is needed no longer.
  const merit = (value: Instruction): number => {
    if (s.isImmediate(value)) return 0;
    if (value.op === "phi" && value.args.includes(instruction)) return 5;
    if (s.canFold(value) && value.size === 4) return 2;
    return s.diesHere(value) || value.op === "slot" ? 4 : value.op === "phi" ? 3 : 1;
  };
  if (isCommutative(op) && merit(b) > merit(a)) [a, b] = [b, a];

  if (op === "add" && isWorthAnAddress(s, a, b)) s.emit("leal", s.address(instruction), register(target, WRITE));
  else if (op === "mul" && b.op === "const" && (b.imm === 3 || b.imm === 5 || b.imm === 9) && !s.canFold(a)) {
    const address = memory(s.inRegister(a), 0);
    address.index = address.register;
    address.scale = b.imm - 1;
    s.emit("leal", address, register(target, WRITE));
  } else if (op === "mul" && b.op === "const")
    s.emit("imull", immediate(b.imm), s.registerOrMemory(a), register(target, WRITE));
  else {
    const source = op === "mul" ? s.registerOrMemory(b) : s.any(b);
    s.moveTo(target, a);
    if (op === "mul") s.emit("imull", source, register(target, MODIFY));
    else s.emit(`${op}l`, source, registerOrMemory(target, MODIFY));
  }
}

/** Whether `lea` would do the work of more than this one addition. */
function isWorthAnAddress(s: Selector, a: Instruction, b: Instruction): boolean {
  if (a.op === "slot" || b.op === "slot") return true;
  if ((s.scaleOf(a) > 1 && !s.isWanted(a)) || (s.scaleOf(b) > 1 && !s.isWanted(b))) return true;
  return isConstant(b) && a.op === "add" && s.diesHere(a) && !a.args.some((term) => s.canFold(term));
}

function shiftCount(s: Selector, count: Instruction): Operand {
  if (count.op === "const") return immediate(count.imm & 31);
  s.moveTo(ECX, count);
  return register(ECX, READ, 1);
}

/** Multiplications and divisions that work on %edx:%eax. */
function selectDoubleWidth(s: Selector, { op, args }: Instruction, target: number): void {
  const divides = op !== "smulhigh" && op !== "umulhigh";
  const [first, second] = !divides && isConstant(args[1]) ? [args[1], args[0]] : args;
  let operand = s.registerOrMemory(second);
  if (divides && operand.kind === "memory" && operand.index >= 0) {
    const divisor = s.temporary();
    s.emit("movl", operand, register(divisor, WRITE));
    operand = registerOrMemory(divisor, READ);
  }
  s.moveTo(EAX, first);
  if (divides && op[0] === "u") s.emit("movl", immediate(0), register(EDX, WRITE));
  else if (divides) {
    const extension = s.emit("cltd");
    extension.reads = 1 << EAX;
    extension.writes = 1 << EDX;
  }
  const instruction = s.emit(`${op[0] === "s" ? "i" : ""}${divides ? "div" : "mul"}l`, operand);
  instruction.writes = (1 << EAX) | (1 << EDX);
  instruction.reads = divides ? instruction.writes : 1 << EAX;
  s.emit("movl", register(op.endsWith("div") ? EAX : EDX, READ), registerOrMemory(target, WRITE));
}

/** Sets the flags, and gives the condition under which `test` is not zero. */
export function setFlags(s: Selector, test: Instruction): Condition {
  if (test.op === "compare" && s.isNear(test)) return compareOperands(s, test, s.uses[test.id] === 1);
  return compareWithConstant(s, test, 0, "ne", true);
}

function compareOperands(s: Selector, { args, condition }: Instruction, sole: boolean): Condition {
  const swap = s.isImmediate(args[0]);
  const [a, b] = swap ? [args[1], args[0]] : args;
  const oriented = swap ? SWAPPED[condition] : condition;
  if (b.op === "const") return compareWithConstant(s, a, b.imm, oriented, sole);
  const right = s.any(b, 4, sole);
  s.emit("cmpl", right, right.kind === "memory" ? register(s.inRegister(a), READ) : s.registerOrMemory(a, 4, sole));
  return oriented;
}

function compareWithConstant(
  s: Selector,
  value: Instruction,
  constant: number,
  condition: Condition,
  sole: boolean,
): Condition {
  const equality = condition === "eq" || condition === "ne";
  if (equality && constant === 0 && value.op === "and" && s.diesHere(value)) {
    const [bits, mask] = value.args;
    const maskOperand = s.immediateOrRegister(mask);
    s.emit("testl", maskOperand, s.registerOrMemory(bits, 4, sole));
    return condition;
  }
  const extended = value.op === "sext" || value.op === "zext";
  if ((extended && s.diesHere(value)) || (sole && s.canFold(value) && value.size < 4)) {
    const { size } = value;
    const signed = value.op === "sext" || value.signed;
    if (extendConstant(constant, size, signed) === constant) {
      const operand = s.registerOrMemory(extended ? value.args[0] : value, size, sole);
      s.emit(`cmp${suffix(size)}`, immediate(extendConstant(constant, size, true)), operand);
      return signed || equality || condition.endsWith("u") ? condition : (`${condition}u` as Condition);
    }
  }
  s.emit("cmpl", immediate(constant), s.registerOrMemory(value, 4, sole));
  return condition;
}
