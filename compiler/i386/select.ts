// Instruction selection: from IR to machine code with virtual registers. This file has memory, phis and control flow.
//
// A store is never fused with the load and the arithmetic before it, except within the frame. The emulator interleaves
// whole instructions, so `addl $1, counter` could not lose an update there, as it does on hardware.

import {
  type Block,
  type Case,
  hasEffect,
  type Instruction,
  type IrFunction,
  isArithmetic,
  Loops,
} from "../ir/index.js";
import {
  EAX,
  EBP,
  EDX,
  ESP,
  home,
  type MachineBlock,
  type MachineFunction,
  MachineInstruction,
  MODIFY,
  memory,
  NONE,
  READ,
  register,
  registerOrMemory,
  suffix,
  WRITE,
} from "./machine.js";
import { orderBlocks } from "./order.js";
import { selectArithmetic, setFlags } from "./select-arithmetic.js";
import { selectAsm, selectAtomic, selectBlockMove, selectCall } from "./select-calls.js";
import { Selector } from "./selector.js";

/** Local labels start with `prefix`. */
export function selectInstructions(
  fn: IrFunction,
  prefix: string,
  stackAlignment: number,
): { machine: MachineFunction; machineBlocks: MachineBlock[] } {
  const loops = new Loops(fn);
  const { order, machineBlocks } = orderBlocks(fn, loops, prefix);
  const machine: MachineFunction = {
    ir: fn,
    blocks: order.map(({ id }) => machineBlocks[id]),
    registerCount: 0,
    parameterHomes: new Map(),
    jumpTables: [],
    hasDynamicStack: false,
  };
  const s = new Selector(fn, loops, stackAlignment);
  // Each phi has a second register that its predecessors fill. That makes the copies of one edge parallel.
  const inboxes = new Map<Instruction, number>();
  for (const block of order) for (const phi of block.phis) inboxes.set(phi, s.temporary());

  for (const block of order.reverse()) {
    const reversed: MachineInstruction[] = [];
    let results: Instruction[] = [];
    for (let i = block.instructions.length - 1; i >= 0; i--) {
      const instruction = block.instructions[i];
      if (instruction.op === "result") results.unshift(instruction);
      if (instruction.op === "result" || !(s.isWanted(instruction) || hasEffect(instruction))) continue;
      s.root = instruction;
      if (instruction === block.terminator) {
        fillInboxes(s, block, inboxes);
        selectTerminator(s, instruction, machine, machineBlocks[block.id]);
      } else selectInstruction(s, instruction, results, machine);
      while (s.code.length > 0) reversed.push(s.code.pop() as MachineInstruction);
      if (results.length > 0) results = [];
    }
    for (const phi of block.phis) {
      const operands = [registerOrMemory(inboxes.get(phi) as number, READ), registerOrMemory(s.registerOf(phi), WRITE)];
      reversed.push(new MachineInstruction("movl", operands, undefined));
    }
    machineBlocks[block.id].instructions = reversed.reverse();
  }
  machine.registerCount = s.registerCount;
  return { machine, machineBlocks };
}

function fillInboxes(s: Selector, block: Block, inboxes: ReadonlyMap<Instruction, number>): void {
  for (const { phis, predecessors } of block.successors) {
    if (phis.length === 0) continue;
    const edge = predecessors.indexOf(block);
    for (const phi of phis) {
      const value = phi.args[edge];
      if (value.op === "parameter") s.registerOf(value);
      s.moveTo(inboxes.get(phi) as number, value);
    }
  }
}

function selectInstruction(
  s: Selector,
  instruction: Instruction,
  results: readonly Instruction[],
  machine: MachineFunction,
): void {
  const { op, args, size } = instruction;
  if (isArithmetic(op)) {
    selectArithmetic(s, instruction);
    return;
  }
  switch (op) {
    case "parameter": {
      const slot = s.parameterSlot(instruction);
      if (!s.readInPlace.has(instruction)) machine.parameterHomes.set(s.registerOf(instruction), slot);
      s.emit("movl", home(slot), registerOrMemory(s.registerOf(instruction), WRITE));
      break;
    }
    case "load": {
      const mnemonic = size === 4 ? "movl" : `mov${instruction.signed ? "s" : "z"}${suffix(size)}l`;
      s.emit(mnemonic, s.address(args[0]), register(s.registerOf(instruction), WRITE));
      break;
    }
    case "store":
      selectStore(s, instruction);
      break;
    case "copymemory":
    case "zeromemory":
      selectBlockMove(s, instruction);
      break;
    case "call":
      selectCall(s, instruction, results);
      break;
    case "asm":
      selectAsm(s, instruction, results);
      break;
    case "alloca":
      s.emit("subl", s.any(args[0]), register(ESP, MODIFY));
      s.emit("movl", register(ESP, READ), registerOrMemory(s.registerOf(instruction), WRITE));
      machine.hasDynamicStack = true;
      break;
    case "stacksave":
    case "frameaddress":
      s.emit(
        "movl",
        register(op === "stacksave" ? ESP : EBP, READ),
        registerOrMemory(s.registerOf(instruction), WRITE),
      );
      break;
    case "stackrestore":
      s.emit("movl", s.any(args[0]), register(ESP, WRITE));
      machine.hasDynamicStack = true;
      break;
    case "trap":
      s.emit("ud2");
      break;
    default:
      selectAtomic(s, instruction);
  }
}

function selectStore(s: Selector, { args: [address, value], size, volatile }: Instruction): void {
  const old = value.args[0];
  const updatesSlot =
    address.op === "slot" &&
    size === 4 &&
    !volatile &&
    IN_PLACE.has(value.op) &&
    s.diesHere(value) &&
    s.canFold(old) &&
    old.size === 4 &&
    old.args[0] === address;
  if (updatesSlot) s.emit(`${value.op}l`, s.immediateOrRegister(value.args[1]), s.address(address));
  else s.emit(`mov${suffix(size)}`, s.immediateOrRegister(value, size), s.address(address));
}

const IN_PLACE: ReadonlySet<string> = new Set(["add", "sub", "and", "or", "xor"]);

function selectTerminator(
  s: Selector,
  { op, args, detail }: Instruction,
  machine: MachineFunction,
  block: MachineBlock,
): void {
  switch (op) {
    case "branch": {
      const condition = setFlags(s, args[0]);
      s.emit("branch").condition = condition;
      break;
    }
    case "switch": {
      const targets: MachineBlock[] = [];
      for (const { low, high, successor } of detail as Case[]) {
        while (targets.length <= high) targets.push(block.successors[targets.length < low ? 0 : successor]);
      }
      for (const target of block.successors) target.pinned = true;
      const entry = memory(NONE, 0);
      entry.symbol = `${block.label}.table`;
      entry.index = s.inRegister(args[0]);
      entry.scale = 4;
      machine.jumpTables.push({ label: entry.symbol, targets });
      s.emit("jump*", entry);
      break;
    }
    case "goto":
      s.emit("jump*", s.registerOrMemory(args[0]));
      break;
    case "return":
      if (args.length > 0) s.moveTo(EAX, args[0]);
      if (args.length > 1) s.moveTo(EDX, args[1]);
      s.emit("return").reads = (args.length > 0 ? 1 << EAX : 0) | (args.length > 1 ? 1 << EDX : 0);
      break;
    default:
      s.emit(op);
  }
}
