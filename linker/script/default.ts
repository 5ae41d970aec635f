// The script for links without -T.

import { parseScript } from "./parse.js";
import type { Script } from "./syntax.js";

const parsed = new Map<boolean, Script>();

/**
 * With `paged`, data starts on a page of its own, at the very start of it: xv6's exec refuses a segment that begins
 * anywhere else. Without, everything is packed together.
 */
export function defaultScript(paged: boolean): Script {
  const script = parsed.get(paged) ?? parseScript({ name: "default linker script", text: scriptText(paged) });
  parsed.set(paged, script);
  return script;
}

// gcc puts main in .text.startup, and GNU ld puts such sections first. Using its order gives the same addresses.
function scriptText(paged: boolean): string {
  return `
    ENTRY(_start)
    SECTIONS {
      . = 0x08048000${paged ? "" : " + SIZEOF_HEADERS"};
      .text : {
        *(.text.unlikely .text.unlikely.*) *(.text.exit .text.exit.*)
        *(.text.startup .text.startup.*) *(.text.hot .text.hot.*)
        *(.text .text.* .gnu.linkonce.t.*)
      }
      PROVIDE(etext = .); PROVIDE(_etext = .); PROVIDE(__etext = .);
      .rodata : { *(.rodata .rodata.* .gnu.linkonce.r.*) }
      .eh_frame : { KEEP(*(.eh_frame)) }
      ${paged ? ". = ALIGN(CONSTANT(MAXPAGESIZE));" : ""}
      .init_array : {
        PROVIDE(__init_array_start = .);
        KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*))) KEEP(*(.init_array))
        PROVIDE(__init_array_end = .);
      }
      .fini_array : {
        PROVIDE(__fini_array_start = .);
        KEEP(*(SORT_BY_INIT_PRIORITY(.fini_array.*))) KEEP(*(.fini_array))
        PROVIDE(__fini_array_end = .);
      }
      .data : { *(.data .data.* .gnu.linkonce.d.*) }
      .got : { *(.got) }
      PROVIDE(edata = .); PROVIDE(_edata = .); PROVIDE(__bss_start = .);
      .bss : { *(.bss .bss.* .gnu.linkonce.b.*) *(COMMON) }
      . = ALIGN(4);
      .end : { } /* Orphans go before a section, so this keeps them below 'end'. */
      PROVIDE(end = .); PROVIDE(_end = .);
    }`;
}
