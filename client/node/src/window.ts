/** The queries of a stream that have no answer yet. Keeping them is what lets a broken stream resume. */

import { EventEmitter, once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";

import * as grpc from "@grpc/grpc-js";

import { api } from "./api";
import type { Attempts } from "./attempts";
import { asQuery } from "./checks";
import type { Call } from "./connection";
import { ServiceError } from "./errors";
import type { PredictOptions } from "./generated/hornbeam_api/v1/PredictOptions";
import type { Query } from "./generated/hornbeam_api/v1/Query";
import type { StreamPredictRequest } from "./generated/hornbeam_api/v1/StreamPredictRequest";

const BATCHES = 8;
const REQUEST_BYTES = 1 << 20;

export class Window implements Call<"StreamPredict"> {
  readonly method = "StreamPredict";
  readonly repeatable = true;
  private readonly unanswered: { query: Query; bytes: number }[] = [];
  private readonly events = new EventEmitter();
  private readonly capacity: number;
  private sent = 0; // of the unanswered, on the current RPC
  private largestBatch = 0; // of the current RPC
  private rpc = 0; // counts the RPCs that have broken
  private ended = false;
  private closed = false;
  private failure?: { error: unknown };

  constructor(
    readonly model: string,
    queries: Iterable<Query> | AsyncIterable<Query>,
    private readonly options?: PredictOptions,
    private batchSize = 512,
  ) {
    if (!Number.isInteger(batchSize) || batchSize < 1) {
      throw new RangeError(`batchSize must be at least 1, not ${batchSize}`);
    }
    this.capacity = BATCHES * batchSize;
    void this.fill(queries);
  }

  /** The messages of a new RPC: whatever the last one left unanswered comes first. */
  requests(): AsyncGenerator<StreamPredictRequest> {
    return this.batches(this.rpc);
  }

  answered(count: number): void {
    this.unanswered.splice(0, count);
    this.sent -= count;
    this.events.emit("change");
  }

  async pauseAfter(error: ServiceError, attempts: Attempts): Promise<number> {
    const largest = this.largestBatch;
    [this.rpc, this.sent, this.largestBatch] = [this.rpc + 1, 0, 0];
    this.events.emit("change");
    if (error.reason === "STREAM_IDLE") {
      attempts.progressed();
      return 0;
    }
    // gRPC itself, which gives no reason, refuses a message of too many bytes.
    const exhausted = error.code === grpc.status.RESOURCE_EXHAUSTED && !error.reason;
    if ((exhausted || error.reason === "LIMIT_EXCEEDED") && largest > 1) {
      this.batchSize = largest >> 1;
      return 0;
    }
    const pause = await attempts.pauseAfter(error);
    if (this.isEmpty) attempts.progressed(); // the time to recover begins when there is a query again
    return pause;
  }

  /** Until there is a query, an RPC would only take a place on the server. */
  async wanted(): Promise<void> {
    while (this.isEmpty && !this.closed) await once(this.events, "change");
  }

  /** The server has ended the stream. A failure of the queries' source comes after the answers before it. */
  finish(): void {
    if (this.unanswered.length || !this.ended) {
      throw new ServiceError(grpc.status.INTERNAL, "the server ended the stream before it answered every query");
    }
    if (this.failure) throw this.failure.error;
  }

  close(): void {
    this.closed = true;
    this.events.emit("change");
  }

  private get isEmpty(): boolean {
    return !this.unanswered.length && !this.ended;
  }

  private async fill(queries: Iterable<Query> | AsyncIterable<Query>): Promise<void> {
    try {
      for await (const given of queries) {
        const query = asQuery(given);
        this.unanswered.push({ query, bytes: api.Query.serialize(query).length });
        this.events.emit("change");
        while (this.unanswered.length >= this.capacity && !this.closed) await once(this.events, "change");
        if (this.closed) break;
      }
    } catch (error) {
      this.failure = { error };
    }
    this.ended = true;
    this.events.emit("change");
  }

  private async *batches(rpc: number): AsyncGenerator<StreamPredictRequest> {
    yield { model: this.model, options: this.options };
    while (rpc === this.rpc && !this.closed) {
      if (this.sent < this.unanswered.length) {
        yield { queries: this.nextBatch() };
      } else if (this.ended) {
        return;
      } else {
        await once(this.events, "change");
        await nextTurn(); // a source that has more at hand fills the batch meanwhile
      }
    }
  }

  private nextBatch(): Query[] {
    const batch: Query[] = [];
    for (let size = 0; size <= REQUEST_BYTES && batch.length < this.batchSize && this.sent < this.unanswered.length; ) {
      const { query, bytes } = this.unanswered[this.sent++];
      batch.push(query);
      size += bytes;
    }
    this.largestBatch = Math.max(this.largestBatch, batch.length);
    return batch;
  }
}
