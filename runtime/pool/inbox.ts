/** The receiving end of the pool's messages. Each comes in an envelope, so that a task's own messages are never mistaken for one. */

export function envelope(message: unknown): object {
  return { forklabMessage: message };
}

export class Inbox<Content> {
  readonly #messages: Content[] = [];
  #reader: ((message: Content) => void) | undefined;

  /** Returns false for a message without an envelope. */
  deliver(message: unknown): boolean {
    const content = (message as { forklabMessage?: Content } | null | undefined)?.forklabMessage;
    if (content === undefined) return false;
    const reader = this.#reader;
    this.#reader = undefined;
    if (reader === undefined) this.#messages.push(content);
    else reader(content);
    return true;
  }

  /** One call at a time. */
  next(): Promise<Content> {
    return new Promise((resolve) =>
      this.#messages.length > 0 ? resolve(this.#messages.shift()!) : this.#reader = resolve
    );
  }
}
