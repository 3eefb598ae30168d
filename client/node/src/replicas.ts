/** The servers that a client may call, and which of them are up. grpc-js checks no health itself. */

import { lookup } from "node:dns/promises";
import { isIP, isIPv6 } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

import * as grpc from "@grpc/grpc-js";
import { fromJSON, type MessageTypeDefinition } from "@grpc/proto-loader";

import { ServiceError } from "./errors";

export interface Settings {
  credentials: grpc.ChannelCredentials;
  keepaliveMs: number;
  /** With the token, which a question about a model needs. */
  metadata: grpc.Metadata;
  /** The name that every server's certificate holds. */
  serverName?: string;
}

const MS_BETWEEN_PROBES = 500;
const NEVER_PROXIED = ["localhost", "127.0.0.1", "::1"];
const NO_ANSWER = [grpc.status.UNAVAILABLE, grpc.status.DEADLINE_EXCEEDED, grpc.status.CANCELLED];

// The messages of grpc.health.v1.Health/Check.
const SERVING = 1;
const health = fromJSON({
  nested: {
    Request: { fields: { service: { type: "string", id: 1 } } },
    Response: { fields: { status: { type: "int32", id: 1 } } },
  },
}) as unknown as {
  Request: MessageTypeDefinition<{ service: string }, never>;
  Response: MessageTypeDefinition<never, { status?: number }>;
};

/** One address. Its channel balances over the servers that the address resolves to. */
export class Replica {
  readonly client: grpc.Client;
  private healthy = false;
  private nextProbe = 0;
  private probing?: { call: grpc.ClientUnaryCall; outcome: Promise<Replica> };

  constructor(
    private readonly address: string,
    private readonly healthName: string,
    private readonly settings: Settings,
  ) {
    const { credentials, keepaliveMs, serverName } = settings;
    this.client = new grpc.Client(address, credentials, {
      "grpc.service_config": JSON.stringify({ loadBalancingConfig: [{ round_robin: {} }] }),
      "grpc.max_receive_message_length": 256 << 20,
      "grpc.initial_reconnect_backoff_ms": 100,
      "grpc.max_reconnect_backoff_ms": 2000,
      "grpc.keepalive_time_ms": keepaliveMs,
      "grpc.keepalive_timeout_ms": keepaliveMs,
      "grpc.use_local_subchannel_pool": 1,
      "grpc.enable_http_proxy": Number(!NEVER_PROXIED.includes(split(address)?.host ?? "")),
      // grpc-js always sends this name in the handshake, where Node refuses an IP address. With a final dot it passes,
      // and Node still matches it against the certificate's addresses.
      ...(serverName && { "grpc.ssl_target_name_override": isIP(serverName) ? `${serverName}.` : serverName }),
    });
  }

  /** It must be connected too: grpc-js would wait for ever for a frozen server to greet it. */
  get up(): boolean {
    return this.healthy && this.client.getChannel().getConnectivityState(false) === grpc.connectivityState.READY;
  }

  lost(): void {
    this.healthy = false;
  }

  /** Gives this replica if it is up now, and fails if not. */
  probe(): Promise<Replica> {
    if (this.probing) return this.probing.outcome;
    let call!: grpc.ClientUnaryCall;
    const outcome = new Promise<Replica>((resolve, reject) => {
      call = this.client.makeUnaryRequest(
        "/grpc.health.v1.Health/Check",
        health.Request.serialize,
        health.Response.deserialize,
        { service: this.healthName },
        this.settings.metadata,
        { deadline: Date.now() + this.settings.keepaliveMs },
        (error, response) => {
          // A gateway may pass on the API's calls and refuse this one.
          this.healthy = error ? !this.healthName && !NO_ANSWER.includes(error.code) : response?.status === SERVING;
          [this.probing, this.nextProbe] = [undefined, performance.now() + MS_BETWEEN_PROBES];
          if (this.healthy) resolve(this);
          else reject(new ServiceError(grpc.status.UNAVAILABLE, `${this.address}: ${error?.details ?? "not serving"}`));
        },
      );
    });
    if (call) this.probing = { call, outcome };
    return outcome;
  }

