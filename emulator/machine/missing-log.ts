// The record of the hardware that the guest has used and the machine lacks. It is part of a snapshot.

import type { MissingHardware } from "../devices/index.js";

/** The first use of one piece of missing hardware. */
export interface MissingUse extends MissingHardware {
  readonly cpu: number;
  readonly cs: number;
  readonly eip: number;
  /** The address space of the code. */
  readonly space: number;
  /** The word above the frame pointer: the return address, in a function that keeps a frame. */
  readonly returnAddress: number;
}

type Place = Omit<MissingUse, keyof MissingHardware>;

/** A kernel may scan every port, address or register. Of the names that differ only by a number, this many are kept. */
const MOST_OF_A_KIND = 3;

const kindOf = (name: string): string => name.replace(/0x\w+/, "");

export class MissingLog {
  state = { uses: [] as MissingUse[] };

  /** `place` gives the instruction that is running. */
  constructor(private readonly place: () => Place) {}

  readonly report = (hardware: MissingHardware): void => {
    const { uses } = this.state;
    if (uses.some(({ name }) => name === hardware.name)) return;
    const kind = kindOf(hardware.name);
    const alike = uses.filter(({ name }) => kindOf(name) === kind);
    if (alike.length >= MOST_OF_A_KIND) return;
    const place = this.place();
    if (!alike.some(({ eip, returnAddress }) => eip === place.eip && returnAddress === place.returnAddress)) {
      uses.push({ ...hardware, ...place });
    }
  };
}
