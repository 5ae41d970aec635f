// What the tests on the way to a block tell about a value there. Signed overflow wraps, so a counter is known to stay
// non-negative only if a test keeps it below the largest int.

import {
  type Block,
  type Condition,
  type Instruction,
  type IrFunction,
  type Loops,
  NEGATED,
  SWAPPED,
} from "../ir/index.js";
import { possibleBits } from "./known-bits.js";

const INT_MAX = 0x7fffffff;
/** How far the search goes up the dominator tree, back through operands, and among the arguments of a phi. */
const LIMIT = { blocks: 12, depth: 5, edges: 3 };

/** `left condition right` holds. */
interface Fact {
  readonly left: Instruction;
  readonly condition: Condition;
  readonly right: Instruction;
}

/** The high word of a widened int is zero if the int is not negative. Tells whether there was such a word. */
export function dropSignWords(fn: IrFunction, ranges: Ranges): boolean {
  let changed = false;
  for (const block of fn.blocks) {
    for (const instruction of block.instructions) {
      const { op, args } = instruction;
      if (op !== "sar" || args[1] !== fn.constant(31) || !ranges.isNonNegative(args[0], block)) continue;
      args[0] = fn.constant(0);
      changed = true;
    }
  }
  return changed;
}

export class Ranges {
  /** Phis that are being proved non-negative. Where one meets itself, that is its value from an earlier turn. */
  private readonly assumed = new Set<Instruction>();

  constructor(
    private readonly fn: IrFunction,
    private readonly loops: Loops,
  ) {}

  isNonNegative(value: Instruction, block: Block): boolean {
    return this.provesNonNegative(value, this.factsIn(block), LIMIT.depth);
  }

  /** Whether the bits of `mask` have been tested and found zero. */
  hasClearBits(value: Instruction, mask: number, block: Block): boolean {
    return this.factsIn(block).some(({ left, condition, right }) => {
      if (condition !== "eq" || right !== this.fn.constant(0) || left.op !== "and") return false;
      return left.args[0] === value && left.args[1].op === "const" && (left.args[1].imm & mask) === mask;
    });
  }

  private provesNonNegative(value: Instruction, facts: readonly Fact[], depth: number): boolean {
    if (possibleBits(value) >= 0 || this.assumed.has(value)) return true;
    if (depth === 0) return false;
    const follows = (other: Instruction): boolean => this.provesNonNegative(other, facts, depth - 1);
    const bounds = ({ left, condition, right }: Fact): boolean =>
      left === value && ["gt", "ge", "ltu", "leu"].includes(condition) && possibleBits(right) >= 0;
    if (facts.some(bounds)) return true;
    const [a, b] = value.args;
    switch (value.op) {
      case "sar":
      case "srem":
        return follows(a);
      case "sdiv":
        return follows(a) && follows(b);
      case "add":
        return b === this.fn.constant(1) && follows(a) && this.provesBelowMax(a, facts, 1);
      case "phi": {
        this.assumed.add(value);
        const proved = this.onEveryEdge(value, (argument, there) => this.provesNonNegative(argument, there, depth - 1));
        this.assumed.delete(value);
        return proved;
      }
      default:
        return false;
    }
  }

  private provesBelowMax(value: Instruction, facts: readonly Fact[], depth: number): boolean {
    const isLesserConstant = ({ op, imm }: Instruction): boolean => op === "const" && imm !== INT_MAX;
    const bounds = ({ left, condition, right }: Fact): boolean =>
      left === value && (condition === "lt" || (condition === "le" && isLesserConstant(right)));
    if (isLesserConstant(value) || facts.some(bounds)) return true;
    if (value.op !== "phi" || depth === 0) return false;
    return this.onEveryEdge(value, (argument, there) => this.provesBelowMax(argument, there, depth - 1));
  }

  private onEveryEdge(phi: Instruction, holds: (argument: Instruction, facts: Fact[]) => boolean): boolean {
    const block = phi.block as Block;
    if (phi.args.length > LIMIT.edges) return false;
    return block.predecessors.every((from, edge) =>
      holds(phi.args[edge], [...this.factsOnEdge(from, block), ...this.factsIn(from)]),
    );
  }

  private factsIn(block: Block): Fact[] {
    const facts: Fact[] = [];
    let at = block;
    for (let step = 0; step < LIMIT.blocks && at.predecessors.length > 0; step++) {
      if (at.predecessors.length === 1) facts.push(...this.factsOnEdge(at.predecessors[0], at));
      at = this.loops.dominators.parent[at.id];
    }
    return facts;
  }

  private factsOnEdge({ terminator, successors }: Block, to: Block): Fact[] {
    if (terminator.op !== "branch" || successors[0] === successors[1]) return [];
    const [test] = terminator.args;
    const [left, right] = test.op === "compare" ? test.args : [test, this.fn.constant(0)];
    const tested = test.op === "compare" ? test.condition : "ne";
    const condition = to === successors[0] ? tested : NEGATED[tested];
    return [
      { left, condition, right },
      { left: right, condition: SWAPPED[condition], right: left },
    ];
  }
}
