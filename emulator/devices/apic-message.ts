// Interrupt messages between APICs (Intel SDM volume 3, "Advanced Programmable Interrupt Controller").
// The interrupt command register and the I/O APIC's redirection entries share one layout.

export const DELIVERY = { fixed: 0, lowestPriority: 1, nmi: 4, init: 5, startup: 6, external: 7 } as const;
export const LOGICAL_DESTINATION = 1 << 11;
export const LEVEL_ASSERT = 1 << 14;
export const LEVEL_TRIGGERED = 1 << 15;
export const MASKED = 1 << 16;

export function deliveryMode(word: number): number {
  return (word >> 8) & 7;
}

export interface ApicBus {
  /** Sends the message with these two words. `sender` is the index of a local APIC, or -1 for the I/O APIC. */
  send(low: number, high: number, sender: number): void;
  /** A level-triggered interrupt has been handled. */
  endOfInterrupt(vector: number): void;
}
