/** A stream of updates, whose batches are kept until they are answered, so that another try can send them again. */

import { randomUUID } from "node:crypto";

import type { Request } from "./api";
import type { ServiceError } from "./errors";
import type { Attempts } from "./attempts";
import type { UpdateBatch } from "./generated/hornbeam_api/v1/UpdateBatch";

const MOST_KEPT = 1024; // far fewer than the batches whose keys a server remembers

/** With a key, so that a retry is not applied a second time. */
export function keyed(batch: UpdateBatch): UpdateBatch {
  return { ...batch, key: batch.key || randomUUID() };
}

export class UpdateStream {
  readonly method = "StreamUpdates";
  readonly repeatable = true;
  private readonly kept: UpdateBatch[] = [];
  private acknowledged = 0;
  private tries = 0;
  private ended = false;
  private failure?: { error: unknown };
  private wakers: (() => void)[] = [];

  constructor(
    readonly model: string,
    batches: Iterable<UpdateBatch> | AsyncIterable<UpdateBatch>,
  ) {
    void this.read(batches);
  }

  /** The messages of a new try. Any earlier one ends. */
  async *requests(): AsyncGenerator<Request<"StreamUpdates">> {
    const attempt = ++this.tries;
    for (let position = this.acknowledged; ; position++) {
      const isThere = () => position < this.acknowledged + this.kept.length;
      await this.until(() => isThere() || this.ended || attempt !== this.tries);
      if (!isThere() || attempt !== this.tries) return;
      yield { model: this.model, batch: this.kept[position - this.acknowledged] };
    }
  }

  /** The server ends a stream that has long been silent. That is no failure. */
  async pauseAfter(error: ServiceError, attempts: Attempts): Promise<number> {
    return error.reason === "STREAM_IDLE" ? 0 : attempts.pauseAfter(error);
  }

  acknowledge(): void {
    this.kept.shift();
    this.acknowledged++;
    this.wake();
  }

  /** A failure of the source is thrown once all that came before it has been answered. */
  finish(): void {
    if (this.failure) throw this.failure.error;
  }

  close(): void {
    [this.ended, this.tries] = [true, this.tries + 1];
    this.wake();
  }

  private async read(batches: Iterable<UpdateBatch> | AsyncIterable<UpdateBatch>): Promise<void> {
    try {
      for await (const batch of batches) {
        this.kept.push(keyed(batch));
        this.wake();
        await this.until(() => this.kept.length < MOST_KEPT || this.ended);
        if (this.ended) return;
      }
    } catch (error) {
      this.failure = { error };
    }
    this.ended = true;
    this.wake();
  }

  private async until(condition: () => boolean): Promise<void> {
    while (!condition()) await new Promise<void>((resolve) => this.wakers.push(resolve));
  }

  private wake(): void {
    for (const waker of this.wakers.splice(0)) waker();
  }
}
