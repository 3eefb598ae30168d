/** node dist/example.js HOST:PORT FOLDER: upload the folder's graph and rules, fit clusters, predict and evaluate. */

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { Client } from "./client";

async function main(address: string, folder: string): Promise<void> {
  const client = new Client(address, { token: process.env.HORNBEAM_TOKEN });
  const [train, valid, test, rules] = ["train", "valid", "test", "rules"].map((name) => join(folder, `${name}.txt`));
  try {
    const model = await client.createModel({ model: "example", replace: true }, { train, valid, test, rules: [rules] });
    const fit = await client.fit({ model: model.name, options: { method: "FIT_METHOD_GRID" } });

    const queries = readFileSync(test, "utf8")
      .split(/\r?\n/)
      .filter((line) => line)
      .map((line) => line.split("\t"))
      .map(([head, relation]) => ({ head, relation }));
    const options = { aggregation: "AGGREGATION_NRNO", topK: 3 } as const;
    const predictions: string[][] = [];
    for await (const answer of client.streamPredict(model.name, queries, options)) {
      predictions.push(answer.candidates.map((candidate) => candidate.entity));
    }

    const { mrr, hits } = await client.evaluate({ model: model.name, aggregation: "AGGREGATION_NRNO" });
    console.log(JSON.stringify({ rules: model.rules, validationMrr: fit.validationMrr, mrr, hits, predictions }));
  } finally {
    client.close();
  }
}

main(process.argv[2], process.argv[3]).catch((error) => {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
});
