// An IDE channel: two ATA disks with programmed I/O.
// A command completes at once, so the channel is never busy and no guest time is spent waiting for it.

import type { AccessKind, AccessSize, PortBuffer } from "../cpu/index.js";
import { type BlockDevice, SECTOR_SIZE } from "./block-device.js";
import type { IrqLine, PortDevice } from "./device.js";
import { MISSING, missingDisk, missingDiskCommand, type ReportMissing } from "./missing.js";

/** Where a channel is on the motherboard. */
export interface IdeWiring {
  readonly base: number;
  readonly irq: number;
  /** The number of its first disk. */
  readonly firstDisk: number;
  /** Whether, as in QEMU, an empty CD drive takes the first place when no disk does. It refuses every command. */
  readonly cdDrive: boolean;
}

/** Disks 0 and 1 are on the first channel, and disks 2 and 3 on the second. */
export const IDE_CHANNELS: readonly IdeWiring[] = [
  { base: 0x1f0, irq: 14, firstDisk: 0, cdDrive: false },
  { base: 0x170, irq: 15, firstDisk: 2, cdDrive: true },
];
export const MAX_DISKS = 2 * IDE_CHANNELS.length;

/** Offsets from the channel's base. */
const PORT = { data: 0, error: 1, count: 2, low: 3, middle: 4, high: 5, drive: 6, command: 7, control: 0x206 };

const READY = 0x50;
/** Ready, without "seek complete". */
const CD_READY = 0x40;
const DATA_REQUEST = 0x08;
const FAILED = 0x01;
const ERROR_ABORTED = 0x04;
const ERROR_NO_SECTOR = 0x10;
const CONTROL_NO_INTERRUPT = 0x02;
const CONTROL_RESET = 0x04;
const DRIVE_LBA = 0x40;

const IDENTIFY = 0xec;
/** A kernel probes for drives with these, and copes with a refusal. */
const PROBES = [IDENTIFY, 0xa1];
const CD_PACKET = 0xa0;
/** A probe gives up on an absent drive long before it has read its status this often. */
const POLLS_OF_A_WAIT = 200_000;

const HEADS = 16;
const SECTORS_PER_TRACK = 63;
/** xv6 uses the multiple-sector commands without setting this, and expects one interrupt for its block. */
const DEFAULT_MULTIPLE = 16;

export class IdeChannel implements PortDevice {
  readonly wide = true;
  state = {
    count: 1,
    low: 1,
    middle: 0,
    high: 0,
    drive: 0xa0,
    status: READY,
    cdStatus: READY,
    /** How often the status of an absent drive has been read since it was selected. */
    vainPolls: 0,
    error: 0,
    control: 0,
    multiple: DEFAULT_MULTIPLE,
    /** The transfer in progress: the sector in `buffer`, and how many remain, that one included. */
    direction: "none" as "none" | "read" | "write",
    unit: 0,
    sector: 0,
    remaining: 0,
    transferred: 0,
    sectorsPerInterrupt: 1,
    position: 0,
    buffer: new Uint8Array(SECTOR_SIZE),
  };

  constructor(
    private readonly disks: readonly (BlockDevice | undefined)[],
    private readonly irq: IrqLine,
    private readonly wiring: IdeWiring = IDE_CHANNELS[0],
    private readonly missing: ReportMissing = () => {},
  ) {}

  get ports(): number[] {
    return Object.values(PORT).map((offset) => this.wiring.base + offset);
  }

  read(port: number, size: AccessSize): number {
    const { state } = this;
    switch (port - this.wiring.base) {
      case PORT.data:
        return this.readData(size);
      case PORT.error:
        return state.error;
      case PORT.count:
        return state.count;
      case PORT.low:
        return state.low;
      case PORT.middle:
        return state.middle;
      case PORT.high:
        return state.high;
      case PORT.drive:
        return state.drive;
      default:
        if (port === this.wiring.base + PORT.command) this.irq(false);
        if (this.cdSelected) return state.cdStatus;
        if (this.disks[this.selected]) return state.status;
        if (++state.vainPolls === POLLS_OF_A_WAIT) this.reportAbsent();
        return 0;
    }
  }

  write(address: number, value: number, size: AccessSize): void {
    const { state } = this;
    const port = address - this.wiring.base;
    const byte = value & 0xff;
    if (port === PORT.data) this.writeData(value, size);
    else if (port === PORT.count) state.count = byte;
    else if (port === PORT.low) state.low = byte;
    else if (port === PORT.middle) state.middle = byte;
    else if (port === PORT.high) state.high = byte;
    else if (port === PORT.drive) [state.drive, state.vainPolls] = [byte, 0];
    else if (port === PORT.command) this.execute(byte);
    else if (port === PORT.control) {
      state.control = byte;
      if (byte & CONTROL_RESET) this.endTransfer();
    }
  }

  /** Stops short of a sector's last byte, which makes the disk act. */
  portBuffer(port: number, direction: AccessKind): PortBuffer | undefined {
    const { state } = this;
    if (port !== this.wiring.base + PORT.data || state.direction !== direction) return undefined;
    return {
      room: SECTOR_SIZE - 1 - state.position,
      advance(length) {
        state.position += length;
        return state.buffer.subarray(state.position - length, state.position);
      },
    };
  }

  private get selected(): number {
    return (this.state.drive >> 4) & 1;
  }

