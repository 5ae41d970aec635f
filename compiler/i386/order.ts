// Creates a function's machine blocks: their order, their loops, and an estimate of how often each runs.

import { type Block, type IrFunction, type Loop, type Loops, labelName } from "../ir/index.js";
import { MachineBlock, type MachineLoop } from "./machine.js";

const TURNS_PER_LOOP = 8;
/** Relative chance of an edge into a panic or an exit. */
const COLD = 0.001;

/** Reverse postorder in which every loop is contiguous. The result is indexed by the id of the IR block. */
export function orderBlocks(
  fn: IrFunction,
  loops: Loops,
  prefix: string,
): { order: Block[]; machineBlocks: MachineBlock[] } {
  const order: Block[] = [];
  const machineBlocks: MachineBlock[] = new Array(fn.blockCount);
  const add = (block: Block): MachineBlock => {
    const label = block.addressTaken ? labelName(fn, block) : `${prefix}${block.id}`;
    const machine = new MachineBlock(label, block.addressTaken, block.scope);
    machine.index = order.push(block) - 1;
    machineBlocks[block.id] = machine;
    return machine;
  };
  const arrange = (blocks: readonly Block[], around: MachineLoop | undefined): void => {
    for (const block of blocks) {
      if (machineBlocks[block.id] !== undefined) continue;
      const machine = add(block);
      const loop = loops.innermost[block.id];
      machine.loop = loop?.header === block ? { parent: around, header: machine, last: machine } : around;
      if (machine.loop !== around) arrange((loop as Loop).blocks, machine.loop);
    }
    if (around !== undefined) around.last = machineBlocks[order[order.length - 1].id];
  };
  arrange(loops.order, undefined);
  for (const block of order) {
    machineBlocks[block.id].successors = block.successors.map(({ id }) => machineBlocks[id]);
    machineBlocks[block.id].predecessors = block.predecessors.map(({ id }) => machineBlocks[id]);
  }
  estimateFrequencies(order, machineBlocks, loops);
  return { order, machineBlocks };
}

function estimateFrequencies(order: readonly Block[], machineBlocks: readonly MachineBlock[], loops: Loops): void {
  for (let i = 1; i < order.length; i++) machineBlocks[order[i].id].frequency = 0;
  /** What leaves a loop over all its exits must be what entered it. */
  const exits = new Map<Loop, { total: number; entered: number }>();
  const flows: { flow: number; left: Loop | undefined }[][] = order.map(() => []);
  for (const block of order) {
    const machine = machineBlocks[block.id];
    const loop = loops.innermost[block.id];
    for (const { flow, left } of flows[machine.index]) {
      const exit = left && exits.get(left);
      machine.frequency += exit ? (flow / exit.total) * exit.entered : flow;
    }
    machine.frequency = Math.max(machine.frequency, COLD * COLD);
    if (loop?.header === block) {
      exits.set(loop, { total: 0, entered: machine.frequency });
      machine.frequency = Math.min(machine.frequency * TURNS_PER_LOOP, 1e12);
    }
    const leaves = (to: Block): boolean => loop !== undefined && !loops.contains(loop, to);
    const chances = block.successors.map((to) =>
      to.terminator.op === "unreachable" ? COLD : leaves(to) ? 1 / TURNS_PER_LOOP : 1,
    );
    const sum = chances.reduce((a, b) => a + b, 0);
    block.successors.forEach((to, i) => {
      const flow = (machine.frequency * chances[i]) / sum;
      const left = leaves(to) ? loop : undefined;
      const exit = left && exits.get(left);
      if (exit) exit.total += flow;
      flows[machineBlocks[to.id].index].push({ flow, left });
    });
  }
}
