// Writes global variables as assembler statements.

import { data, minus, plus, zeros } from "../../assembler/index.js";
import type { Global } from "../ir/index.js";
import type { Output } from "./output.js";

export function emitGlobal(out: Output, global: Global): void {
  const { name, size, align, binding, readOnly, bytes = new Uint8Array(), relocations = [] } = global;
  if (global.common && global.section === undefined && binding === "global") {
    out.add({ kind: "common", name, size, alignment: align, at: global.at });
    return;
  }
  const isZero = relocations.length === 0 && bytes.every((byte) => byte === 0);
  out.enter(global.section ?? (readOnly ? ".rodata" : isZero ? ".bss" : ".data"), readOnly ? "a" : "aw");
  if (align > 1) out.add({ kind: "align", bytes: align });
  out.bind(name, binding);
  if (!name.startsWith(".L")) {
    out.add({ kind: "type", name, type: "object" });
    out.add({ kind: "size", name, size });
  }
  out.add({ kind: "label", name, at: global.at });

  let written = 0;
  const fillTo = (end: number): void => {
    const known = isZero ? written : Math.max(written, Math.min(end, bytes.length));
    if (known > written) out.add({ kind: "bytes", bytes: bytes.subarray(written, known) });
    if (end > known) out.add(zeros(end - known));
  };
  for (const relocation of relocations) {
    fillTo(relocation.offset);
    const address = relocation.minus === undefined ? relocation.symbol : minus(relocation.symbol, relocation.minus);
    out.add(data(4, plus(address, relocation.addend)));
    written = relocation.offset + 4;
  }
  fillTo(size);
}
