// The host's sleep while the guest is idle, which a key ends early.

/** Node's timers overflow at 2^31 ms. */
const LONGEST_MS = 3_600_000;

export class IdleSleep {
  /** Ends the sleep, if one is under way. */
  wake = (): void => {};

  /** `seconds` may be Infinity. The sleep may end sooner than asked. */
  take(seconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.min(seconds * 1000, LONGEST_MS));
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
