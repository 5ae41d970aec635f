// The motherboard: it holds the devices, and wires them to ports, addresses and interrupt controllers.

import type { AccessKind, AccessSize, PortBuffer } from "../cpu/index.js";
import {
  type ApicBus,
  type BlockDevice,
  CGA_PORTS,
  Cga,
  Cmos,
  DELIVERY,
  type Device,
  deliveryMode,
  IDE_CHANNELS,
  IdeChannel,
  IO_APIC_ADDRESS,
  IoApic,
  type IrqLine,
  KeyboardController,
  LOCAL_APIC_ADDRESS,
  LocalApic,
  missingAtAddress,
  missingAtPort,
  Pic,
  Pit,
  POWER_PORTS,
  type PortDevice,
  PowerControl,
  type ReportMissing,
  type SerialLine,
  Uart,
} from "../devices/index.js";
import { type Mmio, PAGE_MASK } from "../memory/index.js";
import type { Scheduler } from "./scheduler.js";

const IRQ = { timer: 0, keyboard: 1, serial: 4, mouse: 12 };
/** In QEMU, as on most PCs, the 8253 is on this pin of the I/O APIC. */
const TIMER_PIN = 2;
/** A byte with RESET_CPU written to this port restarts the machine. */
const RESET_PORT = 0xcf9;
const RESET_CPU = 0x04;
/** The destination shorthands of an interrupt command, other than "as addressed". */
const SHORTHAND = { self: 1, all: 2, others: 3 };

export interface ChipsetOptions {
  readonly disks: readonly (BlockDevice | undefined)[];
  readonly ramSize: number;
  readonly startDate: number;
  readonly serial: SerialLine;
  readonly missing: ReportMissing;
}

const range = (first: number, count: number): number[] => Array.from({ length: count }, (_, i) => first + i);

export class Chipset implements ApicBus, Mmio {
  readonly uart: Uart;
  readonly keyboard: KeyboardController;
  readonly cga: Cga;
  /** Every device, in the order of a snapshot. */
  readonly devices: Device[] = [];
  readonly localApics: LocalApic[];
  private readonly ioApic: IoApic;
  private readonly pic: Pic;
  private readonly ports = new Map<number, PortDevice>();
  private readonly missing: ReportMissing;
  private readonly ramSize: number;

  constructor(
    private readonly scheduler: Scheduler,
    { disks, ramSize, startDate, serial, missing }: ChipsetOptions,
  ) {
    this.missing = missing;
    this.ramSize = ramSize;
    this.cga = new Cga(missing);
    this.localApics = scheduler.cores.map((core, index) => new LocalApic(index, core, this, scheduler));
    this.ioApic = new IoApic(scheduler.cores.length, this);
    this.pic = new Pic((high) => this.localApics[0].setExternalRequest(high));
    this.uart = new Uart(serial, this.irq(IRQ.serial));
    const reset = (): void => scheduler.shutDown({ kind: "reset" });
    this.keyboard = new KeyboardController(this.irq(IRQ.keyboard), reset, this.irq(IRQ.mouse), missing);
    const pit = new Pit(scheduler, this.irq(IRQ.timer), missing);
    scheduler.timers.push(...this.localApics, pit);

    this.devices.push(...this.localApics, this.ioApic);
    this.attach(this.pic, [0x20, 0x21, 0xa0, 0xa1]);
    this.attach(pit, [...range(0x40, 4), 0x61]);
    this.attach(this.keyboard, [0x60, 0x64, 0x92]);
    this.attach(new Cmos(scheduler, startDate, ramSize, missing), [0x70, 0x71]);
    for (const [index, wiring] of IDE_CHANNELS.entries()) {
      const channel = new IdeChannel(disks.slice(2 * index, 2 * index + 2), this.irq(wiring.irq), wiring, missing);
      this.attach(channel, channel.ports);
    }
    this.attach(this.cga, CGA_PORTS);
    this.attach(this.uart, range(0x3f8, 8));
    this.attach(new PowerControl((code) => scheduler.shutDown({ kind: "power-off", code })), POWER_PORTS);
    this.attach({ state: {}, read: () => 0, write: (_, value) => void (value & RESET_CPU && reset()) }, [RESET_PORT]);
  }

