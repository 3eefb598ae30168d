/** The calls that train a model, and that ask what it lacks. */

import type { Response } from "./api";
import type { Discovery__Output } from "./generated/hornbeam_api/v1/Discovery";
import type { Suspect__Output } from "./generated/hornbeam_api/v1/Suspect";
import type { Model__Output } from "./generated/hornbeam_api/v1/Model";
import type { TrainingJob__Output } from "./generated/hornbeam_api/v1/TrainingJob";

export type { Discovery__Output as Discovery, Suspect__Output as Suspect, TrainingJob__Output as TrainingJob };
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
export async function foundBy<Message extends { offset: number }, Found>(
  responses: AsyncIterable<Message>,
  listed: (response: Message) => Found[],
  onEvent?: (event: Message) => void,
): Promise<Found[]> {
  let found: Found[] = [];
  for await (const response of responses) {
    onEvent?.(response);
    found = found.slice(0, response.offset).concat(listed(response));
  }
  return found;
}
