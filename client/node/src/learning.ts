/** The calls that train a model, and that ask what it lacks. */

import type { Response } from "./api";
import type { Discovery__Output } from "./generated/hornbeam_api/v1/Discovery";
import type { Model__Output } from "./generated/hornbeam_api/v1/Model";
import type { TrainingJob__Output } from "./generated/hornbeam_api/v1/TrainingJob";

export type { Discovery__Output as Discovery, TrainingJob__Output as TrainingJob };
export type OnJob = (job: TrainingJob__Output) => void;

/** The model that a watched job stores. */
export async function modelOf(responses: AsyncIterable<Response<"WatchTraining">>, onJob?: OnJob): Promise<Model__Output> {
  let result: Model__Output | null = null;
  for await (const { job } of responses) {
    onJob?.(job!);
    result = job!.result;
  }
  return result!;
}

/** After a broken connection the discoveries start again, which their offset shows. */
export async function discoveriesOf(
  responses: AsyncIterable<Response<"Complete">>,
  onEvent?: (event: Response<"Complete">) => void,
): Promise<Discovery__Output[]> {
  let found: Discovery__Output[] = [];
  for await (const response of responses) {
    onEvent?.(response);
    found = found.slice(0, response.offset).concat(response.discoveries);
  }
  return found;
}
