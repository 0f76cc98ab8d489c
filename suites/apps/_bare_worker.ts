/** A worker that loads nothing, and says that it is there. */
(globalThis as unknown as { postMessage(message: unknown): void }).postMessage(1);
