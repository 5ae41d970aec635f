// Builds SSA form: each word of a slot whose address goes nowhere becomes a variable held in values, with phis at the
// iterated dominance frontier of its stores (Cytron and others, 1991). Small structs and unions come apart likewise.

import { type Block, Dominators, type Instruction, type IrFunction, type Op, resolve, type Slot } from "../ir/index.js";

const LARGEST_SLOT = 64;

interface Variable {
  readonly slot: Slot;
  readonly offset: number;
  /** How many bytes from the start of the word some load reads. */
  bytesRead: number;
  readonly storedIn: Block[];
  /** Some block reads it before writing it. Others need no phis. */
  crossesBlocks: boolean;
  current: Instruction;
}

/** With `keepNamed`, only the front end's temporaries are promoted. */
export function promoteSlots(fn: IrFunction, keepNamed: boolean): void {
  const promotable = findPromotable(fn, keepNamed);
  const byWord = new Map<number, Variable>();
  const variableOf: (Variable | undefined)[] = new Array(fn.instructionCount);
  const narrowStores: Instruction[] = [];
  for (const block of fn.blocks) {
    for (const access of block.instructions) {
      if (access.op !== "load" && access.op !== "store") continue;
      const { slot, imm } = access.args[0];
      if (slot === undefined || !promotable[slot.id]) continue;
      const key = slot.id * LARGEST_SLOT + (imm & ~3);
      let variable = byWord.get(key);
      if (variable === undefined) {
        variable = {
          slot,
          offset: imm & ~3,
          bytesRead: 0,
          storedIn: [],
          crossesBlocks: false,
          current: fn.constant(0),
        };
        byWord.set(key, variable);
      }
      variableOf[access.id] = variable;
      const storedHere = variable.storedIn[variable.storedIn.length - 1] === block;
      if (access.op === "load") {
        variable.bytesRead = Math.max(variable.bytesRead, (imm & 3) + access.size);
        variable.crossesBlocks ||= !storedHere;
      } else {
        slot.stale = true;
        if (!storedHere) variable.storedIn.push(block);
        if (access.size < 4) narrowStores.push(access);
      }
    }
  }
  if (byWord.size === 0) return;
  for (const store of narrowStores) {
    const variable = variableOf[store.id] as Variable;
    variable.crossesBlocks ||= isPartial(store, variable);
  }

  const parameters: Instruction[] = [];
  for (const variable of byWord.values()) {
    if (variable.slot.incoming < 0) continue;
    variable.current = fn.create("parameter", [], fn.attributes.at);
    variable.current.imm = variable.slot.incoming + variable.offset;
    variable.current.block = fn.blocks[0];
    parameters.push(variable.current);
  }
  fn.blocks[0].instructions.unshift(...parameters);

  const dominators = new Dominators(fn);
  placePhis(fn, dominators, byWord.values(), variableOf);
  rename(fn, dominators, variableOf);
  fn.sweep();
}

function findPromotable(fn: IrFunction, keepNamed: boolean): boolean[] {
  const promotable = fn.slots.map((slot) => slot.size <= LARGEST_SLOT && !(keepNamed && slot.named));
  let parameterEscapes = false;
  fn.forEachInstruction(({ op, args, size, volatile }) => {
    for (let i = 0; i < args.length; i++) {
      const { slot, imm } = args[i];
      if (slot === undefined) continue;
      const direct = i === 0 && (op === "load" || op === "store") && imm >= 0 && imm + size <= slot.size;
      if (!direct || volatile || (imm & 3) + size > 4) promotable[slot.id] = false;
      if (!direct && slot.incoming >= 0 && slot.size > 0) parameterEscapes = true;
    }
  });
  // From one parameter's address, old code walks to the others.
  if (parameterEscapes) for (const slot of fn.slots) if (slot.incoming >= 0) promotable[slot.id] = false;
  return promotable;
}

/** Whether a store must preserve other bytes of its word. */
function isPartial(store: Instruction, variable: Variable): boolean {
  return (store.args[0].imm & 3) !== 0 || store.size < variable.bytesRead;
}

