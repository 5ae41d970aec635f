// Strength reduction. A value that is a linear function of a loop's counter, and takes a multiplication to compute,
// becomes a counter of its own that is stepped by an addition.

import {
  type Block,
  type Instruction,
  type IrFunction,
  isConstant,
  type Loop,
  type Loops,
  type Op,
} from "../ir/index.js";

/** Each new counter takes a register. */
const MOST_NEW_COUNTERS = 3;

/** A value of the loop that changes by the same amount each turn. */
interface Linear {
  /** The argument that is linear; -1 for a counter itself. */
  readonly operand: number;
  readonly multiplies: boolean;
}

export function reduceStrength(fn: IrFunction, loops: Loops): void {
  for (const loop of loops.all) {
    const entrance = loops.entrance(loop);
    if (entrance !== undefined && loop.header.predecessors.length === 2) reduceLoop(fn, loops, loop, entrance);
  }
}

function reduceLoop(fn: IrFunction, loops: Loops, loop: Loop, entrance: Block): void {
  const { header } = loop;
  const back = header.predecessors[0] === entrance ? 1 : 0;
  const latch = header.predecessors[back];
  const invariant = (value: Instruction): boolean => !loops.contains(loop, value.block);
  const linear = new Map<Instruction, Linear>();
  for (const phi of header.phis) {
    const next = phi.args[back];
    if (next.op === "add" && next.args[0] === phi && invariant(next.args[1]))
      linear.set(phi, { operand: -1, multiplies: false });
  }
  if (linear.size === 0) return;

  const wanted = new Set<Instruction>();
  for (const block of loop.blocks) {
    const everyTurn = loops.dominators.dominates(block, latch);
    for (const instruction of block.instructions) {
      const { op, args } = instruction;
      const operand = args.findIndex((argument) => linear.has(argument));
      if (operand < 0) continue;
      const scales = op === "mul" || (op === "shl" && operand === 0);
      const inner = linear.get(args[operand]) as Linear;
      // A constant offset is left to the address that uses it, so that the fields of one element share a counter.
      const offsets = (op === "add" || (op === "sub" && operand === 0)) && !(inner.multiplies && isConstant(args[1]));
      if ((scales || offsets) && invariant(args[1 - operand])) {
        const isAddressScale = op === "shl" && args[1].op === "const" && args[1].imm <= 3;
        linear.set(instruction, { operand, multiplies: inner.multiplies || (scales && !isAddressScale) });
      } else if (everyTurn) for (const argument of args) if (linear.get(argument)?.multiplies) wanted.add(argument);
    }
  }

  const before = (op: Op, args: Instruction[], like: Instruction): Instruction =>
    entrance.insertBeforeTerminator(fn.create(op, args, like.at));
  const startAndStep = (value: Instruction): [Instruction, Instruction] => {
    const { operand } = linear.get(value) as Linear;
    if (operand < 0) return [value.args[1 - back], value.args[back].args[1]];
    const [start, step] = startAndStep(value.args[operand]);
    const other = value.args[1 - operand];
    return [
      before(value.op, [start, other], value),
      value.op === "add" || value.op === "sub" ? step : before(value.op, [step, other], value),
    ];
  };
  for (const value of [...wanted].slice(0, MOST_NEW_COUNTERS)) {
    const [start, step] = startAndStep(value);
    const counter = fn.newPhi(header, [start, start]);
    counter.args[back] = latch.insertBeforeTerminator(fn.create("add", [counter, step], latch.terminator.at));
    value.replacement ??= counter;
  }
}
