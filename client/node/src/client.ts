/** A typed client of a Hornbeam server, made from the .proto files alone. */

import { randomUUID } from "node:crypto";

import * as grpc from "@grpc/grpc-js";

import { api, isRepeatable, type Method, methodOf, type Request, type Response } from "./api";
import type { Attempts } from "./attempts";
import { asQuery } from "./checks";
import { type CallOptions, type ClientOptions, Connection } from "./connection";
import { ServiceError } from "./errors";
import type { Answer__Output } from "./generated/hornbeam_api/v1/Answer";
import type { Evaluation__Output } from "./generated/hornbeam_api/v1/Evaluation";
import type { FitJob__Output } from "./generated/hornbeam_api/v1/FitJob";
import type { FitResult__Output } from "./generated/hornbeam_api/v1/FitResult";
import type { Model__Output } from "./generated/hornbeam_api/v1/Model";
import type { NameMatch__Output } from "./generated/hornbeam_api/v1/NameMatch";
import type { PredictOptions } from "./generated/hornbeam_api/v1/PredictOptions";
import type { Query } from "./generated/hornbeam_api/v1/Query";
import type { RelationRanking__Output } from "./generated/hornbeam_api/v1/RelationRanking";
import type { Suggestion__Output } from "./generated/hornbeam_api/v1/Suggestion";
import type { TrainHeader } from "./generated/hornbeam_api/v1/TrainHeader";
import type { UpdateBatch } from "./generated/hornbeam_api/v1/UpdateBatch";
import type { UpdateResult__Output } from "./generated/hornbeam_api/v1/UpdateResult";
import type { UploadHeader } from "./generated/hornbeam_api/v1/UploadHeader";
import { type Discovery, foundBy, modelOf, type OnJob, type Suspect, type TrainingJob } from "./learning";
import { keyed, UpdateStream } from "./updates";
import { canReadTwice, type File, type Files, messagesOf, partsOf, type TrainingFiles } from "./upload";
import { Window } from "./window";

export { ServiceError };
export { credentials, status } from "@grpc/grpc-js";
export type { Answer__Output as Answer, CallOptions, ClientOptions, File, Files, PredictOptions, Query };
export type { Discovery, Method, Request, Response, Suspect, TrainingFiles, TrainingJob, UpdateBatch };

type PagedMethod = { [M in Method]: Response<M> extends { nextPageToken: string } ? M : never }[Method];

export class Client {
  /** The generated stubs, on the first address. They carry the token, and do not retry. */
  readonly prediction: InstanceType<typeof api.PredictionService>;
  readonly evaluation: InstanceType<typeof api.EvaluationService>;
  readonly clustering: InstanceType<typeof api.ClusteringService>;
  readonly models: InstanceType<typeof api.ModelService>;
  private readonly connection: Connection;

  /** `address` is "HOST:PORT", or several of them to balance over, in a list or joined by commas. */
  constructor(address: string | readonly string[] = "127.0.0.1:50051", options: ClientOptions = {}) {
    const addresses = addressesIn(address);
    this.connection = new Connection(addresses, options);
    const channelOverride = this.connection.replicas.all.replicas[0].client.getChannel();
    const shared = { channelOverride, interceptors: [sending(this.connection.metadata)] };
    const settings = [addresses[0], options.credentials ?? grpc.credentials.createInsecure(), shared] as const;
    this.prediction = new api.PredictionService(...settings);
    this.evaluation = new api.EvaluationService(...settings);
    this.clustering = new api.ClusteringService(...settings);
    this.models = new api.ModelService(...settings);
  }

  /** Make any call that takes one request, by its name in the API. Gives its last response. */
  call<M extends Method>(method: M, request: Request<M>, options?: CallOptions): Promise<Response<M>> {
    return last(this.stream(method, request, options));
  }