function placePhis(
  fn: IrFunction,
  { parent }: Dominators,
  variables: Iterable<Variable>,
  variableOf: (Variable | undefined)[],
): void {
  const frontier: (Block[] | undefined)[] = new Array(fn.blockCount);
  for (const join of fn.blocks) {
    for (const from of join.predecessors) {
      for (let block = from; block !== parent[join.id]; block = parent[block.id]) {
        const list = frontier[block.id] ?? [];
        if (list[list.length - 1] === join) break;
        list.push(join);
        frontier[block.id] = list;
      }
    }
  }
  const hasPhiFor: Variable[] = new Array(fn.blockCount);
  for (const variable of variables) {
    if (!variable.crossesBlocks) continue;
    const work = variable.storedIn;
    for (let block = work.pop(); block !== undefined; block = work.pop()) {
      for (const join of frontier[block.id] ?? []) {
        if (hasPhiFor[join.id] === variable) continue;
        hasPhiFor[join.id] = variable;
        variableOf[
          fn.newPhi(
            join,
            join.predecessors.map(() => variable.current),
          ).id
        ] = variable;
        work.push(join);
      }
    }
  }
}

/** Walks the dominator tree, undoing a subtree's assignments on leaving it. */
function rename(fn: IrFunction, dominators: Dominators, variableOf: (Variable | undefined)[]): void {
  const preorder: Block[] = new Array(fn.blocks.length);
  for (const block of fn.blocks) preorder[dominators.preorder[block.id]] = block;
  const undo: { block: Block; variable: Variable; previous: Instruction }[] = [];
  const assign = (block: Block, variable: Variable, value: Instruction): void => {
    undo.push({ block, variable, previous: variable.current });
    variable.current = value;
  };
  for (const block of preorder) {
    while (undo.length > 0 && !dominators.dominates(undo[undo.length - 1].block, block)) {
      const { variable, previous } = undo[undo.length - 1];
      variable.current = previous;
      undo.pop();
    }
    for (const phi of block.phis) {
      const variable = variableOf[phi.id];
      if (variable !== undefined) assign(block, variable, phi);
    }
    const old = block.instructions;
    block.instructions = [];
    for (const access of old) {
      const variable = variableOf[access.id];
      if (variable === undefined) block.instructions.push(access);
      else if (access.op === "load") access.replacement = extract(fn, access, variable.current);
      else
        assign(
          block,
          variable,
          isPartial(access, variable) ? insert(fn, access, variable.current) : resolve(access.args[1]),
        );
    }
    for (const { phis, predecessors } of block.successors) {
      if (phis.length === 0) continue;
      for (let edge = predecessors.indexOf(block); edge >= 0; edge = predecessors.indexOf(block, edge + 1)) {
        for (const phi of phis) phi.args[edge] = variableOf[phi.id]?.current ?? phi.args[edge];
      }
    }
  }
}

function emitFor(fn: IrFunction, access: Instruction, op: Op, ...args: Instruction[]): Instruction {
  return (access.block as Block).append(fn.create(op, args, access.at));
}

function extract(fn: IrFunction, load: Instruction, word: Instruction): Instruction {
  if (load.size === 4) return word;
  const shift = 8 * (load.args[0].imm & 3);
  const field = shift === 0 ? word : emitFor(fn, load, "shr", word, fn.constant(shift));
  const extended = emitFor(fn, load, load.signed ? "sext" : "zext", field);
  extended.size = load.size;
  return extended;
}

function insert(fn: IrFunction, store: Instruction, word: Instruction): Instruction {
  const shift = 8 * (store.args[0].imm & 3);
  const mask = (1 << (8 * store.size)) - 1;
  const field = emitFor(
    fn,
    store,
    "shl",
    emitFor(fn, store, "and", store.args[1], fn.constant(mask)),
    fn.constant(shift),
  );
  return emitFor(fn, store, "or", emitFor(fn, store, "and", word, fn.constant(~(mask << shift))), field);
}
