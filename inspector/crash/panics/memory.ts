// Panics of the page allocator and of the code that builds page tables.

import { hex, PAGE_BYTES, pageEntry, pageRights } from "../../system/memory.js";
import { PAGE_FAULT } from "../../system/x86.js";
import type { Cause } from "../causes.js";
import type { Panic, PanicRule } from "./reading.js";

const MOST_FREE_PAGES = 1 << 17;
const [PTE_P, PTE_U] = [1, 4];

export const MEMORY_PANICS: readonly PanicRule[] = [
  [/^remap$/, remap],
  [/^kfree/, badFree],
  [/^(copyuvm: (pte should exist|page not present)|loaduvm: address should exist|clearpteu)/, missingPage],
  [/^loaduvm: addr must be page aligned/, unalignedSegment],
  [/^inituvm: more than a page/, largeFirstProgram],
  [/^(switchuvm|freevm): no /, nullPart],
  [
    /out of memory/,
    ({ variables }) => variables.get("kmem.freelist") === 0 && { seen: "the list of free pages is empty" },
  ],
];

/** The physical address of the page directory that the function works on. */
function spaceOf({ view, variables }: Panic): number | undefined {
  const directory = variables.get("pgdir") ?? variables.passed("pgdir");
  const base = view.parts.kernel?.base;
  return directory === undefined || base === undefined ? undefined : directory - base;
}

function remap(panic: Panic): Cause | undefined {
  const { view, cpu, variables } = panic;
  const space = spaceOf(panic);
  const [start, size = 1, pte] = ["va", "size", "pte"].map((name) => variables.get(name) ?? variables.passed(name));
  const range = start === undefined ? [] : pagesOf(start, size);
  const entryAt = (page: number): number => (space === undefined ? 0 : pageEntry(view.machine, space, page));
  const address = variables.get("a") ?? range[firstOldPage(range.map(entryAt), variables.passed("pa"))];
  const entry = (address !== undefined && entryAt(address)) || (pte && variables.memory.word(pte)) || 0;

  const thread = view.threadOn(cpu);
  const likely = ["the old page was not unmapped first"];
  if (range.length > Math.ceil(size / PAGE_BYTES) && address !== range[0])
    likely[0] = `${hex(start ?? 0)} was not rounded down to a page, so the range takes in one page more`;
  else if (thread && view.parts.stacks.trapOf(thread) === PAGE_FAULT)
    likely.unshift("a fault on a present page, such as a guard or read-only one, was taken for a missing page");

  if (entry & PTE_P) {
    const page = address === undefined ? "the page" : `the page at ${hex(address)}`;
    const closed = entry & PTE_U ? "" : ", without PTE_U";
    return {
      seen: `${page} is already mapped, to physical address ${hex(frameOf(entry))} (its entry is ${hex(entry)}${closed})`,
      likely,
    };
  }
  if (!range.some((page) => entryAt(page) & PTE_P)) return undefined;
  return { seen: `one of the ${range.length} pages from ${hex(range[0])} on is already mapped`, likely };
}

const frameOf = (entry: number): number => entry - (entry % PAGE_BYTES);

/**
 * Which of a range's entries `mappages` stopped at, or -1 if that cannot be told. The entries before it are the call's
 * own work, and map the physical pages from `pa` on.
 */
function firstOldPage(entries: readonly number[], pa: number | undefined): number {
  if (!((entries[1] ?? 0) & PTE_P)) return 0;
  if (pa === undefined || frameOf(entries[0]) !== pa) return -1;
  return entries.findIndex((entry, index) => frameOf(entry) !== pa + index * PAGE_BYTES);
}

/** The addresses of the pages that a range of bytes touches. */
function pagesOf(start: number, size: number): number[] {
  const first = Math.floor(start / PAGE_BYTES);
  return Array.from({ length: Math.ceil((start + size) / PAGE_BYTES) - first }, (_, i) => (first + i) * PAGE_BYTES);
}

function badFree({ view, cpu, variables }: Panic): Cause | undefined | false {
  const base = view.parts.kernel?.base;
  if (variables.function !== "kfree") {
    const pte = variables.get("pte");
    const entry = pte === undefined ? undefined : variables.memory.word(pte);
    return (
      entry !== undefined &&
      (entry & PTE_P) !== 0 &&
      entry < PAGE_BYTES && { seen: `a page table entry (${hex(entry)}) has PTE_P but no physical address` }
    );
  }
  const address = variables.firstArgument();
  const end = view.kernelDebug?.symbol("end")?.address;
  if (address === undefined || base === undefined) return undefined;
  const given = `it was given ${hex(address)}`;
  if (address === 0) return { seen: "it was given a null pointer" };
  if (address < base)
    return {
      seen: `${given}, which is no kernel address`,
      likely: ["a physical address without P2V", "a user address"],
    };
  if (address % PAGE_BYTES !== 0) {
    return {
      seen: `${given}, which is not the start of a page`,
      likely: ["a page table entry with its flags, without PTE_ADDR", "a pointer into the page"],
    };
  }
  if (end !== undefined && address < end)
    return { seen: `${given}, which is below the end of the kernel's own code and data at ${hex(end)}` };
  if (view.machine.translate(cpu, address) !== address - base)
    return { seen: `${given}, which is beyond the physical memory that the kernel maps` };
  if (address >= (variables.get("kmem.untouched") ?? Infinity))
    return { seen: `${given}, which kalloc has never handed out` };
  let free = variables.get("kmem.freelist");
  for (let left = MOST_FREE_PAGES; free && free !== address && left > 0; left--) free = variables.memory.word(free);
  return free === address && { seen: `${given}, which is already on the free list` };
}

function missingPage(panic: Panic): Cause | undefined {
  const { view, cpu, variables } = panic;
  const copying = variables.function === "copyuvm";
  const space = spaceOf(panic) ?? (copying ? view.threadOn(cpu)?.space : undefined);
  if (space === undefined) return undefined;
  const isMissing = (page: number): boolean => !pageRights(view.machine, space, page);
  const start = variables.get("addr", "uva") ?? 0;
  const offset = variables.function === "clearpteu" ? 0 : variables.get("i");
  const address = offset === undefined ? pagesOf(start, variables.get("sz") ?? 0).find(isMissing) : start + offset;
  if (address === undefined || !isMissing(address) || (!copying && variables.get("addr", "uva") === undefined))
    return undefined;
  const entry = pageEntry(view.machine, space, address);
  return {
    seen: `the page at ${hex(address)} is not mapped${entry === 0 ? "" : ` (its entry is ${hex(entry)})`}`,
    likely: copying
      ? [
          "the kernel now leaves some pages unmapped (page 0, lazy or swapped pages, a gap under the stack), and copyuvm still expects them all",
        ]
      : [],
  };
}

function unalignedSegment({ variables }: Panic): Cause | false {
  const address = variables.get("addr") ?? 0;
  return (
    address % PAGE_BYTES !== 0 && {
      seen: `the program has a segment at ${hex(address)}, which is not the start of a page`,
      likely: ["the program was linked without -N, or with an odd -Ttext"],
    }
  );
}

function nullPart({ variables }: Panic): Cause | false {
  const name = ["p", "p->kstack", "p->pgdir", "pgdir"].find((one) => variables.get(one) === 0);
  return name !== undefined && { seen: `${name} is a null pointer` };
}

function largeFirstProgram({ variables }: Panic): Cause | false {
  const size = variables.get("sz") ?? 0;
  return size >= PAGE_BYTES && { seen: `the first program has ${size} bytes, and must be smaller than a page` };
}
