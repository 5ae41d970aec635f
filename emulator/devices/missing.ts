// Hardware that a guest may ask for and this machine does not have, and the words for it.
// The guest runs on, as it would on a PC without that hardware, and the machine keeps a record for the user.

export interface MissingHardware {
  /** Completes "the kernel uses ...". Each name is reported once. */
  readonly name: string;
  /** What the guest gets in its place, as a sentence. */
  readonly effect: string;
  /** Set where this is no device that a PC could have, but a place with nothing attached. */
  readonly vacant?: true;
}

export type ReportMissing = (hardware: MissingHardware) => void;

const EMPTY_BUS = "Reads give all ones, and writes are ignored.";
const device = (name: string, effect = EMPTY_BUS): MissingHardware => ({ name, effect });
const hex = (value: number): string => `0x${value.toString(16)}`;

export const MISSING = {
  graphics: device("VGA graphics", "Nothing that it draws is shown; only the 80x25 text screen is."),
  font: device("a VGA font of its own", "Text is shown in code page 437."),
  mouse: device("a PS/2 mouse", "Its commands are acknowledged, but no movement or click ever arrives."),
  scanCodeSet: device("untranslated keyboard scan codes", "Keys always arrive as scan codes of set 1."),
  speaker: device("the PC speaker", "No sound is played."),
  clockInterrupt: device("the CMOS clock's interrupt (IRQ 8)", "It is never raised."),
  diskDma: device("IDE transfers by DMA", "The disk answers such a command with an error."),
  lba48: device("48-bit IDE addresses", "The disk answers such a command with an error."),
  cdRom: device("a CD-ROM", "The drive answers every command with an error."),
} as const;

export function missingDiskCommand(command: number): MissingHardware {
  if ([0x25, 0x35, 0xc8, 0xc9, 0xca, 0xcb].includes(command)) return MISSING.diskDma;
  if ([0x24, 0x29, 0x34, 0x39].includes(command)) return MISSING.lba48;
  return device(`IDE command ${hex(command)}`, "The disk answers it with an error.");
}

export function missingDisk(index: number): MissingHardware {
  const effect = `No data is read or written. A disk is attached there by -drive with index=${index} in the Makefile.`;
  return { name: `IDE disk ${index}`, effect, vacant: true };
}

export function missingMsr(number: number): MissingHardware {
  return device(`model-specific register ${hex(number)}`, "It reads as zero, and writes are ignored.");
}

type Range = readonly [first: number, last: number, hardware: MissingHardware | "harmless"];

const DMA = device("the ISA DMA controller");
const SOUND = device("a sound card", "The card is not found, and no sound is played.");
const serialPort = (number: number): MissingHardware =>
  device(`serial port COM${number}`, "What is sent there is lost. The console is COM1, at port 0x3f8.");

/** The first range that holds a port counts. A kernel loses nothing when a harmless port has no device. */
const PORTS: readonly Range[] = [
  [0x22, 0x23, "harmless"], // the IMCR, which routes interrupts to the APICs
  [0x80, 0x80, "harmless"], // delays
  [0x84, 0x86, "harmless"], // delays
  [0xe9, 0xe9, "harmless"], // Bochs's debug console
  [0xeb, 0xed, "harmless"], // delays
  [0xf0, 0xf1, "harmless"], // clearing the coprocessor's error
  [0x378, 0x37a, "harmless"], // the parallel port, to which old xv6 copies its output
  [0x3b4, 0x3ba, "harmless"], // the cursor of a monochrome display
  [0x3d8, 0x3d9, "harmless"], // the CGA's own mode and colour registers, which a VGA ignores
  [0x402, 0x402, "harmless"], // the BIOS's debug console
  [0x4d0, 0x4d1, "harmless"], // the trigger modes of the 8259s
  [0x600, 0x601, "harmless"], // other emulators' power-off
  [0x4004, 0x4005, "harmless"], // VirtualBox's power-off
  [0x8a00, 0x8a01, "harmless"], // a breakpoint in Bochs
  [0x00, 0x0f, DMA],
  [0x81, 0x8f, DMA],
  [0xb2, 0xb3, device("system management (port 0xb2)")],
  [0xc0, 0xdf, DMA],
  [0x1ce, 0x1d0, MISSING.graphics],
  [0x220, 0x22f, SOUND],
  [0x278, 0x27a, device("a second parallel port")],
  [0x2e8, 0x2ef, serialPort(4)],
  [0x2f8, 0x2ff, serialPort(2)],
  [0x300, 0x31f, device("an ISA network card", "The card is not found, and no packet is sent or received.")],
  [0x330, 0x331, SOUND],
  [0x388, 0x38b, SOUND],
  [0x3e8, 0x3ef, serialPort(3)],
  [0x3f0, 0x3f7, device("the floppy disk controller")],
  [0x510, 0x51b, device("QEMU's firmware configuration device")],
  [0x602, 0x63f, device("ACPI's timer and events", "Of ACPI, only the tables and the power-off work.")],
  [0xcf8, 0xcff, device("the PCI bus", "It finds no PCI device, such as a network, sound or graphics card.")],
];

/** Where QEMU's BIOS puts these devices. */
const ADDRESSES: readonly Range[] = [
  [0xfd000000, 0xfdffffff, MISSING.graphics],
  [0xfeb00000, 0xfebfffff, device("the registers of a PCI card")],
  [0xfed00000, 0xfed003ff, device("the HPET timer")],
  [0xfffc0000, 0xffffffff, device("the BIOS's ROM at the top of memory")],
];

const find = (ranges: readonly Range[], at: number) => ranges.find(([first, last]) => at >= first && at <= last)?.[2];

/** What a guest misses by using a port that has no device, if anything. */
export function missingAtPort(port: number): MissingHardware | undefined {
  const known = find(PORTS, port);
  if (known === "harmless") return undefined;
  return known ?? { name: `I/O port ${hex(port)}`, effect: EMPTY_BUS, vacant: true };
}

/** The same for a physical address above RAM. */
export function missingAtAddress(address: number, ramSize: number): MissingHardware {
  const known = find(ADDRESSES, address);
  if (typeof known === "object") return known;
  return {
    name: `physical address ${hex(address)}`,
    effect: `RAM ends at ${hex(ramSize)}. ${EMPTY_BUS}`,
    vacant: true,
  };
}
