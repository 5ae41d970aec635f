// Groups the allocated output sections into the segments that a loader reads.
//
// Only PT_LOAD headers are made, and they never cover the ELF header: xv6's boot loader copies every segment to
// memory without looking at its type.

import * as Elf from "../formats/elf/index.js";
import { alignUp, hex, isLoaded, type Section, type Segment } from "../formats/elf/index.js";
import { fail } from "../formats/source/index.js";
import type { OutputSection } from "./place.js";
import { HEADERS_SIZE, PAGE_SIZE } from "./script/parse-expression.js";

export function buildSegments(outputs: readonly OutputSection[], paged: boolean): Segment[] {
  const allocated = outputs.filter(({ section }) => section.flags & Elf.SHF_ALLOC);
  const loaded = allocated.filter(({ section }) => isLoaded(section));
  checkOverlap(loaded, (output) => output.loadAddress, "where they are loaded");
  checkOverlap(allocated, (output) => output.section.address, "in memory");

  const segments: Segment[] = [];
  for (const output of allocated.toSorted((a, b) => a.section.address - b.section.address)) {
    const { section, loadAddress } = output;
    let segment = segments.at(-1);
    if (!segment || !continues(segment, output, paged)) {
      const flags = paged ? Elf.PF_R : Elf.PF_R | Elf.PF_W;
      // Even with -N, an address that leaves room for the headers asks for a file that can be mapped.
      const alignment = paged || section.address % PAGE_SIZE === HEADERS_SIZE ? PAGE_SIZE : 4;
      segment = { address: section.address, loadAddress, fileSize: 0, memorySize: 0, flags, alignment, sections: [] };
      segments.push(segment);
    }
    segment.sections.push(section);
    segment.memorySize = section.address + section.size - segment.address;
    if (isLoaded(section)) segment.fileSize = segment.memorySize;
    segment.flags |= permissions(section);
  }
  return segments;
}

function permissions({ flags }: Section): number {
  return (flags & Elf.SHF_WRITE ? Elf.PF_W : 0) | (flags & Elf.SHF_EXECINSTR ? Elf.PF_X : 0);
}

function continues(segment: Segment, { section, loadAddress }: OutputSection, paged: boolean): boolean {
  if (section.address - segment.address !== loadAddress - segment.loadAddress) return false;
  const end = segment.address + segment.memorySize;
  const nextPage = alignUp(end, PAGE_SIZE);
  if (section.address < nextPage) return true; // a page belongs to one segment
  if (section.address > Math.max(nextPage, alignUp(end, section.alignment))) return false;
  if (!paged) return true;
  const becomesWritable = (permissions(section) & ~segment.flags & Elf.PF_W) !== 0;
  const followsZeros = isLoaded(section) && segment.fileSize < segment.memorySize;
  return !becomesWritable && !followsZeros;
}

function checkOverlap(
  outputs: readonly OutputSection[],
  start: (output: OutputSection) => number,
  where: string,
): void {
  const sorted = outputs.toSorted((a, b) => start(a) - start(b));
  const describe = (output: OutputSection) =>
    `${output.section.name} (${hex(start(output))} to ${hex(start(output) + output.section.size)})`;
  for (let i = 1; i < sorted.length; i++) {
    const [low, high] = [sorted[i - 1], sorted[i]];
    if (start(low) + low.section.size <= start(high)) continue;
    fail(high.definition.at, `sections ${describe(low)} and ${describe(high)} overlap ${where}`);
  }
}
