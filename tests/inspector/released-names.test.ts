// Students keep trees that an earlier `init` wrote, in which the kernel's functions have other names.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { explainOutcome } from "../../inspector/index.js";
import { type BuggySystem, buggySystem, patchedBuild } from "../support/buggy-system.js";

/** Today's name, and the name at 21ce7c1. */
const NAMES = `
  growproc=addrspace_resize walkpgdir=pte_of allocuvm=map_pages deallocuvm=unmap_pages copyuvm=addrspace_copy
  switchuvm=addrspace_load switchkvm=kvm_load kvmalloc=kvm_init uva2ka=addrspace_byte loaduvm=load_segments
  seginit=cpu_init tvinit=idt_init idtinit=idt_load kinit=kalloc_init mpenter=ap_main mpmain=start_this_cpu
  mpinit=mp_find_cpus startothers=mp_start_cpus mpsearch1=search_range mpconfig=find_table lapicinit=lapic_init
  lapicid=lapic_id lapiceoi=lapic_eoi lapicstartap=lapic_start_cpu ioapicinit=ioapic_init ioapicenable=ioapic_enable
  consoleinit=console_init consoleintr=console_interrupt consputc=console_putc consoleread=console_read
  consolewrite=console_write cgaputc=cga_putc uartinit=uart_init uartputc=uart_putc uartgetc=uart_getc
  kbdgetc=kbd_getc ideinit=ide_init ideintr=ide_interrupt printint=put_number wakeup1=wakeup_locked
  initlog=log_recover bmap=get_block create=dir_create isdirempty=is_empty nameiparent=walk dirlookup=search
  dirlink=write_entry idestart=start`;
const RELEASED = new Map([...NAMES.matchAll(/(\w+)=(\w+)/g)].map(([, now, then]) => [now, then]));

function useReleasedNames(kernel: string): void {
  for (const name of readdirSync(kernel, { recursive: true, encoding: "utf8" })) {
    if (!/\.[chS]$/.test(name)) continue;
    const text = readFileSync(join(kernel, name), "utf8").replace(/\w+/g, (word) => RELEASED.get(word) ?? word);
    writeFileSync(join(kernel, name), text);
  }
}

let system: BuggySystem;
beforeAll(async () => {
  const building = patchedBuild(
    (patch, tree) => {
      useReleasedNames(join(tree, "kernel-src"));
      patch(
        "kernel-src/vm.c",
        "  int old = as->sz;",
        "  if (bytes == 12345) acquiresleep(&as->lock);\n  int old = as->sz;",
      );
    },
    { "userland/demos/twice.c": '#include "types.h"\n#include "user.h"\nint main(void) { sbrk(12345); exit(); }\n' },
  );
  system = await buggySystem(building);
});

const explain = (command: string) => explainOutcome(system.view, system.run(command).outcome).join("\n");

test("a thread in console_read is waiting for input", () => {
  expect(explain("cat | wc")).toMatch(
    /^thread \d \(cat\) is waiting for input from the console\n.*cat\): console read/,
  );
});

test("a panic is traced to addrspace_resize", () => {
  expect(explain("twice")).toMatch(
    /^kernel panic on CPU \d: acquiresleep\n.* acquired twice.*\n +again in addrspace_resize \(kernel-src\/vm\.c:\d+\)/,
  );
});