  /** As `call`, but gives every response. After a broken connection they start again. */
  async *stream<M extends Method>(method: M, request: Request<M>, options?: CallOptions): AsyncGenerator<Response<M>> {
    if (methodOf(method).requestStream) throw new TypeError(`${method} takes a stream: use the method of that name`);
    const model = "model" in request ? String(request.model) : "";
    const repeatable = isRepeatable(method, request);
    yield* this.connection.responses({ method, model, repeatable, requests: () => [request] }, options);
  }

  /** Every page of a list, such as "ListRules". The timeout holds for each page. */
  async *pages<M extends PagedMethod>(
    method: M,
    request: Request<M>,
    options?: CallOptions,
  ): AsyncGenerator<Response<M>> {
    let pageToken = request.pageToken;
    do {
      const page = await this.call(method, { pageSize: 1000, ...request, pageToken }, options);
      yield page;
      pageToken = (page as Response<PagedMethod>).nextPageToken;
    } while (pageToken);
  }

  /** Upload files and build a model from them. */
  async createModel(
    header: UploadHeader,
    files: Files,
    onEvent?: (event: Response<"CreateModel">) => void,
    options?: CallOptions,
  ): Promise<Model__Output> {
    return (await last(this.upload("CreateModel", header, files, options), onEvent)).model!;
  }

  /** Upload facts, train on them as a job, and wait for it. The timeout holds for the upload and for the wait. */
  async train(header: TrainHeader, files: TrainingFiles, onJob?: OnJob, options?: CallOptions): Promise<Model__Output> {
    const { job } = await last(this.upload("TrainModel", { ...header, detach: true }, files, options));
    return modelOf(this.stream("WatchTraining", { model: header.model, job: job!.name }, options), onJob);
  }

  /** Learn a model again from its present graph, as a job, and wait for it. */
  async refresh(request: Request<"RefreshModel">, onJob?: OnJob, options?: CallOptions): Promise<Model__Output> {
    const { job } = await this.call("RefreshModel", { ...request, detach: true }, options);
    return modelOf(this.stream("WatchTraining", { model: request.model, job: job!.name }, options), onJob);
  }

  /** Add and remove triples in one step, which is durable and seen by every later call once this returns. */
  async update(model: string, batch: UpdateBatch, options?: CallOptions): Promise<UpdateResult__Output> {
    return (await this.call("UpdateModel", { model, batch: keyed(batch) }, options)).result!;
  }

  /** One result or error for each batch, in order, as they come. A broken stream resumes where it stopped. */
  async *streamUpdates(
    model: string,
    batches: Iterable<UpdateBatch> | AsyncIterable<UpdateBatch>,
    options?: CallOptions,
  ): AsyncGenerator<Response<"StreamUpdates">> {
    const stream = new UpdateStream(model, batches);
    try {
      for await (const response of this.connection.responses(stream, options)) {
        stream.acknowledge();
        yield response;
      }
      stream.finish();
    } finally {
      stream.close();
    }
  }

  /** The likeliest triples that the graph lacks, best first. */
  complete(
    request: Request<"Complete">,
    onEvent?: (event: Response<"Complete">) => void,
    options?: CallOptions,
  ): Promise<Discovery[]> {
    return foundBy(this.stream("Complete", request, options), (each) => each.discoveries, onEvent);
  }

  /** The facts that are most likely wrong, the most suspect first. */
  audit(
    request: Request<"Audit">,
    onEvent?: (event: Response<"Audit">) => void,
    options?: CallOptions,
  ): Promise<Suspect[]> {
    return foundBy(this.stream("Audit", request, options), (each) => each.suspects, onEvent);
  }

  /** Fit as a job, and wait for it. After a broken connection it watches the same job again. */
  async fit(
    request: Request<"FitModel">,
    onJob?: (job: FitJob__Output) => void,
    options?: CallOptions,
  ): Promise<FitResult__Output> {
    const responses = this.stream("FitModel", { ...request, job: request.job || randomUUID(), detach: false }, options);
    return (await last(responses, (response) => onJob?.(response.job!))).job!.result!;
  }

