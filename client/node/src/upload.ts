/** The messages that upload files. */

import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { basename } from "node:path";

import type { FileRole } from "./generated/hornbeam_api/v1/FileRole";
import type { UploadFile } from "./generated/hornbeam_api/v1/UploadFile";

/** A path, the content, or a file name and the content. */
export type File = string | Uint8Array | { name: string; content: Uint8Array };

export interface Files {
  train: File;
  valid?: File;
  test?: File;
  labels?: File;
  types?: File;
  numbers?: File;
  rules?: File[];
}

/** For training, each role may have several files. */
export type TrainingFiles = { train: File | File[] } & { [Role in keyof Files]?: File | File[] };

export type Part = readonly [FileRole, File];

const CHUNK_BYTES = 1 << 20;

export function partsOf(files: TrainingFiles): Part[] {
  const given = [
    ["FILE_ROLE_TRAIN", files.train],
    ["FILE_ROLE_VALID", files.valid],
    ["FILE_ROLE_TEST", files.test],
    ["FILE_ROLE_LABELS", files.labels],
    ["FILE_ROLE_TYPES", files.types],
    ["FILE_ROLE_NUMBERS", files.numbers],
    ["FILE_ROLE_RULES", files.rules],
  ] as const;
  return given.flatMap(([role, some]) => [some ?? []].flat().map((file) => [role, file] as const));
}

/** Whether a second try could read the files again, which it cannot from a pipe. Throws if one is missing. */
export async function canReadTwice(parts: Part[]): Promise<boolean> {
  const paths = parts.flatMap(([, file]) => (typeof file === "string" ? [file] : []));
  return (await Promise.all(paths.map((path) => stat(path)))).every((found) => found.isFile());
}

export async function* messagesOf(parts: Part[]): AsyncGenerator<{ file: UploadFile } | { chunk: Uint8Array }> {
  for (const [role, file] of parts) {
    if (typeof file === "string") {
      yield { file: { role, name: basename(file) } };
      for await (const chunk of createReadStream(file, { highWaterMark: CHUNK_BYTES })) yield { chunk };
    } else {
      const { name, content } = file instanceof Uint8Array ? { name: "", content: file } : file;
      yield { file: { role, name } };
      for (let at = 0; at < content.length; at += CHUNK_BYTES) yield { chunk: content.subarray(at, at + CHUNK_BYTES) };
    }
  }
}
