// The ACPI tables that list the CPUs and tell how to switch the machine off (ACPI 1.0b, chapter 5).

import { IO_APIC_ADDRESS, LOCAL_APIC_ADDRESS } from "../devices/index.js";
import { ascii, u16, u32, withChecksum } from "./table-bytes.js";

const OEM = ascii("XV6TS ");
const HEADER_SIZE = 36;
/** Each table has this much room, after the root pointer. */
const SLOT = 0x100;
const POWER_CONTROL_PORT = 0x604;

function table(signature: string, body: readonly number[]): number[] {
  const header = [...ascii(signature), ...u32(HEADER_SIZE + body.length), 1, 0, ...OEM, ...ascii("SMP PC  ")];
  return withChecksum([...header, ...u32(1), ...ascii("XV6T"), ...u32(1), ...body], 9);
}

/** The MADT. */
function interruptControllers(cpuCount: number): number[] {
  const processors = Array.from({ length: cpuCount }, (_, id) => [0, 8, id, id, ...u32(1)]);
  const ioApic = [1, 12, cpuCount, 0, ...u32(IO_APIC_ADDRESS), ...u32(0)];
  const has8259s = u32(1);
  return table("APIC", [...u32(LOCAL_APIC_ADDRESS), ...has8259s, ...processors.flat(), ...ioApic]);
}

/** The FADT. ACPI is always on, so there is no command to enable it. */
function fixedHardware(dsdt: number): number[] {
  const body: number[] = new Array(116 - HEADER_SIZE).fill(0);
  const set = (offset: number, bytes: number[]) => body.splice(offset - HEADER_SIZE, bytes.length, ...bytes);
  set(40, u32(dsdt));
  set(46, u16(9)); // the interrupt of events, which never comes
  set(64, u32(POWER_CONTROL_PORT));
  set(89, [2]); // that register's width
  return table("FACP", body);
}

/** In AML: Name(_S5, Package(4) { 0, 0, 0, 0 }), which gives the sleep type for "off". */
const POWER_OFF_STATE = [0x08, ...ascii("_S5_"), 0x12, 6, 4, 0, 0, 0, 0];

/** The tables and their places. `base` is where a kernel's search finds the root pointer: a multiple of 16 in the ROM. */
export function acpiTables(base: number, cpuCount: number): (readonly [address: number, bytes: number[]])[] {
  const [rsdt, fadt, madt, dsdt] = [1, 2, 3, 4].map((slot) => base + slot * SLOT);
  return [
    [base, withChecksum([...ascii("RSD PTR "), 0, ...OEM, 0, ...u32(rsdt)], 8)],
    [rsdt, table("RSDT", [...u32(fadt), ...u32(madt)])],
    [fadt, fixedHardware(dsdt)],
    [madt, interruptControllers(cpuCount)],
    [dsdt, table("DSDT", POWER_OFF_STATE)],
  ];
}
