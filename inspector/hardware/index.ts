// The hardware beyond the serial console: the keyboard, the screen, and what the machine lacks.

export { describeMissing, missingHardwareNotes } from "./missing.js";
export { scanCodes } from "./scan-codes.js";
export { ScreenOnlyWatch } from "./screen-only.js";
