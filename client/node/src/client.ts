/** A typed client of a Hornbeam server, made from the .proto files alone. */

import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

import * as grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

import type { ProtoGrpcType as ClusteringApi } from "./generated/clustering";
import type { ProtoGrpcType as EvaluationApi } from "./generated/evaluation";
import type { Answer__Output } from "./generated/hornbeam_api/v1/Answer";
import type { CreateModelRequest } from "./generated/hornbeam_api/v1/CreateModelRequest";
import type { CreateModelResponse__Output } from "./generated/hornbeam_api/v1/CreateModelResponse";
import type { EvaluateRequest } from "./generated/hornbeam_api/v1/EvaluateRequest";
import type { EvaluateResponse__Output } from "./generated/hornbeam_api/v1/EvaluateResponse";
import type { Evaluation__Output } from "./generated/hornbeam_api/v1/Evaluation";
import type { ExplainRequest } from "./generated/hornbeam_api/v1/ExplainRequest";
import type { ExplainResponse__Output } from "./generated/hornbeam_api/v1/ExplainResponse";
import type { FitJob__Output } from "./generated/hornbeam_api/v1/FitJob";
import type { FitModelRequest } from "./generated/hornbeam_api/v1/FitModelRequest";
import type { FitModelResponse__Output } from "./generated/hornbeam_api/v1/FitModelResponse";
import type { FitResult__Output } from "./generated/hornbeam_api/v1/FitResult";
import type { Model__Output } from "./generated/hornbeam_api/v1/Model";
import type { PredictOptions } from "./generated/hornbeam_api/v1/PredictOptions";
import type { Query } from "./generated/hornbeam_api/v1/Query";
import type { StreamPredictResponse__Output } from "./generated/hornbeam_api/v1/StreamPredictResponse";
import type { UploadHeader } from "./generated/hornbeam_api/v1/UploadHeader";
import type { ProtoGrpcType as ModelApi } from "./generated/model";
import type { ProtoGrpcType as PredictionApi } from "./generated/prediction";
import { Window } from "./window";

export type { Answer__Output as Answer, PredictOptions, Query };

export interface ClientOptions {
  token?: string;
  /** Plain text unless given, as by `grpc.credentials.createSsl(ca, key, cert)`. */
  credentials?: grpc.ChannelCredentials;
  /** How long to keep trying a server that is away or overloaded. The default is 10. */
  retrySeconds?: number;
}

/** Paths of the files to upload. */
export interface Files {
  train: string;
  valid?: string;
  test?: string;
  labels?: string;
  rules?: string[];
}

const definition = loadSync(
  ["prediction", "evaluation", "clustering", "model"].map((name) => `hornbeam_api/v1/${name}.proto`),
  { includeDirs: [join(__dirname, "proto")], longs: Number, enums: String, defaults: true, oneofs: true },
);
type Api = PredictionApi & EvaluationApi & ClusteringApi & ModelApi;
const api = (grpc.loadPackageDefinition(definition) as unknown as Api).hornbeam_api.v1;

export class Client {
  /** The generated stubs, for the calls that have no method here. They carry the token too. */
  readonly prediction: InstanceType<typeof api.PredictionService>;
  readonly evaluation: InstanceType<typeof api.EvaluationService>;
  readonly clustering: InstanceType<typeof api.ClusteringService>;
  readonly models: InstanceType<typeof api.ModelService>;
  private readonly retrySeconds: number;

  constructor(address: string, { token, credentials, retrySeconds = 10 }: ClientOptions = {}) {
    const security = credentials ?? grpc.credentials.createInsecure();
    const options = {
      interceptors: token ? [bearer(token)] : [],
      "grpc.max_receive_message_length": 256 << 20,
      "grpc.initial_reconnect_backoff_ms": 100,
      "grpc.max_reconnect_backoff_ms": 2000,
      "grpc.service_config": JSON.stringify({ loadBalancingConfig: [{ round_robin: {} }] }),
    };
    this.prediction = new api.PredictionService(address, security, options);
    this.evaluation = new api.EvaluationService(address, security, options);
    this.clustering = new api.ClusteringService(address, security, options);
    this.models = new api.ModelService(address, security, options);
    this.retrySeconds = retrySeconds;
  }

  /** Upload files and build a model from them. */
  async createModel(
    header: UploadHeader,
    files: Files,
    onEvent?: (event: CreateModelResponse__Output) => void,
  ): Promise<Model__Output> {
    const call = this.models.createModel();
    return (await last(exchange(call, uploadOf(header, files)), onEvent)).model!;
  }

  /** Fit as a job, and wait for it. After a broken connection it watches the same job again. */
  async fit(request: FitModelRequest, onJob?: (job: FitJob__Output) => void): Promise<FitResult__Output> {
    const named = { ...request, job: request.job || randomUUID(), detach: false };
    const responses = this.retried<FitModelResponse__Output>(() => read(this.models.fitModel(named)));
    return (await last(responses, (response) => onJob?.(response.job!))).job!.result!;
  }