  attach(device: PortDevice, ports: readonly number[]): void {
    this.devices.push(device);
    for (const port of ports) this.ports.set(port, device);
  }

  /** A port with no device reads as all ones. */
  readPort(port: number, size: AccessSize): number {
    this.scheduler.deviceUsed();
    const device = this.ports.get(port);
    if (!device) {
      this.noDeviceAt(port);
      return 2 ** (8 * size) - 1;
    }
    if (size === 1 || device.wide) return device.read(port, size);
    let value = 0;
    for (let i = 0; i < size; i++) value |= (this.ports.get(port + i)?.read(port + i, 1) ?? 0xff) << (8 * i);
    return value >>> 0;
  }

  writePort(port: number, size: AccessSize, value: number): void {
    this.scheduler.deviceUsed();
    const device = this.ports.get(port);
    if (!device) this.noDeviceAt(port);
    else if (device.wide) device.write(port, (value & (-1 >>> (32 - 8 * size))) >>> 0, size);
    else for (let i = 0; i < size; i++) this.ports.get(port + i)?.write(port + i, (value >> (8 * i)) & 0xff, 1);
  }

  portBuffer(port: number, direction: AccessKind): PortBuffer | undefined {
    return this.ports.get(port)?.portBuffer?.(port, direction);
  }

  acknowledgeInterrupt(cpu: number): number {
    this.scheduler.deviceUsed();
    const apic = this.localApics[cpu];
    return apic.externalPending ? this.pic.acknowledge() : apic.acknowledge();
  }

  read(cpu: number, address: number): number {
    const offset = address & PAGE_MASK;
    const page = address - offset;
    if (page !== LOCAL_APIC_ADDRESS || !LocalApic.isSteady(offset)) this.scheduler.deviceUsed();
    if (page === LOCAL_APIC_ADDRESS) return this.localApics[cpu].read(offset) >> (8 * (offset & 3));
    if (page === IO_APIC_ADDRESS) return this.ioApic.read(offset);
    this.missing(missingAtAddress(address, this.ramSize));
    return -1;
  }

  write(cpu: number, address: number, size: number, value: number): void {
    const offset = address & PAGE_MASK;
    const page = address - offset;
    this.scheduler.deviceUsed();
    if (page === LOCAL_APIC_ADDRESS && size === 4) this.localApics[cpu].write(offset, value);
    else if (page === IO_APIC_ADDRESS) this.ioApic.write(offset, value);
    else if (page !== LOCAL_APIC_ADDRESS) this.missing(missingAtAddress(address, this.ramSize));
  }

  send(low: number, high: number, sender: number): void {
    const shorthand = sender < 0 ? 0 : (low >> 18) & 3;
    const targets = this.localApics.filter((apic, index) => {
      if (shorthand === SHORTHAND.self) return index === sender;
      if (shorthand === SHORTHAND.others) return index !== sender;
      return shorthand === SHORTHAND.all || apic.isAddressed(low, high);
    });
    if (deliveryMode(low) === DELIVERY.lowestPriority) targets.sort((a, b) => a.priority - b.priority).splice(1);
    for (const target of targets) target.receive(low);
  }

  endOfInterrupt(vector: number): void {
    this.ioApic.endOfInterrupt(vector);
  }

  private noDeviceAt(port: number): void {
    const hardware = missingAtPort(port);
    if (hardware) this.missing(hardware);
  }

  /** An ISA interrupt goes to both controllers, and to the I/O APIC's pin of the same number. */
  private irq(number: number): IrqLine {
    return (high) => {
      this.pic.setIrq(number, high);
      this.ioApic.setIrq(number, high);
      if (number === IRQ.timer) this.ioApic.setIrq(TIMER_PIN, high);
    };
  }
}
