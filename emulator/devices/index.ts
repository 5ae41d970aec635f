// The devices of the PC. Each knows only its own wires; emulator/machine/chipset.ts connects them.

export { type ApicBus, DELIVERY, deliveryMode } from "./apic-message.js";
export { type BlockDevice, MemoryDisk, SECTOR_SIZE, sectorOf } from "./block-device.js";
export { CGA_ADDRESS, CGA_PORTS, CGA_SIZE, Cga } from "./cga.js";
export { Cmos } from "./cmos.js";
export * from "./device.js";
export { IDE_CHANNELS, IdeChannel, MAX_DISKS } from "./ide.js";
export { IO_APIC_ADDRESS, IO_APIC_VERSION, IoApic } from "./io-apic.js";
export { KeyboardController } from "./keyboard.js";
export { type CpuPins, LOCAL_APIC_ADDRESS, LOCAL_APIC_VERSION, LocalApic } from "./local-apic.js";
export { type MissingHardware, missingAtAddress, missingAtPort, missingMsr, type ReportMissing } from "./missing.js";
export { Pic } from "./pic.js";
export { Pit } from "./pit.js";
export { POWER_PORTS, PowerControl } from "./power.js";
export { SCREEN_COLUMNS, SCREEN_ROWS, type Screen } from "./screen.js";
export { type SerialLine, Uart } from "./uart.js";