  /** Answer a batch of queries in one call. For thousands of them, use `streamPredict`. */
  async predict(
    model: string,
    queries: Query[],
    wanted?: PredictOptions,
    options?: CallOptions,
  ): Promise<Answer__Output[]> {
    return (await this.call("Predict", { model, queries: queries.map(asQuery), options: wanted }, options)).answers;
  }

  /** One answer for each query, in order, as they come. A broken stream resumes where it stopped. */
  async *streamPredict(
    model: string,
    queries: Iterable<Query> | AsyncIterable<Query>,
    wanted?: PredictOptions,
    options?: CallOptions & { batchSize?: number },
  ): AsyncGenerator<Answer__Output> {
    const window = new Window(model, queries, wanted, options?.batchSize);
    try {
      for await (const { answers } of this.connection.responses(window, options)) {
        window.answered(answers.length);
        for (const answer of answers) {
          options?.signal?.throwIfAborted();
          yield answer;
        }
      }
      window.finish();
    } finally {
      window.close();
    }
  }

  /** The rules and facts behind a triple, or behind a query's best candidates. */
  explain(request: Request<"Explain">, options?: CallOptions): Promise<Response<"Explain">> {
    return this.call("Explain", request, options);
  }

  /** Entities and relations by name or label, best first. */
  async search(request: Request<"SearchNames">, options?: CallOptions): Promise<NameMatch__Output[]> {
    return (await this.call("SearchNames", request, options)).matches;
  }

  /** The relations that may lead from one entity to another, each with its explanation. */
  async rankRelations(request: Request<"RankRelations">, options?: CallOptions): Promise<RelationRanking__Output> {
    return (await this.call("RankRelations", request, options)).ranking!;
  }

  /** An entity's likeliest missing facts, by query. */
  async suggestFacts(request: Request<"SuggestFacts">, options?: CallOptions): Promise<Suggestion__Output[]> {
    return (await this.call("SuggestFacts", request, options)).suggestions;
  }

  /** Rank a stored split or the request's triples. After a broken connection the events start again. */
  async evaluate(
    request: Request<"Evaluate">,
    onEvent?: (event: Response<"Evaluate">) => void,
    options?: CallOptions,
  ): Promise<Evaluation__Output> {
    return (await last(this.stream("Evaluate", request, options), onEvent)).total!;
  }

  close(): void {
    this.connection.close();
  }

  private async *upload<M extends "CreateModel" | "TrainModel">(
    method: M,
    header: UploadHeader | TrainHeader,
    files: TrainingFiles,
    options?: CallOptions,
  ): AsyncGenerator<Response<M>> {
    const parts = partsOf(files);
    const readable = await canReadTwice(parts);
    let begun = false;
    async function* messages() {
      begun = true;
      yield { header };
      yield* messagesOf(parts);
      yield { finish: {} };
    }
    const requests = messages as () => AsyncIterable<Request<M>>;
    const pauseAfter = (error: ServiceError, attempts: Attempts) =>
      begun && !readable ? Promise.reject(error) : attempts.pauseAfter(error);
    yield* this.connection.responses({ method, model: "", repeatable: false, requests, pauseAfter }, options);
  }
}

function addressesIn(address: string | readonly string[]): string[] {
  if (typeof address !== "string") return [...address];
  // In gRPC's own targets for a list, the commas are gRPC's.
  return /^ipv[46]:/.test(address) ? [address] : address.split(",").map((one) => one.trim());
}

function sending(ours: grpc.Metadata): grpc.Interceptor {
  return (options, nextCall) =>
    new grpc.InterceptingCall(nextCall(options), {
      start(metadata, listener, next) {
        for (const [key, value] of Object.entries(ours.getMap())) metadata.set(key, value);
        next(metadata, listener);
      },
    });
}

async function last<T>(responses: AsyncIterable<T>, onEach?: (response: T) => void): Promise<T> {
  let latest: T | undefined;
  for await (latest of responses) onEach?.(latest);
  if (latest === undefined) throw new Error("the server ended the call without a response");
  return latest;
}