  probeIfDue(): void {
    if (!this.up && performance.now() >= this.nextProbe) this.probe().catch(() => {});
  }

  close(): void {
    this.probing?.call.cancel();
    this.client.close();
  }
}

/** Replicas that take calls in turn. */
export class Pool {
  private turn = 0;

  constructor(readonly replicas: Replica[]) {}

  /** The next replica that is up. If none is known to be, or with `probe`, the first that answers now. */
  async choose(skip: Set<Replica>, probe: boolean): Promise<Replica> {
    const candidates = this.replicas.filter((replica) => !skip.has(replica));
    const up = candidates.filter((replica) => replica.up);
    if (probe || !up.length) return firstToAnswer(candidates);
    for (const replica of candidates) replica.probeIfDue();
    return up[this.turn++ % up.length];
  }
}

/** Fails as the last probe does, if each has failed. */
function firstToAnswer(replicas: Replica[]): Promise<Replica> {
  const failed = new Set<Replica>();
  let decided = false;
  return new Promise<Replica>((resolve, reject) => {
    const ask = (replica: Replica): Promise<void> =>
      replica.probe().then(resolve, async (error) => {
        if (failed.add(replica).size === replicas.length) return reject(error);
        // It may be back long before a silent replica is given up.
        await sleep(MS_BETWEEN_PROBES, undefined, { ref: false });
        if (!decided) return ask(replica);
      });
    replicas.forEach(ask);
  }).finally(() => (decided = true));
}

/** The pool of all replicas, and for each model that one of them held damaged, a pool of those that serve it. */
export class Replicas {
  readonly all: Pool;
  private readonly ofModels = new Map<string, Pool>();
  private readonly byModelAndServer = new Map<string, Replica>();
  private readonly settings: Settings;
  private closed = false;

  constructor(
    private readonly addresses: string[],
    settings: Settings,
  ) {
    if (!addresses.length) throw new TypeError("give at least one address");
    const serverName = settings.serverName ?? split(addresses[0])?.host;
    this.settings = { ...settings, serverName: settings.credentials._isSecure() ? serverName : undefined };
    this.all = new Pool(addresses.map((address) => new Replica(address, "", this.settings)));
  }

  bestFor(model: string): Pool {
    const pool = this.ofModels.get(model);
    return pool?.replicas.some((replica) => replica.up) ? pool : this.all;
  }

  /** Here each server behind a name is a replica of its own, since each must be asked about the model. */
  async serving(model: string): Promise<Pool> {
    const servers = new Set((await Promise.all(this.addresses.map(serversBehind))).flat());
    if (this.closed) throw new Error("the client is closed");
    const replicas = [...servers].map((server) => {
      const key = `${model} ${server}`;
      const replica = this.byModelAndServer.get(key) ?? new Replica(server, `models/${model}`, this.settings);
      this.byModelAndServer.set(key, replica);
      return replica;
    });
    const pool = new Pool(replicas);
    this.ofModels.set(model, pool);
    return pool;
  }

  close(): void {
    this.closed = true;
    for (const replica of [...this.all.replicas, ...this.byModelAndServer.values()]) replica.close();
  }
}

/** Nothing for gRPC's other targets, such as "unix:PATH". */
function split(address: string): { host: string; port: string } | undefined {
  const found = /^(?:dns:(?:\/\/\/)?)?(?:\[([^\]]+)\]|([^:/]+)):(\d+)$/.exec(address);
  return found ? { host: found[1] ?? found[2], port: found[3] } : undefined;
}

async function serversBehind(address: string): Promise<string[]> {
  const parts = split(address);
  const found = parts ? await lookup(parts.host, { all: true }).catch(() => []) : [];
  if (found.length < 2) return [address];
  return found.map(({ address: ip }) => `${isIPv6(ip) ? `[${ip}]` : ip}:${parts!.port}`);
}
