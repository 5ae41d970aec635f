// Arranges an arbitrary control-flow graph as the nested loops that WebAssembly asks for.
//
// Each strongly connected component becomes a loop. One of its blocks is chosen as the header, and with the edges to
// that block removed, the rest is arranged in the same way. Every edge then goes forward, or to the header of a loop
// that encloses it. A forward edge may still lead into the middle of a loop: see `routed` in generate.ts.

import type { Block } from "./blocks.js";

export type Part =
  | { readonly kind: "block"; readonly block: Block }
  /** The header is the first item of the body. */
  | { readonly kind: "loop"; readonly header: Block; readonly body: Part[] };

export type Loop = Extract<Part, { kind: "loop" }>;

const SMALL_LOOP = 12;

/** Tarjan's algorithm. The components come in topological order. */
function components(blocks: readonly Block[], successors: (block: Block) => Block[]): Block[][] {
  const found: Block[][] = [];
  const stack: Block[] = [];
  /** A block's position on the stack, and infinity once it has left it. */
  const positions = new Map<Block, number>();
  const visit = (block: Block): number => {
    const known = positions.get(block);
    if (known !== undefined) return known;
    const position = stack.push(block) - 1;
    positions.set(block, position);
    const lowest = Math.min(position, ...successors(block).map(visit));
    if (lowest < position) return lowest;
    const component = stack.splice(position);
    for (const member of component) positions.set(member, Number.POSITIVE_INFINITY);
    found.push(component);
    return Number.POSITIVE_INFINITY;
  };
  for (const block of blocks) visit(block);
  return found.reverse();
}

/** The edges within `blocks`, but for those to the header. */
function edgesWithin(blocks: readonly Block[], header: Block | undefined): (block: Block) => Block[] {
  const members = new Set(blocks);
  return (block) => block.successors.filter((next) => next !== header && members.has(next));
}

/**
 * A block that the code before the loop leads to, if there is one. In a small loop it is the one that leaves the
 * fewest blocks in inner loops, and otherwise the lowest, which is where compilers put a header.
 */
function chooseHeader(component: readonly Block[]): Block {
  const members = new Set(component);
  const entered = component.filter(({ predecessors }) => predecessors.some((block) => !members.has(block)));
  const candidates = entered.length > 0 ? entered : component;
  if (candidates.length === 1) return candidates[0];
  const ranks = candidates.map((block) => {
    const [{ site, caller }] = block.steps;
    const parts = component.length <= SMALL_LOOP ? components([block], edgesWithin(component, block)).length : 0;
    return (site.address >>> 0) + (caller ? 2 ** 40 : 0) - parts * 2 ** 32;
  });
  return candidates[ranks.indexOf(Math.min(...ranks))];
}

export function structure(blocks: readonly Block[], header?: Block): Part[] {
  const successors = edgesWithin(blocks, header);
  return components(header ? [header] : blocks, successors).map((component): Part => {
    const [block] = component;
    if (component.length === 1 && !successors(block).includes(block)) return { kind: "block", block };
    const inner = chooseHeader(component);
    return { kind: "loop", header: inner, body: structure(component, inner) };
  });
}

export const blocksOf = (part: Part): Block[] => (part.kind === "block" ? [part.block] : part.body.flatMap(blocksOf));