  /** Answer a batch of queries in one call. */
  async predict(model: string, queries: Query[], options?: PredictOptions): Promise<Answer__Output[]> {
    const predict = promisify(this.prediction.predict.bind(this.prediction));
    return (await this.unary(() => predict({ model, queries, options }))).answers;
  }

  /** One answer for each query, in order, as they come. A broken stream resumes where it stopped. */
  async *streamPredict(
    model: string,
    queries: Iterable<Query> | AsyncIterable<Query>,
    options?: PredictOptions,
  ): AsyncGenerator<Answer__Output> {
    const window = new Window(queries);
    const open = () => exchange(this.prediction.streamPredict(), window.requests({ model, options }));
    try {
      for await (const response of this.retried<StreamPredictResponse__Output>(open)) {
        window.answered(response.answers.length);
        yield* response.answers;
      }
      window.finish();
    } finally {
      window.close();
    }
  }

  /** The rules and facts behind a triple, or behind a query's best candidates. */
  explain(request: ExplainRequest): Promise<ExplainResponse__Output> {
    return this.unary(() => promisify(this.prediction.explain.bind(this.prediction))(request));
  }

  /** Rank a stored split or the request's triples. After a broken connection the events start again. */
  async evaluate(
    request: EvaluateRequest,
    onEvent?: (event: EvaluateResponse__Output) => void,
  ): Promise<Evaluation__Output> {
    const responses = this.retried<EvaluateResponse__Output>(() => read(this.evaluation.evaluate(request)));
    return (await last(responses, onEvent)).total!;
  }

  close(): void {
    for (const stub of [this.prediction, this.evaluation, this.clustering, this.models]) stub.close();
  }

  private unary<T>(send: () => Promise<T | undefined>): Promise<T> {
    return last(
      this.retried(async function* () {
        yield (await send())!;
      }),
    );
  }

  private async *retried<T>(open: () => AsyncIterable<T>): AsyncGenerator<T> {
    let giveUp: number | undefined;
    for (let pause = 50; ; pause = Math.min(2 * pause, 1000)) {
      try {
        for await (const response of open()) {
          [giveUp, pause] = [undefined, 50];
          yield response;
        }
        return;
      } catch (error) {
        giveUp ??= Date.now() + 1000 * this.retrySeconds;
        if (!isPassing(error) || Date.now() + pause > giveUp) throw error;
        await sleep(pause * (0.5 + Math.random() / 2));
      }
    }
  }
}

function isPassing(error: unknown): boolean {
  const { code, metadata } = error as Partial<grpc.ServiceError>;
  const [details] = metadata?.get("grpc-status-details-bin") ?? [];
  if (code === grpc.status.RESOURCE_EXHAUSTED) return details?.includes("OVERLOADED") ?? false;
  // The server's own errors have details. Without them, these codes tell of a connection that broke.
  return code === grpc.status.UNAVAILABLE || (!details && [grpc.status.CANCELLED, grpc.status.INTERNAL].includes(code!));
}

function bearer(token: string): grpc.Interceptor {
  return (options, nextCall) =>
    new grpc.InterceptingCall(nextCall(options), {
      start(metadata, listener, next) {
        metadata.set("authorization", `Bearer ${token}`);
        next(metadata, listener);
      },
    });
}

async function* uploadOf(header: UploadHeader, files: Files): AsyncGenerator<CreateModelRequest> {
  yield { header };
  const parts = [
    ["FILE_ROLE_TRAIN", files.train],
    ["FILE_ROLE_VALID", files.valid],
    ["FILE_ROLE_TEST", files.test],
    ["FILE_ROLE_LABELS", files.labels],
    ...(files.rules ?? []).map((path) => ["FILE_ROLE_RULES", path] as const),
  ] as const;
  for (const [role, path] of parts) {
    if (path === undefined) continue;
    yield { file: { role, name: basename(path) } };
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) yield { chunk };
  }
  yield { finish: {} };
}

/** The responses of a call, which is cancelled if the reader leaves early. */
async function* read<T>(call: grpc.ClientReadableStream<T>): AsyncGenerator<T> {
  call.on("error", () => {}); // a cancelled call reports so after its reader has gone
  try {
    yield* call;
  } finally {
    call.cancel();
  }
}

/** The responses of a call, while its requests are written as fast as the server takes them. */
async function* exchange<In, Out>(
  call: grpc.ClientDuplexStream<In, Out>,
  requests: AsyncIterable<In>,
): AsyncGenerator<Out> {
  let failure: unknown;
  void (async () => {
    try {
      for await (const request of requests) {
        if (call.destroyed) return;
        await new Promise((written) => {
          call.once("close", written).write(request, () => written(call.off("close", written)));
        });
      }
      call.end();
    } catch (error) {
      failure = error;
      call.cancel();
    }
  })();
  try {
    yield* read(call);
  } catch (error) {
    throw failure ?? error;
  }
}

async function last<T>(responses: AsyncIterable<T>, onEach?: (response: T) => void): Promise<T> {
  let latest: T | undefined;
  for await (latest of responses) onEach?.(latest);
  if (latest === undefined) throw new Error("the server ended the call without a response");
  return latest;
}
