// How figures are written. Protobuf's JSON has 64-bit integers as strings.
import { model } from "./api.js";
import { h, meter } from "./dom.js";

export const grouped = (count) => Number(count).toLocaleString("en");
export const counted = (count, noun, plural = `${noun}s`) => `${grouped(count)} ${Number(count) === 1 ? noun : plural}`;
export const decimal = (value) => (value && Math.abs(value) < 0.001 ? value.toExponential(1) : value.toFixed(3));
export const aggregationName = (value) => value.replace("AGGREGATION_", "").toLowerCase().replace("_", "-");

export function percent(share) {
  if (share > 0 && share < 0.0001) return "<0.01%";
  if (share < 1 && share >= 0.995) return ">99%";
  return `${Number((share * 100).toPrecision(2))}%`;
}

// The figure to lead with, of anything that has a score.
export function strength({ factProbability, probability, score }) {
  if (factProbability !== undefined) {
    const meaning = `The chance of being among the next ${counted(model.info.nextFacts, "fact")} to turn up. The chance of being true is higher.`;
    return { name: "Probability", value: factProbability, text: percent(factProbability), meaning };
  }
  if (probability !== undefined) {
    const meaning = "The chance of being the answer, given that the question has a missing one.";
    return { name: "Probability as an answer", value: probability, text: percent(probability), meaning };
  }
  return { name: "Score", value: score, text: decimal(score), meaning: "Scores put candidates in order. They are not probabilities." };
}

export function strengthBar(item) {
  const { value, text } = strength(item);
  return h("span.strength", meter(value), h("b", text));
}
