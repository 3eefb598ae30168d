/** The API's calls and their types, as the .proto files give them. */

import { join } from "node:path";

import * as grpc from "@grpc/grpc-js";
import { loadSync, type MethodDefinition } from "@grpc/proto-loader";

import type { ProtoGrpcType as ClusteringApi } from "./generated/clustering";
import type { ProtoGrpcType as DiscoveryApi } from "./generated/discovery";
import type { ProtoGrpcType as EvaluationApi } from "./generated/evaluation";
import type { ProtoGrpcType as GraphApi } from "./generated/graph";
import type { ProtoGrpcType as ModelApi } from "./generated/model";
import type { ProtoGrpcType as PredictionApi } from "./generated/prediction";
import type { ProtoGrpcType as TrainingApi } from "./generated/training_job";
import type { ProtoGrpcType as UpdateApi } from "./generated/update";

const files = ["prediction", "evaluation", "clustering", "model", "training_job", "update", "discovery", "graph"];
const definition = loadSync(
  files.map((name) => `hornbeam_api/v1/${name}.proto`),
  { includeDirs: [join(__dirname, "proto")], longs: Number, enums: String, defaults: true, oneofs: true },
);
type Api = PredictionApi & EvaluationApi & ClusteringApi & ModelApi & TrainingApi & UpdateApi & DiscoveryApi & GraphApi;
export const api = (grpc.loadPackageDefinition(definition) as unknown as Api).hornbeam_api.v1;

/** Without the index signature, under which any text would name a call. */
type Named<T> = { [Key in keyof T as string extends Key ? never : Key]: T[Key] };
type Methods = Named<typeof api.PredictionService.service> &
  Named<typeof api.EvaluationService.service> &
  Named<typeof api.ClusteringService.service> &
  Named<typeof api.UpdateService.service> &
  Named<typeof api.TrainingService.service> &
  Named<typeof api.DiscoveryService.service> &
  Named<typeof api.GraphService.service> &
  Named<typeof api.ModelService.service>;

/** The name of a call, such as "GetModel". */
export type Method = keyof Methods;
export type Request<M extends Method> = Parameters<Methods[M]["requestSerialize"]>[0];
export type Response<M extends Method> = ReturnType<Methods[M]["responseDeserialize"]>;

const methods = new Map(
  Object.values(definition).flatMap((entry) => ("format" in entry ? [] : Object.entries(entry))),
);

export function methodOf<M extends Method>(name: M): MethodDefinition<Request<M>, Response<M>> {
  const method = methods.get(name);
  if (!method) throw new TypeError(`the API has no call named ${name}`);
  return method as unknown as MethodDefinition<Request<M>, Response<M>>;
}

/** Whether the call may be sent again when its outcome is not known. A fit with a name watches the same job. */
export function isRepeatable(name: Method, request: object): boolean {
  if (name === "UpdateModel") return Boolean((request as Request<"UpdateModel">).batch?.key);
  return methodOf(name).options.idempotency_level !== "IDEMPOTENCY_UNKNOWN" || Boolean("job" in request && request.job);
}