  private get cdSelected(): boolean {
    return this.wiring.cdDrive && this.selected === 0 && !this.disks[0];
  }

  private execute(command: number): void {
    const { state } = this;
    const disk = this.disks[this.selected];
    if (this.cdSelected && command === CD_PACKET) this.missing(MISSING.cdRom);
    else if (!disk && !PROBES.includes(command)) this.reportAbsent();
    if (this.cdSelected) {
      state.error = ERROR_ABORTED;
      state.cdStatus = CD_READY | FAILED;
      this.interrupt();
    }
    if (!disk) return;
    this.irq(false);
    this.endTransfer();
    state.error = 0;
    if (command === 0x20 || command === 0x21) this.transfer(disk, "read", 1);
    else if (command === 0x30 || command === 0x31) this.transfer(disk, "write", 1);
    else if (command === 0xc4) this.transfer(disk, "read", state.multiple);
    else if (command === 0xc5) this.transfer(disk, "write", state.multiple);
    else if (command === IDENTIFY) this.identify(disk);
    else if (command === 0xc6 && state.count > 0) {
      state.multiple = state.count;
      this.interrupt();
    } else if (NO_OPERATIONS.includes(command)) this.interrupt();
    else {
      if (!PROBES.includes(command)) this.missing(missingDiskCommand(command));
      this.refuse(ERROR_ABORTED);
    }
  }

  private reportAbsent(): void {
    this.missing(missingDisk(this.wiring.firstDisk + this.selected));
  }

  private addressedSector(): number {
    const { drive, high, middle, low } = this.state;
    const cylinder = (high << 8) | middle;
    if (drive & DRIVE_LBA) return ((drive & 0xf) << 24) | (cylinder << 8) | low;
    return (cylinder * HEADS + (drive & 0xf)) * SECTORS_PER_TRACK + low - 1;
  }

  private transfer(disk: BlockDevice, direction: "read" | "write", sectorsPerInterrupt: number): void {
    const { state } = this;
    const sector = this.addressedSector();
    const count = state.count || 256;
    if (sector < 0 || sector + count > disk.sectorCount) {
      this.refuse(ERROR_NO_SECTOR);
      return;
    }
    this.beginTransfer(direction, count);
    state.sector = sector;
    state.sectorsPerInterrupt = sectorsPerInterrupt;
    if (direction === "write") return;
    disk.read(sector, state.buffer);
    this.interrupt();
  }

  private identify(disk: BlockDevice): void {
    const { buffer, multiple } = this.state;
    const words = new DataView(buffer.fill(0).buffer);
    const setWord = (index: number, value: number): void => words.setUint16(2 * index, value, true);
    setWord(0, 0x0040); // a fixed disk
    setWord(1, Math.min(16383, Math.floor(disk.sectorCount / (HEADS * SECTORS_PER_TRACK))));
    setWord(3, HEADS);
    setWord(6, SECTORS_PER_TRACK);
    setWord(47, 0x8000 | DEFAULT_MULTIPLE);
    setWord(49, 0x0200); // LBA
    setWord(59, 0x0100 | multiple);
    words.setUint32(2 * 60, disk.sectorCount, true);
    const model = "XV6TS DISK".padEnd(40);
    for (let i = 0; i < model.length; i++) buffer[(2 * 27 + i) ^ 1] = model.charCodeAt(i);
    this.beginTransfer("read", 1);
    this.interrupt();
  }

  private readData(size: AccessSize): number {
    const { state } = this;
    if (state.direction !== "read") return 0;
    let value = 0;
    for (let i = 0; i < size && state.position < SECTOR_SIZE; i++) value |= state.buffer[state.position++] << (8 * i);
    if (state.position === SECTOR_SIZE && this.nextSector()) {
      this.disks[state.unit]?.read(state.sector, state.buffer);
      if (state.transferred % state.sectorsPerInterrupt === 0) this.interrupt();
    }
    return value >>> 0;
  }

  private writeData(value: number, size: AccessSize): void {
    const { state } = this;
    if (state.direction !== "write") return;
    for (let i = 0; i < size && state.position < SECTOR_SIZE; i++) state.buffer[state.position++] = value >>> (8 * i);
    if (state.position < SECTOR_SIZE) return;
    this.disks[state.unit]?.write(state.sector, state.buffer);
    if (!this.nextSector() || state.transferred % state.sectorsPerInterrupt === 0) this.interrupt();
  }

  private beginTransfer(direction: "read" | "write", count: number): void {
    const { state } = this;
    state.direction = direction;
    state.unit = this.selected;
    state.remaining = count;
    state.transferred = 0;
    state.position = 0;
    state.status = READY | DATA_REQUEST;
  }

  /** Returns whether the transfer goes on. */
  private nextSector(): boolean {
    const { state } = this;
    state.position = 0;
    state.sector++;
    state.transferred++;
    if (--state.remaining === 0) this.endTransfer();
    return state.remaining > 0;
  }

  private endTransfer(): void {
    this.state.direction = "none";
    this.state.status = READY;
  }

  private refuse(error: number): void {
    this.state.error = error;
    this.state.status = READY | FAILED;
    this.interrupt();
  }

  private interrupt(): void {
    if (!(this.state.control & CONTROL_NO_INTERRUPT)) this.irq(true);
  }
}

/** Recalibrate, set geometry, flush the cache (two forms), set features. */
const NO_OPERATIONS = [0x10, 0x91, 0xe7, 0xea, 0xef];
