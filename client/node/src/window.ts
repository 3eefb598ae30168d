/** The queries of a stream that have no answer yet. Keeping them is what lets a broken stream resume. */

import { EventEmitter, once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";

import type { Query } from "./generated/hornbeam_api/v1/Query";
import type { StreamPredictRequest } from "./generated/hornbeam_api/v1/StreamPredictRequest";

const BATCH_SIZE = 512;
const CAPACITY = 8 * BATCH_SIZE;

export class Window {
  private readonly unanswered: Query[] = [];
  private readonly events = new EventEmitter();
  private sent = 0; // of the unanswered, on the current call
  private call = 0;
  private ended = false;
  private closed = false;
  private failure?: { error: unknown };

  constructor(queries: Iterable<Query> | AsyncIterable<Query>) {
    void this.fill(queries);
  }

  /** The messages of a new call: whatever the last one left unanswered comes first. */
  requests(opening: StreamPredictRequest): AsyncGenerator<StreamPredictRequest> {
    this.sent = 0;
    return this.batches(opening, ++this.call);
  }

  answered(count: number): void {
    this.unanswered.splice(0, count);
    this.sent -= count;
    this.events.emit("change");
  }

  /** The server has ended the stream. A failure of the queries' source comes after the answers before it. */
  finish(): void {
    if (this.unanswered.length || !this.ended) throw new Error("the server left queries unanswered");
    if (this.failure) throw this.failure.error;
  }

  close(): void {
    this.closed = true;
    this.events.emit("change");
  }

  private async fill(queries: Iterable<Query> | AsyncIterable<Query>): Promise<void> {
    try {
      for await (const query of queries) {
        this.unanswered.push({ ...query });
        this.events.emit("change");
        while (this.unanswered.length >= CAPACITY && !this.closed) await once(this.events, "change");
        if (this.closed) break;
      }
    } catch (error) {
      this.failure = { error };
    }
    this.ended = true;
    this.events.emit("change");
  }

  private async *batches(opening: StreamPredictRequest, call: number): AsyncGenerator<StreamPredictRequest> {
    yield opening;
    while (call === this.call && !this.closed) {
      const queries = this.unanswered.slice(this.sent, this.sent + BATCH_SIZE);
      if (queries.length) {
        this.sent += queries.length;
        yield { queries };
      } else if (this.ended) {
        return;
      } else {
        await once(this.events, "change");
        await nextTurn(); // a source that has more at hand fills the batch meanwhile
      }
    }
  }
}
