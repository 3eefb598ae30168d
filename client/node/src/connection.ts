/** Makes any call, with its deadline, its abort signal and its retries. */

import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

import * as grpc from "@grpc/grpc-js";

import { type Method, methodOf, type Request, type Response } from "./api";
import { Attempts } from "./attempts";
import { check } from "./checks";
import { ServiceError } from "./errors";
import { Replicas } from "./replicas";

export interface ClientOptions {
  token?: string;
  /** Plain text unless given, as by `grpc.credentials.createSsl(ca, key, cert)`. */
  credentials?: grpc.ChannelCredentials;
  /** The name to expect in the servers' certificates. The default is the first address's host. */
  serverName?: string;
  /** How long to keep trying a server that is away or overloaded. The default is 10. */
  retrySeconds?: number;
  /** A server is pinged this often, and counts as lost if it takes as long to answer. The default is 20. */
  keepaliveSeconds?: number;
}

export interface CallOptions {
  /** For the whole call, retries included. There is no limit by default. */
  timeoutSeconds?: number;
  /** Cancels the call, which then throws the signal's reason. */
  signal?: AbortSignal;
}

export interface Call<M extends Method> {
  method: M;
  model: string;
  repeatable: boolean;
  /** The messages of one try. */
  requests(): Iterable<Request<M>> | AsyncIterable<Request<M>>;
  /** For a call that knows better than `attempts` whether and when to try again. */
  pauseAfter?(error: ServiceError, attempts: Attempts): Promise<number>;
  /** Done once another try would have something to send. */
  wanted?(): Promise<void>;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export class Connection {
  readonly replicas: Replicas;
  readonly metadata = new grpc.Metadata();
  private readonly retryMs: number;
  private readonly closing = new AbortController();

  constructor(addresses: string[], options: ClientOptions) {
    const { credentials = grpc.credentials.createInsecure(), retrySeconds = 10, keepaliveSeconds = 20 } = options;
    if (!(keepaliveSeconds > 0)) throw new RangeError(`keepaliveSeconds must be above 0, not ${keepaliveSeconds}`);
    const { serverName, token } = options;
    const keepaliveMs = 1000 * keepaliveSeconds;
    this.replicas = new Replicas(addresses, { credentials, serverName, keepaliveMs, metadata: this.metadata });
    if (token) this.metadata.set("authorization", `Bearer ${token.trim()}`);
    this.retryMs = 1000 * retrySeconds;
    setMaxListeners(0, this.closing.signal);
  }

  async *responses<M extends Method>(call: Call<M>, options: CallOptions = {}): AsyncGenerator<Response<M>> {
    const { signal, timeoutSeconds = Infinity } = options;
    const deadline = Date.now() + 1000 * timeoutSeconds;
    const attempts = new Attempts(this.replicas, { ...call, retryMs: this.retryMs, deadline });
    const wait = <T>(start: () => Promise<T>) => bounded(start, deadline, [this.closing.signal, signal]);
    const { path, requestType, responseDeserialize } = methodOf(call.method);
    const serialize = (request: Request<M>) => {
      check(requestType.type, request);
      return requestType.serialize(request);
    };
    while (true) {
      try {
        const { client } = await wait(() => attempts.route());
        // On the wire a single message is a stream of one, so this one kind of call serves for all four.
        const rpc = client.makeBidiStreamRequest(path, (bytes: Buffer) => bytes, responseDeserialize, this.metadata, {
          deadline,
        });
        for await (const response of exchange(rpc, call.requests(), serialize, signal)) {
          attempts.progressed();
          yield response;
        }
        return;
      } catch (error) {
        if (!(error instanceof ServiceError) || signal?.aborted) throw error;
        const pause = await (call.pauseAfter ? call.pauseAfter(error, attempts) : attempts.pauseAfter(error));
        await wait(() => sleep(pause).then(() => call.wanted?.()));
      }
    }
  }

  close(): void {
    this.closing.abort(new Error("the client is closed"));
    this.replicas.close();
  }
}

/** Waits no longer than the deadline and the signals allow. */
function bounded<T>(start: () => Promise<T>, deadline: number, signals: (AbortSignal | undefined)[]): Promise<T> {
  const cleanUps: (() => void)[] = [];
  return new Promise<T>((resolve, reject) => {
    for (const signal of signals) {
      signal?.throwIfAborted();
      cleanUps.push(onAbort(signal, reject));
    }
    if (deadline - Date.now() <= LONGEST_TIMER_MS) {
      const expire = () => reject(new ServiceError(grpc.status.DEADLINE_EXCEEDED, "Deadline exceeded"));
      const timer = setTimeout(expire, Math.max(0, deadline - Date.now()));
      cleanUps.push(() => clearTimeout(timer));
    }
    start().then(resolve, reject);
  }).finally(() => cleanUps.forEach((cleanUp) => cleanUp()));
}

/** Returns the function that stops listening. */
function onAbort(signal: AbortSignal | undefined, action: (reason: unknown) => void): () => void {
  const listener = () => action(signal?.reason);
  if (signal?.aborted) listener();
  signal?.addEventListener("abort", listener);
  return () => signal?.removeEventListener("abort", listener);
}

/** The responses of an RPC, while its requests are written as fast as the server takes them. */
async function* exchange<In, Out>(
  rpc: grpc.ClientDuplexStream<Buffer, Out>,
  requests: Iterable<In> | AsyncIterable<In>,
  serialize: (request: In) => Buffer,
  signal?: AbortSignal,
): AsyncGenerator<Out> {
  let own: { error: unknown } | undefined; // a failure on this side, which gRPC would report as a broken connection
  const fail = (error: unknown) => {
    own ??= { error };
    rpc.cancel();
  };
  rpc.on("error", () => {}); // a cancelled call reports so after its reader has gone
  const stopListening = onAbort(signal, fail);
  (async () => {
    for await (const request of requests) {
      if (rpc.destroyed) return;
      const bytes = serialize(request);
      await new Promise((written) => {
        rpc.once("close", written).write(bytes, () => written(rpc.off("close", written)));
      });
    }
    rpc.end();
  })().catch(fail);
  try {
    yield* rpc;
  } catch (error) {
    const { code, details, metadata } = error as grpc.ServiceError;
    throw own ? own.error : metadata ? new ServiceError(code, details, metadata) : error;
  } finally {
    stopListening();
    rpc.cancel();
  }
}
