// The facts about `xv6ts check` that its help and its runner share.

/** In guest seconds. */
export const DEFAULT_CHECK_TIMEOUT = 30;
